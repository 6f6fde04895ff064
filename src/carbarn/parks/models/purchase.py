"""The cheapest vehicles to buy so that a park reaches its target, by branch and bound."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carbarn.outages.models.size_search import first_true_near
from carbarn.parks.models.mixes import Mixes

SEARCH_STEPS = 3_000
# Purchases within so many vehicles of the best so far come first, in case the steps run out.
DISTANCES = (3, 12, math.inf)


class Purchase(NamedTuple):
    """`is_proven` is False if the search ran out of steps, so that a cheaper one may exist."""

    buy: list[int]
    cost: float
    availability: float
    is_proven: bool


def cheapest_purchase(
    mixes: Mixes, owned: Sequence[int], prices: Sequence[float | None], limits: Sequence[int | None]
) -> Purchase | None:
    """Minimise Σ price × buy, trying every number of each type but the last, which follows.

    A type without a price is not for sale. None if no purchase reaches the target.
    """
    each = mixes.availabilities
    price = {kind: given for kind, given in enumerate(prices) if given and each[kind]}
    caps = [None if n is None else has + n for has, n in zip(owned, limits, strict=True)]

    def cost(park: Sequence[int]) -> float:
        return sum(price[kind] * (park[kind] - owned[kind]) for kind in price)

    def price_per_ready(kind: int) -> float:
        return price[kind] / each[kind]

    by_value = sorted(price, key=price_per_ready)
    orders = ([first, *(kind for kind in by_value if kind != first)] for first in by_value)
    if not (starts := [park for order in orders if (park := mixes.topped_up(owned, caps, order))]):
        return None
    best, steps_left = min(starts, key=cost), SEARCH_STEPS

    def explore(park: Sequence[int], kinds: list[int], distance: float) -> None:
        nonlocal best, steps_left
        kind, *later = kinds
        room = mixes.most_to_add if (limit := limits[kind]) is None else limit
        most = max(0, math.floor(min(room, (cost(best) - cost(park)) / price[kind])))

        def plus(count: int) -> list[int]:
            return [has + count * (index == kind) for index, has in enumerate(park)]

        if not later:
            count = first_true_near(lambda n: mixes.is_enough(plus(n)), most, 0, most + 1)
            best = min(best, plus(count), key=cost) if count <= most else best
            return
        counts = np.arange(most + 1)
        lacking = np.maximum(0, mixes.least_ready_to_add(park) - counts * each[kind])
        least_costs = cost(park) + counts * price[kind] + lacking * min(map(price_per_ready, later))
        gaps = np.abs(park[kind] + counts - best[kind])
        promising = counts[(least_costs < cost(best)) & (gaps <= distance)]
        for count in promising[np.argsort(gaps[promising], kind="stable")].tolist():
            if least_costs[count] < cost(best):
                if (steps_left := steps_left - 1) < 0:
                    return
                explore(plus(count), later, distance)

    # The bound is tightest with the best buy that has no limit left until last.
    order = sorted(price, key=lambda kind: (limits[kind] is None, -price_per_ready(kind)))
    for distance in DISTANCES if cost(best) else ():
        explore(owned, order, distance)
    buy = [count - has for count, has in zip(best, owned, strict=True)]
    return Purchase(buy, cost(best), mixes.coverage(best), is_proven=steps_left >= 0)
