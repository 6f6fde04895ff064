"""Read the lengths to fit out of `spells` and `lives`."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models.spells import Flags, Spells
from carbarn.clean.spells.staged import recorded_spells
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.workspace.stage import Stage

SECONDS_PER_DAY = 86_400


@dataclass(frozen=True)
class SubsystemLives:
    fleet: str
    subsystem: str
    unit: str
    lifetimes: Lifetimes
    vehicles: NDArray[np.int64]


def service_cycle(stage: Stage, fleet: str) -> tuple[Lifetimes, Lifetimes]:
    """A fleet's times in and out of service, with ties collapsed."""
    spells = recorded_spells(stage, fleet)
    intervals, durations = (_distinct(spells, state) for state in (~spells.is_out, spells.is_out))
    measured = [s.lengths[s.is_event & ~s.is_whole_days] for s in (intervals, durations)]
    seconds = np.rint(np.concatenate(measured) * SECONDS_PER_DAY).astype(np.int64)
    # The clock's resolution is what all lengths are multiples of, such as a minute.
    intervals.tick = durations.tick = np.gcd.reduce(seconds, initial=3600) / SECONDS_PER_DAY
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


def subsystem_lives(stage: Stage) -> Iterator[SubsystemLives]:
    """Every subsystem that has failed, even where no life has a known start."""
    counts = stage.rows(
        "select fleet, subsystem, any_value(unit) as unit, "
        "count(*) filter (end_use > start_use) as lives "
        "from subsystem_histories group by all order by fleet, subsystem"
    )
    lives = stage.arrays("select hash(vehicle_id) >> 1 as vehicle, life, is_censored from lives")
    first = 0
    for group in counts:
        part = slice(first, first + group["lives"])
        first = part.stop
        lifetimes = Lifetimes(lives["life"][part], ~lives["is_censored"][part].astype(bool))
        vehicles = lives["vehicle"][part].astype(np.int64)
        yield SubsystemLives(group["fleet"], group["subsystem"], group["unit"], lifetimes, vehicles)
