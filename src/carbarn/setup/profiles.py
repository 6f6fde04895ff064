"""What each column of an export looks like."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from carbarn.readers.layout import Table
from carbarn.readers.time_spellings import read_clock, read_moment
from carbarn.setup import vocabulary
from carbarn.wording import name_key

SAMPLE_ROWS = 20_000
SPELLINGS_TRIED = 300
MOSTLY = 0.7


@dataclass
class Profile:
    header: str
    cells: list[str]

    @cached_property
    def key(self) -> str:
        return name_key(self.header)

    @cached_property
    def values(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def holds(self) -> str:
        """`dates` (with or without clocks), `clocks`, `blanks` or `other`."""
        tried = [cell.lower()[:80] for cell in islice(self.values, SPELLINGS_TRIED)]
        if not tried:
            return "blanks"
        # A bare number is a time only under a header that says so.
        is_timely = vocabulary.TIME_WORDS.search(self.key) is not None
        kinds: Counter[str] = Counter()
        for cell in tried:
            if re.fullmatch(r"\d*[.,]?\d+", cell) and not is_timely:
                continue
            day, clock = read_moment(cell)
            if day and "1899" not in cell and not cell.startswith("1900-01-0"):
                kinds["dates"] += 1
            elif clock or read_clock(cell.zfill(4)) or re.fullmatch(r"0([.,]\d+)?", cell):
                kinds["clocks"] += 1
        return next(
            (
                kind
                for kind, n in kinds.items()
                if n >= MOSTLY * len(tried) or n == len(tried) - 1 > 0
            ),
            "other",
        )

    @cached_property
    def days(self) -> list[float | None]:
        """Roughly when each of the first rows is, to tell which of two columns comes first."""
        moments = (read_moment(cell.lower()[:80]) for cell in self.cells[:SPELLINGS_TRIED])
        return [
            (day.day_first or day.month_first or 0)
            + (clock.microseconds / 86_400e6 if clock else 0)
            if day
            else None
            for day, clock in moments
        ]

    def share_after(self, other: "Profile") -> float:
        pairs = [(a, b) for a, b in zip(self.days, other.days, strict=True) if a and b and a != b]
        return sum(a > b for a, b in pairs) / len(pairs) if pairs else 0.5


def profiles(table: Table) -> list[Profile]:
    rows: list[list[str]] = []
    for block in table.blocks():
        wanted = np.arange(min(len(block), SAMPLE_ROWS - len(rows)))
        rows += (row for row in block.rows(wanted) if not table.is_furniture(row))
        if len(rows) >= SAMPLE_ROWS:
            break
    return [
        Profile(header, [row[column] if column < len(row) else "" for row in rows])
        for column, header in enumerate(table.headers)
        if header
    ]
