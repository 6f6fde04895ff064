"""Which vehicles to buy in which year."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import Floats

# The vehicles needed in a year, given the ages at its middle of those owned.
NeedIn = Callable[[int, Floats], int]


class Year(NamedTuple):
    year: int
    need: int
    retiring: int
    buy: int
    owned: int
    ages: Floats


def plan_purchases(
    years: Sequence[int],
    entered: Floats,
    retire_in: Floats,
    life_years: float,
    need_in: NeedIn,
    most_a_year: float = np.inf,
) -> list[Year]:
    """Meet each year's need with the fewest vehicles, each bought as late as the budget allows.

    `entered` is in years with their fraction, and `retire_in` is each vehicle's year of retirement.
    A new vehicle arrives as its year begins. One that a year's budget can't buy is bought in the
    latest earlier year that has room, and if none has, the year goes short.
    """
    bought = dict.fromkeys(years, 0)

    def serves(bought_in: int, year: int) -> bool:
        return bought_in <= year < bought_in + int(life_years)

    def ages_in(year: int) -> Floats:
        new = [then for then in years if serves(then, year)]
        kept = entered[(entered < year + 1) & (retire_in > year)]
        return np.maximum(year + 0.5 - np.append(kept, np.repeat(new, [bought[n] for n in new])), 0)

    for year in years:
        # One at a time, since each new vehicle makes the fleet younger.
        while need_in(year, ages := ages_in(year)) > len(ages):
            room = [n for n in years if serves(n, year) and bought[n] + 1 <= most_a_year]
            if not room:
                break
            bought[room[-1]] += 1
    plan = []
    for year in years:
        ages = ages_in(year)
        # Those already past their time go in the first year.
        retiring = np.count_nonzero(np.maximum(retire_in, years[0]) == year)
        retiring += bought.get(year - int(life_years), 0)
        plan.append(Year(year, need_in(year, ages), int(retiring), bought[year], len(ages), ages))
    return plan
