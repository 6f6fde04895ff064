"""Replace a part at a set age, or on failure if that comes first."""

import math
from dataclasses import dataclass

from scipy.special import gammainc

from carbarn.lifetimes.models.weibull import Weibull

# Past this cumulative hazard, under one part in a billion lives to be replaced.
LAST_HAZARD = 21.0


@dataclass(frozen=True)
class ReplacementPolicy:
    """`replace_at` is None where running to failure is best. Rates are cost per unit of use."""

    replace_at: float | None
    cost_rate: float
    run_to_failure_cost_rate: float

    @property
    def saving(self) -> float:
        """Share of the cost of running to failure that is saved."""
        if self.replace_at is None:
            return 0.0
        return max(0.0, 1 - self.cost_rate / self.run_to_failure_cost_rate)


def optimal_replacement(
    shape: float, scale: float, planned_cost: float, unplanned_cost: float
) -> ReplacementPolicy:
    """The age T that minimises (planned S(T) + unplanned F(T)) / ∫₀ᵀ S, for a Weibull life.

    At the minimum, h(T) ∫₀ᵀ S - F(T) = planned / (unplanned - planned). The left side rises
    with T only where the shape is above 1; otherwise there is no benefit.
    """
    life = Weibull(shape, scale)
    if not (0 < planned_cost < math.inf and 0 <= unplanned_cost < math.inf):
        raise ValueError("the planned cost must be positive, and the unplanned not negative")
    baseline = unplanned_cost / life.mean

    def use_per_part(hazard: float) -> float:
        return life.mean * float(gammainc(1 / shape, hazard))

    def is_past_optimum(hazard: float) -> bool:
        rate: float = shape / scale * hazard ** (1 - 1 / shape)
        gain = rate * use_per_part(hazard) + math.expm1(-hazard)
        return gain * (unplanned_cost - planned_cost) >= planned_cost

    if shape <= 1 or not is_past_optimum(LAST_HAZARD):
        return ReplacementPolicy(None, baseline, baseline)

    low, high = 1e-150, LAST_HAZARD
    for _ in range(64):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_past_optimum(middle) else (middle, high)
    cost_per_part = planned_cost - (unplanned_cost - planned_cost) * math.expm1(-high)
    return ReplacementPolicy(
        scale * high ** (1 / shape), cost_per_part / use_per_part(high), baseline
    )
