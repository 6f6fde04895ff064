"""Long result tables, which calculations give as blocks of arrays and not as rows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from carbarn.workspace.stage import arrow_schema

Block = dict[str, Any]


def table_of(name: str, blocks: Iterable[Mapping[str, Any]]) -> pa.Table:
    """A single value fills its column of the block, and a number that is not finite is null."""
    schema = arrow_schema(name)
    tables = [schema.empty_table()]
    for block in blocks:
        size = max(len(values) for values in block.values() if isinstance(values, np.ndarray))
        columns = [_column(block[field.name], size).cast(field.type) for field in schema]
        tables.append(pa.table(columns, schema=schema))
    return pa.concat_tables(tables)


def _column(values: Any, size: int) -> pa.Array:
    if not isinstance(values, np.ndarray):
        return pa.repeat(values, size)
    return pa.array(values, mask=~np.isfinite(values) if values.dtype.kind == "f" else None)
