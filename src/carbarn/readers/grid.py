"""What every file format is read into: sheets of text cells, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from carbarn.settings import Limits
from carbarn.workspace.cautions import Note

TEXT = pa.string()
HEAD_ROWS = 200
BLOCK_ROWS = 50_000
PADDING = " \t\r\n\x00\x1a\xa0\u2007\u202f\u200b\u3000\ufeff"
EMPTY = "it is empty. Export it again, or take it out of the inbox."

Flags = NDArray[np.bool_]


class UnreadableError(Exception):
    """The cause and the cure; whoever catches it adds the file's name."""


@dataclass(frozen=True)
class ReadOptions:
    limits: Limits
    # Header names that the caller hopes for, as `name_key`s. They help to tell the separator.
    expected_headers: frozenset[str] = frozenset()
    encoding: str | None = None

    def check_size(self, size_bytes: int, limit: str) -> None:
        if size_bytes > (limit_mb := getattr(self.limits, limit)) * 1e6:
            raise UnreadableError(
                f"it {'is' if limit == 'file_mb' else 'unpacks to'} {size_bytes / 1e6:,.1f} MB, "
                f"over the limit of {limit_mb:,g} MB. Split it, or raise limits.{limit}."
            )


@dataclass
class Block:
    """`columns` hold "" for a blank cell, and null where a line ended before the column."""

    lines: NDArray[np.int64]
    columns: list[pa.Array]
    # Rows that the format itself shows to be broken, by line.
    faults: dict[int, str] = field(default_factory=dict)
    # The file's last line, if no line end follows it.
    unterminated_line: int | None = None

    @classmethod
    def from_rows(cls, lines: Sequence[int], rows: Sequence[Sequence[str]]) -> Self:
        columns = [pa.array(cells, pa.string()) for cells in zip_longest(*rows)]
        return cls(np.asarray(lines, dtype=np.int64), columns)

    @classmethod
    def joined(cls, blocks: Sequence["Block"]) -> Self:
        def column(block: Block, place: int) -> pa.Array:
            is_there = place < len(block.columns)
            return block.columns[place] if is_there else pa.nulls(len(block), pa.string())

        width = max(len(block.columns) for block in blocks)
        return cls(
            np.concatenate([block.lines for block in blocks]),
            [pa.concat_arrays([column(b, place) for b in blocks]) for place in range(width)],
            {line: fault for block in blocks for line, fault in block.faults.items()},
            blocks[-1].unterminated_line,
        )

    def __len__(self) -> int:
        return len(self.lines)

    def after(self, line: int) -> "Block":
        first = int(np.searchsorted(self.lines, line, side="right"))
        columns = [column[first:] for column in self.columns]
        return Block(self.lines[first:], columns, self.faults, self.unterminated_line)

    def taken(self, positions: NDArray[np.int64]) -> "Block":
        return Block(self.lines[positions], [column.take(positions) for column in self.columns])

    def text(self, column: int) -> pa.Array:
        """A column without its padding or nulls."""
        if column >= len(self.columns):
            return pa.repeat("", len(self))
        return pc.utf8_trim(self.columns[column].fill_null(""), PADDING)

    def is_missing(self, column: int) -> Flags:
        if column >= len(self.columns):
            return np.ones(len(self), dtype=bool)
        return flags(self.columns[column].is_null())

    def rows(self, positions: NDArray[np.int64]) -> list[list[str]]:
        columns = [column.to_pylist() for column in self.taken(positions).columns]
        rows = zip(*columns, strict=True) if columns else [()] * len(positions)
        return [[cell.strip(PADDING) for cell in row if cell is not None] for row in rows]


@dataclass
class Sheet:
    """`blocks` starts from the top each time that it is called, header and titles included."""

    name: str | None
    blocks: Callable[[], Iterator[Block]]
    # Whether the format implies that 1.234 is a little over one.
    has_decimal_points: bool
    notes: list[Note] = field(default_factory=list)
    is_hidden: bool = False
    # Whether day 0 of its serial numbers is in 1904, as on old Macs.
    counts_from_1904: bool = False


def flags(mask: pa.Array) -> Flags:
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=bool)


def counts(values: pa.Array | NDArray[Any]) -> dict[Any, int]:
    return dict(zip(*(part.to_pylist() for part in pc.value_counts(values).flatten()), strict=True))


def map_distinct(
    text: pa.Array, convert: Callable[[str], Any], to_type: pa.DataType = TEXT
) -> pa.Array:
    """Apply a Python function once to each distinct cell."""
    encoded = text.dictionary_encode()
    converted = [convert(cell) for cell in encoded.dictionary.to_pylist()]
    return pa.array(converted, to_type).take(encoded.indices)
