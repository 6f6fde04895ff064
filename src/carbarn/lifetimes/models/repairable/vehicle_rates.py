"""Each vehicle's rate against its fleet's, by empirical Bayes, and a forecast from it.

A vehicle's count is Poisson about z times what the fleet's model expects of it. For most vehicles
z is gamma, with the variance that the fleet shows; for a few it comes from a much wider gamma, so
that one bad vehicle among many alike is not shrunk away. What a vehicle's other subsystems show
moves its prior. Arrays are by vehicle and subsystem, and then by period, oldest first.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, log_ndtr, xlogy

from carbarn.clean.models import Flags, Floats

PERIOD_DAYS = 30
OUTLIER_SHARE = 0.02
OUTLIER_VARIANCE = 1.0
# Among vehicles that are all alike, this many are named in a fleet on average, at most.
FALSE_ALARMS = 0.25
NOTABLE_RATIO = 1.5
HALF_LIVES_DAYS = (math.inf, 360.0, 180.0, 90.0, 45.0, 22.0)
# Forgetting is chosen only where it saved this much deviance.
FORGETTING_EVIDENCE = 6.0
# The fleet's long-run level counts as this many recent failures.
LEVEL_FAILURES = 10
FIRST_PERIODS = 2
MOST_TRIALS = 9


class Ratios(NamedTuple):
    mean: Floats
    variance: Floats

    def bounds(self) -> tuple[Floats, Floats]:
        """95% bounds, from the gamma with these moments."""
        shape, scale = self.mean**2 / self.variance, self.variance / self.mean
        return scale * gammaincinv(shape, 0.025), scale * gammaincinv(shape, 0.975)


class Forecast(NamedTuple):
    """`factors` multiply what the model expects next. The backtest's sums are by subsystem."""

    factors: Floats
    half_life_days: float
    trials: int
    failures: Floats
    expected: Floats
    deviance: Floats
    one_rate_deviance: Floats


def rate_ratios(counts: Floats, expected: Floats) -> Ratios:
    """Posterior moments of z."""
    expected = _scaled_to_total(counts, expected)
    prior = _from_other_subsystems(counts, expected)
    expected = _scaled_to_total(counts, expected * prior)
    usual = _variance_between(counts, expected)
    shapes = 1 / usual, 1 / (usual + OUTLIER_VARIANCE)
    common, wide = (
        gammaln(a + counts) - gammaln(a) + a * np.log(a) - (a + counts) * np.log(a + expected)
        for a in shapes
    )
    wide_share = 1 / (1 + (1 / OUTLIER_SHARE - 1) * np.exp(np.minimum(common - wide, 50)))
    mean, square = np.zeros(counts.shape), np.zeros(counts.shape)
    for a, share in zip(shapes, (1 - wide_share, wide_share), strict=True):
        own = (a + counts) / (a + expected)
        mean += share * own
        square += share * own * (own + 1 / (a + expected))
    return Ratios(mean * prior, np.maximum(square - mean**2, 1e-12) * prior**2)


def outliers(counts: Floats, expected: Floats) -> Flags:
    """Counts too high for a vehicle of the fleet's rate, by enough to matter."""
    expected = _scaled_to_total(counts, expected)
    chance = gammainc(np.maximum(counts, 1), expected)
    is_unlikely = chance < min(FALSE_ALARMS / max(int(np.count_nonzero(expected)), 1), 0.01)
    return np.asarray(is_unlikely & (counts >= 3) & (counts >= NOTABLE_RATIO * expected))


def forecast(counts: Floats, expected: Floats, use: Floats) -> Forecast:
    """Weigh recent periods as much as has forecast best, and score that against one rate for all.

    `expected` is what the model said at each period's start. Each trial forecasts one period from
    those before it, and with the half-life that had done best in the trials before it.
    """
    periods = counts.shape[2]
    trials = range(max(FIRST_PERIODS, periods - MOST_TRIALS), periods)
    # So that a vehicle isn't blamed for having run in a bad season.
    seasonal = _scaled_to_total(counts, expected)
    totals = counts.sum(axis=0), expected.sum(axis=0)
    losses, scores = np.zeros(len(HALF_LIVES_DAYS)), np.zeros((4, counts.shape[1]))
    losses[0] = -FORGETTING_EVIDENCE

    def factors(period: int, half_life_days: float) -> Floats:
        weights = 0.5 ** (np.arange(period)[::-1] * PERIOD_DAYS / half_life_days)
        seen, due = (total[:, :period] for total in totals)
        long_run = (seen.sum(axis=1) + 0.5) / np.maximum(due.sum(axis=1), 1e-12)
        level = (seen @ weights + LEVEL_FAILURES) / (due @ weights + LEVEL_FAILURES / long_run)
        recent = seasonal[:, :, :period] @ weights
        # A weighted count varies less than a Poisson one, so it is worth more than its size.
        weight = recent / np.maximum(seasonal[:, :, :period] @ weights**2, 1e-300)
        ratios = rate_ratios(counts[:, :, :period] @ weights * weight, recent * weight)
        return np.asarray(level * ratios.mean)

    for period in trials:
        before = use[:, :, :period].sum(axis=(0, 2))
        is_scored = (expected[:, :, period] > 0) & use[:, :, :period].any(axis=2)
        seen = counts[:, :, period] * is_scored
        forecasts = [
            factors(period, days) * expected[:, :, period] * is_scored for days in HALF_LIVES_DAYS
        ]
        deviances = np.array([_deviance(seen, each) for each in forecasts])
        best = int(losses.argmin())
        one_rate = (totals[0][:, :period].sum(axis=1) + 0.5) / np.maximum(before, 1e-12)
        plain = _deviance(seen, one_rate * use[:, :, period] * is_scored)
        scores += seen.sum(axis=0), forecasts[best].sum(axis=0), deviances[best], plain
        losses += deviances.sum(axis=1)
    half_life = HALF_LIVES_DAYS[int(losses.argmin())]
    return Forecast(factors(periods, half_life), half_life, len(trials), *scores)


def _deviance(counts: Floats, expected: Floats) -> Floats:
    each = xlogy(counts, counts / np.maximum(expected, 1e-12)) - counts + expected
    return np.asarray(2 * each.sum(axis=0))


def _scaled_to_total(counts: Floats, expected: Floats) -> Floats:
    return np.asarray(expected * (counts.sum(axis=0) / np.maximum(expected.sum(axis=0), 1e-300)))


def _variance_between(counts: Floats, expected: Floats) -> Floats:
    """By moments. Its mean over the values that the counts allow, so never quite 0."""
    excess, variance = (counts - expected) ** 2 - counts, np.zeros(counts.shape[1])
    for _ in range(2):
        weights = 1 / (1 + variance * expected) ** 2
        information = np.maximum((weights * expected**2).sum(axis=0), 1e-9)
        estimate, error = (weights * excess).sum(axis=0) / information, np.sqrt(2 / information)
        variance = np.clip(estimate, 0, 4)
    # Half the error, since a variance near 0 is far likelier than any other.
    z = estimate / (error / 2)
    lift = np.exp(-(z**2) / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
    return np.asarray(np.clip(estimate + error / 2 * lift, 1e-4, np.maximum(variance, 0.25)))


def _from_other_subsystems(counts: Floats, expected: Floats) -> Floats:
    """The posterior mean of a factor that all of a vehicle's subsystems share, leaving each out."""
    surplus = counts - expected
    pairs = float((expected.sum(axis=1) ** 2 - (expected**2).sum(axis=1)).sum())
    together = float((surplus.sum(axis=1) ** 2 - (surplus**2).sum(axis=1)).sum())
    if counts.shape[1] < 2 or together <= 2 * math.sqrt(2 * max(pairs, 1)):
        return np.ones(counts.shape)
    shape = max(pairs / together, 0.25)
    others, due = (values.sum(axis=1, keepdims=True) - values for values in (counts, expected))
    return np.asarray((shape + others) / (shape + due))
