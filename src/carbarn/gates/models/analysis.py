"""Heimann's analyses of a gate area. Sensitivity is `changed`; a trade-off is that, specified."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

from carbarn.gates.models import chain
from carbarn.gates.models.costs import AnnualCosts, CostInputs, annual_costs

COST_INPUTS = tuple(field.name for field in fields(CostInputs))
SOLVABLE_INPUTS = ("mcbf", "repair_minutes", "units", "arrivals_per_hour")
SOLVED = "solved"
TOO_FEW_UNITS = "unreachable: there are too few gates for the demand even when all work"


@dataclass(frozen=True)
class Gates:
    """Every input of the model. `repair_minutes` is None when nothing is repaired in the peak."""

    units: int
    arrivals_per_hour: float
    service_per_hour: float
    mcbf: float
    repair_minutes: float | None = None
    peak_minutes: float = 60
    costs: CostInputs | None = None

    def input(self, name: str) -> float | None:
        value: float | None = getattr(self.costs if name in COST_INPUTS else self, name)
        return value

    def changed(self, **inputs: Any) -> Self:
        """A copy with other values for any inputs, those of the costs included."""
        of_costs = {name: inputs.pop(name) for name in COST_INPUTS if name in inputs}
        if of_costs:
            if self.costs is None:
                raise ValueError("these gates have no costs to change")
            inputs["costs"] = replace(self.costs, **of_costs)
        return replace(self, **inputs)

    @property
    def units_needed(self) -> int:
        return chain.units_needed(self.arrivals_per_hour, self.service_per_hour)

    @property
    def any_repair_minutes(self) -> float | None:
        """How long a repair takes, whenever it is done."""
        if self.repair_minutes is None and self.costs is not None:
            return self.costs.off_peak_repair_minutes
        return self.repair_minutes

    def trouble_rate(self) -> float:
        return chain.trouble_rate(
            self.units,
            self.arrivals_per_hour,
            self.service_per_hour,
            self.mcbf,
            self.peak_minutes,
            self.repair_minutes,
        )

    def annual_costs(self, *, published: bool = False) -> AnnualCosts | None:
        """None without cost inputs and a repair time."""
        minutes = self.any_repair_minutes
        if self.costs is None or minutes is None:
            return None
        return annual_costs(self.units, self.mcbf, minutes, self.costs, published=published)


class Specification(NamedTuple):
    """The value that just meets a target and the gates with it, or None and the reason."""

    value: float | None
    gates: Gates | None
    status: str


def specify(gates: Gates, solve_for: str, target_trouble_rate: float) -> Specification:
    """The least `mcbf` or `units`, or the most `repair_minutes` or `arrivals_per_hour`, that
    keeps the trouble rate within the target. Units and arrivals are whole numbers.

    Trouble is monotone in each, but moves in jumps, so this bisects rather than finding a root.
    """
    if solve_for not in SOLVABLE_INPUTS:
        raise ValueError(f"solve_for must be one of {', '.join(SOLVABLE_INPUTS)}")
    if not 0 < target_trouble_rate < 1:
        raise ValueError("the target trouble rate must lie between 0 and 1")

    def meets(value: float | None) -> bool:
        return gates.changed(**{solve_for: value}).trouble_rate() <= target_trouble_rate

    value: float | None
    if solve_for == "units":
        value = next(filter(meets, range(gates.units_needed, chain.MAX_UNITS + 1)), None)
        reason = f"unreachable with up to {chain.MAX_UNITS} gates"
    elif solve_for == "arrivals_per_hour":
        arrivals = range(1, math.ceil(gates.units * gates.service_per_hour))
        value = bisect_left(arrivals, True, key=lambda rate: not meets(rate)) or None
        reason = "unreachable even at one passenger an hour"
    elif gates.units < gates.units_needed:
        value, reason = None, TOO_FEW_UNITS
    elif solve_for == "mcbf":
        value = _boundary(meets, best=1e18, worst=1)
        reason = "unreachable at any MCBF"
    elif meets(None):
        value, reason = None, "met without any repair during the peak"
    else:
        value = _boundary(meets, best=1e-6, worst=1e12)
        reason = "unreachable however fast the repair"
        if gates.units == gates.units_needed:
            reason += ": with no spare gate, the first failure is trouble"
    if value is None:
        return Specification(None, None, reason)
    return Specification(value, gates.changed(**{solve_for: value}), SOLVED)


def _boundary(meets: Callable[[float], bool], *, best: float, worst: float) -> float | None:
    if meets(worst):
        return worst
    if not meets(best):
        return None
    while abs(math.log(best / worst)) > 1e-10:
        middle = math.sqrt(best * worst)
        best, worst = (middle, worst) if meets(middle) else (best, middle)
    return best
