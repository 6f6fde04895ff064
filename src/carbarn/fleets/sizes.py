"""The four sizes of one fleet, and which of them to recommend."""

import math
from dataclasses import dataclass

import numpy as np

from carbarn.fleets.models import fleet_size
from carbarn.fleets.models.spare_ratio import spare_ratio
from carbarn.fleets.records import FleetRecords
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import Z_95
from carbarn.outages.models import calibration
from carbarn.outages.models.calibration import FEWEST_BAD_DAYS
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.wording import counted, target
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

METHODS = ("published", "mean", "independent", "calibrated")
# Beyond this, a size would be a wild number that says only that the inputs are wrong.
HIGHEST_UNAVAILABILITY = 0.95
PARAMETER_DRAWS = 400
# The model's and the observed unavailability part when they differ by this share of the observed.
PARTING = 0.1
NO_REQUIREMENT = "no requirement: set required or gtfs for this fleet"


@dataclass(frozen=True)
class Recommendation:
    fleet: FleetRecords
    method: str
    forecast: OutageForecast
    required: int
    size: int
    history_days: int

    def size_changes(self, downtime_factors: list[float]) -> list[float]:
        """Vehicles gained if the odds of being out were multiplied by each factor."""
        limit = (
            HIGHEST_UNAVAILABILITY * self.size / self.forecast.mean_out(self.size, self.required)
        )
        changed = [self.forecast.with_downtime(min(f, max(limit, 1))) for f in downtime_factors]
        need = self.required, self.fleet.settings.confidence
        own = self.forecast.fractional_size(*need)
        return [size - own for size in self.forecast.fractional_sizes(changed, *need)]


def size_bounds(fleet: FleetRecords) -> Row:
    """The bounds of the calibrated size, whose resampling takes the longest."""
    assert fleet.basis and fleet.required
    try:
        size = fleet.basis.size(fleet.required, fleet.settings.confidence)
    except ValueError:
        # In some resamples, no fleet of any sensible size would have been enough.
        return {}
    return {"fleet_size_low": size.low, "fleet_size_high": size.high}


def size_fleet(warn: Warn, fleet: FleetRecords) -> tuple[list[Row], Recommendation | None]:
    """The fleet's rows of fleet_sizes, but for the calibrated size's bounds."""
    rows = {method: _from_models(fleet, method) for method in METHODS[:3]}
    rows["calibrated"], forecast, history_days = _calibrated(warn, fleet)
    required, recommendation = fleet.required, None
    method = next((m for m in ("calibrated", "independent") if "fleet_size" in rows[m]), None)
    _warn_if_parted(warn, fleet, rows["mean"].get("unavailability"), method == "independent")
    if required and method:
        best = rows[method]
        if method == "independent" or not forecast:
            forecast = OutageForecast.binomial(best["unavailability"])
        recommendation = Recommendation(
            fleet, method, forecast, required, best["fleet_size"], history_days
        )
        best["reason"] = _reason(recommendation, rows["calibrated"]["status"])
        for row in rows.values():
            if size := row.get("fleet_size"):
                row["spares"], row["spare_ratio"] = size - required, spare_ratio(size, required)
                row["coverage"] = forecast.coverage(size, required)
        if best.get("is_extrapolated"):
            message = (
                f"The size is extrapolated: {history_days:,} days of history stand behind a "
                f"horizon of {fleet.settings.horizon_days:,}."
            )
            warn("extrapolated", message)
    shared = {
        "fleet": fleet.name,
        "required": required,
        "confidence": fleet.settings.confidence,
        "observed_unavailability": fleet.totals["observed_unavailability"],
    }
    return [
        shared | row | {"method": name, "is_recommended": name == method}
        for name, row in rows.items()
    ], recommendation


def model_unavailability(method: str, interval: Weibull, duration: Weibull) -> float:
    if method == "published":
        return fleet_size.published_unavailability(interval, duration)
    return fleet_size.unavailability(interval, duration)


def _from_models(fleet: FleetRecords, method: str) -> Row:
    interval, duration = fleet.model("interval"), fleet.model("duration")
    if not (interval and duration):
        kind = "duration" if interval else "interval"
        why = fleet.fits[kind]["status"] if kind in fleet.fits else "no records"
        return {"status": f"no {kind} model ({why})"}
    row: Row = {"unavailability": model_unavailability(method, interval, duration)}
    if not (required := fleet.required):
        return row | {"status": NO_REQUIREMENT}
    if row["unavailability"] > HIGHEST_UNAVAILABILITY:
        return row | {"status": "no sensible size: it has vehicles out nearly all the time"}

    def size(unavailability: float) -> int:
        if method != "independent":
            return fleet_size.average_day_fleet_size(required, unavailability)
        confidence = fleet.settings.confidence
        return fleet_size.independent_fleet_size(required, unavailability, confidence)

    row |= {"fleet_size": size(row["unavailability"]), "status": "sized"}
    if bounds := _unavailability_bounds(fleet, method):
        low, high = sorted([*bounds, row["unavailability"]])[::2]
        row["fleet_size_low"] = size(low)
        row["fleet_size_high"] = size(high) if high <= HIGHEST_UNAVAILABILITY else None
    return row


def _unavailability_bounds(fleet: FleetRecords, method: str) -> list[float]:
    """90% bounds, from parameters redrawn around their estimates; none where both are given."""
    fits = [fleet.fits["interval"], fleet.fits["duration"]]
    if all(fit["status"] == "given" for fit in fits):
        return []
    rng, log_means = np.random.default_rng(0), []
    for fit in fits:
        logs = np.log([[fit["shape"], fit["scale"]]] * PARAMETER_DRAWS)
        if fit["status"] != "given":
            shape, scale = (math.log(fit[f"{p}_high"] / fit[p]) / Z_95 for p in ("shape", "scale"))
            covariance = [[shape**2, fit["log_covariance"]], [fit["log_covariance"], scale**2]]
            logs += rng.multivariate_normal([0, 0], covariance, len(logs), check_valid="ignore")
        shapes, log_scales = np.exp(logs[:, 0]), logs[:, 1]
        log_means.append(
            shapes * log_scales
            if method == "published"
            else log_scales + [math.lgamma(1 + 1 / shape) for shape in shapes]
        )
    log_ratios = np.quantile(log_means[0] - log_means[1], [0.05, 0.95])
    return [1 / (1 + math.exp(min(log_ratio, 700))) for log_ratio in log_ratios]


def _calibrated(warn: Warn, fleet: FleetRecords) -> tuple[Row, OutageForecast | None, int]:
    settings, settled = fleet.settings, fleet.settled
    if settled is None or fleet.basis is None:
        return {"status": "no history: the fleet has no work orders"}, None, 0
    if reason := calibration.why_uncalibrated(settled):
        return {"status": reason}, None, settled.recorded_days
    try:
        forecast = fleet.basis.forecast
    except ValueError as error:
        return {"status": f"too little history: {error}"}, None, settled.recorded_days
    _warn_of_fringes(warn, fleet)
    row: Row = {
        "unavailability": min(float(forecast.weights @ forecast.shares), 1),
        "is_extrapolated": settled.recorded_days < settings.horizon_days,
    }
    if not (required := fleet.required):
        return row | {"status": NO_REQUIREMENT}, forecast, settled.recorded_days
    try:
        size = forecast.fleet_size(required, settings.confidence)
    except ValueError:
        size = 0
    if not required <= size <= required / (1 - HIGHEST_UNAVAILABILITY):
        status = "no sensible size: nearly the whole fleet is out on too many days"
        return row | {"status": status}, None, settled.recorded_days
    _warn_if_unseen(warn, fleet, settled)
    if fleet.wear != settings.wear:
        vehicles, out = settled.lately()
        message = (
            f"The records are of {counted(vehicles, 'vehicle')}, with about {vehicles - out:,.0f} "
            f"ready, so they were not running a peak of {required:,}. The size is scaled by the "
            "vehicle, each as busy as in the records. Set required_before to the peak that was run."
        )
        warn("scaled_by_vehicle", message)
    if not 1 / 3 <= size / forecast.vehicles <= 3:
        message = (
            f"The calibrated size of {size:,} is scaled from records of "
            f"{counted(forecast.vehicles, 'vehicle')}, so it is less sure than its backtest shows."
        )
        warn("scaled_far", message)
    row |= {"fleet_size": size, "status": "sized"}
    row["unavailability"] = forecast.mean_out(size, required) / size
    return row, forecast, settled.recorded_days


def _warn_if_unseen(warn: Warn, fleet: FleetRecords, settled: DailyHistory) -> None:
    counts = settled.peak_out[settled.is_counted]
    if not counts.any():
        message = (
            "No vehicle was ever out at the peak, so the calibrated size has next to no spares. "
            "Check peak, timezone, and that the orders' times are downtime."
        )
        warn("never_out_at_peak", message)
    elif len(counts) * (1 - fleet.settings.confidence) < FEWEST_BAD_DAYS:
        message = (
            f"{len(counts):,} service days are too few to show days as rare as a confidence of "
            f"{target(fleet.settings.confidence)} allows for, so the size may be too small."
        )
        warn("few_service_days", message)


def _warn_of_fringes(warn: Warn, fleet: FleetRecords) -> None:
    if not (history := fleet.history):
        return
    start, stop = history.recorded_span()
    for days, side, edge in ((start, "before", start), (len(history) - stop, "after", stop - 1)):
        if days > 14:
            message = (
                f"Very few orders began in the {days:,} days {side} {fleet.day(edge)}, so the "
                "calibrated size and the backtest leave those days out."
            )
            warn("sparse_fringe", message)


def _warn_if_parted(
    warn: Warn, fleet: FleetRecords, modelled: float | None, is_relied_on: bool
) -> None:
    observed = fleet.totals["observed_unavailability"]
    if modelled is not None and observed and abs(modelled - observed) > PARTING * observed:
        message = (
            f"The Weibull models give an unavailability of {100 * modelled:.3g}%, where "
            f"{100 * observed:.3g}% was observed, so the mean and independent sizes may be too "
            f"{'small' if modelled < observed else 'large'}."
        )
        warn("models_parted", message, "attention" if is_relied_on else "detail")


def _reason(recommendation: Recommendation, calibrated_status: str) -> str:
    if recommendation.method == "calibrated":
        return (
            f"The calibrated method is used: it learns from {recommendation.history_days:,} days "
            "of this fleet's own peaks, with their bunching and drift."
        )
    return (
        f"The independent method stands in for the calibrated one ({calibrated_status}). "
        "It assumes that breakdowns never bunch, so a real fleet usually needs more."
    )
