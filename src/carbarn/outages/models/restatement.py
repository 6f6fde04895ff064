"""Each past day, restated for the service and the vehicles of the latest.

A day on which the shop's load was 1 / k of today's has its count x restated about its level L:

    L k + (x - L) k^0.6

Chance alone would scale the departure by the root of k, and common causes by k itself.
"""

from dataclasses import dataclass, replace

import numpy as np

from carbarn.clean.models import Floats
from carbarn.outages.models.daily_history import RECENT_DAYS, DailyHistory

DEPARTURE_EXPONENT = 0.6
LEVEL_DAYS = 63
# Not all work follows the service, and a batch's record is short. So the bounds allow for a
# restatement that is off by this share of itself.
ERROR_PER_CHANGE = 0.4


@dataclass(frozen=True)
class Restatement:
    """Arrays are by day of the whole history, and None where nothing changed."""

    service: Floats | None = None  # the peak that was run
    # Downtime with that day's vehicles, over that to expect with those now owned.
    vehicle_mix: Floats | None = None

    def __bool__(self) -> bool:
        return self.service is not None or self.vehicle_mix is not None

    def factors(self, settled: DailyHistory, first_day: int) -> Floats:
        """k, for a settled history that starts on that day of the whole."""
        days, factors = slice(first_day, first_day + len(settled)), np.ones(len(settled))
        if self.service is not None and settled.is_counted.any():
            running = settled.running(self.service[days])
            factors *= running[settled.is_counted][-1] / np.maximum(running, 1e-9)
        if self.vehicle_mix is not None:
            factors /= self.vehicle_mix[days]
        return np.where(settled.vehicles > 0, factors, 1)

    def applied(self, settled: DailyHistory, first_day: int) -> DailyHistory:
        if not (self and settled.is_counted.any()):
            return settled
        k, is_counted = self.factors(settled, first_day), settled.is_counted
        window = np.ones(min(LEVEL_DAYS, len(k)))
        known = np.convolve(is_counted, window, "same")
        level = np.convolve(k * settled.peak_out * is_counted, window, "same") / np.maximum(
            known, 1
        )
        peak_out = np.maximum(level + (settled.peak_out - level / k) * k**DEPARTURE_EXPONENT, 0)
        vehicles = settled.vehicles
        if self.service is not None:
            vehicles = np.full(len(k), vehicles[is_counted][-1])
        return replace(settled, peak_out=peak_out, mean_out=settled.mean_out * k, vehicles=vehicles)


def restating_error(factors: Floats) -> float:
    """How far off the restated downtime may be, as a share of it, given each day's k."""
    return min(ERROR_PER_CHANGE * float(np.abs(np.log(factors[-RECENT_DAYS:])).mean()), 0.5)
