"""When to renew a part whose repairs don't, and what renewing a part today saves."""

import math

import numpy as np
from scipy.special import gammainc, gammaincc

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

    cycles = _SimulatedCycles(life, restoration, kijima_type, planned_cost, failure_cost)
    ages = np.geomspace(0.02, np.median(cycles.oldest[-1]), AGES_TRIED) * life.scale
    rates = np.divide(*cycles.totals(ages))
    never = failure_cost / float(cycles.gaps[len(cycles.gaps) // 2 :].mean() * life.scale)
    if rates.min() > (1 - LEAST_SAVING) * never:
        return ReplacementPolicy(None, never, never)
    age = float(ages[rates.argmin()])
    return ReplacementPolicy(age, float(rates.min()), [math.inf, never][kijima_type - 1])


def cost_rate(
    life: Weibull,
    restoration: float,
    kijima_type: int,
    planned: float,
    failure: float,
    ages: Floats,
) -> float:
    """In the long run, where each part is to be renewed at one of these ages, drawn at random.

    It is a cycle's mean cost over its mean length, by the renewal-reward theorem.
    """
    hazards = life.cumulative_hazard(ages)
    if restoration == 1:
        costs = planned - (failure - planned) * np.expm1(-hazards)
        uses = life.mean * gammainc(1 / life.shape, hazards)
    elif restoration == 0:
        costs, uses = planned + failure * hazards, ages
    else:
        costs, uses = _SimulatedCycles(life, restoration, kijima_type, planned, failure).totals(
            ages
        )
    return float(costs.sum() / uses.sum())


class _SimulatedCycles:
    def __init__(
        self, life: Weibull, restoration: float, kijima_type: int, planned: float, failure: float
    ) -> None:
        self.scale, self.planned, self.failure = life.scale, planned, failure
        steps = int(np.clip(8 * planned / (failure * max(life.shape - 1, 1e-9)) + 60, 60, 600))
        self.starts, self.gaps = _simulated_lives(life.shape, 1 - restoration, kijima_type, steps)
        self.oldest = np.maximum.accumulate(self.starts + self.gaps)

    def totals(self, ages: Floats) -> tuple[Floats, Floats]:
        """The mean cost and length of a cycle that ends at each effective age."""
        elapsed, paths = np.cumsum(self.gaps, axis=0) - self.gaps, np.arange(PATHS)
        failed = np.array([(self.oldest < age).sum(axis=0) for age in ages / self.scale])
        at = np.minimum(failed, len(elapsed) - 1), paths
        last = np.minimum(ages[:, None] / self.scale - self.starts[at], self.gaps[at])
        uses = (elapsed[at] + last).mean(axis=1) * self.scale
        return self.planned + self.failure * at[0].mean(axis=1), uses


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


def saving_by_renewing(
    life: Weibull, policy: ReplacementPolicy, ages: Floats, caught: float = 0, rate: float = 0
) -> Floats:
    """What renewing parts of these ages now saves, against running each to its next failure.

    At the best age T, a failure's extra cost is g / h(T), where g is the policy's cost rate.
    Renewing spares that, and gives up the part's mean remaining life, which is worth g a unit.
    Where inspections renew `caught` parts for each that fails, a failure is that much less likely,
    the life is shorter, and a unit of it is worth the cost `rate` with those inspections.
    """
    assert policy.replace_at is not None
    extra_cost = policy.cost_rate / life.hazard(policy.replace_at) / (1 + caught)
    life = Weibull(life.shape, life.scale / (1 + caught) ** (1 / life.shape))
    spent = np.minimum(life.cumulative_hazard(ages), 500)
    remaining = life.mean * gammaincc(1 / life.shape, spent) * np.exp(spent)
    return np.asarray(extra_cost - (rate or policy.cost_rate) * remaining)
