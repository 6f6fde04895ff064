"""Each method's recommendations from the past alone, scored on the days that followed."""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from carbarn.clean.spells.staged import recorded_spells
from carbarn.fleets.models import spell_tallies
from carbarn.fleets.models.fleet_size import average_day_allowance, independent_allowance
from carbarn.fleets.records import EPOCH, Columns, FleetRecords, recorded_lengths
from carbarn.fleets.sizes import METHODS, model_unavailability
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull import Floats, Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_weibull, fit_weibulls
from carbarn.lifetimes.models.whole_days import recorded_ticks
from carbarn.outages.models import backtest
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.workspace.stage import Row, Stage, arrow_schema

NEEDED_DAYS = backtest.FEWEST_PAST_DAYS + backtest.FEWEST_SCORED_DAYS


def write_backtests(
    stage: Stage, fleets: list[FleetRecords], calibrated: dict[str, Callable[[], Floats]]
) -> None:
    tested = [fleet for fleet in fleets if fleet.origins]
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
    for fleet in tested:
        if fleet.history:
            first, origins = (fleet.first_day - EPOCH).days, fleet.origins
            days = range(first + origins.start, first + origins.stop, origins.step)
            spells = spell_tallies.by_origin(recorded_spells(stage, fleet.name), days)
            trial = _Trial(fleet, fleet.history, spells, calibrated[fleet.name]())
            for method in METHODS:
                records[fleet.name, method] |= trial.record(method)
                by_origin += trial.origin_rows(method)
            by_day.append(trial.day_rows())
    stage.write("backtests", records.values())
    stage.write("backtest_origins", by_origin)
    stage.write("backtest_days", pa.concat_tables(by_day))


class _Trial:
    """One fleet's allowances, by method and origin; NaN where a method had no answer."""

    def __init__(
        self, fleet: FleetRecords, history: DailyHistory, spells: Columns, calibrated: Floats
    ) -> None:
        origins = fleet.origins
        self.fleet, self.history, self.origins = fleet, history, np.array(origins)
        self.vehicles = history.vehicles[self.origins - 1].astype(int)
        self.is_scored = backtest.scored_days(history, origins, fleet.settings.horizon_days)
        self.allowances = {method: np.full(len(origins), np.nan) for method in METHODS}
        for number, models in enumerate(_past_models(fleet, spells, len(origins))):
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


def _past_models(
    fleet: FleetRecords, spells: Columns, origins: int
) -> Iterator[tuple[Weibull | None, Weibull | None]]:
    """The interval and duration models as they would have been fitted at each origin."""
    unknown: list[Weibull | None] = [None] * origins
    intervals = _past_fits(fleet, "interval", spells, unknown)
    merges = spells["is_dates_only"].any() and not fleet.settings.interval
    durations = _past_fits(fleet, "duration", spells, intervals if merges else unknown)
    return zip(intervals, durations, strict=True)


def _past_fits(
    fleet: FleetRecords, kind: str, spells: Columns, gaps: list[Weibull | None]
) -> list[Weibull | None]:
    """`gaps` has, by origin, the times in service that can merge dated outages."""
    if fleet.fits[kind]["status"] == "given":
        return [fleet.model(kind)] * len(gaps)
    is_kind = spells["is_out"] == (kind == "duration")
    rows = {name: column[is_kind] for name, column in spells.items()}
    kinds = rows["bin"].astype(np.int64) * 4 + rows["is_event"] * 2 + rows["is_dates_only"]
    groups, group = np.unique(kinds, return_inverse=True)
    samples = []
    for number, gap in enumerate(gaps):
        is_known = (rows["origin"] == number) | ((rows["origin"] < number) & ~rows["is_running"])
        known = rows["spells"] * is_known
        counts = np.bincount(group, known, len(groups))
        totals = np.bincount(group, known * rows["days"], len(groups))[counts > 0]
        seen, counts = groups[counts > 0], counts[counts > 0]
        samples.append(
            Lifetimes(
                recorded_lengths({"days": totals / counts, "is_dates_only": seen & 1}),
                is_event=seen & 2,
                counts=counts,
                is_whole_days=seen & 1,
                hides_zero_days=kind == "interval",
                merged_share=float(recorded_ticks(gap, 0)[0][0]) if gap else 0.0,
                gap_shape=gap.shape if gap else 1.0,
            )
        )
    if not rows["is_dates_only"].any():
        return [fit.model if isinstance(fit, WeibullFit) else None for fit in fit_weibulls(samples)]
    models: list[Weibull | None] = []
    for sample in samples:
        fit = fit_weibull(sample, start=models[-1] if models else None)
        models.append(fit.model if isinstance(fit, WeibullFit) else None)
    return models
