"""The weekly level's forecast, against simulated series whose future is known."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from carbarn.outages.models.level_forecast import WEEKS_PER_YEAR, forecast_levels

LEVEL, NOISE, SERIES = 0.6, 0.01, 200
PAST = -np.arange(156.0)  # weeks from the origin, latest first


def noisy(truth, seed=0):
    return truth + NOISE * np.random.default_rng(seed).standard_normal((SERIES, len(truth)))


def forecasts(weekly, horizon_days):
    return forecast_levels(weekly, horizon_days, np.full(SERIES, NOISE**2), np.full(SERIES, 30.0))


def means(found):
    return np.array([(each.weights * each.means).sum() for each in found])


def share_below(found, values):
    """For each forecast, its chance of a week below that value."""
    return np.array(
        [
            (each.weights * ndtr((value - each.means) / np.sqrt(each.variances))).sum()
            for each, value in zip(found, values, strict=True)
        ]
    )


def test_a_steady_level_is_found_with_its_noise_and_honest_tails():
    found = forecasts(noisy(np.full(156, LEVEL)), 91)
    assert means(found).mean() == approx(LEVEL, abs=NOISE / 20)
    # Far steadier than last week's value, whose error is the noise itself.
    assert means(found).std() < NOISE / 4
    assert np.mean([each.noise_variance for each in found]) == approx(NOISE**2, rel=0.15)
    true_95th = np.full(SERIES, LEVEL + 1.645 * NOISE)
    assert share_below(found, true_95th).mean() == approx(0.95, abs=0.02)


def test_a_lasting_trend_is_carried_on():
    slope = NOISE / 10
    rise = means(forecasts(noisy(LEVEL + slope * PAST), 364)).mean() - LEVEL
    assert 0.6 < rise / (slope * 26.5) < 1.1


@pytest.mark.parametrize("sign", [1, -1])
def test_the_coming_season_is_foreseen(sign):
    def season(weeks):
        return LEVEL + sign * 4 * NOISE * np.sin(2 * np.pi * weeks / WEEKS_PER_YEAR)

    truth = season(np.arange(1, 14)).mean()
    assert means(forecasts(noisy(season(PAST)), 91)).mean() == approx(truth, abs=NOISE / 2)


def test_after_a_jump_the_new_level_holds():
    truth = LEVEL + 4 * NOISE * (PAST > -14)
    assert means(forecasts(noisy(truth), 91)).mean() == approx(truth[0], abs=NOISE / 2)


def test_one_bad_week_is_not_taken_for_a_new_level():
    truth = LEVEL + 2.5 * NOISE * (PAST == 0)
    assert means(forecasts(noisy(truth), 91)).mean() == approx(LEVEL, abs=NOISE / 2)


def test_bounds_on_a_drifting_level_hold_about_as_often_as_they_say():
    rng, carried = np.random.default_rng(1), np.exp(-1 / 30)
    drift = 2 * NOISE * rng.standard_normal((SERIES, 156 + 26))
    for week in range(1, drift.shape[1]):
        drift[:, week] = carried * drift[:, week - 1] + np.sqrt(1 - carried**2) * drift[:, week]
    weekly = LEVEL + drift + NOISE * rng.standard_normal(drift.shape)
    found = forecasts(weekly[:, 155::-1], 182)
    places = np.array([share_below(found, week) for week in weekly[:, 156:].T])
    assert np.mean((places > 0.05) & (places < 0.95)) == approx(0.9, abs=0.05)


def test_missing_weeks_leave_the_level_and_a_short_record_widens_the_bounds():
    whole = noisy(np.full(156, LEVEL))
    gapped = forecasts(np.where((PAST < -3) & (PAST > -20), np.nan, whole), 91)
    assert means(gapped).mean() == approx(LEVEL, abs=NOISE / 10)
    high = np.full(SERIES, LEVEL + 3 * NOISE)
    long, short = (1 - share_below(forecasts(w, 364), high).mean() for w in (whole, whole[:, :12]))
    assert short > 2 * long


def test_five_weeks_get_a_reason_and_no_forecast():
    with pytest.raises(ValueError, match="fewer than 6 recent weeks"):
        forecasts(noisy(np.full(5, LEVEL)), 91)
