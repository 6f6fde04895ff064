"""Alternatives for the parts of a rail system, and how they combine (Lu, Lu and Lai).

Figures are held as fractions, so that a plan exactly at its budget is within it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

from carbarn.lifetimes.models.discounting import annuity_factor

Number = float | Fraction
_Exact = TypeVar("_Exact", int, Fraction)
# Failure rate, cost and picks.
_Point = tuple[_Exact, _Exact, tuple[int, ...]]


def exact(value: Number) -> Fraction:
    """The number as it was written: 0.1 is a tenth, not the float nearest to it."""
    if isinstance(value, Fraction):
        return value
    if not math.isfinite(value):
        raise ValueError("costs, delays, rates and limits must be finite")
    return Fraction(str(value))


def delay_hours(
    operation: Number, mdbf: Number, trains_on_line: Number, delay_per_failure_hours: Number
) -> Fraction:
    """D = (T / M) × N × Q, in train-hours: the slides' alternative evaluator.

    T is the operating distance and M the MDBF, or T the operating time and M the MTBF.
    """
    if mdbf <= 0 or min(operation, trains_on_line, delay_per_failure_hours) < 0:
        raise ValueError("the MDBF must be positive, and the other inputs not negative")
    return exact(operation) / exact(mdbf) * exact(trains_on_line) * exact(delay_per_failure_hours)


def life_cycle_cost(
    capital_cost: Number,
    operating_cost: Number = 0,
    maintenance_cost: Number = 0,
    years: float = 1,
    discount_rate: float = 0,
) -> Fraction:
    """Capital, plus the present value of the operating and maintenance cost of each year."""
    yearly = exact(operating_cost) + exact(maintenance_cost)
    return exact(capital_cost) + yearly * exact(annuity_factor(years, discount_rate))


class Alternative(NamedTuple):
    """The failure rate matters only for caps, and for components whose delays don't add."""

    cost: Number
    delay_hours: Number
    failure_rate: Number = 0


class Figures(NamedTuple):
    cost: Fraction
    delay_hours: Fraction
    failure_rate: Fraction


@dataclass(frozen=True)
class Subsystem:
    """Components, each a list of alternatives. All must work, or any one if they are redundant."""

    components: Sequence[Sequence[Alternative]]
    is_redundant: bool = False
    max_failure_rate: Number | None = None


class Combination(NamedTuple):
    """An alternative for each of some neighbouring components, and their joint figures."""

    figures: Figures
    picks: tuple[int, ...]


class Arrangement:
    """A subsystem's rule for combining failure rates.

    In series they add, or with `published` the largest counts. Redundant ones multiply.
    """

    def __init__(self, subsystem: Subsystem, *, published: bool) -> None:
        self.components = [
            [Figures(*map(exact, Alternative(*alternative))) for alternative in component]
            for component in subsystem.components
        ]
        if not self.components or not all(self.components):
            raise ValueError("every subsystem needs a component, and each of those an alternative")
        offered = [figures for component in self.components for figures in component]
        if min(map(min, offered)) < 0:
            raise ValueError("costs, delays and failure rates must not be negative")
        self.is_additive = len(self.components) == 1 or not (published or subsystem.is_redundant)
        self.is_redundant = subsystem.is_redundant and not self.is_additive
        self.delay_per_rate = Fraction(0) if self.is_additive else _delay_per_rate(offered)
        if self.is_redundant and any(figures.failure_rate > 1 for figures in offered):
            raise ValueError(
                "redundant components' failure rates are multiplied, so none may pass 1"
            )

    def figures(self, picks: Sequence[int]) -> Figures:
        picked = [component[pick] for component, pick in zip(self.components, picks, strict=True)]
        totals = total(picked)
        if self.is_additive:
            return totals
        rates = [figures.failure_rate for figures in picked]
        rate = Fraction(math.prod(rates)) if self.is_redundant else max(rates)
        return Figures(totals.cost, rate * self.delay_per_rate, rate)

    def efficient_combinations(self, most: int) -> list[Combination] | None:
        """Every whole-subsystem choice that no other beats on both cost and failure rate.

        For rates that don't add. None where redundant components have more than `most`.
        """
        front = self._multiplied(most) if self.is_redundant else self._by_largest_rate()
        if front is None:
            return None
        return [
            Combination(Figures(cost, rate * self.delay_per_rate, rate), picks)
            for rate, cost, picks in front
        ]

    def _multiplied(self, most: int) -> list[_Point[Fraction]] | None:
        """Add one component at a time. Whole numbers are as exact as fractions, and far quicker."""
        offered = [figures for component in self.components for figures in component]
        per_cost = math.lcm(*(figures.cost.denominator for figures in offered))
        per_rate = 1
        front: list[_Point[int]] = [(1, 0, ())]
        for component in self.components:
            unit = math.lcm(*(figures.failure_rate.denominator for figures in component))
            per_rate *= unit
            steps = [(int(f.failure_rate * unit), int(f.cost * per_cost)) for f in component]
            front = _undominated(
                [
                    (rate * factor, cost + added, (*picks, pick))
                    for pick, (factor, added) in enumerate(steps)
                    for rate, cost, picks in front
                ]
            )
            if len(front) > most:
                return None
        return [(Fraction(r, per_rate), Fraction(c, per_cost), picks) for r, c, picks in front]

    def _by_largest_rate(self) -> list[_Point[Fraction]]:
        """Admit alternatives from the lowest rate up, keeping each component's cheapest."""
        offered = sorted(
            (figures.failure_rate, index, pick)
            for index, component in enumerate(self.components)
            for pick, figures in enumerate(component)
        )
        cheapest: dict[int, int] = {}
        cost = Fraction(0)
        points = []
        for rate, index, pick in offered:
            component = self.components[index]
            before = component[cheapest[index]].cost if index in cheapest else None
            if before is None or component[pick].cost < before:
                cost += component[pick].cost - (before or 0)
                cheapest[index] = pick
                if len(cheapest) == len(self.components):
                    points.append((rate, cost, tuple(cheapest[i] for i in range(len(cheapest)))))
        return _undominated(points)


def total(parts: Sequence[Figures]) -> Figures:
    return Figures(*(sum(rest, first) for first, *rest in zip(*parts, strict=True)))


def _undominated(points: list[_Point[_Exact]]) -> list[_Point[_Exact]]:
    front: list[_Point[_Exact]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def _delay_per_rate(offered: Sequence[Figures]) -> Fraction:
    """The slides' D_j: a subsystem's delay is this times its failure rate."""
    if not all(figures.failure_rate for figures in offered):
        raise ValueError("components whose failure rates don't add each need a rate above 0")
    ratios = [figures.delay_hours / figures.failure_rate for figures in offered]
    if not math.isclose(min(ratios), max(ratios), rel_tol=1e-9):
        raise ValueError(
            "components whose failure rates don't add need one delay per failure, for the "
            "subsystem as a whole"
        )
    return ratios[0]
