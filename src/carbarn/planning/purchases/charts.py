"""Each purchase plan, year by year."""

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Chart, axis, count_axis, line
from carbarn.exhibits.results import Results
from carbarn.planning.purchases.plan import PLANNED
from carbarn.wording import (
    chance,
    counted,
    money,
    ratio,
    tenths,
)
from carbarn.workspace.stage import Row


def section(results: Results) -> Section:
    return Section(
        "purchases",
        "Purchases",
        "Each vehicle is bought as late as the need and the budget allow.",
        (
            _purchases(results, Part.about(subject, name))
            for name, subject in results.subjects_of("plan").items()
        ),
    )


def _purchases(results: Results, part: Part) -> Part:
    rows = results.all("purchase_plan", fleet=part.fleet, status=PLANNED)
    if not rows:
        return part
    table = Table(
        "Year by year",
        rows,
        words("Year", "year", str),
        figures("Required", "required"),
        figures("Needs", "fleet_size"),
        figures("Retiring", "retiring"),
        figures("On order", lambda row: row["already_ordered"] or None),
        figures("Buy", "buy"),
        figures("Order in", lambda row: row["order_year"] if row["buy"] else None, str),
        figures("Owned", "owned"),
        figures("Cost", lambda row: row["cost"] or None, money),
        figures("Spare ratio", "spare_ratio", ratio),
        figures("Days covered", "coverage", chance),
        figures("Mean age", "mean_age_years", tenths),
        is_marked=lambda row: row["owned"] < row["fleet_size"],
    )
    return part.add(_fleet_by_year(rows), _moves_by_year(rows), table)


def _by_year(rows: list[Row], *columns: tuple[str, str, plots.Style]) -> list[plots.Series]:
    years = [row["year"] for row in rows]
    return [
        line(name, years, [row[key] for row in rows], style, mode="lines+markers")
        for key, name, style in columns
    ]


def _year_axis(rows: list[Row]) -> plots.Json:
    return axis(tickformat="d", dtick=-(-len(rows) // 7))


def _fleet_by_year(rows: list[Row]) -> Chart:
    short = sum(row["owned"] < row["fleet_size"] for row in rows)
    reading = (
        f"The fleet is short in {short:,} of {counted(len(rows), 'year')}."
        if short
        else f"The fleet meets its need every year, and ends at {rows[-1]['owned']:,}."
    )
    top = max(rows, key=lambda row: row["owned"] - row["fleet_size"])
    if top["buy"] and top["owned"] > top["fleet_size"]:
        reading += (
            f" In {top['year']} it has {top['owned'] - top['fleet_size']:,} more than it needs, "
            "since the yearly budget makes it buy ahead."
        )
    series = _by_year(
        rows,
        ("owned", "Owned", plots.BLUE),
        ("fleet_size", "Needed", plots.RED),
        ("required", "Required at the peak", plots.GREEN),
    )
    counts = [row[key] for row in rows for key in ("owned", "fleet_size", "required")]
    return Chart(
        "Owned against needed", reading, series, _year_axis(rows), count_axis("Vehicles", counts)
    )


def _moves_by_year(rows: list[Row]) -> Chart | None:
    if not any(counts := [row[key] for row in rows for key in ("buy", "retiring")]):
        return None
    top = max(rows, key=lambda row: row["buy"])
    reading = f"The largest delivery is {top['buy']:,}, in {top['year']}."
    return Chart(
        "Deliveries and retirements",
        reading if top["buy"] else "Nothing is bought.",
        _by_year(rows, ("buy", "Bought", plots.BLUE), ("retiring", "Retiring", plots.RED)),
        _year_axis(rows),
        count_axis("Vehicles", counts, rangemode="tozero"),
    )
