"""Which of a fleet's orders may have wrong dates, and why."""

import numpy as np

from carbarn.clean.models import DAY, Flags, Integers
from carbarn.clean.models.long_outages import SuspectLengths
from carbarn.clean.models.outages import NEVER, Orders, by_vehicle_and_time

# The first stands for an order that is not suspect.
REASONS = (None, "covers other orders", "long open", "very long")
# Orders this near either end of another are jobs of the same visit.
SAME_VISIT = 2 * DAY


def suspect_reasons(orders: Orders, observed_until: Integers, limits: SuspectLengths) -> Integers:
    """Each order's place in REASONS. `observed_until` is by vehicle."""
    reasons = np.zeros(len(orders), dtype=np.int64)
    if min(limits) < np.inf:
        order = by_vehicle_and_time(orders.vehicle, orders.left_at)
        reasons[order] = _reasons(orders[order], observed_until, limits)
    return reasons


def _reasons(orders: Orders, observed_until: Integers, limits: SuspectLengths) -> Integers:
    """Orders are in order of vehicle and start."""
    until = np.maximum(
        np.minimum(orders.returned_at, observed_until[orders.vehicle]), orders.left_at
    )
    # A date hides up to a day.
    days = (until - orders.left_at) / DAY + np.where(orders.is_dates_only, 1, 0.05)
    is_long_open = (orders.returned_at == NEVER) & (days >= min(limits.open_from, limits.long_from))
    covers = _covers_two_visits(orders, until, np.flatnonzero(days >= min(limits)))
    return np.select([covers, is_long_open, days >= limits.long_from], [1, 2, 3])


def _covers_two_visits(orders: Orders, until: Integers, rows: Integers) -> Flags:
    """Whether later orders, begun on two different days, came and went during each of `rows`."""
    covers = np.zeros(len(orders), dtype=bool)
    first_visit, later = np.full(len(rows), NEVER), rows
    while len(rows):
        later = np.minimum(later + 1, len(orders) - 1)
        started, limit = orders.left_at[later], until[rows] - SAME_VISIT
        is_during = (orders.vehicle[later] == orders.vehicle[rows]) & (started < limit)
        is_visit = is_during & (started > orders.left_at[rows] + SAME_VISIT)
        is_visit &= orders.returned_at[later] < limit
        covers[rows] = is_visit & (started // DAY > first_visit)
        first_visit = np.where(is_visit, np.minimum(first_visit, started // DAY), first_visit)
        goes_on = is_during & ~covers[rows] & (later < len(orders) - 1)
        rows, later, first_visit = rows[goes_on], later[goes_on], first_visit[goes_on]
    return covers
