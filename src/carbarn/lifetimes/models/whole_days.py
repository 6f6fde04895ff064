"""What a Weibull looks like through a calendar, or any clock that counts whole ticks.

A spell that starts at a uniform moment within a tick is recorded as D whole ticks, where
P(D >= d) = ∫ S(t) dt over (d - 1, d], with t in ticks.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincc

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull import Weibull

# Below this, relative to the integrals it comes from, a difference is rounding error.
CANCELLATION = 1e-9
# Five doublings allow for up to 32 outages merged into one.
MERGE_DOUBLINGS = 5
# For this many days, merged outages are followed through the parts of each day.
CLOSELY_FOLLOWED_DAYS = 8
PARTS_OF_DAY = 12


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
    model: Weibull, longest: int, hides_zero_days: bool, gaps: Weibull | None
) -> tuple[Floats, Floats]:
    """As `recorded_ticks`, after orders that touch have been merged.

    A time in service is then seen only if D >= 1. An outage is a geometric sum of outages, which
    goes on with the chance q that one of the `gaps` has D = 0: its generating function is
    (1 - q) P / (1 - q P). That forgets the time of day, which matters for short outages, so
    `_merged_by_clock` gives those.
    """
    exactly, longer = recorded_ticks(model, longest)
    if hides_zero_days:
        seen = max(float(longer[0]), 1e-300)
        exactly, longer = exactly / seen, longer / seen
        exactly[0] = 0.0
    if gaps:
        merged_share, leaves_again = _same_day_returns(gaps)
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
        head = min(size, CLOSELY_FOLLOWED_DAYS)
        close_exactly, close_longer = _merged_by_clock(model, head, leaves_again)
        rest = close_longer[-1] / max(longer[head - 1], 1e-300)
        exactly = np.append(close_exactly, rest * exactly[head:])
        longer = np.append(close_longer, rest * longer[head:])
    return exactly, longer


def _merged_by_clock(model: Weibull, days: int, leaves_again: Floats) -> tuple[Floats, Floats]:
    """One that is back early is likelier to leave again that day, and leaves later in it."""
    ticks = days * PARTS_OF_DAY
    lasts, outlasts = recorded_ticks(Weibull(model.shape, model.scale * PARTS_OF_DAY), ticks - 1)
    # The first outage of a run follows a time in service that crossed midnight.
    begins = 1 - leaves_again.sum(0)
    begins /= begins.sum()
    begun = np.zeros(ticks)
    for _ in range(2**MERGE_DOUBLINGS):
        begun[: len(begins)] += begins
        ends = np.convolve(begins, lasts)[:ticks].reshape(days, -1)
        begins = (ends @ leaves_again).ravel()
        if begins.sum() < 1e-9:
            break
    ends = np.convolve(begun, lasts)[:ticks].reshape(days, -1)
    at_midnights = np.convolve(begun, outlasts)[PARTS_OF_DAY - 1 : ticks : PARTS_OF_DAY]
    return ends @ (1 - leaves_again.sum(1)), at_midnights


@lru_cache(maxsize=8)
def _same_day_returns(gaps: Weibull) -> tuple[float, Floats]:
    """The chance of leaving again on the day of a return; and by the parts of the day of each."""
    waits, _ = recorded_ticks(Weibull(gaps.shape, gaps.scale * PARTS_OF_DAY), PARTS_OF_DAY - 1)
    parts = np.arange(PARTS_OF_DAY)
    return float(recorded_ticks(gaps, 0)[0][0]), np.triu(waits[parts - parts[:, None]])
