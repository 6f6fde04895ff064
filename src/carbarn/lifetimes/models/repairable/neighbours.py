"""A second opinion on early failure, which differing or drifting rates can't fool."""

from bisect import bisect_left

import numpy as np

from carbarn.lifetimes.models.repairable.histories import Histories

MIN_PAIRS = 30


def shape_from_neighbours(histories: Histories) -> float | None:
    """The Weibull shape that the ratios of a vehicle's successive lives show.

    Two lives in a row share a rate, whatever it is, so shape × log(one / other) is standard
    logistic. This solves that likelihood's equation, Σ x tanh(x / 2) = n, by bisection.
    """
    is_whole = histories.is_failure & ~histories.is_leading
    is_pair = is_whole[:-1] & is_whole[1:] & (np.diff(histories.vehicles) == 0)
    if is_pair.sum() < MIN_PAIRS:
        return None
    lives = histories.lengths - histories.unseen
    ratios = np.log(lives[1:][is_pair] / lives[:-1][is_pair])
    shapes = np.linspace(0, 16, 2**14)
    at = bisect_left(shapes[:-1], 1, key=lambda k: (k * ratios * np.tanh(k * ratios / 2)).mean())
    return float(shapes[at])
