"""Read whole columns of times, and weigh the evidence for day first or month first."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.readers.clock_columns import NUMBER, number_reader
from carbarn.readers.grid import Flags, Sheet, UnreadableError, flags
from carbarn.readers.swapped_dates import DaysSeen, swapped
from carbarn.readers.time_spellings import (
    DAYS_FROM_1900_TO_1904,
    SERIAL,
    Clock,
    Day,
    read_clock,
    read_moment,
)
from carbarn.time_units import DAY
from carbarn.workspace.local_time import Microseconds

NONE = np.iinfo(np.int64).min
# How databases and data frames write a time that isn't there yet.
BLANK_TIME = re.compile(
    r"(?i)null|nat|nan|none|\\n|open|0+[-/.]0+[-/.]0+.*|0{8}|9999-.*|.*[-/.]9999\b.*|99991231"
    r"|0?0/0?1/(19)?00\b.*|0?1/0?0/(19)?00\b.*|00\.01\.1900.*|1900-01-00.*|0([.,]0+)?|[-–—./: ]+"
)
# Dates that go against their file in up to this share are slips, not a second convention.
SLIP_SHARE = 0.05
# How many of a block's cells stand for it in what is known of their column.
SAMPLED = 500


class OpenDateOrderError(UnreadableError):
    """Another file of the same source may yet settle it."""


@dataclass
class Times:
    """Each array holds NONE where the cell doesn't give that part."""

    day: Microseconds
    clock: Microseconds
    offset: Microseconds
    is_blank: Flags


@dataclass
class DateOrders:
    """How to read 01/02/2024, by separator, and what the values seen so far say about it."""

    assumed: dict[str, str] = field(default_factory=dict)
    fallback: str | None = None
    # By sheet and column.
    swapped: frozenset[tuple[str | None, int]] = frozenset()

    def __post_init__(self) -> None:
        self.votes: dict[str, Counter[str]] = defaultdict(Counter)
        self.ambiguous: dict[str, str] = {}
        self.columns: dict[tuple[str | None, int], TimeColumn] = {}

    def column(self, sheet: Sheet, column: int) -> "TimeColumn":
        key = sheet.name, column
        return self.columns.setdefault(
            key, TimeColumn(self, sheet.counts_from_1904, key in self.swapped)
        )

    def read(self, day: Day, text: str) -> int | None:
        if day.separator is None or day.day_first == day.month_first:
            return day.day_first
        if day.day_first is None or day.month_first is None:
            self.votes[day.separator]["dmy" if day.month_first is None else "mdy"] += 1
        else:
            self.ambiguous.setdefault(day.separator, text)
        order = self.assumed.get(day.separator, self.fallback)
        if order is None:
            return day.month_first if day.day_first is None else day.day_first
        return day.day_first if order == "dmy" else day.month_first

    @property
    def shown(self) -> str | None:
        """The order that the file as a whole shows, if it shows just one."""
        return _majority(sum(self.votes.values(), Counter()))

    def settle(self, elsewhere: str | None) -> dict[str, str]:
        """The order of each spelling with ambiguous dates. `elsewhere` is the source's."""
        settled = {}
        for separator, example in self.ambiguous.items():
            if self.votes.get(separator):
                order = _majority(self.votes[separator])
            else:
                order = self.shown if self.votes else elsewhere
            if order is None:
                cause = (
                    "its dates go both ways" if self.votes else "no date in the source settles it"
                )
                raise OpenDateOrderError(
                    f'"{example}" could be day first or month first, and {cause}. '
                    'Set date_order = "dmy" or "mdy" for this source.'
                )
            settled[separator] = order
        return settled

    def misread_any(self) -> bool:
        """Whether reading on no assumption gave anything that `assumed` would not."""
        return any(
            order == "mdy" or self.votes.get(separator, Counter())["mdy"]
            for separator, order in self.assumed.items()
        )


@dataclass
class TimeColumn:
    """How to read one column, and what its blocks have shown so far."""

    orders: DateOrders
    counts_from_1904: bool = False
    is_swapped: bool = False
    days: DaysSeen = field(default_factory=DaysSeen)
    clock_numbers: set[str] = field(default_factory=set)

    def read(self, day: Day, cell: str) -> int | None:
        days = self.orders.read(day, cell)
        if days is None:
            return None
        if day.separator is None:
            if self.counts_from_1904 and SERIAL.fullmatch(cell):
                days += DAYS_FROM_1900_TO_1904
            self.days.fixed.add(days)
            return int(swapped(np.array([days]))[0]) if self.is_swapped else days
        if day.day_first is None or day.month_first is None:
            self.days.past_the_12th.add(days)
        elif day.day_first != day.month_first:
            self.days.has_open_text = True
        return days


def _majority(votes: Counter[str]) -> str | None:
    enough = (1 - SLIP_SHARE) * votes.total()
    return next((order for order, count in votes.items() if count >= enough), None)


def read_times(text: pa.Array, column: TimeColumn) -> Times:
    if not column.is_swapped and (times := _read_iso(text)):
        sample = times.day[:: len(text) // SAMPLED + 1]
        column.days.fixed.update((sample[sample != NONE] // DAY).tolist())
        return times

    def read(cell: str) -> tuple[int | None, Clock | None]:
        day, clock = read_moment(cell) if len(cell) < 80 else (None, None)
        days = column.read(day, cell) if day else None
        return (None, None) if day and (days is None or days > 8000 * 365) else (days, clock)

    return _read_each(text.dictionary_encode(), read)


def _read_iso(text: pa.Array) -> Times | None:
    is_blank = pc.equal(text, "")
    filled = pc.if_else(is_blank, None, text) if is_blank.true_count else text
    try:
        # A cast goes on after its first failure, so try a few cells before the many.
        filled[:20].cast(pa.timestamp("us"))
        moments = filled.cast(pa.timestamp("us")).cast(pa.int64()).fill_null(0).to_numpy()
    except pa.ArrowInvalid:
        return None
    blank = flags(is_blank) | (moments > 8000 * 365 * DAY)
    clock = moments - moments // DAY * DAY
    has_no_clock = blank | (pc.binary_length(text).to_numpy() <= len("2024-01-31"))
    return Times(
        np.where(blank, NONE, moments - clock),
        np.where(has_no_clock, NONE, clock),
        np.full(len(text), NONE),
        blank,
    )


def read_clocks(text: pa.Array, column: TimeColumn) -> Times:
    """A column of its own for the time of day."""
    encoded = text.dictionary_encode()
    cells = [cell.lower()[:80] for cell in encoded.dictionary.to_pylist()]
    if len(column.clock_numbers) < 10 * SAMPLED:
        column.clock_numbers.update(filter(NUMBER.fullmatch, cells))
    read_number = number_reader(column.clock_numbers)

    def clock(cell: str) -> Clock | None:
        if NUMBER.fullmatch(cell) and (number := read_number(cell)):
            return number
        if cell.isdecimal():
            return None
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            # A workbook cell with a date and the time 00:00 comes out as the date alone.
            return Clock(0)
        return read_clock(cell) or read_moment(cell)[1]

    return _read_each(encoded, lambda cell: (None, clock(cell.lower()[:80])))


def _read_each(
    encoded: pa.DictionaryArray, read: Callable[[str], tuple[int | None, Clock | None]]
) -> Times:
    """`read` gives a cell's days since 1970 and its clock."""
    parts = []
    for cell in encoded.dictionary.to_pylist():
        days, clock = read(cell)
        found = (days and days * DAY, *(clock or (None, None)))
        is_blank = days is None and not clock and is_blank_time(cell)
        parts.append([*(NONE if part is None else part for part in found), is_blank])
    day, clocks, offset, blank = np.array(parts, dtype=np.int64)[encoded.indices.to_numpy()].T
    return Times(day, clocks, offset, blank != 0)


def is_blank_time(cell: str) -> bool:
    return not cell or BLANK_TIME.fullmatch(cell[:80]) is not None
