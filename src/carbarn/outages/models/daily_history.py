"""A fleet's daily counts, and the part of them that describes how it really runs."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from carbarn.clean.models import Flags, Floats
from carbarn.clean.models.array_rows import ArrayRows

RECENT_DAYS = 365


@dataclass(frozen=True)
class DailyHistory(ArrayRows):
    """Arrays with one entry for every calendar day, oldest first."""

    peak_out: Floats  # most vehicles out at once during the peak
    mean_out: Floats  # vehicles out on average over the peak
    vehicles: Floats
    outages: Floats  # out-of-service spells that began
    first_seen: Floats  # vehicles known only from a first order on this day
    is_recorded: Flags  # not in a gap in the records
    is_counted: Flags  # a recorded service day

    @property
    def recorded_days(self) -> int:
        return int(self.is_recorded.sum())

    def made_whole(self, seen_shares: Floats) -> Self:
        """With the downtime that the export's cuts hide; a day with a share of 0 does not count."""
        seen = np.where(seen_shares > 0, seen_shares, 1)
        return replace(
            self,
            peak_out=self.peak_out / seen,
            mean_out=self.mean_out / seen,
            is_counted=self.is_counted & (seen_shares > 0),
        )

    def lately(self) -> tuple[float, float]:
        """The fleet's size on the last day that counts, and how many of those are usually out."""
        vehicles, out = (daily[self.is_counted] for daily in (self.vehicles, self.mean_out))
        return float(vehicles[-1]), float(out[-RECENT_DAYS:].mean())

    def for_service(self, required: int) -> Self:
        """With the fleet's size changing only as far as that changed the service that it ran.

        Where use wears vehicles, selling spares leaves as many in the shop. Shares of the real
        fleet would jump, and the days before the sale would make the need look smaller.
        """
        counted = self.vehicles[self.is_counted]
        if not len(counted) or counted.min() == counted.max():
            return self
        running = self.running(np.full(len(self), required))
        return replace(self, vehicles=counted[-1] * running / running[self.is_counted][-1])

    def running(self, service: Floats) -> Floats:
        """The vehicles run on each day: all of `service`, or as many as are usually ready."""
        counted, out = self.vehicles[self.is_counted], self.mean_out[self.is_counted]
        odds = out.sum() / max(np.clip(counted - out, 0, service[self.is_counted]).sum(), 1)
        return np.asarray(np.minimum(self.vehicles / (1 + odds), service))

    def recorded_span(self) -> tuple[int, int]:
        """The days between the stray early orders and the late closings of an export.

        An export that is cut by one date has a thin fringe beyond the other, when only a few
        long orders are on record. Counts there are far too low.
        """
        total = self.outages.sum()
        if not total:
            return 0, len(self)
        # Judged on the middle half of the orders, which no fringe can dilute.
        early, late = np.searchsorted(self.outages.cumsum(), [total / 4, 3 * total / 4])
        rate = total / 2 / (late - early + 1)
        surplus = np.concatenate([[0], (self.outages - rate / 10).cumsum()])
        start = int(surplus.argmin())
        stop = start + int(surplus[start:].argmax())
        busy_days = np.flatnonzero(self.outages[start:stop] > rate / 10)
        usual_lull = np.quantile(np.diff(busy_days), 0.99) if len(busy_days) > 1 else len(self)
        shortest_fringe = max(20 / rate, usual_lull)
        return (
            start if start >= shortest_fringe else 0,
            stop if len(self) - stop >= shortest_fringe else len(self),
        )

    def settled(self) -> Self:
        """The recorded span, corrected for the two ways in which records start too low.

        Orders opened before the first day are missing, so the first few days are not counted.
        A vehicle was in the fleet for some time before its first order, so it is counted earlier.
        """
        start, stop = self.recorded_span()
        span = self[start:stop]
        outages = max(span.outages.sum(), 1)
        days_between_outages = span.vehicles.sum() / outages
        seen = span.first_seen.cumsum()
        later = np.minimum(np.arange(len(span)) + round(5 * days_between_outages), len(span) - 1)
        is_counted = span.is_counted.copy()
        days_out = span.mean_out.sum() / outages
        is_counted[: min(math.ceil(8 * days_out), len(span) // 5, 45)] = False
        vehicles = span.vehicles + seen[later] - seen
        return replace(span, vehicles=vehicles, is_counted=is_counted & (vehicles > 0))
