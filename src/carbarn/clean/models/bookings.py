"""Tell orders that are booked for coming days from those that have happened. Times are in days."""

from dataclasses import dataclass

import numpy as np

from carbarn.clean.models import Flags, Floats

FEWEST_CLOSINGS = 8
FEWEST_UNPLANNED = 50
# A night, or a morning, can pass in any shop without an order being closed.
SHORTEST_LULL_DAYS = 0.75


@dataclass(frozen=True)
class RecentOrders:
    """In local time, in order of start. An open order ends at NaN."""

    started: Floats
    ended: Floats
    is_planned: Flags
    is_breakdown: Flags  # neither, where the export doesn't say


def last_real_moment(orders: RecentOrders, exported_by: float) -> float:
    """The latest start or end that is no booking. The export was made before `exported_by`."""
    started, ended = orders.started, orders.ended
    if (started > exported_by).mean() > 0.5:
        exported_by = np.inf  # a simulation of the future, or a wrong clock
    is_real = (started <= exported_by) & ~_is_planned_ahead(orders)
    closings = np.sort(ended[is_real & (ended <= exported_by)])
    latest = float(max(started[is_real].max(), closings.max(initial=-np.inf)))
    if len(closings) < FEWEST_CLOSINGS:
        return latest

    # A shop that keeps opening orders keeps closing them, so the last closing is near the end.
    usual, longest = _lulls(closings, started)
    waited = started - closings[-1]
    is_late = is_real & (waited > np.where(orders.is_planned, usual, 2 * longest))
    if is_real.all() and not is_late.any():
        return latest
    is_real &= ~is_late
    now = started[is_real & orders.is_breakdown].max(initial=closings[-1])
    return float(started[is_real & (np.floor(started) <= np.floor(now))].max(initial=now))


def _lulls(closings: Floats, started: Floats) -> tuple[float, float]:
    """How long before an order opens the last one closed: at the 99th percentile, and at most."""
    past = started[(started >= closings[0]) & (started <= closings[-1])]
    waits = past - closings[np.searchsorted(closings, past, side="right") - 1]
    if len(waits) < FEWEST_CLOSINGS:
        waits = np.append(waits, np.diff(closings))
    # A date hides up to a day, and few orders show only some of the lulls that there are.
    hidden, margin = float((closings % 1 == 0).all()), 1 + 30 / len(waits)
    usual, longest = np.maximum(margin * np.quantile(waits, [0.99, 1]) + hidden, SHORTEST_LULL_DAYS)
    return float(usual), float(longest)


def _is_planned_ahead(orders: RecentOrders) -> Flags:
    """Bookings may have ends too. Then only planned work goes on after the breakdowns stop."""
    unplanned = orders.started[~orders.is_planned]
    if len(unplanned) < FEWEST_UNPLANNED:
        return np.zeros(len(orders.started), dtype=bool)
    last = np.fmax(orders.started, orders.ended)[~orders.is_planned].max()
    is_stopped = orders.started[-1] > last + max(2 * np.diff(unplanned).max(), 2)
    return np.asarray(is_stopped & (np.floor(orders.started) > np.floor(last)))
