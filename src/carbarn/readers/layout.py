"""Find the table within a sheet: its header, and the rows that are no part of it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.readers.grid import HEAD_ROWS, Block, Flags, Sheet, UnreadableError, flags
from carbarn.readers.labels import plain_key
from carbarn.wording import name_key

TOTAL = re.compile(r"(?i)^\W*((grand|sub)\W?)?(totals?|totaal|summe|gesamt|sum)\b|\btotals?\W*$")
FOOTER = re.compile(
    r"(?i)^(```|[-=_*]{3,}|\(?[\d,]+ (rows?|records?)\b|page \d|end of (report|file|data)"
    r"|(report )?(generated|printed|exported|created|run) (on|at|by)\b|(row|record) count)"
)
DATE_LIKE = re.compile(r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{2,4}")
TITLE_LABEL = re.compile(r"(?i):$|^(from|to|period|printed|as of|(run|report|start|end) date)$")
# A header's words may come again in a second row of it, or in a summary.
MOST_USES = 2


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    # The header's line, unless records stand above it.
    last_title_line: int
    headers: list[str]
    titles: frozenset[tuple[str, ...]]

    @cached_property
    def keys(self) -> list[str]:
        return [name_key(header) for header in self.headers]

    def find(self, header: str) -> int | None:
        """The column under this header, whatever its case and spacing."""
        matches = [column for column, key in enumerate(self.keys) if key == name_key(header)]
        if len(matches) > 1:
            matches = [column for column in matches if self.headers[column] == header.strip()]
            if len(matches) != 1:
                raise UnreadableError(f'it has several columns called "{header}". Rename them.')
        return matches[0] if matches else None

    def blocks(self) -> Iterator[Block]:
        for block in self.sheet.blocks():
            if len(body := block.after(self.last_title_line)):
                yield body

    def filled_down(self, column: int) -> "Table":
        """A blank in this column repeats the cell above, in every row that holds a record."""

        def blocks() -> Iterator[Block]:
            above = ""
            for block in self.blocks():
                cells = block.text(column).to_pylist()
                for place, row in enumerate(block.rows(np.arange(len(block)))):
                    if not self.is_not_data(row):
                        above = cells[place] or above
                        # A row with nothing else is the group's heading.
                        cells[place] = above if any(row[:column] + row[column + 1 :]) else ""
                columns = [*block.columns, *[pa.repeat("", len(block))] * (column + 1)]
                columns[column] = pa.array(cells, pa.string())
                yield replace(block, columns=columns[: max(len(block.columns), column + 1)])

        return replace(self, sheet=replace(self.sheet, blocks=blocks))

    def in_one_block(self) -> "Table":
        def blocks() -> Iterator[Block]:
            return iter([Block.joined(parts)] if (parts := list(self.blocks())) else [])

        return replace(self, sheet=replace(self.sheet, blocks=blocks))

    def is_not_data(self, cells: list[str]) -> bool:
        """Whether a row is blank, a repeated header or title, a stray note, a total or a footer."""
        filled = tuple(filter(None, cells))
        if not filled or filled in self.titles or filled[0].startswith("```"):
            return True
        if self.sheet.name and not any(c and h for c, h in zip(cells, self.headers, strict=False)):
            # A stray note beside the table.
            return True
        if all(re.fullmatch(r"[-=]{3,}", cell) for cell in filled):
            return True
        if len(filled) == 1 and FOOTER.match(filled[0]):
            return True
        if name_key(filled[0]) in self.keys and all(name_key(c) in self.keys for c in filled):
            return len(filled) == sum(map(bool, self.headers))
        words = [cell for cell in filled if not re.fullmatch(r"[-\d.,: ]+", cell)]
        is_total = len(words) == 1 and TOTAL.search(words[0]) is not None
        return is_total and not any(map(DATE_LIKE.search, filled))

    def is_too_wide(self, block: Block) -> Flags:
        """Rows with cells past the header's, as when a separator in the text wasn't quoted."""
        overflows = np.zeros(len(block), dtype=bool)
        for column in range(len(self.headers), len(block.columns)):
            overflows |= flags(pc.not_equal(block.text(column), ""))
        return overflows


def _two_row_header(upper: list[str], lower: list[str]) -> list[str] | None:
    """As where "Out of service" and "Back in service" each stand over "Date" and "Time"."""
    named = [cell for cell in lower if cell]
    if len(set(named)) == len(named) or any(re.search(r"\d", cell) for cell in named):
        return None
    joined, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        joined.append(f"{group} {below}".strip() if named.count(below) > 1 else below or above)
    return joined if len(set(filter(None, joined))) == sum(map(bool, joined)) else None


def _dated_columns(cells: list[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(cells) if DATE_LIKE.match(cell))


def _is_record(cells: list[str], headers: list[str], shapes: set[tuple[int, ...]]) -> bool:
    """A row above the header is one if it is as full, with dates where the rows below have them."""
    is_full = sum(map(bool, cells)) >= max(2, 0.7 * sum(map(bool, headers)))
    is_title = any(TITLE_LABEL.search(cell) for cell in cells)
    dated = _dated_columns(cells)
    return is_full and not is_title and bool(dated) and (dated in shapes or not shapes)


def find_table(sheet: Sheet, expected_headers: frozenset[str]) -> Table | None:
    """The header is the first of the rows with most expected names; None for a blank sheet."""
    head = next(sheet.blocks(), Block.from_rows([], []))
    lines = zip(head.lines.tolist(), head.rows(np.arange(min(len(head), HEAD_ROWS))), strict=False)
    rows = [(line, cells) for line, cells in lines if any(cells)]
    if not rows:
        return None

    # A value that other rows have in its column, such as the mode "Bus", names nothing.
    uses = Counter(
        pair for cells in {tuple(cells) for _, cells in rows} for pair in enumerate(cells)
    )

    def score(cells: list[str]) -> tuple[bool, int, int]:
        own = [cell for column, cell in enumerate(cells) if uses[column, cell] <= MOST_USES]
        if not all(cell.endswith(":") for cell in own if cell):
            # "Depot:" before "North" is a title's label.
            own = [cell for cell in own if not cell.endswith(":")]
        keys = {name_key(cell[:200]) for cell in own}
        keys |= {plain_key(cell) for cell in own if not cell.isascii()}
        words = sum(bool(re.match(r"\W*[^\W\d]", cell)) for cell in own)
        known, dates = len(keys & expected_headers), len(_dated_columns(cells))
        # A header holds no dates, unless it has a column for each month or day.
        may_be_header = (not dates or (known > 0 and dates > 5)) and sum(map(bool, cells)) > 1
        return may_be_header, known, words

    header_line, headers = max(rows, key=lambda row: score(row[1]))
    by_line, last_title = dict(rows), header_line - 1
    for upper in (header_line, header_line - 1):
        if joined := _two_row_header(by_line.get(upper, []), by_line.get(upper + 1, [])):
            header_line, headers, last_title = upper + 1, joined, upper + 1
            break
    shapes = {_dated_columns(cells) for line, cells in rows if line > header_line}
    records = [
        line for line, cells in rows if line < header_line and _is_record(cells, headers, shapes)
    ]
    above = (cells for line, cells in rows if line <= last_title and line not in records)
    titles = frozenset(tuple(filter(None, cells)) for cells in above)
    return Table(sheet, records[0] - 1 if records else header_line, headers, titles)
