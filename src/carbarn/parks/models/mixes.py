"""A park of any make-up: its coverage, its smallest mix and its cheapest purchase."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.size_search import MOST_SENSIBLE_PER_REQUIRED, first_true_near
from carbarn.parks.models.k_out_of_n import LARGEST_PARK, ReadyCount, park_availability, top_up
from carbarn.parks.models.purchase import Purchase, cheapest_purchase

SEARCH_STEPS = 1_000


def pooled_odds(vehicles: Sequence[float], availabilities: Sequence[float]) -> float:
    ready = float(np.dot(vehicles, availabilities))
    return max(sum(vehicles) - ready, 1e-9) / max(ready, 1e-9)


def filled(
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

    def smallest(self, caps: Sequence[int | None], order: Sequence[int]) -> list[int] | None:
        """Felea's general algorithm: use up the types in this order, until the target is met."""
        nothing = ReadyCount.of([], [])
        return top_up(nothing, self.required, self.availabilities, caps, self.target, order)

    def cheapest_purchase(
        self, owned: Sequence[int], prices: Sequence[float | None], limits: Sequence[int | None]
    ) -> Purchase | None:
        each = self.availabilities
        return cheapest_purchase(self.required, owned, each, prices, self.target, limits)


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

    def smallest(self, caps: Sequence[int | None], order: Sequence[int]) -> list[int] | None:
        return self.topped_up([0] * len(caps), caps, order)

    def topped_up(
        self, vehicles: Sequence[int], caps: Sequence[int | None], order: Sequence[int]
    ) -> list[int] | None:
        """These and the fewest more that reach the target, using up the types in this order."""
        limit = MOST_SENSIBLE_PER_REQUIRED * (self.required + 1)
        rooms = (limit if (cap := caps[i]) is None else cap - vehicles[i] for i in order)
        most = min(sum(rooms), limit)

        def is_enough(extra: int) -> bool:
            return self.coverage(filled(vehicles, extra, caps, order) or []) >= self.target

        extra = first_true_near(is_enough, self.required - sum(vehicles), 0, most + 1)
        return filled(vehicles, extra, caps, order) if extra <= most else None

    def cheapest_purchase(
        self, owned: Sequence[int], prices: Sequence[float | None], limits: Sequence[int | None]
    ) -> Purchase | None:
        """Purchases are tried from the cheapest up, until one is enough or the steps run out."""
        offers = {kind: price for kind, price in enumerate(prices) if price}
        caps = [None if n is None else has + n for has, n in zip(owned, limits, strict=True)]

        def cost(park: Sequence[int]) -> float:
            return sum(price * (park[kind] - owned[kind]) for kind, price in offers.items())

        by_value = sorted(offers, key=lambda kind: offers[kind] / self.availabilities[kind])
        orders = [[kind, *(other for other in by_value if other != kind)] for kind in by_value]
        found = [park for order in orders if (park := self.topped_up(owned, caps, order))]
        if not found:
            return None
        best, queue = min(found, key=cost), [(0.0, list(owned), 0)]
        for _ in range(SEARCH_STEPS):
            if not queue or queue[0][0] >= cost(best):
                break
            _, park, last = heapq.heappop(queue)
            if self.coverage(park) >= self.target:
                best, queue = park, []
                break
            for kind in offers:
                if kind >= last and park[kind] != caps[kind]:
                    more = [count + (index == kind) for index, count in enumerate(park)]
                    heapq.heappush(queue, (cost(more), more, kind))
        buy = [count - has for count, has in zip(best, owned, strict=True)]
        is_proven = not queue or queue[0][0] >= cost(best)
        return Purchase(buy, cost(best), self.coverage(best), is_proven)
