"""Fare gates: how often too few are working, what would mend that, and what they cost."""

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Bar, Chart, axis, line, percent_axis
from carbarn.exhibits.results import Results
from carbarn.gates.findings import TO_SAFE_SIDE
from carbarn.wording import counted, fine_chance, money, money_note, percent, target, whole
from carbarn.workspace.stage import Row

COSTS = {
    "capital_cost": "Purchase",
    "operating_cost": "Operation",
    "scheduled_cost": "Scheduled work",
    "corrective_cost": "Repairs",
    "spares_cost": "Spare parts",
}
LIMITS = {
    "units": ("Gates", "at least"),
    "mcbf": ("Passengers between failures", "at least"),
    "repair_minutes": ("Minutes to repair during the peak", "at most"),
    "arrivals_per_hour": ("Passengers an hour", "at most"),
}


def sections(results: Results) -> list[Section]:
    return [
        Section(
            "gates",
            "Fare gates",
            "A peak has trouble when, at some point in it, too few gates are working to keep up "
            "with the passengers arriving. The trouble rate is the share of peaks in which that "
            "happens.",
            (_part(results, area) for area in results.all("gate_areas")),
        )
    ]


def _part(results: Results, area: Row) -> Part:
    name = area["area"]
    return Part.about(results.subjects_of("gates")[name]).add(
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
    share = percent(bars[0].length / costs["total_cost"], 0)
    reading = f"The largest part, {share}, goes on {bars[0].name.lower()}."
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
        side, to_safe_side = LIMITS[row["input"]][1], TO_SAFE_SIDE[row["input"]]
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
        note=money_note(),
        is_marked=lambda row: row["is_cheapest"],
    )
