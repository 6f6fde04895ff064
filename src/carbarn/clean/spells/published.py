"""The spells table, in pieces that change as seldom as they can."""

from collections.abc import Iterator
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from carbarn.clean.models.outages import WORK_TYPES
from carbarn.clean.models.spells import DAY, NO_WORK_TYPE, Flags, Spells
from carbarn.clean.spells.staged import SPELLS
from carbarn.workspace.pieces import Piece
from carbarn.workspace.stage import Stage

# A smaller fleet's spells are encoded in a moment, so they stay in one piece and in order.
SPLIT_FROM_SPELLS = 50_000
# Spells count as settled once they ended over a quarter ago. That line moves four times a year.
QUARTER = 91 * DAY


def spell_pieces(stage: Stage, fleets: list[str], vehicle_ids: pa.Array) -> Iterator[Piece]:
    """`vehicle_ids` is by vehicle number."""
    if not fleets:
        yield _piece("", SPELLS.empty(), vehicle_ids)
    for fleet in fleets:
        spells = SPELLS.read(stage, fleet)
        if len(spells) < SPLIT_FROM_SPELLS:
            yield _piece(fleet, spells, vehicle_ids)
            continue
        is_settled = spells.ended_at < (spells.ended_at.max() // QUARTER - 1) * QUARTER
        for part in (is_settled, ~is_settled):
            yield _piece(fleet, spells[part], vehicle_ids)


def _piece(fleet: str, spells: Spells, vehicle_ids: pa.Array) -> Piece:
    # Numbers shift whenever a vehicle joins, so the key has the ids.
    is_first = np.diff(spells.vehicle, prepend=-1) != 0
    ids = vehicle_ids.take(spells.vehicle[is_first])
    digest = sha256(repr((fleet, ids.to_pylist())).encode())
    for column in (spells.columns() | {"vehicle": is_first}).values():
        digest.update(column.data)
    return Piece(digest.hexdigest(), partial(_table, fleet, spells, ids, is_first))


def _table(fleet: str, spells: Spells, ids: pa.Array, is_first: Flags) -> pa.Table:
    def labels(numbers: NDArray[Any], names: object, **options: Any) -> pa.Array:
        indices = pa.array(numbers.astype(np.int32), **options)
        return pa.DictionaryArray.from_arrays(indices, pa.array(names, pa.string()))

    return pa.table(
        {
            "vehicle_id": labels(is_first.cumsum() - 1, ids),
            "fleet": labels(np.zeros(len(spells)), [fleet]),
            "state": labels(spells.is_out, ["in_service", "out_of_service"]),
            "started_at": pa.array(spells.started_at, pa.timestamp("us")),
            "ended_at": pa.array(spells.ended_at, pa.timestamp("us")),
            "days": spells.days,
            "is_censored": spells.is_censored,
            "is_dates_only": spells.is_dates_only,
            "category": labels(
                spells.work_type - 1, WORK_TYPES[:-1], mask=spells.work_type == NO_WORK_TYPE
            ),
        }
    )
