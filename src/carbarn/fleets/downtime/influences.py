"""The few orders that move a fleet's size far more than their share."""

import numpy as np

from carbarn.fleets.downtime.alternatives import forecast_for
from carbarn.fleets.records import EPOCH
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.calibration import HALF_LIFE_WEEKS
from carbarn.outages.models.level_forecast import HISTORY_WEEKS
from carbarn.wording import counted, listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

# Together they must move the size by nearly a vehicle, and by this share of its spares.
LEAST_VEHICLES = 0.75
LEAST_SHARE_OF_SPARES = 0.05


def influence_rows(warn: Warn, best: Recommendation) -> list[Row]:
    fleet, need = best.fleet, (best.required, best.fleet.settings.confidence)
    if not (fleet.history and fleet.suspects):
        return []
    try:
        forecast = forecast_for(best, "without_suspects")
        added = best.forecast.fractional_size(*need) - forecast.fractional_size(*need)
        without = forecast.fleet_size(*need)
    except ValueError:
        return []
    least = max(LEAST_VEHICLES, LEAST_SHARE_OF_SPARES * (without - best.required))
    if without == best.size or abs(added) < least:
        return []
    # Each order's part goes by its days out, of which the recent ones count for more.
    days = (fleet.first_day - EPOCH).days + np.arange(len(fleet.history))
    age_weeks = (days[-1] - days) / 7
    worth = np.cumsum([0, *0.5 ** (age_weeks / HALF_LIFE_WEEKS) * (age_weeks < HISTORY_WEEKS)])
    spans = [(order.pop("left_day"), order.pop("returned_day")) for order in fleet.suspects]
    weights = np.diff(worth[np.searchsorted(days, spans)]).ravel()
    rows = [
        fleet.suspects[n] | {"vehicles_added": (best.size - without) * weights[n] / weights.sum()}
        for n in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    ]
    if rows:
        warn("influential_orders", _message(rows, best.size, without))
    return rows


def _message(rows: list[Row], size: int, without: int) -> str:
    is_one = len(rows) == 1
    verb = ("adds", "add") if size > without else ("takes away", "take away")
    reasons = listed(list(dict.fromkeys(row["reason"] for row in rows)))
    return (
        ("This order" if is_one else f"These {len(rows):,} orders")
        + f" {verb[not is_one]} {counted(abs(size - without), 'vehicle')}; without "
        f"{'it' if is_one else 'them'}, {without:,}. Check the dates ({reasons}), starting with "
        f"{rows[0]['file']} line {rows[0]['line']}. The influences table lists each one."
    )
