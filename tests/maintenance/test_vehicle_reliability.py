import math

import numpy as np
import pytest
from pytest import approx

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.maintenance.models.vehicle_reliability import (
    conditional_reliability,
    distance_to_reliability,
    vehicle_reliability,
)

SUBSYSTEMS = [Weibull(0.83, 6756), Weibull(0.89, 7740), Weibull(0.83, 7463), Weibull(0.94, 9571)]
AGES = [200, 150, 300, 180]


def test_scranton_reliabilities():
    each = [
        vehicle_reliability([model], [age]) for model, age in zip(SUBSYSTEMS, AGES, strict=True)
    ]
    assert each == approx([0.94757, 0.97054, 0.93293, 0.97641], abs=5e-6)
    assert vehicle_reliability(SUBSYSTEMS, AGES) == approx(0.83774, abs=5e-6)


@pytest.mark.parametrize(
    ("critical", "conditional", "miles"),
    [(0.22, False, 2336.8), (0.63948, False, 409.8), (0.22, True, 2683.8), (0.63948, True, 703.0)],
)
def test_scranton_miles_to_maintenance(critical, conditional, miles):
    found = distance_to_reliability(SUBSYSTEMS, AGES, critical, conditional=conditional)
    assert found == approx(miles, abs=0.05)


def test_scranton_chance_of_finishing_the_next_run():
    assert conditional_reliability(SUBSYSTEMS, AGES, 65.78 / 7.32) == approx(0.99359, abs=5e-6)


def test_distance_lands_on_the_critical_value_for_random_fleets():
    rng = np.random.default_rng(2)
    for _ in range(40):
        shapes, scales = 10 ** rng.uniform(-0.5, 0.9, 3), 10 ** rng.uniform(1, 6, 3)
        models = list(map(Weibull, shapes, scales))
        ages = scales * rng.uniform(0, 1, (20, 3)) ** 2
        critical = rng.uniform(0.01, 0.6)

        def survival(further, ages=ages, shapes=shapes, scales=scales):
            return np.exp(-(((ages + further[:, None]) / scales) ** shapes).sum(axis=1))

        today = survival(np.zeros(20))
        plain = distance_to_reliability(models, ages, critical)
        given_survival = distance_to_reliability(models, ages, critical, conditional=True)
        assert survival(plain) == approx(np.minimum(today, critical))
        assert survival(given_survival) / today == approx(critical)


def test_an_exponential_subsystem_has_no_memory():
    found = distance_to_reliability([Weibull(1, 500)], [[0], [9000]], 0.5, conditional=True)
    assert found == approx(500 * math.log(2))


def test_the_ends_of_the_range():
    assert distance_to_reliability(SUBSYSTEMS, AGES, 0) == math.inf
    assert distance_to_reliability(SUBSYSTEMS, AGES, 0.9) == 0
    assert distance_to_reliability(SUBSYSTEMS, AGES, 1, conditional=True) == 0


def test_an_age_past_the_range_of_floats_is_a_certain_failure():
    worn = [Weibull(100, 1)]
    assert vehicle_reliability(worn, [1e6]) == 0
    assert conditional_reliability(worn, [1e6], 1) == 0
    assert distance_to_reliability(worn, [1e6], 0.5, conditional=True) == 0


def test_a_nan_age_leaves_that_subsystem_out():
    ages = [200, math.nan, math.nan, math.nan]
    alone = 6756 * math.log(2) ** (1 / 0.83) - 200
    assert distance_to_reliability(SUBSYSTEMS, ages, 0.5) == approx(alone)


@pytest.mark.parametrize("ages", [[1, 2, 3], [1, 2, 3, -4], [1, 2, 3, math.inf]])
def test_bad_ages_are_refused(ages):
    with pytest.raises(ValueError):
        vehicle_reliability(SUBSYSTEMS, ages)
