"""Each purchase plan, year by year."""

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Part, Section, Table, figures, words
from carbarn.exhibits.plots import Chart, axis, count_axis, line
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.planning.purchases.plan import PLANNED
from carbarn.wording import chance, counted, listed, money, percent, ratio, tenths
from carbarn.workspace.stage import Row

RETIREMENTS = """(
    select fleet, year, age_years, due_year, count(*) as count,
        list(coalesce(vehicle_id, 'unlisted') order by vehicle_id) as vehicles
    from retirement_plan where year is not null group by all order by all
)"""


def section(results: Results) -> Section:
    return Section(
        "purchases",
        "Purchases",
        "A new vehicle replaces an old one or meets growth. Old ones run on where the budget or "
        "the lead time needs them to.",
        (
            _purchases(results, Part.about(subject, name))
            for name, subject in results.subjects_of("plan").items()
        ),
    )


def _purchases(results: Results, part: Part) -> Part:
    rows = results.all("purchase_plan", fleet=part.fleet, status=PLANNED)
    if not rows or is_doubtful(results.one("fleet_plans", fleet=part.fleet)):
        return part
    table = Table(
        "Year by year",
        rows,
        words("Year", "year", str),
        figures("Required", "required"),
        figures("Needs", "fleet_size"),
        figures("Retiring", "retiring"),
        figures("Kept past age", lambda row: row["kept"] or None),
        figures("On order", lambda row: row["already_ordered"] or None),
        figures("Buy", "buy"),
        figures("Order in", lambda row: row["order_year"] if row["buy"] else None, str),
        figures("Owned", "owned"),
        figures("Cost", lambda row: row["cost"] or None, money),
        figures("Spare ratio", "spare_ratio", ratio),
        figures("Days covered", "coverage", chance),
        figures("Mean age", "mean_age_years", tenths),
        figures("Past useful life", "share_past_useful_life", percent),
        is_marked=lambda row: row["owned"] < row["fleet_size"],
    )
    retirements = Table(
        "Which vehicles retire when",
        results.all(RETIREMENTS, fleet=part.fleet),
        words("Year", "year", str),
        figures("Count", "count"),
        figures("At age", "age_years"),
        figures("Due in", "due_year", str),
        words("Vehicles", "vehicles", lambda ids: listed(ids, 40)),
    )
    return part.add(_fleet_by_year(rows), table, retirements)


def _fleet_by_year(rows: list[Row]) -> Chart:
    years, top = [row["year"] for row in rows], max(rows, key=lambda row: row["buy"])
    short = sum(row["owned"] < row["fleet_size"] for row in rows)
    reading = (
        f"The fleet is short in {short:,} of {counted(len(rows), 'year')}."
        if short
        else f"The fleet meets its need every year, and ends at {rows[-1]['owned']:,}."
    )
    reading += f" The largest purchase is {top['buy']:,}, for {top['year']}." * bool(top["buy"])
    delivered = [row["buy"] + row["already_ordered"] for row in rows]
    # The key draws markers as a block of their colour.
    bars = plots.points("Delivered", years, delivered, plots.Style(plots.GREY.colour, symbol=""))
    bars.trace.update(type="bar", text=[n or "" for n in delivered], textposition="outside")
    series = [
        line(name, years, [row[key] for row in rows], style, mode="lines+markers")
        for key, name, style in (
            ("owned", "Owned", plots.BLUE),
            ("fleet_size", "Needed", plots.RED),
            ("required", "Required at the peak", plots.GREEN),
        )
    ]
    return Chart(
        "Deliveries, the need and the fleet owned",
        reading,
        [*series, bars],
        axis(tickformat="d", dtick=-(-len(rows) // 10)),
        count_axis("Vehicles", (row["fleet_size"] for row in rows), rangemode="tozero"),
        height_px=320,
    )
