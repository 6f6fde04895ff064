"""From a fleet's orders to its spells in and out of service. Times are microseconds from 1970."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models import DAY, Flags, Floats, Integers
from carbarn.clean.models.array_rows import ArrayRows
from carbarn.clean.models.outages import NEVER, UNSPECIFIED, Orders, Outages

Gaps = list[tuple[int, int]]  # the first day of each, and the next that is known


@dataclass(frozen=True)
class Spells(ArrayRows):
    """In local time, and in order of vehicle and time."""

    started_at: Integers
    ended_at: Integers
    days: Floats
    vehicle: Integers
    work_type: Integers  # of the outage, or of the one that ended this time in service
    is_out: Flags
    is_censored: Flags
    is_dates_only: Flags

    def outside(self, gaps: Gaps) -> Self:
        """One that runs into a gap in the records is censored there, and one that begins in a gap
        is left out, since nobody knows what the vehicle did."""
        if not gaps:
            return self
        firsts, stops = np.array(sorted(gaps), dtype=np.int64).T * DAY
        next_gap = np.append(firsts, NEVER)[np.searchsorted(stops, self.started_at, side="right")]
        is_cut = self.ended_at >= next_gap
        # With dates alone, the last date known is the one before the gap.
        known_until = next_gap - DAY * self.is_dates_only
        return replace(
            self,
            ended_at=np.where(is_cut, known_until, self.ended_at),
            days=np.where(is_cut, np.maximum(known_until - self.started_at, 0) / DAY, self.days),
            is_censored=self.is_censored | is_cut,
        )[self.started_at < next_gap]

    def days_within(self, gaps: Gaps) -> Floats:
        """The days in service, and out of it, that fall in these gaps."""
        totals = np.zeros(2)
        for first, stop in gaps:
            started, ended = (
                np.clip(at, first * DAY, stop * DAY) for at in (self.started_at, self.ended_at)
            )
            totals += np.bincount(self.is_out, (ended - started) / DAY, 2)
        return totals


NO_SPELLS = Spells.of(np.empty(0, kind) for kind in (int, int, float, int, int, bool, bool, bool))


def spells_of(
    orders: Orders, observed_until: Integers, local_time: Callable[[Integers], Integers]
) -> Spells:
    """Each run of a vehicle's orders that touch, and the time in service that follows it.

    The orders are in UTC, and so is `observed_until`, which is by vehicle.
    """

    def in_pairs(out: NDArray[np.generic], back: NDArray[np.generic]) -> NDArray[Any]:
        return np.column_stack([out, back]).ravel()

    # The lowest bit marks dates without times, so that an order with times names an outage first.
    kinds = 2 * orders.work_type + orders.is_dates_only
    outages, _ = Outages(orders.vehicle, orders.left_at, orders.returned_at, kinds).merged()
    is_last = np.append(outages.vehicle[1:] != outages.vehicle[:-1], True)
    next_left_at = np.where(is_last, NEVER, np.roll(outages.left_at, -1))
    next_kind = np.where(is_last, 2 * UNSPECIFIED + 1, np.roll(outages.work_type, -1))
    kinds = in_pairs(outages.work_type, next_kind)
    vehicles = outages.vehicle.repeat(2)
    until = observed_until[vehicles]
    started_at = in_pairs(outages.left_at, outages.returned_at)
    ended_at = in_pairs(outages.returned_at, next_left_at)
    seen_until = np.minimum(ended_at, until)
    in_utc = Spells(
        started_at,
        seen_until,
        (seen_until - started_at) / DAY,
        vehicles,
        kinds >> 1,
        is_out=np.tile([True, False], len(outages)),
        is_censored=ended_at > until,
        is_dates_only=(kinds & outages.work_type.repeat(2) & 1) == 1,
    )[started_at <= until]
    started_at, ended_at = local_time(in_utc.started_at), local_time(in_utc.ended_at)
    # Between dates, a day on which the clocks change is still one day.
    days = np.where(in_utc.is_dates_only, (ended_at - started_at) / DAY, in_utc.days)
    return replace(in_utc, started_at=started_at, ended_at=ended_at, days=days)
