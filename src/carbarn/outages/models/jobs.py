"""A fleet's outages as a shop's jobs, and what they show about its bays. Times are in days."""

import heapq
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from carbarn.clean.models import DAY, Flags, Floats, Integers
from carbarn.clean.models.array_rows import ArrayRows
from carbarn.clean.models.outages import CAMPAIGN, PREVENTIVE, TimedOutages

# Records are to the minute, and a bay may stand empty a little while between two jobs.
SLACK_DAYS = 2 / 1440
FEWEST_WAITS = 30


@dataclass(frozen=True)
class Jobs(ArrayRows):
    """In order of arrival. A job waits for its own reasons, then for a bay, and is then done."""

    arrives: Floats
    waits: Floats
    works: Floats
    work_type: Integers
    takes_bay: Flags

    @classmethod
    def of_outages(cls, outages: TimedOutages, first_day: int, days: int) -> Self:
        """Those that began in these days, which count from 1970, but for campaigns."""
        is_within = (outages.left_at >= first_day * DAY) & (
            outages.left_at < (first_day + days) * DAY
        )
        own = outages[is_within & (outages.work_type != CAMPAIGN)]
        works = own.returned_at - own.left_at - own.waited
        times = own.left_at / DAY - first_day, own.waited / DAY, works / DAY
        return cls.joined([cls(*times, own.work_type, np.ones(len(own), dtype=bool))])

    @property
    def is_planned(self) -> Flags:
        return np.asarray(self.work_type == PREVENTIVE)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        whole = super().joined(parts)
        return whole[np.argsort(whole.arrives, kind="stable")]


def _at_work(jobs: Jobs) -> tuple[Floats, Floats]:
    """The moments at which work began or ended, and the jobs being worked on from each."""
    begins = jobs.arrives + jobs.waits
    moments = np.concatenate([begins + jobs.works + SLACK_DAYS, begins])
    order = np.argsort(moments, kind="stable")
    return moments[order], np.where(order < len(jobs), -1.0, 1.0).cumsum()


def evident_bays(jobs: Jobs) -> int | None:
    """The limit that recorded waits show: jobs wait when that many are at work, and seldom else."""
    if np.count_nonzero(jobs.waits > SLACK_DAYS) < FEWEST_WAITS:
        return None
    moments, working = _at_work(jobs)
    waiting = np.searchsorted(jobs.arrives, moments, side="right")
    waiting -= np.searchsorted(np.sort(jobs.arrives + jobs.waits), moments, side="right")
    levels, spans = working[:-1].astype(int), np.diff(moments)
    waited, lasted = np.bincount(levels, spans * waiting[:-1]), np.bincount(levels, spans)
    limit = int(waited.argmax())
    # Jobs that wait for parts do so at any time, but a queue still keeps the shop at its limit.
    is_full_when_waiting = (
        waited[limit:].sum() >= 0.8 * waited.sum() or lasted[limit] > lasted[limit - 1]
    )
    is_seldom_passed = lasted[limit + 1 :].sum() <= 0.1 * lasted[limit]
    return limit if limit and is_full_when_waiting and is_seldom_passed else None


def without_queueing(jobs: Jobs, bays: int) -> Jobs:
    """Of the recorded waits, only those for the job's own reasons, such as parts.

    A job was not ready while a bay stood empty, nor before any job that went ahead of it.
    """
    moments, working = _at_work(jobs)
    begins = jobs.arrives + jobs.waits
    filled = np.append(-np.inf, moments[1:][working[:-1] < bays])
    ready = np.maximum(filled[np.searchsorted(filled, begins, side="right") - 1], jobs.arrives)
    turns = np.lexsort((ready, begins))
    ready[turns] = np.maximum.accumulate(ready[turns])
    return replace(jobs, waits=ready - jobs.arrives)


def without_implied_queueing(jobs: Jobs, bays: int) -> Jobs:
    """Where only the whole outage is recorded, a job began when a bay came free.

    One that ended before that can't have taken a bay.
    """
    free = [-np.inf] * min(bays, len(jobs))
    works, takes_bay = jobs.works.copy(), jobs.takes_bay.copy()
    ends = (jobs.arrives + jobs.works).tolist()
    for number, (arrives, end) in enumerate(zip(jobs.arrives.tolist(), ends, strict=True)):
        if end > free[0]:
            works[number] = end - max(arrives, heapq.heapreplace(free, end))
        else:
            takes_bay[number] = False
    return replace(jobs, works=works, takes_bay=takes_bay)
