import itertools
import math
import random
from fractions import Fraction

import pytest

from carbarn.design.models import choice_program, search
from carbarn.design.models.alternatives import Alternative, Subsystem, delay_hours, life_cycle_cost
from carbarn.design.models.rail_system import RailSystem

HOURS = 1000


def single(*alternatives):
    return Subsystem([[Alternative(*alternative) for alternative in alternatives]])


def random_subsystems(rng):
    """Coarse figures in half the problems, so that ties and exact hits on a limit are common."""
    steps = rng.choice([6, 1000])
    subsystems = []
    for size in rng.choice([(1, 1, 1, 1, 1), (2, 3), (1, 2, 2), (4, 1), (5,)]):
        per_rate = rng.randint(1, 12) * 10
        components = []
        for _ in range(size):
            rates = [Fraction(rng.randint(1, steps), steps + 4) for _ in range(rng.randint(2, 4))]
            costs = [Fraction(rng.randint(1, steps), 10) for _ in rates]
            pairs = zip(sorted(costs), sorted(rates, reverse=rng.random() < 0.8), strict=True)
            components.append([Alternative(cost, rate * per_rate, rate) for cost, rate in pairs])
        cap = rng.uniform(0.3, 0.9) * size if rng.random() < 0.25 else None
        subsystems.append(Subsystem(components, rng.random() < 0.5, cap))
    return subsystems


def enumerate_plans(subsystems, system_cap, published):
    """(cost, delay) by picks, for every combination under the caps."""
    in_series = max if published else sum
    choices = []
    for subsystem in subsystems:
        first = subsystem.components[0][0]
        choices.append([])
        for picks in itertools.product(*(range(len(c)) for c in subsystem.components)):
            picked = [c[pick] for c, pick in zip(subsystem.components, picks, strict=True)]
            combine = math.prod if subsystem.is_redundant else in_series
            rate = combine(each.failure_rate for each in picked)
            if subsystem.max_failure_rate is None or rate <= subsystem.max_failure_rate:
                delay = rate * first.delay_hours / first.failure_rate
                choices[-1].append((picks, sum(each.cost for each in picked), delay, rate))
    plans = {}
    for combination in itertools.product(*choices):
        picks, costs, delays, rates = zip(*combination, strict=True)
        if system_cap is None or in_series(rates) <= system_cap:
            plans[picks] = (sum(costs), sum(delays))
    return plans


def check_against_enumeration(seed):
    rng = random.Random(seed)
    subsystems = random_subsystems(rng)
    published = rng.random() < 0.3
    cap = rng.uniform(0.5, 2.5) if rng.random() < 0.3 else None
    plans = enumerate_plans(subsystems, cap, published)
    system = RailSystem(subsystems, HOURS, max_failure_rate=cap, published=published)

    figures = list(plans.values()) or [(Fraction(1), Fraction(1))]
    budget = rng.choice(figures)[0] - rng.choice([0, 0, Fraction(1, 10**9), Fraction(1, 2)])
    target = round(float(1 - rng.choice(figures)[1] / HOURS), rng.choice([3, 12]))
    allowed_delay = HOURS * (1 - Fraction(str(target)))
    price = Fraction(rng.randint(0, 40), rng.choice([10, 1000]))

    def check(plan, rank, has_target, has_budget):
        feasible = {
            picks: rank(cost, delay)
            for picks, (cost, delay) in plans.items()
            if (delay <= allowed_delay or not has_target) and (cost <= budget or not has_budget)
        }
        if not feasible:
            assert plan is None
            return
        assert feasible[plan.picks] == min(feasible.values())
        assert (plan.life_cycle_cost, plan.delay_hours) == tuple(map(float, plans[plan.picks]))

    check(system.min_cost(target), lambda cost, delay: (cost, delay), True, False)
    check(system.max_on_time(budget), lambda cost, delay: (delay, cost), False, True)
    for has_target, has_budget in itertools.product([False, True], repeat=2):
        plan = system.integrated(
            price, target if has_target else None, budget if has_budget else None
        )
        check(plan, lambda cost, delay: (cost + price * delay, delay), has_target, has_budget)


@pytest.mark.parametrize("seed", range(30))
def test_every_model_agrees_with_enumeration(seed):
    check_against_enumeration(seed)


@pytest.mark.parametrize("seed", range(100, 115))
def test_the_methods_for_large_systems_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(search, "MOST_COMBINATIONS", 1)
    monkeypatch.setattr(search, "FIRST_TANGENTS", 3)
    monkeypatch.setattr(choice_program, "FIRST_CORE_COLUMNS", 1)
    check_against_enumeration(seed)


@pytest.mark.parametrize("seed", range(2))
def test_tangents_agree_with_efficient_combinations_beyond_enumeration(seed, monkeypatch):
    rng = random.Random(seed)

    def component():
        costs = sorted(rng.randint(100, 5000) / 100 for _ in range(4))
        rates = sorted((Fraction(rng.randint(600, 990), 1000) for _ in costs), reverse=True)
        return [Alternative(c, 300 * r, r) for c, r in zip(costs, rates, strict=True)]

    subsystems = [Subsystem([component() for _ in range(12)], True) for _ in range(3)]
    expected = RailSystem(subsystems, HOURS).max_on_time(700)
    monkeypatch.setattr(search, "MOST_COMBINATIONS", 1)
    assert RailSystem(subsystems, HOURS).max_on_time(700) == expected


def test_200_components_agree_with_dynamic_programming():
    rng = random.Random(7)
    rows = [
        list(
            zip(
                sorted(rng.sample(range(1, 20), 5)),
                sorted(rng.sample(range(999), 5))[::-1],
                strict=True,
            )
        )
        for _ in range(200)
    ]
    least_delay = {0: 0}
    for row in rows:
        reached = {}
        for (spent, so_far), (cost, delay) in itertools.product(least_delay.items(), row):
            reached[spent + cost] = min(reached.get(spent + cost, math.inf), so_far + delay)
        least_delay = reached
    system = RailSystem([single(*row) for row in rows], 1_000_000)

    plan = system.max_on_time(1800)
    expected = min((delay, cost) for cost, delay in least_delay.items() if cost <= 1800)
    assert (plan.delay_hours, plan.life_cycle_cost) == expected
    plan = system.min_cost(0.92)
    expected = min((cost, delay) for cost, delay in least_delay.items() if delay <= 80_000)
    assert (plan.life_cycle_cost, plan.delay_hours) == expected


def test_running_out_of_time_is_not_taken_for_infeasibility():
    rng = random.Random(1)
    rows = [[(cost, 9 - cost) for cost in (rng.random(), 1 + rng.random())] for _ in range(100)]
    system = RailSystem([single(*row) for row in rows], HOURS, time_limit_seconds=1e-9)
    with pytest.raises(TimeoutError):
        system.max_on_time(100)


def test_a_plan_exactly_at_its_limits_is_within_them():
    system = RailSystem([single((0.1, 10), (0, 90)), single((0.2, 20), (0, 90))], HOURS)
    assert system.max_on_time(0.3).delay_hours == 30
    assert system.min_cost(0.97).life_cycle_cost == 0.3


def test_many_plans_a_hair_over_budget_are_all_refused():
    system = RailSystem([single((0, 10), (1, 5))] * 30, HOURS)
    assert system.max_on_time(15 - 1e-11).life_cycle_cost == 14


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_unit_of_cost_does_not_change_the_plan(unit):
    rows = [[(1, 30), (2, 10), (4, 5)], [(1, 40), (2.5, 19.9999)], [(3, 9), (3.4, 8)]]
    system = RailSystem([single(*[(c * unit, d) for c, d in row]) for row in rows], HOURS)
    assert system.max_on_time(6.6 * unit).picks == ((1,), (0,), (1,))


def test_rates_add_in_series_multiply_when_redundant_and_the_slides_take_the_largest():
    components = [[Alternative(1, 16, 0.16)], [Alternative(1, 25, 0.25)]]

    def rate(is_redundant, published):
        system = RailSystem([Subsystem(components, is_redundant)], HOURS, published=published)
        return system.min_cost().failure_rate

    assert [rate(False, False), rate(False, True), rate(True, False)] == [0.41, 0.25, 0.04]


def test_redundant_components_need_one_delay_per_failure():
    components = [[Alternative(1, 16, 0.16)], [Alternative(1, 99, 0.25)]]
    with pytest.raises(ValueError, match="one delay per failure"):
        RailSystem([Subsystem(components, is_redundant=True)], HOURS)


def test_the_evaluator():
    assert delay_hours(1_000_000, 50_000, 8, 0.25) == 40
    assert life_cycle_cost(100, 3, 2, years=10) == 150
    discounted = 100 + sum(5 / 1.04**year for year in range(1, 11))
    assert float(life_cycle_cost(100, 3, 2, 10, 0.04)) == pytest.approx(discounted)
