"""Recognise a log of fuelings, pull-outs, or days in the AVL or farebox data."""

import re
from itertools import pairwise

from carbarn.ingest.header_words import PAPERWORK_RANK
from carbarn.ingest.label_words import plain_state
from carbarn.readers.labels import plain_key, read_flag
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.time_spellings import read_moment
from carbarn.setup import downtime, vocabulary
from carbarn.setup.labels import typed_column
from carbarn.setup.naming import Guess, named
from carbarn.setup.profiles import Profile

ACTIVITY_WORDS = re.compile(
    r"^ranat$|fuel(?!type|system)|gallon|lit(er|re)s|pump|dispens|pull(out|in)|^avl|farebox|boarding"
    r"|ridership|^fares?$|revenue|activity(date|log|$)|tankung|^tanken|carburant|repostaje|rifornim"
    r"|abastec|kwh|signon|^trips$"
)
# Any of these tells of something else than running, however many rows there are.
OTHER_WORDS = re.compile(
    r"oos|outofservice|offroad|down|^vor|hold|held|repair|shop|reason|problem|complain|daysout|eta$"
    r"|since|dead"
)
AMOUNT_WORDS = re.compile(r"miles|km$|kilomet|distance|trips|gallon|lit(er|re)s|kwh|boarding|hours")
RAN_FLAG = re.compile(r"ran|operated|pulledout|inservice|used|dispatched|fuell?ed")
IDLE_WORDS = re.compile(
    r"held|hold|missed|spare|idle|parked|shop|cancell?ed|no(t)?(run|used|pull\w*)"
)
MOST_STATES, FEWEST_VEHICLES = 12, 5
# No vehicle fails, or is in the shop, on this share of its days; and no few vehicles make a list.
DAILY_SHARE, MANY_ROWS = 0.45, 50


def _is_activity(vehicle: Profile, columns: list[Profile], date: Profile, name: str) -> bool:
    keys = [column.key for column in columns]
    if "ranat" in keys:
        return True
    # "Fuel" over words is a kind of vehicle.
    measured = [c.key for c in columns if c.is_numeric or c.holds in ("dates", "clocks")]
    says_so = any(map(ACTIVITY_WORDS.search, [name, *measured]))
    is_daily = _is_daily(vehicle, date)
    if says_so and is_daily:
        return True
    order = named("order_id", columns)
    if (
        any(
            vocabulary.FAILURE_WORDS.search(key) or OTHER_WORDS.search(key) for key in [name, *keys]
        )
        or named("subsystem", [column for column in columns if column.key != "code"])
        or typed_column(columns)
        or (order and order.key not in ("number", "ticket"))
    ):
        return False
    # Orders and rosters have two times, and so have a pull-out and its pull-in.
    if downtime.two_times(columns) or downtime.time_and_length(columns):
        is_paperwork = any(downtime.rank(c, "start") == PAPERWORK_RANK for c in columns)
        is_fleet = len(vehicle.values) >= FEWEST_VEHICLES and not is_paperwork
        return any(key.startswith("pullout") for key in measured) or (is_daily and is_fleet)
    if says_so and vehicle.is_unique:
        # One night's log names each vehicle once, as a roster does.
        return _span_days(date) <= 2 and not vocabulary.ENTERED_WORDS.search(date.key)
    return says_so or (is_daily and not downtime.status_log(vehicle, columns, must_alternate=False))


def activity_log(vehicle: Profile | None, columns: list[Profile], name: str) -> Guess | None:
    dates = downtime.times(columns, "dates") or [c for c in columns if c.holds == "dates"]
    if not (vehicle and dates and _is_activity(vehicle, columns, dates[0], plain_key(name))):
        return None
    moment = downtime.with_clock(dates[0], columns)
    odometer = named("odometer", columns)
    if odometer and _mostly_advances(vehicle, odometer):
        return Guess("odometer", {"read_at": moment, "odometer": [odometer]})
    found = Guess("activity", {"ran_at": moment})
    amounts = (c for c in columns if (c.is_numeric and c is not odometer) or c.key == "mileage")
    if amount := next((c for c in amounts if AMOUNT_WORDS.search(c.key)), None):
        found.columns["amount"] = [amount]
    for column in (column for column in columns if len(column.values) <= MOST_STATES):
        is_flag = RAN_FLAG.fullmatch(column.key)
        idle = {v for v in column.values if _says_idle(v) or (is_flag and read_flag(v) is False)}
        if idle:
            found.keep[column.header] = sorted(set(column.cells) - idle)
    if not any(
        ACTIVITY_WORDS.search(plain_key(text)) for text in [name, *(c.key for c in columns)]
    ):
        found.to_dos.append(
            "It has a row for most days of each vehicle, so each is taken to show that the vehicle "
            "ran. Check kind, and use keep if only some rows show that."
        )
    return found


def _says_idle(value: str) -> bool:
    return plain_state(value) == "down" or IDLE_WORDS.fullmatch(plain_key(value)) is not None


def _span_days(date: Profile) -> int:
    read = list(filter(None, (read_moment(cell[:80])[0] for cell in date.values)))
    day_first, month_first = [day.day_first for day in read], [day.month_first for day in read]
    readings = [list(filter(None, days)) for days in (day_first, month_first)]
    fullest = (days for days in readings if days and len(days) == max(map(len, readings)))
    return min((max(days) - min(days) + 1 for days in fullest), default=0)


def _is_daily(vehicle: Profile, date: Profile) -> bool:
    """A long file is sampled from its top, which may hold a few days or a few vehicles."""
    days, span = {cell: read_moment(cell[:80])[0] for cell in date.values}, _span_days(date)
    pairs = {(v, days.get(cell)) for v, cell in zip(vehicle.cells, date.cells, strict=True)}
    return len(pairs) >= max(MANY_ROWS, DAILY_SHARE * span * len(vehicle.values)) and span > 2


def _mostly_advances(vehicle: Profile, odometer: Profile) -> bool:
    """Whether most rows have a reading that moves the way of the file, up or down."""
    marks, series = DecimalMarks(), {name: list[float]() for name in vehicle.cells}
    for name, cell in zip(vehicle.cells, odometer.cells, strict=True):
        series[name] += filter(None, [marks.read(re.sub(r"[^\d.,]", "", cell))])
    steps = [b - a for values in series.values() for a, b in pairwise(values)]
    moving = max(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
    return moving >= 0.6 * (len(vehicle.cells) - len(series))
