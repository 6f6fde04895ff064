"""Run a vehicle or send the backup: the decision tree of Scranton, Stark and Schoon."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate


@dataclass(frozen=True)
class ServiceCosts:
    """The paper's seven outcomes, as the steps between them.

    C3 = run_cost, C2 = C3 + repair_cost, C1 = C2 + delay_cost, and C5 to C7 are C1 to C3 plus
    diagnosis_cost. removal_share is q, backup_reliability p*, and backup_removal_share q*,
    which is q unless given.
    """

    run_cost: float
    repair_cost: float
    delay_cost: float
    diagnosis_cost: float
    removal_share: float
    backup_reliability: float
    backup_removal_share: float | None = None

    def __post_init__(self) -> None:
        costs = (self.run_cost, self.repair_cost, self.delay_cost, self.diagnosis_cost)
        if not all(0 <= cost < math.inf for cost in costs):
            raise ValueError("costs must be finite and not negative")
        shares = (self.removal_share, self.backup_reliability, self.backup_removals)
        if not all(0 <= share <= 1 for share in shares):
            raise ValueError("removal shares and the backup's reliability must lie within 0 and 1")

    @property
    def backup_removals(self) -> float:
        """q*."""
        given = self.backup_removal_share
        return self.removal_share if given is None else given

    @property
    def failure_cost(self) -> float:
        """What a failure adds to a run on average: q C1 + (1 - q) C2 - C3."""
        return self.repair_cost + self.removal_share * self.delay_cost

    def expected_cost_run(self, reliability: float) -> float:
        """EC(VS) = (1 - p) (q C1 + (1 - q) C2) + p C3; Eq. 1."""
        if not 0 <= reliability <= 1:
            raise ValueError("reliability must lie within 0 and 1")
        return self.run_cost + (1 - reliability) * self.failure_cost

    @property
    def expected_cost_hold(self) -> float:
        """EC(VRR) = (1 - p*) (q* C5 + (1 - q*) C6) + p* C7; Eq. 2."""
        return self.run_cost + self._holding_surcharge

    @property
    def critical_reliability(self) -> float:
        """The p at which Eq. 1 equals Eq. 2 (the printed Eq. 3 is not that p).

        0 means that holding never pays, and 1 that it always does.
        """
        if self._holding_surcharge >= self.failure_cost:
            return 0.0
        return 1 - self._holding_surcharge / self.failure_cost

    @property
    def _holding_surcharge(self) -> float:
        backup_failure_cost = self.repair_cost + self.backup_removals * self.delay_cost
        return self.diagnosis_cost + (1 - self.backup_reliability) * backup_failure_cost


def expected_delayed_passengers(
    distances: Sequence[float], loads: Sequence[float], boardings: Sequence[float] | None = None
) -> float:
    """Passengers that a removal delays, if it falls on a segment in proportion to its length.

    Each sequence has one entry per segment between stations: its length, the passengers on
    board, and those who board at its far end. With `boardings`, everyone waiting further down
    the line is delayed too.
    """
    ahead = [0.0] * len(loads) if boardings is None else [*accumulate(reversed(boardings))][::-1]
    if not len(distances) == len(loads) == len(ahead):
        raise ValueError("give one distance and one load per segment between stations")
    numbers = [*distances, *loads, *(boardings or ())]
    if not all(0 <= number < math.inf for number in numbers) or sum(distances) == 0:
        raise ValueError("the line needs a length, and no distance or load may be negative")
    segments = zip(distances, loads, ahead, strict=True)
    return sum(length * (load + waiting) for length, load, waiting in segments) / sum(distances)


def passenger_delay_cost(passengers: float, headway_minutes: float, value_of_time: float) -> float:
    """C1 - C2: each passenger waits one headway, at `value_of_time` per hour."""
    if not all(0 <= number < math.inf for number in (passengers, headway_minutes, value_of_time)):
        raise ValueError("passengers, headway and value of time must be finite and not negative")
    return passengers * headway_minutes / 60 * value_of_time
