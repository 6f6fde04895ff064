"""Cost against on-time running: the three selection models of Lu, Lu and Lai."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from carbarn.design.models.alternatives import Arrangement, Figures, Number, Subsystem, exact, total
from carbarn.design.models.search import COST, DELAY, RATE, Answer, Search, UpperBound, Weights


@dataclass(frozen=True)
class Plan:
    """`picks[j][i]` is the index of the alternative for component i of subsystem j.

    `is_proven` is False where the solver ran out of time, so that a better plan may exist.
    """

    picks: tuple[tuple[int, ...], ...]
    life_cycle_cost: float
    delay_hours: float
    on_time: float
    failure_rate: float
    subsystems: tuple[Figures, ...]
    is_proven: bool


class RailSystem:
    """One alternative is to be picked for each component. On time = 1 - delay / operating hours.

    Each model returns None where no plan meets its limits and the caps on failure rates.
    `published` takes the largest failure rate of parts in series, where the default adds them.
    """

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        operating_hours: float,
        *,
        max_failure_rate: float | None = None,
        published: bool = False,
        time_limit_seconds: float = 30,
    ) -> None:
        if not subsystems or not operating_hours > 0:
            raise ValueError("a system needs a subsystem, and positive operating hours")
        self._hours = exact(operating_hours)
        self._published = published
        self._seconds = time_limit_seconds
        self._arrangements = [Arrangement(each, published=published) for each in subsystems]
        caps = [
            UpperBound(RATE, exact(subsystem.max_failure_rate), index)
            for index, subsystem in enumerate(subsystems)
            if subsystem.max_failure_rate is not None
        ]
        if max_failure_rate is not None:
            capped: Sequence[int | None] = range(len(subsystems)) if published else [None]
            caps += [UpperBound(RATE, exact(max_failure_rate), index) for index in capped]
        self._search = Search(self._arrangements, caps)

    def evaluate(self, picks: Sequence[Sequence[int]]) -> Plan:
        parts = [a.figures(p) for a, p in zip(self._arrangements, picks, strict=True)]
        return self._plan(Answer(tuple(map(tuple, picks)), tuple(parts), total(parts)))

    def min_cost(self, target: float | None = None) -> Plan | None:
        """MCM: the cheapest plan that is on time enough, and the most punctual of those."""
        return self._best(COST, DELAY, target, None)

    def max_on_time(self, budget: Number | None = None) -> Plan | None:
        """MRM: the most punctual plan within the budget, and the cheapest of those."""
        return self._best(DELAY, COST, None, budget)

    def integrated(
        self, cost_per_delay_hour: Number, target: float | None = None, budget: Number | None = None
    ) -> Plan | None:
        """IM: the least life-cycle cost plus delay cost, and the most punctual of those.

        A budget makes it IM-B, a target IM-R, and both IM-BR. `cost_per_delay_hour` is the
        value of time, times the number of operating periods in the life cycle.
        """
        if cost_per_delay_hour < 0:
            raise ValueError("the cost of delay must not be negative")
        return self._best(Weights(Fraction(1), exact(cost_per_delay_hour)), DELAY, target, budget)

    def _best(
        self, first: Weights, then: Weights, target: float | None, budget: Number | None
    ) -> Plan | None:
        bounds = []
        if target is not None:
            if not 0 <= target <= 1:
                raise ValueError("an on-time target is a share from 0 to 1")
            bounds.append(UpperBound(DELAY, self._hours * (1 - exact(target))))
        if budget is not None:
            bounds.append(UpperBound(COST, exact(budget)))
        answer = self._search.best(first, then, bounds, self._seconds)
        return self._plan(answer) if answer else None

    def _plan(self, answer: Answer) -> Plan:
        cost, delay, summed_rate = answer.totals
        rates = [float(figures.failure_rate) for figures in answer.subsystems]
        return Plan(
            picks=answer.picks,
            life_cycle_cost=float(cost),
            delay_hours=float(delay),
            on_time=max(0.0, float(1 - delay / self._hours)),
            failure_rate=max(rates) if self._published else float(summed_rate),
            subsystems=answer.subsystems,
            is_proven=answer.is_proven,
        )
