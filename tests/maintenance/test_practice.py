import math
import re

import numpy as np
import pytest
from pytest import approx

from benchmarks.simulated_failures import Fleet, Part
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.maintenance.models.renewal_policy import best_renewal, saving_by_renewing

COSTS = {"planned_cost": 2400, "unplanned_cost": 9500}


def true_rate(part, renewed_at):
    rng = np.random.default_rng(0)
    lives, is_caught = part.ending(part.next_life(0, 1, rng.exponential(size=200_000)), rng)
    costs = np.where(is_caught | (lives > renewed_at), 2400, 9500)
    return costs.sum() / np.minimum(lives, renewed_at).sum()


def advised(agency, part, **options):
    Fleet({"brakes": part}, pace=(125, 125), **options).write(agency.root, 1)
    summary = agency.run()
    return agency.row("from replacement_plan"), summary


@pytest.mark.parametrize(
    ("shop", "practice", "carries_on"),
    [
        ({}, "to failure", False),
        ({"renewed_at": 8_000}, "on schedule", None),
        ({"renewed_at": 23_000}, "on schedule", True),
        ({"renewed_at": 40_000}, "on schedule", False),
        ({"caught": 0.5}, "on condition", False),
        ({"caught": 0.9}, "on condition", True),
        ({"caught": 0.6, "renewed_at": 30_000}, "on schedule and on condition", True),
    ],
)
def test_the_saving_is_counted_from_what_the_shop_does(agency, shop, practice, carries_on):
    part = Part(3, 40_000, **COSTS, **shop)
    row, summary = advised(agency, part, vehicles=120, days_before=(0, 2000))
    now = true_rate(part, part.renewed_at)
    saving = 1 - true_rate(part, row["replace_at"] or math.inf) / now
    assert row["practice"] == practice
    assert row["practice_yearly_cost"] == approx(now * 125 * 365.25 * 120, rel=0.1)
    assert ("inspections go on" in summary) == bool(part.caught)
    if carries_on is not None:
        assert row["saving_on_practice"] == approx(saving, abs=0.06)
        assert ("Carry on" in summary) == carries_on == row["is_practice_as_good"]
    if carries_on is False:
        claimed = re.search(r"advice saves about ([\d,]+) a year", summary)[1].replace(",", "")
        assert int(claimed) == approx(saving * now * 125 * 365.25 * 120, rel=0.3)


def test_renewing_a_part_that_does_not_wear_is_money_to_save(agency):
    part = Part(1, 30_000, renewed_at=15_000, **COSTS)
    row, summary = advised(agency, part)
    saving = 1 - true_rate(part, math.inf) / true_rate(part, 15_000)
    assert (row["status"], row["saving_on_practice"]) == ("no benefit", approx(saving, abs=0.06))
    assert "Ending the scheduled renewal of brakes saves about" in summary


def test_a_part_that_repairs_leave_as_bad_as_old_is_costed_at_the_shops_overhaul_age(agency):
    row, _ = advised(agency, Part(2, 10_000, 1, renewed_at=20_000, **COSTS), vehicles=30)

    def rate(age):
        return (2400 + 9500 * (age / 10_000) ** 2) / age

    assert row["saving_on_practice"] == approx(1 - rate(row["replace_at"]) / rate(20_000), abs=0.06)


def test_a_hold_saves_less_where_an_inspection_would_probably_catch_the_part():
    part, life = Part(3, 40, caught=0.8, warning=0), Weibull(3, 40 * 5 ** (1 / 3))
    rng = np.random.default_rng(0)
    left, is_caught = part.ending(part.next_life(60, 1, rng.exponential(size=200_000)), rng)
    saving = saving_by_renewing(
        life, best_renewal(life, 1, 1, 2400, 9500), np.array([60.0]), 4, 100
    )
    assert saving == approx([7100 * (~is_caught).mean() - 100 * left.mean()], rel=0.02)
