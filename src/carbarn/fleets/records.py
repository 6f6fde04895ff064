"""What the earlier steps and the settings say about each fleet."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from carbarn.clean.models import Floats
from carbarn.clean.models.outages import WORK_TYPES
from carbarn.clean.spells.staged import StagedFleet
from carbarn.fleets.models.spell_tallies import SLOT_MINUTES, SLOTS_PER_DAY, out_by_clock
from carbarn.fleets.models.spell_tallies import Columns as Columns
from carbarn.fleets.settings import FleetSettings
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.outages.histories import EPOCH as EPOCH
from carbarn.outages.histories import by_fleet, daily_history
from carbarn.outages.models.backtest import rolling_origins
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.sizing import Basis, Wear, wear_to_apply
from carbarn.timetable.demand import VehicleDemand
from carbarn.timetable.requirement import read_requirement
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

# Records give a length of zero as less than a minute; this is where such lengths fall on average.
ZERO_LENGTH_DAYS = 20 / 86_400
VEHICLE_IDS = "select fleet, vehicle, vehicle_id from spell_totals"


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
    in_service: Row = field(default_factory=dict)  # its row of vehicles_in_service.sql
    # Where it has covariates, its rows of `vehicles` by their numbers.
    roster: dict[int, Row] = field(default_factory=dict)

    @property
    def required(self) -> int | None:
        return self.demand.peak if self.demand else self.settings.required

    @property
    def current_size(self) -> int | None:
        owned = self.settings.owned or self.totals["vehicles"]
        return max(owned - self.settings.contingency, 0) if owned else None

    @property
    def mode(self) -> str:
        return self.settings.mode or (self.demand.mode if self.demand else "bus")

    @cached_property
    def out_at_peak(self) -> Floats:
        """Vehicles out, summed over the weeks, by work type and by slot of the peak."""
        week = out_by_clock(self.staged.outages(), len(WORK_TYPES))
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
    def settled(self) -> DailyHistory | None:
        if not self.history:
            return None
        return self.history.made_whole(self.seen_shares).settled()

    @cached_property
    def basis(self) -> Basis | None:
        if not self.settled:
            return None
        bounds = self.corrections["downtime_low"], self.corrections["downtime_high"]
        wear = self.wear if self.required else "calendar"
        horizon, service = self.settings.horizon_days, self.required_before or 1
        return Basis(self.settled, horizon, wear, service, self.bunching, bounds)

    @property
    def required_before(self) -> int | None:
        return self.settings.required_before or self.required

    @cached_property
    def wear(self) -> Wear:
        """The setting, unless the records cannot be of the service that is required."""
        given = self.settings
        if not (self.settled and self.required):
            return given.wear
        return wear_to_apply(self.settled, given.wear, self.required, given.required_before)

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


def read_fleets(stage: Stage) -> list[FleetRecords]:
    """The fleets that have work orders, parameters or a requirement."""
    fits: dict[str, dict[str, Row]] = {}
    for fit in stage.rows("from fits where model in ('interval', 'duration')"):
        fits.setdefault(fit["fleet"], {})[fit["model"]] = fit
    fleets = []
    for totals in stage.rows("from fleets order by fleet"):
        name = totals["fleet"]
        settings = _own_settings(stage, name)
        if name in fits or settings.required or settings.gtfs:
            gtfs = settings.gtfs
            demand = read_requirement(stage, "fleet", name, gtfs) if gtfs else None
            fleets.append(
                FleetRecords(
                    name, settings, totals, fits.get(name, {}), demand, StagedFleet.of(stage, name)
                )
            )
    if recorded := {fleet.name: fleet for fleet in fleets if fleet.totals["observed_from"]}:
        _add_records(stage, recorded)
    if compared := [fleet for fleet in fleets if fleet.settings.covariates]:
        vehicles = list(enumerate(stage.rows("from vehicles order by vehicle_id")))
        for fleet in compared:
            fleet.roster = {number: row for number, row in vehicles if row["fleet"] == fleet.name}
    return fleets


def _add_records(stage: Stage, fleets: dict[str, FleetRecords]) -> None:
    for row in stage.rows("from fleet_corrections"):
        fleets[row["fleet"]].corrections = row
    for row in stage.rows("from running_evidence"):
        fleets[row["fleet"]].evidence = row
    for fleet, number, vehicle in stage.execute(VEHICLE_IDS).fetchall():
        fleets[fleet].vehicle_ids[number] = vehicle
    for row in stage.rows("from daily_alternatives"):
        fleets[row["fleet"]].alternatives[row["name"]] = row
    for row in stage.rows("from suspect_orders"):
        fleets[row["fleet"]].suspects.append(row)
    for row in stage.rows(sql_file("vehicles_in_service")):
        fleets[row["fleet"]].in_service = row
    columns = stage.arrays(sql_file("fleet_days"), {"fleets": list(fleets)})
    for name, days in by_fleet(columns, list(fleets)).items():
        fleet = fleets[name]
        fleet.history = daily_history(days, fleet.settings)
        fleet.seen_shares = days["seen_share"][: len(fleet.history)]
        fleet.first_day = EPOCH + timedelta(days=int(days["day_number"][0]))


def _own_settings(stage: Stage, fleet: str) -> FleetSettings:
    """Without other topics' keys: the class that joins them all can't be sent to a worker."""
    given = stage.settings.for_fleet(fleet, FleetSettings)
    own = {key: getattr(given, key) for key in FleetSettings.model_fields}
    return FleetSettings.model_construct(given.model_fields_set & own.keys(), **own)


def recorded_lengths(spells: Columns) -> Floats:
    """Binned lengths, ready to fit: whole days stay whole, and timed ones positive."""
    days = spells["days"]
    return np.where(spells["is_dates_only"], np.rint(days), np.maximum(days, ZERO_LENGTH_DAYS))
