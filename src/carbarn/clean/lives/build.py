"""The order in which the SQL of failures and lives runs."""

from itertools import groupby
from typing import Any

import pyarrow as pa

from carbarn.clean.lives import renewals, usage
from carbarn.clean.lives.meters import REPEAT_DISTANCE
from carbarn.clean.lives.observation import ObservationWindow
from carbarn.clean.models.odometer import STUCK_DAYS
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

PUBLISHED = (
    "failures",
    "lives",
    "subsystem_ages",
    "failure_rates",
    "odometer_repairs",
    "renewal_operations",
)
NO_POINTS = pa.schema({"origin": pa.string(), "id": pa.int64()}).empty_table()


def write_lives(stage: Stage) -> None:
    given = [(name, s) for name, fleet in stage.settings.fleet.items() for s in fleet.subsystems]
    given_fleets = [fleet for fleet, _ in given]
    stage.define("logged_fleets")
    stage.build("failure_reports")
    planned_fleets = [
        name
        for name, fleet in stage.settings.fleet.items()
        if getattr(fleet, "maintenance", None) or getattr(fleet, "replacement", None)
    ]
    stage.build("defect_reports", {"planned_fleets": planned_fleets})
    if not (
        given or any(map(stage.count, ("failure_reports", "defect_reports", "latest_readings")))
    ):
        for table in PUBLISHED:
            stage.write(table, [])
        stage.write("meter_points", NO_POINTS)
        for table in ("meter_verdicts", "vehicle_use"):
            stage.write(table, usage.as_arrow(table, []))
        return
    limits = {"repeat_distance": REPEAT_DISTANCE, "stuck_days": STUCK_DAYS}
    stage.build("merged_failures", limits | {"repeat_hours": stage.settings.repeat_report_hours})
    stage.build("meter_points", {"fleets": given_fleets})
    _write_usage(stage, given_fleets)
    failed = stage.execute("select distinct fleet, subsystem from merged_failures").fetchall()
    subsystems = sorted({*failed, *given})
    stage.define("shop_jobs")
    _write_operation_verdicts(stage, subsystems)
    stage.build("renewals")
    stage.build(
        "subsystem_histories",
        {"fleets": [fleet for fleet, _ in subsystems], "subsystems": [s for _, s in subsystems]},
    )
    for table in PUBLISHED:
        stage.build(table)


def _write_usage(stage: Stage, given_fleets: list[str]) -> None:
    points = stage.arrays(
        "select vehicle_number, epoch_us(read_at) / 86400e6 as days, odometer, origin, id "
        "from meter_points"
    )
    listed = stage.rows(sql_file("metered_vehicles"), {"fleets": given_fleets})
    tables: dict[str, list[Any]] = {table: [] for table in usage.SCHEMAS | usage.LONG_SCHEMAS}
    for name, vehicles in usage.vehicles_by_fleet(listed, points).items():
        is_rostered = all(vehicle.facts["is_on_roster"] for vehicle in vehicles)
        times = {} if is_rostered else stage.arrays(sql_file("record_times"), {"fleet": name})
        window = ObservationWindow(
            stage.warner("subsystem", name),
            vehicles,
            times,
            stage.settings.for_fleet(name).days_left_out,
        )
        usage.FleetUsage(window, name, stage.settings, tables).measure()
    for table, gathered in tables.items():
        stage.write(table, usage.as_arrow(table, gathered))


def _write_operation_verdicts(stage: Stage, subsystems: list[tuple[str, str]]) -> None:
    done = "select fleet, subsystem, operation, count(*) as jobs from shop_jobs group by all"
    jobs, verdicts = stage.rows(done) if subsystems else [], []
    for fleet, own in groupby(subsystems, lambda names: names[0]):
        verdicts += renewals.operation_verdicts(
            stage.warner("subsystem", fleet),
            [job for job in jobs if job["fleet"] == fleet],
            [subsystem for _, subsystem in own],
            stage.settings.for_fleet(fleet).renewals,
        )
    stage.write("operation_verdicts", pa.Table.from_pylist(verdicts, renewals.SCHEMA))
