"""Cherry's figures, recomputed from the paper's printed parameters."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from carbarn.fleets.models import fleet_size
from carbarn.fleets.models.competing_risks import outage_rates
from carbarn.fleets.models.shop_load import arrival_bounds
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.outages.models.outage_forecast import OutageForecast

DIESEL = Weibull(1.2222, 1 / 0.10287), Weibull(0.74144, 1 / 0.38997)
ELECTRIC = Weibull(1.11141, 1 / 0.09831), Weibull(0.5597, 1 / 0.28094)


@pytest.mark.parametrize(
    ("fleet", "hazard", "leaving"),
    [(DIESEL, 0.14759, [0.42746, 0.73051]), (ELECTRIC, 0.11781, [0.32752, 0.60520])],
)
def test_cherrys_hazards_and_transition_probabilities(fleet, hazard, leaving):
    assert fleet[0].hazard(20) == approx(hazard, abs=5e-6)
    assert fleet[0].ends_within(55, [3, 7]) == approx(leaving, abs=5e-6)


@pytest.mark.parametrize(
    ("fleet", "means", "share", "size"),
    [(DIESEL, [16.1132, 2.0101], 0.11091, 563), (ELECTRIC, [13.1716, 2.0352], 0.13384, 578)],
)
def test_cherrys_published_means_and_sizes(fleet, means, share, size):
    unavailability = fleet_size.published_unavailability(*fleet)
    assert unavailability == approx(means[1] / sum(means), abs=5e-6)
    assert unavailability == approx(share, abs=5e-6)
    assert fleet_size.average_day_fleet_size(500, unavailability) == size


@pytest.mark.parametrize(
    ("fleet", "means", "share", "sizes"),
    [
        (DIESEL, [9.1022, 3.0825], 0.25298, [670, 695, 706]),
        (ELECTRIC, [9.7821, 5.9012], 0.37627, [802, 838, 854]),
    ],
)
def test_the_corrected_means_and_sizes(fleet, means, share, sizes):
    assert [model.mean for model in fleet] == approx(means, abs=5e-5)
    unavailability = fleet_size.unavailability(*fleet)
    assert unavailability == approx(share, abs=5e-6)
    assert [
        fleet_size.average_day_fleet_size(500, unavailability),
        fleet_size.independent_fleet_size(500, unavailability, 0.95),
        fleet_size.independent_fleet_size(500, unavailability, 0.99),
    ] == sizes


def test_only_the_published_mean_depends_on_the_unit():
    in_hours = [Weibull(model.shape, 24 * model.scale) for model in DIESEL]
    assert fleet_size.published_unavailability(*in_hours) == approx(0.026, abs=5e-4)
    assert fleet_size.unavailability(*in_hours) == approx(0.25298, abs=5e-6)


def test_cherrys_563_buses_give_500_on_56_percent_of_days():
    share = fleet_size.published_unavailability(*DIESEL)
    assert fleet_size.independent_coverage(563, 500, share) == approx(0.563, abs=5e-4)


def test_independent_sizes_and_allowances_match_scipys_binomial():
    rng = np.random.default_rng(1)
    for _ in range(50):
        required, share = int(rng.integers(1, 400)), rng.uniform(0, 0.7)
        confidence = rng.uniform(0.3, 0.999)
        size = fleet_size.independent_fleet_size(required, share, confidence)
        assert binom.cdf(size - required, size, share) >= confidence
        assert binom.cdf(size - 1 - required, size - 1, share) < confidence
        allowance = OutageForecast.binomial(share).allowance(size, confidence)
        assert allowance == binom.ppf(confidence, size, share)


def test_an_exact_quotient_is_not_rounded_up():
    assert fleet_size.average_day_fleet_size(70, 0.3) == 100


@pytest.mark.parametrize("arguments", [(0, 0.1, 0.95), (5, 1.0, 0.95), (5, 0.1, 1.0)])
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(ValueError):
        fleet_size.independent_fleet_size(*arguments)


def test_shop_load_bounds_match_the_binomial():
    assert arrival_bounds(np.full(200, 0.3)) == tuple(binom.ppf([0.05, 0.95], 200, 0.3))


def test_competing_outage_rates_match_a_simulation():
    causes = [Weibull(4, 12), Weibull(0.7, 20)]
    rng = np.random.default_rng(2)
    waits = np.array(
        [12 * rng.weibull(4, 400_000), 20 * 2 ** (1 / 0.7) * rng.weibull(0.7, 400_000)]
    )
    simulated = np.bincount(waits.argmin(0)) / waits.min(0).sum()
    assert outage_rates(causes, [1, 0.5]) == approx(simulated, rel=0.01)
