"""One subsystem's records on every vehicle, as episodes between its failures and renewals."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers

# What is taken to lie before the records: parts as old as their vehicles where those are young,
# and otherwise settled into failing and being repaired; one of those for all; or new parts.
Past = Literal["by age", "original", "settled", "new"]
# On a vehicle younger than this many mean lives, most parts are still the first.
YOUNG_LIVES = 0.6


@dataclass(frozen=True)
class Histories:
    """An entry per episode, by vehicle and then in order, in any one unit of use.

    An episode starts new, at a failure, or where watching began. `ages` is the use since new or
    renewal at its start; where `is_age_known` is false, that counts from the start of watching.
    Nothing could be recorded in its first `unseen` of use. `is_self_selected` has an entry per
    vehicle, and marks those that nobody would know of had this subsystem not failed.
    """

    vehicles: Integers
    lengths: Floats
    is_failure: Flags
    starts_new: Flags
    follows_failure: Flags
    ages: Floats
    is_age_known: Flags
    unseen: Floats
    is_self_selected: Flags
    past: Past = "by age"
    controls: int = 0

    @property
    def vehicle_count(self) -> int:
        return len(self.is_self_selected)

    @cached_property
    def failures(self) -> int:
        return int(self.is_failure.sum())

    @cached_property
    def mean_gap(self) -> float:
        watched = self.by_vehicle(self.lengths - self.unseen)[: self.vehicle_count - self.controls]
        return float(watched.sum() / max(self.failures, 1))

    @cached_property
    def is_leading(self) -> Flags:
        """Episodes whose start was not seen."""
        return ~(self.starts_new | self.follows_failure)

    @cached_property
    def is_settled(self) -> Flags:
        """Leading episodes that come after an unknown number of failures."""
        if self.past == "by age":
            return self.is_leading & ~(
                self.is_age_known & (self.ages < YOUNG_LIVES * self.mean_gap)
            )
        return self.is_leading & (self.past == "settled")

    @property
    def usual_unseen(self) -> float:
        """Of the episodes whose start was seen."""
        unseen = self.unseen[~self.is_leading]
        return float(unseen.mean()) if unseen.size else 0.0

    def after(self, past: Past, head_start: float = 0.0) -> "Histories":
        """A log starts at its first failure, when "new" parts had run for their `head_start`."""
        if past != "new":
            return replace(self, past=past)
        rows = np.arange(len(self.ages))
        openers = np.maximum.accumulate(np.where(self.follows_failure, 0, rows))
        ages = self.ages - self.ages[openers] + head_start * self.is_leading[openers]
        return replace(self, past=past, ages=ages)

    def by_vehicle(self, values: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(self.vehicles, values, self.vehicle_count), np.float64)

    def virtual_ages(self, retained: float, kijima_type: int = 1) -> Floats:
        """The age at which each episode starts, where a repair keeps this share of age.

        Kijima's type 1 keeps that share of the last life's ageing, and type 2 of all ageing.
        The time since the last failure before a settled episode is put at half a mean gap.
        """
        ages = np.where(self.follows_failure, retained * self.ages, self.ages)
        settled = np.flatnonzero(self.is_settled)
        since = self.mean_gap / 2 if retained > 0 else 0.0
        whole = self.ages[settled]
        if kijima_type == 1:
            ages[settled] = retained * whole + (1 - retained) * np.minimum(whole, since)
            return ages
        usual = retained * self.mean_gap / (1.02 - retained) + since
        ages[settled] = np.where(self.is_age_known[settled], np.minimum(whole, usual), usual)
        # v[n] = retained × (v[n-1] + length[n-1]), solved for all episodes by doubling.
        carried = retained * self.follows_failure
        ages[1:] = np.where(self.follows_failure[1:], retained * self.lengths[:-1], ages[1:])
        reach = 1
        while reach < len(ages) and carried.max() > 1e-12:
            ages[reach:] += carried[reach:] * ages[:-reach]
            carried[reach:] *= carried[:-reach].copy()
            reach *= 2
        return ages

    def with_unfailed_controls(self) -> "Histories":
        """Add, for each self-selected vehicle, one that was watched as long and never failed."""
        chosen = np.flatnonzero(self.is_self_selected)
        firsts = np.searchsorted(self.vehicles, chosen)
        no = np.zeros(len(chosen), dtype=bool)
        return Histories(
            np.append(self.vehicles, self.vehicle_count + np.arange(len(chosen))),
            np.append(self.lengths, self.by_vehicle(self.lengths)[chosen]),
            np.append(self.is_failure, no),
            np.append(self.starts_new, self.starts_new[firsts]),
            np.append(self.follows_failure, no),
            np.append(self.ages, self.ages[firsts]),
            np.append(self.is_age_known, self.is_age_known[firsts]),
            np.append(self.unseen, np.zeros(len(chosen))),
            np.append(self.is_self_selected, no),
            self.past,
            len(chosen),
        )
