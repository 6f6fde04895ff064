"""Maximise a smooth log-likelihood of two parameters."""

from collections.abc import Callable

import numpy as np

from carbarn.lifetimes.models.weibull import Floats

Surface = tuple[float, Floats, Floats]
DIFFERENCE_STEP = 1e-3
MAX_ITERATIONS = 60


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
