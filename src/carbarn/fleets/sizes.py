"""The four sizes of one fleet, and which of them to recommend."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln

from carbarn.fleets.models import fleet_size
from carbarn.fleets.models.spare_ratio import spare_ratio
from carbarn.fleets.records import FleetRecords
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import Z_95
from carbarn.outages.calibrated import sensible_size, warn_of_fringes, warn_of_size, why_no_forecast
from carbarn.outages.models.garages import Garages, with_garages
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.size_search import HIGHEST_UNAVAILABILITY
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

MODEL_METHODS = ("published", "mean", "independent")
METHODS = (*MODEL_METHODS, "calibrated")
PARAMETER_DRAWS = 400
# A modelled unavailability this far from the observed, as a share of it, is worth a warning.
NOTABLE_MISFIT = 0.1
NO_REQUIREMENT = "no requirement: set required or gtfs for this fleet"
CALIBRATED_REASON = (
    "The calibrated method is used: it learns from {:,} days of this fleet's own peaks, with their "
    "bunching and drift."
)
INDEPENDENT_REASON = (
    "The independent method stands in for the calibrated one ({}). It assumes that breakdowns "
    "never bunch, so a real fleet usually needs more."
)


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
        return [each.fractional_size(*need) - own for each in changed]


def size_fleet(warn: Warn, fleet: FleetRecords) -> tuple[list[Row], Recommendation | None]:
    calibrated = _calibrated(warn, fleet)
    # The independent size keeps garages apart only where it is the one recommended.
    garages = () if "fleet_size" in calibrated else fleet.garages_apart
    rows = {method: _from_models(fleet, method, garages) for method in MODEL_METHODS}
    rows["calibrated"] = calibrated
    required, recommendation = fleet.required, None
    method = next((m for m in ("calibrated", "independent") if "fleet_size" in rows[m]), None)
    _warn_of_misfit(warn, fleet, rows["mean"].get("unavailability"), method == "independent")
    if required and method:
        best, days = rows[method], fleet.settled.recorded_days if fleet.settled else 0
        if method == "calibrated" and fleet.basis:
            forecast, best["reason"] = fleet.basis.forecast, CALIBRATED_REASON.format(days)
        else:
            forecast = with_garages(OutageForecast.binomial(best["unavailability"]), garages)
            best["reason"] = INDEPENDENT_REASON.format(rows["calibrated"]["status"])
        recommendation = Recommendation(fleet, method, forecast, required, best["fleet_size"], days)
        for row in rows.values():
            if size := row.get("fleet_size"):
                row["spares"], row["spare_ratio"] = size - required, spare_ratio(size, required)
                row["coverage"] = forecast.coverage(size, required)
    shared = {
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


def _from_models(fleet: FleetRecords, method: str, garages: Garages) -> Row:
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
        if garages:
            apart = with_garages(OutageForecast.binomial(unavailability), garages)
            return apart.fleet_size(required, confidence)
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
            shapes * log_scales if method == "published" else log_scales + gammaln(1 + 1 / shapes)
        )
    return list(expit(np.quantile(log_means[1] - log_means[0], [0.05, 0.95])))


def _calibrated(warn: Warn, fleet: FleetRecords) -> Row:
    if not (fleet.history and (basis := fleet.basis)):
        return {"status": f"no history: {_why_no_history(fleet.totals)}"}
    if reason := why_no_forecast(basis):
        return {"status": reason}
    warn_of_fringes(warn, fleet.history, fleet.first_day)
    forecast, confidence = basis.forecast, fleet.settings.confidence
    row: Row = {
        "unavailability": min(float(forecast.weights @ forecast.shares), 1),
        "is_extrapolated": basis.is_extrapolated,
    }
    if not (required := fleet.required):
        return row | {"status": NO_REQUIREMENT}
    if not (size := sensible_size(basis, required, confidence)):
        return row | {"status": "no sensible size: nearly the whole fleet is out on too many days"}
    vehicles, row["fleet_size_low"], row["fleet_size_high"] = size
    warn_of_size(warn, basis, fleet.settings.wear, required, confidence, vehicles)
    row["unavailability"] = forecast.mean_out(vehicles, required) / vehicles
    return row | {"fleet_size": vehicles, "status": "sized"}


def _why_no_history(totals: Row) -> str:
    if totals["observed_from"]:
        return "its orders are too few, or too brief a record, to count a day's peak"
    if totals["work_orders"]:
        return "none of its orders kept a vehicle out; check is_down"
    return "the fleet has no work orders"


def _warn_of_misfit(
    warn: Warn, fleet: FleetRecords, modelled: float | None, is_relied_on: bool
) -> None:
    observed = fleet.totals["observed_unavailability"]
    if modelled is not None and observed and abs(modelled - observed) > NOTABLE_MISFIT * observed:
        message = (
            f"The Weibull models give an unavailability of {100 * modelled:.3g}%, where "
            f"{100 * observed:.3g}% was observed, so the mean and independent sizes may be too "
            f"{'small' if modelled < observed else 'large'}."
        )
        warn("models_parted", message, "attention" if is_relied_on else "detail")
