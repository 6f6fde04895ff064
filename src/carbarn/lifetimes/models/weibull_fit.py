"""Censored maximum likelihood for the Weibull, many samples at a time.

A timed length t adds log f(t) if it ended and log S(t) if it didn't, as in lifelines'
WeibullFitter, to which the tests hold this equal. Whole days and timed zeros add the
probabilities of `whole_days` instead. Where there is no sound estimate, the answer is a reason.
"""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.newton import Surface, differentiate, maximise
from carbarn.lifetimes.models.weibull import Floats, Weibull
from carbarn.lifetimes.models.whole_days import recorded_days, recorded_ticks

MIN_EVENTS = 5
SHAPE_RANGE = (0.05, 50.0)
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
    def events(self) -> int:
        return self.lifetimes.events

    @property
    def censored(self) -> int:
        return self.lifetimes.censored

    @property
    def shape_bounds(self) -> tuple[float, float]:
        return bounds(self.model.shape, self.log_covariance[0, 0])

    @property
    def scale_bounds(self) -> tuple[float, float]:
        return bounds(self.model.scale, self.log_covariance[1, 1])


def bounds(estimate: float, log_variance: float) -> tuple[float, float]:
    factor = math.exp(Z_95 * math.sqrt(log_variance))
    return estimate / factor, estimate * factor


def fit_weibull(lifetimes: Lifetimes, start: Weibull | None = None) -> WeibullFit | str:
    """`start` only saves time, where a nearby answer is known."""
    if start is not None and _has_ticks(lifetimes):
        return _why_no_fit(lifetimes) or _refine(lifetimes, start)
    return fit_weibulls([lifetimes])[0]


def fit_weibulls(samples: Sequence[Lifetimes]) -> list[WeibullFit | str]:
    results: list[WeibullFit | str] = [_why_no_fit(sample) for sample in samples]
    fittable = [index for index, reason in enumerate(results) if not reason]
    if fittable:
        peaks = _solve_timed([samples[index] for index in fittable])
        for index, (point, height, hessian) in zip(fittable, peaks, strict=True):
            sample = samples[index]
            if _has_ticks(sample):
                # A low shape gives every outlier some probability, so none is overlooked.
                start = Weibull(min(math.exp(point[0]), 1.0), math.exp(min(point[1], 50)))
                results[index] = _refine(sample, start)
            else:
                results[index] = _checked(sample, point, height, hessian)
    return results


def fit_service_cycle(
    intervals: Lifetimes, durations: Lifetimes
) -> tuple[WeibullFit | str, WeibullFit | str]:
    """Fit the times in and out of service, allowing for same-day gaps that dates hide."""
    intervals, durations = copy.copy(intervals), copy.copy(durations)
    intervals.hides_zero_days = True
    interval_fit = fit_weibull(intervals)
    if isinstance(interval_fit, WeibullFit) and durations.is_whole_days.any():
        durations.merged_share = float(recorded_ticks(interval_fit.model, 0)[0][0])
        durations.gap_shape = interval_fit.model.shape
    return interval_fit, fit_weibull(durations)


def _has_ticks(sample: Lifetimes) -> bool:
    return bool((sample.is_whole_days | (sample.is_event & (sample.lengths == 0))).any())


def _why_no_fit(sample: Lifetimes) -> str:
    events = sample.events
    if events == 0:
        return "all censored: none has ended yet" if sample.censored else "no records"
    if events < MIN_EVENTS:
        return f"too few: {events} ended, and a fit needs {MIN_EVENTS}"
    is_seen = sample.counts > 0
    ended = sample.lengths[sample.is_event & is_seen]
    if sample.is_whole_days.all() and sample.lengths[is_seen].max() - ended.min() < 2:
        return "no finite estimate: dates alone are too coarse for spells so short or so alike"
    if ended.max() - ended.min() <= 1e-9 * ended.max():
        return ALL_ALIKE
    if sample.tick <= 0 and (sample.is_event & ~sample.is_whole_days & (sample.lengths == 0)).any():
        return "a length of zero has no likelihood without the clock's resolution"
    return ""


def _solve_timed(samples: Sequence[Lifetimes]) -> list[tuple[Floats, float, Floats]]:
    """Solve the profile equation Σ w t^k ln t / Σ w t^k - 1/k = mean ln t of the events."""
    sizes = np.array([sample.lengths.size for sample in samples])
    starts = np.cumsum(sizes) - sizes

    def total(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, starts))

    # Standing in for a zero only gives `_refine` its starting point.
    lengths = np.concatenate(
        [
            np.where(s.lengths > 0, s.lengths, np.where(s.is_whole_days, 0.3, s.tick / 3))
            * (s.is_event | (s.lengths > 0))
            if _has_ticks(s)
            else s.lengths
            for s in samples
        ]
    )
    weights = np.concatenate([sample.counts for sample in samples]) * (lengths > 0)
    event_weights = weights * np.concatenate([sample.is_event for sample in samples])
    longest = np.maximum.reduceat(lengths * (weights > 0), starts)
    logs = np.log(np.where(weights > 0, lengths / np.repeat(longest, sizes), 1.0))
    events = total(event_weights)
    event_mean = total(event_weights * logs) / events

    log_shape = np.zeros(len(samples))
    low, high = np.full(len(samples), -8.0), np.full(len(samples), 8.0)
    for _ in range(100):
        shape = np.exp(log_shape)
        tilted = weights * np.exp(np.repeat(shape, sizes) * logs)
        mass = total(tilted)
        tilted *= logs
        mean = total(tilted) / mass
        variance = total(tilted * logs) / mass - mean**2
        excess = mean - 1 / shape - event_mean
        step = -excess / (shape * variance + 1 / shape)
        is_done = (np.abs(step) < 1e-10) | (high - low < 1e-10)
        if is_done.all():
            break
        low, high = np.where(excess < 0, log_shape, low), np.where(excess > 0, log_shape, high)
        newton = log_shape + step
        bracketed = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
        log_shape = np.where(is_done, log_shape, bracketed)

    relative_scale = np.log(mass / events) / shape
    z_mean, z_events = shape * (mean - relative_scale), shape * (event_mean - relative_scale)
    heights = events * (log_shape + z_events - event_mean - np.log(longest) - 1)
    aa = z_events - z_mean - z_mean**2 - shape**2 * variance
    hessians = (events * np.array([[aa, shape * z_mean], [shape * z_mean, -(shape**2)]])).T
    points = np.column_stack([log_shape, relative_scale + np.log(longest)])
    return list(zip(points, heights.tolist(), hessians, strict=True))


def _refine(sample: Lifetimes, start: Weibull) -> WeibullFit | str:
    is_timed = ~sample.is_whole_days & (sample.lengths > 0)
    logs, weights = np.log(sample.lengths[is_timed]), sample.counts[is_timed]
    event_weights = weights * sample.is_event[is_timed]
    events, event_logs = event_weights.sum(), (event_weights * logs).sum()
    ticked = _ticked_log_likelihood(sample)

    def surface(point: Floats) -> Surface:
        if abs(point[0]) > 4.5 or abs(point[1]) > 100:
            return -math.inf, np.zeros(2), np.zeros((2, 2))
        value, gradient, hessian = differentiate(ticked, point)
        shape = math.exp(point[0])
        z = shape * (logs - point[1])
        hazards = weights * np.exp(np.minimum(z, 300))
        h0, h1, h2 = hazards.sum(), (hazards * z).sum(), (hazards * z * z).sum()
        z_events = shape * (event_logs - events * point[1])
        cross = shape * (h0 + h1 - events)
        return (
            value + events * point[0] + z_events - event_logs - h0,
            gradient + np.array([events + z_events - h1, shape * (h0 - events)]),
            hessian + np.array([[z_events - h1 - h2, cross], [cross, -(shape**2) * h0]]),
        )

    peak = maximise(surface, np.log([start.shape, start.scale]))
    return NOT_PINNED_DOWN if peak is None else _checked(sample, *peak)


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
            exactly, longer = recorded_days(
                Weibull(shape, scale),
                size - 2,
                sample.hides_zero_days,
                sample.merged_share,
                sample.gap_shape,
            )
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
