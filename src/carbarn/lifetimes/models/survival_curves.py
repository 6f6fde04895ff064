"""Nonparametric curves, and how far a fitted Weibull strays from them."""

import math
from dataclasses import dataclass

import numpy as np

from carbarn.clean.models import Floats
from carbarn.clean.models.array_rows import ArrayRows
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull_fit import Z_95, WeibullFit
from carbarn.lifetimes.models.whole_days import recorded_days

# The 5% and 0.1% points of √n D for a Weibull with both parameters estimated, rounded up.
CHANCE_DISTANCE = 0.9
RARE_DISTANCE = 1.25
# Gaps this small make no practical difference, however many records confirm them.
GOOD_DISTANCE = 0.015
FAIR_DISTANCE = 0.04
MIN_AT_RISK = 5


@dataclass(frozen=True)
class SurvivalCurve(ArrayRows):
    """Kaplan-Meier, Π (1 - d/n), with log-log Greenwood bounds, and Nelson-Aalen, Σ d/n."""

    ages: Floats
    at_risk: Floats
    events: Floats
    survival: Floats
    greenwood: Floats
    cumulative_hazard: Floats

    def bounds(self) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = np.exp(Z_95 * np.sqrt(self.greenwood) / np.abs(np.log(self.survival)))
            factor = np.where(self.survival > 0, factor, 1.0)
            return self.survival**factor, self.survival ** (1 / factor)


def survival_curve(sample: Lifetimes) -> SurvivalCurve:
    """The curves at each length where something ended."""
    # Still running on day d doesn't show that it outlasted day d.
    lengths = sample.lengths - 0.5 * (sample.is_whole_days & ~sample.is_event)
    # Asked for an index, it sorts stably, which is quick for lengths that come in ordered runs.
    ages, _, position = np.unique(lengths, return_index=True, return_inverse=True)
    at_risk = np.cumsum(np.bincount(position, sample.counts)[::-1], dtype=np.float64)[::-1]
    events = np.bincount(position, sample.counts * sample.is_event).astype(np.float64)
    ages, at_risk, events = ages[events > 0], at_risk[events > 0], events[events > 0]
    with np.errstate(divide="ignore"):
        greenwood = np.cumsum(events / (at_risk * (at_risk - events)))
    hazards = events / at_risk
    return SurvivalCurve(
        ages,
        at_risk,
        events,
        np.cumprod(1 - hazards, dtype=np.float64),
        greenwood,
        np.cumsum(hazards),
    )


def recorded_survival(fit: WeibullFit, ages: Floats) -> Floats:
    """The share that the model expects to be recorded as longer than each age."""
    sample = fit.lifetimes
    timed = fit.model.survival(np.maximum(ages + sample.tick / 2, 0))
    if sample.hidden_below or sample.rate_variance:
        spent = fit.model.cumulative_hazard(np.maximum(ages, sample.hidden_below))
        spent = spent - fit.model.cumulative_hazard(sample.hidden_below)
        if variance := sample.rate_variance:
            # A gamma mixture, in which the worse vehicles have more of the lives.
            spent = (1 / variance + 1 / fit.model.shape) * np.log1p(variance * spent)
        timed = np.exp(-spent)
    dated_share = sample.counts[sample.is_whole_days].sum() / sample.counts.sum()
    if dated_share == 0:
        return timed
    days = np.floor(ages).astype(np.int64)
    _, longer = recorded_days(fit.model, int(days.max()), sample.hides_zero_days, sample.gaps)
    dated = np.where(days < 0, 1.0, longer[np.maximum(days, 0)])
    return np.asarray(np.clip(dated_share * dated + (1 - dated_share) * timed, 0, 1))


def goodness_of_fit(fit: WeibullFit, curve: SurvivalCurve) -> tuple[float, str]:
    """The Kolmogorov-Smirnov distance from Kaplan-Meier's curve, and a verdict on it."""
    before = np.concatenate(([1.0], curve.survival[:-1]))
    just_before = curve.ages - max(fit.lifetimes.tick, 1e-9)
    gaps = np.maximum(
        np.abs(curve.survival - recorded_survival(fit, curve.ages)),
        np.abs(before - recorded_survival(fit, just_before)),
    )
    # The last few at risk move Kaplan-Meier's curve in steps too big to judge by.
    gaps[curve.at_risk < min(MIN_AT_RISK, curve.at_risk[0] / 2)] = 0
    # Heavy censoring leaves the curve's tail to a few survivors; allow for their extra noise.
    # Without censoring the largest standard error is 1 / (2 √n), and `standard` is 1 / √n.
    uncensored = 1 / math.sqrt(fit.lifetimes.counts.sum())
    errors = np.maximum.accumulate(curve.survival * np.sqrt(np.minimum(curve.greenwood, 1e9)))
    standard = np.maximum(uncensored, 3 * errors - uncensored / 2)
    if np.all(gaps <= np.maximum(GOOD_DISTANCE, CHANCE_DISTANCE * standard)):
        verdict = "good"
    elif np.all(gaps <= np.maximum(FAIR_DISTANCE, RARE_DISTANCE * standard)):
        verdict = "fair"
    else:
        verdict = "poor"
    return float(gaps.max()), verdict
