"""How many failures a repair model expects over some further use, from a part's present state."""

import numpy as np

from carbarn.clean.models import Floats, Integers
from carbarn.lifetimes.models.repairable.likelihood import recurrence_hazard
from carbarn.lifetimes.models.repairable.repair_fit import RepairFit

STEPS = 3


def expected_failures(fit: RepairFit, episodes: Integers, run: Floats, further: Floats) -> Floats:
    """For parts that have come `run` into those episodes, on a vehicle of average rate.

    It is exact for a power law. Otherwise the first failure's chance is exact, and those after it
    are approximated from the age that its repair leaves.
    """
    life, start = fit.life, fit.virtual_ages()[episodes]
    if fit.family == "power_law":
        return life.cumulative_hazard(start + run + further) - life.cumulative_hazard(start + run)
    is_waiting = fit.histories.is_settled[episodes] & (fit.family == "renewal")

    def spent(more: Floats) -> Floats:
        hazards = life.cumulative_hazard(start + run + more)
        hazards[is_waiting] = recurrence_hazard(life.shape, hazards[is_waiting])
        return hazards

    so_far, lasted, expected = spent(0 * further), np.ones(run.shape), np.zeros(run.shape)
    for step in range(STEPS):
        lasts = np.exp(so_far - spent(further * (step + 1) / STEPS))
        at = further * (step + 0.5) / STEPS
        expected += (lasted - lasts) * (1 + _after_repair(fit, start, run + at, further - at))
        lasted = lasts
    return expected


def _after_repair(fit: RepairFit, start: Floats, length: Floats, further: Floats) -> Floats:
    life = fit.life
    if fit.family == "renewal":
        hazard, gap = life.cumulative_hazard(further), np.asarray(life.mean)
    else:
        age = fit.retained * length + (start if fit.kijima_type == 1 else fit.retained * start)
        spent = life.cumulative_hazard(age)
        hazard = life.cumulative_hazard(age + further) - spent
        gap = np.maximum(life.scale * (spent + 1) ** (1 / life.shape) - age, 1e-9 * life.scale)
    # The hazard counts a few failures well, and the usual gap many.
    return np.asarray(np.minimum(hazard, 1) + np.maximum(further / gap - 1, 0))
