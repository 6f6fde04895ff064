"""Read the lengths to fit out of `spells` and `lives`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

SECONDS_PER_DAY = 86_400


@dataclass(frozen=True)
class SubsystemLives:
    fleet: str
    subsystem: str
    unit: str
    lifetimes: Lifetimes
    vehicles: NDArray[np.int64]


def service_cycles(stage: Stage) -> Iterator[tuple[str, Lifetimes, Lifetimes]]:
    """Each fleet's times in and out of service, with ties collapsed."""
    fleets = stage.rows("select fleet from fleets where observed_from is not null order by fleet")
    names = [fleet["fleet"] for fleet in fleets]
    spells = stage.arrays(sql_file("spell_lengths"), {"fleets": names})
    bounds = np.searchsorted(spells["sample"], np.arange(2 * len(names) + 1))
    for number, name in enumerate(names):
        first, middle, end = bounds[2 * number : 2 * number + 3]
        is_measured = spells["is_event"][first:end] & ~spells["is_dates_only"][first:end]
        seconds = np.rint(spells["days"][first:end][is_measured] * SECONDS_PER_DAY)
        # The clock's resolution is what all lengths are multiples of, such as a minute.
        tick = np.gcd(np.gcd.reduce(seconds.astype(np.int64)), 3600) / SECONDS_PER_DAY
        intervals, durations = (
            Lifetimes(
                spells["days"][part],
                spells["is_event"][part],
                spells["spells"][part],
                spells["is_dates_only"][part],
                tick,
            )
            for part in (slice(first, middle), slice(middle, end))
        )
        yield name, intervals, durations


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
