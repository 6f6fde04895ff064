"""The periods for which a fleet's orders were open, and the signs of running that fall in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers
from carbarn.clean.models.array_rows import ArrayRows
from carbarn.clean.models.outages import (
    NEVER,
    ROAD_CALL,
    Orders,
    by_vehicle_and_time,
    latest_so_far,
)
from carbarn.clean.models.peak_counts import count_by_day
from carbarn.clean.models.running_days import OpenDays
from carbarn.time_units import DAY, HOUR

# A vehicle that is fueled at 01:00 ran the day before.
SERVICE_DAY_STARTS = 4 * HOUR
# These three are in miles or kilometres alike. A vehicle in the shop goes no farther than this.
ROAD_TEST = 30
# An order's odometer may be last night's, and so lack up to a day's running.
LONG_DAYS_RUN = 300
# More than this in a day is a slip of the pen.
FARTHEST_IN_A_DAY = 1000
# A log is a daily one if this share of the vehicles are in it on a day.
DAILY_LOG_SHARE = 0.4
# Days count from 1970, so this leaves room for them all beside a vehicle's number.
DAYS_IN_KEY = 2**20


@dataclass(frozen=True)
class Signs(ArrayRows):
    """The rows of running_signs.sql, in order of vehicle and day."""

    vehicle: Integers
    day: Integers
    since_day: Integers
    proves_since: Integers

    def vehicles_run(self, days: Integers, active: Integers, retired_days: Integers) -> Floats:
        """On each of these consecutive days, allowing for vehicles that the log doesn't have yet.

        NaN where it has none, and throughout if the log is not a daily one.
        """
        unknown = np.full(len(days), np.nan)
        if not (len(days) and len(self)):
            return unknown
        first = self[np.diff(self.vehicle, prepend=-1) != 0]
        logged = count_by_day(first.day, retired_days[first.vehicle], days)
        seen = count_by_day(self.day, self.day + 1, days)
        is_known = (seen > 0) & (logged >= active / 2)
        if not is_known.any() or seen[is_known].sum() < DAILY_LOG_SHARE * logged[is_known].sum():
            return unknown
        return np.where(is_known, seen * np.maximum(active / np.maximum(logged, 1), 1), unknown)


class OpenPeriods:
    """A period runs from an order's opening, or its start of work, until the vehicle's next such
    moment or until none of its orders is open. Orders and `until` are in local time.

    Its days leave out the date on which it begins, when the vehicle may have run before it came
    in, and the date on which the orders close, unless they are known to be closed late.
    """

    def __init__(
        self, orders: Orders, signs: Signs, until: int, is_closed_late: bool = False
    ) -> None:
        self.orders, self.signs = orders, signs
        is_waiting = (orders.work_from > orders.left_at) & (orders.work_from < orders.returned_at)
        self.is_waiting = is_waiting
        owners = np.append(np.arange(len(orders)), np.flatnonzero(is_waiting))
        starts = np.append(orders.left_at, orders.work_from[is_waiting])
        turns = _in_turn(orders, owners, starts)
        self.owner, self.start, self.is_opening = owners[turns], starts[turns], turns < len(orders)
        self.vehicle = orders.vehicle[self.owner].astype(np.int64)
        self.closes = orders.returned_at[self.owner]
        self.all_closed = latest_so_far(self.vehicle, self.closes)
        self.is_dated = orders.is_dates_only[self.owner]
        self.day_starts = np.where(self.is_dated, 0, SERVICE_DAY_STARTS)
        self.start_day = (self.start - self.day_starts) // DAY
        has_next = np.append(self.vehicle[1:] == self.vehicle[:-1], False)
        self.next_start = np.where(has_next, np.roll(self.start, -1), NEVER)
        self.end = np.minimum(np.minimum(self.all_closed, self.next_start), until)
        next_day = np.where(has_next, np.roll(self.start_day, -1), until // DAY)
        last_day = np.minimum(
            next_day, (self.all_closed - self.day_starts) // DAY - (not is_closed_late)
        )
        self.days = np.maximum(last_day - self.start_day, 0)
        # Another order was opened on its last day.
        self.is_interrupted = has_next & (self.days > 0) & (last_day == next_day)
        self.is_interrupted &= np.roll(self.is_opening, -1)
        self.is_logged = np.isin(self.vehicle, signs.vehicle)
        odometer = orders.odometer[self.owner]
        # To the vehicle's next order; NaN where that is unknown.
        self.advance = np.roll(odometer, -1) - odometer
        # Where a vehicle has readings, its orders' odometers are among the signs already.
        has_run = (self.advance > LONG_DAYS_RUN) & ~self.is_logged
        has_run &= self.advance < FARTHEST_IN_A_DAY * (self.days + 1)
        self.is_proved = self.is_interrupted & (
            has_run | self.is_next(orders.work_type == ROAD_CALL)
        )
        # Only these can be cut.
        self.witnessed = np.flatnonzero(self.days * (self.is_logged | self.is_proved))

    @cached_property
    def of_days(self) -> tuple[Integers, Integers]:
        """For every day of the witnessed periods: its period, and which day it is."""
        counts = self.days[self.witnessed]
        period = self.witnessed.repeat(counts)
        number = np.arange(len(period)) - (counts.cumsum() - counts).repeat(counts)
        return period, self.start_day[period] + 1 + number

    def is_next(self, is_chosen: Flags) -> Flags:
        """Whether the vehicle's next order is among these, and its odometer may have moved."""
        has_stood = self.is_interrupted & (np.abs(self.advance) <= ROAD_TEST)
        is_next = np.roll(is_chosen[self.owner] & self.is_opening, -1) & (self.next_start < NEVER)
        return np.asarray(is_next & ~has_stood)

    @cached_property
    def open_days(self) -> OpenDays:
        (period, day), signs, is_logged = self.of_days, self.signs, self.is_logged
        chance, has_sign, has_proof = np.zeros(len(day)), *np.zeros((2, len(day)), dtype=bool)
        if len(signs) and len(day):
            keys, wanted = (
                v * DAYS_IN_KEY + d
                for v, d in ((signs.vehicle, signs.day), (self.vehicle[period], day))
            )
            found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            is_on_day = keys[found] == wanted
            chance = _sign_chances(signs, day[is_logged[period]], is_on_day[is_logged[period]], day)
            chance *= is_logged[period]
            # An advance since an earlier reading may be from before the vehicle came in.
            has_sign = is_on_day & (signs.since_day[found] >= self.start_day[period] - 1)
            began = self.start[period] + self.is_dated[period] * (DAY - 1)
            has_proof = is_on_day & (signs.proves_since[found] >= began)
        has_proof[self.days[self.witnessed].cumsum()[self.is_proved[self.witnessed]] - 1] = True
        has_sign |= has_proof
        return OpenDays(
            self.days[self.witnessed], self._kinds(period[has_sign]), chance, has_sign, has_proof
        )

    def _kinds(self, with_signs: Integers) -> Integers:
        """Of the witnessed periods: by work type, waiting or work, and whether the vehicle was seen
        before the work began, as it is with a defect that can wait."""
        counts = np.bincount(with_signs, minlength=len(self.start))
        before = (counts.cumsum() - counts) * np.where(self.is_opening, -1, 1)
        was_seen = np.bincount(self.owner, before) * self.is_waiting > 0
        kinds = 3 * self.orders.work_type + self.is_waiting + was_seen
        return np.asarray(
            (2 * kinds.astype(np.int64)[self.owner] + self.is_opening)[self.witnessed]
        )


def _in_turn(orders: Orders, owners: Integers, starts: Integers) -> Integers:
    """By vehicle and time. Of those that start together, a road call is first, whatever its row."""
    turns = by_vehicle_and_time(orders.vehicle[owners], starts)
    vehicles = orders.vehicle[owners[turns]]
    is_tied = np.append((np.diff(starts[turns]) == 0) & (np.diff(vehicles) == 0), False)
    tied = turns[is_tied := is_tied | np.roll(is_tied, 1)]
    own = orders[owners[tied]]
    keys = (
        own.odometer,
        own.returned_at,
        own.work_type,
        tied >= len(orders),
        starts[tied],
        own.vehicle,
    )
    turns[is_tied] = tied[np.lexsort(keys)]
    return turns


def _sign_chances(signs: Signs, open_on: Integers, has_sign: Flags, days: Integers) -> Floats:
    """On each of `days`, the share of the logged vehicles with no order open that left a sign."""
    calendar = np.arange(min(signs.day.min(), days.min()), max(signs.day.max(), days.max()) + 1)

    def by_day(these: Integers) -> Integers:
        return np.bincount(these - calendar[0], minlength=len(calendar))

    firsts = np.flatnonzero(np.diff(signs.vehicle, prepend=-1))
    logged = count_by_day(signs.day[firsts], signs.day[np.roll(firsts, -1) - 1] + 1, calendar)
    seen = by_day(signs.day)
    free_and_seen = seen - by_day(open_on[has_sign])
    free = np.maximum(logged - by_day(open_on), free_and_seen)
    return np.asarray(((free_and_seen + 0.5 * (seen > 0)) / (free + 1))[days - calendar[0]])
