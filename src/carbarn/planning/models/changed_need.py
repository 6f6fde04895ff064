"""A fleet's need under a changed shop: its forecast, scaled as the replay was.

    spares + 1 = (forecast spares + 1) × (replayed spares + 1) / (recorded spares + 1)

at each confidence. The forecast knows the fleet's drift and its uncertainty, and the replay knows
what the change does. With no change the ratio is 1, and the answer is the recommendation.
"""

import math
from dataclasses import dataclass

from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.replay import SparesRatio


@dataclass(frozen=True)
class Need:
    forecast: OutageForecast
    forecast_required: int
    required: int
    ratio: SparesRatio | None = None

    def _scaled(self, forecast_size: float, confidence: float) -> float:
        ratio = self.ratio.at(confidence) if self.ratio else 1
        return self.required + max((forecast_size - self.forecast_required + 1) * ratio - 1, 0)

    def fractional_size(self, confidence: float) -> float:
        size = self.forecast.fractional_size(self.forecast_required, confidence)
        return self._scaled(size, confidence)

    def size(self, confidence: float) -> int:
        if not self.ratio:
            return self.forecast.fleet_size(self.required, confidence)
        return math.ceil(self.fractional_size(confidence) - 1e-9)

    def coverage(self, owned: int) -> float:
        """The highest confidence at which that many are enough."""
        if not self.ratio or owned < self.required:
            return self.forecast.coverage(owned, self.required)
        low, high = 0.0, 1.0
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if self.size(middle) <= owned else (low, middle)
        return (low + high) / 2
