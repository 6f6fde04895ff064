"""The times of day that dates hide, drawn from what the dates do show.

An outage begins at a uniform moment s of the service hours and lasts T, so that it is recorded as
D = floor(s + T) whole days. The counts of D = 0, 1, 2, 3 and more give a posterior over a grid of
log-normal and Weibull models for T. Each outage's s and T are then drawn given its own D. This is
imputation from the posterior predictive (Rubin, "Multiple Imputation for Nonresponse in Surveys").
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from carbarn.clean.models import Floats, Integers

Hours = tuple[int, int]  # minutes from midnight; the end may pass 1440

SLOT_MINUTES = 20
SLOTS = 1440 // SLOT_MINUTES
# From this many whole days up, an outage is as likely to end at one hour as another.
LONG_DAYS = 4
# No model is exactly right, so no number of outages counts for more than this.
MOST_EVIDENCE = 1500
LOG_MEDIANS = np.arange(np.log(0.01), np.log(60), 0.08)  # days
LOG_SPREADS = np.array([0.3, 0.45, 0.6, 0.75, 0.9, 1.1, 1.3, 1.55, 1.9])
USUAL_MEDIAN_DAYS = 0.3
FIRST_BATCH = 16


@cache
def _length_models() -> tuple[Floats, Floats]:
    """By model: the chance of each length in slots, and the log of its prior weight."""
    log_edges = np.log((np.arange(LONG_DAYS * SLOTS) + 0.5) / SLOTS)
    z = (log_edges - LOG_MEDIANS[:, None, None]) / LOG_SPREADS[:, None]
    # The log of a Weibull has a standard deviation of 1.28 / shape.
    weibull = -np.expm1(-np.log(2) * np.exp(np.minimum(1.28 * z, 50)))
    below = np.stack([ndtr(z), weibull]).reshape(-1, len(log_edges))
    by_median = ((LOG_MEDIANS - np.log(USUAL_MEDIAN_DAYS)) / 1.5) ** 2
    log_prior = -np.add.outer(by_median, (np.log(LOG_SPREADS) / 0.4) ** 2) / 2
    return np.diff(below, prepend=0), np.tile(log_prior.ravel(), 2)


def _start_chances(hours: Hours) -> Floats:
    minutes = np.bincount(np.arange(*hours) % 1440 // SLOT_MINUTES, minlength=SLOTS)
    return np.asarray(minutes / minutes.sum())


def _by_whole_days(hours: Hours, values: Floats | float) -> Floats:
    """E[values; D = d] by model and d < LONG_DAYS, for values by slot of start and length."""
    ends = np.add.outer(np.arange(SLOTS), np.arange(LONG_DAYS * SLOTS))
    weighted = _start_chances(hours)[:, None] * values
    kernel = [(weighted * (ends // SLOTS == days)).sum(0) for days in range(LONG_DAYS)]
    return np.asarray(_length_models()[0] @ np.transpose(kernel))


@cache
def _day_chances(hours: Hours) -> Floats:
    short = _by_whole_days(hours, 1.0)
    return np.maximum(np.column_stack([short, 1 - short.sum(1)]), 1e-12)


def _posterior(counts: Integers, hours: Hours) -> Floats:
    evidence = counts * min(MOST_EVIDENCE / max(counts.sum(), 1), 1)
    logs = _length_models()[1] + np.log(_day_chances(hours)) @ evidence
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _counts(whole_days: Integers) -> Integers:
    return np.bincount(np.minimum(whole_days, LONG_DAYS), minlength=LONG_DAYS + 1)


def impute_times(first_days: Integers, whole_days: Integers, hours: Hours, seed: int) -> Floats:
    """Rows of the start's and the end's time of day, in days, for outages of one kind of work.

    Each is drawn by what earlier outages show, with random numbers that its date sets. So later
    records never change a past day, nor do the order of the rows or the names of the vehicles.
    """
    order = np.lexsort((whole_days, first_days))
    days, lengths = first_days[order], np.minimum(whole_days[order], LONG_DAYS)
    place = np.arange(len(days)) - np.searchsorted(days, days)
    uniforms = fixed_uniforms(days * 1_000_003 + place, seed)
    slots = np.empty((2, len(days)))
    first = 0
    while first < len(days):
        stop = np.searchsorted(
            days, days[min(first * 5 // 4 + FIRST_BATCH, len(days) - 1)], "right"
        )
        chances = _posterior(_counts(lengths[:first]), hours) @ _length_models()[0]
        for length in np.unique(lengths[first:stop]):
            own = first + np.flatnonzero(lengths[first:stop] == length)
            slots[:, own] = _draw_slots(chances, hours, length, uniforms[0, own])
        first = int(stop)
    times = np.empty_like(slots)
    times[:, order] = (slots + uniforms[1:]) / SLOTS
    return np.where(whole_days == 0, np.sort(times, axis=0), times)


def _draw_slots(by_length: Floats, hours: Hours, whole_days: int, uniforms: Floats) -> Floats:
    lengths = whole_days * SLOTS + np.arange(SLOTS) - np.arange(SLOTS)[:, None]
    by_end = (lengths >= 0) * (by_length[lengths] + 1e-300) if whole_days < LONG_DAYS else 1
    summed = (_start_chances(hours)[:, None] * by_end * np.ones(SLOTS)).cumsum()
    return np.array(np.divmod(np.searchsorted(summed, uniforms * summed[-1]), SLOTS))


def fixed_uniforms(keys: Integers, seed: int) -> Floats:
    """Three uniform numbers for each key, by the SplitMix64 generator."""
    state = (keys * 64 + seed * 4 + np.arange(3)[:, None]).astype(np.uint64)
    state = state * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((state >> np.uint64(12)) + 0.5) / 2**52)


@cache
def _extra_spans(hours: Hours, minute: int) -> Floats:
    """By model and D: how many more times than D an outage is expected to span this minute."""
    slot = round(minute % 1440 / SLOT_MINUTES)
    starts = np.arange(SLOTS)[:, None]
    spans = 1.0 * (starts < slot) - ((starts + np.arange(LONG_DAYS * SLOTS)) % SLOTS < slot)
    short = _by_whole_days(hours, spans) / _day_chances(hours)[:, :-1]
    long = _start_chances(hours)[:slot].sum() - slot / SLOTS
    return np.column_stack([short, np.full(len(short), long)])


def times_out_at(whole_days: Integers, hours: Hours, minute: int) -> Floats:
    """On how many days in all these outages span that minute: 5th, 50th and 95th percentiles."""
    counts = _counts(whole_days)
    totals = whole_days.sum() + _extra_spans(hours, minute) @ counts
    order = np.argsort(totals)
    chosen = np.searchsorted(_posterior(counts, hours)[order].cumsum(), [0.05, 0.5, 0.95])
    return np.asarray(totals[order[chosen]])
