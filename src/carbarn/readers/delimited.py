"""CSV and its kin. Regular stretches go through Arrow; anything odd goes line by line."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from carbarn.readers.grid import BLOCK_ROWS, HEAD_ROWS, Block, ReadOptions, Sheet, UnreadableError
from carbarn.wording import name_key

SEPARATORS = ",;\t|"
STRETCH_BYTES = 1 << 23
MAX_COLUMNS = 2_000
MAX_LINES_IN_A_ROW = 500
# A line may hold this many cells of the greatest length.
LONG_CELLS_PER_LINE = 20
UNCLOSED_QUOTE = "a quotation mark is never closed"

Record = tuple[int, list[str], str | None]


def delimited_sheet(text_path: Path, name: str | None, options: ReadOptions) -> Sheet:
    """`text_path` is in UTF-8."""
    longest_line = options.limits.cell_characters * LONG_CELLS_PER_LINE
    csv.field_size_limit(max(csv.field_size_limit(), min(longest_line * 4, 2**31 - 1)))
    with text_path.open("rb") as file:
        head = list(islice(_lines(file, longest_line), HEAD_ROWS))
    separator = _separator(head, options)
    is_wrapped = any('="' in line for line in head)

    def blocks() -> Iterator[Block]:
        read = _blocks(text_path, separator, longest_line)
        return map(_unwrapped, read) if is_wrapped else read

    return Sheet(name, blocks, separator == ",")


def _unwrapped(block: Block) -> Block:
    """Exports write ="0042" to keep Excel from converting the text."""
    block.columns = [
        pc.replace_substring_regex(column, r'(?s)^\s*="(.*)"\s*$', r"\1")
        for column in block.columns
    ]
    return block


def _lines(file: IO[bytes], longest: int) -> Iterator[str]:
    while line := file.readline(longest + 1):
        if len(line) > longest:
            raise UnreadableError(
                f"it has a line longer than the limit of {longest:,} bytes. Check that it is "
                "a table, or raise limits.cell_characters."
            )
        yield line.decode("utf-8")


def _separator(head: list[str], options: ReadOptions) -> str:
    if head and (declared := re.match(r'"?sep=([^\w\n"])', head[0], re.IGNORECASE)):
        return declared[1]

    def score(separator: str) -> tuple[int, int, int]:
        rows = [cells for _, cells, _ in _records(head, separator, 1)]
        known = (len({name_key(c[:200]) for c in row} & options.expected_headers) for row in rows)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, agreeing = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        return max(known, default=0), agreeing, width

    present = [separator for separator in SEPARATORS if any(separator in line for line in head)]
    return max(present, key=score) if len(present) > 1 else (present or [","])[0]


def _records(lines: Iterable[str], separator: str, number: int) -> Iterator[Record]:
    """Rows with their first line's number. A stray quote spoils its own line and no other."""
    source = iter(lines)
    put_back: deque[str] = deque()
    escaped = re.escape(separator)
    padded_quote = re.compile(rf'(?<=[^"]") +(?={escaped}|$)')
    # In ="a, b" the separator is quoted, though the quote doesn't start the cell.
    formula_sign = re.compile(rf'(^|{escaped}) *=(?="[^"]+" *({escaped}|$))')

    def pull() -> str | None:
        return put_back.popleft() if put_back else next(source, None)

    def continued(taken: list[str]) -> Iterator[str]:
        yield formula_sign.sub(r"\1", taken[0]) if '="' in taken[0] else taken[0]
        while len(taken) < MAX_LINES_IN_A_ROW and (line := pull()) is not None:
            taken.append(line)
            yield padded_quote.sub("", line)

    while (line := pull()) is not None:
        taken, fault = [line], None
        if '"' not in line:
            cells = line.removesuffix("\n").split(separator)
        else:
            try:
                reader = csv.reader(
                    continued(taken), delimiter=separator, strict=True, skipinitialspace=True
                )
                cells = next(reader)
                is_sound = len(taken) == 1 or not _swallowed_rows(taken, separator, len(cells))
            except csv.Error:
                is_sound = False
            if not is_sound:
                put_back.extendleft(reversed(taken[1:]))
                taken = [line]
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                fault = UNCLOSED_QUOTE if line.count('"') % 2 else None
        if len(cells) > MAX_COLUMNS:
            cells[MAX_COLUMNS - 1 :] = ["".join(cells[MAX_COLUMNS - 1 :])]
        yield number, cells, fault
        number += len(taken)


def _swallowed_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether two stray quotes made one cell of what are plainly whole rows."""
    return width > 2 and all(
        line.count(separator) == width - 1 and re.search(r"\d[-/.:]\d", line) for line in lines
    )


def _blocks(path: Path, separator: str, longest_line: int) -> Iterator[Block]:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        is_terminated = file.read(1) == b"\n"
        file.seek(0)
        for block, following in pairwise(
            chain(_read_blocks(file, separator, longest_line), [None])
        ):
            assert block is not None
            if following is None and not is_terminated:
                block.unterminated_line = int(block.lines[-1])
            yield block


def _read_blocks(file: IO[bytes], separator: str, longest_line: int) -> Iterator[Block]:
    consumed = 0

    def counted_lines() -> Iterator[str]:
        nonlocal consumed
        for line in _lines(file, longest_line):
            consumed += 1
            yield line

    records = _records(counted_lines(), separator, 1)
    size = HEAD_ROWS
    while listed := list(islice(records, size)):
        block = Block.from_rows([r[0] for r in listed], [r[1] for r in listed])
        block.faults = {number: fault for number, _, fault in listed if fault}
        yield block
        size = min(BLOCK_ROWS, 2_000_000 // len(block.columns))
        # Arrow can take over only where the line reader has nothing in hand.
        if listed[-1][0] == consumed:
            while stretch := _regular_stretch(file, separator, len(listed[-1][1]), longest_line):
                rows = len(stretch[0])
                yield Block(np.arange(consumed + 1, consumed + 1 + rows), stretch)
                consumed += rows
            records = _records(counted_lines(), separator, consumed + 1)


def _regular_stretch(
    file: IO[bytes], separator: str, width: int, longest_line: int
) -> list[pa.Array] | None:
    """The next lines as columns, if each is one row of this width; else the file stays put."""
    position = file.tell()
    stretch = file.read(STRETCH_BYTES)
    if len(stretch) == STRETCH_BYTES:
        stretch += file.readline(longest_line)
    if not stretch.endswith(b"\n"):
        stretch = stretch[: stretch.rfind(b"\n") + 1]
    names = [str(column) for column in range(width)]
    has_odd_quotes = b'"' in stretch and (
        stretch.count(b'"') % 2 or separator.encode() + b' "' in stretch or b'\n "' in stretch
    )
    if stretch and not has_odd_quotes:
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(stretch),
                pyarrow.csv.ReadOptions(column_names=names, block_size=longest_line),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
            # Only a quoted line break makes fewer rows than lines.
            if b'"' not in stretch or table.num_rows == stretch.count(b"\n"):
                file.seek(position + len(stretch))
                return [column.combine_chunks() for column in table.columns]
        except pa.ArrowInvalid:
            pass
    file.seek(position)
    return None
