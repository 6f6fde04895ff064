"""Which vehicles to hold or bring in, the whole plan, and how firm the rule behind it is."""

from datetime import timedelta

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Finding, Part, Section, Table, figures, words
from carbarn.exhibits.plots import Chart, axis, line, percent_axis, points
from carbarn.exhibits.results import Results
from carbarn.maintenance.findings import NO_WEAR
from carbarn.wording import (
    MONEY_NOTE,
    chance,
    clipped,
    counted,
    day,
    fine_chance,
    fleet_title,
    listed,
    money,
    number,
    percent,
    whole,
)
from carbarn.workspace.stage import Row

SOON_DAYS = 14
# With more fleets than this, the first screen gives their total.
MOST_FLEETS_NAMED = 4
INPUT_NAMES = {
    "backup_reliability": "the backup’s reliability",
    "removal_share": "the share of failures that end the run",
    "value_of_time": "the value of passengers’ time",
    "delayed_passengers": "the passengers delayed",
    "headway_minutes": "the headway",
}
SHARE_INPUTS = ("backup_reliability", "removal_share")
PLAN = """(
    select vehicle_id, fleet, decision, reliability, weakest_subsystem, maintenance_on, unit,
        is_upper_bound, next_day_reliability, next_run_reliability, nullif(status, 'ok') as status,
        if(unit = 'days', days_to_maintenance, distance_to_maintenance) as use_left,
        if(unit = 'days', conditional_days_to_maintenance, conditional_distance_to_maintenance)
            as conditional_use_left
    from maintenance_plan
    order by decision nulls last, if(decision = 'run', maintenance_on, null), reliability,
        vehicle_id
)"""


def findings(results: Results) -> list[Finding]:
    found = [_finding(results, name) for name in _fleets(results)]
    if len(found) <= MOST_FLEETS_NAMED:
        return found
    held = results.all(PLAN, decision="hold")
    headline = f"Hold {len(held):,} of {counted(len(results.all(PLAN)), 'vehicle')}."
    warned = [finding.subject for finding in found if finding.warnings]
    warnings = [f"Warnings stand beside the plans of {listed(warned)}."] * bool(warned)
    detail = "The maintenance plan below lists each one, and when the others fall due."
    return [Finding(f"{len(found):,} fleets", headline, detail, warnings)]


def section(results: Results) -> Section:
    return Section(
        "maintenance",
        "Maintenance plan",
        "A vehicle’s reliability is the chance of having come this far since each of its "
        "subsystems last failed, so it falls with use. Below the critical reliability it costs "
        "less to hold the vehicle for inspection and send a backup than to run it.",
        [Part("").add(_plan(results)), *(_part(results, name) for name in _fleets(results))],
    )


def _fleets(results: Results) -> list[str]:
    rows = results.all("maintenance_costs") + results.all("replacement_plan")
    return sorted({row["fleet"] for row in rows})


def _warnings(results: Results, name: str) -> list[str]:
    # A fleet with no sizes has nowhere else on the first screen for its own warnings.
    about = "stale" if results.one("fleet_sizes", fleet=name) else ""
    own = results.warnings(name, "fleet", about=about)
    return own + results.warnings(name, "maintenance", "subsystem")


def _finding(results: Results, name: str) -> Finding:
    plan = results.all(PLAN, fleet=name)
    held = [row for row in plan if row["decision"] == "hold"]
    unknown = sum(row["decision"] is None for row in plan)
    headline, details = "", []
    if held:
        headline = f"Hold {len(held):,} of {counted(len(plan), 'vehicle')}:"
        details.append(f"{listed([clipped(row['vehicle_id'], 40) for row in held], 12)}.")
    elif len(plan) > unknown:
        headline = "No vehicle needs to be held."
    elif results.one("maintenance_costs", fleet=name):
        headline = "No vehicle can be judged yet."
    details.append(_due(results, plan))
    if results.one("maintenance_costs", fleet=name).get("has_wear") is False:
        details.append(NO_WEAR)
    if 0 < unknown < len(plan):
        details.append(f"{counted(unknown, 'vehicle')} can’t be judged.")
    for row in results.all("replacement_plan", fleet=name, status="replace"):
        overdue = row["vehicles_overdue"]
        details.append(
            f"Replace {row['subsystem']} at {number(row['replace_at'])} {row['unit']}"
            + (f"; that is overdue on {counted(overdue, 'vehicle')}." if overdue else ".")
        )
    detail = " ".join(filter(None, details))
    detail = detail if detail or headline else "No subsystem is known to be worth replacing early."
    return Finding(fleet_title(name), headline, detail, _warnings(results, name))


def _due(results: Results, plan: list[Row]) -> str:
    due = [row for row in plan if row["decision"] == "run" and row["use_left"] is not None]
    if not due:
        return ""
    as_of = results.one("runs", is_current=True).get("as_of")
    soon = [
        clipped(row["vehicle_id"], 40)
        for row in due
        if as_of
        and row["maintenance_on"]
        and row["maintenance_on"] <= as_of.date() + timedelta(days=SOON_DAYS)
    ]
    if len(soon) > 1:
        return f"Bring in within {SOON_DAYS} days: {listed(soon, 12)}."
    first = due[0] if due[0]["maintenance_on"] else min(due, key=lambda row: row["use_left"])
    when = f", about {day(first['maintenance_on'])}" if first["maintenance_on"] else ""
    return (
        f"Bring in {first['vehicle_id']} next, in {whole(first['use_left'])} {first['unit']}{when}."
    )


def _plan(results: Results) -> Table:
    plan = results.all(PLAN)

    def reliability(row: Row) -> str | None:
        if row["reliability"] is None:
            return None
        text = chance(row["reliability"])
        return f"at most {text}" if row["is_upper_bound"] and text[0].isdigit() else text

    def use(row: Row, column: str) -> str | None:
        return None if row[column] is None else f"{row[column]:,.0f} {row['unit']}"

    has_runs = any(row["next_run_reliability"] is not None for row in plan)
    stretch = "run" if has_runs else "day"
    return Table(
        "Every vehicle, most urgent first",
        plan,
        words("Vehicle", "vehicle_id"),
        words("Fleet", "fleet"),
        words("Decision", lambda row: (row["decision"] or "unknown").title()),
        figures("Reliability", reliability, str),
        words("Weakest subsystem", "weakest_subsystem"),
        figures("Due in", lambda row: use(row, "use_left"), str),
        words("Due on", "maintenance_on", str),
        figures("Due in, counted afresh", lambda row: use(row, "conditional_use_left"), str),
        figures(f"Finishes next {stretch}", f"next_{stretch}_reliability", fine_chance),
        words("Caution", "status"),
        note="“Counted afresh” starts from today’s sound vehicle, and leaves out the risk that it "
        "has already survived.",
        is_searchable=True,
        is_marked=lambda row: row["decision"] == "hold",
    )


def _part(results: Results, name: str) -> Part:
    part = Part(fleet_title(name), warnings=_warnings(results, name), fleet=name)
    if costs := results.one("maintenance_costs", fleet=name):
        part.sentences = _rule(costs)
        part.add(_by_shares(results, name), _by_delay_cost(results, name))
    return part.add(_replacements(results.all("replacement_plan", fleet=name)))


def _rule(costs: Row) -> list[str]:
    critical, derived = costs["critical_reliability"], costs["derived_critical_reliability"]
    if critical != derived:
        beside = "" if derived is None else f"; the costs alone would give {percent(derived)}"
        said = [f"The critical reliability is set at {percent(critical)}{beside}."]
    elif costs["holding_pays"] == "never":
        said = ["Holding never pays: an inspection and the backup’s risk cost more than a failure."]
    else:
        said = [f"With this fleet’s costs, the critical reliability is {percent(critical)}."]
    if costs["has_wear"] is False:
        said.append(NO_WEAR)
    return said


def _tried(results: Results, name: str, parameter: str) -> list[Row]:
    rows = results.all("maintenance_sensitivity", fleet=name, parameter=parameter)
    return [row for row in rows if row["critical_reliability"] is not None]


def _swing(rows: list[Row]) -> float:
    levels = [row["critical_reliability"] for row in rows]
    return float(max(levels) - min(levels))


def _range(rows: list[Row]) -> str:
    levels = [row["critical_reliability"] for row in rows]
    held = [row["vehicles_held"] or 0 for row in rows]
    if max(levels) == min(levels):
        return f"leaves the critical reliability at {percent(levels[0])}"
    vehicles = counted(max(held), "vehicle")
    return (
        f"moves the critical reliability between {percent(min(levels))} and {percent(max(levels))}"
        f", which would hold {f'{min(held):,} to ' * (min(held) < max(held))}{vehicles}"
    )


def _curves(tried: dict[str, list[Row]], x_column: str) -> list[plots.Series]:
    series = []
    for (label, rows), style in zip(tried.items(), plots.STYLES, strict=False):
        x = plots.percents(row[x_column] for row in rows)
        y = plots.percents(row["critical_reliability"] for row in rows)
        series.append(line(label[0].upper() + label[1:], x, y, style, is_keyed=len(tried) > 1))
    today = [row for rows in tried.values() for row in rows if row["is_base"]]
    x = plots.percents(row[x_column] for row in today)
    y = plots.percents(row["critical_reliability"] for row in today)
    return [*series, points("Today", x, y, plots.Style(plots.INK.colour), size=9)]


def _by_shares(results: Results, name: str) -> Chart | None:
    tried = {INPUT_NAMES[p]: rows for p in SHARE_INPUTS if (rows := _tried(results, name, p))}
    if not tried:
        return None
    strongest = max(tried, key=lambda label: _swing(tried[label]))
    return Chart(
        "How the rule depends on two assumed shares",
        f"Changing {strongest} {_range(tried[strongest])}.",
        _curves(tried, "value"),
        percent_axis("Assumed share"),
        percent_axis("Critical reliability", rangemode="tozero"),
    )


def _by_delay_cost(results: Results, name: str) -> Chart | None:
    # The value of time, the passengers and the headway all scale the one delay cost.
    rows = [row for row in _tried(results, name, "value_of_time") if row["factor"] is not None]
    if not rows:
        return None
    factors = [row["factor"] for row in rows]
    return Chart(
        "How it depends on the cost of delay to passengers",
        f"A value of time, passenger load or headway from {min(factors):g} to {max(factors):g} "
        f"times today’s {_range(rows)}.",
        _curves({"cost of delay": rows}, "factor"),
        axis("Cost of delay, as a share of today’s", ticksuffix="%"),
        percent_axis("Critical reliability", rangemode="tozero"),
    )


def _replacements(rows: list[Row]) -> Table:
    def advice(row: Row) -> str:
        if row["status"] == "replace":
            return f"Replace at {number(row['replace_at'])} {row['unit']}"
        return (
            "No saving from replacing early"
            if row["status"] == "no benefit"
            else str(row["status"])
        )

    def is_worth_it(row: Row) -> bool:
        return bool(row["status"] == "replace")

    def note(row: Row) -> str | None:
        assumed = "if planned work costs what a repair does"
        notes = [row["note"], assumed * bool(is_worth_it(row) and row["is_cost_derived"])]
        return "; ".join(filter(None, notes)) or None

    return Table(
        "Whether to replace parts before they fail",
        sorted(rows, key=lambda row: not is_worth_it(row)),
        words("Subsystem", "subsystem"),
        words("Advice", advice),
        figures("Cost if planned", "planned_cost", money),
        figures("Cost after failure", "unplanned_cost", money),
        figures("Saving", lambda row: row["saving"] if is_worth_it(row) else None, percent),
        figures("Vehicles overdue", "vehicles_overdue"),
        words("Note", note),
        note=MONEY_NOTE,
        is_marked=is_worth_it,
    )
