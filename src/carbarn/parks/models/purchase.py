"""The cheapest vehicles to buy so that a k-out-of-n park reaches its target."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from carbarn.parks.models.k_out_of_n import (
    LARGEST_PARK,
    ReadyCount,
    fewest_to_add,
)

SEARCH_STEPS = 3_000
# Purchases near the best so far come first, in case the steps run out.
REACHES = (3, 12, LARGEST_PARK)
MULTIPLIERS = np.geomspace(1, 1e4, 12)[:, np.newaxis]


@dataclass(frozen=True)
class Purchase:
    """`is_proven` is False if the search ran out of steps, so that a cheaper one may exist."""

    buy: list[int]
    cost: float
    availability: float
    is_proven: bool


class Offer(NamedTuple):
    price_per_ready: float
    kind: int
    price: float
    availability: float
    limit: int | None


class BranchAndBound:
    """Minimises Σ price × buy. It tries every number of each type but the last, which follows."""

    def __init__(
        self, required: int, allowed: float, offers: list[Offer], start: list[int]
    ) -> None:
        self.required = required
        self.allowed = allowed
        self.negligible = allowed * 1e-16
        # The bound is tightest with the best buy that has no limit left until last.
        self.offers = sorted(offers, key=lambda o: (o.limit is None, -o.price_per_ready))
        self.best = start
        self.best_cost = float(sum(offer.price * start[offer.kind] for offer in offers))
        self.steps_left = SEARCH_STEPS

    def explore(self, ready: ReadyCount, spent: float, counts: list[int], reach: int) -> None:
        offer, *later = self.offers[len(counts) :]
        ready = ready.trimmed(self.negligible)
        if not later:
            most = self._affordable(offer, spent)
            count = fewest_to_add(ready, self.required, offer.availability, most, self.allowed)
            if count <= most and spent + count * offer.price < self.best_cost:
                self.best, self.best_cost = [0] * len(self.best), spent + count * offer.price
                for chosen, number in zip(self.offers, [*counts, count], strict=True):
                    self.best[chosen.kind] = number
            return

        needed = self._mean_needed(ready)
        best_later = min(other.price_per_ready for other in later)
        numbers = np.arange(self._affordable(offer, spent) + 1)
        still_needed = np.maximum(0, needed - numbers * offer.availability)
        least_costs = spent + numbers * offer.price + still_needed * best_later
        gaps = np.abs(numbers - self.best[offer.kind])
        promising = numbers[(least_costs < self.best_cost) & (gaps <= reach)]
        for count in promising[np.argsort(gaps[promising], kind="stable")].tolist():
            if least_costs[count] >= self.best_cost:
                continue
            self.steps_left -= 1
            if self.steps_left < 0:
                return
            extra = ReadyCount.binomial(count, offer.availability).trimmed(self.negligible)
            self.explore(ready + extra, spent + count * offer.price, [*counts, count], reach)

    def _affordable(self, offer: Offer, spent: float) -> int:
        limit = LARGEST_PARK if offer.limit is None else offer.limit
        return max(0, math.floor(min(limit, (self.best_cost - spent) / offer.price)))

    def _mean_needed(self, ready: ReadyCount) -> float:
        """A lower bound on the mean number ready, E[Z], of any purchase that is enough.

        With f(z) the shortfall after adding exactly z, E[f(Z)] ≤ allowed. So for every λ ≥ 0,
        E[Z] ≥ min over z of z + λ (f(z) - allowed).
        """
        shortfalls = np.concatenate([[0.0], np.cumsum(ready.chances)])
        added = self.required - ready.fewest - np.arange(len(shortfalls))
        is_possible = added > 0
        added = np.append(added[is_possible], 0)
        shortfalls = np.append(shortfalls[is_possible], ready.fewer_than(self.required))
        weights = MULTIPLIERS / (100 * self.allowed)
        return float((added + weights * (shortfalls - self.allowed)).min(axis=1).max())
