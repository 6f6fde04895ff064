"""A file's conventions: whether a reading assumed them rightly, and what to say of them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

from carbarn.ingest.causes import CURES
from carbarn.ingest.columns import MappedTable
from carbarn.ingest.kinds.odometers import odometer_notes, trimmed_thousands_mark
from carbarn.ingest.kinds.order_questions import order_questions
from carbarn.ingest.kinds.reading import DATES_ONLY_SHARE, Reading
from carbarn.ingest.time_fields import days_without_strays, plausible_days
from carbarn.readers.grid import UnreadableError
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.swapped_dates import are_swapped, may_be_partly_swapped
from carbarn.readers.times import DateOrders
from carbarn.record_kinds import FIELDS
from carbarn.time_units import DAY, HOUR
from carbarn.wording import counted, listed
from carbarn.workspace.cautions import Note, Question, Severity

# Raise this when a file would now be read differently: stored files are then read again.
READER_VERSION = 3
SMALL_BATCH_ROWS = 20
# So many times of day, none past 12:59, are no chance.
MANY_CLOCKS = 20
FEW_ORDERS = 5
NO_ROWS = "it has a header but no rows. Check the export, or take it out of the inbox."
ONLY_TOTALS = (
    "it holds totals for each month or other period, and no events. Export a row for each work "
    "order or failure, with its vehicle and dates."
)
NO_AM_OR_PM = (
    "its times all lie between 1:00 and 12:59, so AM and PM are missing, and lengths and peak "
    "hours are wrong by 12 hours."
)
AM_OR_PM_CURE = "Export it again with AM and PM or a 24-hour clock."
SWAP_CURE = "Export it again, and don't open it first."
# Of a file's orders; fewer rejects leave no question open.
MANY_REJECTS_SHARE = 0.05
# The least and most by which wrong times of day, and wrong dates, are taken to scale downtime.
WRONG_CLOCKS, WRONG_DATES = (0.7, 1.5), (0.3, 1.5)


def reconsider(
    tables: list[MappedTable], reading: Reading, source_date_order: str | None
) -> Reading | None:
    """A new pass, if this one's findings contradict what it assumed."""
    orders = reading.orders
    if not orders.swapped and (columns := _swapped_columns(orders)):
        return replace(reading, orders=replace(orders, swapped=columns))
    if not reading.trimmed_thousands_mark and (mark := trimmed_thousands_mark(reading)):
        return replace(reading, trimmed_thousands_mark=mark)
    if not (orders.fallback or orders.assumed):
        orders.assumed = orders.settle(reading.order_in_header or source_date_order)
        if orders.misread_any():
            return replace(reading)
    if reading.decimal_mark is None and _settle_decimal_mark(tables, reading) == ",":
        return replace(reading, decimal_mark=",")
    # Midnight with an offset is a date, and would move to the day before if converted.
    are_dates = reading.rows_written_at_midnight >= DATES_ONLY_SHARE * reading.rows_kept
    if reading.has_offsets and are_dates:
        return replace(reading, ignores_offsets=True)
    if reading.next_day_from is None and (next_day_from := _times_as_dates(reading)):
        return replace(reading, next_day_from=next_day_from)
    if reading.days and reading.day_range == plausible_days(date.today()):
        # An odometer's 0 may rightly lie years before its other readings.
        checks_start = reading.source.kind != "odometer"
        day_range = days_without_strays(reading.days, date.today(), checks_start)
        if day_range != reading.day_range:
            return replace(reading, day_range=day_range)
    return None


def _times_as_dates(reading: Reading) -> int | None:
    """For `next_day_from`, if only one end of its orders has a time, or no time is a real one."""
    seen, clocks = reading.seen, reading.clocks
    if reading.is_dates_only or reading.source.kind not in ("work_orders", "failures"):
        return None
    one_sided = max(seen["timed start alone"], seen["timed end alone"])
    if one_sided >= max(FEW_ORDERS, DATES_ONLY_SHARE * seen["closed"]) and len(clocks) > 4:
        return DAY
    if reading.rows_kept < MANY_CLOCKS or not clocks:
        return None
    # A local midnight that was saved in UTC is one time of day in winter, and one in summer.
    ((usual, count),) = clocks.most_common(1)
    other = max(clocks[(usual + step) % DAY] for step in (HOUR, -HOUR))
    if count + other < DATES_ONLY_SHARE * clocks.total() or usual % (HOUR // 4):
        return None
    if seen["closed"]:
        are_dates = 0.05 * seen["closed"] <= seen["no length"] < seen["closed"]
        are_dates |= other > 0 and seen["same clock"] > 0.8 * seen["closed"]
    else:
        are_dates = reading.source.kind == "failures" and other >= 0.1 * count
    return 13 * HOUR if are_dates else None


def _swapped_columns(orders: DateOrders) -> frozenset[tuple[str | None, int]]:
    """The whole file if it shows the swap, and else each sheet or column that does."""
    seen = {key: column.days for key, column in orders.columns.items()}
    groups = [list(seen)]
    groups += [[key for key in seen if key[0] == sheet] for sheet in {sheet for sheet, _ in seen}]
    groups += [[key] for key in seen]
    return frozenset(key for keys in groups if are_swapped(seen[k] for k in keys) for key in keys)


def _settle_decimal_mark(tables: list[MappedTable], reading: Reading) -> str | None:
    open_fields = {name: marks for name, marks in reading.marks.items() if marks.ambiguous}
    if not open_fields:
        return None
    whole_file = DecimalMarks(
        shown={mark for marks in reading.marks.values() for mark in marks.shown},
        ambiguous=next(iter(open_fields.values())).ambiguous,
    )
    has_points = all(mapped.table.sheet.has_decimal_points for mapped in tables)
    return whole_file.settle(has_points, is_whole="odometer" in open_fields)


def check_rejects(
    reading: Reading, has_read_before: bool, examples: Callable[[], list[str]]
) -> None:
    """`has_read_before` is said of these settings. `examples` gives the first rejects."""
    # On some mornings no vehicle is out.
    if reading.rows_read == 0 and reading.source.kind != "out_of_service_list":
        raise UnreadableError(NO_ROWS)
    considered = reading.rows_read - reading.rows_filtered
    rejected = considered - reading.rows_kept
    if rejected <= reading.source.max_rejected_share * considered:
        return
    # One bad row may be most of a night's changes in a database whose columns are known good.
    if reading.source.changed_at and considered < SMALL_BATCH_ROWS and has_read_before:
        return
    first = "; ".join(examples())
    if _lacks_am_and_pm(reading):
        raise UnreadableError(f"{NO_AM_OR_PM} {AM_OR_PM_CURE} ({first})")
    raise UnreadableError(
        f"{rejected:,} of its {counted(considered, 'row')} would be rejected, so none was "
        f"loaded ({first}). Check the file, its [source.columns] and date_order, "
        "or raise max_rejected_share."
    )


def _lacks_am_and_pm(reading: Reading) -> bool:
    """A night or morning shift also stays before 13:00, but doesn't fill both ends of the dial."""
    hours = reading.hours
    if (
        reading.source.url_env
        or hours.total() < MANY_CLOCKS
        or not all(1 <= hour <= 12 for hour in hours)
    ):
        return False
    is_early, is_late = (any(hours[hour] for hour in part) for part in ((1, 2, 3), (11, 12)))
    are_reversed = reading.seen["end before start"] > 0.05 * reading.rows_read
    return (is_early and is_late) or (are_reversed and len(hours) >= 6)


def _questions(reading: Reading) -> Iterator[tuple[Question, Severity]]:
    """Each with its severity in other records than orders, for which no check takes it up."""
    seen, kept = reading.seen, reading.rows_kept
    if _lacks_am_and_pm(reading):
        # A failure's hour matters little beside its life.
        yield Question("no_am_or_pm", f"I{NO_AM_OR_PM[1:]}", AM_OR_PM_CURE, *WRONG_CLOCKS), "detail"
    columns = reading.orders.columns.values()
    if any(may_be_partly_swapped([c.days]) for c in columns if not c.is_swapped):
        message = (
            "Its dates written as text all fall after the 12th, so a spreadsheet may have swapped "
            "day and month in some of the others."
        )
        yield Question("dates_swapped", message, SWAP_CURE, *WRONG_DATES), "alert"
    elif seen["cured by a swap"] >= max(3, seen["end before start"] / 2):
        message = (
            f"{seen['cured by a swap']:,} orders end before they start, but wouldn't with day and "
            "month exchanged, so a spreadsheet probably swapped them in all dates up to the 12th."
        )
        yield Question("dates_swapped", message, SWAP_CURE, *WRONG_DATES), "alert"
    if seen["part of a day"] and seen["start without clock"] >= DATES_ONLY_SHARE * kept:
        message = (
            "Its starts have no time of day, so each outage is taken to begin at midnight and "
            "short ones miss the peak."
        )
        cure = "Add the time to started_at."
        yield Question("starts_at_midnight", message, cure, *WRONG_CLOCKS), "alert"
    if count := seen["down twice"]:
        message = (
            f"In {counted(count, 'case')} a vehicle goes down twice with no up row between, and "
            "counts as down from the first."
        )
        # Each takes in a time in service, which is some ten times an outage.
        cure, least = "Add the up rows if they are missing.", kept / (kept + 10 * count)
        yield Question("up_rows_missing", message, cure, least), "attention"
    if reading.has_offsets and reading.settings.timezone is None:
        message = "Its times are in UTC or have offsets, so peak hours and days are in UTC."
        cure = 'Set timezone, such as timezone = "America/Chicago", at the top of carbarn.toml.'
        yield Question("no_timezone", message, cure, *WRONG_CLOCKS), "attention"


def notes_on(reading: Reading) -> Iterator[Note | Question]:
    is_orders, rejected = reading.source.kind == "work_orders", reading.causes.total()
    for question, severity in _questions(reading):
        yield question if is_orders else question.as_note(severity)
    if is_orders and rejected > max(5, MANY_REJECTS_SHARE * reading.rows_kept):
        ((cause, _),) = reading.causes.most_common(1)
        message = (
            f"{rejected:,} of its {reading.rows_read:,} rows are rejected, most often for "
            f'"{cause}", so their downtime is not counted.'
        )
        most = 1 + rejected / max(reading.rows_kept, 1)
        yield Question("rows_rejected", message, CURES[cause], most=most)
    yield from order_questions(reading)
    if reading.next_day_from:
        why = "Its times of day are all alike, as when dates are saved in another zone"
        if reading.next_day_from == DAY:
            why = "Only one end of its orders has a time of day"
        yield Note("times_read_as_dates", f"{why}, so it is read as dates without times.", "detail")
    if count := reading.seen["time assumed"]:
        message = (
            f"One end has no time of day in {counted(count, 'order')}, and is put in the middle of "
            "what its date allows. Fill those times in if you can."
        )
        yield Note("times_assumed", message)
    if reading.orders.swapped:
        message = (
            "A spreadsheet had swapped day and month in its dates up to the 12th, and left the "
            "others as text. They were swapped back."
        )
        yield Note("dates_swapped", message)
    if others := sorted(reading.non_vehicles):
        message = (
            f"Totals and catch-all ids are no vehicles, and are left out: {listed(others, 4)}."
        )
        yield Note("not_vehicles", message, "detail")
    for name, values in reading.unread.items():
        if values and not (name == "status" and len(reading.sample)):
            examples = ", ".join(f'"{value[:30]}"' for value, _ in values.most_common(4))
            cure = f" Map them under [source.values.{name}]." if FIELDS[name].labels else ""
            fault = "is no time within its order" if name == "work_started_at" else None
            message = (
                f"{name} {fault or 'was not understood'} in {counted(values.total(), 'row')} "
                f"({examples}), and is left blank there.{cure}"
            )
            yield Note("values_not_understood", message)
    yield from odometer_notes(reading)
