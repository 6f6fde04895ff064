"""What a Weibull looks like through a calendar, or any clock that counts whole ticks.

A spell that starts at a uniform moment within a tick is recorded as D whole ticks, where
P(D >= d) = ∫ S(t) dt over (d - 1, d], with t in ticks.
"""

import numpy as np
from scipy.special import gammaincc

from carbarn.lifetimes.models.weibull import Floats, Weibull

# Below this, relative to the integrals it comes from, a difference is rounding error.
CANCELLATION = 1e-9
# Five doublings allow for up to 32 outages merged into one.
MERGE_DOUBLINGS = 5


def recorded_ticks(model: Weibull, longest: int) -> tuple[Floats, Floats]:
    """P(D = d) and P(D > d) for d = 0 ... longest."""
    edges = np.arange(longest + 2.0)
    # The upper incomplete gamma function keeps its digits in the tail; the lower one cancels.
    beyond = model.mean * gammaincc(1 / model.shape, model.cumulative_hazard(edges))
    longer = beyond[:-1] - beyond[1:]
    exactly = np.concatenate(([1.0], longer[:-1])) - longer
    is_lost = exactly < CANCELLATION * beyond[:-1]
    if is_lost.any():
        start = np.maximum(edges[:-1] - 0.5, 0)
        midpoint = model.survival(start) * model.ends_within(start, 1.0)
        midpoint[0] /= model.shape + 1
        exactly = np.where(is_lost, midpoint, exactly)
    return exactly, np.clip(longer, 0, 1)


def recorded_days(
    model: Weibull, longest: int, hides_zero_days: bool, merged_share: float
) -> tuple[Floats, Floats]:
    """As `recorded_ticks`, after orders that touch have been merged.

    A time in service is then seen only if D >= 1. An outage is a geometric sum of outages, which
    goes on with probability q = `merged_share`: its generating function is (1 - q) P / (1 - q P).
    """
    exactly, longer = recorded_ticks(model, longest)
    if hides_zero_days:
        seen = max(float(longer[0]), 1e-300)
        exactly, longer = exactly / seen, longer / seen
        exactly[0] = 0.0
    if merged_share > 0:
        size = longest + 1
        power = merged_share * exactly
        series = power.copy()
        series[0] += 1
        for _ in range(MERGE_DOUBLINGS - 1):
            if power.sum() < 1e-5:
                break
            power = np.convolve(power, power)[:size]
            series += np.convolve(series, power)[:size]
        exactly = (1 - merged_share) * np.convolve(series, exactly)[:size]
        longer = np.convolve(series, longer)[:size]
    return exactly, longer
