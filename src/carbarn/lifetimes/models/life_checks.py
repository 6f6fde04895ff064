"""Second opinions on a subsystem's Weibull: Scranton's method, rival distributions, and trend."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc, log_ndtr

from carbarn.clean.models import Flags, Floats, Integers
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.newton import maximise
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import SHAPE_RANGE

# The usual rule for the chi-square approximation to hold.
MIN_EXPECTED_PER_BIN = 5
MIN_TREND_LIVES = 10


def fit_by_moments(whole_lives: Floats) -> Weibull | None:
    """Match the mean and the coefficient of variation: 1 + cv² = Γ(1 + 2/β) / Γ(1 + 1/β)².

    Scranton, Stark and Schoon fit this way. Running lives can't enter, so it errs short.
    """
    if whole_lives.size < 2 or whole_lives.min() == whole_lives.max():
        return None
    target = math.log1p(whole_lives.var(ddof=1) / whole_lives.mean() ** 2)
    low, high = SHAPE_RANGE
    for _ in range(50):
        shape = math.sqrt(low * high)
        if math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) > target:
            low = shape
        else:
            high = shape
    if shape > 0.999 * SHAPE_RANGE[1]:
        return None
    return Weibull(shape, float(whole_lives.mean()) / math.gamma(1 + 1 / shape))


def chi_square_test(whole_lives: Floats, model: Weibull) -> tuple[float, int, float] | None:
    """Pearson's statistic over equally likely bins, its degrees of freedom and its p-value."""
    bins = min(whole_lives.size // MIN_EXPECTED_PER_BIN, round(2 * whole_lives.size**0.4))
    freedom = bins - 3
    if freedom < 1:
        return None
    edges = model.quantile(np.arange(1, bins) / bins)
    observed = np.bincount(np.searchsorted(edges, whole_lives), minlength=bins)
    expected = whole_lives.size / bins
    statistic = float(((observed - expected) ** 2).sum() / expected)
    return statistic, freedom, float(chdtrc(freedom, statistic))


def log_normal_likelihood(sample: Lifetimes) -> float:
    """The greatest censored log-likelihood of a log-normal."""
    return _best_likelihood(
        sample, lambda z: -(z**2) / 2 - math.log(2 * math.pi) / 2, lambda z: log_ndtr(-z)
    )


def log_logistic_likelihood(sample: Lifetimes) -> float:
    """The greatest censored log-likelihood of a log-logistic."""
    return _best_likelihood(
        sample, lambda z: z - 2 * np.logaddexp(0, z), lambda z: -np.logaddexp(0, z)
    )


def _best_likelihood(
    sample: Lifetimes,
    log_density: Callable[[Floats], Floats],
    log_survival: Callable[[Floats], Floats],
) -> float:
    is_running = ~sample.is_event & (sample.lengths > 0)
    ended, running = np.log(sample.lengths[sample.is_event]), np.log(sample.lengths[is_running])
    ended_counts, running_counts = sample.counts[sample.is_event], sample.counts[is_running]
    centre, spread = float(ended.mean()), float(np.concatenate([ended, running]).std())

    def log_likelihood(point: Floats) -> float:
        middle, sigma = centre + point[0] * spread, spread * math.exp(point[1])
        densities = log_density((ended - middle) / sigma) - math.log(sigma) - ended
        return float(
            ended_counts @ densities + running_counts @ log_survival((running - middle) / sigma)
        )

    return maximise(log_likelihood, np.zeros(2), np.array([[-1e3, 1e3], [-20, 20]]), 1e-6)[1]


def trend_z(vehicles: Integers, lives: Floats, is_event: Flags) -> float | None:
    """Lewis and Robinson's test over many vehicles; positive when failures come ever faster.

    Each vehicle's lives come together and in order. Under renewal, any order of its whole lives
    is as likely as any other. The statistic is Laplace's, Σ (tᵢ / τ - 1/2) over the failures
    before its last at τ, summed over vehicles and divided by its standard deviation over those
    orders. So it assumes neither a constant hazard nor that vehicles are alike.
    """
    vehicles, lives = vehicles[is_event], lives[is_event]
    if lives.size == 0:
        return None
    starts = np.flatnonzero(np.diff(vehicles, prepend=vehicles[0] - 1))
    sizes = np.diff(starts, append=lives.size)
    if (sizes - 1).sum() < MIN_TREND_LIVES:
        return None
    rank = np.arange(lives.size) - np.repeat(starts + (sizes - 1) / 2, sizes)
    shares = lives / np.repeat(np.add.reduceat(lives, starts), sizes)
    deviations = shares - np.repeat(1 / sizes, sizes)
    variance = (np.add.reduceat(deviations**2, starts) * sizes * (sizes + 1) / 12).sum()
    return float(-(rank * shares).sum() / math.sqrt(variance)) if variance > 1e-18 else None
