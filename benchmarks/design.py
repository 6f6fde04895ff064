"""Time the design models on seeded systems of 200 components with 5 alternatives each.

Run: python benchmarks/design.py
"""

import time

import numpy as np
import scipy.optimize  # noqa: F401  (imported here so that no solve pays for it)

from carbarn.design.models.alternatives import Alternative, Subsystem
from carbarn.design.models.rail_system import RailSystem

COMPONENTS = 200
SEEDS = 3
# Components per subsystem, whether they are redundant, the range of rates, and `published`.
LAYOUTS = {
    "200 subsystems": (1, False, (0.01, 0.3), False),
    "200 near-identical subsystems": (1, False, None, False),
    "10 subsystems of 20 in series": (20, False, (0.01, 0.3), False),
    "the same, as published": (20, False, (0.01, 0.3), True),
    "50 subsystems of 4 redundant": (4, True, (0.05, 0.6), False),
    "10 subsystems of 20 redundant": (20, True, (0.7, 0.99), False),
    "4 subsystems of 50 redundant": (50, True, (0.9, 0.995), False),
    "1 subsystem of 200 redundant": (200, True, (0.97, 0.999), False),
}


def random_subsystems(rng, size, is_redundant, rate_range):
    subsystems = []
    for _ in range(COMPONENTS // size):
        delay_per_rate = int(rng.integers(100, 1000))
        components = []
        for _ in range(size):
            costs = np.sort(rng.uniform(1, 50, 5)).round(2)
            rates = np.sort(rng.uniform(*rate_range, 5))[::-1].round(5)
            components.append(
                [Alternative(c, delay_per_rate * r, r) for c, r in zip(costs, rates, strict=True)]
            )
        subsystems.append(Subsystem(components, is_redundant))
    return subsystems


def near_identical_subsystems(rng):
    """Hard for branch and bound, since countless plans are almost equally good."""
    level = np.arange(5)
    subsystems = []
    for _ in range(COMPONENTS):
        costs = (10 + 1.37 * level**2 + rng.uniform(0, 0.05, 5)).round(2)
        delays = (100 / (1 + level) + rng.uniform(0, 0.1, 5)).round(3)
        subsystems.append(Subsystem([list(map(Alternative, costs, delays))]))
    return subsystems


def slowest_solves(seed, size, is_redundant, rate_range, published):
    rng = np.random.default_rng(seed)
    if rate_range:
        subsystems = random_subsystems(rng, size, is_redundant, rate_range)
    else:
        subsystems = near_identical_subsystems(rng)
    started = time.perf_counter()
    system = RailSystem(subsystems, 1e6, published=published)
    setup = time.perf_counter() - started
    cheapest, best = system.min_cost(), system.max_on_time()
    target = 0.3 * cheapest.on_time + 0.7 * best.on_time
    budget = 0.5 * (cheapest.life_cycle_cost + best.life_cycle_cost)
    price = (best.life_cycle_cost - cheapest.life_cycle_cost) / cheapest.delay_hours
    seconds = []
    for solve in (
        lambda: system.min_cost(target),
        lambda: system.max_on_time(budget),
        lambda: system.integrated(price / 4, target, budget * 1.3),
    ):
        started = time.perf_counter()
        plan = solve()
        seconds.append(setup + time.perf_counter() - started)
        assert plan is not None and plan.is_proven
    return seconds


if __name__ == "__main__":
    print(f"Slowest of {SEEDS} seeds, in seconds, with set-up")
    print(f"{'':32}{'min_cost':>12}{'max_on_time':>12}{'IM-BR':>12}")
    for name, layout in LAYOUTS.items():
        slowest = np.max([slowest_solves(seed, *layout) for seed in range(SEEDS)], axis=0)
        print(f"{name:32}" + "".join(f"{seconds:12.2f}" for seconds in slowest), flush=True)
