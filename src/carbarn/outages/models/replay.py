"""Send a fleet's own jobs through a changed shop, and count who is out at each day's peak.

Fewer failures drop jobs at random. More add copies of nearby jobs, on days drawn from the rate that
the records imply, so that bunching and seasons grow with the load. Bays are first come, first
served. The history is replayed several times end to end, so a backlog carries over.
"""

import heapq
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import DAY, SECOND, Flags, Floats
from carbarn.clean.models.outages import Outages
from carbarn.clean.models.peak_counts import Peaks, out_at_peak
from carbarn.outages.models.jobs import Jobs
from carbarn.outages.models.shop_hours import ShopHours

JOBS_TO_REPLAY = 80_000
MOST_REPLAYS = 24
NEARBY_DAYS = 21
# A replay shows nothing about days rarer than this.
RAREST = 0.005


class Shop(NamedTuple):
    """As multiples of what the records show, apart from the bays."""

    bays: int | None = None
    service: float = 1.0
    failures: float = 1.0
    repairs: float = 1.0
    waiting: float = 1.0


@dataclass(frozen=True)
class ShopHistory:
    jobs: Jobs  # day 0 is the first of the arrays below
    is_recorded: Flags
    is_counted: Flags
    peaks: Peaks
    # With hours, waits and work are on the shop's clock, and the days are whole weeks.
    hours: ShopHours | None = None
    restated_by: Floats | float = 1.0  # by day

    def bay_days(self, shop: Shop) -> Floats:
        """The work that arrives on each recorded day."""
        jobs = self.jobs
        scale = np.where(jobs.is_planned, 1, shop.failures * shop.repairs) * shop.service
        days = len(self.is_recorded)
        daily = np.bincount(jobs.arrives.astype(int), jobs.works * scale * jobs.takes_bay, days)
        return np.asarray((daily * self.restated_by)[self.is_recorded], dtype=np.float64)

    @cached_property
    def load_error(self) -> float:
        """The relative standard error of the mean of that work, from its weeks."""
        daily = self.bay_days(Shop())
        weeks = daily[: len(daily) // 7 * 7].reshape(-1, 7).sum(1)
        return float(weeks.std() / max(weeks.mean(), 1e-12) / math.sqrt(len(weeks)))

    def peak_counts(self, shop: Shop) -> Floats:
        """The most vehicles out at once in the peak of each counted day, over all the replays."""
        days = len(self.is_counted)
        replays = min(max(JOBS_TO_REPLAY // len(self.jobs), 2), MOST_REPLAYS)
        if shop.service == shop.failures == 1 and np.all(self.restated_by == 1):
            replays = 2
        parts = []
        for is_planned in (False, True):
            own = self.jobs[self.jobs.is_planned == is_planned]
            factor = shop.service * (1 if is_planned else shop.failures)
            own = replace(own, works=own.works * (1 if is_planned else shop.repairs))
            parts += _scaled(own, np.full(days, factor) * self.restated_by, replays)
        jobs = Jobs.joined(parts)
        arrives = self.hours.on_clock(jobs.arrives) if self.hours else jobs.arrives
        begins = arrives + jobs.waits
        if shop.bays:
            begins = _begins(begins, jobs.works, jobs.takes_bay, shop.bays)
        ends = arrives + (begins - arrives) * shop.waiting + jobs.works
        ends = np.maximum(self.hours.on_wall(ends), jobs.arrives) if self.hours else ends
        left_at, returned_at = (
            np.rint(at * (DAY // SECOND)).astype(np.int64) * SECOND for at in (jobs.arrives, ends)
        )
        outages = Outages(jobs.work_type, left_at, returned_at, jobs.work_type)
        # The first replay only fills the shop.
        counted = days + np.flatnonzero(np.tile(self.is_counted, replays - 1))
        return out_at_peak(outages, counted, self.peaks)[0].astype(np.float64)


def _scaled(jobs: Jobs, factors: Floats, replays: int) -> list[Jobs]:
    """One seed serves every factor, so a larger one keeps all the jobs of a smaller."""
    if not len(jobs):
        return [jobs]
    days, added = len(factors), np.maximum(factors - 1, 0)
    counts = np.bincount(jobs.arrives.astype(int), minlength=days)
    extra, so_far = (
        round(float(added @ counts)),
        (daily_rate(counts.astype(np.float64)) * added).cumsum(),
    )
    parts = []
    for replay in range(replays):
        rng = np.random.default_rng([replay, len(jobs)])
        kept = jobs[rng.random(len(jobs)) < factors[jobs.arrives.astype(int)]]
        when, which = rng.random((extra, 2)).T
        on_days = np.searchsorted(so_far, when * so_far[-1])
        first, last = np.searchsorted(jobs.arrives, [on_days - NEARBY_DAYS, on_days + NEARBY_DAYS])
        copies = jobs[np.minimum(first + which * (last - first), len(jobs) - 1).astype(int)]
        copies = replace(copies, arrives=on_days + copies.arrives % 1)
        parts += [replace(part, arrives=part.arrives + replay * days) for part in (kept, copies)]
    return parts


def daily_rate(counts: Floats) -> Floats:
    """The counts without their Poisson noise, by a Wiener filter of gain 1 - mean / spectrum."""
    mean = counts.mean()
    waves = np.fft.rfft(counts - mean)
    window = np.ones(min(15, len(waves)))
    power = np.convolve(np.abs(waves) ** 2 / len(counts), window, "same")
    power /= np.convolve(np.ones(len(waves)), window, "same")
    gain = np.maximum(1 - mean / np.maximum(power, 1e-12), 0)
    return np.asarray(np.maximum(mean + np.fft.irfft(waves * gain, len(counts)), 0))


def _begins(ready: Floats, works: Floats, takes_bay: Flags, bays: int) -> Floats:
    queue = np.flatnonzero(takes_bay)
    queue = queue[np.argsort(ready[queue], kind="stable")]
    free, begun = [0.0] * min(bays, len(queue)), []
    for moment, work in zip(ready[queue].tolist(), works[queue].tolist(), strict=True):
        begun.append(start := free[0] if free[0] > moment else moment)
        heapq.heapreplace(free, start + work)
    begins = ready.copy()
    begins[queue] = begun
    return begins


def coverage_by_spares(counts: Floats, required: int | None = None) -> Floats:
    """The share of days covered with 0, 1, 2… spares.

    Given `required`, a fleet that is short runs less, so its queue grows more slowly. In a birth
    and death chain, that multiplies the time spent d short by exp(-d (d - 1) / (2 required)).
    """
    days = np.bincount(counts.astype(int)).astype(np.float64)
    covered = days.cumsum()
    if not required:
        return np.asarray(covered / covered[-1])
    short = np.arange(1, len(days) + 1)
    weights = np.exp(-short * (short - 1) / (2 * required))
    missed = np.convolve(days[::-1], weights)[: len(days) - 1][::-1]
    return np.append(covered[:-1] / np.maximum(covered[:-1] + missed, 1e-300), 1.0)


def _spares_needed(coverage: Floats, confidence: float) -> float:
    """Before rounding up: from just over -1, where no vehicle is ever out."""
    spares = int(np.searchsorted(coverage, confidence))
    below = coverage[spares - 1] if spares else 0.0
    return float(spares - (coverage[spares] - confidence) / (coverage[spares] - below))


class SparesRatio(NamedTuple):
    """(spares + 1) after a change, over the same before it. Each is a coverage by spares."""

    before: Floats
    after: Floats

    def at(self, confidence: float) -> float:
        share = min(max(confidence, RAREST), 1 - RAREST)
        return (_spares_needed(self.after, share) + 1) / (_spares_needed(self.before, share) + 1)
