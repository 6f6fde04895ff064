"""What one pass over a file assumes, and what it finds."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date

import pyarrow as pa

from carbarn.ingest.time_fields import plausible_days
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.times import DateOrders
from carbarn.settings import Settings
from carbarn.settings.sources import Source

DATES_ONLY_SHARE = 0.9


@dataclass
class Reading:
    source: Source
    settings: Settings
    orders: DateOrders
    decimal_mark: str | None
    day_range: tuple[int, int] = field(default_factory=lambda: plausible_days(date.today()))
    ignores_offsets: bool = False
    # The mark in odometers like 214.56, where that is 214,560 without its last zero.
    trimmed_thousands_mark: str | None = None
    # Where its times are to be read as dates: the time of day from which one means the next date.
    next_day_from: int | None = None
    file_name: str = ""

    def __post_init__(self) -> None:
        """The findings start afresh, in a copy with other assumptions too."""
        self.orders = replace(self.orders)
        self.marks: dict[str, DecimalMarks] = {}
        self.days: Counter[int] = Counter()
        # Rows by hour of the day, until one shows a 24-hour clock.
        self.hours: Counter[int] = Counter()
        # Rows by time of day, until there are more than dates in another zone would have.
        self.clocks: Counter[int] = Counter()
        self.order_in_header: str | None = None
        # Values that were blanked, in rows that were kept.
        self.unread: dict[str, Counter[str]] = defaultdict(Counter)
        # Counts of what may call for a note or another pass, by name.
        self.seen: Counter[str] = Counter()
        self.non_vehicles: set[str] = set()
        # Rejects by their cause.
        self.causes: Counter[str] = Counter()
        # The orders of one vehicle in `sample_step`, and each field's header.
        self.sample, self.sample_step = pa.table({}), 1
        self.headers: dict[str, str] = {}
        self.has_offsets = False
        self.rows_read = self.rows_filtered = self.rows_kept = 0
        self.rows_at_midnight = self.rows_written_at_midnight = 0

    @property
    def is_dates_only(self) -> bool:
        return self.rows_at_midnight >= max(1, DATES_ONLY_SHARE * self.rows_kept)
