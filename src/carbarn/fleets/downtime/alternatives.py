"""The size under another reading of the records: without waiting, or without suspect orders."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.workspace.stage import Row

# A forecast needs some downtime to scale.
LEAST_DOWNTIME = 0.01


def forecast_for(
    best: Recommendation, alternative: str, frees_vehicles: bool = False
) -> OutageForecast:
    """From the fleet's row of that name in daily_alternatives.

    With `frees_vehicles`, the vehicles that it no longer has out really were, and could not fail.
    """
    fleet, counts = best.fleet, best.fleet.alternatives[alternative]
    if not (history := fleet.history):
        return best.forecast
    peak_out, mean_out = (
        np.array(counts[name][: len(history)]) for name in ("peak_out", "mean_out")
    )
    if not (best.method == "calibrated" and fleet.basis):
        share = mean_out.sum() / history.mean_out.sum() if history.mean_out.any() else 1
        return best.forecast.with_downtime(max(share, LEAST_DOWNTIME))
    assert fleet.as_recorded
    actual, recorded = fleet.as_recorded, slice(*history.recorded_span())
    other = replace(actual, peak_out=peak_out[recorded], mean_out=mean_out[recorded])
    other = other.made_whole(fleet.seen_shares[recorded])
    if frees_vehicles:
        idle = np.mean((actual.mean_out - other.mean_out)[actual.is_counted])
        other = replace(other, vehicles=np.maximum(actual.vehicles - round(idle), 1))
    return replace(fleet.basis, history=fleet.restated(other)).forecast


def waiting_columns(best: Recommendation) -> Row:
    """Its part of the fleet's row in fleet_plans."""
    share = best.fleet.corrections.get("waiting_share")
    if share is None:
        return {}
    row: Row = {"waiting_share": share}
    with suppress(ValueError):
        forecast = forecast_for(best, "without_waiting", True) if share else best.forecast
        size = forecast.fleet_size(best.required, best.fleet.settings.confidence)
        row["size_without_waiting"] = min(size, best.size)
    return row
