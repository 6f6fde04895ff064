"""When each vehicle was in the fleet, judged from its records alone.

A vehicle's records come at its own gamma-distributed rate, and an unknown share of vehicles leave
at a uniform time, much as customers do in Schmittlein, Morrison and Colombo's Pareto/NBD model.
Joining is the same with time reversed. Nobody is taken to have left unless the fleet as a whole
shows that some did.
"""

import math
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import Floats, Integers

MIN_RECORDS = 30
# The gain in log-likelihood that shows that some left. Chance gives it in under one fleet in 100.
EVIDENCE = 3.5
SURE_ENOUGH = 0.6
RECORDS_PER_STEP = 100
MOST_STEPS = 12
ROUNDS = 6


class Presence(NamedTuple):
    """For each vehicle. `joined` and `left` are the ends of the records, for one that did not."""

    joined: Floats
    left: Floats


def presence(vehicles: Integers, days: Floats, start: float, end: float) -> Presence:
    """`vehicles` numbers each record's vehicle from 0, with none missing; both are sorted."""
    counts = np.bincount(vehicles).astype(np.float64)
    found = Presence(np.full(counts.size, start), np.full(counts.size, end))
    if days.size < MIN_RECORDS or counts.size < 2 or end <= start:
        return found
    lasts = np.cumsum(counts).astype(np.int64) - 1
    firsts = np.append(0, lasts[:-1] + 1)
    for _ in range(ROUNDS):
        edges, ticks = _operational_time(days, counts, found, start, end)
        times = np.interp(days, edges, ticks)
        joined, left = (np.interp(side, edges, ticks) for side in found)
        first, last, whole = times[firsts], times[lasts], ticks[-1]
        bursts = _burstiness(vehicles, times, (last - first) / np.maximum(counts - 1, 1), counts)
        prior, prior_time = _rate_prior(counts / bursts, (left - joined) / bursts)
        seen = np.maximum(prior + counts / bursts, 1.05)
        after = _unseen_time(seen, prior_time * bursts + last - joined, whole - last, whole)
        before = _unseen_time(seen, prior_time * bursts + left - first, first, whole)
        if np.isnan(after).all() and np.isnan(before).all():
            return Presence(np.full(counts.size, start), np.full(counts.size, end))
        found = Presence(
            np.where(np.isnan(before), start, np.interp(first - before, ticks, edges)),
            np.where(np.isnan(after), end, np.interp(last + after, ticks, edges)),
        )
    return found


def _operational_time(
    days: Floats, counts: Floats, present: Presence, start: float, end: float
) -> tuple[Floats, Floats]:
    """A clock that runs at the fleet's own rate, so that a slack season is nobody's silence."""
    steps = int(np.clip(days.size // RECORDS_PER_STEP, 1, MOST_STEPS))
    edges = np.unique([start, *np.quantile(days, np.arange(1, steps) / steps), end])
    stay = np.maximum(present.left - present.joined, 1)
    overlap = np.diff(np.clip(edges, present.joined[:, None], present.left[:, None]))
    expected = np.maximum((counts / stay) @ overlap, 1e-9)
    speeds = np.maximum(np.histogram(days, edges)[0], 0.5) / expected
    return edges, np.append(0, np.cumsum(speeds * np.diff(edges)))


def _burstiness(vehicles: Integers, times: Floats, mean_gaps: Floats, counts: Floats) -> float:
    """How much longer the long gaps between one vehicle's records are than at random."""
    is_inner = (np.diff(vehicles) == 0) & ((counts >= 5) & (mean_gaps > 0))[vehicles[1:]]
    gaps = np.diff(times)[is_inner] / mean_gaps[vehicles[1:][is_inner]]
    if gaps.size < MIN_RECORDS:
        return 1.0
    return max(1.0, float(gaps.var()), float(np.quantile(gaps, 0.99)) / math.log(100))


def _rate_prior(counts: Floats, times: Floats) -> tuple[float, float]:
    """The gamma's shape and rate, by moments: as if so many records were seen in so much time."""
    rate = counts.sum() / times.sum()
    expected = rate * times
    variance = ((counts - expected) ** 2 - counts).sum() / (expected**2).sum()
    shape = 1 / float(np.clip(variance, 0.05, 4))
    return shape, float(shape / rate)


def _unseen_time(seen: Floats, active: Floats, silence: Floats, whole: float) -> Floats:
    """How much of its silence each vehicle that has gone was still there for; NaN for the rest.

    With n records in time T, a silence s has the chance (T / (T + s)) ^ n.
    """
    active = np.maximum(active, 1e-9)
    mean_gap, stretch = active / (seen - 1), np.log1p(silence / active)
    odds = mean_gap / whole * -np.expm1((1 - seen) * stretch)
    odds *= np.exp(np.minimum(seen * stretch, 200))
    share = 0.1
    for _ in range(50):
        gone = share * odds / (1 - share + share * odds)
        share = min(float(gone.mean()), 0.95)
    if np.log(1 - share + share * odds).sum() < EVIDENCE:
        return np.full(seen.size, np.nan)
    return np.where(gone > SURE_ENOUGH, np.minimum(mean_gap, silence / 2), np.nan)
