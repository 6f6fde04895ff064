"""The few orders, or vehicles, that move a fleet's size far more than their share."""

import numpy as np

from carbarn.fleets.checks.outcome import Checked, Outcome
from carbarn.fleets.downtime.alternatives import forecast_for
from carbarn.fleets.records import EPOCH
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.calibration import FEWEST_DAYS, HALF_LIFE_WEEKS
from carbarn.outages.models.level_forecast import HISTORY_WEEKS
from carbarn.time_units import DAY
from carbarn.wording import counted, listed, percent
from carbarn.workspace.stage import Row

# Together they must move the size by nearly a vehicle, and by this share of its spares.
LEAST_VEHICLES = 0.75
LEAST_SHARE_OF_SPARES = 0.05
# A vehicle is parked if it was out for this share of the year, and so many times the median one.
PARKED_SHARE, PARKED_MULTIPLE = 0.5, 5
MOST_PARKED_SHARE = 0.1


def influential_orders(checked: Checked, rows: list[Row]) -> Outcome:
    """`rows` are those of `influence_rows`."""
    if not checked.best:
        return Outcome("untested", "There is no size to move.")
    if not rows:
        return Outcome("passed", "No few orders with odd dates move the size.")
    added, is_one = round(sum(row["vehicles_added"] for row in rows)), len(rows) == 1
    verb = ("adds", "add") if added > 0 else ("takes away", "take away")
    message = (
        ("This order" if is_one else f"These {len(rows):,} orders")
        + f" {verb[not is_one]} {counted(abs(added), 'vehicle')}; without "
        f"{'it' if is_one else 'them'}, {checked.best.size - added:,}."
    )
    reasons = listed(list(dict.fromkeys(row["reason"] for row in rows)))
    cure = (
        f"Check the dates ({reasons}), starting with {rows[0]['file']} line {rows[0]['line']}. "
        "The influences table lists each one."
    )
    return Outcome("failed", message, cure, max(added, 0), max(-added, 0))


def influential_vehicles(checked: Checked) -> Outcome:
    outages, days = checked.outages, checked.days
    if not (len(days) and len(outages)) or np.ptp(days) < FEWEST_DAYS:
        return Outcome("untested", f"It needs {FEWEST_DAYS} days of records.")
    noons = days * DAY + DAY // 2
    days_out = np.searchsorted(noons, outages.returned_at) - np.searchsorted(noons, outages.left_at)
    vehicles, own = np.unique(outages.vehicle, return_inverse=True)
    shares = np.bincount(own, days_out) / len(days)
    is_parked = shares >= max(PARKED_SHARE, PARKED_MULTIPLE * np.median(shares))
    if not 0 < is_parked.sum() <= max(MOST_PARKED_SHARE * len(vehicles), 3):
        return Outcome("passed", "No few vehicles are out far more than the rest.")
    share = checked.peak_share(outages[is_parked[own]])
    names = [checked.fleet.vehicle_ids[number] for number in vehicles[is_parked].tolist()]
    message = (
        f"{counted(len(names), 'vehicle')} ({listed(names, 4)}), out for most of the last year, "
        f"had {percent(share, 0)} of its downtime."
    )
    cure = "If they are parked for good, give them a retired_on in a roster."
    found = checked.failed(message, cure, least=1 - share)
    return found._replace(fewer=min(found.fewer, len(names)))


def influence_rows(best: Recommendation) -> list[Row]:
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
    return [
        fleet.suspects[n] | {"vehicles_added": (best.size - without) * weights[n] / weights.sum()}
        for n in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    ]
