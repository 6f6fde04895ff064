"""Coverage and cost at the sizes around a recommendation."""

import numpy as np

from carbarn.fleets.models.fleet_size import independent_coverage
from carbarn.fleets.models.spare_ratio import guideline_size, spare_ratio
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.size_search import MOST_VEHICLES_PER_REQUIRED, first_true_near
from carbarn.workspace.stage import Row

NEIGHBOURS = 10
MOST_STEPS = 60


def plan_fleet(best: Recommendation, sizes: list[Row]) -> tuple[Row, list[Row]]:
    """The fleet's row of fleet_plans, and its rows of fleet_coverage."""
    fleet, required, settings = best.fleet, best.required, best.fleet.settings
    service_days = 365.25 * len(settings.service_days) / 7
    vehicle_cost, pullout_cost = settings.yearly_vehicle_cost, settings.missed_pullout_cost
    steady = next(row.get("unavailability") for row in sizes if row["method"] == "independent")

    def cost(size: int, short: float) -> float:
        return size * (vehicle_cost or 0) + service_days * short * (pullout_cost or 0)

    def has_stopped_paying(size: int) -> bool:
        short, less_short = best.forecast.curve([size, size + 1], required)[1]
        return cost(size + 1, less_short) >= cost(size, short)

    # The cost is convex in the size, so it is least where one more vehicle stops paying.
    cheapest = None
    if vehicle_cost:
        most = required * MOST_VEHICLES_PER_REQUIRED
        cheapest = first_true_near(has_stopped_paying, best.size, required, most)

    def row(size: int, coverage: float, short: float) -> Row:
        has_binomial = steady is not None and steady < 1
        return {
            "fleet_size": size,
            "spare_ratio": spare_ratio(size, required),
            "coverage": coverage,
            "independent_coverage": (
                independent_coverage(size, required, steady or 0) if has_binomial else None
            ),
            "vehicle_days_short": service_days * short,
            "yearly_cost": cost(size, short) if cheapest else None,
            "is_current": size == fleet.current_size,
            "is_recommended": size == best.size,
            "is_least_cost": size == cheapest,
        }

    marked = {fleet.current_size, cheapest, *(row.get("fleet_size") for row in sizes)}
    if fleet.mode == "bus":
        marked.add(guideline_size(required))
    shown = _sizes_around(best) | {size for size in marked if size is not None}
    if cheapest:
        shown |= {max(cheapest - 1, required), cheapest + 1}
    positive = sorted(shown - {0})
    figures = (column.tolist() for column in best.forecast.curve(positive, required))
    curve = {0: row(0, 0.0, required)} if 0 in shown else {}
    curve |= {size: row(size, *own) for size, *own in zip(positive, *figures, strict=True)}
    current = {} if fleet.current_size is None else curve[fleet.current_size]
    least = curve[cheapest] if cheapest else {}
    plan = {
        "mode": fleet.mode,
        "required": required,
        "busiest_date": fleet.demand.date if fleet.demand else None,
        "is_required_lower_bound": bool(fleet.demand and fleet.demand.is_lower_bound),
        "method": best.method,
        "fleet_size": best.size,
        "horizon_days": settings.horizon_days,
        "history_days": best.history_days,
        "current_size": fleet.current_size,
        "is_current_size_estimated": bool(current) and not (settings.owned or fleet.has_roster),
        "is_from_lists": bool(fleet.corrections.get("is_from_lists")),
        "current_coverage": current.get("coverage"),
        "current_vehicle_days_short": current.get("vehicle_days_short"),
        "least_cost_size": cheapest,
        "least_cost_coverage": least.get("coverage"),
        "least_yearly_cost": least.get("yearly_cost"),
    }
    return plan, list(curve.values())


def _sizes_around(best: Recommendation) -> set[int]:
    """Every size near the answer, and steps out to where the curve flattens."""
    near = range(max(best.size - NEIGHBOURS, best.required), best.size + NEIGHBOURS + 1)
    low = min(best.forecast.fleet_size(best.required, 0.05), near[0])
    high = max(best.size + (best.size - low) // 2, near[-1])
    return {*near, *np.linspace(low, high, MOST_STEPS).round().astype(int).tolist()}
