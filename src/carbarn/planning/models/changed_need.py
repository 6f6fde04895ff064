"""A fleet's need under a changed shop: its forecast, stretched as the replay was.

    spares + 1 = (forecast spares + 1) × (replayed spares + 1) / (recorded spares + 1)

at each confidence. The forecast knows the fleet's drift and its own doubt, and the replay knows
what the change does. With no change the ratio is 1, and the answer is the recommendation.
"""

import math
from dataclasses import dataclass

from carbarn.lifetimes.models.weibull import Floats
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.planning.models.replay import spares_needed

# A replay shows nothing about days rarer than this.
RAREST = 0.005


@dataclass(frozen=True)
class Stretch:
    """The coverage by spares that two replays give."""

    before: Floats
    after: Floats

    def at(self, confidence: float) -> float:
        share = min(max(confidence, RAREST), 1 - RAREST)
        return (spares_needed(self.after, share) + 1) / (spares_needed(self.before, share) + 1)


@dataclass(frozen=True)
class Need:
    forecast: OutageForecast
    forecast_required: int
    required: int
    stretch: Stretch | None = None

    def stretched(self, forecast_size: float, confidence: float) -> float:
        ratio = self.stretch.at(confidence) if self.stretch else 1
        return self.required + max((forecast_size - self.forecast_required + 1) * ratio - 1, 0)

    def fractional_size(self, confidence: float) -> float:
        size = self.forecast.fractional_size(self.forecast_required, confidence)
        return self.stretched(size, confidence)

    def size(self, confidence: float) -> int:
        if not self.stretch:
            return self.forecast.fleet_size(self.required, confidence)
        return math.ceil(self.fractional_size(confidence) - 1e-9)

    def coverage(self, owned: int) -> float:
        """The highest confidence at which that many are enough."""
        if not self.stretch or owned < self.required:
            return self.forecast.coverage(owned, self.required)
        low, high = 0.0, 1.0
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if self.size(middle) <= owned else (low, middle)
        return (low + high) / 2
