import random
from itertools import product

import numpy as np
import pytest
from pytest import approx

from carbarn.parks.models.k_out_of_n import park_availability
from carbarn.parks.models.mixes import Mixes
from carbarn.parks.models.purchase import cheapest_purchase as search
from carbarn.parks.settings import VehicleType

OWNED = [10, 20, 43]
PUBLISHED = [0.892962, 0.776620, 0.619000]


def cheapest_purchase(required, owned, each, prices, target, limits=None):
    limits = limits or [None] * len(owned)
    return search(Mixes(each, required, target), owned, prices, limits)


def test_felea_buying_ulfs():
    purchase = cheapest_purchase(44, OWNED, PUBLISHED, [2.5, None, None], 0.99)
    assert (purchase.buy, purchase.cost) == ([2, 0, 0], 5)
    assert purchase.availability == approx(0.991347, abs=1e-6)


def test_a_park_that_is_enough_buys_nothing():
    assert cheapest_purchase(30, OWNED, PUBLISHED, [3, 2, 1], 0.99).buy == [0, 0, 0]


def test_limits_can_put_the_target_out_of_reach():
    assert cheapest_purchase(44, OWNED, PUBLISHED, [3, None, None], 0.99, [1, None, None]) is None


def test_agrees_with_trying_every_purchase():
    rng = random.Random(5)
    mixed_buys = 0
    for _ in range(60):
        each = [rng.uniform(0.6, 0.99) for _ in range(3)]
        # Prices close to the types' worth make the choice hard.
        prices = [rng.choice([None, *[a**1.5 * rng.uniform(0.95, 1.05)] * 8]) for a in each]
        owned = [rng.randint(0, 3) for _ in each]
        limits = [rng.choice([None, rng.randint(0, 5)]) for _ in each]
        required, target = rng.randint(2, 7), rng.choice([0.4, 0.9, 0.99])
        found = cheapest_purchase(required, owned, each, prices, target, limits)

        ranges = [
            range(1 if price is None else 20 if limit is None else limit + 1)
            for price, limit in zip(prices, limits, strict=True)
        ]
        by_cost = sorted((np.dot(buy, [p or 0 for p in prices]), buy) for buy in product(*ranges))
        enough = (
            cost
            for cost, buy in by_cost
            if park_availability(required, np.add(owned, buy), each) >= target
        )
        cheapest = next(enough, None)
        if cheapest is None:
            assert found is None
        else:
            assert found.is_proven and found.availability >= target
            assert found.cost == approx(cheapest)
            mixed_buys += np.count_nonzero(found.buy) > 1
    assert mixed_buys > 10


def test_a_search_cut_short_says_so_and_still_reaches_the_target(monkeypatch):
    monkeypatch.setattr("carbarn.parks.models.purchase.SEARCH_STEPS", 10)
    each = [0.9, 0.8, 0.7]
    purchase = cheapest_purchase(200, [0, 0, 0], each, each, 0.99)
    assert not purchase.is_proven
    assert purchase.availability >= 0.99


def test_a_free_vehicle_is_refused():
    with pytest.raises(ValueError):
        VehicleType(fleet="a", price=0)
