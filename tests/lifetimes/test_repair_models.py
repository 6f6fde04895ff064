import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from carbarn.lifetimes.models.repairable.expected_failures import expected_failures
from carbarn.lifetimes.models.repairable.histories import Histories
from carbarn.lifetimes.models.repairable.likelihood import Likelihood
from carbarn.lifetimes.models.repairable.mean_cumulative import mean_cumulative
from carbarn.lifetimes.models.repairable.repair_fit import choose_repair_model
from carbarn.lifetimes.models.repairable.vehicle_rates import forecast, outliers, rate_ratios


def simulate(rng, shape, retained, kijima_type=1, rates=(1,) * 40):
    """Rows of vehicle, start, end and whether it failed, from new, with a scale of 10."""
    rows = []
    for vehicle, rate in enumerate(rates):
        age, use, end = 0, 0, rng.uniform(30, 60)
        while True:
            life = 10 * ((age / 10) ** shape + rng.exponential() / rate) ** (1 / shape) - age
            rows.append((vehicle, use, min(use + life, end), use + life <= end))
            if (use := use + life) > end:
                break
            age = retained * life + (age if kijima_type == 1 else retained * age)
    return np.array(rows)


def histories(rows, since=0.0):
    """As seen from the age `since` on."""
    vehicles, starts, ends, failed = rows[rows[:, 2] > since].T
    ages, vehicles = np.maximum(starts, since), vehicles.astype(int)
    flags = failed > 0, ages == 0, starts > since
    nobody = np.zeros(vehicles.max() + 1, dtype=bool)
    return Histories(vehicles, ends - ages, *flags, ages, ages >= 0, 0 * ages, nobody)


def test_fits_equal_those_of_surpyval():
    # SurPyval 0.30's CrowAMSAA and GeneralizedRenewal, on these same records.
    rng = np.random.default_rng(0)
    for retained, kijima_type, family, expected in [
        (1, 1, "power_law", (2.58556, 10.68792, 1)),
        (0.3, 1, "imperfect", (2.50284, 10.76297, 0.38428)),
        (0.5, 2, "imperfect", (2.51336, 10.78610, 0.54064)),
    ]:
        choice = choose_repair_model(histories(simulate(rng, 2.5, retained, kijima_type)))
        fit = choice.fit
        assert (choice.chosen, choice.hazard) == ((family, False), "rising")
        assert (fit.life.shape, fit.life.scale, fit.retained) == approx(expected, rel=1e-3)
        assert fit.kijima_type == kijima_type


def test_frailty_integrates_out_as_it_does_numerically():
    rows = simulate(np.random.default_rng(1), 1.5, 1, rates=(0.5, 1, 2))
    likelihood = Likelihood(histories(rows), is_renewal=False)
    scale = likelihood.unit * likelihood.terms(0.2, 1.5, 1.0).multiplier ** (-1 / 1.5)
    total = 0
    for vehicle in range(3):
        _, _, ends, failed = rows[rows[:, 0] == vehicle].T
        hazards, spent = 1.5 / scale * (ends[failed > 0] / scale) ** 0.5, (ends[-1] / scale) ** 1.5
        z = np.linspace(1e-6, 12, 20_001)
        density = z ** len(hazards) * np.exp(-z * spent) * stats.gamma.pdf(z, 1 / 0.4, scale=0.4)
        total += np.log(integrate.simpson(density, x=z)) + np.log(hazards).sum()
    assert likelihood(0.2, 1.5, 1.0, 0.4) == approx(total, abs=1e-5)


def test_first_failures_count_though_their_lives_began_unseen():
    rows = simulate(np.random.default_rng(2), 3, 0, rates=(1,) * 1500)
    rows = rows[rows[:, 1] < 30]
    rows[:, 3] *= rows[:, 2] <= 30
    rows[:, 2] = np.minimum(rows[:, 2], 30)
    # Seen for less than one mean life, so that nearly every failure is a first.
    choice = choose_repair_model(histories(rows, since=22))
    assert choice.chosen == ("renewal", False)
    assert choice.fit.life.mean == approx(8.93, rel=0.03)
    assert choice.fit.life.shape == approx(3, rel=0.1)


def test_wear_is_seldom_found_where_there_is_none():
    rng = np.random.default_rng(3)
    choices = [
        choose_repair_model(histories(simulate(rng, 1, 0, rates=rng.gamma(2, 0.5, 40)), since=10))
        for _ in range(40)
    ]
    assert sum(choice.hazard != "constant" for choice in choices) <= 2
    assert sum(choice.chosen == ("renewal", True) for choice in choices) >= 34


def test_a_rate_that_drifts_is_not_early_failure_but_a_low_shape_is():
    rng = np.random.default_rng(4)
    rows = []
    for vehicle in range(60):
        rates = np.repeat(rng.lognormal(0, 0.8, 4), 10)
        ends = np.cumsum(rng.exponential(1 / rates))
        rows += zip([vehicle] * 40, [0, *ends[:-1]], ends, [True] * 40, strict=True)
    drifting = choose_repair_model(histories(np.array(rows)))
    assert drifting.fit.life.shape < 0.9
    assert drifting.hazard == "constant"
    assert choose_repair_model(histories(simulate(rng, 0.7, 0))).hazard == "falling"


@pytest.mark.parametrize(("shape", "retained"), [(3, 0), (2, 1), (2.5, 0.4)])
def test_expected_failures_are_those_that_follow(shape, retained):
    rows = simulate(np.random.default_rng(5), shape, retained, rates=(1,) * 600)
    fit = choose_repair_model(histories(rows)).fit
    at = np.flatnonzero((rows[:, 1] <= 20) & (rows[:, 2] > 20))
    expected = expected_failures(fit, at, 20 - rows[at, 1], np.full(len(at), 8.0))
    assert expected.sum() == approx(rows[(rows[:, 2] > 20) & (rows[:, 2] <= 28), 3].sum(), rel=0.08)


def test_the_mean_cumulative_function_counts_a_late_entrant_only_once_it_is_watched():
    # One is watched from 0 to 10 and fails at 2 and 6; the other from 5 to 10, and fails at 8.
    curve = mean_cumulative(
        np.array([0, 0, 0, 1, 1]),
        np.array([0.0, 2, 6, 5, 8]),
        np.array([2.0, 6, 10, 8, 10]),
        np.array([True, True, False, True, False]),
    )
    assert curve.failures_per_vehicle == approx([1, 1.5, 2])
    assert curve.standard_error == approx([0, 0.125**0.5, 0])


def test_a_bad_vehicle_is_named_and_alike_ones_seldom_are():
    rng, expected = np.random.default_rng(6), np.full((200, 3), 8.0)
    alarms = [outliers(rng.poisson(expected), expected).sum() for _ in range(50)]
    assert np.mean(alarms) < 0.5
    counts = rng.poisson(expected).astype(float)
    counts[7, 1] = 32
    assert outliers(counts, expected)[7, 1]
    ratios = rate_ratios(counts, expected).mean
    assert 3 < ratios[7, 1] < 4
    assert np.median(abs(ratios - 1)) < 0.05


def test_bounds_hold_each_vehicles_true_rate():
    rng = np.random.default_rng(7)
    rates, expected = rng.lognormal(-0.18, 0.6, (1000, 1)), rng.uniform(0.5, 20, (1000, 1))
    low, high = rate_ratios(rng.poisson(rates * expected).astype(float), expected).bounds()
    assert ((low < rates) & (rates < high)).mean() == approx(0.95, abs=0.03)


def test_the_forecast_forgets_only_where_rates_drift():
    rng, use = np.random.default_rng(8), np.ones((200, 1, 24))
    steady = rng.gamma(2, 0.5, (200, 1, 1)) * use
    drifting = np.exp(np.cumsum(rng.normal(0, 0.25, use.shape), axis=2))
    assert forecast(rng.poisson(steady).astype(float), use, use).half_life_days == np.inf
    found = forecast(rng.poisson(drifting).astype(float), use, use)
    assert found.half_life_days <= 90
    assert found.deviance < 0.5 * found.one_rate_deviance
