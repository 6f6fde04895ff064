"""Parquet files, and any typed cell, written as the text a person would see."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from carbarn.readers.grid import BLOCK_ROWS, Block, ReadOptions, Sheet, UnreadableError


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, float | Decimal):
        # 4569, not 4569.0: a number may be somebody's id.
        return str(int(value)) if abs(float(value)) < 1e18 and value == int(value) else str(value)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, date | time):
        return value.isoformat()
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def parquet_sheet(path: Path, name: str | None, options: ReadOptions) -> Sheet:
    try:
        metadata = pq.read_metadata(path)
    except (pa.ArrowException, OSError):
        raise UnreadableError("the Parquet file is damaged or cut short. Copy it again.") from None
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    options.check_size(sum(group.total_byte_size for group in groups), "unpacked_mb")
    return Sheet(name, partial(_parquet_blocks, path), True)


def _parquet_blocks(path: Path) -> Iterator[Block]:
    with pq.ParquetFile(path) as file:
        yield Block.from_rows([1], [file.schema_arrow.names])
        line = 2
        try:
            for batch in file.iter_batches(2 * BLOCK_ROWS):
                columns = [_as_text(column).fill_null("") for column in batch.columns]
                yield Block(np.arange(line, line + batch.num_rows), columns)
                line += batch.num_rows
        except (pa.ArrowException, OSError) as error:
            raise UnreadableError(
                f"the Parquet file is damaged ({error}). Copy it again."
            ) from None


def _as_text(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _as_text(column.dictionary_decode())
    if pa.types.is_timestamp(kind):
        text = column.cast(pa.timestamp("us"), safe=False).cast(pa.string())
        return pc.binary_join_element_wise(text, "Z", "") if kind.tz else text
    is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
    if is_text or pa.types.is_integer(kind) or pa.types.is_date32(kind):
        return column.cast(pa.string())
    return pa.array(map(cell_text, column.to_pylist()), pa.string())
