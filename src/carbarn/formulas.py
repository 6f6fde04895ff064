"""Each model on plain numbers, without a workspace. docs/python.md has an example of each.

Shares and probabilities run from 0 to 1. Impossible arguments and thin data raise ValueError.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from carbarn.design.models.alternatives import Alternative, Subsystem
from carbarn.design.models.rail_system import RailSystem
from carbarn.fleets.models.fleet_size import (
    average_day_fleet_size,
    independent_fleet_size,
    published_unavailability,
    unavailability,
)
from carbarn.gates.models.chain import trouble_rate
from carbarn.gates.models.costs import CostInputs, annual_costs
from carbarn.lifetimes.models import weibull_fit
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.maintenance.models.age_replacement import optimal_replacement
from carbarn.maintenance.models.run_or_hold import ServiceCosts
from carbarn.maintenance.models.vehicle_reliability import (
    distance_to_reliability,
    vehicle_reliability,
)
from carbarn.outages.models import calibration, sizing
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.parks.models.k_out_of_n import (
    mission_availability,
    park_availability,
    smallest_park,
    steady_state_availability,
)

__all__ = [
    "Alternative",
    "CostInputs",
    "RailSystem",
    "ServiceCosts",
    "Subsystem",
    "Weibull",
    "annual_costs",
    "average_day_fleet_size",
    "calibrated_fleet_size",
    "distance_to_reliability",
    "fit_weibull",
    "independent_fleet_size",
    "mission_availability",
    "optimal_replacement",
    "park_availability",
    "published_unavailability",
    "smallest_park",
    "steady_state_availability",
    "trouble_rate",
    "unavailability",
    "vehicle_reliability",
]

FAILED_WORDS = {"0", "false", "no", "n", "f", "fail", "failed", "failure", "event", "uncensored"}
CENSORED_WORDS = {"1", "true", "yes", "y", "t", "s", "c", "censored", "running", "survived"}
CENSORED_WORDS |= {"suspended", "suspension"}


class Fit(NamedTuple):
    """The bounds are 95% bounds."""

    model: Weibull
    shape_bounds: tuple[float, float]
    scale_bounds: tuple[float, float]


def fit_weibull(lengths: ArrayLike, is_censored: ArrayLike = False) -> Fit:
    """Censored maximum likelihood. A censored length was still running when last seen.

    A flag is true or false, 1 or 0, or a word such as "Failed" or "Suspended".
    """
    flags = np.asarray(is_censored)
    if flags.dtype != bool:
        flags = np.vectorize(_is_censored, [bool])(flags.astype(object))
    fit = weibull_fit.fit_weibull(Lifetimes(lengths, ~flags))
    if isinstance(fit, str):
        raise ValueError(fit)
    return Fit(fit.model, fit.shape_bounds, fit.scale_bounds)


def _is_censored(flag: object) -> bool:
    word = str(flag).strip().lower().removesuffix(".0")
    if word not in CENSORED_WORDS | FAILED_WORDS:
        raise ValueError(
            f'is_censored has "{flag}", which says neither failed nor still running; give True '
            "for each length that was still running, and False for the rest"
        )
    return word in CENSORED_WORDS


def calibrated_fleet_size(
    required: int,
    out_at_peak: ArrayLike,
    vehicles: ArrayLike,
    confidence: float = 0.95,
    horizon_days: int = 365,
    wear: Literal["use", "calendar"] = "use",
    required_before: int | None = None,
) -> int:
    """The `calibrated` size, from the most vehicles out at once in each day's peak.

    `out_at_peak` has one count for every calendar day, oldest first, with NaN for a day without
    service or records. `vehicles` is the fleet's size: one number, or one for each day.
    `wear` and `required_before` are the settings of those names.
    """
    out = np.asarray(out_at_peak, dtype=np.float64)
    size = np.broadcast_to(np.asarray(vehicles, dtype=np.float64), out.shape)
    is_counted = ~np.isnan(out)
    is_possible = (out >= 0) & (out <= size) & (size > 0) & np.isfinite(size)
    if out.ndim != 1 or not is_possible[is_counted].all():
        raise ValueError("give one count a day, each from 0 to the fleet's size")
    if horizon_days < 1:
        raise ValueError("the horizon must be at least a day")
    if wear not in ("use", "calendar") or (required_before is not None and required_before < 1):
        raise ValueError('wear is "use" or "calendar", and required_before is positive')
    out = np.nan_to_num(out)
    history = DailyHistory(out, out, size, out, 0 * out, is_counted, is_counted)
    if reason := calibration.why_uncalibrated(history):
        raise ValueError(reason)
    applied = sizing.wear_to_apply(history, wear, required, required_before)
    basis = sizing.Basis(history, horizon_days, applied, required_before or required)
    return basis.forecast.fleet_size(required, confidence)
