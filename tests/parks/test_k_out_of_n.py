import math
import random
from decimal import Decimal, localcontext
from itertools import product

import pytest
from pytest import approx

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.parks.models.k_out_of_n import (
    ReadyCount,
    equivalent_availability,
    mission_availability,
    park_availability,
    smallest_park,
    steady_state_availability,
)
from carbarn.parks.models.mixes import Mixes

TRAMS = [
    (Weibull(0.97, 298), Weibull(1.4, 9.95)),
    (Weibull(1.135, 92.6), Weibull(1.03, 9.2)),
    (Weibull(1.05, 81.4), Weibull(1.27, 14.5)),
]
OWNED = [10, 20, 43]
PUBLISHED = [mission_availability(*tram, 100, 10) for tram in TRAMS]
STEADY = [steady_state_availability(*tram) for tram in TRAMS]


def smallest_mixed_park(required, each, caps, target):
    best_first = sorted(range(len(each)), key=lambda kind: -each[kind])
    return Mixes(each, required, target).topped_up([0] * len(caps), caps, best_first)


def six_places(value):
    return approx(value, abs=5e-7)


def test_felea_availability_of_each_type():
    assert six_places([0.892962, 0.776620, 0.619000]) == PUBLISHED
    assert six_places([0.970848, 0.906829, 0.855752]) == STEADY


def test_felea_smallest_park_of_each_type():
    assert [smallest_park(44, each, 0.99) for each in PUBLISHED] == [56, 67, 88]
    assert [smallest_park(44, each, 0.99) for each in STEADY] == [49, 55, 59]


@pytest.mark.parametrize(("first", "availability", "size"), [(1, 0.669038, 80), (0, 0.699713, 76)])
def test_felea_equivalent_trams(first, availability, size):
    equivalent = equivalent_availability(OWNED[first:], PUBLISHED[first:])
    assert equivalent == six_places(availability)
    assert smallest_park(44, equivalent, 0.99) == size


def test_felea_park_of_73():
    equivalent = equivalent_availability(OWNED, PUBLISHED)
    assert park_availability(44, [73], [equivalent]) == six_places(0.971135)
    assert park_availability(44, OWNED, PUBLISHED) == six_places(0.974451)


@pytest.mark.parametrize(
    ("each", "caps", "mix", "availability"),
    [
        (PUBLISHED, [10, 20, None], [10, 20, 46], 0.990882),
        (STEADY, [10, 20, None], [10, 20, 25], 0.990317),
        (PUBLISHED, [12, 20, 43], [12, 20, 43], 0.991347),
    ],
)
def test_felea_general_algorithm(each, caps, mix, availability):
    assert smallest_mixed_park(44, each, caps, 0.99) == mix
    assert park_availability(44, mix, each) == six_places(availability)


@pytest.mark.parametrize(
    ("mission", "repair", "expected"),
    [(30, 0, 0.9975), (35, 0, 0.9798), (300, 14, 0.9755), (300, 15, 0.9939)],
)
def test_felea_curves(mission, repair, expected):
    each = [mission_availability(*tram, mission, repair) for tram in TRAMS]
    found = park_availability(44, [73], [equivalent_availability(OWNED, each)])
    assert found == approx(expected, abs=5e-5)


def test_exact_availability_agrees_with_enumerating_every_state():
    rng = random.Random(3)
    for _ in range(60):
        counts = [rng.randint(0, 3) for _ in range(rng.randint(1, 4))]
        each = [rng.choice([0, 1, *(rng.random() for _ in range(6))]) for _ in counts]
        vehicles = [a for a, count in zip(each, counts, strict=True) for _ in range(count)]
        by_number_ready = [0.0] * (len(vehicles) + 1)
        for state in product((0, 1), repeat=len(vehicles)):
            chances = (a if is_up else 1 - a for a, is_up in zip(vehicles, state, strict=True))
            by_number_ready[sum(state)] += math.prod(chances)
        for required in range(len(vehicles) + 2):
            expected = sum(by_number_ready[required:])
            assert park_availability(required, counts, each) == approx(expected, abs=1e-13)


def test_general_algorithm_agrees_with_adding_one_vehicle_at_a_time():
    rng = random.Random(4)
    outcomes = set()
    for _ in range(100):
        each = [rng.uniform(0.3, 0.99) for _ in range(3)]
        caps = [rng.randint(0, 14) for _ in each]
        required, target = rng.randint(1, 15), rng.choice([0.3, 0.9, 0.999])
        mix = [0, 0, 0]
        for kind in sorted(range(3), key=lambda kind: -each[kind]):
            while mix[kind] < caps[kind] and park_availability(required, mix, each) < target:
                mix[kind] += 1
        is_reached = park_availability(required, mix, each) >= target
        outcomes.add(is_reached)
        assert smallest_mixed_park(required, each, caps, target) == (mix if is_reached else None)
    assert outcomes == {True, False}


def decimal_binomial(vehicles, availability):
    up = Decimal(availability)
    chances = [(1 - up) ** vehicles]
    for ready in range(vehicles):
        chances.append(chances[-1] * (vehicles - ready) / (ready + 1) * up / (1 - up))
    return chances


@pytest.mark.parametrize("required", [7700, 8100, 8200, 8300, 8700])
def test_ten_thousand_vehicles_keep_twelve_digits_in_both_tails(required):
    with localcontext(prec=60):
        first, second = decimal_binomial(4000, 0.7), decimal_binomial(6000, 0.9)
        fewer_than = [Decimal(0)]
        for chance in second:
            fewer_than.append(fewer_than[-1] + chance)
        short = sum(c * fewer_than[min(6001, required - n)] for n, c in enumerate(first))
        enough = 1 - short

    ready = ReadyCount.of([4000, 6000], [0.7, 0.9])
    assert ready.fewer_than(required) == approx(float(short), rel=1e-12, abs=0)
    assert ready.at_least(required) == approx(float(enough), rel=1e-12, abs=0)


def test_a_large_park_is_the_smallest_that_reaches_the_target():
    size = smallest_park(9000, 0.9, 0.999)
    assert park_availability(9000, [size - 1], [0.9]) < 0.999
    assert park_availability(9000, [size], [0.9]) >= 0.999
    assert smallest_mixed_park(9000, [0.9, 0.9], [4000, None], 0.999) == [4000, size - 4000]


def test_the_ends_of_the_range():
    assert smallest_park(1, 0.9, 0.99) == 2
    assert smallest_park(44, 1, 0.99) == 44
    assert smallest_park(44, 0, 0.99) is None
    assert smallest_mixed_park(3, [0, 1], [None, 2], 0.5) is None


@pytest.mark.parametrize(
    "call",
    [
        lambda: park_availability(2, [3], [1.2]),
        lambda: park_availability(2, [3.5], [0.5]),
        lambda: park_availability(2, [3, 4], [0.5]),
        lambda: smallest_park(2, 0.5, 1),
        lambda: equivalent_availability([0], [0.5]),
        lambda: mission_availability(*TRAMS[0], -1, 10),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(ValueError):
        call()
