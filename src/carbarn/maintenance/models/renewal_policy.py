"""When to renew a part whose repairs don't, and what renewing a part today saves."""

import math

import numpy as np
from scipy.special import gammaincc

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.maintenance.models.age_replacement import ReplacementPolicy, optimal_replacement

PATHS = 2000
AGES_TRIED = 80
# Simulation can't tell a smaller saving than this from none.
LEAST_SAVING = 0.005


def best_renewal(
    life: Weibull, restoration: float, kijima_type: int, planned_cost: float, failure_cost: float
) -> ReplacementPolicy:
    """The effective age at which renewing costs least in the long run.

    Where a repair leaves the part as bad as old, that minimises (planned + failure × H(T)) / T
    (Barlow and Hunter, 1960). Where failures would grow without end, so would the cost of never
    renewing, and that rate is infinite.
    """
    if restoration == 1:
        return optimal_replacement(life.shape, life.scale, planned_cost, failure_cost)
    if life.shape <= 1:
        return ReplacementPolicy(None, math.inf, math.inf)
    failures = planned_cost / (failure_cost * (life.shape - 1))
    if restoration == 0:
        age = life.scale * failures ** (1 / life.shape)
        return ReplacementPolicy(age, (planned_cost + failure_cost * failures) / age, math.inf)

    steps = int(np.clip(8 * failures + 60, 60, 600))
    starts, gaps = _simulated_lives(life.shape, 1 - restoration, kijima_type, steps)
    oldest, elapsed = np.maximum.accumulate(starts + gaps), np.cumsum(gaps, axis=0) - gaps
    paths = np.arange(PATHS)

    def cost_rate(age: float) -> float:
        failed = np.minimum((oldest < age).sum(axis=0), steps - 1)
        last = np.minimum(age - starts[failed, paths], gaps[failed, paths])
        use = (elapsed[failed, paths] + last).mean() * life.scale
        return float((planned_cost + failure_cost * failed.mean()) / use)

    ages = np.geomspace(0.02, np.median(oldest[-1]), AGES_TRIED)
    age = float(min(ages, key=cost_rate))
    never = failure_cost / float(gaps[steps // 2 :].mean() * life.scale)
    if cost_rate(age) > (1 - LEAST_SAVING) * never:
        return ReplacementPolicy(None, never, never)
    return ReplacementPolicy(age * life.scale, cost_rate(age), [math.inf, never][kijima_type - 1])


def _simulated_lives(
    shape: float, retained: float, kijima_type: int, steps: int
) -> tuple[Floats, Floats]:
    """The effective age at which each life starts, and its length, by step and path; scale 1."""
    evenly = -np.log((np.arange(PATHS) + 0.5) / PATHS)
    hazards = np.random.default_rng(0).permuted(np.tile(evenly, (steps, 1)), axis=1)
    starts, gaps, age = np.empty((steps, PATHS)), np.empty((steps, PATHS)), np.zeros(PATHS)
    for step, hazard in enumerate(hazards):
        starts[step], gaps[step] = age, (age**shape + hazard) ** (1 / shape) - age
        age = retained * gaps[step] + (age if kijima_type == 1 else retained * age)
    return starts, gaps


def saving_by_renewing(life: Weibull, policy: ReplacementPolicy, ages: Floats) -> Floats:
    """What renewing parts of these ages now saves, against running each to its next failure.

    At the best age T, a failure's extra cost is g / h(T), where g is the policy's cost rate.
    Renewing spares that, and gives up the part's mean remaining life, which is worth g a unit.
    """
    assert policy.replace_at is not None
    spent = np.minimum(life.cumulative_hazard(ages), 500)
    remaining = life.mean * gammaincc(1 / life.shape, spent) * np.exp(spent)
    return np.asarray(policy.cost_rate * (1 / life.hazard(policy.replace_at) - remaining))
