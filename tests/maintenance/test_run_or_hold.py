import random
from dataclasses import replace

import pytest
from pytest import approx

from carbarn.maintenance.models.run_or_hold import (
    ServiceCosts,
    expected_delayed_passengers,
    passenger_delay_cost,
)

SCRANTON = ServiceCosts(65.78, 77.25, 143.25, 9.01, removal_share=0.5, backup_reliability=0.7)


def test_scranton_expected_costs():
    assert SCRANTON.expected_cost_run(0.83774) == approx(89.9367, abs=1e-3)
    assert SCRANTON.expected_cost_hold == approx(119.4525, abs=1e-9)


def test_scranton_critical_reliability_is_not_the_printed_0_22():
    assert SCRANTON.critical_reliability == approx(0.63948, abs=5e-6)


def test_costs_agree_with_the_papers_tree_of_seven_outcomes():
    rng = random.Random(1)
    for _ in range(300):
        run, repair, delay, diagnosis = (rng.uniform(0, 200) for _ in range(4))
        p, q, backup_p, backup_q = (rng.random() for _ in range(4))
        c1, c2, c3 = run + repair + delay, run + repair, run
        c5, c6, c7 = c1 + diagnosis, c2 + diagnosis, c3 + diagnosis
        running = (1 - p) * (q * c1 + (1 - q) * c2) + p * c3
        holding = (1 - backup_p) * (backup_q * c5 + (1 - backup_q) * c6) + backup_p * c7

        costs = ServiceCosts(run, repair, delay, diagnosis, q, backup_p, backup_q)
        assert costs.expected_cost_run(p) == approx(running)
        assert costs.expected_cost_hold == approx(holding)
        assert (p < costs.critical_reliability) == (holding < running)


def test_holding_never_pays_when_diagnosis_is_dear_or_failures_are_free():
    assert replace(SCRANTON, diagnosis_cost=500).critical_reliability == 0
    assert ServiceCosts(10, 0, 0, 0, 0.5, 0.7).critical_reliability == 0


def test_holding_always_pays_with_a_free_and_perfect_backup():
    assert replace(SCRANTON, diagnosis_cost=0, backup_reliability=1).critical_reliability == 1


def test_delayed_passengers_are_weighted_by_distance():
    assert expected_delayed_passengers([1, 3], [100, 20]) == 40
    assert expected_delayed_passengers([1, 3], [100, 20], boardings=[8, 4]) == (112 + 3 * 24) / 4
    assert passenger_delay_cost(40, headway_minutes=6, value_of_time=5) == approx(20)


@pytest.mark.parametrize(
    "call",
    [
        lambda: replace(SCRANTON, repair_cost=-1),
        lambda: replace(SCRANTON, backup_removal_share=1.5),
        lambda: SCRANTON.expected_cost_run(1.1),
        lambda: expected_delayed_passengers([0], [5]),
        lambda: expected_delayed_passengers([1, 2], [5]),
        lambda: passenger_delay_cost(-1, 7, 4),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(ValueError):
        call()
