"""Work out a table's kind and which column is which."""

import re

from carbarn.ingest.columns import FILE_HEADER, SHEET_HEADER
from carbarn.readers.distances import distance_unit
from carbarn.readers.labels import id_in_sheet_name, plain_key, plain_words
from carbarn.readers.time_spellings import MONTH_NAMES
from carbarn.record_kinds import KINDS, OTHER_ENDS
from carbarn.setup import downtime, vocabulary
from carbarn.setup.activity import activity_log
from carbarn.setup.ages import table_of_ages
from carbarn.setup.labels import name_labels, typed_column
from carbarn.setup.morning_lists import morning_list
from carbarn.setup.naming import Guess, named
from carbarn.setup.profiles import MOSTLY, Profile
from carbarn.setup.vehicle_classes import leave_out_other_assets

PAGE_NAME = re.compile(
    r"(sheet|table|tabelle|feuil|feuille|hoja|foglio|planilha|blad|page|part|export|data|report"
    r"|orders|week|wk|kw|q|h|fy|month|depot|garage) ?\d+.*|(19|20)\d\d ?(q\d|\d\d?)( \d\d)?"
    r"|\d\d? (19|20)\d\d"
)


def guess(columns: list[Profile], file_name: str, sheet_name: str | None) -> Guess:
    """Where it can't tell, a required field is left out."""
    vehicle = named("vehicle_id", columns)
    others = [column for column in columns if column is not vehicle]
    found = table_of_ages(vehicle, others)
    if found:
        found.table = columns
        return found
    is_grouped = vehicle is not None and _stands_once_over_its_rows(vehicle)
    if vehicle and is_grouped:
        filled = vehicle.cells[:1]
        for cell in vehicle.cells[1:]:
            filled.append(cell or filled[-1])
        vehicle = Profile(vehicle.header, filled)
        columns = [vehicle, *others]
    vehicle = vehicle or _vehicle_of_sheet(sheet_name, columns)
    names = {FILE_HEADER: file_name, SHEET_HEADER: sheet_name or ""}
    activity = activity_log(vehicle, others, " ".join(names.values()))
    found = (
        (vehicle and morning_list(vehicle, others, names, bool(activity)))
        or activity
        or _roster(vehicle, others)
        or downtime.two_times(others)
        or (vehicle and downtime.status_log(vehicle, others, must_alternate=True))
        or downtime.time_and_length(others)
        or (vehicle and downtime.status_log(vehicle, others, must_alternate=False))
        or _dated(vehicle, others, f"{file_name} {sheet_name or ''}")
        or _undated(vehicle, others)
    )
    found.table = columns
    if vehicle:
        found.columns = {"vehicle_id": [vehicle]} | found.columns
        found.fill_down = [vehicle.header] * is_grouped
    for field in KINDS[found.kind].optional:
        is_taken = field.name == "status" and "vehicle_state" in found.columns
        if field.headers and not is_taken and (column := named(field.name, found.unused())):
            found.columns[field.name] = [column]
    leave_out_other_assets(found)
    name_labels(found)
    if (
        found.kind == "failures"
        and "category" not in found.columns
        and (text := found.columns.pop("operation", None))
    ):
        found.columns["description"] = text
    elif found.kind in ("work_orders", "failures"):
        # Notes may be about anything, so they serve only where nothing else says what failed.
        notes = () if "operation" in found.columns else ("notes", "comments", "remarks", "details")
        keys = ("complaint", "symptom", "problem", "problemdescription", "defect", *notes)
        if text := [column for column in found.unused() if column.key in keys][:1]:
            found.columns["description"] = text
    if "odometer" in found.columns:
        found.columns["odometer"] += [
            column
            for column in found.unused()
            if column.share(distance_unit) > 0.3
            and (vocabulary.ODOMETER_UNIT.fullmatch(column.key) or column.share(distance_unit) == 1)
        ][:1]
    return found


def lacking(kind: str, fields: list[str]) -> list[str]:
    """The required fields that are not among these."""
    present = {*fields, *("ended_at" for field in fields if field in OTHER_ENDS)}
    return [field.name for field in KINDS[kind].required if field.name not in present]


def _stands_once_over_its_rows(vehicle: Profile) -> bool:
    """As in a grouped report, or merged cells saved as CSV. Unknown vehicles don't look so."""
    filled = vehicle.values.total()
    is_once = len(vehicle.values) == filled > 1
    return is_once and bool(vehicle.cells[0]) and filled <= len(vehicle.cells) / 2


def _vehicle_of_sheet(name: str | None, columns: list[Profile]) -> Profile | None:
    """A name with a number in it, unless that is a page's or a period's."""
    if not name or not columns:
        return None
    vehicle, last = id_in_sheet_name(name), name.rpartition("/")[2]
    words = plain_words(vehicle)
    if not re.search(r"\d", vehicle):
        return None
    if vehicle == re.sub(r"\.\w{3}$", "", last):
        months = {month[:n] for names in MONTH_NAMES for month in names.split() for n in (3, 20)}
        years = {
            str(1970 + int(day / 365.25))
            for column in columns
            if column.holds == "dates"
            for day in filter(None, column.days)
        }
        is_period = set(re.findall(r"[^\W\d]+|\d+", words)) & (months | years)
        if is_period or PAGE_NAME.fullmatch(words) or len(vehicle) > 12 or len(words) < 3:
            return None
    return Profile(SHEET_HEADER, [vehicle] * len(columns[0].cells))


def _has_orders(columns: list[Profile]) -> bool:
    order = named("order_id", columns)
    return order is not None and order.key != "number"


def _roster(vehicle: Profile | None, columns: list[Profile]) -> Guess | None:
    if vehicle is None or not vehicle.is_unique or vehicle.header == SHEET_HEADER:
        return None
    dates = [c for c in columns if c.holds in ("dates", "blanks")]
    entered = next((c for c in dates if vocabulary.ENTERED_WORDS.search(c.key)), None)
    retired = next((c for c in dates if vocabulary.RETIRED_WORDS.search(c.key)), None)
    # "In service" and "out of service" also name an order's ends, which come the other way round.
    is_order = entered and retired and entered.share_after(retired) > 0.5
    is_vague = all("service" in c.key for c in (entered, retired) if c)
    # Vehicles don't enter or leave a fleet at a time of day.
    is_timed = any(c.has_clocks and c.key != "enteredon" for c in (entered, retired) if c)
    if not (entered or retired) and any(vocabulary.BUILT_WORDS.search(c.key) for c in dates):
        return None if _has_orders(columns) else Guess("vehicles", {})
    if not (entered or retired) or is_order or (is_vague and not entered):
        return None
    orders = downtime.two_times(columns)
    if _has_orders(columns) or (is_timed and orders) or downtime.is_brief(orders):
        return None
    chosen = {"entered_on": entered, "retired_on": retired}
    return Guess("vehicles", {name: [column] for name, column in chosen.items() if column})


def _dated(vehicle: Profile | None, columns: list[Profile], file_name: str) -> Guess | None:
    dates = downtime.times(columns, "dates")
    if not dates:
        return None
    own = next((c for c in dates if c.key in ("failedat", "readat")), None)
    moment = downtime.with_clock(own or downtime.best(dates, "start") or dates[0], columns)
    if not own and (unread := _unread_end(moment[0], columns)):
        to_do = f'"{unread.header}" looks like the end of downtime, but holds no times.'
        return Guess("work_orders", {"started_at": moment}, [to_do])
    odometer = named("odometer", columns)
    names = [plain_key(file_name), *(column.key for column in columns)]
    is_failure_log = any(map(vocabulary.FAILURE_WORDS.search, names)) or named("subsystem", columns)
    if odometer and (moment[0].key == "readat" or not (is_failure_log or typed_column(columns))):
        return Guess("odometer", {"read_at": moment, "odometer": [odometer]})
    to_do = "It has one time per row, so it is taken for a failure log. Check kind."
    for column in (c for c in columns if c.is_numeric and f"duration_{c.key}" in OTHER_ENDS):
        to_do += f' If "{column.header}" is downtime, it is duration_{column.key} of work_orders.'
    return Guess("failures", {"failed_at": moment}, [] if is_failure_log else [to_do])


def _unread_end(start: Profile, columns: list[Profile]) -> Profile | None:
    if downtime.rank(start, "start") not in (0, 1):
        return None
    ends = (c for c in columns if c.holds == "other" and downtime.rank(c, "end") == 0)
    return next((c for c in ends if c.share(lambda v: re.search(r"\d\d", v)) > MOSTLY), None)


def _undated(vehicle: Profile | None, columns: list[Profile]) -> Guess:
    """Only a list that names each vehicle once, and has no sign of orders, is a roster."""
    has_ends = all(any(downtime.rank(c, r) in (0, 1) for c in columns) for r in ("start", "end"))
    has_times = any(c.share(lambda v: re.search(r"\d:\d\d", v)) > MOSTLY for c in columns)
    is_orders = _has_orders(columns) or has_times or (has_ends and _are_dates_unread(columns))
    if vehicle and vehicle.is_unique and vehicle.header != SHEET_HEADER and not is_orders:
        return Guess("vehicles", {})
    return Guess("work_orders", {})


def _are_dates_unread(columns: list[Profile]) -> bool:
    starts = (c for c in columns if downtime.rank(c, "start") in (0, 1))
    return any(c.share(lambda v: len(re.findall(r"\d", v)) > 4) > MOSTLY for c in starts)
