"""Nelson's mean cumulative function, with late entry and the variance of Lawless and Nadeau."""

from typing import NamedTuple

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers

MOST_POINTS = 200
# One failure among fewer vehicles than this would move the whole curve, by an unknown error.
MIN_AT_RISK = 5


class MeanCumulative(NamedTuple):
    ages: Floats
    at_risk: Floats
    failures_per_vehicle: Floats
    standard_error: Floats


def mean_cumulative(
    vehicles: Integers, start_ages: Floats, end_ages: Floats, is_failure: Flags
) -> MeanCumulative:
    """M(t) = Σ d / r over the ages up to t, with d failures among r vehicles watched at each.

    Its variance is Σ (Σ (dᵢ - d / r) / r)² over vehicles i, at the ages when each was watched.
    That assumes nothing of how one vehicle's failures follow each other. The arguments have an
    entry per episode, by vehicle and in order.
    """
    is_joined = np.append(False, (np.diff(vehicles) == 0) & (start_ages[1:] <= end_ages[:-1]))
    firsts = np.flatnonzero(~is_joined)
    entries, exits = start_ages[firsts], np.maximum.reduceat(end_ages, firsts)

    def watched(ages: Floats) -> Floats:
        entered = np.searchsorted(np.sort(entries), ages, "right")
        return np.asarray(entered - np.searchsorted(np.sort(exits), ages), np.float64)

    failed = np.flatnonzero(is_failure)
    at_risk = watched(end_ages[failed])
    failed = failed[at_risk >= max(min(MIN_AT_RISK, at_risk.max(initial=0) / 4), 1)]
    ages, places, counts = np.unique(end_ages[failed], return_inverse=True, return_counts=True)
    at_risk = watched(ages)
    shown = np.unique(np.linspace(0, len(ages) - 1, min(len(ages), MOST_POINTS)).round()).astype(
        int
    )

    own = np.zeros((int(vehicles.max()) + 1, len(shown)))
    np.add.at(own, (vehicles[failed], np.searchsorted(shown, places)), 1 / at_risk[places])
    own = own.cumsum(axis=1)
    shared = np.append(0, np.cumsum(counts / at_risk**2))
    low, high = np.searchsorted(ages, entries), np.searchsorted(ages, exits, "right")
    expected = shared[np.clip(shown + 1, low[:, None], high[:, None])] - shared[low[:, None]]
    owners, groups = np.unique(vehicles[firsts], return_index=True)
    own[owners] -= np.add.reduceat(expected, groups)
    errors = np.sqrt((own**2).sum(axis=0))
    return MeanCumulative(ages[shown], at_risk[shown], np.cumsum(counts / at_risk)[shown], errors)
