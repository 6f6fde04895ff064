"""Maximise a smooth log-likelihood of a few parameters."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from carbarn.lifetimes.models.weibull import Floats

Surface = tuple[float, Floats, Floats]
DIFFERENCE_STEP = 1e-3
MAX_ITERATIONS = 60
LONGEST_STEP = 1.5


def differentiate(function: Callable[[float, float], float], point: Floats) -> Surface:
    """Value, gradient and Hessian by central differences."""
    h = DIFFERENCE_STEP
    a, b = float(point[0]), float(point[1])
    centre = function(a, b)
    a_up, a_down = function(a + h, b), function(a - h, b)
    b_up, b_down = function(a, b + h), function(a, b - h)
    aa, bb = a_up - 2 * centre + a_down, b_up - 2 * centre + b_down
    ab = (function(a + h, b + h) - 2 * centre + function(a - h, b - h) - aa - bb) / 2
    gradient = np.array([a_up - a_down, b_up - b_down]) / (2 * h)
    return centre, gradient, np.array([[aa, ab], [ab, bb]]) / h**2


def maximise(
    surface: Callable[[Floats], Surface], start: Floats
) -> tuple[Floats, float, Floats] | None:
    """The peak, its height and the Hessian there; None if Newton's method finds no peak."""
    point = start
    value, gradient, hessian = surface(point)
    for _ in range(MAX_ITERATIONS):
        if not (np.isfinite(value) and np.isfinite(hessian).all()):
            return None
        curvatures, axes = np.linalg.eigh(-hessian)
        # Taking each curvature's size keeps the step uphill where the surface isn't concave.
        step = axes @ (axes.T @ gradient / np.maximum(np.abs(curvatures), 1e-9))
        gain = float(gradient @ step)
        is_peak = curvatures[0] > 0
        if gain < 1e-8 or np.abs(step).max() < 1e-5:
            return (point + step, value, hessian) if is_peak else None
        step /= max(1.0, float(np.abs(step).max()))
        for _ in range(12):
            trial = surface(point + step)
            if trial[0] >= value:
                break
            step /= 3
        else:
            # Rounding hides any further gain; accept a point well within its own error.
            return (point, value, hessian) if is_peak and gain < 1e-2 else None
        point = point + step
        value, gradient, hessian = trial
    return None


def maximise_within(
    function: Callable[[Floats], float], start: Floats, bounds: Floats, tolerance: float
) -> tuple[Floats, float, Floats]:
    """The highest point found within `bounds`, its height and the Hessian there.

    For any number of parameters. It stops on a ridge or at a bound, where `maximise` gives up.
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
