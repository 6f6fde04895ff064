"""Cut each order's downtime back to what the signs of running allow, and say what is left over."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from carbarn.clean.downtime.open_periods import (
    DAILY_LOG_SHARE,
    SERVICE_DAY_STARTS,
    OpenPeriods,
    Signs,
)
from carbarn.clean.models import Floats, Integers
from carbarn.clean.models.imputed_times import fixed_uniforms
from carbarn.clean.models.outages import NEVER, PREVENTIVE, ROAD_CALL, Orders
from carbarn.clean.models.running_days import Running, closes_late, find_running
from carbarn.clean.models.spells import Gaps
from carbarn.time_units import DAY, HOUR, MINUTE

# Every fleet has some vehicles in the shop. A log that shows none isn't of running.
LISTS_ALL_SHARE, LISTS_ALL_DAYS = 0.97, 300
FEWEST_ROAD_CALLS = 20


class Evidence(NamedTuple):
    """How far vehicles ran while their orders were open, on days that no daily log settles."""

    witness: str = ""  # what shows it: a "road call", an "order" or a "logged day"
    witnesses: int = 0
    while_open: int = 0
    expected: float = 0  # that many, had the vehicles been running on all of those days
    unsettled_days: float = 0  # for which orders were open
    cut_days: float = 0  # of those
    logged_share: float = 0  # of all the days on which orders were open, those that a log settles
    orders_cut: int = 0


def cut_by_signs(
    orders: Orders, signs: Signs, until: int, left_out: Gaps
) -> tuple[Orders, Evidence]:
    """The same orders, in local time, with the times for which they kept their vehicles out."""
    periods = OpenPeriods(orders, signs, until)
    is_seen = periods.open_days.has_sign[periods.open_days.chance > 0]
    if len(is_seen) >= LISTS_ALL_DAYS and is_seen.mean() >= LISTS_ALL_SHARE:
        periods = OpenPeriods(orders, signs[:0], until)
    if periods.open_days.has_sign.any():
        orders, is_closed_late = _cut(periods)
        if is_closed_late:
            orders, _ = _cut(OpenPeriods(periods.orders, signs, until, True), is_closed_late)
    return orders, _evidence(periods, orders, until, left_out)


def _cut(periods: OpenPeriods, is_closed_late: bool = False) -> tuple[Orders, bool]:
    """Repairs last anything from an hour to months, so a length is drawn evenly in its log."""
    (period, day), days = periods.of_days, periods.open_days
    start, mornings = periods.start[period], day * DAY + SERVICE_DAY_STARTS
    shortest, longest = (
        np.log(np.maximum(at - start, 0) + HOUR) for at in (mornings - DAY, mornings)
    )
    keys = start // MINUTE * 1_000_003 + periods.closes[period] // MINUTE % 999_983 + day
    uniforms = fixed_uniforms(keys, seed=0)
    running = find_running(days, uniforms[0], is_closed_late)
    lengths = np.exp(shortest + uniforms[1] * (longest - shortest)) - HOUR
    back = (start + lengths.astype(np.int64) // MINUTE * MINUTE)[running.first_day]
    return _longest_parts(periods, running, back, mornings), closes_late(days, running)


def _longest_parts(
    periods: OpenPeriods, running: Running, back: Integers, mornings: Integers
) -> Orders:
    """An order may have kept its vehicle out from its opening, from the start of its work, or from
    when the vehicle stopped running. It is given the longest of those."""
    orders, found = periods.orders, periods.witnessed[running.is_found]
    returns = np.append(back[running.is_found], NEVER)
    places = np.arange(len(periods.start))
    has_stopped = running.is_found & (running.stopped_day >= 0)
    stopped = periods.witnessed[has_stopped]
    last_to_close = np.maximum.accumulate(places * (periods.closes == periods.all_closed))
    owners = np.append(periods.owner, periods.owner[last_to_close[stopped]])
    starts = np.append(periods.start, mornings[running.stopped_day[has_stopped]])
    following = np.searchsorted(found, np.append(places, stopped + 1))
    is_own = np.append(periods.vehicle[found], -1)[following] == orders.vehicle[owners]
    ends = np.minimum(np.where(is_own, returns[following], NEVER), orders.returned_at[owners])
    is_dated = orders.is_dates_only[owners] & (ends < orders.returned_at[owners])
    ends = np.where(is_dated, np.maximum(ends - SERVICE_DAY_STARTS, starts) // DAY * DAY, ends)
    starts = np.where(orders.is_dates_only[owners], starts // DAY * DAY, starts)
    longest = np.zeros(len(orders), dtype=np.int64)
    np.maximum.at(longest, owners, ends - starts)
    chosen = np.flatnonzero(ends - starts == longest[owners])
    left_at, returned_at = orders.left_at.copy(), orders.returned_at.copy()
    left_at[owners[chosen]], returned_at[owners[chosen]] = starts[chosen], ends[chosen]
    work_from = np.where(
        orders.work_from < 0, orders.work_from, np.maximum(orders.work_from, left_at)
    )
    return replace(orders, left_at=left_at, returned_at=returned_at, work_from=work_from)


def _settled_days(periods: OpenPeriods) -> Floats:
    """By period: how many of its days fall in a week for which its vehicle has a daily log."""
    (period, day), chance = periods.of_days, periods.open_days.chance
    if not chance.any():
        return np.zeros(len(periods.days))
    by_day = np.zeros(day.max() - day.min() + 7)
    np.maximum.at(by_day, day - day.min() + 3, chance)
    in_week = np.lib.stride_tricks.sliding_window_view(by_day, 7).max(1)[day - day.min()]
    is_settled = (in_week >= DAILY_LOG_SHARE) & periods.is_logged[period]
    return np.bincount(period, is_settled, len(periods.days)).astype(np.float64)


def _evidence(periods: OpenPeriods, cut: Orders, until: int, left_out: Gaps) -> Evidence:
    days, settled_days = periods.open_days, _settled_days(periods)
    logged_share = float(settled_days.sum() / max(periods.days.sum(), 1))
    is_unsettled = settled_days < periods.days / 2
    is_kept = np.searchsorted(np.ravel(left_out), periods.start_day, side="right") % 2 == 0
    is_unsettled &= is_kept

    # A defect may be found during a repair, so other orders are asked only for want of road calls.
    witness, is_witness = "road call", cut.work_type == ROAD_CALL
    if is_witness.sum() < FEWEST_ROAD_CALLS:
        witness, is_witness = "order", cut.work_type != PREVENTIVE
    is_next = periods.is_next(is_witness)
    is_closed = (periods.all_closed < periods.next_start) & (periods.next_start < NEVER) & is_kept
    closed_days = (periods.next_start - periods.all_closed)[is_closed].sum(dtype=float) / DAY
    rate = (is_next & is_closed).sum() / max(closed_days, 1)
    is_inside = is_next & periods.is_interrupted & is_unsettled
    found = (
        witness,
        int(is_witness.sum()),
        int(is_inside.sum()),
        rate * periods.days[is_unsettled].sum(),
    )
    is_sparse = is_unsettled[periods.of_days[0]]
    logged = (
        int((days.has_sign & (days.chance > 0) & is_sparse).sum()),
        days.chance[is_sparse].sum(),
    )
    if logged[1] > found[3]:
        found = "logged day", 0, *logged

    recorded = periods.orders
    is_cut = (cut.left_at != recorded.left_at) | (cut.returned_at != recorded.returned_at)
    is_own = np.isin(cut.vehicle, cut.vehicle[is_cut])
    before, after = (
        np.sum(np.minimum(own.returned_at, until) - own.left_at, dtype=float) / DAY
        for own in (recorded[is_own].merged()[0], cut[is_own].merged()[0])
    )
    shares = np.where(periods.days > 0, is_unsettled, 1 - logged_share)
    unsettled_days = float(np.maximum(periods.end - periods.start, 0) / DAY @ shares)
    return Evidence(*found, unsettled_days, before - after, logged_share, int(is_cut.sum()))
