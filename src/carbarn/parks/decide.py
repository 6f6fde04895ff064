"""Each park's availability, its smallest sizes, and the cheapest purchase."""

from carbarn.clean.spells.staged import StagedFleet
from carbarn.outages.histories import by_fleet
from carbarn.parks.calibrated import Tables, calibrated_tables
from carbarn.parks.independent import park_tables
from carbarn.parks.inputs import CALIBRATED, STEADY_STATE, ParkInputs, load_chart, park_inputs
from carbarn.parks.records import park_records
from carbarn.parks.settings import MIXED, Park, TopicSettings
from carbarn.timetable.requirement import read_requirement
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

CALIBRATED_REASON = (
    "The calibrated method is used: it learns from {:,} days of the types' own peaks together, "
    "with their bunching and drift."
)
STEADY_STATE_REASON = (
    "The long-run method is used, as the published one depends on two chosen times and there is "
    "no calibrated one ({}). It assumes that breakdowns never bunch, so a real park usually needs "
    "more."
)


def decide(stage: Stage) -> None:
    given = stage.settings.part(TopicSettings).park
    parks = [_read_park(stage, *named) for named in given.items()]
    stage.write_each("park", {park.name: _with_one_answer(stage, park) for park in parks})


def _read_park(stage: Stage, name: str, park: Park) -> ParkInputs:
    demand = read_requirement(stage, "park", name, park.gtfs) if park.gtfs else None
    fleets = {row["fleet"]: row for row in stage.rows("select fleet, vehicles from fleets")}
    for fit in stage.rows("from fits semi join fleets using (fleet) where subsystem is null"):
        fleets[fit["fleet"]][fit["model"]] = fit
    if park.in_preventive and any(kind.fleet for kind in park.types.values()):
        counts = "select fleet, count(*) from work_orders where category = 'preventive' group by 1"
        for fleet, orders in stage.execute(counts).fetchall():
            fleets.get(fleet, {})["preventive_orders"] = orders
    chart = load_chart(name, park, stage.settings, demand)
    return park_inputs(stage.warner("park", name), name, park, chart, fleets)


def _calibrated(stage: Stage, park: ParkInputs) -> tuple[Tables | str, int]:
    """The method's rows or why it can't be used, and the days that it learns from."""
    names = sorted({kind.recorded_fleet for kind in park.all_types if kind.recorded_fleet})
    if not names:
        return "its types have no records", 0
    days = by_fleet(stage.arrays(sql_file("fleet_days"), {"fleets": names}), names)
    corrections = {row["fleet"]: row for row in stage.rows("from fleet_corrections")}
    records = park_records(
        park, stage.settings, days, corrections, lambda name: StagedFleet.of(stage, name).outages()
    )
    if not records:
        return "its types' records are too short", 0
    tables = calibrated_tables(stage.warner("park", park.name), park, records)
    return tables, records.basis.history.recorded_days


def _with_one_answer(stage: Stage, park: ParkInputs) -> Tables:
    tables, (calibrated, days) = park_tables(park), _calibrated(stage, park)
    if isinstance(calibrated, str):
        method, reason = STEADY_STATE, STEADY_STATE_REASON.format(calibrated)
    else:
        method, reason = CALIBRATED, CALIBRATED_REASON.format(days)
        for table, rows in calibrated.items():
            tables[table] += [row | {"method": CALIBRATED} for row in rows]
    for row in tables["park_sizes"]:
        is_the_answer = (row["method"], row["vehicle_type"]) == (method, MIXED)
        row["is_recommended"] = is_the_answer and row.get("park_size") is not None
        row["reason"] = reason if is_the_answer else None
    return tables
