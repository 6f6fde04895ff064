"""A rail system as a choice program, whose answers are checked in exact arithmetic.

Listing every combination of components, as the slides do, grows exponentially. Here:

- components whose rates add are separate groups;
- other subsystems are one group, of their efficient combinations;
- a redundant subsystem with too many of those keeps a group per component. Its rate is
  exp(Σ log rate), which is convex, so tangents bound it from below and are added until exact.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from carbarn.design.models.alternatives import Arrangement, Combination, Figures, total
from carbarn.design.models.choice_program import ChoiceProgram, Floats, Indices, Limit, Mask

MOST_COMBINATIONS = 3000
FIRST_TANGENTS = 16
# The next answer is usually near the last, so tangents are added around it too.
TANGENT_SPREAD = (-0.03, -0.003, 0, 0.003, 0.03)
# Answers refused one by one, before their limit is tightened past the solver's tolerance.
MOST_REFUSALS = 8


class Weights(NamedTuple):
    """A measure of a plan, as a weighted sum of its cost, delay and failure rate."""

    cost: Fraction = Fraction(0)
    delay_hours: Fraction = Fraction(0)
    failure_rate: Fraction = Fraction(0)

    def of(self, figures: Figures) -> Fraction:
        # Fractions are slow, and most measures are one figure as it stands.
        first, *rest = (v if w == 1 else w * v for w, v in zip(self, figures, strict=True) if w)
        return sum(rest, first)


COST = Weights(cost=Fraction(1))
DELAY = Weights(delay_hours=Fraction(1))
RATE = Weights(failure_rate=Fraction(1))


class UpperBound(NamedTuple):
    """The most that a measure may be, for the system or for one subsystem."""

    measure: Weights
    most: Fraction
    subsystem: int | None = None


@dataclass(frozen=True)
class Answer:
    picks: tuple[tuple[int, ...], ...]
    subsystems: tuple[Figures, ...]
    totals: Figures
    is_proven: bool = True

    def is_under(self, bound: UpperBound) -> bool:
        figures = self.totals if bound.subsystem is None else self.subsystems[bound.subsystem]
        return bound.measure.of(figures) <= bound.most


class _Product(NamedTuple):
    """A large redundant subsystem. Its continuous column is its rate as a share of the worst."""

    subsystem: int
    column: int
    log_rates: Floats
    log_best: float
    log_worst: float

    def tangent(self, log_rate: float) -> Limit:
        share = math.exp(log_rate - self.log_worst)
        coefficients = share * self.log_rates
        coefficients[self.column] = -1
        return Limit(coefficients, share * (log_rate - 1))


class Search:
    def __init__(self, arrangements: Sequence[Arrangement], caps: Sequence[UpperBound]) -> None:
        self.arrangements = arrangements
        self.caps = caps
        self.groups: list[tuple[int, list[Combination]]] = []
        large = []
        for index, arrangement in enumerate(arrangements):
            whole = (
                None
                if arrangement.is_additive
                else arrangement.efficient_combinations(MOST_COMBINATIONS)
            )
            if whole:
                self.groups.append((index, whole))
                continue
            for component in arrangement.components:
                self.groups.append((index, [Combination(f, (i,)) for i, f in enumerate(component)]))
            if not arrangement.is_additive:
                large.append(index)

        self.combinations = [
            combination for _, combinations in self.groups for combination in combinations
        ]
        sizes = [len(combinations) for _, combinations in self.groups]
        self.group_of = np.repeat(np.arange(len(sizes)), sizes)
        self.subsystem_of = np.array([*np.repeat([s for s, _ in self.groups], sizes), *large])
        self.figures = np.array(
            [b.figures for b in self.combinations] + [(0, 0, 0)] * len(large), float
        )
        self.products = [self._product(s, len(self.combinations) + i) for i, s in enumerate(large)]

    def _product(self, subsystem: int, column: int) -> _Product:
        arrangement = self.arrangements[subsystem]
        is_member = (self.subsystem_of == subsystem) & (np.arange(len(self.figures)) != column)
        log_rates = np.log(np.where(is_member, self.figures[:, 2], 1))
        rates = [[float(f.failure_rate) for f in component] for component in arrangement.components]
        best, worst = (sum(math.log(end(each)) for each in rates) for end in (min, max))
        for cap in self.caps:
            if cap.subsystem in (subsystem, None) and cap.most > 0:
                worst = min(worst, math.log(cap.most) + 1e-9)
        self.figures[is_member, 1:] = 0
        self.figures[column, 1:] = np.array([arrangement.delay_per_rate, 1], float) * np.exp(worst)
        return _Product(subsystem, column, log_rates, best, worst)

    def evaluate(self, chosen: Sequence[int] | Indices) -> Answer:
        picks: list[tuple[int, ...]] = [()] * len(self.arrangements)
        for column in chosen:
            picks[self.subsystem_of[column]] += self.combinations[column].picks
        subsystems = [a.figures(p) for a, p in zip(self.arrangements, picks, strict=True)]
        return Answer(tuple(picks), tuple(subsystems), total(subsystems))

    def best(
        self, first: Weights, then: Weights, bounds: Sequence[UpperBound], seconds: float
    ) -> Answer | None:
        """The least by `first`, and among those by `then`. None if nothing is under the bounds.

        Raises TimeoutError if time runs out before any answer is found.
        """

        def rank(figures: Figures) -> tuple[Fraction, Fraction]:
            return first.of(figures), then.of(figures)

        bounds = [*self.caps, *bounds]
        if not self.products:
            # Where each group's own best breaks no bound, there is nothing to trade.
            ranks = [rank(combination.figures) for combination in self.combinations]
            members = (np.flatnonzero(self.group_of == g) for g in range(len(self.groups)))
            free = self.evaluate([min(each.tolist(), key=ranks.__getitem__) for each in members])
            if all(map(free.is_under, bounds)):
                return free

        deadline = time.monotonic() + seconds
        found = self._least(first, bounds, np.ones(len(self.combinations), dtype=bool), deadline)
        if found is None:
            return None
        answer, candidates = found
        as_good = UpperBound(first, first.of(answer.totals))
        try:
            tied = self._least(then, [*bounds, as_good], candidates, deadline)
        except TimeoutError:
            return answer
        if tied and rank(tied[0].totals) < rank(answer.totals):
            return replace(tied[0], is_proven=answer.is_proven)
        return answer

    def _vector(self, measure: Weights, subsystem: int | None = None) -> Floats:
        values: Floats = self.figures @ np.array(measure, float)
        return values if subsystem is None else values * (self.subsystem_of == subsystem)

    def _least(
        self, measure: Weights, bounds: Sequence[UpperBound], allowed: Mask, deadline: float
    ) -> tuple[Answer, Mask] | None:
        limits = [Limit(self._vector(c.measure, c.subsystem), float(c.most)) for c in bounds]
        for product in self.products:
            limits.append(Limit(product.log_rates, product.log_worst))
            # Below a ten-millionth of the worst rate, the solver can't tell a rate from 0.
            lowest = min(max(product.log_best, product.log_worst - 16), product.log_worst)
            limits += map(product.tangent, np.linspace(lowest, product.log_worst, FIRST_TANGENTS))
        tangent_points: set[tuple[int, float]] = set()
        refusals = 0

        def refine(point: Floats) -> bool:
            before = len(limits)
            for product in self.products:
                log_rate = float(product.log_rates @ point)
                is_short = point[product.column] < math.exp(log_rate - product.log_worst) - 1e-10
                if is_short and (product.column, log_rate) not in tangent_points:
                    tangent_points.add((product.column, log_rate))
                    limits.extend(product.tangent(log_rate + step) for step in TANGENT_SPREAD)
            return len(limits) > before

        def verify(chosen: Indices) -> float | None:
            nonlocal refusals
            answer = self.evaluate(chosen)
            broken = [i for i, bound in enumerate(bounds) if not answer.is_under(bound)]
            if not broken:
                return float(measure.of(answer.totals))
            refusals += 1
            is_chosen = np.zeros(len(self.figures))
            is_chosen[chosen] = 1
            limits.append(Limit(is_chosen, len(chosen) - 1))
            for index in broken if refusals > MOST_REFUSALS else ():
                coefficients, most = limits[index]
                step = 1e-10 * 4 ** (refusals - MOST_REFUSALS) * float(np.abs(coefficients).max())
                limits[index] = Limit(coefficients, most - step)
            return None

        program = ChoiceProgram(
            self.group_of, self._vector(measure), limits, refine, verify, deadline
        )
        found = program.solve(allowed)
        if found is None:
            if not program.is_proven:
                raise TimeoutError("the solver stopped before it found any plan")
            return None
        return replace(self.evaluate(found[0]), is_proven=program.is_proven), found[1]
