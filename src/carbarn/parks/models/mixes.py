"""A park of any make-up: its coverage, its smallest mix and its cheapest purchase."""

import heapq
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
from carbarn.parks.models.purchase import REACHES, BranchAndBound, Offer, Purchase

# Each step solves for a forecast, so it gets fewer than the exact search.
CALIBRATED_SEARCH_STEPS = 1_000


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

    def cheapest_purchase(
        self, owned: Sequence[int], prices: Sequence[float | None], limits: Sequence[int | None]
    ) -> Purchase | None:
        """A type without a price is not for sale. None if no purchase reaches the target."""
        offers = [
            Offer(price / each, kind, price, each, limits[kind])
            for kind, (price, each) in enumerate(zip(prices, self.availabilities, strict=True))
            if price and each
        ]
        caps = [None if n is None else has + n for has, n in zip(owned, limits, strict=True)]
        if not (found := self._search(owned, caps, sorted(offers))):
            return None
        buy = [count - has for count, has in zip(found[0], owned, strict=True)]
        cost = sum(offer.price * buy[offer.kind] for offer in offers)
        return Purchase(buy, cost, self.coverage(found[0]), is_proven=found[1])

    def _search(
        self, owned: Sequence[int], caps: Sequence[int | None], offers: list[Offer]
    ) -> tuple[list[int], bool] | None:
        """The cheapest park found, and whether that is proven. Offers come best value first."""
        if not (by_value := self.topped_up(owned, caps, [offer.kind for offer in offers])):
            return None
        start = [count - has for count, has in zip(by_value, owned, strict=True)]
        search = BranchAndBound(self.required, allowed_shortfall(self.target), offers, start)
        for reach in REACHES if any(start) else ():
            search.explore(ReadyCount.of(owned, self.availabilities), 0.0, [], reach)
        return [sum(both) for both in zip(owned, search.best, strict=True)], search.steps_left >= 0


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

    def _search(
        self, owned: Sequence[int], caps: Sequence[int | None], offers: list[Offer]
    ) -> tuple[list[int], bool] | None:
        """Purchases are tried from the cheapest up, until one is enough or the steps run out."""

        def cost(park: Sequence[int]) -> float:
            return sum(offer.price * (park[offer.kind] - owned[offer.kind]) for offer in offers)

        by_value = [offer.kind for offer in offers]
        orders = [[kind, *(other for other in by_value if other != kind)] for kind in by_value]
        if not (found := [p for order in orders if (p := self.topped_up(owned, caps, order))]):
            return None
        best, queue = min(found, key=cost), [(0.0, list(owned), 0)]
        for _ in range(CALIBRATED_SEARCH_STEPS):
            if not queue or queue[0][0] >= cost(best):
                return best, True
            _, park, last = heapq.heappop(queue)
            if self.is_enough(park):
                return park, True
            for kind in by_value:
                if kind >= last and park[kind] != caps[kind]:
                    more = [count + (index == kind) for index, count in enumerate(park)]
                    heapq.heappush(queue, (cost(more), more, kind))
        return best, False
