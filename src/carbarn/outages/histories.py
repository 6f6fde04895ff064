"""A fleet's daily history, from its rows of fleet_days."""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from carbarn.outages.models.daily_history import DailyHistory
from carbarn.settings.fleets import Fleet

Columns = dict[str, NDArray[Any]]

EPOCH = date(1970, 1, 1)
COUNTS = ("peak_out", "mean_out", "vehicles", "outages", "first_seen")


def by_fleet(days: Columns, fleets: list[str]) -> dict[str, Columns]:
    """The rows of fleet_days.sql for these fleets, apart. A fleet with none is left out."""
    edges = np.searchsorted(days["fleet_number"], np.arange(len(fleets) + 1))
    return {
        fleet: {name: column[first:stop] for name, column in days.items()}
        for fleet, first, stop in zip(fleets, edges, edges[1:], strict=False)
        if first < stop
    }


def daily_history(days: Columns, settings: Fleet) -> DailyHistory:
    """Without a last day that is not yet complete."""
    numbers = days["day_number"]
    is_service_day = np.isin((numbers + EPOCH.weekday()) % 7, settings.service_weekdays)
    is_holiday = np.isin(numbers, [(day - EPOCH).days for day in settings.holidays])
    history = DailyHistory(
        **{name: days[name] for name in COUNTS},
        is_recorded=days["is_complete"],
        is_counted=days["is_complete"] & is_service_day & ~is_holiday & (days["vehicles"] > 0),
    )
    return history if days["is_complete"][-1] else history[:-1]
