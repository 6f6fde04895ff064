"""What waiting for work to begin costs, in vehicles."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.workspace.stage import Row


def waiting_columns(best: Recommendation) -> Row:
    """Its part of the fleet's row in fleet_plans."""
    share = best.fleet.corrections.get("waiting_share")
    if share is None:
        return {}
    row: Row = {"waiting_share": share}
    with suppress(ValueError):
        forecast = _without_waiting(best, share) if share else best.forecast
        size = forecast.fleet_size(best.required, best.fleet.settings.confidence)
        row["size_without_waiting"] = min(size, best.size)
    return row


def _without_waiting(best: Recommendation, waiting_share: float) -> OutageForecast:
    fleet = best.fleet
    if not (best.method == "calibrated" and fleet.history and fleet.basis):
        return best.forecast.with_downtime(1 - waiting_share)
    actual, daily = fleet.basis.history, fleet.daily_corrections
    start, stop = fleet.history.recorded_span()
    prompt = replace(
        actual,
        peak_out=daily["peak_out_without_waiting"][start:stop],
        mean_out=daily["mean_out_without_waiting"][start:stop],
    ).made_whole(daily["seen_share"][start:stop])
    # A waiting vehicle could not fail, so the work came from a fleet that much smaller.
    waiting = np.mean((actual.mean_out - prompt.mean_out)[actual.is_counted])
    prompt = replace(prompt, vehicles=np.maximum(actual.vehicles - round(waiting), 1))
    return replace(fleet.basis, history=prompt).forecast
