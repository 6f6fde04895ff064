"""Censored maximum likelihood for the Weibull.

A timed length t adds log f(t) if it ended and log S(t) if it didn't, as in lifelines'
WeibullFitter, to which the tests hold this equal. Whole days and timed zeros add the
probabilities of `whole_days` instead. Where there is no sound estimate, the answer is a reason.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.newton import maximise
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.whole_days import recorded_days, recorded_ticks

# Two parameters from fewer ended lives than this are mostly chance.
MIN_EVENTS = 5
SHAPE_RANGE = (0.05, 50.0)
# Of log shape and log scale.
SEARCH_BOUNDS = np.array([[-4.5, 4.5], [-100, 100]])
# A parameter whose 95% bounds span more than a factor of about 100,000 is not known.
MAX_LOG_ERROR = 3.0
Z_95 = 1.959963984540054
NOT_PINNED_DOWN = "no finite estimate: the records do not pin down a shape and a scale"
ALL_ALIKE = "no finite estimate: all that ended have the same length, or nearly"


@dataclass(frozen=True)
class WeibullFit:
    """`log_covariance` is that of (log shape, log scale), so the bounds are always positive."""

    model: Weibull
    log_covariance: Floats
    log_likelihood: float
    lifetimes: Lifetimes

    @property
    def shape_bounds(self) -> tuple[float, float]:
        return bounds(self.model.shape, self.log_covariance[0, 0])

    @property
    def scale_bounds(self) -> tuple[float, float]:
        return bounds(self.model.scale, self.log_covariance[1, 1])


def bounds(estimate: float, log_variance: float) -> tuple[float, float]:
    factor = math.exp(Z_95 * math.sqrt(log_variance))
    return estimate / factor, estimate * factor


def fit_weibull(sample: Lifetimes, start: Weibull | None = None) -> WeibullFit | str:
    """`start` only saves time, where a nearby answer is known."""
    if reason := _why_no_fit(sample):
        return reason
    if not (sample.is_whole_days | (sample.is_event & (sample.lengths == 0))).any():
        point = _solve_timed(sample, sample.lengths)
        return _checked(sample, point, *_timed_log_likelihood(sample)(point))
    if start is None:
        # Standing in for a zero only gives the search its starting point.
        stand_ins = np.where(sample.is_whole_days, 0.3, sample.tick / 3) * sample.is_event
        point = _solve_timed(sample, np.where(sample.lengths > 0, sample.lengths, stand_ins))
        # A low shape gives every outlier some probability, so none is overlooked.
        start = Weibull(min(math.exp(point[0]), 1.0), math.exp(min(point[1], 50)))
    timed, ticked = _timed_log_likelihood(sample), _ticked_log_likelihood(sample)
    point = np.log([start.shape, start.scale])
    peak = maximise(lambda at: timed(at)[0] + ticked(*at.tolist()), point, SEARCH_BOUNDS, 1e-6)
    return _checked(sample, *peak)


def fit_service_cycle(
    intervals: Lifetimes, durations: Lifetimes
) -> tuple[WeibullFit | str, WeibullFit | str]:
    """Fit the times in and out of service, allowing for same-day gaps that dates hide."""
    intervals, durations = copy.copy(intervals), copy.copy(durations)
    intervals.hides_zero_days = True
    interval_fit = fit_weibull(intervals)
    if isinstance(interval_fit, WeibullFit):
        durations.gaps = interval_fit.model
    return interval_fit, fit_weibull(durations)


def why_too_few(events: int) -> str:
    if events == 0:
        return "all censored: none has ended yet"
    return f"too few: {events} ended, and a fit needs {MIN_EVENTS}" * (events < MIN_EVENTS)


def _why_no_fit(sample: Lifetimes) -> str:
    if reason := why_too_few(sample.events):
        return reason if sample.events or sample.censored else "no records"
    is_seen = sample.counts > 0
    ended = sample.lengths[sample.is_event & is_seen]
    if sample.is_whole_days.all() and sample.lengths[is_seen].max() - ended.min() < 2:
        return "no finite estimate: dates alone are too coarse for spells so short or so alike"
    if ended.max() - ended.min() <= 1e-9 * ended.max():
        return ALL_ALIKE
    if sample.tick <= 0 and (sample.is_event & ~sample.is_whole_days & (sample.lengths == 0)).any():
        return "a length of zero has no likelihood without the clock's resolution"
    return ""


def _solve_timed(sample: Lifetimes, lengths: Floats) -> Floats:
    """Log shape and log scale, from Σ w t^k ln t / Σ w t^k - 1/k = mean ln t of the events."""
    is_used = (lengths > 0) & (sample.counts > 0)
    weights, longest = sample.counts[is_used], lengths[is_used].max()
    logs, event_weights = np.log(lengths[is_used] / longest), weights * sample.is_event[is_used]
    events = event_weights.sum()
    event_mean = event_weights @ logs / events
    log_shape, low, high = 0.0, -8.0, 8.0
    for _ in range(100):
        shape = math.exp(log_shape)
        tilted = weights * np.exp(shape * logs)
        mass = tilted.sum()
        mean, mean_square = tilted @ logs / mass, (tilted * logs) @ logs / mass
        excess = mean - 1 / shape - event_mean
        step = -excess / (shape * (mean_square - mean**2) + 1 / shape)
        if abs(step) < 1e-10 or high - low < 1e-10:
            break
        low, high = (log_shape, high) if excess < 0 else (low, log_shape)
        log_shape = log_shape + step if low < log_shape + step < high else (low + high) / 2
    return np.array([log_shape, math.log(mass / events) / shape + math.log(longest)])


def _timed_log_likelihood(sample: Lifetimes) -> Callable[[Floats], tuple[float, Floats]]:
    """With its Hessian, at a log shape and a log scale."""
    is_timed = ~sample.is_whole_days & (sample.lengths > 0)
    logs, weights = np.log(sample.lengths[is_timed]), sample.counts[is_timed]
    event_weights = weights * sample.is_event[is_timed]
    events, event_logs = event_weights.sum(), event_weights @ logs

    def log_likelihood(point: Floats) -> tuple[float, Floats]:
        shape = math.exp(point[0])
        z = shape * (logs - point[1])
        hazards = weights * np.exp(np.minimum(z, 300))
        h0, h1, h2 = hazards.sum(), hazards @ z, (hazards * z) @ z
        z_events = shape * (event_logs - events * point[1])
        cross = shape * (h0 + h1 - events)
        hessian = np.array([[z_events - h1 - h2, cross], [cross, -(shape**2) * h0]])
        return events * point[0] + z_events - event_logs - h0, hessian

    return log_likelihood


def _ticked_log_likelihood(sample: Lifetimes) -> Callable[[float, float], float]:
    zeros = sample.counts[sample.is_event & ~sample.is_whole_days & (sample.lengths == 0)].sum()
    days = np.rint(sample.lengths[sample.is_whole_days]).astype(np.int64)
    counts, is_event = sample.counts[sample.is_whole_days], sample.is_event[sample.is_whole_days]
    size = int(days[counts > 0].max(initial=0)) + 2
    ended = np.bincount(days, counts * is_event, size)[: size - 1]
    # One still running after d days will be recorded as d or more: longer than d - 1.
    outlasted = np.bincount(days, counts * ~is_event, size)[1:size]

    def log_likelihood(log_shape: float, log_scale: float) -> float:
        shape, scale = math.exp(log_shape), math.exp(log_scale)
        value = 0.0
        if zeros:
            chance = recorded_ticks(Weibull(shape, scale / sample.tick), 0)[0][0]
            value += zeros * math.log(max(chance, 1e-300))
        if days.size:
            model = Weibull(shape, scale)
            exactly, longer = recorded_days(model, size - 2, sample.hides_zero_days, sample.gaps)
            value += float(ended @ np.log(np.maximum(exactly, 1e-300)))
            value += float(outlasted @ np.log(np.maximum(longer, 1e-300)))
        return float(value)

    return log_likelihood


def _checked(sample: Lifetimes, point: Floats, height: float, hessian: Floats) -> WeibullFit | str:
    shape = math.exp(point[0])
    if shape > SHAPE_RANGE[1]:
        return ALL_ALIKE
    (aa, ab), (_, bb) = hessian.tolist()
    determinant = aa * bb - ab * ab
    if shape < SHAPE_RANGE[0] or not (determinant > 0 > aa):
        return NOT_PINNED_DOWN
    if max(-aa, -bb) / determinant > MAX_LOG_ERROR**2:
        return NOT_PINNED_DOWN
    covariance = np.array([[-bb, ab], [ab, -aa]]) / determinant
    return WeibullFit(Weibull(shape, math.exp(point[1])), covariance, height, sample)
