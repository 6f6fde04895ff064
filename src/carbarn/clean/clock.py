"""The moment that results stand at, which orders booked for coming days must not move."""

from datetime import datetime, timedelta

import numpy as np

from carbarn.clean.models.bookings import FEWEST_CLOSINGS, RecentOrders, last_real_moment
from carbarn.clean.order_tallies import write_tallies_of_part
from carbarn.wording import counted
from carbarn.workspace.local_time import EPOCH
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

RECENT_ORDERS = """
    select
        row_id, load_id, epoch_us(started_at) as started_at, epoch_us(ended_at) as ended_at,
        epoch(local_time(started_at)) / 86400 as started,
        epoch(local_time(ended_at)) / 86400 as ended,
        coalesce(category = 'preventive', false) as is_planned,
        coalesce(category <> 'preventive', false) as is_breakdown
    from (
        from latest_orders where load_id in (select unnest($1::integer[]))
        order by started_at desc, row_id limit 50000
    )
    order by started, row_id
"""


def write_cutoff(stage: Stage, as_of: datetime | None) -> None:
    """Also booked_orders and unbooked_tallies. A user who sets `as_of` has said what is past."""
    tails = [] if as_of else stage.rows(sql_file("order_tails"))
    moments, booked = [], []
    for tail in tails:
        # A list of open orders alone is judged by the closings in the other sources.
        witnesses = [tail] if tail["closings"] >= FEWEST_CLOSINGS else tails
        moment, row_ids = (
            _without_bookings(stage, tail, witnesses)
            if tail["may_have_bookings"]
            else (tail["latest"], [])
        )
        moments.append(moment)
        booked += row_ids
    stage.store("booked_orders", "select unnest($1::bigint[]) as row_id", [booked])
    stage.build("cutoff", {"as_of": as_of, "last_order_at": max(moments, default=None)})
    write_tallies_of_part(stage, "unbooked_tallies", left_out=booked)


def _without_bookings(stage: Stage, tail: Row, witnesses: list[Row]) -> tuple[datetime, list[int]]:
    """The source's last real moment, in UTC, and the rows that begin after it."""
    found = stage.arrays(RECENT_ORDERS, [[load for each in witnesses for load in each["load_ids"]]])
    orders = RecentOrders(
        found["started"], found["ended"], found["is_planned"], found["is_breakdown"]
    )
    exported_by = max(each["exported_by"] for each in witnesses)
    now = last_real_moment(orders, (exported_by - EPOCH) / timedelta(days=1))
    is_own = np.isin(found["load_id"], tail["load_ids"])
    booked = found["row_id"][is_own & (orders.started > now)].tolist()
    unfinished = int((is_own & (orders.started <= now) & (orders.ended > now)).sum())
    if not (booked or unfinished):
        return tail["latest"], []
    date = f"{EPOCH + timedelta(days=now):%Y-%m-%d}"
    if booked:
        message = (
            f"The records stop on {date}. What begins later, {counted(len(booked), 'order')}, is "
            "taken as booked for the future and left out. If that work has begun, set as_of."
        )
        stage.warn("data", tail["file"], "booked_ahead", message)
    if unfinished:
        message = (
            f"The records stop on {date}, but run into the future with the end of "
            f"{counted(unfinished, 'order')}, counted as still open. Check for a mistyped date."
        )
        stage.warn("data", tail["file"], "future_records", message)
    moments = found["started_at"][orders.started <= now], found["ended_at"][orders.ended <= now]
    return EPOCH + timedelta(microseconds=int(np.concatenate(moments).max())), booked
