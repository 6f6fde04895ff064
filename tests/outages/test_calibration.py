"""Daily counts drawn from known distributions, so that the true coverage can be computed."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from carbarn.fleets.models.fleet_size import independent_fleet_size
from carbarn.outages.models import backtest, calibration
from carbarn.outages.models.calibration import calibrate, why_uncalibrated
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.sizing import Basis

DAYS = np.arange(760)


def history(shares, vehicles=300, seed=0):
    out = np.random.default_rng(seed).binomial(vehicles, shares).astype(float)
    everyone = np.full(len(out), float(vehicles))
    return DailyHistory(out, out, everyone, out, 0 * out, everyone > 0, everyone > 0)


def every(days, usual, sometimes):
    return np.where(DAYS % days == 5, sometimes, usual)


@pytest.mark.parametrize("required", [100, 270, 900])
def test_a_binomial_fleet_gets_the_binomial_size_at_any_scale(required):
    truth = independent_fleet_size(required, 0.1)
    for seed in range(5):
        size = calibrate(history(np.full(500, 0.1), seed=seed), 30).fleet_size(required, 0.95)
        assert size == approx(truth, rel=0.01)


@pytest.mark.parametrize(
    "shares",
    [
        0.1 * np.exp(0.4 * np.sin(2 * np.pi * DAYS / 365.25)),
        0.05 + DAYS / 6000,
        0.2 - DAYS / 6000,
        np.where(DAYS > 660, 0.16, 0.1),
        every(7, 0.06, 0.14),
        every(50, 0.08, 0.5),
    ],
    ids=["season", "rise", "fall", "jump", "weekday", "rare mass outage"],
)
def test_the_allowance_is_near_the_true_quantile_of_the_next_month(shares):
    true_coverage = binom.cdf(np.arange(301)[:, None], 300, shares[730:]).mean(1)
    for seed in range(3):
        allowance = calibrate(history(shares[:730], seed=seed), 30).allowance(300, 0.95)
        assert true_coverage[allowance] >= 0.92
        assert allowance <= np.searchsorted(true_coverage, 0.95) + 5


def test_a_year_long_horizon_covers_the_coming_high_season():
    shares = 0.1 * np.exp(-0.4 * np.cos(2 * np.pi * np.arange(1095) / 365))
    past = history(shares[:730])
    allowance = calibrate(past, 365).allowance(300, 0.95)
    assert 0.93 <= binom.cdf(allowance, 300, shares[730:]).mean() <= 0.99
    assert calibrate(past, 30).allowance(300, 0.95) < allowance - 15


def test_common_shocks_do_not_average_out_in_a_larger_fleet():
    shares = np.random.default_rng(5).choice([0.05, 0.2], 730, p=[0.88, 0.12])
    size = calibrate(history(shares), 30).fleet_size(3000, 0.95)
    assert size == approx(3000 / 0.8, rel=0.025)


def test_days_that_do_not_count_have_no_effect():
    past = history(np.full(400, 0.1))
    past = replace(past, is_counted=(DAYS[:400] % 7 < 5) & (abs(DAYS[:400] - 350) > 20))
    spoiled = np.where(past.is_counted, past.peak_out, 250)
    size = calibrate(replace(past, peak_out=spoiled, mean_out=spoiled), 30).fleet_size(270, 0.95)
    assert size == calibrate(past, 30).fleet_size(270, 0.95)
    assert size == approx(independent_fleet_size(270, 0.1), rel=0.01)


def test_odd_histories_give_a_sound_forecast():
    rng = np.random.default_rng(7)
    for case in range(150):
        days, vehicles = int(rng.integers(84, 1300)), int(rng.choice([1, 2, 8, 60, 4000]))
        level = rng.choice([0, 0.001, 0.05, 0.5, 0.9])
        shares = np.minimum(level * np.exp(rng.normal(0, rng.choice([0, 0.1]), days).cumsum()), 1)
        past = history(shares, vehicles, seed=case)
        past = replace(past, is_counted=np.arange(days) % 7 < rng.integers(1, 8))
        forecast = calibrate(past, int(rng.choice([1, 30, 3650])))
        chances = forecast.at_most(np.linspace(0, vehicles, 20).round(), vehicles)
        assert np.all(np.diff(chances) >= -1e-12) and chances[-1] == approx(1)
        assert level or forecast.allowance(vehicles, 0.9) == 0


def test_resampled_bounds_hold_the_size_and_narrow_with_history():
    short, long = (
        Basis(history(np.full(days, 0.1)), 30).size(2000, 0.95)[1:] for days in (100, 1000)
    )
    assert short[0] < calibrate(history(np.full(100, 0.1)), 30).fleet_size(2000, 0.95) < short[1]
    assert 0 < long[1] - long[0] < short[1] - short[0]


def test_vehicles_first_seen_late_in_a_sparse_fleet_were_there_all_along():
    first_seen = np.bincount(np.random.default_rng(3).exponential(50, 100).astype(int), None, 760)
    sparse = replace(
        history(np.full(760, 0.02), 100), first_seen=1.0 * first_seen, vehicles=first_seen.cumsum()
    )
    assert sparse.vehicles[10] < 30
    assert sparse.settled().vehicles.min() >= 97


def test_the_fringes_of_an_export_are_left_out():
    past = history(np.where((DAYS >= 200) & (DAYS < 700), 0.1, 0.0002))
    assert past.recorded_span() == (200, 700)
    assert history(np.full(760, 0.001)).recorded_span() == (0, 760)


def test_a_short_history_has_a_reason():
    assert "60 of the 84 days" in why_uncalibrated(history(np.full(60, 0.1)))
    assert why_uncalibrated(history(np.full(120, 0.1)).settled()) is None
    gappy = replace(history(np.full(760, 0.1)), is_recorded=DAYS % 720 < 35)
    assert "70 of the 84 days" in why_uncalibrated(gappy)


@pytest.mark.parametrize("horizon", [1, 7, 30, 90, 365])
@pytest.mark.parametrize("days", [100, 120, 540, 2500])
def test_origins_leave_no_day_between_them_unscored(days, horizon):
    origins = backtest.rolling_origins(0, days, horizon)
    assert origins[0] >= min(84, days - 30) and origins.step <= horizon
    assert origins[-1] < days <= origins[-1] + origins.step


@pytest.mark.parametrize("horizon", [7, 30, 365])
def test_a_night_seldom_brings_a_new_origin(horizon):
    nights = [set(backtest.rolling_origins(0, days, horizon)) for days in range(365, 4 * 365)]
    new = sum(len(tonight - last_night) for last_night, tonight in pairwise(nights))
    assert new < 1.7 * len(nights) / min(horizon, 30)


def test_a_day_under_two_origins_counts_once():
    is_scored = np.array([[True, True, False], [False, True, True]])
    score = backtest.score(np.array([1.0, 5, 9]), np.array([2.0, 6]), is_scored, 0.9)
    losses = 0.1 + (2.7 + 0.1) / 2 + 2.7
    assert score == approx((3, 1.5 / 3, 4, losses / 3))


def test_resamples_calibrated_together_are_as_if_calibrated_alone():
    rng = np.random.default_rng(0)
    shares = rng.binomial(80, rng.uniform(0.05, 0.3, (3, 70, 1)), (3, 70, 7)) / 80
    shares[:, :, 5:] = shares[:, 30:36] = np.nan
    weeks = calibration._Weeks(shares[0], 80 + 0 * shares[0], 80, 0.9)
    together = calibration._forecasts(weeks, shares, 365, 1.0)
    for own, forecast in zip(shares, together, strict=True):
        (alone,) = calibration._forecasts(weeks, own[None], 365, 1.0)
        assert forecast.shares == pytest.approx(alone.shares, rel=1e-4)
        assert forecast.weights == pytest.approx(alone.weights, abs=1e-5)
