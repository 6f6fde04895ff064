"""Read the lengths to fit out of `lives`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.workspace.stage import Stage


@dataclass(frozen=True)
class SubsystemLives:
    fleet: str
    subsystem: str
    unit: str
    lifetimes: Lifetimes
    vehicles: NDArray[np.int64]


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
