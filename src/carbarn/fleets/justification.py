"""The case for a spare ratio above the FTA's guideline, as a section that can be filed alone."""

from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.fleets.downtime.findings import WORK_NAMES
from carbarn.fleets.models.spare_ratio import (
    GUIDELINE_FROM_BUSES,
    GUIDELINE_PERCENT,
    guideline_size,
)
from carbarn.fleets.settings import FleetSettings
from carbarn.fleets.spare_ratios import FIXED_ROUTE
from carbarn.wording import chance, day, length, listed, percent, ratio, target, tenths
from carbarn.workspace.stage import Row


def justification_section(results: Results) -> Section:
    group = results.one("spare_ratios", vehicle_group=FIXED_ROUTE, is_above_guideline=True)
    plans = results.all("fleet_plans", mode="bus")
    as_of = results.one("runs", is_current=True).get("as_of")
    agency = results.settings.name or "The agency"
    introduction = (
        f"{agency}{f', as of {day(as_of)}' if as_of else ''}. The Federal Transit Administration "
        f"expects an operator of {GUIDELINE_FROM_BUSES} or more fixed-route vehicles to keep no "
        f"more spares than {GUIDELINE_PERCENT}% of those in maximum service, or to say why. These "
        "are the reasons, from the agency’s own figures."
    )
    parts: list[Part] = []
    if group and not any(map(is_doubtful, plans)):
        parts = [_counts(results, group, plans), _at_the_guideline(results, group, plans)]
        parts += [_where_spares_go(results, plans), _record(results, plans)]
    return Section("justification", "Spare ratio justification", introduction, parts)


def _counts(results: Results, group: Row, plans: list[Row]) -> Part:
    def source(plan: Row) -> str:
        return f"Timetable of {day(d)}" if (d := plan["busiest_date"]) else "Given by the agency"

    rows: list[Row] = [
        plan | {"contingency": _settings(results, plan["fleet"]).contingency, "from": source(plan)}
        for plan in plans
    ]
    if len(rows) > 1:
        set_aside = sum(row["contingency"] for row in rows)
        rows.append(group | {"fleet": "Total", "contingency": set_aside})

    def spares(row: Row, size: str) -> int | None:
        return None if row[size] is None else int(row[size] - row["required"])

    def share(row: Row, size: str) -> float | None:
        return None if (count := spares(row, size)) is None else count / int(row["required"])

    table = Table(
        "Fixed-route rubber-tired vehicles",
        rows,
        words("Fleet", "fleet"),
        figures("In maximum service", "required"),
        figures("Active fleet today", "current_size"),
        figures("Spares today", lambda row: spares(row, "current_size")),
        figures("Spare ratio today", lambda row: share(row, "current_size"), ratio),
        figures("Contingency", "contingency"),
        figures("Active fleet needed", "fleet_size"),
        figures("Spares needed", lambda row: spares(row, "fleet_size")),
        figures("Spare ratio needed", lambda row: share(row, "fleet_size"), ratio),
        words("Maximum service from", "from"),
        is_marked=lambda row: row is rows[-1],
    )
    sentences = [
        "Vehicles operated in maximum service are those needed at the busiest time of a regular "
        "day, without atypical days and special events. Spares are the rest of the active fleet, "
        "and the spare ratio is spares divided by the vehicles in maximum service. Contingency, "
        "demand-response and rail vehicles are not counted."
    ]
    if estimated := [row["fleet"] for row in rows if row.get("is_current_size_estimated")]:
        sentences.append(
            f"Today's count is estimated from the vehicles lately active: {listed(estimated)}."
        )
    unsized = [
        row["fleet"]
        for row in results.all("fleets")
        if not results.one("fleet_plans", fleet=row["fleet"])
        and row["work_orders"]
        and _settings(results, row["fleet"]).mode in (None, "bus")
        and row["fleet"] not in results.borrowed_fleets
    ]
    if unsized:
        sentences.append(f"Nor are fleets that have no size: {listed(unsized)}.")
    return Part("The counts", sentences).add(table)


def _at_the_guideline(results: Results, group: Row, plans: list[Row]) -> Part:
    rows = [
        results.one("fleet_coverage", fleet=plan["fleet"], fleet_size=size) | {"case": case}
        for plan in plans
        for case, size in (
            (f"At {GUIDELINE_PERCENT}%", guideline_size(plan["required"])),
            ("As needed", plan["fleet_size"]),
        )
    ]
    table = Table(
        f"Each fleet at {GUIDELINE_PERCENT}%, and at the size that it needs",
        rows,
        words("Fleet", "fleet"),
        words("Size", "case"),
        figures("Vehicles", "fleet_size"),
        figures("Spare ratio", "spare_ratio", ratio),
        figures("Days with full service", "coverage", chance),
        figures("Pull-outs missed a year", "vehicle_days_short"),
        is_marked=lambda row: row["is_recommended"],
    )
    return Part(f"What {GUIDELINE_PERCENT}% would cover", [group["message"]]).add(table)


def _where_spares_go(results: Results, plans: list[Row]) -> Part:
    rows = [
        row
        for plan in plans
        for row in sorted(
            results.all("work_types", fleet=plan["fleet"]), key=lambda row: -(row["spares"] or 0)
        )
    ]
    table = Table(
        "Spares by the work that takes vehicles out",
        rows,
        words("Fleet", "fleet"),
        words("Work", lambda row: WORK_NAMES.get(row["category"], row["category"])),
        figures("Outages", "outages"),
        figures("Mean time out", "mean_duration_days", lambda days: length(days, "days")),
        figures("Share of vehicles out at the peak", "peak_downtime_share", percent),
        figures("Spares", "spares", tenths),
    )
    sentence = (
        "Each vehicle in the shop at the peak takes a spare. The spares are shared out here by "
        "the work that keeps vehicles in at that time."
        if rows
        else "No work orders were loaded, so the spares can’t be traced to types of work."
    )
    return Part("Where the spares go", [sentence]).add(table)


def _record(results: Results, plans: list[Row]) -> Part:
    rows = [
        results.one("fleet_sizes", fleet=plan["fleet"], is_recommended=True)
        | results.one("backtests", fleet=plan["fleet"], method=plan["method"])
        | {"history_days": plan["history_days"] or None}
        for plan in plans
    ]

    def bounds(row: Row) -> str | None:
        low, high = row["fleet_size_low"], row["fleet_size_high"]
        return "–".join(f"{size:,}" for size in sorted({low, high})) if low and high else None

    table = Table(
        "Promised and delivered",
        rows,
        words("Fleet", "fleet"),
        words("Method", "method"),
        figures("Days of records", "history_days"),
        figures("90% bounds on the need", bounds, str),
        figures("Days promised", "confidence", target),
        figures("Days delivered", "delivered", percent),
        figures("Past days tested", lambda row: row.get("days") or None),
    )
    sentences = [
        "A fleet’s need is the fewest vehicles that leave enough ready all through the peak on the "
        "promised share of days. The method was tested by replaying the past: it set spares from "
        "earlier records alone, and was scored on the days that followed. That tests its forecast "
        "of vehicles out of service in the fleet as it was, not how a fleet of another size would "
        "be run."
    ]
    if untested := [str(row["fleet"]) for row in rows if row.get("delivered") is None]:
        sentences.append(f"The records are too few to test it on {listed(untested)}.")
    part = Part("The method’s record", sentences).add(table)
    part.warnings = [
        warning
        for plan in plans
        for warning in results.warnings(plan["fleet"], "fleet")
        if warning["severity"] != "detail"
    ]
    return part


def _settings(results: Results, fleet: str) -> FleetSettings:
    return results.settings.for_fleet(fleet, FleetSettings)
