"""Tell a gap in the records from a spell in which nothing broke."""

from typing import TypeVar

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers

Day = TypeVar("Day", int, float)

MIN_RECORD_DAYS = 30
# Where events come at random, four times the 95th percentile gap is 12 mean gaps: 6 in a million.
GAP_MULTIPLE = 4
SHORTEST_LOG_GAP_DAYS = 21
# At a steady rate, seeing none of this many expected failures has a chance of 2 in a billion.
MISSED_FAILURES = 20
# Parts that wear out do start with a clear run, but not one of this many mean lives.
MISSED_PER_NEW_VEHICLE = 3


def longest_plausible_gap_days(record_days: Integers, at_least: float) -> float:
    """`record_days` are the distinct days with a record, in order. Few of them rule out nothing."""
    if len(record_days) < MIN_RECORD_DAYS:
        return np.inf
    return max(at_least, GAP_MULTIPLE * float(np.quantile(np.diff(record_days), 0.95)))


def gaps_in_log(failure_days: Floats) -> Floats:
    """Rows of the last failure before and the first after each stretch that must be missing."""
    recorded = np.unique(failure_days.astype(np.int64))
    waits = np.diff(failure_days)
    is_long = waits > longest_plausible_gap_days(recorded, SHORTEST_LOG_GAP_DAYS)
    # Parts that wear out fail in waves, so a lull must also be long for so many failures.
    is_gap = is_long & (waits * (~is_long).sum() > MISSED_FAILURES * waits[~is_long].sum())
    return np.column_stack([failure_days[:-1][is_gap], failure_days[1:][is_gap]])


def begins_late(failures: int, before: Floats, after: Floats, is_from_new: Flags) -> bool:
    """Whether a log misses failures, given each vehicle's distance before and after its first."""
    if not after.sum() > 0:
        return False
    missed = failures / after.sum() * before
    in_new = missed[is_from_new & (before > 0)]
    too_many = max(MISSED_FAILURES, MISSED_PER_NEW_VEHICLE * in_new.size)
    # Until most vehicles have failed twice, the rate says little about how long a part lasts.
    is_renewed = failures >= 2 * len(before)
    return bool(
        missed[~is_from_new].sum() > MISSED_FAILURES or (is_renewed and in_new.sum() > too_many)
    )


def joined_gaps(gaps: list[tuple[Day, Day]]) -> list[tuple[Day, Day]]:
    """In order, with those that touch made one."""
    joined: list[tuple[Day, Day]] = []
    for first, stop in sorted(map(tuple, gaps)):
        if joined and first <= joined[-1][1]:
            first, stop = joined[-1][0], max(joined.pop()[1], stop)
        joined.append((first, stop))
    return joined
