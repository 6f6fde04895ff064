"""The forecast where work wears vehicles, so that a parked spare does not fail.

Outages then begin in proportion to the vehicles running, min(ready, required). By Little's law,

    mean out = load × required × E[min(ready, required)] / required

The records give the load, from the service that they ran and the part of it that they could not.
The same equation then gives the mean out for any other fleet and service. This is the machine
repair problem with cold spares, with its mean field in place of its exact distribution.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr

from carbarn.clean.models import Floats
from carbarn.outages.models.outage_forecast import (
    PEAK_EXCESS_EXPONENT,
    Binomials,
    OutageForecast,
    Sizes,
)

# Even a day that takes out the whole fleet is taken to have run this much of the service.
LEAST_RUN = 0.05
ROOT_TWO_PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class ColdSpareForecast(OutageForecast):
    """At the recorded size and service it is the `OutageForecast` that it was made from."""

    required_before: int = 1
    downtime: float = 1.0  # multiplies the load

    @classmethod
    def of(cls, seen: OutageForecast, required_before: int) -> Self:
        parts = seen.shares, seen.weights, seen.dispersion, seen.peak_excess, seen.vehicles
        return cls(*parts, seen.mean_to_peak, required_before)

    def with_downtime(self, factor: float) -> Self:
        return replace(self, downtime=self.downtime * factor)

    @cached_property
    def _recorded(self) -> tuple[Floats, Floats, Floats]:
        """By kind of day: the mean out, that had the whole service run, and `_saturation`."""
        out = np.clip(self.shares, 1e-12, 1 - 1e-12) * self.vehicles
        run, _ = self._service_run(out, self.vehicles, self.required_before)
        return out, out / run, self._saturation(out, self.vehicles, self.required_before)

    def _shortage(self, out: Floats, size: Sizes, required: int) -> tuple[Floats, Floats]:
        """How far the count passes the spares, in its standard deviations; and that deviation."""
        usual = self.mean_to_peak * out
        spread = np.sqrt(usual * np.maximum(1 - usual / size, 0.05))
        return (usual - (size - required)) / spread, spread

    def _service_run(self, out: Floats, size: Sizes, required: int) -> tuple[Floats, Floats]:
        """The share of the service that is run, and how fast it falls with `out`."""
        excess, spread = self._shortage(out, size, required)
        chance = ndtr(excess)
        short = spread * (excess * chance + np.exp(-0.5 * excess**2) / ROOT_TWO_PI)
        short = np.minimum(short, self.mean_to_peak * out + np.maximum(required - size, 0))
        run = np.maximum(1 - short / required, LEAST_RUN * np.minimum(size / required, 1))
        return run, self.mean_to_peak * chance / required

    def _saturation(self, out: Floats, size: Sizes, required: int) -> Floats:
        """The part of a binomial's (1 - p) that is real: it acts only while no spare is left."""
        excess, spread = self._shortage(out, size, required)
        return np.asarray(out / size * ndtr(excess + 0.5 / spread) ** 2)

    def _binomials(self, fleet_size: Sizes, required: int) -> Binomials:
        seen, load, saturation = self._recorded
        load = load * self.downtime * required / self.required_before
        out = np.minimum(load, fleet_size / self.mean_to_peak)
        for _ in range(30):
            run, fall = self._service_run(out, fleet_size, required)
            step = (out - load * run) / (1 + load * fall)
            out = np.maximum(out - step, 1e-12)
            if np.abs(step).max() < 1e-4:
                break
        shares = seen / self.vehicles - saturation + self._saturation(out, fleet_size, required)
        shares = np.clip(shares, 1e-9 * np.minimum(out, 1), 1 - 1e-12)
        out = out * (1 + self.peak_excess * ((out / seen) ** (PEAK_EXCESS_EXPONENT - 1) - 1))
        return Binomials(np.maximum(out / shares, 1), np.minimum(shares, out), self.dispersion)
