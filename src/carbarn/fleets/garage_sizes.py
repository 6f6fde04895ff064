"""Each garage's size, and what lending spares would save."""

from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.garages import GarageForecast
from carbarn.workspace.stage import Row


def garage_sizes(best: Recommendation) -> tuple[list[Row], Row]:
    """The fleet's rows of garage_sizes, and its part of the fleet's row in fleet_plans."""
    forecast, garages = best.forecast, best.fleet.garages
    if not isinstance(forecast, GarageForecast):
        return [], {}
    sizes, owned = forecast.sizes(best.size, best.required), [row["owned"] for row in garages]
    coverage, today = (forecast.by_garage(own, best.required) for own in (sizes, owned))
    rows = [
        {"garage": row["garage"], "required": row["required"], "owned": row["owned"]}
        | {"fleet_size": int(sizes[n]), "downtime_factor": forecast.garages[n][1]}
        | {
            "coverage": coverage[n] @ forecast.weights,
            "current_coverage": today[n] @ forecast.weights,
        }
        for n, row in enumerate(garages)
    ]
    plan: Row = {
        "size_if_lent": forecast.pooled.fleet_size(best.required, best.fleet.settings.confidence)
    }
    if sum(owned) == best.fleet.current_size:
        plan["current_coverage"] = today.prod(0) @ forecast.weights
    return rows, plan
