import pytest

from carbarn.maintenance.settings import Maintenance

COSTS = {
    "run_cost": 65.78,
    "repair_cost": 77.25,
    "delay_cost": 143.25,
    "diagnosis_cost": 9.01,
    "removal_share": 0.5,
    "backup_reliability": 0.7,
}


@pytest.mark.parametrize("key", COSTS)
def test_each_missing_cost_is_named(key):
    with pytest.raises(ValueError, match=f"{key} is missing"):
        Maintenance(**{name: value for name, value in COSTS.items() if name != key})


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [
        ({"headway_minutes": 7}, "delay_cost would override"),
        ({"cost_per_distance": 7, "run_distance": 9}, "run_cost follows from"),
        ({"stations": __file__, "run_distance": 9}, "run_distance follows from stations"),
        ({"delays_waiting_passengers": True}, "needs stations"),
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(extra, complaint):
    with pytest.raises(ValueError, match=complaint):
        Maintenance(**COSTS, **extra)
