"""The likelihood of a subsystem's histories under a virtual-age model with gamma frailty.

A vehicle fails at z h(v), where h is a Weibull hazard, v is the virtual age of Kijima (1989), and
z is gamma with mean 1 and variance θ. With n failures and a total hazard H, z integrates out to
Π h × Π (1 + kθ) / (1 + θH) ^ (n + 1/θ), over k below n.

Under renewal, an episode whose start was not seen is a forward recurrence time, with the survival
function ∫ₜ^∞ S / mean. A vehicle known only by its failures is conditioned on having had one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from carbarn.clean.models import Floats, Integers
from carbarn.lifetimes.models.repairable.histories import Histories

TINY = 1e-300


class _Ages(NamedTuple):
    """Logarithms of the virtual ages at which watching began, where above 0, and ended."""

    begun: Floats
    begun_vehicles: Integers
    ended: Floats
    at_failures: float


class Terms(NamedTuple):
    """The multiplier λ of H = λ (age / mean gap) ^ shape, each vehicle's H, and Σ log h."""

    multiplier: float
    hazards: Floats
    log_intensity: float


class Likelihood:
    """For one way of repairing. A search moves one parameter at a time, so each step is cached."""

    def __init__(self, histories: Histories, is_renewal: bool, kijima_type: int = 1) -> None:
        self.given = histories
        counts = histories.by_vehicle(histories.is_failure)
        # Where every vehicle fails often, none can be missing.
        if (counts[histories.is_self_selected] <= 2).any():
            histories = histories.with_unfailed_controls()
        self.histories, self.kijima_type = histories, kijima_type
        self.counts, self.unit = counts, histories.mean_gap
        self.beyond = np.cumsum(np.bincount(counts.astype(np.int64))[::-1])[::-1][1:]
        is_seen = histories.lengths > histories.unseen
        is_recurrence = histories.is_settled & is_renewal
        self.rows = np.flatnonzero(is_seen & ~is_recurrence)
        self.vehicles = histories.vehicles[self.rows]
        waits = np.flatnonzero(is_seen & is_recurrence)
        self.log_waits = np.log(histories.lengths[waits] / self.unit)
        self.wait_vehicles, self.wait_failed = (
            histories.vehicles[waits],
            histories.is_failure[waits],
        )
        self._ages: dict[float, _Ages] = {}
        self._sums: dict[tuple[float, float], Floats] = {}
        self._terms: dict[tuple[float, float, float], Terms] = {}

    def __call__(self, level: float, shape: float, retained: float, variance: float) -> float:
        """`level` is log λ, less what would make the total hazard equal the count of failures."""
        terms = self.terms(level, shape, retained)
        own = terms.hazards[: len(self.counts)]
        value = terms.log_intensity - self.histories.failures * math.log(self.unit)
        if variance > 0:
            value += self.beyond @ np.log1p(variance * np.arange(len(self.beyond)))
            value -= (self.counts + 1 / variance) @ np.log1p(variance * own)
        else:
            value -= own.sum()
        if self.histories.controls:
            value -= np.log(self.chances_of_failing(terms, variance)).sum()
        return float(value) if math.isfinite(value) else -math.inf

    def chances_of_failing(self, terms: Terms, variance: float) -> Floats:
        """For each self-selected vehicle, the chance that it would be in the records at all."""
        hazards = terms.hazards[len(self.counts) :]
        if variance > 0:
            hazards = np.log1p(variance * hazards) / variance
        return np.asarray(np.maximum(-np.expm1(-hazards), TINY))

    def terms(self, level: float, shape: float, retained: float) -> Terms:
        if (level, shape, retained) not in self._terms:
            self._terms[level, shape, retained] = self._work_out(level, shape, retained)
        return self._terms[level, shape, retained]

    def _work_out(self, level: float, shape: float, retained: float) -> Terms:
        ages, size = self._ages_at(retained), self.histories.vehicle_count
        if (shape, retained) not in self._sums:
            self._sums[shape, retained] = np.subtract(
                np.bincount(self.vehicles, np.exp(shape * ages.ended), size),
                np.bincount(ages.begun_vehicles, np.exp(shape * ages.begun), size),
                dtype=np.float64,
            )
        sums, waits = self._sums[shape, retained], np.exp(shape * self.log_waits)
        total = sums[: len(self.counts)].sum() + waits[self.wait_vehicles < len(self.counts)].sum()
        log_multiplier = level + math.log(self.histories.failures / min(max(total, 1e-100), 1e250))
        multiplier, waited = math.exp(log_multiplier), int(self.wait_failed.sum())
        hazards = multiplier * sums
        log_intensity = (self.histories.failures - waited) * (log_multiplier + math.log(shape))
        log_intensity += (shape - 1) * ages.at_failures
        if waits.size:
            waits *= multiplier
            spent = recurrence_hazard(shape, waits)
            hazards += np.bincount(self.wait_vehicles, spent, size)
            log_mean = math.lgamma(1 + 1 / shape) - log_multiplier / shape
            log_intensity += float((spent - waits)[self.wait_failed].sum()) - waited * log_mean
        return Terms(multiplier, hazards, log_intensity)

    def _ages_at(self, retained: float) -> _Ages:
        if retained not in self._ages:
            histories, rows = self.histories, self.rows
            starts = histories.virtual_ages(retained, self.kijima_type)
            begun = (starts + histories.unseen)[rows] / self.unit
            ended = np.log((starts + histories.lengths)[rows] / self.unit)
            self._ages[retained] = _Ages(
                np.log(begun[begun > 0]),
                self.vehicles[begun > 0],
                ended,
                float(ended @ histories.is_failure[rows]),
            )
        return self._ages[retained]


def recurrence_hazard(shape: float, life_hazards: Floats) -> Floats:
    """-log(∫ₜ^∞ S / mean), from a new part's cumulative hazard at t."""
    return np.asarray(-np.log(np.maximum(gammaincc(1 / shape, life_hazards), TINY)))
