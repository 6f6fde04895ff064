"""Each method's recommendations from the past alone, scored on the days that followed."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from carbarn.clean.spells.staged import RecordedSpells
from carbarn.fleets.backtesting.past_models import PastModels, fit_past_models
from carbarn.fleets.models.fleet_size import average_day_allowance, independent_allowance
from carbarn.fleets.records import EPOCH, FleetRecords
from carbarn.fleets.sizes import METHODS, model_unavailability
from carbarn.lifetimes.models.weibull import Floats, Weibull
from carbarn.outages.models import backtest
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.workspace.stage import Row, Stage, arrow_schema

NEEDED_DAYS = backtest.FEWEST_PAST_DAYS + backtest.FEWEST_SCORED_DAYS


def backtest_fleet(given: tuple[FleetRecords, RecordedSpells]) -> "Trial":
    fleet, spells = given
    assert fleet.history
    service = fleet.required_before if fleet.wear == "use" else None
    need = fleet.settings.horizon_days, fleet.settings.confidence, service
    calibrated = backtest.calibrated_allowances(fleet.history, list(fleet.origins), *need)
    return Trial(fleet, fleet.history, fit_past_models(fleet, spells.read()), calibrated)


def write_backtests(stage: Stage, fleets: list[FleetRecords], trials: Iterable["Trial"]) -> None:
    records: dict[tuple[str, str], Row] = {
        (fleet.name, method): {
            "fleet": fleet.name,
            "method": method,
            "days": 0,
            "origins": 0,
            "promised": fleet.settings.confidence,
            "status": "too few outages or service days at every past date"
            if fleet.origins
            else f"too little history: a backtest needs {NEEDED_DAYS} days",
        }
        for fleet in fleets
        if fleet.totals["observed_from"]
        for method in METHODS
    }
    by_origin: list[Row] = []
    by_day = [arrow_schema("backtest_days").empty_table()]
    for trial in trials:
        for method in METHODS:
            records[trial.fleet.name, method] |= trial.record(method)
            by_origin += trial.origin_rows(method)
        by_day.append(trial.day_rows())
    stage.write("backtests", records.values())
    stage.write("backtest_origins", by_origin)
    stage.write("backtest_days", pa.concat_tables(by_day))


class Trial:
    """One fleet's allowances, by method and origin; NaN where a method had no answer."""

    def __init__(
        self, fleet: FleetRecords, history: DailyHistory, past: PastModels, calibrated: Floats
    ) -> None:
        origins = fleet.origins
        self.fleet, self.history, self.origins = fleet, history, np.array(origins)
        self.vehicles = history.vehicles[self.origins - 1].astype(int)
        self.is_scored = backtest.scored_days(history, origins, fleet.settings.horizon_days)
        self.allowances = {method: np.full(len(origins), np.nan) for method in METHODS}
        for number, models in enumerate(past):
            if self.vehicles[number] and self.is_scored[number].any():
                self._allow_from_models(number, *models)
                self.allowances["calibrated"][number] = calibrated[number]

    def _allow_from_models(
        self, number: int, interval: Weibull | None, duration: Weibull | None
    ) -> None:
        vehicles, confidence = int(self.vehicles[number]), self.fleet.settings.confidence
        for method in METHODS[:3] if interval and duration else ():
            assert interval and duration
            share = min(model_unavailability(method, interval, duration), 1 - 1e-9)
            self.allowances[method][number] = (
                independent_allowance(vehicles, share, confidence)
                if method == "independent"
                else average_day_allowance(vehicles, share)
            )

    def record(self, method: str) -> Row:
        answered = ~np.isnan(self.allowances[method])
        if not answered.any():
            has_no_model = method != "calibrated"
            return {"status": "no Weibull models at any past date"} if has_no_model else {}
        settings, first = self.fleet.settings, self.origins[answered][0]
        is_scored = self.is_scored[answered, first:]
        score = backtest.score(
            self.history.peak_out[first:],
            self.allowances[method][answered],
            is_scored,
            settings.confidence,
        )
        return {
            "days": score.days,
            "delivered": score.delivered,
            "mean_spares": score.mean_allowance,
            "pinball_loss": score.pinball_loss,
            "origins": int(answered.sum()),
            "horizon_days": min(settings.horizon_days, int(np.nonzero(is_scored)[1].max()) + 1),
            "status": "scored",
        }

    def origin_rows(self, method: str) -> list[Row]:
        return [
            {
                "fleet": self.fleet.name,
                "method": method,
                "origin": self.fleet.day(int(origin)),
                "vehicles": int(vehicles),
                "allowance": int(allowance),
                "days": int(is_scored.sum()),
                "days_covered": int((self.history.peak_out[is_scored] <= allowance).sum()),
            }
            for origin, vehicles, allowance, is_scored in zip(
                self.origins, self.vehicles, self.allowances[method], self.is_scored, strict=True
            )
            if not np.isnan(allowance)
        ]

    def day_rows(self) -> pa.Table:
        days = np.flatnonzero(self.is_scored.any(0))
        latest = np.searchsorted(self.origins, days, side="right") - 1
        columns = {
            "fleet": pa.repeat(self.fleet.name, len(days)),
            "day": (days + (self.fleet.first_day - EPOCH).days).astype(np.int32),
            "out_of_service": self.history.peak_out[days],
        } | {
            f"{method}_allowance": pa.array(allowed[latest], mask=np.isnan(allowed[latest]))
            for method, allowed in self.allowances.items()
        }
        return pa.table(columns).cast(arrow_schema("backtest_days"))
