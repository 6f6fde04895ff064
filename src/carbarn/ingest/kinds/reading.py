"""What one pass over a file assumes, and what it finds."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date

from carbarn.ingest.time_fields import plausible_days
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.times import DateOrders
from carbarn.settings import Settings
from carbarn.settings.sources import Source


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
    file_name: str = ""

    def __post_init__(self) -> None:
        """The findings start afresh, in a copy with other assumptions too."""
        self.orders = replace(self.orders)
        self.marks: dict[str, DecimalMarks] = {}
        self.days: Counter[int] = Counter()
        # Rows by hour of the day, until one shows a 24-hour clock.
        self.hours: Counter[int] = Counter()
        # Values that were blanked, in rows that were kept.
        self.unread: dict[str, Counter[str]] = defaultdict(Counter)
        # Counts of what may call for a note or another pass, by name.
        self.seen: Counter[str] = Counter()
        # For columns that the settings don't use but may need: each value's rows, or its vehicles.
        self.flag_values: dict[str, Counter[str]] = defaultdict(Counter)
        self.site_vehicles: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self.non_vehicles: set[str] = set()
        self.has_offsets = False
        self.rows_read = self.rows_filtered = self.rows_kept = 0
        self.rows_at_midnight = self.rows_written_at_midnight = 0
