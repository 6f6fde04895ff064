"""What a recommendation assumes about wear, and the size under the other assumption."""

from contextlib import suppress
from dataclasses import replace

from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.garages import with_garages
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.sizing import Wear, could_be_running, with_wear
from carbarn.workspace.stage import Row


def wear_columns(best: Recommendation) -> Row:
    """Its part of the fleet's row in fleet_plans."""
    fleet = best.fleet
    # The binomial has every vehicle fail alike.
    wear: Wear = fleet.wear if best.method == "calibrated" else "calendar"
    row: Row = {"wear": wear, "required_before": fleet.required_before}
    with suppress(ValueError):
        if other := _other_forecast(best, "calendar" if wear == "use" else "use"):
            row["size_with_other_wear"] = other.fleet_size(best.required, fleet.settings.confidence)
    return row


def _other_forecast(best: Recommendation, wear: Wear) -> OutageForecast | None:
    fleet, service = best.fleet, best.fleet.required_before or best.required
    if fleet.basis and best.method == "calibrated":
        return replace(fleet.basis, wear=wear).forecast
    vehicles, share = fleet.totals["vehicles"], float(best.forecast.shares[0])
    is_known = fleet.settings.required_before or could_be_running(
        vehicles, vehicles * share, service
    )
    if not (fleet.history and vehicles and is_known):
        return None
    pooled = with_wear(OutageForecast.binomial(share, vehicles), wear, service)
    return with_garages(pooled, fleet.garages_apart)
