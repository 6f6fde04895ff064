"""The five annual costs of a fare-gate area (Heimann, "Technical approach for cost measures")."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from carbarn.lifetimes.models.discounting import annuity_factor


@dataclass(frozen=True)
class CostInputs:
    """`unit_cost` is per gate; `operating_cost` and `scheduled_hours` per gate and year."""

    unit_cost: float
    life_years: float
    discount_rate: float
    spares_share: float
    operating_cost: float
    scheduled_hours: float
    wage_per_hour: float
    passengers_per_year: float
    off_peak_repair_minutes: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not 0 <= value < math.inf:
                raise ValueError(f"{name} must be finite and not negative")


class AnnualCosts(NamedTuple):
    capital_cost: float
    spares_cost: float
    operating_cost: float
    scheduled_cost: float
    corrective_cost: float
    total_cost: float


def annual_costs(
    units: int, mcbf: float, repair_minutes: float, costs: CostInputs, *, published: bool = False
) -> AnnualCosts:
    """Capital as an annuity, spares as a share of it, operation, and wages for maintenance.

    Corrective cost is passengers per year / mcbf × repair hours × wage. `published` multiplies
    it by the units, as the paper's printed runs do, though the volume is the whole area's.
    """
    if not (units >= 0 and mcbf > 0 and repair_minutes >= 0):
        raise ValueError("mcbf must be positive, and units and repair_minutes not negative")
    capital = units * costs.unit_cost / annuity_factor(costs.life_years, costs.discount_rate)
    corrective = costs.passengers_per_year / mcbf * repair_minutes / 60 * costs.wage_per_hour
    parts = (
        capital,
        capital * costs.spares_share,
        units * costs.operating_cost,
        units * costs.scheduled_hours * costs.wage_per_hour,
        corrective * (units if published else 1),
    )
    return AnnualCosts(*parts, sum(parts))
