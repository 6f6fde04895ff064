"""What each column of an export looks like."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from carbarn.ingest import header_words
from carbarn.ingest.kinds.rows import ERROR_CELLS
from carbarn.readers.clock_columns import NUMBER, number_reader
from carbarn.readers.header_formats import WITH_CENTURY, date_order_in_header, without_format
from carbarn.readers.labels import plain_key, plain_words
from carbarn.readers.layout import Table
from carbarn.readers.time_spellings import read_clock, read_moment
from carbarn.readers.times import is_blank_time
from carbarn.setup import vocabulary
from carbarn.time_units import DAY

SAMPLE_ROWS = 20_000
SPELLINGS_TRIED = 300
MOSTLY = 0.7
# Days since 1970 that a bare number may stand for: 1970 to 2060.
NUMBERED_DAYS = range(33_000)
SAMPLES_SHOWN = 3


@dataclass(eq=False)
class Profile:
    header: str
    cells: list[str]

    def __post_init__(self) -> None:
        if date_order_in_header(self.header) == "ymd":
            self.cells = [re.sub(*WITH_CENTURY, cell) for cell in self.cells]

    @cached_property
    def key(self) -> str:
        words = plain_words(without_format(self.header)).split()
        # A query's headers may name their table too: VIQMEL-AUSVN.
        for name in (plain_key(self.header), *words[-1:]):
            if name in vocabulary.TECHNICAL:
                return vocabulary.TECHNICAL[name]
        return "dateup" if words == ["up", "date"] else "".join(words)

    @cached_property
    def values(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    def share(self, fits: Callable[[str], object]) -> float:
        """Of the cells that are filled in."""
        common = self.values.most_common(SPELLINGS_TRIED)
        return sum(n for value, n in common if fits(value)) / max(sum(n for _, n in common), 1)

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(lambda value: re.fullmatch(r"[\d.,'’\s]+([eE][-+]?\d+)?", value)) > MOSTLY

    @cached_property
    def is_unique(self) -> bool:
        return len(self.values) >= 0.9 * self.values.total()

    @cached_property
    def _tried(self) -> list[str]:
        cells = (cell.lower()[:80] for cell in islice(self.values, SPELLINGS_TRIED))
        return [cell for cell in cells if cell not in ERROR_CELLS and not is_blank_time(cell)]

    @cached_property
    def holds(self) -> str:
        """`dates` (with or without clocks), `clocks`, `blanks` or `other`."""
        tried = self._tried
        if not tried:
            return "other" if "0" in self.values else "blanks"
        # A bare number is a time only under a header that says so.
        words = [vocabulary.TIME_WORDS.pattern, *header_words.START_WORDS, *header_words.END_WORDS]
        is_timely = any(re.search(pattern, self.key) for pattern in words)
        is_timely &= not re.search(r"(id|no|nr|num|number|tion|miles|km|meter)$", self.key) or bool(
            re.search(r"date|time|completion", self.key)
        )
        read_number = number_reader([cell for cell in tried if NUMBER.fullmatch(cell)])
        kinds: Counter[str] = Counter()
        for cell in tried:
            is_number = re.fullmatch(r"\d*[.,]?\d+", cell) is not None
            if is_number and not is_timely:
                continue
            day, clock = read_moment(cell)
            if is_number:
                kinds["dates"] += bool(day and (day.day_first or day.month_first) in NUMBERED_DAYS)
                kinds["clocks"] += bool(NUMBER.fullmatch(cell) and read_number(cell))
            elif day and "1899" not in cell and not cell.startswith(("1900-01-0", "1904-01-0")):
                kinds["dates"] += 1
            elif clock or read_clock(cell):
                kinds["clocks"] += 1
        enough = (
            kind
            for kind in ("dates", "clocks")
            if kinds[kind] >= MOSTLY * len(tried) or kinds[kind] == len(tried) - 1 > 0
        )
        kind = next(enough, "other")
        is_flag = set(tried) <= {"1", "2", "1.0", "2.0"}
        return "other" if is_flag else kind

    @cached_property
    def has_clocks(self) -> bool:
        clocks = [read_moment(cell)[1] for cell in self._tried]
        return sum(bool(clock and clock.microseconds) for clock in clocks) > len(clocks) / 2

    @cached_property
    def days(self) -> list[float | None]:
        """Roughly when each of the first rows is; for clocks, the part of a day."""
        cells = [cell.lower()[:80] for cell in self.cells[:SPELLINGS_TRIED]]
        if self.holds == "clocks":
            read_number = number_reader([cell for cell in self._tried if NUMBER.fullmatch(cell)])
            clocks = (
                read_number(cell) if NUMBER.fullmatch(cell) else read_moment(cell)[1]
                for cell in cells
            )
            return [clock.microseconds / DAY if clock else None for clock in clocks]
        moments = list(map(read_moment, cells))
        is_month_first = any(day and day.day_first is None for day, _ in moments)
        return [
            ((is_month_first and day.month_first) or day.day_first or day.month_first or 0)
            + (clock.microseconds / DAY if clock else 0)
            if day
            else None
            for day, clock in moments
        ]

    def gaps_after(self, other: "Profile") -> list[float]:
        pairs = zip(self.days, other.days, strict=True)
        return [a - b for a, b in pairs if a is not None and b is not None and a != b]

    def share_after(self, other: "Profile") -> float:
        # Years apart, one of the two is a placeholder, unless that is the rule, as in a roster.
        gaps = self.gaps_after(other)
        gaps = [gap for gap in gaps if abs(gap) < 20 * 365] or gaps
        return sum(gap > 0 for gap in gaps) / len(gaps) if gaps else 0.5

    def described(self) -> str:
        samples = [" ".join(value.split())[:25] for value in islice(self.values, SAMPLES_SHOWN)]
        return f"{' '.join(self.header.split())[:40]}: {' | '.join(samples) or '(blank)'}"


def profiles(table: Table) -> list[Profile]:
    rows: list[list[str]] = []
    for block in table.blocks():
        wanted = np.arange(min(len(block), SAMPLE_ROWS - len(rows)))
        rows += (row for row in block.rows(wanted) if not table.is_not_data(row))
        if len(rows) >= SAMPLE_ROWS:
            break
    return [
        Profile(header, [row[column] if column < len(row) else "" for row in rows])
        for column, header in enumerate(table.headers)
        if header
    ]
