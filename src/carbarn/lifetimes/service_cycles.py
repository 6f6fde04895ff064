"""Fit one fleet's times in and out of service. It needs no stage, so a worker can do it."""

from itertools import product
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import DAY, SECOND, Flags
from carbarn.clean.models.spells import Spells
from carbarn.clean.spells.staged import StagedFleet
from carbarn.lifetimes.fit_rows import NO_RECORDS, FitRows, fit_rows
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull_fit import fit_service_cycle
from carbarn.settings.base import GivenWeibull

MODELS = ("interval", "duration")


class ServiceCycle(NamedTuple):
    fleet: str
    spells: StagedFleet | None
    given: tuple[GivenWeibull | None, GivenWeibull | None]


def fitted_cycle(cycle: ServiceCycle) -> list[FitRows]:
    """In the order of MODELS."""
    samples = _samples(cycle.spells.spells()) if cycle.spells else (NO_RECORDS, NO_RECORDS)
    key = {"fleet": cycle.fleet, "subsystem": None, "unit": "days"}
    return [
        fit_rows(key | {"model": model}, sample, given or outcome)
        for model, sample, outcome, given in zip(
            MODELS, samples, fit_service_cycle(*samples), cycle.given, strict=True
        )
    ]


def _samples(spells: Spells) -> tuple[Lifetimes, Lifetimes]:
    """A fleet's times in and out of service, with ties collapsed."""
    intervals, durations = (_distinct(spells, state) for state in (~spells.is_out, spells.is_out))
    measured = [s.lengths[s.is_event & ~s.is_whole_days] for s in (intervals, durations)]
    seconds = np.rint(np.concatenate(measured) * (DAY // SECOND)).astype(np.int64)
    # The clock's resolution is what all lengths are multiples of, such as a minute.
    intervals.tick = durations.tick = np.gcd.reduce(seconds, initial=3600) / (DAY // SECOND)
    return intervals, durations


def _distinct(spells: Spells, is_chosen: Flags) -> Lifetimes:
    parts = []
    for is_event, is_dated in product((True, False), repeat=2):
        is_kind = is_chosen & (spells.is_censored != is_event) & (spells.is_dates_only == is_dated)
        days = spells.days[np.flatnonzero(is_kind)]
        lengths, counts = np.unique(np.floor(days) if is_dated else days, return_counts=True)
        parts.append(np.broadcast_arrays(lengths, is_event, counts, is_dated))
    lengths, events, counts, dated = map(np.concatenate, zip(*parts, strict=True))
    return Lifetimes(lengths, events, counts, dated)
