import numpy as np
from pytest import approx

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.whole_days import recorded_days


def test_merged_outages_equal_those_of_a_simulated_vehicle():
    rng, cycles = np.random.default_rng(0), 400_000
    repairs = 1.5 * rng.weibull(0.9, cycles)
    ends = np.cumsum(3 * rng.weibull(0.7, cycles) + repairs)
    first, last = np.floor(ends - repairs), np.floor(ends)
    is_new = first[1:] > last[:-1]
    days = last[np.append(is_new, True)] - first[np.append(True, is_new)]
    exactly, longer = recorded_days(Weibull(0.9, 1.5), 12, False, gaps=Weibull(0.7, 3))
    assert exactly == approx([np.mean(days == day) for day in range(13)], abs=0.002)
    assert longer == approx([np.mean(days > day) for day in range(13)], abs=0.002)
