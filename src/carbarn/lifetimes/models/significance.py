"""Wald tests on fitted Weibulls, taken on the logarithms of shape and scale."""

import math

import numpy as np

from carbarn.lifetimes.models.weibull_fit import WeibullFit

# The customary level, for every test whose verdict is published.
SIGNIFICANCE = 0.05


def two_sided_p_value(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def constant_hazard_p_value(fit: WeibullFit) -> float:
    """Test shape = 1, the exponential."""
    return two_sided_p_value(math.log(fit.model.shape) / math.sqrt(fit.log_covariance[0, 0]))


def difference_p_values(one: WeibullFit, other: WeibullFit) -> tuple[float, float, float]:
    """Test equal shapes, equal scales, and both (chi-square with two degrees of freedom)."""
    gap = np.log([one.model.shape / other.model.shape, one.model.scale / other.model.scale])
    covariance = one.log_covariance + other.log_covariance
    shape_z, scale_z = gap / np.sqrt(np.diag(covariance))
    both = math.exp(-float(gap @ np.linalg.solve(covariance, gap)) / 2)
    return two_sided_p_value(shape_z), two_sided_p_value(scale_z), both
