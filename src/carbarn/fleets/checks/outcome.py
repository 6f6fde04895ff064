"""What a record check finds, and how many vehicles hang on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from carbarn.clean.models import Integers
from carbarn.clean.models.outages import CAMPAIGN, Outages, TimedOutages
from carbarn.clean.models.peak_counts import out_at_peak
from carbarn.fleets.downtime.alternatives import LEAST_DOWNTIME
from carbarn.fleets.records import FleetRecords
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.daily_history import RECENT_DAYS
from carbarn.time_units import DAY

ACTIVITY_CURE = (
    "Export a daily log of fuelings or pull-outs and give it to `carbarn init`, or map the times "
    "at which vehicles left and rejoined service."
)
# A daily log that covers this share of the days on which orders were open settles their downtime.
SETTLING_SHARE = 0.8


class Outcome(NamedTuple):
    outcome: Literal["passed", "failed", "untested"]
    message: str
    cure: str | None = None
    # By how many vehicles the size may be too high, and too low.
    fewer: float = 0
    more: float = 0
    # By how many the count of today's vehicles may be off.
    owned: float = 0


@dataclass(frozen=True)
class Checked:
    """A fleet with work orders, and its size if it has one."""

    fleet: FleetRecords
    best: Recommendation | None

    @property
    def is_logged(self) -> bool:
        return bool(self.fleet.evidence["logged_share"] >= SETTLING_SHARE)

    @cached_property
    def days(self) -> Integers:
        """The service days of the last year on record, on which a size mostly rests."""
        history = self.fleet.history
        counted = np.flatnonzero(history.is_counted) if history else np.zeros(0, dtype=np.int64)
        days = counted + np.datetime64(self.fleet.first_day).astype(np.int64)
        return np.asarray(days[days > days.max(initial=0) - RECENT_DAYS])

    @cached_property
    def outages(self) -> TimedOutages:
        """Those of that year."""
        outages = self.fleet.staged.outages()
        outages = outages[outages.work_type != CAMPAIGN]
        return outages[outages.returned_at >= self.days[0] * DAY] if len(self.days) else outages

    def peak_share(self, some: Outages) -> float:
        """Their share of the vehicles out during that year's peaks."""
        part, whole = (
            out_at_peak(outages, self.days, self.fleet.settings.peak_minutes)[1].sum()
            for outages in (some, self.outages)
        )
        return float(part / whole) if whole else 0.0

    def failed(self, message: str, cure: str, least: float = 1, most: float = 1) -> Outcome:
        """The true downtime may be from `least` to `most` times that which was counted."""
        if not self.best:
            return Outcome("failed", message, cure)
        low, high = self.best.size_changes([max(least, LEAST_DOWNTIME), most])
        return Outcome("failed", message, cure, max(-low, 0), max(high, 0))
