"""A shop's own clock, which stands still while it is shut. Times are in days."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from carbarn.clean.models import Flags, Floats
from carbarn.outages.models.jobs import Jobs

SLOTS_PER_DAY = 48
FEWEST_JOBS = 300
# A weekday, or a time of day, with less than this share of the usual starts and ends is shut.
SHUT_SHARE = 0.03


@dataclass(frozen=True)
class ShopHours:
    """The clock runs fast while the shop is open, so that a week on it still has seven days."""

    is_open: Flags  # by half hour, for the week from day 0

    @cached_property
    def _week(self) -> tuple[Floats, Floats]:
        wall = np.arange(len(self.is_open) + 1) / SLOTS_PER_DAY
        return wall, 7 * np.append(0, self.is_open.cumsum()) / self.is_open.sum()

    def on_clock(self, times: Floats) -> Floats:
        return np.asarray(times // 7 * 7 + np.interp(times % 7, *self._week))

    def on_wall(self, times: Floats) -> Floats:
        """Work that ends at closing time ends then, and not when the shop opens again."""
        times = times - 1e-9
        return np.asarray(times // 7 * 7 + np.interp(times % 7, *self._week[::-1]))

    def jobs_on_clock(self, jobs: Jobs) -> Jobs:
        begins = jobs.arrives + jobs.waits
        arrives, begins, ends = map(self.on_clock, (jobs.arrives, begins, begins + jobs.works))
        return replace(jobs, arrives=arrives, waits=begins - arrives, works=ends - begins)


def evident_hours(jobs: Jobs) -> ShopHours | None:
    """The weekdays and the times of day at which work begins or ends; None if that is all."""
    if len(jobs) < FEWEST_JOBS:
        return None
    begins = jobs.arrives + jobs.waits
    # A minute keeps work that begins as the shop opens, or ends as it shuts, inside its hours.
    moments = np.append(begins + 1 / 1440, begins + jobs.works - 1 / 1440)
    slots = (moments % 7 * SLOTS_PER_DAY).astype(int) % (7 * SLOTS_PER_DAY)
    counts = np.bincount(slots, minlength=7 * SLOTS_PER_DAY).reshape(7, -1)
    days, times = (
        totals >= SHUT_SHARE * totals.mean() for totals in (counts.sum(1), counts.sum(0))
    )
    is_open = np.outer(days, times).ravel()
    return None if is_open.all() else ShopHours(is_open)


def given_hours(minutes: tuple[int, int], weekdays: list[int], first_weekday: int) -> ShopHours:
    """`minutes` are from midnight, and may end after 1440. Monday is 0."""
    slots = np.arange(minutes[0] * SLOTS_PER_DAY // 1440, -(-minutes[1] * SLOTS_PER_DAY // 1440))
    days = (np.array(weekdays) - first_weekday) * SLOTS_PER_DAY
    return ShopHours(
        np.isin(np.arange(7 * SLOTS_PER_DAY), np.add.outer(days, slots) % (7 * SLOTS_PER_DAY))
    )
