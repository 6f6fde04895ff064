"""What the shop's own way of renewing a part costs, beside what the advised age would."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull import Weibull

# A schedule shows as an age from which renewals are this many times as frequent, for each failure,
SCHEDULE_JUMP = 4
# and beyond chance: the log likelihood ratio that the best of many ages seldom reaches without one.
SCHEDULE_EVIDENCE = 5
# Fewer renewals than this, or than a tenth of the failures, are odd jobs and no practice.
FEWEST_RENEWALS = 5
SHARES = (np.arange(200) + 0.5) / 200
Z_90 = 1.645


class Lives(NamedTuple):
    """The effective ages between which each life was watched, and how it ended."""

    starts: Floats
    ends: Floats
    is_renewed: NDArray[np.bool_]

    def expected_failures(self, life: Weibull, below: float = math.inf) -> float:
        starts, ends = (life.cumulative_hazard(np.minimum(ages, below)) for ages in self[:2])
        return float((ends - starts).sum())


class Practice(NamedTuple):
    cost_rate: float
    advised_cost_rate: float
    # The lower 90% bound of the share of `cost_rate` that the advice saves.
    saving_low: float
    is_scheduled: bool
    # Parts renewed on condition for each that fails.
    caught: float


def cost_practice(
    lives: Lives,
    life: Weibull,
    failures: float,
    cost_rate: Callable[[Weibull, Floats], float],
    advised_age: float,
    oldest: float = math.inf,
) -> Practice:
    """Failure and planned renewal compete to end a life (Kalbfleisch and Prentice).

    Failures follow `life`, which was fitted to so many `failures`, with the shop's inspections
    going on. The age of renewal follows Kaplan-Meier, up to `oldest`. The advice replaces a
    schedule, but keeps the renewals on condition, whose hazard goes on in proportion to failure's.
    """
    schedule = _schedule_from(lives, life)
    renewed = np.sort(lives.ends[lives.is_renewed])
    found = int((renewed < schedule).sum())
    expected = lives.expected_failures(life, schedule)
    # A schedule's own early jobs are a few of its many.
    is_on_condition = found >= max(FEWEST_RENEWALS, expected / 10, len(renewed) / 10)
    caught = found / expected if is_on_condition else 0.0
    at_risk = np.searchsorted(np.sort(lives.starts), renewed)
    at_risk -= np.searchsorted(np.sort(lives.ends[~lives.is_renewed]), renewed) + np.arange(
        len(renewed)
    )
    unrenewed = np.cumprod(np.append(1, 1 - 1 / np.maximum(at_risk, 1)))

    def renewal_ages(until: float) -> Floats:
        """As recorded up to that age, and only on condition after it."""
        count = int((renewed < until).sum())
        with np.errstate(divide="ignore", invalid="ignore"):
            hazards = life.cumulative_hazard(until) + np.log(unrenewed[count] / SHARES) / caught
            later = life.scale * hazards ** (1 / life.shape)
        places = np.minimum(np.searchsorted(-unrenewed[1:], -SHARES), len(renewed))
        return np.minimum(np.where(places < count, np.append(renewed, 0)[places], later), oldest)

    last = float(np.nextafter(lives.ends.max(), math.inf))
    now = renewal_ages(last)
    advised = np.minimum(renewal_ages(min(schedule, last) if caught else 0), advised_age)

    def saving(shape: float, rate: float) -> float:
        """Under another model that expects `rate` times the failures in these lives."""
        rate *= lives.expected_failures(life) / lives.expected_failures(Weibull(shape, life.scale))
        other = Weibull(shape, life.scale / rate ** (1 / shape))
        return 1 - cost_rate(other, advised) / cost_rate(other, now)

    # The logs of the shape and of that rate each have an error of about 1 / √failures.
    step, middle = math.exp(Z_90 / math.sqrt(failures)), saving(life.shape, 1)
    by_shape = middle - min(saving(life.shape * by, 1) for by in (step, 1 / step))
    by_rate = middle - min(saving(life.shape, by) for by in (step, 1 / step))
    low = middle - math.hypot(by_shape, by_rate)
    is_scheduled = len(renewed) - found * is_on_condition >= max(FEWEST_RENEWALS, expected / 10)
    return Practice(cost_rate(life, now), cost_rate(life, advised), low, is_scheduled, caught)


def _schedule_from(lives: Lives, life: Weibull) -> float:
    """The age at which renewals by the clock begin, or inf.

    Inspections find worn parts at the ages at which parts fail, and a schedule does not. So this
    seeks the likeliest step up in renewals for each expected failure, and again below any it finds.
    """
    schedule = math.inf
    while len(ages := np.sort(lives.ends[lives.is_renewed & (lives.ends < schedule)])):
        tried = np.unique(ages[:: len(ages) // 50 + 1])
        below, total = np.searchsorted(ages, tried), lives.expected_failures(life, schedule)
        early = np.maximum([lives.expected_failures(life, age) for age in tried], 1e-9 * total)
        before, after = below / early, (len(ages) - below) / np.maximum(total - early, 1e-9 * total)
        evidence = xlogy(below, before) + xlogy(len(ages) - below, after)
        evidence = (evidence - xlogy(len(ages), len(ages) / total)) * (
            after > SCHEDULE_JUMP * before
        )
        if evidence.max() < SCHEDULE_EVIDENCE:
            break
        schedule = float(tried[evidence.argmax()])
    return schedule
