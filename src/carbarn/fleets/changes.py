"""What a fleet's settings and records say of its changes of service and of vehicles."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from carbarn.clean.models import Floats, Integers
from carbarn.clean.models.outages import CAMPAIGN
from carbarn.clean.spells.staged import StagedFleet
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.restatement import Restatement
from carbarn.outages.models.service_changes import LEAST_STEP, level_of_requirement, service_levels
from carbarn.outages.models.vehicle_mix import Members
from carbarn.settings.fleets import Fleet
from carbarn.time_units import DAY


@dataclass
class Changes:
    """Arrays are by day of the fleet's history, which starts on `first_day`."""

    settings: Fleet
    required: int | None
    first_day: date
    history: DailyHistory
    numbers: Integers  # of its vehicles
    members: Members
    staged: StagedFleet
    # The vehicles that ran each day, or else the distance; NaN where neither is known.
    use: Floats
    is_use_a_count: bool

    @property
    def is_service_dated(self) -> bool:
        return any(service.until < date.max for service in self.settings.required_before)

    def service(self, stop: int) -> Floats:
        """The peak that was run on each day before `stop`, as far as was known then."""
        given, required = self.settings.required_before, self.required or 1
        if not self.is_service_dated:
            use = self._use_if_never_short(stop, required)
            if (
                np.isfinite(use).any()
                and (levels := service_levels(use, self.is_use_a_count)) is not None
            ):
                return self._in_vehicles(levels, required)
        ends = [(service.until - self.first_day).days for service in given]
        peaks = np.array([*(service.required for service in given), required], dtype=np.float64)
        return np.asarray(peaks[np.searchsorted(ends, np.arange(stop), side="right")])

    def _use_if_never_short(self, stop: int, required: int) -> Floats:
        """A fleet runs less while its shop is behind, which is no change of service."""
        known, use = self.history[:stop], self.use[:stop]
        if not (known.is_counted & np.isfinite(use)).any():
            return np.full(stop, np.nan)
        unusual = np.maximum(known.mean_out - np.median(known.mean_out[known.is_counted]), 0)
        # Without a roster, vehicles that have yet to have an order are there too.
        vehicles = known.vehicles + known.first_seen[::-1].cumsum()[::-1] - known.first_seen
        short = np.clip(required - vehicles + known.mean_out, 0, np.minimum(unusual, required / 2))
        return np.where(known.is_counted, use / (1 - short / required), np.nan)

    def _in_vehicles(self, levels: Floats, required: int) -> Floats:
        service = levels * required / level_of_requirement(levels, required, self.is_use_a_count)
        for given in self.settings.required_before:
            # A plain number that no level matches is the latest service: `required` is to come.
            if not np.isclose(service, given.required, rtol=LEAST_STEP).any():
                service *= given.required / required
        return np.maximum(np.rint(service), 1)

    def restatement(self, stop: int, follows_service: bool) -> Restatement:
        service = self.service(stop) if follows_service and stop else None
        has_batch = len(self.members.batch_days(stop)) > 0
        return Restatement(
            service if service is not None and np.ptp(service) else None,
            self.members.mix(*self._weekly_downtime(stop), self.history.is_counted[:stop])
            if has_batch
            else None,
        )

    @cached_property
    def _outages(self) -> tuple[Integers, Floats, Floats]:
        """Each one's vehicle, and its start and end in weeks of the history."""
        outages = self.staged.outages()
        outages = outages[outages.work_type != CAMPAIGN]
        first = np.datetime64(self.first_day).astype(np.int64)
        left, back = (
            np.maximum(at / DAY - first, 0) / 7 for at in (outages.left_at, outages.returned_at)
        )
        return np.searchsorted(self.numbers, outages.vehicle), left, back

    def _weekly_downtime(self, stop: int) -> tuple[Floats, Floats]:
        """By vehicle and week: its days out, and the outages that began."""
        vehicles, left, back = self._outages
        days_out, begun = np.zeros((2, len(self.numbers), stop // 7 + 3))
        is_known = left < stop / 7
        vehicles, left, back = (
            vehicles[is_known],
            left[is_known],
            np.minimum(back[is_known], stop / 7),
        )
        # Each end changes its own week in part, and all later weeks in whole.
        for weeks, change in ((left, 7), (back, -7)):
            np.add.at(days_out, (vehicles, weeks.astype(int)), change * (1 - weeks % 1))
            np.add.at(days_out, (vehicles, weeks.astype(int) + 1), change * (weeks % 1))
        np.add.at(begun, (vehicles, left.astype(int)), 1)
        return np.clip(days_out.cumsum(1), 0, 7), begun
