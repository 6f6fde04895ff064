"""The lives to fit for each subsystem, from a failure log or from a table of ages."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from carbarn.clean.models import Integers
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.wording import listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row


@dataclass(frozen=True)
class SubsystemLives:
    fleet: str
    subsystem: str
    unit: str
    lifetimes: Lifetimes
    vehicles: Integers
    is_tabled: bool = False


def logged_lives(counts: list[Row], lives: Block) -> Iterator[SubsystemLives]:
    """Every subsystem that has failed, even where no life has a known start."""
    first = 0
    for group in counts:
        part = slice(first, first + group["lives"])
        first = part.stop
        lifetimes = Lifetimes(lives["life"][part], ~lives["is_censored"][part].astype(bool))
        vehicles = lives["vehicle"][part].astype(np.int64)
        yield SubsystemLives(group["fleet"], group["subsystem"], group["unit"], lifetimes, vehicles)


def tabled_lives(warner: Callable[[str], Warn], samples: list[Row]) -> Iterator[SubsystemLives]:
    """From the rows of tabled_lives.sql. `warner` gives a fleet's Warn."""
    for (fleet, subsystem), each in groupby(samples, lambda row: (row["fleet"], row["subsystem"])):
        sample, *others = each
        if others:
            warner(fleet)(
                "mixed_units",
                f"The lives of {subsystem} are in {sample['unit']} and in "
                f"{listed([other['unit'] for other in others])}; only those in {sample['unit']} "
                "were fitted. Give the sources one unit, or different fleets.",
            )
        lengths, is_event = np.array(sample["lives"]), ~np.array(sample["flags"])
        # A failure at age 0 came before the table's finest step.
        steps = np.diff(np.unique(lengths))
        tick = min(steps.min(), 1.0) if steps.size and (is_event & (lengths == 0)).any() else 0.0
        lifetimes = Lifetimes(lengths, is_event, sample["counts"], tick=tick)
        vehicles = np.arange(len(lengths))
        yield SubsystemLives(fleet, subsystem, sample["unit"], lifetimes, vehicles, is_tabled=True)
