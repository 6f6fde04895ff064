"""The spells and outages tables, written a fleet at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from carbarn.clean.models import DAY
from carbarn.clean.models.outages import UNSPECIFIED, WORK_TYPES, TimedOutages
from carbarn.clean.models.spells import Spells
from carbarn.workspace.stage import Stage, arrow_schema

TABLES = ("spells", "outages")
LABEL = pa.dictionary(pa.int32(), pa.string())


@contextmanager
def fleet_writer(
    stage: Stage, vehicle_ids: pa.Array
) -> Iterator[Callable[[str, Spells, TimedOutages], None]]:
    """`vehicle_ids` is by vehicle number."""

    def write(fleet: str, spells: Spells, outages: TimedOutages) -> None:
        own: dict[str, Any] = {
            "state": _labels(spells.is_out, ["in_service", "out_of_service"]),
            "waited_days": outages.waited / DAY,
        }
        both: list[Spells | TimedOutages] = [spells, outages]
        for rows, writer in zip(both, writers, strict=True):
            is_first = np.diff(rows.vehicle, prepend=-1) != 0
            own["vehicle_id"] = _labels(
                is_first.cumsum() - 1, vehicle_ids.take(rows.vehicle[is_first])
            )
            own["fleet"] = _labels(np.zeros(len(rows)), [fleet])
            own["category"] = _labels(rows.work_type, WORK_TYPES, rows.work_type == UNSPECIFIED)
            writer.write(pa.table(rows.columns() | own, writer.schema))

    with ExitStack() as files:
        writers = [files.enter_context(_writer(stage, table)) for table in TABLES]
        yield write
    for table in TABLES:
        stage.expose(table, stage.path(table))


def _labels(numbers: NDArray[Any], names: object, is_null: NDArray[Any] | None = None) -> pa.Array:
    indices = pa.array(numbers.astype(np.int32), mask=is_null)
    return pa.DictionaryArray.from_arrays(indices, pa.array(names, pa.string()))


def _writer(stage: Stage, table: str) -> pq.ParquetWriter:
    schema = pa.schema(
        f.with_type(LABEL) if f.type == pa.string() else f for f in arrow_schema(table)
    )
    return pq.ParquetWriter(
        stage.path(table),
        schema,
        use_dictionary=[field.name for field in schema if field.type == LABEL],
        # The least and greatest of other columns would rule out no fleet's rows.
        write_statistics=["fleet"],
        write_batch_size=1 << 14,
        # Without Arrow's own schema, a dictionary is read back as plain text.
        store_schema=False,
    )
