"""The order in which the cleaning SQL runs."""

from datetime import datetime, timedelta

import pyarrow as pa

from carbarn.clean.clock import write_cutoff
from carbarn.clean.downtime.open_periods import SERVICE_DAY_STARTS
from carbarn.clean.freshness import write_fleet_windows, write_sources
from carbarn.clean.lives.build import write_lives
from carbarn.clean.naming.build import write_names
from carbarn.clean.oddities import warn_of_oddities
from carbarn.clean.order_tallies import write_order_tallies, write_tallies_of_part
from carbarn.clean.spells.build import write_spells
from carbarn.clean.versions import write_latest_versions
from carbarn.errors import InputError
from carbarn.ingest.causes import CURES
from carbarn.workspace.local_time import moment_to_utc, wall_time_sql
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file


def clean(stage: Stage) -> None:
    with stage.reading_warehouse():
        _build_tables(stage)


def _build_tables(stage: Stage) -> None:
    stage.build("used_loads")
    _define_macros(stage)
    write_latest_versions(stage)
    _known_at_as_of(stage)
    write_fleet_windows(stage)
    write_spells(stage)
    stage.build("work_orders")
    stage.build("fleets", {"fleets": list(stage.settings.fleet)})
    write_names(stage)
    write_lives(stage)
    stage.build("rejects", {"causes": list(CURES), "cures": list(CURES.values())})
    stage.build("loads")
    _write_vehicles(stage)
    write_sources(stage)
    warn_of_oddities(stage)


def _as_of_setting(stage: Stage) -> datetime | None:
    as_of = stage.settings.as_of
    return moment_to_utc(as_of, stage.settings.timezone) if as_of else None


def _define_macros(stage: Stage) -> None:
    (span,) = stage.rows("select min(earliest_at) as first, max(latest_at) as last from used_loads")
    moments = [m for m in (*span.values(), _as_of_setting(stage)) if m] or [datetime(2000, 1, 1)]
    margin = timedelta(days=2)
    wall_time = wall_time_sql(stage.settings.timezone, min(moments) - margin, max(moments) + margin)
    stage.execute(f"create macro local_time(moment) as {wall_time}")
    stage.execute(f"set variable service_day_starts = {SERVICE_DAY_STARTS}")
    stage.execute(sql_file("macros"))


def _known_at_as_of(stage: Stage) -> None:
    write_order_tallies(stage)
    write_cutoff(stage, _as_of_setting(stage))
    as_of = stage.value("select as_of from cutoff")
    write_tallies_of_part(stage, "tallies_at_as_of", until=as_of)
    stage.build("vehicle_register", {"fleets": list(stage.settings.fleet)})
    has_dated_records = stage.value("select count(earliest_at) > 0 from used_loads")
    if has_dated_records and not stage.value(
        "select count(first_recorded_at) from vehicle_register"
    ):
        first = stage.value("select min(earliest_at)::date from used_loads")
        raise InputError(
            f"as_of is {stage.as_of}, before the first record, of {first}. "
            "Give a later time, in carbarn.toml or --as-of."
        )
    stage.define("dated_orders")
    days = stage.settings.forgotten_after_days
    stage.build("forgotten_orders", {"forgotten_after_days": days, "as_of": as_of})
    stage.define("clean_orders")
    stage.build("order_days")


def _write_vehicles(stage: Stage) -> None:
    """The one table whose columns depend on the export, so it is assembled here."""
    vehicles = stage.relation(sql_file("vehicles")).to_arrow_table()
    # A vehicle's entries come latest first.
    entries = [
        {entry["key"]: entry["value"] for entry in reversed(listed or [])}
        for listed in vehicles["covariates"].to_pylist()
    ]
    vehicles = vehicles.drop_columns("covariates")
    for name in sorted({name for entry in entries for name in entry}):
        vehicles = vehicles.append_column(
            name, pa.array([e.get(name) for e in entries], pa.string())
        )
    stage.write("vehicles", vehicles)
