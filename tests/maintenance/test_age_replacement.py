import numpy as np
import pytest
from pytest import approx

from carbarn.maintenance.models.age_replacement import optimal_replacement


def test_textbook_case():
    policy = optimal_replacement(shape=2.5, scale=1000, planned_cost=1, unplanned_cost=5)
    assert policy.replace_at == approx(493.05, abs=0.005)
    assert policy.cost_rate == approx(0.003462, abs=5e-7)
    assert policy.run_to_failure_cost_rate == approx(5 / 887.264, rel=1e-6)
    assert policy.saving == approx(0.3857, abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "scale", "unplanned"), [(1.3, 50, 20), (2, 2e5, 1.5), (4, 7, 3), (12, 1000, 1000)]
)
def test_agrees_with_a_grid_search_over_the_cost_rate(shape, scale, unplanned):
    ages = np.linspace(0, 4 * scale, 400_001)
    survival = np.exp(-((ages / scale) ** shape))
    use = np.cumsum((survival[1:] + survival[:-1]) / 2 * np.diff(ages))
    rates = (survival[1:] + unplanned * (1 - survival[1:])) / use

    policy = optimal_replacement(shape, scale, 1, unplanned)
    assert policy.replace_at == approx(ages[1:][rates.argmin()], rel=1e-3)
    assert policy.cost_rate == approx(rates.min(), rel=1e-6)


@pytest.mark.parametrize(("shape", "unplanned"), [(0.8, 50), (1, 50), (3, 1), (3, 0), (1.01, 2)])
def test_no_benefit_without_wear_or_without_a_dearer_failure(shape, unplanned):
    policy = optimal_replacement(shape, 1000, 1, unplanned)
    assert (policy.replace_at, policy.saving) == (None, 0)
    assert policy.cost_rate == policy.run_to_failure_cost_rate


def test_free_planned_work_is_refused():
    with pytest.raises(ValueError):
        optimal_replacement(2, 1000, 0, 5)
