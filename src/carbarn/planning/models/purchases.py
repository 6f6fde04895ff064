"""How many vehicles to buy and retire in each year, as an integer program."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models import Floats
from carbarn.design.models.choice_program import solver_silenced
from carbarn.outages.models.size_search import first_true_near

# The vehicles needed in a year, given the ages at its middle of those owned.
NeedIn = Callable[[int, Floats], int]

ROUNDS_BEFORE_NEEDS_ONLY_RISE = 3


@dataclass(frozen=True)
class Terms:
    """What a plan must work within. Times are years, and a purchase arrives as one begins."""

    years: range
    entered: Floats
    # The year by which the roster says that a vehicle will have gone, or NaN.
    leaves_in: Floats
    life_years: float
    keep_years: int
    first_delivery: int
    prices: Floats  # by year
    budget: float = math.inf
    smallest_order: int = 1
    even_pace: bool = False

    @property
    def due_in(self) -> Floats:
        return np.where(
            np.isnan(self.leaves_in), np.floor(self.entered + self.life_years), self.leaves_in
        )


class Purchases(NamedTuple):
    needs: list[int]
    buys: list[int]
    # For the roster's vehicles and then those bought. One that outlasts the plan retires at inf.
    entered: Floats
    retires_in: Floats

    def is_owned(self, year: int) -> NDArray[np.bool_]:
        return np.asarray((self.entered < year + 1) & (self.retires_in > year))

    def ages(self, year: int) -> Floats:
        return np.maximum(year + 0.5 - self.entered[self.is_owned(year)], 0)

    def is_short(self, terms: Terms) -> bool:
        """In a year that an order could still reach."""
        years = zip(terms.years, self.needs, strict=True)
        return any(len(self.ages(y)) < need for y, need in years if y >= terms.first_delivery)


def plan_purchases(terms: Terms, need_in: NeedIn) -> Purchases:
    """The need depends on the ages that the plan leaves, so it is solved until the two agree."""
    assumed, rounds = [need_in(year, np.empty(0)) for year in terms.years], 0
    while True:
        plan = _meet(terms, assumed)
        needs = [need_in(year, plan.ages(year)) for year in terms.years]
        # One more new vehicle can lower the need by one, so that the two would alternate for ever.
        is_late = (rounds := rounds + 1) > ROUNDS_BEFORE_NEEDS_ONLY_RISE
        revised = list(map(max, needs, assumed)) if is_late else needs
        if revised == assumed:
            return plan._replace(needs=needs)
        assumed = revised


def least_budget(terms: Terms, need_in: NeedIn, needs: list[int]) -> float:
    """The least under which the plan is not short. The search starts from these `needs`."""
    counts = np.arange(1, 2 * max(needs) + terms.smallest_order)
    budgets = np.outer(counts, np.unique(terms.prices))
    # Where prices differ, three figures are enough.
    steps = 10 ** (np.floor(np.log10(budgets)) - 2) if budgets.shape[1] > 1 else 0.01
    budgets = np.unique(np.ceil(budgets / steps - 1e-6) * steps)
    tried = [replace(terms, budget=budget) for budget in budgets[budgets > terms.budget].round(2)]
    planned = cache(lambda place: plan_purchases(tried[place], need_in))
    last = len(tried) - 1
    # With the needs held still it is quick, and leaves few whole plans to try.
    for _ in range(2):
        guess = bisect_left(tried, True, 0, last, key=partial(_meets_at_all, needs=needs))
        needs = planned(guess).needs
    place = first_true_near(lambda n: not planned(n).is_short(terms), guess, 0, last)
    return float(tried[place].budget)


def _meets_at_all(terms: Terms, needs: list[int]) -> bool:
    return not _meet(terms, needs, aims=1).is_short(terms)


def _meet(terms: Terms, needs: list[int], aims: int | None = None) -> Purchases:
    buys, retired_by_age, retired_by_date = _solve(terms, np.array(needs), aims)
    entered = np.append(terms.entered, np.repeat(terms.years, buys))
    leaves_in = np.append(terms.leaves_in, np.full(sum(buys), np.nan))
    retires_in, has_date = np.empty(len(entered)), ~np.isnan(leaves_in)
    for these, retired in ((~has_date, retired_by_age), (has_date, retired_by_date)):
        in_turn = np.flatnonzero(these)[np.lexsort((entered[these], leaves_in[these]))]
        turns = np.searchsorted(retired, np.arange(len(in_turn)), side="right")
        retires_in[in_turn] = np.append(terms.years, np.inf)[turns]
    return Purchases(needs, buys, entered, retires_in)


def _solve(terms: Terms, needs: Floats, aims: int | None) -> list[list[int]]:
    """Each year's purchases, and the vehicles retired by then without and with a set date.

    The oldest go first, so a count says which. The first `aims` are minimised in turn: the
    shortage, the years of life given up, the vehicles bought ahead of their need, the largest
    order, the years run past age, the vehicles bought, and how early they come.
    """
    years, count = np.array(terms.years), len(terms.years)
    # An expression has a row for each year, a column for each unknown, and a last for its constant.
    unknowns = np.split(np.eye(10 * count, 10 * count + 1), 10)
    buy, by_age, by_date, orders, orders_least, short, early, ahead, largest_left, kept = unknowns

    def fixed(values: Floats | float) -> Floats:
        return np.outer(np.broadcast_to(values, count), np.eye(1, 10 * count + 1, 10 * count))

    def by_year(when: Floats) -> Floats:
        return np.asarray((when <= years[:, None]).sum(axis=1))

    def before(expression: Floats, lag: int = 1) -> Floats:
        return np.eye(count, k=-lag) @ expression

    has_date, life = ~np.isnan(terms.leaves_in), int(terms.life_years)
    arrived, due_in = by_year(np.floor(terms.entered)), terms.due_in
    bought = np.cumsum(buy, axis=0)
    owned = fixed(arrived) + bought - by_age - by_date
    due = fixed(by_year(due_in[~has_date])) + before(bought, life)
    must_go = fixed(by_year(due_in[~has_date] + terms.keep_years))
    must_go += before(bought, life + terms.keep_years)
    dated_due = fixed(by_year(due_in[has_date]))
    can_go = np.minimum(np.floor(terms.entered) + 1, due_in)

    largest = needs.max() + terms.smallest_order
    most = np.minimum(np.floor(terms.budget / terms.prices + 1e-9), largest)
    most[(years < terms.first_delivery) | (most < terms.smallest_order)] = 0
    # Growth that its own year's budget can't buy has to come earlier.
    gained = np.cumsum(most) + arrived
    in_time = np.maximum.accumulate((needs - gained)[::-1])[::-1] + gained
    in_use = np.maximum(needs, arrived - by_year(due_in))
    # The most that could be left over from earlier years. The less, the quicker the solver.
    gains = np.maximum(in_time, in_use) + terms.smallest_order - 1 - arrived
    left_over = np.maximum.accumulate(np.maximum(gains, 0)) + arrived - in_use
    at_least_zero = [
        owned + short - fixed(needs),
        by_age - must_go,
        by_date - dated_due,
        by_age - before(by_age),
        by_date - before(by_date),
        fixed(by_year(can_go[~has_date])) + before(bought) - by_age,
        fixed(by_year(can_go[has_date])) - by_date,
        kept - (due - by_age),
        early - (by_age - due),
        largest_left - buy,
        (before(largest_left) - largest_left)[1:],
        buy - terms.smallest_order * orders,
        most[:, None] * orders - buy,
        # A year that buys has none to park, but for that growth or the rest of a smallest order.
        fixed(in_use + left_over) - left_over[:, None] * orders + ahead - owned,
        fixed(np.maximum(in_time - in_use, 0)) + (terms.smallest_order - 1) * orders_least - ahead,
        fixed(terms.smallest_order + most) - most[:, None] * orders_least - buy,
    ]
    # The first delivery may have to be large, to catch up, and that is no reason for others to be.
    reachable = largest_left[years >= terms.first_delivery]
    pace = [reachable[:1], reachable[1:2]] * terms.even_pace
    all_aims = [short, early + by_date - dated_due, ahead, *pace, kept, buy, bought]
    is_choice = (orders + orders_least).sum(axis=0)
    totals = [aim.sum(axis=0) for aim in all_aims[:aims]]
    best = _minimise_in_turn(totals, np.vstack(at_least_zero), is_choice)
    return [(each @ best).astype(int).tolist() for each in (buy, by_age, by_date)]


def _minimise_in_turn(aims: list[Floats], at_least_zero: Floats, is_choice: Floats) -> Floats:
    """Over whole numbers from 0 up, of which the last is 1. No aim can be negative."""
    from scipy.optimize import milp

    one = np.eye(1, len(is_choice), len(is_choice) - 1)[0]
    bounds, best = (one, np.where(one + is_choice, 1, np.inf)), np.empty(0)
    for aim in aims:
        # Once the choices are made the counts mostly come out whole, in a tenth of the time.
        for is_whole in (is_choice, 1) if not len(best) or aim @ best else ():
            with solver_silenced():
                found = milp(
                    aim,
                    integrality=is_whole,
                    bounds=bounds,
                    constraints=(at_least_zero, 0, np.inf),
                    options={"mip_rel_gap": 0, "presolve": is_whole is is_choice},
                ).x
            # HiGHS now and then finds nothing within the limits, though `best` is.
            if found is not None and (at_least_zero @ (whole := np.round(found)) >= 0).all():
                best = whole
                if aim @ (best - found) < 0.99:
                    break
        at_least_zero = np.vstack([at_least_zero, one * (aim @ best) - aim])
    return best
