"""Time a purchase plan of twenty years for 5,000 vehicles: `python benchmarks/purchases.py`."""

import time
from dataclasses import replace

import numpy as np
import scipy.optimize  # noqa: F401 - its import is not the plan's time

from carbarn.planning.models.purchases import Terms, least_budget, plan_purchases

YEARS = range(2027, 2047)
RNG = np.random.default_rng(1)
ENTERED = RNG.choice([2013, 2014, 2017, 2018, 2022, 2025], 5000) + RNG.random(5000)
TERMS = Terms(YEARS, ENTERED, np.full(5000, np.nan), 14, 3, 2028, np.full(20, 600_000.0))
RISING = replace(TERMS, prices=600_000 * 1.03 ** np.arange(20), smallest_order=50)
CASES = {
    "no budget": TERMS,
    "a budget": replace(TERMS, budget=270e6),
    "rising prices, a smallest order": replace(RISING, budget=400e6),
    "and an even pace": replace(RISING, budget=400e6, even_pace=True),
    "too small a budget": replace(TERMS, budget=150e6),
    "too small, with all of those": replace(RISING, budget=200e6, even_pace=True),
}


def steady(year, ages):
    return 4950 if year < 2033 else 5200


def ageing(year, ages):
    downtime = np.exp(0.07 * (ages - 8.5)).mean() if len(ages) else 1
    return steady(year, ages) + round(800 * (round(downtime, 2) - 1))


print(f"{'processor seconds':34}{'steady':>8}{'ageing':>8}")
for name, terms in CASES.items():
    seconds = []
    for need_in in (steady, ageing):
        started = time.process_time()
        if (plan := plan_purchases(terms, need_in)).is_short(terms):
            least_budget(terms, need_in, plan.needs)
        seconds.append(time.process_time() - started)
    print(f"{name:34}{seconds[0]:8.2f}{seconds[1]:8.2f}", flush=True)
