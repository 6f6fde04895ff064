"""Sort the clean orders into fleets, and merge each fleet's into spells."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from carbarn.clean.models.long_outages import SHORTEST_SUSPECT_DAYS
from carbarn.clean.models.outages import NEVER
from carbarn.clean.models.spells import DAY, Orders, Spells, spells_of
from carbarn.clean.spells.published import spell_pieces
from carbarn.clean.spells.staged import LONG_ORDERS, ORDERS, SPELLS, start_afresh
from carbarn.workspace.local_time import to_wall
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

ORDERS_AT_ONCE = 500_000


def write_spells(stage: Stage) -> None:
    """Also spell_totals, with one row for each vehicle that has spells."""
    start_afresh(stage)
    vehicles = stage.relation(sql_file("vehicle_windows")).to_arrow_table()
    stage.write("vehicle_windows", vehicles)
    ids, fleet_of = (vehicles[name].combine_chunks() for name in ("vehicle_id", "fleet"))
    observed_until = vehicles["observed_until"].to_numpy()
    fleets = _sort_into_fleets(stage, fleet_of)
    local_time = partial(to_wall, timezone=stage.settings.timezone)
    totals = [_totals(SPELLS.empty())]
    for fleet in fleets:
        orders = ORDERS.read(stage, fleet)
        ORDERS.discard(stage, fleet)
        outages, numbers = orders.merged()
        spells = spells_of(outages, observed_until, local_time)
        SPELLS.append(stage, fleet, spells)
        # A date hides up to a day.
        is_long = outages.returned_at - outages.left_at >= (SHORTEST_SUSPECT_DAYS - 1) * DAY
        LONG_ORDERS.append(stage, fleet, orders[is_long[numbers]])
        totals.append(_totals(spells))
    table = pa.concat_tables(totals)
    table = table.append_column("vehicle_id", ids.take(table["vehicle_number"]))
    stage.write(
        "spell_totals", table.append_column("fleet", fleet_of.take(table["vehicle_number"]))
    )
    stage.write_aside("spells", lambda _: spell_pieces(stage, fleets, ids))


def _sort_into_fleets(stage: Stage, fleet_of: pa.Array) -> list[str]:
    """Returns those that have orders. `fleet_of` is by vehicle; null for one that has no spells."""
    encoded = fleet_of.dictionary_encode()
    names = encoded.dictionary.to_pylist()
    number_of = encoded.indices.fill_null(len(names)).to_numpy()
    number_of = number_of.astype(np.min_scalar_type(len(names)))
    query = stage.relation(sql_file("orders_to_merge"), {"never": NEVER})
    for batch in query.to_arrow_reader(ORDERS_AT_ONCE):
        orders = Orders(*(column.to_numpy(zero_copy_only=False) for column in batch.columns))
        numbers = number_of[orders.vehicle]
        ends = np.bincount(numbers, minlength=len(names)).cumsum()
        for name, rows in zip(names, np.split(numbers.argsort(kind="stable"), ends), strict=False):
            if len(rows):
                ORDERS.append(stage, name, orders[rows])
    return sorted(name for name in names if ORDERS.has(stage, name))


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
