"""Work orders: when a vehicle went out of service and came back, and for what."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.ingest.kinds.outage_logs import pair_downs_with_ups
from carbarn.ingest.kinds.rows import Rows, equals, timestamps
from carbarn.ingest.statuses import says_deferred
from carbarn.ingest.time_fields import Moments, blank_placeholders, date_the_end
from carbarn.readers.grid import Flags, flags, map_distinct
from carbarn.readers.header_formats import length_form_in_header
from carbarn.readers.labels import read_flag
from carbarn.readers.lengths import read_in_format, read_length_seconds, time_unit
from carbarn.readers.swapped_dates import swapped
from carbarn.readers.times import NONE, is_blank_time
from carbarn.record_kinds import LENGTH_FIELDS, STATUSES
from carbarn.time_units import DAY, HOUR, SECOND
from carbarn.workspace.local_time import Microseconds

LONGEST_SECONDS = 100 * 366 * DAY // SECOND
UNTIMED_SHARE = 0.03


def read_orders(rows: Rows) -> None:
    _category(rows)
    start = rows.read_time("started_at")
    if "ended_at" in rows.fields:
        _with_ends(rows, start)
    elif "vehicle_state" in rows.fields:
        pair_downs_with_ups(rows, start)
    else:
        _with_lengths(rows, start)
    if "work_started_at" in rows.fields:
        _work_start(rows, start)
    if "is_down" in rows.fields:
        _is_down(rows)


def _with_ends(rows: Rows, start: Moments) -> None:
    end = _time_after(rows, "ended_at", start)
    _status(rows, start, end.is_blank)
    _compare_clocks(rows, start, end)
    for name, moments in (("started_at", start), ("ended_at", end)):
        rows.check_time(name, moments, any_start=end.is_blank)
        rows.refuse(moments.lacks_clock, "no time", f"no time: {name} has no time of day")
    started, ended = start.utc(rows.timezone), end.utc(rows.timezone)
    if (is_reversed := end.is_known & (ended < started)).any():
        # The hour that clocks repeat in autumn.
        ended = np.where(is_reversed, end.utc(rows.timezone, later=True), ended)
        is_reversed = end.is_known & (ended < started)
        rows.reading.seen["end before start"] += int(is_reversed.sum())
        rows.reading.seen["cured by a swap"] += _cured_by_a_swap(start, end, is_reversed)
        rows.refuse(is_reversed, "end before start", "end before start")
    rows.columns["started_at"] = timestamps(started, start.is_known)
    rows.columns["ended_at"] = timestamps(ended, end.is_known)
    rows.columns["is_at_midnight"] = start.is_at_midnight(rows.timezone) & end.is_at_midnight(
        rows.timezone
    )


def _compare_clocks(rows: Rows, start: Moments, end: Moments) -> None:
    """Count what shows a file's times to be dates, and place the ends that alone lack a time."""
    seen, is_closed = rows.reading.seen, start.is_known & end.is_known
    is_timed = [(m.clock > 0) & (m.clock < DAY - 60 * SECOND) for m in (start, end)]
    seen["closed"] += int(is_closed.sum())
    seen["timed start alone"] += int((is_closed & is_timed[0] & ~is_timed[1]).sum())
    seen["timed end alone"] += int((is_closed & is_timed[1] & ~is_timed[0]).sum())
    is_alike = is_closed & (start.clock == end.clock)
    seen["same clock"] += int(is_alike.sum())
    seen["no length"] += int((is_alike & (start.day == end.day)).sum())
    no_start, no_end = (
        is_closed & (own.clock == NONE) & ~own.lacks_clock & (other.clock > 0)
        for own, other in ((start, end), (end, start))
    )
    # A workbook gives a true midnight as a date, but seldom.
    if (no_start | no_end).sum() > max(2, UNTIMED_SHARE * is_closed.sum()):
        is_same_day = start.day == end.day
        end.clock = np.where(no_end, (np.where(is_same_day, start.clock, 0) + DAY) // 2, end.clock)
        start.clock = np.where(no_start, np.where(is_same_day, end.clock, DAY) // 2, start.clock)
        seen["time assumed"] += int((no_start | no_end).sum())


def _cured_by_a_swap(start: Moments, end: Moments, is_reversed: Flags) -> int:
    """Orders that end before they start, but last a few days with day and month exchanged."""
    first, last = (swapped(m.day[is_reversed & start.is_known] // DAY) for m in (start, end))
    is_other_day = (start.day != end.day)[is_reversed & start.is_known]
    return int((is_other_day & (last > first) & (last - first < 14)).sum())


def _time_after(rows: Rows, name: str, start: Moments) -> Moments:
    """A later time of the order, which may share the start's date or be a placeholder."""
    moments, shares_date = rows.read_time(name), _shares_date(rows, name)
    if not shares_date:
        blank_placeholders(moments, start)
    date_the_end(start, moments, shares_date)
    return moments


def _shares_date(rows: Rows, name: str) -> bool:
    return len(rows.fields[name]) == 2 and rows.fields[name][0] == rows.fields["started_at"][0]


def _with_lengths(rows: Rows, start: Moments) -> None:
    name = next(name for name in LENGTH_FIELDS if name in rows.fields)
    seconds, is_blank = _lengths_seconds(rows, name)
    # Until an order is closed, a system may give its length as 0.
    is_open = (_status(rows, start, is_blank) & (seconds == 0)) | is_blank
    rows.check_time("started_at", start, any_start=is_open)
    rows.refuse(start.lacks_clock, "no time", "no time: started_at has no time of day")
    rows.refuse(~is_open & (seconds < 0), "end before start", "negative length", name)
    has_end = ~is_open & (seconds >= 0) & (seconds < LONGEST_SECONDS)
    rows.refuse(~is_open & ~has_end, "unreadable value", f"unreadable {name}", name)
    has_end &= start.is_known
    length = np.where(has_end, np.round(seconds) * SECOND, 0).astype(np.int64)
    started, is_whole_days = start.utc(rows.timezone), length % DAY == 0
    is_at_midnight = start.is_at_midnight(rows.timezone)
    end = replace(start, day=start.day + length // DAY * DAY, is_blank=~has_end)
    # Whole days from a date end on a date, across a change of clocks too.
    ended = np.where(is_at_midnight & is_whole_days, end.utc(rows.timezone), started + length)
    is_far = has_end & (end.wall // DAY > rows.reading.day_range[1])
    rows.refuse(is_far, "implausible date", f"it would end far after the rest: {name} is", name)
    rows.moments.append(end)
    rows.reading.seen["start without clock"] += int((is_at_midnight & has_end).sum())
    rows.reading.seen["part of a day"] += int((~is_whole_days).sum())
    rows.columns["started_at"] = timestamps(started, start.is_known)
    rows.columns["ended_at"] = timestamps(ended, has_end)
    rows.columns["is_at_midnight"] = is_at_midnight & is_whole_days


def _lengths_seconds(rows: Rows, name: str) -> tuple[np.ndarray, Flags]:
    """NaN where unreadable. A second header gives each row's unit."""
    text, marks, usual = rows.text(name), rows.marks(name), name.removeprefix("duration_")
    units = rows.text(name, 1) if len(rows.fields[name]) == 2 else ""

    form = length_form_in_header(rows.header(name))

    def seconds(cell: str) -> float | None:
        length, _, unit = cell.rpartition("\n")
        if (written := read_in_format(length, form)) is not None:
            return written
        return read_length_seconds(length, time_unit(unit) if unit else usual, marks)

    lengths = map_distinct(pc.binary_join_element_wise(text, units, "\n"), seconds, pa.float64())
    is_blank = map_distinct(text, is_blank_time, pa.bool_())
    known = lengths.to_numpy(zero_copy_only=False)
    return known, flags(is_blank) & np.isnan(known)


def _status(rows: Rows, start: Moments, has_no_end: Flags) -> Flags:
    """Also gives the rows whose status is open."""
    if "status" not in rows.fields:
        return rows.no_rows()
    rows.store("status", rows.labels("status"))
    rows.columns["is_deferred"] = map_distinct(rows.text("status"), says_deferred, pa.bool_())
    is_open, is_closed, rows.is_cancelled = (equals(rows.columns["status"], s) for s in STATUSES)
    # A cancelled order is kept only to replace its earlier version, so it must be identifiable.
    is_identified = start.is_known
    if "order_id" in rows.columns:
        is_identified = is_identified | flags(rows.columns["order_id"].is_valid())
    is_identified = is_identified & flags(rows.columns["vehicle_id"].is_valid())
    is_not_begun = is_open & start.is_blank & has_no_end
    rows.is_filtered |= (rows.is_cancelled & ~is_identified) | is_not_begun
    rows.refuse(is_closed & has_no_end, "closed without end", "closed, but has no end")
    return is_open


def _microseconds(times: pa.Array, blank: int) -> Microseconds:
    return np.asarray(times.cast(pa.int64()).fill_null(blank).to_numpy())


def _work_start(rows: Rows, start: Moments) -> None:
    """A time outside its order, or a bare date among times, would misstate the wait."""
    began = _time_after(rows, "work_started_at", start)
    started = _microseconds(rows.columns["started_at"], 0)
    ended = _microseconds(rows.columns["ended_at"], np.iinfo(np.int64).max - DAY)
    moment = began.utc(rows.timezone)
    is_dates_only = rows.columns["is_at_midnight"]
    slack = np.where(is_dates_only, DAY - 1, HOUR)
    is_sound = began.is_known & ~began.lacks_clock & ((began.clock != NONE) | is_dates_only)
    is_sound &= (moment >= started - slack) & (moment <= ended + slack)
    is_sound &= began.wall // DAY <= rows.reading.day_range[1] + 366
    rows.columns["work_started_at"] = timestamps(np.clip(moment, started, ended), is_sound)
    rows.blanked["work_started_at"] = ~is_sound & ~began.is_blank


def _is_down(rows: Rows) -> None:
    named = rows.labeller("is_down")
    lists_only_no = [name.lower() for name in rows.source.values.get("is_down", {})] == ["no"]

    def stopped(cell: str) -> bool | None:
        if label := named(cell):
            return label == "yes"
        if lists_only_no:
            # Beside listed priorities, 0 is a priority too.
            return cell.isdigit() or read_flag(cell) is not False
        return read_flag(cell)

    rows.convert("is_down", stopped, pa.bool_())


def _category(rows: Rows) -> None:
    named, fallback = rows.labeller("category"), rows.source.category
    if "category" not in rows.fields:
        rows.columns["category"] = pa.repeat(pa.scalar(fallback, pa.string()), len(rows.block))
        return
    rows.convert("category", lambda cell: named(cell) or fallback)
    if len(rows.fields["category"]) == 2:
        is_road_call = map_distinct(
            rows.text("category", 1), lambda cell: named(cell) == "road_call", pa.bool_()
        )
        rows.columns["category"] = pc.if_else(is_road_call, "road_call", rows.columns["category"])
