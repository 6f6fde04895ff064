"""Maximise a smooth log-likelihood of a few parameters."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from carbarn.clean.models import Floats

DIFFERENCE_STEP = 1e-3
MAX_ITERATIONS = 60
LONGEST_STEP = 1.5


def maximise(
    function: Callable[[Floats], float], start: Floats, bounds: Floats, tolerance: float
) -> tuple[Floats, float, Floats]:
    """The highest point found within `bounds`, its height and the Hessian there.

    By Newton's method on finite differences, until a step gains no more than `tolerance`. It may
    stop on a ridge or at a bound, so the caller judges whether that is a peak.
    """
    low, high = bounds.T
    point = np.clip(start, low, high)
    value, moves = function(point), DIFFERENCE_STEP * np.eye(len(point))
    for _ in range(MAX_ITERATIONS):
        up = np.array([function(point + move) for move in moves])
        down = np.array([function(point - move) for move in moves])
        gradient, hessian = (up - down) / (2 * DIFFERENCE_STEP), np.diag(up - 2 * value + down)
        for a, b in combinations(range(len(point)), 2):
            both = function(point + moves[a] + moves[b])
            hessian[a, b] = hessian[b, a] = both - up[a] - up[b] + value
        hessian /= DIFFERENCE_STEP**2
        is_free = np.where(gradient > 0, point < high, point > low)
        if not (np.isfinite(hessian).all() and is_free.any()):
            break
        # Taking each curvature's size keeps the step uphill where the surface isn't concave.
        curvatures, axes = np.linalg.eigh(-hessian[np.ix_(is_free, is_free)])
        along = axes.T @ gradient[is_free] / np.maximum(np.abs(curvatures), 1e-6)
        step = np.zeros(len(point))
        # Each direction is held back alone, so that a flat one doesn't stall the rest.
        step[is_free] = axes @ np.clip(along, -LONGEST_STEP, LONGEST_STEP)
        before = value
        for shrink in 3.0 ** -np.arange(8):
            trial = np.clip(point + shrink * step, low, high)
            if (height := function(trial)) > value:
                point, value = trial, height
                break
        if not value - before > tolerance:
            break
    return point, value, hessian
