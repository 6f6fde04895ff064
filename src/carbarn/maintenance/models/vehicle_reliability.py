"""A vehicle as independent Weibull subsystems in series (Scranton, Stark and Schoon).

`ages` holds each subsystem's use since it last failed: one number per subsystem for a vehicle,
or one such row per vehicle for a fleet. NaN leaves a subsystem out of that vehicle.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull import Weibull

BISECTIONS = 100


def vehicle_reliability(subsystems: Sequence[Weibull], ages: ArrayLike) -> Floats:
    """R = Π exp(-(age / scale) ^ shape), which counts the use that is already behind it."""
    return np.asarray(np.exp(-_total_hazard(subsystems, _checked(subsystems, ages))))


def conditional_reliability(
    subsystems: Sequence[Weibull], ages: ArrayLike, distance: ArrayLike
) -> Floats:
    """R(ages + distance) / R(ages): the chance of going that much further without a failure."""
    known = _checked(subsystems, ages)
    further = np.asarray(distance, dtype=np.float64)
    if np.any(further < 0):
        raise ValueError("distance must not be negative")
    return np.asarray(np.exp(-_added_hazard(subsystems, known, further)))


def distance_to_reliability(
    subsystems: Sequence[Weibull], ages: ArrayLike, critical: float, *, conditional: bool = False
) -> Floats:
    """Further distance at which reliability falls to `critical`: 0 if past it, inf if never.

    With `conditional`, it is the reliability given survival so far that falls to `critical`.
    """
    if not 0 <= critical <= 1:
        raise ValueError("the critical reliability must lie within 0 and 1")
    known = _checked(subsystems, ages)
    spent = _total_hazard(subsystems, known)
    if critical == 0:
        return np.full_like(spent, np.inf)
    allowed = np.maximum(-np.log(critical) - (0 if conditional else spent), np.zeros_like(spent))

    # The answer comes no later than where one subsystem alone has used up the allowance.
    low, high = np.zeros_like(spent), np.full_like(spent, np.inf)
    with np.errstate(over="ignore"):
        for model, age in zip(subsystems, known.T, strict=True):
            alone = model.scale * (model.cumulative_hazard(age) + allowed) ** (1 / model.shape)
            high = np.fmin(high, alone)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_past = _added_hazard(subsystems, known, middle) >= allowed
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.where((allowed == 0) | np.isinf(spent), 0.0, high)


def _checked(subsystems: Sequence[Weibull], ages: ArrayLike) -> Floats:
    known = np.asarray(ages, dtype=np.float64)
    if not subsystems or known.ndim not in (1, 2) or known.shape[-1] != len(subsystems):
        raise ValueError("give at least one subsystem, and one age for each")
    if np.any(known < 0) or np.any(np.isinf(known)):
        raise ValueError("ages must be finite and not negative")
    return known


def _total_hazard(subsystems: Sequence[Weibull], ages: Floats) -> Floats:
    hazards = [model.cumulative_hazard(age) for model, age in zip(subsystems, ages.T, strict=True)]
    return np.asarray(np.nansum(hazards, axis=0))


def _added_hazard(subsystems: Sequence[Weibull], ages: Floats, distance: Floats) -> Floats:
    added = [m.added_hazard(age, distance) for m, age in zip(subsystems, ages.T, strict=True)]
    return np.asarray(np.nansum(added, axis=0))
