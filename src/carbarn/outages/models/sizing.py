"""From a fleet's settled days to its size, the bounds on that, and the coverage at any size."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from carbarn.outages.models.calibration import calibrate, resampled_outlooks
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.outage_outlook import Outlook
from carbarn.outages.models.use_wear import UseOutlook

Wear = Literal["use", "calendar"]

Z_90 = 1.6448536269514722
# No agency keeps as many vehicles parked as it runs, beyond the few that a tiny fleet may.
MOST_READY_PER_REQUIRED = 2
MOST_IDLE_IN_TINY_FLEET = 3


@dataclass(frozen=True)
class Basis:
    """All that a calibrated size takes from the records."""

    history: DailyHistory  # settled
    bunching: float = 1.0
    # The least and the most that downtime may be, as multiples, where dates hide the times.
    doubt: tuple[float, float] = (1.0, 1.0)


class Size(NamedTuple):
    vehicles: int
    low: int
    high: int


@dataclass(frozen=True)
class Forecast:
    """It is slow to make, and then quick to ask about any requirement and confidence."""

    outlook: Outlook
    resampled: list[Outlook]
    doubt: tuple[float, float]

    def size(self, required: int, confidence: float) -> Size:
        """With 90% bounds, which add luck in the records to what their dates cannot tell."""
        need = required, confidence
        size = self.outlook.fractional_size(*need)
        doubted = [self.outlook.with_downtime(factor) for factor in self.doubt]
        least, most, *sizes = self.outlook.fractional_sizes([*doubted, *self.resampled], *need)
        # From the middle two thirds, as so few resamples say little about their own tails.
        luck = Z_90 * float(np.ptp(np.quantile(sizes, [0.16, 0.84], method="normal_unbiased"))) / 2
        below, above = (math.hypot(luck, bound - size) for bound in (least, most))
        low = max(math.ceil(size - below), required)
        return Size(self.outlook.fleet_size(*need), low, math.ceil(size + above))

    def with_downtime(self, factor: float) -> Self:
        resampled = [outlook.with_downtime(factor) for outlook in self.resampled]
        return type(self)(self.outlook.with_downtime(factor), resampled, self.doubt)


def forecast(basis: Basis, horizon_days: int, wear: Wear, required_before: int) -> Forecast:
    """`required_before` is the peak that was run while the records were made."""
    history = as_worn(basis.history, wear, required_before)
    resampled = resampled_outlooks(history, horizon_days, basis.bunching)
    return Forecast(
        outlook_for(basis, horizon_days, wear, required_before),
        [worn(outlook, wear, required_before) for outlook in resampled],
        basis.doubt,
    )


def bounded_size(
    basis: Basis, assumed: tuple[int, Wear, int], required: int, confidence: float
) -> Size:
    """`assumed` has the other arguments of `forecast`."""
    return forecast(basis, *assumed).size(required, confidence)


def outlook_for(basis: Basis, horizon_days: int, wear: Wear, required_before: int) -> Outlook:
    """The forecast without its bounds, in a seventh of the time."""
    history = as_worn(basis.history, wear, required_before)
    return worn(calibrate(history, horizon_days, basis.bunching), wear, required_before)


def worn(seen: Outlook, wear: Wear, required_before: int) -> Outlook:
    return UseOutlook.of(seen, required_before) if wear == "use" else seen


def as_worn(history: DailyHistory, wear: Wear, required_before: int) -> DailyHistory:
    return history.serving(required_before) if wear == "use" else history


def could_be_running(vehicles: float, usually_out: float, required: int) -> bool:
    """Whether a fleet like this can be taken for the one that runs `required`."""
    most_ready = MOST_READY_PER_REQUIRED * required + MOST_IDLE_IN_TINY_FLEET
    return required <= vehicles <= most_ready + usually_out


def wear_to_apply(
    history: DailyHistory, wear: Wear, required: int, required_before: int | None
) -> Wear:
    """Use cannot be scaled from an unknown service, so such a fleet is scaled by the vehicle."""
    if required_before or not history.is_counted.any():
        return wear
    return wear if could_be_running(*history.lately(), required) else "calendar"
