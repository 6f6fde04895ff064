"""What repairs do, failures by age, and the vehicles that fail most."""

from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Table, figures, with_bounds, words
from carbarn.exhibits.plots import Chart, axis, line
from carbarn.exhibits.results import Results
from carbarn.lifetimes.models.repairable.vehicle_rates import PERIOD_DAYS
from carbarn.wording import length, listed, number, percent
from carbarn.workspace.stage import Row

REPAIRS = {"renewal": "as good as new", "power_law": "as bad as old", "imperfect": "in between"}
HAZARDS = {"rising": "rises", "falling": "falls", "constant": "no clear change"}
CHOSEN = "(from repair_models where is_chosen order by failures desc, subsystem)"
CURVES = """(
    with thinned as (
        from mean_cumulative
        window one as (partition by fleet, subsystem)
        qualify (row_number() over (one order by age desc) - 1) % ceil(count(*) over one / 50) = 0
    )
    select fleet, subsystem, any_value(unit) as unit,
        list([age, failures_per_vehicle, failures_per_vehicle_low, failures_per_vehicle_high]
            order by age) as points
    from thinned group by all order by max(failures_per_vehicle) desc, subsystem
)"""
WORST = """(
    from vehicle_rates where status = 'ok' and (is_outlier or rate_ratio_low > 1)
    order by is_outlier desc, rate_ratio_low desc, vehicle_id, subsystem
)"""


def exhibits(results: Results, name: str) -> list[Chart | Table | None]:
    is_mixed = results.warnings(name, "subsystem", kind="two_fleets")
    return [
        _chosen(results.marked(CHOSEN, fleet=name)),
        _mean_cumulative(results.marked(CURVES, fleet=name)),
        None if is_mixed else _worst(results.marked(WORST, fleet=name)),
        _operations(results.marked("renewal_operations", fleet=name)),
    ]


def subsystem_name(row: Row) -> str:
    return row["label"] or "any failure"


def _chosen(rows: list[Row]) -> Table:
    def repair(row: Row) -> str | None:
        if row["hazard"] not in ("rising", "falling"):
            return None
        share = f", {percent(row['restoration'], 0)} restored" * (row["model"] == "imperfect")
        return f"{REPAIRS[row['model']]}{share}"

    def shape(row: Row) -> str | None:
        return with_bounds(row, "shape") if row["shape_low"] else "taken as 1"

    def spread(row: Row) -> str:
        return f"differ by {row['vehicle_spread']:.0%}" if row["vehicle_spread"] else "alike"

    return Table(
        "The repair model chosen for each subsystem",
        rows,
        words("Subsystem", subsystem_name),
        figures("Between failures", lambda r: length(r["mean_between_failures"], r["unit"]), str),
        words("Hazard with age", lambda row: HAZARDS.get(row["hazard"], "unknown")),
        words("A repair leaves it", repair),
        words("Vehicles", spread),
        figures("Shape", shape, str),
        figures("Scale", lambda row: f"{number(row['scale'])} {row['unit']}", str),
        figures("Failures", "failures"),
        note="The averages, what is said of wear, and the advice come from these. A shape away "
        "from 1 counts as a change only where chance and drifting rates can’t explain it. The "
        "repair_models table has the other candidates.",
    )


def _mean_cumulative(curves: list[Row]) -> Chart | None:
    if not curves:
        return None
    series, totals = [], []
    for curve, style in zip(curves, plots.STYLES, strict=False):
        ages, means, _, _ = zip(*curve["points"], strict=True)
        series += plots.band(curve["points"], style)
        series.append(line(subsystem_name(curve), ages, means, style, is_stepped=True))
        totals.append(f"{number(means[-1])} for {subsystem_name(curve)}")
    return Chart(
        "Failures per vehicle, as it ages",
        f"Over the ages watched, a vehicle’s failures add up to {listed(totals)}. A curve that "
        "bends upward shows ageing that repairs don’t undo; it is also flat at any age at which "
        "no vehicle was watched.",
        series,
        axis(f"Age, or use since records began ({curves[0]['unit']})"),
        axis("Mean cumulative failures", rangemode="tozero"),
        "full",
    )


def _worst(rows: list[Row]) -> Table:
    def ratio(row: Row) -> str:
        bounds = f"{row['rate_ratio_low']:.1f}–{row['rate_ratio_high']:.1f}"
        return f"{row['rate_ratio']:.1f}× ({bounds})"

    return Table(
        "Vehicles that fail more than their fleet",
        rows,
        words("Vehicle", "vehicle_id"),
        words("Subsystem", subsystem_name),
        figures("Failures", "failures"),
        figures("Rate against the fleet’s", ratio, str),
        figures(f"Expected in {PERIOD_DAYS} days", "expected_failures", number),
        words("Outlier", lambda row: "yes" if row["is_outlier"] else "no"),
        note="The rate is over all the records. What is expected leans on recent months, where "
        "that has forecast better.",
        is_marked=lambda row: row["is_outlier"],
    )


def _operations(rows: list[Row]) -> Table:
    return Table(
        "Which work was taken to renew a subsystem",
        sorted(rows, key=lambda row: (not row["is_renewal"], -row["jobs"])),
        words("Operation", "operation"),
        words("Subsystem", subsystem_name),
        figures("Jobs", "jobs"),
        words("Renews it", lambda row: "yes" if row["is_renewal"] else "no"),
        words("Why", "reason"),
        note="To change this, list the operations that renew in the fleet’s renewals setting.",
    )
