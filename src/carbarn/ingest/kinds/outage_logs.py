"""Logs with a row when a vehicle goes down and another when it is up again."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from carbarn.ingest.kinds.rows import Rows, equals, timestamps
from carbarn.ingest.time_fields import Moments
from carbarn.readers.grid import Flags, flags, map_distinct
from carbarn.readers.labels import fold

Integers = NDArray[np.int64]


def pair_downs_with_ups(rows: Rows, moments: Moments) -> None:
    """Each down row is an order that ends at its next up row, which repeats that order.

    `rows` holds a whole sheet, in any order.
    """
    states = rows.labels("vehicle_state")
    is_down, is_up = equals(states, "down"), equals(states, "up")
    rows.check_time("started_at", moments)
    rows.refuse(moments.lacks_clock, "no time", "no time: started_at has no time of day")
    rows.refuse(~is_down & ~is_up, "unknown state", "neither down nor up:", "vehicle_state")
    is_usable = ~rows.at(list(rows.problems)) & ~rows.is_filtered
    times = moments.utc(rows.timezone)

    vehicles = _codes(map_distinct(rows.columns["vehicle_id"].fill_null(""), fold, pa.string()))
    if "order_id" in rows.columns and _numbers_pair(rows.columns["order_id"], is_down, is_up):
        orders = _codes(rows.columns["order_id"].fill_null(""))
        vehicles = vehicles * (orders.max() + 1) + orders
    # Without its up row, an outage would run on to the end of the next one.
    has_no_end = is_down & rows.at(
        _before_unread_rows(~is_usable & ~is_down, vehicles, times).tolist()
    )
    rows.refuse(has_no_end, "closed without end", "the row that ends this outage can't be read")
    is_usable &= ~has_no_end
    order = _in_sequence(np.flatnonzero(is_usable), vehicles, times, is_up)
    up_of, down_of = _partners(vehicles[order], is_up[order])
    ending, opening = np.full(len(times), -1), np.arange(len(times))
    ending[order] = np.where(up_of < 0, -1, order[up_of])
    opening[order] = np.where(down_of < 0, order, order[down_of])
    is_paired = is_up & (opening != np.arange(len(times)))
    ending[is_paired] = np.flatnonzero(is_paired)
    # The same word twice, unlike "down" and then "awaiting parts", hints at a lost up row.
    words = _codes(rows.text("vehicle_state"))[order]
    is_again = (np.diff(vehicles[order]) == 0) & (np.diff(words) == 0) & is_down[order][1:]
    twice = int((is_again & (np.diff(times[order]) > 0)).sum())
    # A daily list of every vehicle's state repeats itself by nature.
    if (is_up & is_usable & ~is_paired).sum() < is_down.sum():
        rows.reading.seen["down twice"] += twice

    is_lone_up = is_up & is_usable & ~is_paired
    # Its down row may be in an earlier file.
    rows.set_aside_columns["is_return"] = is_lone_up
    for name, column in rows.columns.items():
        rows.columns[name] = column.take(opening)
    for name, is_blanked in rows.blanked.items():
        rows.blanked[name] = is_blanked & ~is_up
    rows.is_filtered |= is_lone_up
    rows.judged_by = opening
    ending[is_lone_up] = np.flatnonzero(is_lone_up)
    rows.columns["started_at"] = timestamps(times[opening], moments.is_known & ~is_lone_up)
    rows.columns["ended_at"] = timestamps(times[ending], ending >= 0)
    if "order_id" in rows.columns:
        rows.columns["order_id"] = pc.if_else(is_lone_up, None, rows.columns["order_id"])
    is_at_midnight = moments.is_at_midnight(rows.timezone)
    rows.columns["is_at_midnight"] = is_at_midnight[opening] & (
        is_at_midnight[ending] | (ending < 0)
    )


def _codes(text: pa.Array) -> Integers:
    return np.asarray(text.dictionary_encode().indices.to_numpy(), dtype=np.int64)


def _numbers_pair(ids: pa.Array, is_down: Flags, is_up: Flags) -> bool:
    """Whether every up row names the order of a down row, but for those that open the log."""
    is_named = flags(pc.is_in(ids.filter(is_up), ids.filter(is_down).drop_null()))
    return ids.null_count == 0 and len(is_named) > 0 and bool(is_named.mean() > 0.9)


def _in_sequence(
    rows: Integers,
    vehicles: Integers,
    times: Integers,
    is_up: Flags,
) -> Integers:
    """By vehicle and time. Rows of one moment take turns, from the state before them."""
    order = rows[np.lexsort((is_up[rows], times[rows], vehicles[rows]))]
    is_new_vehicle = np.r_[True, np.diff(vehicles[order]) != 0]
    firsts = np.flatnonzero(is_new_vehicle | np.r_[True, np.diff(times[order]) != 0])
    ends = np.r_[firsts[1:], len(order)]
    for first, end in zip(firsts[ends - firsts > 1], ends[ends - firsts > 1], strict=True):
        tied = order[first:end]
        was_down = not is_new_vehicle[first] and not is_up[order[first - 1]]
        downs = int((~is_up[tied]).sum())
        turns = np.r_[2 * np.arange(downs), 2 * np.arange(len(tied) - downs) + 1 - 2 * was_down]
        order[first:end] = tied[np.argsort(turns)]
    return order


def _partners(vehicles: Integers, is_up: Flags) -> tuple[Integers, Integers]:
    """For a down row its vehicle's next up row, and for an up row the down row just before."""
    places, last = np.arange(len(vehicles)), len(vehicles) - 1
    next_up = np.minimum.accumulate(np.where(is_up, places, last)[::-1])[::-1]
    up_of = np.where(~is_up & is_up[next_up] & (vehicles[next_up] == vehicles), next_up, -1)
    before = np.maximum(places - 1, 0)
    return up_of, np.where(is_up & (up_of[before] == places), before, -1)


def _before_unread_rows(is_unread: Flags, vehicles: Integers, times: Integers) -> Integers:
    """The row that comes before each unread one for its vehicle, going by the file's own order."""
    order = np.argsort(vehicles, kind="stable")
    is_alike = np.diff(vehicles[order]) == 0
    if np.sign(np.diff(times[order]))[is_alike].sum() < 0:
        order, is_alike = order[::-1], is_alike[::-1]
    return np.asarray(order[:-1][is_alike & is_unread[order[1:]]])
