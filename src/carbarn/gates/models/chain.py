"""The chance that failures leave too few fare gates for the peak (Heimann, Eqs. 1 to 6)."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

MAX_UNITS = 200


def units_needed(arrivals_per_hour: float, service_per_hour: float) -> int:
    """floor(arrivals / service) + 1: capacity has to exceed demand, or the queue never clears."""
    return Fraction(str(arrivals_per_hour)) // Fraction(str(service_per_hour)) + 1


def passengers(arrivals_per_hour: float, minutes: float) -> int:
    """floor(arrivals × minutes / 60), in decimals so that no passenger is lost to rounding."""
    return Fraction(str(arrivals_per_hour)) * Fraction(str(minutes)) // 60


def trouble_rate(
    units: int,
    arrivals_per_hour: float,
    service_per_hour: float,
    mcbf: float,
    minutes: float = 60,
    repair_minutes: float | None = None,
) -> float:
    """The chance, from 0 to 1, that too few gates are working at some point in the peak.

    A Markov chain on the number of failed gates, with one step per passenger. At each step
    one gate fails with probability 1 / mcbf, or one of k failed gates is back with probability
    k / (passengers who arrive in `repair_minutes`). All gates work at the start, and trouble
    lasts once it begins. Leave `repair_minutes` out when nothing is repaired during the peak.
    """
    if not 0 <= units <= MAX_UNITS or units != int(units):
        raise ValueError(f"units must be a whole number from 0 to {MAX_UNITS}")
    if not (0 < arrivals_per_hour < math.inf and 0 < service_per_hour < math.inf):
        raise ValueError("arrivals and service per hour must be positive and finite")
    if not mcbf >= 1:
        raise ValueError("mcbf must be at least 1, as a passenger breaks at most one gate")
    if not 0 <= minutes < math.inf:
        raise ValueError("minutes must be finite and not negative")
    if repair_minutes is not None and not repair_minutes > 0:
        raise ValueError("repair_minutes must be positive, or None for no repair")

    failures_to_trouble = int(units) - units_needed(arrivals_per_hour, service_per_hour) + 1
    if failures_to_trouble <= 0:
        return 1.0
    failure = 1 / mcbf
    repair = 0.0 if repair_minutes is None else 60 / (repair_minutes * arrivals_per_hour)
    # Where one step's probabilities would pass 1, split it. Rates per passenger stay the same.
    splits = max(1, math.ceil(failure + repair * (failures_to_trouble - 1)))

    failed = np.arange(failures_to_trouble)
    step = np.zeros((failures_to_trouble + 1, failures_to_trouble + 1))
    step[failed, failed + 1] = failure / splits
    step[failed[1:], failed[:-1]] = failed[1:] * repair / splits
    np.fill_diagonal(step, np.maximum(0, 1 - step.sum(axis=1)))
    return float(_after(step, splits * passengers(arrivals_per_hour, minutes))[-1])


def _after(step: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
    """State probabilities by repeated squaring, as in the paper."""
    state = np.zeros(len(step))
    state[0] = 1
    while steps:
        if steps & 1:
            state = state @ step
        step = step @ step
        # Unlike matrix_power, this keeps each squaring from doubling the rounding error.
        step /= step.sum(axis=1, keepdims=True)
        steps >>= 1
    return np.asarray(state / state.sum())
