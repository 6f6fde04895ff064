"""Fare gates: how often too few are working, what would mend that, and what they cost."""

import math

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Finding, Part, Section, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, axis, line, percent_axis
from carbarn.exhibits.results import Results
from carbarn.gates.settings import TopicSettings
from carbarn.wording import MONEY_NOTE, counted, fine_chance, money, target, whole
from carbarn.workspace.stage import Row

COSTS = {
    "capital_cost": "Purchase",
    "operating_cost": "Operation",
    "scheduled_cost": "Scheduled work",
    "corrective_cost": "Repairs",
    "spares_cost": "Spare parts",
}
# Each limit is rounded to its safe side, so that the printed figure does meet the target.
LIMITS = {
    "units": ("Gates", "at least", math.ceil),
    "mcbf": ("Passengers between failures", "at least", math.ceil),
    "repair_minutes": ("Minutes to repair during the peak", "at most", math.floor),
    "arrivals_per_hour": ("Passengers an hour", "at most", math.floor),
}


def findings(results: Results) -> list[Finding]:
    return [_finding(results, area) for area in results.all("gate_areas")]


def section(results: Results) -> Section:
    return Section(
        "gates",
        "Fare gates",
        "A peak has trouble when, at some point in it, too few gates are working to keep up with "
        "the passengers arriving. The trouble rate is the share of peaks in which that happens.",
        (_part(results, area) for area in results.all("gate_areas")),
    )


def _finding(results: Results, area: Row) -> Finding:
    name = area["area"]
    subject, warnings = f"Gates {name}", results.warnings(name, "gates")
    if records := results.settings.part(TopicSettings).gates[name].records:
        warnings += results.warnings(records.fleet, "fleet")
    if area["trouble_rate"] is None:
        return Finding(subject, "No trouble rate yet.", "", warnings)
    headline = (
        f"Too few of the {counted(area['units'], 'gate')} are working in "
        f"{fine_chance(area['trouble_rate'])} of {area['peak_minutes']}-minute peaks."
    )
    if area["units"] < area["units_needed"]:
        headline = (
            f"Every peak has trouble: it needs {counted(area['units_needed'], 'gate')} and has "
            f"{area['units']:,}."
        )
    details = []
    if area["meets_target"] is not None:
        verdict = "meets" if area["meets_target"] else "misses"
        details.append(f"That {verdict} the target of {target(area['target_trouble_rate'])}.")
        units = results.one("gate_specifications", area=name, input="units").get("value")
        if units and not area["meets_target"]:
            details.append(f"It would be met with {counted(units, 'gate')}.")
    return Finding(subject, headline, " ".join(details), warnings)


def _part(results: Results, area: Row) -> Part:
    finding, name = _finding(results, area), area["area"]
    part = Part(finding.subject, [finding.headline, finding.detail], list(finding.warnings))
    if area["failures"] and area["mcbf_high"]:
        part.sentences.append(
            f"The records show one failure in {whole(area['mcbf'])} passengers (95% range "
            f"{whole(area['mcbf_low'])} to {whole(area['mcbf_high'])})."
        )
    return part.add(
        _trouble(results, area),
        _costs(results.one("gate_costs", area=name, method="correct")) or _by_units(results, area),
        _limits(results.all("gate_specifications", area=name)),
        _layouts(results.all("gate_layouts", area=name)),
    )


def _trouble(results: Results, area: Row) -> Chart | None:
    rows = results.all("gate_trouble", area=area["area"])
    if not (rows := [row for row in rows if row["trouble_rate"] is not None]):
        return None
    rows.sort(key=lambda row: row["minutes"])
    minutes, last = [row["minutes"] for row in rows], rows[-1]
    cases = {"without": "without repairs during the peak", "with": "with repairs during the peak"}
    order = ("with", "without") if area["repair_minutes"] else ("without", "with")
    series, rates = [], []
    for case, style in zip(order, plots.STYLES, strict=False):
        if last[column := f"trouble_rate_{case}_repair"] is not None:
            shares = plots.percents(row[column] for row in rows)
            label = cases[case].capitalize() + " (today)" * (case == order[0])
            series.append(line(label, minutes, shares, style, mode="lines+markers"))
            rates.append(f"{fine_chance(last[column])} {cases[case]}")
    aim = area["target_trouble_rate"]
    return Chart(
        "Trouble rate against the length of the peak",
        f"In a {last['minutes']:,}-minute peak the trouble rate would be {', and '.join(rates)}.",
        series,
        axis("Length of the peak (minutes)"),
        percent_axis("Peaks with trouble", rangemode="tozero"),
        rule=("y", 100 * aim, f"Target: {target(aim)}") if aim else None,
    )


def _costs(costs: Row) -> Chart | None:
    if not costs.get("total_cost"):
        return None
    bars = [Bar(label, costs[column], whole(costs[column])) for column, label in COSTS.items()]
    bars.sort(key=lambda bar: -bar.length)
    reading = (
        f"The gates cost {money(costs['total_cost'])} a year, of which "
        f"{bars[0].length / costs['total_cost']:.0%} goes on {bars[0].name.lower()}."
    )
    return plots.bar_chart("Yearly cost", reading, bars, axis("Cost a year"), height_px=250)


def _by_units(results: Results, area: Row) -> Chart | None:
    rows = results.all("gate_sensitivity", area=area["area"], input="units")
    rows = [row for row in rows if row["trouble_rate"] is not None]
    if not (more := [row for row in rows if row["value"] > area["units"]]):
        return None
    bars = [
        Bar(
            counted(row["value"], "gate") + " (today)" * row["is_current"],
            100 * row["trouble_rate"],
            fine_chance(row["trouble_rate"]),
            row["is_current"],
        )
        for row in rows
    ]
    reading = (
        f"With {counted(more[0]['value'], 'gate')}, the trouble rate would be "
        f"{fine_chance(more[0]['trouble_rate'])} instead of {fine_chance(area['trouble_rate'])}."
    )
    x = percent_axis("Peaks with trouble")
    return plots.bar_chart("Trouble rate against gates installed", reading, bars, x, height_px=250)


def _limits(rows: list[Row]) -> Table:
    def limit(row: Row) -> str:
        _, side, to_safe_side = LIMITS[row["input"]]
        if row["value"] is None:
            return str(row["status"])
        return f"{side} {to_safe_side(row['value']):,}" if row["value"] >= 1 else "under 1"

    return Table(
        "What it takes to meet the target, changing one thing at a time",
        rows,
        words("What", lambda row: LIMITS[row["input"]][0]),
        figures("Today", "current_value"),
        words("Needed", limit),
    )


def _layouts(rows: list[Row]) -> Table:
    return Table(
        "The fewest gates of each make that meet the target",
        rows,
        words("Make", lambda row: row["make"] + " (cheapest)" * bool(row["is_cheapest"])),
        figures("Gates", "units"),
        figures("Trouble rate", "trouble_rate", fine_chance),
        figures("Cost a year", "total_cost", money),
        words("Note", lambda row: None if row["units"] else row["status"]),
        note=MONEY_NOTE,
        is_marked=lambda row: row["is_cheapest"],
    )
