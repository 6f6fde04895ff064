"""A park of any make-up: its coverage, and its smallest mix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.size_search import MOST_SENSIBLE_PER_REQUIRED, first_true_near
from carbarn.parks.models.k_out_of_n import (
    LARGEST_PARK,
    ReadyCount,
    allowed_shortfall,
    park_availability,
)

MULTIPLIERS = np.geomspace(0.01, 100, 12)[:, np.newaxis]


def pooled_odds(vehicles: Sequence[float], availabilities: Sequence[float]) -> float:
    ready = float(np.dot(vehicles, availabilities))
    return max(sum(vehicles) - ready, 1e-9) / max(ready, 1e-9)


def with_extra(
    vehicles: Sequence[int], extra: int, caps: Sequence[int | None], order: Sequence[int]
) -> list[int] | None:
    """These vehicles and `extra` more, from the types in this order; None if there is no room."""
    more = list(vehicles)
    for index in order:
        cap = caps[index]
        added = extra if cap is None else min(extra, cap - more[index])
        more[index] += added
        extra -= added
    return None if extra else more


@dataclass(frozen=True)
class Mixes:
    """Of vehicles that fail independently. A mix is the number of each type."""

    availabilities: Sequence[float]
    required: int
    target: float
    why_unreachable: ClassVar[str] = f"it would take over {LARGEST_PARK:,} vehicles"

    def coverage(self, vehicles: Sequence[int]) -> float:
        return park_availability(self.required, vehicles, self.availabilities)

    def is_enough(self, vehicles: Sequence[int]) -> bool:
        short = ReadyCount.of(vehicles, self.availabilities).fewer_than(self.required)
        return short <= allowed_shortfall(self.target)

    @property
    def most_to_add(self) -> int:
        return LARGEST_PARK

    def topped_up(
        self, vehicles: Sequence[int], caps: Sequence[int | None], order: Sequence[int]
    ) -> list[int] | None:
        """Felea's general algorithm: use up the types in this order, until the target is met."""
        rooms = (self.most_to_add if (cap := caps[i]) is None else cap - vehicles[i] for i in order)
        most = min(sum(rooms), self.most_to_add)

        def is_enough(extra: int) -> bool:
            return self.is_enough(with_extra(vehicles, extra, caps, order) or [])

        extra = first_true_near(is_enough, self.required - sum(vehicles), 0, most + 1)
        return with_extra(vehicles, extra, caps, order) if extra <= most else None

    def least_ready_to_add(self, vehicles: Sequence[int]) -> float:
        """A lower bound on the mean number ready, E[Z], of any purchase that is enough.

        With f(z) the shortfall after adding exactly z, E[f(Z)] ≤ allowed. So for every λ ≥ 0,
        E[Z] ≥ min over z of z + λ (f(z) - allowed).
        """
        ready = ReadyCount.of(vehicles, self.availabilities)
        shortfalls = np.concatenate([[0.0], np.cumsum(ready.chances)])
        added = self.required - ready.fewest - np.arange(len(shortfalls))
        shortfalls = np.append(shortfalls[added > 0], ready.fewer_than(self.required))
        excess = shortfalls / allowed_shortfall(self.target) - 1
        return float((np.append(added[added > 0], 0) + MULTIPLIERS * excess).min(axis=1).max())


@dataclass(frozen=True)
class CalibratedMixes(Mixes):
    """From the forecast of the mix that was recorded.

    Any vehicle can stand in for any other, so the service is spread evenly over those that are
    ready. Another mix then multiplies the shop's load by the ratio of the two mixes' odds of being
    out, Σ n (1 - A) / Σ n A, for n vehicles of each type with availability A.
    """

    forecast: OutageForecast
    recorded_odds: float
    why_unreachable = "nearly the whole park is out on too many days"

    def downtime(self, vehicles: Sequence[float]) -> float:
        """Of this mix, as a multiple of the recorded one's."""
        return pooled_odds(vehicles, self.availabilities) / self.recorded_odds

    def coverage(self, vehicles: Sequence[int]) -> float:
        if not sum(vehicles):
            return 0.0
        forecast = self.forecast.with_downtime(self.downtime(vehicles))
        return forecast.coverage(sum(vehicles), self.required)

    def is_enough(self, vehicles: Sequence[int]) -> bool:
        return self.coverage(vehicles) >= self.target

    @property
    def most_to_add(self) -> int:
        return MOST_SENSIBLE_PER_REQUIRED * (self.required + 1)

    def least_ready_to_add(self, vehicles: Sequence[int]) -> float:
        """Outages that bunch give no such bound."""
        return 0.0
