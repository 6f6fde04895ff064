"""What the earlier steps and the settings say about each fleet."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from carbarn.clean.models import Floats
from carbarn.clean.models.outages import CAMPAIGN, WORK_TYPES
from carbarn.clean.spells.staged import StagedFleet
from carbarn.fleets.changes import Changes
from carbarn.fleets.garages import downtime_factors
from carbarn.fleets.models.spell_tallies import SLOT_MINUTES, SLOTS_PER_DAY, out_by_clock
from carbarn.fleets.models.spell_tallies import Columns as Columns
from carbarn.fleets.models.turnover import gone_since
from carbarn.fleets.settings import FleetSettings
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.outages.histories import EPOCH as EPOCH
from carbarn.outages.models.backtest import rolling_origins
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.garages import Garages
from carbarn.outages.models.restatement import Restatement, restating_error
from carbarn.outages.models.sizing import Basis, Wear, wear_to_apply
from carbarn.time_units import DAY
from carbarn.timetable.demand import VehicleDemand
from carbarn.workspace.stage import Row

# Records give a length of zero as less than a minute; this is where such lengths fall on average.
ZERO_LENGTH_DAYS = 20 / 86_400


@dataclass
class FleetRecords:
    name: str
    settings: FleetSettings
    totals: Row  # its row in `fleets`
    fits: dict[str, Row]  # its rows in `fits`, by model
    demand: VehicleDemand | None
    staged: StagedFleet
    history: DailyHistory | None = None
    first_day: date = EPOCH
    corrections: Row = field(default_factory=dict)  # its row in `fleet_corrections`
    seen_shares: Floats = field(default_factory=lambda: np.ones(0))  # by day of `history`
    # Its rows of daily_alternatives, by name.
    alternatives: dict[str, Row] = field(default_factory=dict)
    suspects: list[Row] = field(default_factory=list)  # its rows of suspect_orders
    evidence: Row = field(default_factory=dict)  # its row of running_evidence
    questions: list[Row] = field(default_factory=list)  # its rows of open_questions
    vehicle_ids: dict[int, str] = field(default_factory=dict)  # by number
    campaign_out: Floats = field(default_factory=lambda: np.zeros(0))  # by day; not in `history`
    changes: Changes | None = None
    earlier_requirements: list[Row] = field(default_factory=list)
    garages: list[Row] = field(default_factory=list)  # its rows of garage_records.sql
    unlisted: set[int] = field(default_factory=set)  # the numbers that no roster has
    has_roster: bool = False
    in_service: Row = field(default_factory=dict)  # its row of vehicles_in_service.sql
    # Where it has covariates, its rows of `vehicles` by their numbers.
    roster: dict[int, Row] = field(default_factory=dict)

    @property
    def required(self) -> int | None:
        return self.demand.peak if self.demand else self.settings.required

    @property
    def current_size(self) -> int | None:
        owned = self.settings.owned or self.totals["vehicles"] - len(self.silent)
        return max(owned - self.settings.contingency, 0) if owned else None

    @cached_property
    def silent(self) -> dict[int, float]:
        """For each id that no roster has and whose records have stopped: since which day."""
        if not self.unlisted:
            return {}
        outages = self.staged.outages()
        outages = outages[np.argsort(outages.returned_at, kind="stable")]
        gone = gone_since(outages.vehicle, outages.returned_at / DAY)
        return {number: day for number, day in gone.items() if number in self.unlisted}

    @property
    def mode(self) -> str:
        return self.settings.mode or (self.demand.mode if self.demand else "bus")

    @cached_property
    def out_at_peak(self) -> Floats:
        """Vehicles out, summed over the weeks, by work type and by slot of the peak."""
        week = out_by_clock(self.staged.outages(), len(WORK_TYPES))
        week[CAMPAIGN] = 0
        peaks, weekdays = self.settings.peak_minutes, np.array(self.settings.service_weekdays)
        slots = np.unique(np.concatenate([np.arange(*peak) for peak in peaks]) // SLOT_MINUTES)
        on_service_days = np.add.outer(weekdays * SLOTS_PER_DAY, slots)
        return np.asarray(week[:, on_service_days % week.shape[1]].sum(1))

    @property
    def bunching(self) -> float:
        """Vehicles usually out at the busiest time of the peak, over its average."""
        out = self.out_at_peak.sum(0)
        # The highest of many noisy counts flatters, so a standard error comes off.
        return float(max((out.max() - np.sqrt(out.max())) / out.mean(), 1)) if out.any() else 1.0

    @cached_property
    def as_recorded(self) -> DailyHistory | None:
        """Its settled days, before they are restated."""
        return self.history.made_whole(self.seen_shares).settled() if self.history else None

    @cached_property
    def restatement(self) -> Restatement:
        return self.restatement_at(len(self.history or ()))

    def restatement_at(self, stop: int) -> Restatement:
        """By the records before that day of its history."""
        follows_service = self.wear == "use" and bool(self.required)
        return self.changes.restatement(stop, follows_service) if self.changes else Restatement()

    def restated(self, settled: DailyHistory) -> DailyHistory:
        assert self.history
        return self.restatement.applied(settled, self.history.recorded_span()[0])

    @cached_property
    def restated_by(self) -> Floats:
        assert self.history and self.as_recorded
        return self.restatement.factors(self.as_recorded, self.history.recorded_span()[0])

    @cached_property
    def settled(self) -> DailyHistory | None:
        return self.restated(self.as_recorded) if self.as_recorded else None

    @property
    def garages_apart(self) -> Garages:
        return downtime_factors(self.garages) if self.settings.garages and self.required else ()

    @cached_property
    def basis(self) -> Basis | None:
        if not self.settled:
            return None
        bounds = self.corrections["downtime_low"], self.corrections["downtime_high"]
        wear = self.wear if self.required else "calendar"
        horizon, service = self.settings.horizon_days, self.required_before or 1
        return Basis(
            self.settled,
            horizon,
            wear,
            service,
            self.bunching,
            bounds,
            self.garages_apart,
            restating_error(self.restated_by),
        )

    @cached_property
    def required_before(self) -> int | None:
        """The peak that was run on the last day that counts, to which all are restated."""
        if self.history and self.as_recorded and self.changes and self.required:
            days = self.history.recorded_span()[0] + np.flatnonzero(self.as_recorded.is_counted)
            return int(self.changes.service(len(self.history))[days[-1] if len(days) else -1])
        given = self.settings.required_before
        return given[-1].required if given else self.required

    @cached_property
    def wear(self) -> Wear:
        """The setting, unless the records cannot be of the service that is required."""
        given = self.settings
        if not (self.as_recorded and self.required):
            return given.wear
        known = self.required_before if given.required_before else None
        return wear_to_apply(self.as_recorded, given.wear, self.required, known)

    @cached_property
    def origins(self) -> range:
        """The days of its history from which the backtest looks ahead."""
        if not self.history:
            return range(0)
        return rolling_origins(*self.history.recorded_span(), self.settings.horizon_days)

    @property
    def origin_days(self) -> range:
        """The same, counted from 1970."""
        first, origins = (self.first_day - EPOCH).days, self.origins
        return range(first + origins.start, first + origins.stop, origins.step)

    def model(self, kind: str) -> Weibull | None:
        fit = self.fits.get(kind)
        return Weibull(fit["shape"], fit["scale"]) if fit and fit["shape"] else None

    def day(self, number: int) -> date:
        return self.first_day + timedelta(days=number)


def recorded_lengths(spells: Columns) -> Floats:
    """Binned lengths, ready to fit: whole days stay whole, and timed ones positive."""
    days = spells["days"]
    return np.where(spells["is_dates_only"], np.rint(days), np.maximum(days, ZERO_LENGTH_DAYS))
