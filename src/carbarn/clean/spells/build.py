"""Sort the downtime into fleets, and store each fleet's spells, outages and daily counts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.clean.downtime import open_periods
from carbarn.clean.downtime.open_periods import Signs
from carbarn.clean.models import Integers
from carbarn.clean.models.outages import NEVER, WORK_TYPES, Orders
from carbarn.clean.spells.cuts import Export
from carbarn.clean.spells.fleet_tables import INTERMEDIATES, FleetTables, Vehicles, fleet_tables
from carbarn.clean.spells.published import fleet_writer
from carbarn.clean.spells.staged import StagedFleet
from carbarn.workspace.cautions import Notes
from carbarn.workspace.overlap import two_at_once
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

BATCH_ORDERS = 500_000
# Fleets are read in turns of about this many orders, which take 400 MB.
ORDERS_AT_ONCE = 10_000_000


def write_spells(stage: Stage) -> None:
    settings, exports = stage.settings, stage.rows(sql_file("fleet_exports"))
    ids, fleets, *windows = stage.relation(sql_file("vehicle_windows")).to_arrow_table().columns
    ids, vehicles = ids.combine_chunks(), Vehicles.of(windows)
    names = pa.array([row["fleet"] for row in exports], pa.string())
    fleet_of = pc.index_in(fleets, names).fill_null(len(names)).to_numpy()

    def tables_of(given: tuple[int, list[Orders], Signs]) -> tuple[str, FleetTables, Notes]:
        number, parts, signs = given
        row, orders, notes = exports[number], Orders.joined(parts), Notes()
        parts.clear()
        source = None if row["source_number"] is None else settings.source[row["source_number"]]
        row |= {"closed_only": source and source.closed_only, "has_as_of": bool(settings.as_of)}
        row["days_left_out"] = settings.for_fleet(row["fleet"]).days_left_out
        found = fleet_tables(
            notes.warn,
            orders,
            signs,
            vehicles,
            np.flatnonzero(fleet_of == number),
            Export(*(row[field.name] for field in fields(Export))),
            settings.for_fleet(row["fleet"]),
            settings.timezone,
        )
        StagedFleet.of(stage, row["fleet"]).write(found.spells, found.outages, found.gaps)
        return row["fleet"], found, notes

    blocks = {
        name: [
            stage.relation(
                f"select unnest(null::struct(fleet text, {columns})) limit 0"
            ).to_arrow_table()
        ]
        for name, columns in INTERMEDIATES.items()
    }
    with fleet_writer(stage, ids) as write:
        for fleet, found, notes in two_at_once(tables_of, _orders(stage, exports, fleet_of)):
            write(fleet, found.spells, found.outages)
            for note in notes:
                stage.warn("fleet", fleet, *note)
            for name, columns in found.tables.items():
                if "vehicle" in columns:
                    columns["vehicle_id"] = ids.take(columns["vehicle"])
                columns["fleet"] = [fleet] * len(next(iter(columns.values())))
                schema = blocks[name][0].schema
                arrays = [pa.array(columns[f.name], f.type, from_pandas=True) for f in schema]
                blocks[name].append(pa.table(arrays, schema=schema))
    for name, tables in blocks.items():
        stage.write(name, pa.concat_tables(tables))
    stage.build("daily_availability")
    stage.build("suspect_orders")


def _orders(
    stage: Stage, exports: list[Row], fleet_of: Integers
) -> Iterator[tuple[int, list[Orders], Signs]]:
    """Each fleet's place in `exports`, its rows of recorded_downtime.sql and its signs."""
    turns = np.cumsum([0, *(row["orders"] for row in exports)])[:-1] // ORDERS_AT_ONCE
    fleet_of = fleet_of.astype(np.min_scalar_type(len(exports)))
    for turn in np.unique(turns):
        numbers = np.flatnonzero(turns == turn).tolist()
        given = {"fleets": [exports[n]["fleet"] for n in numbers], "work_types": list(WORK_TYPES)}
        query = stage.relation(sql_file("recorded_downtime"), given | {"never": NEVER})
        parts = defaultdict(list)
        for batch in query.to_arrow_reader(BATCH_ORDERS):
            orders = Orders.of(batch.columns)
            own = fleet_of[orders.vehicle]
            by_fleet = np.split(own.argsort(kind="stable"), np.bincount(own).cumsum()[:-1])
            for number, rows in enumerate(by_fleet):
                parts[number].append(orders[rows])
        signs = _signs(stage, given["fleets"])
        for number in numbers:
            yield number, parts.pop(number), signs[fleet_of[signs.vehicle] == number]


def _signs(stage: Stage, fleets: list[str]) -> Signs:
    rules = {
        "road_test": open_periods.ROAD_TEST,
        "long_days_run": open_periods.LONG_DAYS_RUN,
        "farthest_in_a_day": open_periods.FARTHEST_IN_A_DAY,
    }
    query = sql_file("running_signs"), rules | {"fleets": fleets, "never": NEVER}
    return Signs.of(stage.relation(*query).to_arrow_table().columns)
