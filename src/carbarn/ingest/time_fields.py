"""Turn a row's date and clock cells into moments, and find dates far outside a file's others."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa

from carbarn.readers.grid import Flags
from carbarn.readers.time_spellings import EPOCH_ORDINAL
from carbarn.readers.times import NONE, TimeColumn, Times, read_clocks, read_times
from carbarn.time_units import DAY, HOUR, SECOND
from carbarn.workspace.local_time import Microseconds, to_utc, to_wall

# On one date, an end up to this long before its start is a slip, not a repair of nearly a day.
SLIP = 2 * HOUR
# Limits of databases and favourites of programmers, other than the turn of a year.
PLACEHOLDER_DAYS = np.array(
    ["1111-11-11", "1582-10-15", "1858-11-17", "2038-01-19", "2079-06-06", "2222-02-22"],
    dtype="datetime64[D]",
).astype(np.int64)
PLACEHOLDER_REPEATS = 3
EARLIEST_YEAR = 1950
YEARS_AHEAD = 25
# Up to this share of a file's dates can be strays; more are a second period of records.
STRAY_SHARE = 0.05
STRAY_AFTER_DAYS = 366
STRAY_BEFORE_DAYS = 3 * 366
STRAY_AHEAD_OF_TODAY_DAYS = 30
# Among a handful of dates, only a much wider gap marks a stray.
FEW_DATES = 20
STRAY_AMONG_FEW_DAYS = 8 * 366


@dataclass
class Moments(Times):
    """One time field as written, from one column or two."""

    lacks_clock: Flags
    is_unreadable: Flags

    @property
    def is_known(self) -> Flags:
        return np.asarray((self.day != NONE) & ~self.is_unreadable & ~self.is_blank)

    @property
    def is_written_at_midnight(self) -> Flags:
        return np.asarray(~self.is_known | (self.clock <= 0) | (self.clock == DAY))

    @cached_property
    def wall(self) -> Microseconds:
        """Ask only once `date_the_end` has had its say."""
        return np.where(self.is_known, self.day + np.where(self.clock == NONE, 0, self.clock), 0)

    def utc(self, timezone: str | None, *, later: bool = False) -> Microseconds:
        wall = self.wall
        return np.where(
            self.offset == NONE, to_utc(wall, timezone, later=later), wall - self.offset
        )

    def set_zone(self, zone: str) -> None:
        """Of the times that give no offset. A bare date is the same in any zone."""
        wall = np.where(self.day == NONE, 0, self.day) + np.maximum(self.clock, 0)
        is_zoned = (self.offset == NONE) & (self.clock != NONE)
        self.offset = np.where(is_zoned, wall - to_utc(wall, zone), self.offset)

    def drop_clocks(self, next_day_from: int, timezone: str | None) -> None:
        """Keep the local date alone, which from this time of day on is the next one."""
        wall = np.where(self.is_known, self.day, 0) + np.maximum(self.clock, 0)
        if timezone and (self.offset != NONE).any():
            wall = np.where(self.offset == NONE, wall, to_wall(wall - self.offset, timezone))
        self.day = np.where(self.is_known, (wall + DAY - next_day_from) // DAY * DAY, self.day)
        self.clock, self.offset = (
            np.where(self.is_known, NONE, self.clock),
            np.full(len(wall), NONE),
        )
        self.lacks_clock = np.zeros_like(self.lacks_clock)

    def is_at_midnight(self, timezone: str | None) -> Flags:
        """True for an unknown moment too, which says nothing against dates only."""
        if timezone is None or (self.offset == NONE).all():
            return self.is_written_at_midnight
        return np.asarray(
            self.is_written_at_midnight | (to_wall(self.utc(timezone), timezone) % DAY == 0)
        )


def read_moments(texts: list[pa.Array], columns: list[TimeColumn]) -> Moments:
    """From one column, or from a date's and a clock's."""
    dates = read_times(texts[0], columns[0])
    is_unreadable = (dates.day == NONE) & (dates.clock == NONE) & ~dates.is_blank
    nowhere = np.zeros(len(texts[0]), dtype=bool)
    if len(columns) == 1:
        # Within a whole time, a lone 25:00 is a slip and no service day's clock.
        if (dates.clock > DAY).sum() == 1:
            is_unreadable |= dates.clock >= DAY + HOUR
        return Moments(dates.day, dates.clock, dates.offset, dates.is_blank, nowhere, is_unreadable)
    clocks = read_clocks(texts[1], columns[1])
    has_clock = clocks.clock != NONE
    # SAP fills the clock of a missing date with 00:00:00.
    is_blank = dates.is_blank & (clocks.is_blank | (clocks.clock == 0) | (clocks.clock == DAY))
    is_unreadable |= (~has_clock & ~clocks.is_blank) | ((dates.day == NONE) & ~is_blank)
    return Moments(
        dates.day,
        np.where(has_clock, clocks.clock, dates.clock),
        np.where(clocks.offset != NONE, clocks.offset, dates.offset),
        is_blank,
        clocks.is_blank & (dates.clock <= 0) & ~is_blank & has_clock.any(),
        is_unreadable,
    )


def date_the_end(start: Moments, end: Moments, shares_date_column: bool) -> None:
    """An end with no date of its own is on the start's date, or past midnight on the next."""
    if shares_date_column:
        is_open = end.lacks_clock | (
            (end.clock == NONE) & (start.clock != NONE) & ~end.is_unreadable
        )
        end.is_blank = end.is_blank | is_open
        end.lacks_clock = np.zeros_like(is_open)
    is_undated = (end.clock != NONE) & (shares_date_column | (end.day == NONE)) & start.is_known
    if not is_undated.any():
        return
    is_next_day = end.clock < np.maximum(start.clock, 0) - SLIP
    end.day = np.where(is_undated & ~end.is_unreadable, start.day + DAY * is_next_day, end.day)


def blank_placeholders(end: Moments, start: Moments | None, is_roster: bool = False) -> None:
    """Take dates that stand for "not yet", such as 1900-01-01 and 2099-12-31, as blank.

    A mistyped year is no placeholder: it keeps its day and its time of day.
    """
    is_dated = (end.day != NONE) & ~end.is_blank
    is_zero = ~is_dated & (end.clock == 0) & ~end.is_unreadable
    # A zero in a date's format comes as 00:00 alone, which among clocks alone is midnight.
    is_placeholder = is_zero & (is_dated.any() or not (end.clock > 0).any())
    today = date.today().toordinal() - EPOCH_ORDINAL
    days = end.day // DAY
    began = today if start is None else np.where(start.day == NONE, today, start.day // DAY)
    is_early = days < (np.minimum(began, 1) if is_roster else began - 5 * 365)
    is_late = (days > began + 366) & (days > today + 30 * 365 * is_roster)
    rows = np.flatnonzero(is_dated & (is_early | is_late))
    if len(rows):
        odd, clocks = days[rows], end.clock[rows]
        dates = odd.astype("datetime64[D]")
        is_turn_of_year = (dates + 2).astype("datetime64[Y]") != (dates - 2).astype("datetime64[Y]")
        is_round = (clocks <= 0) | (clocks >= DAY - 60 * SECOND) | (odd <= 1) | (odd > 47_000)
        # One date for orders that began far apart.
        spans = np.broadcast_to(began, days.shape)[rows]
        pairs = np.unique(np.c_[odd, spans // 7], axis=0)
        values, counts = np.unique(pairs[:, 0], return_counts=True)
        is_repeated = np.isin(odd, values[counts >= PLACEHOLDER_REPEATS]) & (not is_roster)
        # Up to 2001, since 31/12/99 and 01/01/00 are read with the wrong century.
        is_far = is_late[rows] | (odd < 11_325)
        is_placeholder[rows] = (
            (is_turn_of_year & is_round & is_far) | np.isin(odd, PLACEHOLDER_DAYS) | is_repeated
        )
    if is_placeholder.any():
        end.is_blank = end.is_blank | is_placeholder
        end.clock = np.where(is_placeholder, NONE, end.clock)
        end.lacks_clock = end.lacks_clock & ~is_placeholder


def plausible_days(today: date) -> tuple[int, int]:
    """The widest range of days since 1970 that any record may have."""
    first, last = date(EARLIEST_YEAR, 1, 1), date(today.year + YEARS_AHEAD, 1, 1)
    return first.toordinal() - EPOCH_ORDINAL, last.toordinal() - EPOCH_ORDINAL


def days_without_strays(counts: Counter[int], today: date, checks_start: bool) -> tuple[int, int]:
    """Narrow `plausible_days` to shut out a few dates that a wide gap parts from a file's rest."""
    first, last = plausible_days(today)
    if len(counts) < 3:
        return first, last
    days = np.array(sorted(counts))
    before = np.cumsum([counts[day] for day in days])[:-1]
    gaps, total = np.diff(days), counts.total()
    strays = max(2, STRAY_SHARE * total)
    # In a sparse log, long gaps are ordinary.
    floor = STRAY_AMONG_FEW_DAYS if len(days) < FEW_DATES else 10 * np.quantile(gaps, 0.9)
    is_ahead = days[1:] > today.toordinal() - EPOCH_ORDINAL + 1
    late_gap = np.where(is_ahead, STRAY_AHEAD_OF_TODAY_DAYS, STRAY_AFTER_DAYS)
    is_late = (gaps > np.maximum(floor, late_gap)) & (total - before <= np.minimum(strays, before))
    is_early = (gaps > max(floor, STRAY_BEFORE_DAYS)) & (before <= strays) & (2 * before < total)
    if is_late.any():
        last = int(days[:-1][is_late][0])
    if checks_start and is_early.any():
        first = int(days[1:][is_early][-1])
    return first, last
