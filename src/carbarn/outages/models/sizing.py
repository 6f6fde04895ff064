"""From a fleet's settled days to its size, the bounds on that, and the coverage at any size."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from carbarn.outages.models.calibration import calibrate, resampled_forecasts
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.garages import Garages, with_garages
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.use_wear import ColdSpareForecast

Wear = Literal["use", "calendar"]

Z_90 = 1.6448536269514722
# No agency keeps as many vehicles parked as it runs, beyond the few that a tiny fleet may.
MOST_READY_PER_REQUIRED = 2
MOST_IDLE_IN_TINY_FLEET = 3


class Size(NamedTuple):
    vehicles: int
    low: int
    high: int


@dataclass(frozen=True)
class Basis:
    """All that a calibrated size rests on. Once asked, it is quick to ask about any other need."""

    history: DailyHistory  # as DailyHistory.settled gives it
    horizon_days: int
    wear: Wear = "calendar"
    required_before: int = 1  # the peak that was run while the records were made
    bunching: float = 1.0
    # The least and the most that downtime may be, as multiples, where dates hide the times.
    downtime_bounds: tuple[float, float] = (1.0, 1.0)
    garages: Garages = ()
    restating_error: float = 0.0

    @property
    def is_extrapolated(self) -> bool:
        return self.history.recorded_days < self.horizon_days

    @cached_property
    def forecast(self) -> OutageForecast:
        return self._as_run(calibrate(*self._to_calibrate))

    @cached_property
    def _resampled(self) -> list[OutageForecast]:
        return list(map(self._as_run, resampled_forecasts(*self._to_calibrate)))

    def _as_run(self, seen: OutageForecast) -> OutageForecast:
        return with_garages(with_wear(seen, self.wear, self.required_before), self.garages)

    @property
    def _to_calibrate(self) -> tuple[DailyHistory, int, float]:
        history = (
            self.history.for_service(self.required_before) if self.wear == "use" else self.history
        )
        return history, self.horizon_days, self.bunching

    def size(self, required: int, confidence: float, downtime: float = 1.0) -> Size:
        """With 90% bounds, which add the sampling error to what the records' dates cannot tell.

        `downtime` multiplies the odds of being out.
        """
        need = required, confidence
        own, *resampled = (
            each if downtime == 1 else each.with_downtime(downtime)
            for each in (self.forecast, *self._resampled)
        )
        bounds = np.multiply(
            self.downtime_bounds, [1 - self.restating_error, 1 + self.restating_error]
        )
        ends = (own if bound == 1 else own.with_downtime(bound) for bound in bounds.tolist())
        size, least, most, *sizes = (f.fractional_size(*need) for f in (own, *ends, *resampled))
        # From the middle two thirds, as so few resamples say little about their own tails.
        error = float(np.ptp(np.quantile(sizes, [0.16, 0.84], method="normal_unbiased"))) / 2
        below, above = (math.hypot(Z_90 * error, bound - size) for bound in (least, most))
        low = max(math.ceil(size - below), required)
        return Size(own.fleet_size(*need), low, math.ceil(size + above))


def with_wear(seen: OutageForecast, wear: Wear, required_before: int) -> OutageForecast:
    return ColdSpareForecast.of(seen, required_before) if wear == "use" else seen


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
