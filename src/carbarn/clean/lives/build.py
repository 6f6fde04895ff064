"""The order in which the SQL of failures and lives runs."""

import pyarrow as pa

from carbarn.clean.lives.meters import REPEAT_DISTANCE
from carbarn.clean.lives.renewals import write_operation_verdicts
from carbarn.clean.lives.usage import SCHEMAS, write_usage
from carbarn.workspace.stage import Stage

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
    stage.build("failure_reports")
    if not (given or stage.count("failure_reports") or stage.count("latest_readings")):
        for table in PUBLISHED:
            stage.write(table, [])
        stage.write("meter_points", NO_POINTS)
        for table in ("meter_verdicts", "vehicle_use"):
            stage.write(table, SCHEMAS[table].empty_table())
        return
    hours = stage.settings.repeat_report_hours
    stage.build("merged_failures", {"repeat_hours": hours, "repeat_distance": REPEAT_DISTANCE})
    stage.build("meter_points", {"fleets": given_fleets})
    write_usage(stage)
    failed = stage.execute("select distinct fleet, subsystem from merged_failures").fetchall()
    subsystems = sorted({*failed, *given})
    stage.define("shop_jobs")
    write_operation_verdicts(stage, subsystems)
    stage.build("renewals")
    stage.build(
        "subsystem_histories",
        {"fleets": [fleet for fleet, _ in subsystems], "subsystems": [s for _, s in subsystems]},
    )
    for table in PUBLISHED:
        stage.build(table)
