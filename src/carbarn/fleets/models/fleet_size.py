"""Fleet sizes from the mean times in and out of service.

Source: C. R. Cherry, "Development of Duration Models to Determine Rolling Stock Fleet Size".
"""

import math

from scipy.special import betainc, expit

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.outages.models.size_search import smallest_size


def unavailability(interval: Weibull, duration: Weibull) -> float:
    """Share of the time that a vehicle is out: E[duration] / (E[duration] + E[interval]); Eq. 6."""
    return duration.mean / (duration.mean + interval.mean)


def published_unavailability(interval: Weibull, duration: Weibull) -> float:
    """Eq. 6 with Cherry's Eq. 2, scale ^ shape, which is not the mean. Scales must be in days."""
    log_in, log_out = (model.shape * math.log(model.scale) for model in (interval, duration))
    return float(expit(log_out - log_in))


def average_day_fleet_size(required: int, unavailability: float) -> int:
    """required / (1 - unavailability), rounded up; Eq. 7."""
    _check(required, unavailability)
    return math.ceil(required / (1 - unavailability) - 1e-9)


def independent_coverage(fleet_size: int, required: int, unavailability: float) -> float:
    """P(Binomial(fleet_size, 1 - unavailability) ≥ required)."""
    _check(required, unavailability)
    if fleet_size < required:
        return 0.0
    return float(betainc(required, fleet_size - required + 1, 1 - unavailability))


def independent_fleet_size(required: int, unavailability: float, confidence: float = 0.95) -> int:
    """The smallest fleet of independent vehicles that has `required` ready with this chance."""
    if not 0 < confidence < 1:
        raise ValueError("confidence must lie between 0 and 1")
    return smallest_size(
        lambda size: independent_coverage(size, required, unavailability) >= confidence, required
    )


def average_day_allowance(vehicles: int, unavailability: float) -> int:
    """How many of these vehicles Eq. 7 treats as spares."""
    return math.ceil(vehicles * unavailability - 1e-9)


def _check(required: int, unavailability: float) -> None:
    if required < 1:
        raise ValueError("at least one vehicle must be required")
    if not 0 <= unavailability < 1:
        raise ValueError("unavailability must be at least 0 and below 1")
