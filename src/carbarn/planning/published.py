"""A sized fleet, read from published tables, whether during a run or after it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from carbarn.clean.models import DAY, Floats
from carbarn.clean.models.outages import WORK_TYPES, TimedOutages
from carbarn.fleets.published_basis import read_basis
from carbarn.outages.models import jobs as shop_jobs
from carbarn.outages.models.garages import Garages, with_garages
from carbarn.outages.models.jobs import Jobs
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.replay import Shop, ShopHistory
from carbarn.outages.models.shop_hours import evident_hours, given_hours
from carbarn.outages.models.sizing import Basis, Size
from carbarn.planning.settings import FleetSettings
from carbarn.settings import Settings
from carbarn.workspace.stage import Row
from carbarn.workspace.warehouse import sql_file

Ask = Callable[[str, Mapping[str, object]], pa.Table]

NO_SIZE = "the fleet has no size: see fleet_sizes"
REPLAYED_DAYS = 1096
SIZED = """
    select fleet_plans.*, confidence, unavailability, fleet_size_low, fleet_size_high
    from fleet_plans join fleet_sizes using (fleet, method) order by fleet"""
DAYS = """
    select sizing_days.*, coalesce(is_complete, false) as is_recorded
    from sizing_days left join daily_availability using (fleet, day)
    where fleet = $fleet order by day"""


@dataclass(frozen=True)
class RecordedShop:
    history: ShopHistory
    bays: int | None
    # The part of the service that the recorded fleet had the vehicles to run.
    service_run: float
    is_dates_only: bool


@dataclass
class SizedFleet:
    plan: Row  # its row of fleet_plans, with the recommended row of fleet_sizes
    settings: FleetSettings
    ask: Ask
    _replays: dict[Shop, Floats] = field(default_factory=dict)

    @property
    def has_history(self) -> bool:
        return bool(self.plan["method"] == "calibrated")

    @property
    def has_work_starts(self) -> bool:
        return self.plan["waiting_share"] is not None

    @cached_property
    def _days(self) -> dict[str, np.ndarray]:
        days = self.ask(DAYS, {"fleet": self.plan["fleet"]})
        return {name: np.asarray(days[name].to_numpy()) for name in days.column_names}

    @cached_property
    def _garages(self) -> Garages:
        rows = self.ask("from garage_sizes where fleet = $fleet", {"fleet": self.plan["fleet"]})
        return tuple((row["required"], row["downtime_factor"]) for row in rows.to_pylist())

    @cached_property
    def basis(self) -> Basis:
        return read_basis(self.plan, self._days, self._garages)

    @cached_property
    def forecast(self) -> OutageForecast:
        if self.has_history:
            return self.basis.forecast
        return with_garages(OutageForecast.binomial(self.plan["unavailability"]), self._garages)

    def size(self, required: int, confidence: float) -> Size | None:
        """The forecast's size with its bounds, where it has any."""
        plan = self.plan
        if plan["fleet_size_low"] is None or plan["fleet_size_high"] is None:
            return None
        if (required, confidence) == (plan["required"], plan["confidence"]):
            return Size(plan["fleet_size"], plan["fleet_size_low"], plan["fleet_size_high"])
        if self.has_history:
            return self.basis.size(required, confidence)
        size = self.forecast.fleet_size(required, confidence)
        scale = (size - required + 1) / (plan["fleet_size"] - plan["required"] + 1)
        low, high = (
            size + round(scale * (plan[f"fleet_size_{side}"] - plan["fleet_size"]))
            for side in ("low", "high")
        )
        return Size(size, max(low, required), high)

    def service(self, required: int) -> float:
        """The shop's load at that requirement and its size, as a multiple of the recorded one."""
        if self.plan["wear"] == "use":
            return float(required / self.plan["required_before"] / self.shop.service_run)
        size = self.forecast.fleet_size(required, self.plan["confidence"])
        vehicles, out = self.basis.history.lately()
        return max(size - self.forecast.mean_out(size, required), 1) / max(vehicles - out, 1)

    @cached_property
    def shop(self) -> RecordedShop:
        # Whole weeks, so that each replay meets the shop's hours alike.
        count = min(len(self._days["day"]), REPLAYED_DAYS) // 7 * 7
        days = {name: column[-count:] for name, column in self._days.items()}
        given = {"fleet": self.plan["fleet"], "work_types": list(WORK_TYPES)}
        outages = TimedOutages.of(self.ask(sql_file("outages_to_replay"), given).columns)
        # Work done by night takes no bay from the day's, and costs no service.
        off_peak = np.isin(outages.work_type, list(map(WORK_TYPES.index, self.settings.off_peak)))
        outages = outages[~(outages.is_dates_only & off_peak)]
        for first, stop in self.settings.days_left_out:
            outages = outages[(outages.left_at < first * DAY) | (outages.left_at >= stop * DAY)]
        recorded = Jobs.of_outages(outages, int(days["day"][0].astype(int)), count)
        is_dates_only = 2 * int(outages.is_dates_only.sum()) > len(outages)
        bays, hours = self.settings.bays, None
        if week := self.settings.shop_week:
            hours = given_hours(*week, days["day"][0].item().weekday())
        elif self.has_work_starts and not is_dates_only:
            hours = evident_hours(recorded)
        jobs = hours.jobs_on_clock(recorded) if hours else recorded
        if self.has_work_starts:
            bays = bays or (None if is_dates_only else shop_jobs.evident_bays(jobs))
            jobs = shop_jobs.without_queueing(jobs, bays) if bays else jobs
        elif bays:
            jobs = shop_jobs.without_implied_queueing(jobs, bays)
        counted = days["is_counted"]
        ready = (days["vehicles"] - days["mean_out"])[counted] / self.plan["required_before"]
        history = ShopHistory(
            replace(jobs, arrives=recorded.arrives),
            days["is_recorded"],
            counted,
            self.settings.peak_minutes,
            hours,
            days["restated_by"],
        )
        return RecordedShop(history, bays, float(np.clip(ready, 0.5, 1).mean()), is_dates_only)

    def replayed(self, shop: Shop) -> Floats:
        if shop not in self._replays:
            self._replays[shop] = self.shop.history.peak_counts(shop)
        return self._replays[shop]


def sized_fleets(ask: Ask, settings: Settings) -> dict[str, SizedFleet]:
    return {
        plan["fleet"]: SizedFleet(plan, settings.for_fleet(plan["fleet"], FleetSettings), ask)
        for plan in ask(SIZED, {}).to_pylist()
    }
