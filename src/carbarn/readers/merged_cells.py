"""Make blocks of a sheet's rows, with a merged cell's value in every row that it spans."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from carbarn.readers.grid import BLOCK_ROWS, HEAD_ROWS, Block

# A row's line, from 1, and its cells.
Line = tuple[int, list[str]]


class Merge(NamedTuple):
    first_line: int
    last_line: int
    column: int


def as_blocks(rows: Iterable[Line], merges: Iterable[Merge]) -> Iterator[Block]:
    filled = _filled(((line, cells) for line, cells in rows if any(cells)), merges)
    # The first block is short, since it is also read just to find the header.
    size, width = HEAD_ROWS, 0
    while listed := list(islice(filled, size)):
        # Unlike a line of text, a sheet's row is never cut short, nor too long.
        size, width = BLOCK_ROWS, width or max(len(cells) for _, cells in listed)
        padded = [c if len(c) == width else (c + [""] * width)[:width] for _, c in listed]
        yield Block.from_rows([line for line, _ in listed], padded)


def _filled(rows: Iterable[Line], merges: Iterable[Merge]) -> Iterator[Line]:
    starting = defaultdict(list)
    for merge in merges:
        if merge.last_line > merge.first_line:
            starting[merge.first_line].append(merge)
    tall: list[tuple[Merge, str]] = []
    for line, cells in rows:
        tall = [(merge, value) for merge, value in tall if merge.last_line >= line]
        for merge, value in tall:
            cells += [""] * (merge.column + 1 - len(cells))
            cells[merge.column] = value
        for merge in starting.get(line, ()):
            is_filled = merge.column < len(cells)
            tall.append((merge, cells[merge.column] if is_filled else ""))
        yield line, cells
