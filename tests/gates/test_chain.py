import itertools

import numpy as np
import pytest
from scipy.stats import binom

from carbarn.gates.models.analysis import TOO_FEW_UNITS, Gates, specify
from carbarn.gates.models.chain import passengers, trouble_rate, units_needed
from carbarn.gates.models.costs import CostInputs, annual_costs

BASE_CASE = Gates(3, 2627, 1500, 9999)
TROUBLE_PERCENT = {
    (3, 2627, 1500, 9999): "0.0926 0.3609 0.7898 1.3649 2.0730 2.9016 "
    "3.8368 4.8721 5.9953 7.1969 8.4683 9.8011",
    (3, 500, 300, 1000): "0.3225 1.2285 2.6426 4.4466 6.5812 9.0128 "
    "11.6268 14.4019 17.3314 20.3086 23.3362 26.4241",
    (3, 500, 300, 3000): "0.0371 0.1467 0.3273 0.5708 0.8753 1.2418 "
    "1.6584 2.1258 2.6475 3.2079 3.8103 4.4598",
}


@pytest.mark.parametrize(("inputs", "expected"), TROUBLE_PERCENT.items())
def test_heimanns_trouble_rates(inputs, expected):
    found = [f"{100 * trouble_rate(*inputs, minutes):.4f}" for minutes in range(10, 121, 10)]
    assert found == expected.split()


@pytest.mark.parametrize(("minutes", "percent"), [(60, 1.0204), (120, 2.2510)])
def test_heimanns_base_case_with_repair(minutes, percent):
    assert round(100 * trouble_rate(3, 2627, 1500, 9999, minutes, 12), 4) == percent


@pytest.mark.parametrize(("units", "mcbf"), [(3, 9818.2), (4, 3950.5)])
def test_heimanns_mcbf_for_three_percent(units, mcbf):
    assert round(specify(BASE_CASE.changed(units=units), "mcbf", 0.03).value, 1) == mcbf


@pytest.mark.parametrize(
    ("unit_cost", "operating", "volume", "mcbf", "correct", "published"),
    [
        (
            23000,
            4100,
            2.7e6,
            9999,
            (11229.43, 617.62, 12300, 1691.28, 845.72, 26684.06),
            (2537.17, 28375.50),
        ),
        (
            23000,
            4100,
            1.5e6,
            3000,
            (11229.43, 617.62, 12300, 1691.28, 1566, 27404.33),
            (4698, 30536.33),
        ),
        (
            30000,
            3000,
            1.5e6,
            3000,
            (14647.09, 805.59, 9000, 1691.28, 1566, 27709.96),
            (4698, 30841.96),
        ),
    ],
)
def test_heimanns_costs(unit_cost, operating, volume, mcbf, correct, published):
    inputs = CostInputs(unit_cost, 10, 0.10, 0.055, operating, 36, 15.66, volume)
    assert annual_costs(3, mcbf, 12, inputs) == pytest.approx(correct, abs=0.005)
    printed = annual_costs(3, mcbf, 12, inputs, published=True)
    assert printed == pytest.approx((*correct[:4], *published), abs=0.005)


def test_without_discounting_capital_is_spread_evenly():
    assert annual_costs(2, 1, 0, CostInputs(500, 10, 0, 0, 0, 0, 0, 0)).total_cost == 100


def simulated_trouble(units, arrivals, service, mcbf, minutes, repair_minutes, peaks, seed):
    """Passengers come one by one. Each may break a gate, whose repair takes a random time."""
    rng = np.random.default_rng(seed)
    working_from = np.zeros((peaks, units))
    in_trouble = np.zeros(peaks, dtype=bool)
    for passenger in range(1, arrivals * minutes // 60 + 1):
        now = passenger * 60 / arrivals
        hit = np.flatnonzero(rng.random(peaks) < 1 / mcbf)
        repair = rng.exponential(repair_minutes, len(hit)) if repair_minutes else np.inf
        working_from[hit, working_from[hit].argmin(axis=1)] = now + repair
        in_trouble[hit] |= (working_from[hit] <= now).sum(axis=1) * service <= arrivals
    return in_trouble.mean()


@pytest.mark.parametrize(
    "case",
    [
        (3, 2627, 1500, 9999, 60, None),
        (3, 2627, 1500, 9999, 60, 12),
        (5, 500, 300, 150, 90, 20),
        (4, 600, 300, 400, 45, 8),
    ],
)
def test_the_chain_agrees_with_a_simulation_of_each_passenger(case):
    peaks = 40_000
    expected = trouble_rate(*case)
    standard_error = (expected * (1 - expected) / peaks) ** 0.5
    assert abs(simulated_trouble(*case, peaks, seed=1) - expected) < 3.5 * standard_error


def test_without_repair_failures_are_binomial_even_far_into_the_tail():
    assert trouble_rate(20, 9000, 1500, 30_000, 120) == pytest.approx(
        binom.sf(13, 18_000, 1 / 30_000), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("units", [0, 1, 2])
def test_too_few_units_is_certain_trouble(units):
    assert trouble_rate(units, 3000, 1500, 9999, 10, 12) == 1


def test_decimal_inputs_lose_nothing_to_rounding():
    assert units_needed(3.3, 1.1) == 4
    assert passengers(8.2, 900) == 123


@pytest.mark.parametrize("units", [3, 6])
def test_ever_faster_repair_only_ever_lowers_trouble(units):
    rates = [
        trouble_rate(units, 60, 40, 20, 120, minutes) for minutes in np.geomspace(30, 1e-6, 300)
    ]
    assert all(0 < faster < slower < 1 for slower, faster in itertools.pairwise(rates))


def test_very_fast_repair_approaches_the_chance_of_a_second_failure_during_it():
    passengers_per_repair = 2627 * 1e-4 / 60
    expected = 2627 / 9999 * passengers_per_repair / 9999
    assert trouble_rate(3, 2627, 1500, 9999, 60, 1e-4) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("solve_for", "a_little_worse"),
    [("mcbf", -0.001), ("repair_minutes", 0.001), ("units", -1), ("arrivals_per_hour", 1)],
)
def test_a_specification_just_meets_its_target(solve_for, a_little_worse):
    found = specify(BASE_CASE, solve_for, 0.01)
    worse = BASE_CASE.changed(**{solve_for: found.value + a_little_worse})
    assert found.gates.trouble_rate() <= 0.01 < worse.trouble_rate()


def test_a_specification_without_an_answer_says_why():
    assert specify(BASE_CASE.changed(units=1), "mcbf", 0.03).status == TOO_FEW_UNITS
    assert "no spare gate" in specify(BASE_CASE.changed(units=2), "repair_minutes", 0.03).status
    assert "without any repair" in specify(BASE_CASE, "repair_minutes", 0.03).status


@pytest.mark.parametrize(
    "inputs",
    [(2.5, 100, 100, 100), (3, 0, 100, 100), (3, 100, 100, 0.5), (3, 100, 100, 100, 60, 0)],
)
def test_impossible_inputs_are_refused(inputs):
    with pytest.raises(ValueError, match="must"):
        trouble_rate(*inputs)
