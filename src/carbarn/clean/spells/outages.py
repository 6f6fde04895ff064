"""When each vehicle was out, with times of day: as it was, and as it would be without waiting."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from carbarn.clean.models import DAY, Integers
from carbarn.clean.models.outages import Orders, Outages, TimedOutages, without_waiting
from carbarn.clean.spells.dated_orders import DatedOrders, are_separate_repairs
from carbarn.settings.fleets import Fleet
from carbarn.workspace.cautions import Warn


class OrderTimes:
    """A fleet's orders, in local time. `retired_days` is by vehicle."""

    def __init__(
        self, orders: Orders, settings: Fleet, observed_until: int, retired_days: Integers
    ) -> None:
        self.observed_until, self.retired_days = observed_until, retired_days
        self.dated = DatedOrders(settings, observed_until // DAY)
        self.is_all_dated = bool(orders.is_dates_only.all())
        # A date alone says that the whole day has been seen.
        self.until = (observed_until // DAY + 1) * DAY if self.is_all_dated else observed_until
        is_by_night = orders.is_dates_only & self.dated.is_off_peak(orders)
        is_by_day = orders.is_dates_only & ~is_by_night
        if self.is_all_dated and are_separate_repairs(orders[is_by_day]):
            # Each same-day repair is then an outage of its own. Adding a multiple of the number of
            # vehicles keeps it from merging, and the remainder still says whose it is.
            is_apart = is_by_day & (orders.returned_at == orders.left_at)
            apart = is_apart.cumsum() * is_apart * len(retired_days)
            orders = replace(orders, vehicle=orders.vehicle + apart)
        self.orders = orders
        self.parts = [
            orders if own.all() else orders[own]
            for own in (~orders.is_dates_only, is_by_day, is_by_night)
        ]

    @cached_property
    def _merged(self) -> list[Outages]:
        return [part.merged()[0] for part in self.parts]

    @cached_property
    def _without_waiting(self) -> list[tuple[Outages, Integers]]:
        return [without_waiting(part, self.observed_until) for part in self.parts]

    def outages(self) -> TimedOutages:
        waits = [np.zeros(len(part), dtype=np.int64) for part in self._merged]
        if (self.orders.work_from > self.orders.left_at).any():
            waits = [waited for _, waited in self._without_waiting]
        return self._timed(self._merged, np.concatenate(waits))

    def outages_without_waiting(self) -> Outages:
        shortened = [outages for outages, _ in self._without_waiting]
        return self._timed(shortened, np.zeros(sum(map(len, shortened)), dtype=np.int64))

    def waiting_share(self) -> float:
        """Of the downtime on orders that say when work began."""
        known = self.orders[self.orders.work_from >= self.orders.left_at].merged()[0]
        lengths = np.minimum(known.returned_at, self.observed_until) - known.left_at
        waited = sum(waited.sum(dtype=float) for _, waited in self._without_waiting)
        return min(float(waited / max(lengths.sum(dtype=float), 1)), 1)

    def downtime_bounds(self, warn: Warn) -> tuple[float, float]:
        is_imputed = self.orders.is_dates_only.any()
        return self.dated.downtime_bounds(warn, *self._merged) if is_imputed else (1.0, 1.0)

    def _timed(self, parts: list[Outages], waited: Integers) -> TimedOutages:
        outages, by_day, by_night = parts
        is_dated = np.zeros(len(outages), dtype=bool)
        if len(by_day) or len(by_night):
            placed = [outages, self.dated.by_day(by_day), self.dated.by_night(by_night)]
            outages, numbers = Outages.joined(placed).merged()
            waited = np.bincount(numbers, waited).astype(np.int64)
            is_dated = np.bincount(numbers[: len(is_dated)], minlength=len(outages)) == 0
        vehicles = outages.vehicle % len(self.retired_days)
        # Nothing is out on the day of its retirement.
        last = np.minimum(self.retired_days[vehicles] * DAY, self.until)
        returned_at = np.maximum(np.minimum(outages.returned_at, last), outages.left_at)
        waited = np.minimum(waited, returned_at - outages.left_at)
        times = outages.left_at, returned_at
        is_censored = outages.returned_at > last
        return TimedOutages(vehicles, *times, outages.work_type, waited, is_dated, is_censored)
