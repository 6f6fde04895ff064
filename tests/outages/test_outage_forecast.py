import itertools

import numpy as np
from pytest import approx
from scipy.stats import binom

from carbarn.fleets.models.spare_ratio import best_shared_coverage, guideline_size
from carbarn.outages.models.outage_forecast import OutageForecast

STORMY = OutageForecast(np.array([0.05, 0.3]), np.array([0.9, 0.1]))


def stormy_chances(size):
    out = np.arange(size + 1)
    return 0.9 * binom.pmf(out, size, 0.05) + 0.1 * binom.pmf(out, size, 0.3)


def test_one_share_is_the_binomial():
    assert OutageForecast.binomial(0.25298).fleet_size(500, 0.95) == 695


def test_coverage_and_shortage_match_enumeration():
    for size in (30, 40, 41, 45, 60, 80):
        ready = size - np.arange(size + 1)
        assert STORMY.coverage(size, 40) == approx(stormy_chances(size) @ (ready >= 40))
        short = stormy_chances(size) @ np.maximum(40 - ready, 0)
        assert STORMY.curve([size], 40)[1][0] == approx(short)


def test_the_shortage_of_a_narrowed_count_agrees_with_its_distribution():
    forecast = OutageForecast(np.array([0.03, 0.06]), np.array([0.7, 0.3]), dispersion=0.6)
    for size in (100, 103, 106, 109):
        summed = (1 - forecast.at_most(np.arange(size - 100, size), size)).sum()
        assert forecast.curve([size], 100)[1][0] == approx(summed, rel=0.06)


def test_less_downtime_is_a_binomial_with_lower_odds():
    halved = OutageForecast.binomial(0.2).with_downtime(0.5)
    assert halved.coverage(60, 50) == approx(binom.cdf(10, 60, 1 / 9))


def test_guideline_spares_are_shared_as_enumeration_shares_them():
    fleets = [(STORMY, 40), (OutageForecast.binomial(0.2), 25), (OutageForecast.binomial(0.02), 12)]
    spares = guideline_size(77) - 77
    best = max(
        min(o.coverage(r + s, r) for (o, r), s in zip(fleets, (a, b, spares - a - b), strict=True))
        for a, b in itertools.product(range(spares + 1), repeat=2)
        if a + b <= spares
    )
    assert spares == 15
    assert best_shared_coverage(fleets, spares) == approx(best)
