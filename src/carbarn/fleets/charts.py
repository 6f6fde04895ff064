"""How many vehicles: coverage by size, the days behind it, and each method's record."""

import statistics
from datetime import timedelta
from itertools import pairwise
from typing import Any

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, axis, count_axis, line, percent_axis, points
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.fleets.downtime.charts import downtime_section
from carbarn.fleets.downtime.findings import DOWNTIME_KINDS
from carbarn.fleets.justification import justification_section
from carbarn.fleets.models.spare_ratio import GUIDELINE_PERCENT, guideline_size
from carbarn.fleets.requirement.charts import timetable_chart
from carbarn.wording import (
    chance,
    counted,
    day,
    fleet_title,
    percent,
    ratio,
    short_day,
    target,
)
from carbarn.workspace.stage import Row

SHOWN_DAYS = 1096
METHOD_STYLES = {
    "calibrated": plots.BLUE,
    "independent": plots.RED,
    "mean": plots.GREEN,
    "published": plots.PURPLE,
}
SIZING_METHODS = {
    "published": "Published formula",
    "mean": "Average day",
    "independent": "Independent failures",
    "calibrated": "Calibrated",
}
METHOD_MEANINGS = {
    "published": "Cherry’s paper as printed, with its known error",
    "mean": "Enough on an average day only",
    "independent": "Allows for bad days, if failures never bunch",
    "calibrated": "Learns bunching and drift from the records",
}
RECENT = f"qualify day > max(day) over (partition by fleet) - {SHOWN_DAYS}"
DAYS_OUT = f"""(
    select fleet, min(day) as first_day, list(day - date '1970-01-01' order by day) as days,
        list(out_of_service order by day) as out
    from (from daily_availability where is_complete {RECENT})
    group by fleet
)"""
RESTATED = f"""(
    select fleet, list(day order by day) as days, list(round(peak_out, 1) order by day) as out
    from (from sizing_days where is_counted {RECENT})
    where fleet in (select fleet from fleet_plans where restated is not null)
        or fleet in (select fleet from work_types where category = 'campaign')
    group by fleet
)"""
# Only the days on which an allowance changes, and the last.
ALLOWANCES = f"""(
    select *, ({", ".join(f"{method}_allowance" for method in METHOD_STYLES)}) as allowances
    from (from backtest_days {RECENT})
    window days as (partition by fleet order by day)
    qualify lag(day) over days is null or lead(day) over days is null
        or allowances is distinct from lag(allowances) over days
    order by fleet, day
)"""
PAST_SIZES = """(
    select fleet, run_id, as_of, fleet_size, required,
        count(*) over (partition by fleet) as runs,
        bool_and(is_later) over (partition by fleet) as is_in_date_order
    from (
        select *, as_of is not null and coalesce(
            as_of::date > lag(as_of::date) over (partition by fleet order by run_id), true
        ) as is_later
        from fleet_size_history where is_recommended
    )
    window past as (partition by fleet order by run_id)
    qualify lead(run_id) over past is null or fleet_size is distinct from lag(fleet_size) over past
    order by fleet, run_id
)"""


def sections(results: Results) -> list[Section]:
    return [
        Section(
            "sizes",
            "Fleet sizes",
            "A day is covered when enough vehicles are ready all through its peak. The track "
            "record comes from replaying the past: each method set its spares knowing only the "
            "earlier records, and was then scored on the days that followed. That tests the "
            "forecast of vehicles out, for the fleet as it was. It cannot show how the shop would "
            "fare with more or fewer vehicles, or find downtime that the records lack.",
            (_part(results, name) for name in results.fleet_names()),
        ),
        downtime_section(results),
        justification_section(results),
    ]


def _part(results: Results, name: str) -> Part:
    plan = results.one("fleet_plans", fleet=name)
    part = Part(fleet_title(name), fleet=name)
    if plan:
        size = results.one("fleet_sizes", fleet=name, is_recommended=True)
        part.sentences = [
            f.sentence
            for f in results.subjects_of("fleet")[name].findings
            if f.kind not in (*DOWNTIME_KINDS, "doubt")
        ]
        if is_doubtful(plan):
            part.add(_checks(results, name), _days_out(results, name))
        else:
            part.add(_coverage(results, plan, size), _promises(results, name, plan))
            part.add(_days_out(results, name), _past_runs(results, name), _methods(results, name))
            part.add(_garages(results, name), _checks(results, name))
    elif name not in results.borrowed_fleets:
        part.add(_days_out(results, name), _promises(results, name, plan))
        if part.exhibits:
            part.sentences = ["This fleet has no recommended size."]
    if part.add(timetable_chart(results, name)).exhibits:
        part.warnings = results.warnings(name, "fleet")
    return part


def _coverage_curve(covered: dict[Any, float]) -> list[plots.Series]:
    """Solid where the sizes were worked out closely, and dotted out to a size that stands apart."""
    sizes = sorted(covered)
    steps = [after - before for before, after in pairwise(sizes)] or [1]
    widest = max(5, 3 * statistics.median(steps))
    close: list[int | None] = [sizes[0]]
    for size, step in zip(sizes[1:], steps, strict=False):
        close += [size] if step <= widest else [None, size]
    dotted = plots.BLUE._replace(dash="dot")
    return [
        line("Days covered", x, plots.percents(map(covered.get, x)), style, is_keyed=False, width=w)
        for x, style, w in ((sizes, dotted, 1), (close, plots.BLUE, 2))
    ]


def _coverage(results: Results, plan: Row, size: Row) -> Chart:
    rows = results.all("fleet_coverage", fleet=plan["fleet"])
    covered = {row["fleet_size"]: row["coverage"] for row in rows}
    sizes = sorted(covered)
    guideline = guideline_size(plan["required"]) if plan["mode"] == "bus" else None
    series = _coverage_curve(covered)
    for label, vehicles, style, diameter in (
        ("Recommended", plan["fleet_size"], plots.BLUE, 15),
        (
            "Today" + " (estimated)" * plan["is_current_size_estimated"],
            plan["current_size"],
            plots.RED,
            9,
        ),
        (f"{GUIDELINE_PERCENT}% spare ratio", guideline, plots.GREEN, 11),
        ("Least cost", plan["least_cost_size"], plots.PURPLE, 11),
    ):
        if vehicles in covered:
            name = f"{label}: {vehicles:,}"
            series.append(points(name, [vehicles], [100 * covered[vehicles]], style, size=diameter))
    reading = f"The recommended size would cover {chance(size['coverage'])} of days"
    if guideline in covered:
        reading += (
            f", and the {guideline:,} that a {GUIDELINE_PERCENT}% spare ratio allows would cover "
            f"{chance(covered[guideline])}"
        )
    return Chart(
        "Days covered by each size of fleet",
        f"{reading}.",
        series,
        count_axis("Vehicles owned", sizes),
        percent_axis("Days covered", range=[0, 104]),
        rule=("y", 100 * size["confidence"], f"Aim: {target(size['confidence'])}"),
    )


def _promises(results: Results, name: str, plan: Row) -> Chart | None:
    scored = [row for row in results.all("backtests", fleet=name) if row["delivered"] is not None]
    if not scored:
        return None
    scored.reverse()
    chosen = next((row for row in scored if row["method"] == plan.get("method")), scored[0])
    reading = (
        f"Over {counted(chosen['days'], 'past day')}, the "
        f"{SIZING_METHODS[chosen['method']].lower()} method promised {target(chosen['promised'])} "
        f"and delivered {percent(chosen['delivered'])}"
    )
    if average := next((r for r in scored if r["method"] == "mean" and r is not chosen), None):
        reading += f", where sizing for the average day delivered {percent(average['delivered'])}"
    bars = [
        Bar(SIZING_METHODS[r["method"]], 100 * r["delivered"], percent(r["delivered"]), r is chosen)
        for r in scored
    ]
    return plots.bar_chart(
        "Promised against delivered",
        f"{reading}.",
        bars,
        percent_axis("Past days covered", range=[0, 102]),
        rule=("x", 100 * chosen["promised"], f"Promised: {target(chosen['promised'])}"),
        height_px=250,
    )


def _days_out(results: Results, name: str) -> Chart | None:
    if not (days := results.one(DAYS_OUT, fleet=name)):
        return None
    first, last = days["days"][0], days["days"][-1]
    by_day = dict(zip(days["days"], days["out"], strict=True))
    out = [by_day.get(number) for number in range(first, last + 1)]
    daily = line("Vehicles out", [], out, plots.GREY, width=1)
    del daily.trace["x"]
    daily.trace.update(x0=str(days["first_day"]), dx=86_400_000)
    if len(out) < 15:
        daily.trace["mode"] = "lines+markers"
    series = [daily]
    if restated := results.one(RESTATED, fleet=name):
        dates = list(map(str, restated["days"]))
        series.append(
            line(
                "Restated for today",
                dates,
                restated["out"],
                plots.BLUE,
                width=1,
            )
        )
    steps = [] if restated else results.all(ALLOWANCES, fleet=name)
    dates = [str(step["day"]) for step in steps]
    for method, style in METHOD_STYLES.items():
        allowed = [step[f"{method}_allowance"] for step in steps]
        if any(count is not None for count in allowed):
            series.append(line(SIZING_METHODS[method], dates, allowed, style, is_stepped=True))
    worst = max(days["out"])
    worst_day = days["first_day"] + timedelta(days=out.index(worst))
    reading = (
        f"Since {day(days['first_day'])}, a typical day has had "
        f"{counted(statistics.median_high(days['out']), 'vehicle')} out at the peak"
        + (f" and the worst, {day(worst_day)}, had {worst:,}" if worst else "")
        + "; a day above a method’s line is one that it would not have covered" * bool(steps)
        + "; the size rests on the restated line, which is for today’s service and vehicles"
        * bool(restated)
    )
    return Chart(
        "Vehicles out at the peak" + ", against each method’s allowance" * bool(steps),
        f"{reading}.",
        series,
        axis(type="date", hoverformat="%e %b %Y"),
        count_axis("Vehicles out", days["out"], rangemode="tozero"),
        width="full" if results.one("fleet_plans", fleet=name) else "half",
    )


def _past_runs(results: Results, name: str) -> Chart | None:
    past = results.all(PAST_SIZES, fleet=name)
    if len(past) < 2:
        return None
    sizes = [row["fleet_size"] for row in past]
    if past[0]["is_in_date_order"]:
        when = [str(row["as_of"].date()) for row in past]
        x = axis("Date of the results", type="date", hoverformat="%e %b %Y")
    else:
        when = [row["run_id"] for row in past]
        x = count_axis("Run", (row["run_id"] for row in past))
    dates = [short_day(row["as_of"]) if row["as_of"] else "" for row in past]
    series = line(
        "Recommended",
        when,
        sizes,
        is_keyed=False,
        is_stepped=True,
        mode="lines+markers",
        text=dates,
    )
    course = (
        f"has stayed at {counted(sizes[0], 'vehicle')}"
        if min(sizes) == max(sizes)
        else f"has gone from {sizes[0]:,} to {counted(sizes[-1], 'vehicle')}, "
        f"staying between {min(sizes):,} and {max(sizes):,}"
    )
    span = [min(sizes) - 1, max(sizes) + 1]
    return Chart(
        "The recommendation over past runs",
        f"Over {past[0]['runs']:,} runs the recommendation {course}.",
        [series],
        x,
        count_axis("Vehicles", span, range=span),
        width="full",
        height_px=170,
    )


def _garages(results: Results, name: str) -> Table:
    return Table(
        "Each garage",
        results.all("garage_sizes", fleet=name),
        words("Garage", "garage"),
        figures("Required", "required"),
        figures("Needs", "fleet_size"),
        figures("Has", "owned"),
        figures("Days that those would cover", "current_coverage", chance),
        is_marked=lambda row: row["owned"] < row["fleet_size"],
    )


def _checks(results: Results, name: str) -> Table:
    return Table(
        "Checks on the records",
        sorted(
            results.all("record_checks", fleet=name), key=lambda row: row["outcome"] != "failed"
        ),
        words("Check", "name"),
        words("Outcome", "outcome"),
        figures("Vehicles at stake", "vehicles_at_stake"),
        words("What was found", "message"),
        is_marked=lambda row: row["outcome"] == "failed",
    )


def _methods(results: Results, name: str) -> Table:
    def method(row: Row) -> str:
        return f"{SIZING_METHODS[row['method']]}{' (recommended)' * row['is_recommended']}"

    def meaning(row: Row) -> str:
        return METHOD_MEANINGS[row["method"]] if row["fleet_size"] else str(row["status"])

    return Table(
        "The four ways to size it",
        results.all("fleet_sizes", fleet=name)[::-1],
        words("Method", method),
        figures("Vehicles", "fleet_size"),
        figures("Spare ratio", "spare_ratio", ratio),
        figures("Days it would cover", "coverage", chance),
        words("What it does", meaning),
        is_marked=lambda row: row["is_recommended"],
    )
