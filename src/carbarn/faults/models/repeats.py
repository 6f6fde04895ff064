"""How often the same fault is back soon after its repair."""

import numpy as np

from carbarn.clean.models import Floats, Integers

REPEAT_DAYS = 30


def repeat_shares(
    vehicles: Integers, days: Floats, back_days: Floats, fleet_sizes: Floats, last_day: float
) -> tuple[int, float, float]:
    """The repairs that can be judged, the share that came back, and the share that chance gives.

    The faults are one subsystem's, by vehicle and then time. Chance is the share of the fleet's
    other vehicles that had the fault in the same 30 days, so it follows the season.
    """
    is_followed = np.append(vehicles[1:] == vehicles[:-1], False)
    is_back = is_followed & (np.roll(days, -1) <= back_days + REPEAT_DAYS)
    # A fault is its vehicle's next, and is due within 30 days, from this day until its own.
    due_from = np.maximum(
        days - REPEAT_DAYS, np.where(np.roll(is_followed, 1), np.roll(days, 1), -np.inf)
    )
    begun, ended = (np.searchsorted(np.sort(d), back_days, "right") for d in (due_from, days))
    chance = np.clip((begun - ended - is_back) / np.maximum(fleet_sizes - 1, 1), 0, 1)
    is_judged = back_days + REPEAT_DAYS <= last_day
    repairs = int(is_judged.sum())
    return repairs, *(float(x[is_judged].sum() / max(repairs, 1)) for x in (is_back, chance))  # type: ignore[return-value]
