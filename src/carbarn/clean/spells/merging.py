"""Sort the clean orders into fleets, and merge each fleet's into spells."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from carbarn.clean.models.long_outages import SHORTEST_SUSPECT_DAYS
from carbarn.clean.models.outages import NEVER
from carbarn.clean.models.spells import DAY, Orders, Spells, spells_of
from carbarn.clean.spells.published import spell_pieces
from carbarn.clean.spells.staged import LONG_ORDERS, SPELLS, start_afresh
from carbarn.workspace.local_time import to_wall
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

BATCH_ORDERS = 500_000
# Fleets are read in turns of about this many orders, which take 300 MB.
ORDERS_AT_ONCE = 10_000_000
# Each more would hold another fleet's working arrays.
MERGING_THREADS = 2


def write_spells(stage: Stage) -> None:
    """Also spell_totals, with one row for each vehicle that has spells."""
    start_afresh(stage)
    vehicles = stage.relation(sql_file("vehicle_windows")).to_arrow_table()
    stage.write("vehicle_windows", vehicles)
    ids, fleet_of = (vehicles[name].combine_chunks() for name in ("vehicle_id", "fleet"))
    observed_until = vehicles["observed_until"].to_numpy()
    local_time = partial(to_wall, timezone=stage.settings.timezone)

    def merge(fleet: str, parts: list[Orders]) -> pa.Table:
        orders = Orders.joined(parts)
        parts.clear()
        outages, numbers = orders.merged()
        # A date hides up to a day.
        is_long = outages.returned_at - outages.left_at >= (SHORTEST_SUSPECT_DAYS - 1) * DAY
        LONG_ORDERS.write(stage, fleet, orders[is_long[numbers]])
        del orders, numbers
        SPELLS.write(stage, fleet, spells := spells_of(outages, observed_until, local_time))
        return _totals(spells)

    turns, totals = _fleets_in_turns(stage), [_totals(SPELLS.empty())]
    with ThreadPoolExecutor(MERGING_THREADS) as threads:
        for fleets in turns:
            totals += threads.map(merge, fleets, _orders_by_fleet(stage, fleets, fleet_of))
    table = pa.concat_tables(totals)
    for name, by_vehicle in (("vehicle_id", ids), ("fleet", fleet_of)):
        table = table.append_column(name, by_vehicle.take(table["vehicle_number"]))
    stage.write("spell_totals", table)
    stage.write_aside("spells", lambda _: spell_pieces(stage, list(chain(*turns)), ids))


def _fleets_in_turns(stage: Stage) -> list[list[str]]:
    turns, orders = defaultdict(list), 0
    for row in stage.rows("select fleet, sum(orders) as n from order_days group by 1 order by 1"):
        turns[orders // ORDERS_AT_ONCE].append(row["fleet"])
        orders += row["n"]
    return list(turns.values())


def _orders_by_fleet(stage: Stage, fleets: list[str], fleet_of: pa.Array) -> list[list[Orders]]:
    """`fleet_of` is by vehicle."""
    number_of = pc.index_in(fleet_of, pa.array(fleets)).fill_null(0).to_numpy()
    number_of = number_of.astype(np.min_scalar_type(len(fleets)))
    parts: list[list[Orders]] = [[] for _ in fleets]
    query = stage.relation(sql_file("orders_to_merge"), {"never": NEVER, "fleets": fleets})
    for batch in query.to_arrow_reader(BATCH_ORDERS):
        orders = Orders(*(column.to_numpy(zero_copy_only=False) for column in batch.columns))
        numbers = number_of[orders.vehicle]
        by_fleet = np.split(numbers.argsort(kind="stable"), np.bincount(numbers).cumsum()[:-1])
        for own, rows in zip(parts, by_fleet, strict=False):
            own.append(orders[rows])
    return parts


def _totals(spells: Spells) -> pa.Table:
    firsts = np.flatnonzero(np.diff(spells.vehicle, prepend=-1))
    counts = np.diff(firsts, append=len(spells))
    last = spells[firsts + counts - 1]

    def total(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, firsts, dtype=np.result_type(values, np.int64))

    return pa.table(
        {
            "vehicle_number": last.vehicle,
            "observed_from": pa.array(spells.started_at[firsts], pa.timestamp("us")),
            "observed_until": pa.array(last.ended_at, pa.timestamp("us")),
            "spells": counts,
            "censored_spells": total(spells.is_censored),
            "negative_spells": total(spells.days < 0),
            "microseconds": total(spells.ended_at - spells.started_at),
            "days_in_service": total(spells.days * ~spells.is_out),
            "days_out_of_service": total(spells.days * spells.is_out),
            "days_since_last_order": pa.array(last.days, mask=last.is_out),
            "days_out_now": pa.array(last.days, mask=~last.is_out),
        }
    )
