"""Wear by use, against the exact distribution of the machine repair problem with cold spares."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.sizing import Basis, wear_to_apply
from carbarn.outages.models.use_wear import ColdSpareForecast


def chances(load, size, required):
    """Of 0, 1, ... vehicles out, where each one running has `load` times as long in the shop."""
    out = np.arange(size)
    logs = np.append(0, np.log(load * np.minimum(size - out, required) / (out + 1)).cumsum())
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def need(load, required):
    sizes = range(required, 5 * required + 9)
    return next(n for n in sizes if chances(load, n, required)[: n - required + 1].sum() >= 0.95)


def history(load, size, required, days=900, seed=0):
    out = 1.0 * np.random.default_rng(seed).choice(size + 1, days, p=chances(load, size, required))
    everyone = np.full(days, float(size))
    return DailyHistory(out, out, everyone, out, 0 * out, everyone > 0, everyone > 0)


@pytest.mark.parametrize(
    ("load", "owned", "before", "required"),
    [
        (0.15, 160, 100, 100),
        (0.15, 104, 100, 100),
        (0.3, 210, 200, 200),
        (0.15, 125, 100, 140),
        (0.15, 125, 100, 50),
        (0.05, 400, 300, 600),
        (0.2, 9, 8, 8),
        (0.3, 3, 2, 2),
    ],
)
def test_the_size_is_that_of_the_exact_model(load, owned, before, required):
    made = Basis(history(load, owned, before), 30, "use", before)
    truth = need(load, required)
    assert made.size(required, 0.95).vehicles == approx(truth, abs=max(1, (truth - required) / 25))


@pytest.mark.parametrize("size", [95, 105, 112, 118, 125])
def test_a_smaller_fleet_gets_its_true_coverage_and_shortage(size):
    forecast = Basis(history(0.15, 160, 100), 30, "use", 100).forecast
    short = np.maximum(100 - (size - np.arange(size + 1)), 0)
    exact = chances(0.15, size, 100)
    assert forecast.coverage(size, 100) == approx(exact @ (short == 0), abs=0.04)
    assert forecast.curve([size], 100)[1][0] == approx(exact @ short, rel=0.12, abs=0.03)


@pytest.mark.parametrize("owned", [101, 115, 160])
def test_the_recorded_fleet_keeps_its_own_forecast(owned):
    seen = OutageForecast(
        np.array([0.05, 0.12, 0.4]), np.array([0.5, 0.45, 0.05]), 0.8, 0.1, owned, 0.9
    )
    assert ColdSpareForecast.of(seen, 100).coverage(owned, 100) == approx(
        seen.coverage(owned, 100), abs=1e-6
    )


def test_coverage_rises_with_the_size_for_any_forecast():
    rng = np.random.default_rng(1)
    for _ in range(60):
        owned = int(rng.choice([1, 3, 20, 300]))
        shares = np.append(rng.beta(1, rng.choice([3, 30]), 4), rng.choice([0, 1]))
        seen = OutageForecast(shares, np.array([0.3, 0.3, 0.2, 0.19, 0.01]), 0.7, 0.2, owned, 0.7)
        forecast = ColdSpareForecast.of(seen, max(round(owned * rng.uniform(0.5, 1.2)), 1))
        required = max(round(owned * rng.uniform(0.3, 2)), 1)
        sizes = np.unique(np.linspace(1, 3 * required + 5, 25).astype(int)).tolist()
        assert np.diff([forecast.coverage(size, required) for size in sizes]).min() > -1e-6
        assert forecast.coverage(forecast.fleet_size(required, 0.9), required) >= 0.9


def test_selling_the_spares_does_not_lower_the_need():
    past = history(0.15, 160, 100)
    sold = replace(past, vehicles=np.where(np.arange(900) < 890, 160.0, 124.0))
    size = Basis(sold, 180, "use", 100).forecast.fleet_size(100, 0.95)
    assert size == approx(need(0.15, 100), abs=1)


@pytest.mark.parametrize(
    ("required", "before", "wear"),
    [(100, None, "use"), (170, None, "calendar"), (50, None, "calendar"), (50, 100, "use")],
)
def test_records_of_another_service_are_scaled_by_the_vehicle(required, before, wear):
    assert wear_to_apply(history(0.15, 160, 100), "use", required, before) == wear
