"""Fleet sizes from the mean times in and out of service.

Source: C. R. Cherry, "Development of Duration Models to Determine Rolling Stock Fleet Size".
"""

import math
from collections.abc import Callable

from scipy.special import betainc

from carbarn.lifetimes.models.weibull import Weibull

# No real fleet needs this many vehicles for each one on the road.
MOST_VEHICLES_PER_REQUIRED = 1000


def published_mean(model: Weibull) -> float:
    """Cherry's Eq. 2, λ^-p = scale ^ shape, in days. It is not the mean of the distribution."""
    return float(model.scale**model.shape)


def unavailability(interval: Weibull, duration: Weibull) -> float:
    """Share of the time that a vehicle is out: E[duration] / (E[duration] + E[interval]); Eq. 6."""
    return duration.mean / (duration.mean + interval.mean)


def published_unavailability(interval: Weibull, duration: Weibull) -> float:
    """Eq. 6 with the means of Eq. 2, as the paper has it. Both scales must be in days."""
    log_ratio = interval.shape * math.log(interval.scale) - duration.shape * math.log(
        duration.scale
    )
    return 1 / (1 + math.exp(min(log_ratio, 700)))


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


def independent_allowance(vehicles: int, unavailability: float, confidence: float) -> int:
    """The binomial quantile: how many of these vehicles may be out at once."""
    return first_true(
        lambda out: independent_coverage(vehicles, vehicles - out, unavailability) >= confidence,
        0,
        vehicles,
    )


def smallest_size(is_enough: Callable[[int], bool], required: int, guess: int = 0) -> int:
    """The first size from `required` up that is enough, given that larger ones are too."""
    limit = required * MOST_VEHICLES_PER_REQUIRED
    if (size := first_true_near(is_enough, guess, required, limit)) == limit:
        raise ValueError("no fleet of any sensible size would be enough")
    return size


def first_true_near(holds: Callable[[int], bool], guess: int, low: int, high: int) -> int:
    """As `first_true`, stepping out from a guess in doubling strides before it bisects."""
    trial, stride = min(max(guess, low), high - 1), 1
    while low <= trial < high:
        if holds(trial):
            high, trial = trial, trial - stride
        else:
            low, trial = trial + 1, trial + stride
        stride *= 2
    return first_true(holds, low, high)


def first_true(holds: Callable[[int], bool], low: int, high: int) -> int:
    """Bisect for the first number that holds; `high` is taken to, without being tried."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low


def _check(required: int, unavailability: float) -> None:
    if required < 1:
        raise ValueError("at least one vehicle must be required")
    if not 0 <= unavailability < 1:
        raise ValueError("unavailability must be at least 0 and below 1")
