"""Find when vehicles were out of service: from two times, a time and a length, or a status log."""

import re
from collections import Counter, defaultdict
from itertools import pairwise, permutations
from statistics import median

from carbarn.ingest import header_words
from carbarn.ingest.label_words import plain_state
from carbarn.readers.header_formats import length_form_in_header
from carbarn.readers.labels import plain_words, read_flag
from carbarn.readers.lengths import read_length_seconds, time_unit
from carbarn.readers.numbers import DecimalMarks
from carbarn.record_kinds import LENGTH_FIELDS
from carbarn.setup import vocabulary
from carbarn.setup.naming import Guess
from carbarn.setup.profiles import MOSTLY, Profile
from carbarn.wording import name_key

# Most orders are far shorter, and most vehicles stay in a fleet far longer.
LONGEST_USUAL_ORDER_DAYS = 180
UP_FLAG = re.compile(r"(is)?(running|up|inservice|available|operational|active|online)(flag)?")
DOWN_FLAG = re.compile(r"(is)?(down|oos|outofservice|offroad|offline|unavailable)(flag)?")
# Only a log of states says this of a vehicle; a list of failures may say "repaired".
STANDING_STATE = re.compile(r"up|available|in service|running|operational|operating")
UNIT_IN_KEY = re.compile(r"(hours|hrs|minutes|mins?|days|seconds|secs?)$|^(hours|hrs|minutes|days)")
NO_CLOCK = re.compile(
    r"(?<!break)downtime|length|total|^m?ttr|repairtime|timeto(?!$)|ausfallzeit|standzeit"
    r"|stillstand"
)


def times(columns: list[Profile], *holding: str) -> list[Profile]:
    # "Down time" is a clock beside "Down date" or "Up time", and else a length.
    has_down_clock = any(c.key in ("downdate", "datedown", "uptime") for c in columns)
    return [
        column
        for column in columns
        if column.holds in holding
        and not header_words.NOT_WHAT_HAPPENED.search(column.key)
        and (
            column.holds == "dates"
            or not (vocabulary.DURATIONS.search(column.key) or _is_length_by_name(column))
            or (column.key == "downtime" and has_down_clock)
        )
    ]


def _is_length_by_name(column: Profile) -> bool:
    is_count = column.is_numeric and _unit_in_header(column) is not None
    return is_count or bool(NO_CLOCK.search(column.key) and "start" not in column.key[-9:])


def rank(column: Profile, role: str) -> int | None:
    """How well a header names the start or the end; lower is better."""
    if column.key == name_key(f"{role}ed_at") and column.holds != "blanks":
        return 0
    start, end = (
        next((rank for rank, words in enumerate(tiers) if re.search(words, column.key)), None)
        for tiers in (header_words.START_WORDS, header_words.END_WORDS)
    )
    # "Breakdown end" and "Report closed" are ends.
    found = end if role == "end" else start if end is None else None
    return (
        found if found is None or column.holds != "blanks" else found + len(header_words.END_WORDS)
    )


def best(columns: list[Profile], role: str, near: int | None = None) -> Profile | None:
    ranked = [(r, i) for i, c in enumerate(columns) if (r := rank(c, role)) is not None]
    if near is not None:
        # A paperwork clock doesn't belong with a downtime date, nor the reverse.
        is_paperwork = near >= header_words.PAPERWORK_RANK
        ranked = [(r, i) for r, i in ranked if (r >= header_words.PAPERWORK_RANK) == is_paperwork]
        ranked = [(abs(r - near), i) for r, i in ranked]
    return columns[min(ranked)[1]] if ranked else None


def with_clock(date: Profile, columns: list[Profile]) -> list[Profile]:
    """A date, and the column that holds its time of day: of a like name, or next to it."""
    clocks = [c for c in times(columns, "clocks") if rank(c, "end") is None]
    if date.has_clocks or not clocks:
        return [date]
    beside = min(clocks, key=lambda c: abs(columns.index(c) - columns.index(date) - 0.4))
    return [date, best(clocks, "start", rank(date, "start")) or beside]


def _apart_from_work_start(columns: list[Profile]) -> tuple[list[Profile], list[Profile]]:
    """Where another column tells when the vehicle went out, the work's own start is not that."""
    work = [
        column
        for column in times(columns, "dates", "clocks")
        if header_words.WORK_START.search(column.key) and rank(column, "end") is None
    ]
    others = [column for column in columns if column not in work]
    # Maximo and SAP create orders weeks ahead, so beside their actual start only an opening counts.
    is_actual = any(column.key.startswith("act") for column in work)
    other_starts = [
        column
        for column in times(others, "dates", "clocks")
        if rank(column, "start") in range(header_words.PAPERWORK_RANK + (not is_actual))
        or (rank(column, "start") is not None and "open" in column.key)
        if all(own.share_after(column) >= 0.5 for own in work if own.holds == column.holds)
    ]
    is_dated = any(column.holds == "dates" for column in work)
    has_other_start = any(column.holds == "dates" or not is_dated for column in other_starts)
    return (others, work) if has_other_start else (columns, [])


def _three_clocks(columns: list[Profile]) -> Guess | None:
    """On one date, times that follow each other are the fault, the start of work and the return."""
    dates, clocks = times(columns, "dates"), times(columns, "clocks")
    day = dates if len(dates) == 1 else []
    moments = clocks if day else [date for date in dates if date.has_clocks]
    if len(moments) != 3 or (not day and any(rank(c, "end") is not None for c in moments)):
        return None

    def follows(later: Profile, earlier: Profile) -> bool:
        gaps = [gap % 1 < 0.5 if day else gap > 0 for gap in later.gaps_after(earlier)]
        return len(gaps) > 2 and sum(gaps) > 0.85 * len(gaps)

    for first, work, last in permutations(moments):
        is_unnamed = all(rank(c, "end") is None for c in (first, work)) and rank(work, "start") != 0
        if is_unnamed and follows(work, first) and follows(last, work):
            named = {"started_at": first, "ended_at": last, "work_started_at": work}
            to_do = f'Check that "{last.header}" is when the vehicle came back.'
            mapped = {name: [*day, column] for name, column in named.items()}
            return Guess("work_orders", mapped, [to_do] * (rank(last, "end") is None))
    return None


def two_times(all_columns: list[Profile]) -> Guess | None:
    if in_a_row := _three_clocks(all_columns):
        return in_a_row
    columns, work = _apart_from_work_start(all_columns)
    dates, clocks = times(columns, "dates"), times(columns, "clocks")
    plain_dates = [c for c in dates if rank(c, "start") is None and rank(c, "end") is None]
    start_date = best(dates, "start") or next(iter(plain_dates), None)
    if start_date is None:
        return None
    to_dos = []
    end_date = best(dates, "end")
    start_clock = best(clocks, "start", rank(start_date, "start") if end_date else None)
    end_clock = best(clocks, "end", rank(end_date, "end") if end_date else None)
    if not (end_date or end_clock):
        later = [c for c in plain_dates if c is not start_date and c.share_after(start_date) > 0.95]
        end_date = later[0] if later else best(times(columns, "blanks"), "end")
        if end_date is None:
            return None
        to_dos.append(f'Check that "{end_date.header}" is when the vehicle came back.')
    plain_clocks = [c for c in clocks if rank(c, "start") is None and rank(c, "end") is None]
    if end_clock and not start_clock:
        start_clock = next((c for c in clocks if rank(c, "end") is None), None)
    elif end_date and not end_clock:
        # Date, Time, Date, Time: each clock follows its date.
        after = dict(pairwise(columns))
        if after.get(end_date) in plain_clocks and not end_date.has_clocks:
            end_clock = after[end_date]
        if not start_clock and after.get(start_date) in plain_clocks:
            start_clock = after[start_date]
    if not (end_date or start_clock or start_date.has_clocks):
        return None
    if not end_date and plain_dates and rank(start_date, "start") == header_words.PAPERWORK_RANK:
        start_date = plain_dates[0]
    if end_date and end_date.has_clocks and start_date.has_clocks:
        start_clock = end_clock = None
    if not end_date and start_clock and end_clock and _runs_backwards(start_clock, end_clock):
        start_clock, end_clock = end_clock, start_clock
    start = [start_date, *filter(None, [start_clock])]
    end = [end_date or start_date, *filter(None, [end_clock])]
    if end_date and _is_after(start, end):
        start, end = end, start
    for date, *clock in (start, end):
        if spare := [c for c in clocks if c not in start + end and not (clock or date.has_clocks)]:
            to_dos.append(
                f'"{date.header}" has no time of day. If "{spare[0].header}" is that, list both.'
            )
    return Guess("work_orders", {"started_at": start, "ended_at": end} | _work(work, start), to_dos)


def _work(work: list[Profile], start: list[Profile]) -> dict[str, list[Profile]]:
    date = next((column for column in work if column.holds == "dates"), start[0])
    clocks = [c for c in work if c.holds == "clocks" and (date is start[0] or not date.has_clocks)]
    return {"work_started_at": [date, *clocks[:1]]} if work else {}


def _runs_backwards(start: Profile, end: Profile) -> bool:
    """ "Time out" is the start if it means out of service, and the end if out of the shop."""
    is_vague = rank(start, "start") == rank(end, "end") == 2
    lengths_days = [gap % 1 for gap in end.gaps_after(start)]
    return is_vague and bool(lengths_days) and median(lengths_days) > 0.5


def _is_after(start: list[Profile], end: list[Profile]) -> bool:
    if start[0].gaps_after(end[0]) or len(start) + len(end) < 4:
        return start[0].share_after(end[0]) > 0.9
    return start[1].share_after(end[1]) > 0.9


def _unit_in_header(column: Profile) -> str | None:
    if length_form_in_header(column.header):
        return "hours"
    words = plain_words(column.header).split()
    words += [part for found in UNIT_IN_KEY.findall(column.key) for part in found]
    units = {time_unit(word) for word in words if word != "d" or words[-1] == "d"}
    return next(iter(known)) if len(known := units - {None, "weeks"}) == 1 else None


def time_and_length(all_columns: list[Profile]) -> Guess | None:
    columns, work = _apart_from_work_start(all_columns)
    # With no date in, "Date out" is out of service.
    dates = [column for column in times(columns, "dates") if rank(column, "end") in (None, 2)]
    if not dates:
        return None
    start = with_clock(best(dates, "start") or dates[0], columns)
    says_out = rank(start[0], "start") in (0, 1)
    lengths = [
        column
        for column in columns
        if column not in start
        and (vocabulary.LENGTH_WORDS.search(column.key) or (says_out and time_unit(column.key)))
        and not vocabulary.NOT_DOWNTIME.search(column.key)
        and not (column.is_numeric and not _unit_in_header(column) and _is_flag_or_id(column))
        and (column.share(_is_length) > MOSTLY or length_form_in_header(column.header))
    ]
    if not lengths:
        return None
    length = min(lengths, key=lambda column: not re.search(r"down|out|ausfall", column.key))
    units = [
        column
        for column in all_columns
        if vocabulary.LENGTH_UNIT.fullmatch(column.key) and column.share(time_unit) > MOSTLY
    ]
    unit = _unit_in_header(length)
    found = Guess("work_orders", {"started_at": start} | _work(work, start))
    # Maximo's DOWNTIME and SAP's breakdown duration are in hours; SAP's AUSZT is in seconds.
    if name_key(length.header).endswith("auszt") and name_key(length.header) != "eauszt":
        unit, units = "seconds", []
    elif length.header == "DOWNTIME" or length.key.startswith("breakdowndur"):
        unit = unit or "hours"
    if unit or units or not length.is_numeric:
        found.columns[f"duration_{unit or 'hours'}"] = [length, *units[:1]]
    else:
        found.to_dos.append(
            f'"{length.header}" is a length with no unit. Name it as one of '
            f"{', '.join(LENGTH_FIELDS)} under [source.columns]."
        )
    return found


def _is_length(cell: str) -> bool:
    return read_length_seconds(cell, "hours", DecimalMarks()) is not None


def _is_flag_or_id(column: Profile) -> bool:
    return set(column.values) <= {"0", "1"} or bool(vocabulary.NUMBER_AFFIX.search(column.key))


def is_brief(found: Guess | None) -> bool:
    """Whether two dates are as close as an order's, unlike a vehicle's entry and retirement."""
    gaps = found.columns["ended_at"][0].gaps_after(found.columns["started_at"][0]) if found else []
    return bool(gaps) and 0 < median(gaps) < LONGEST_USUAL_ORDER_DAYS


def status_log(vehicle: Profile, columns: list[Profile], must_alternate: bool) -> Guess | None:
    """A row each time that a vehicle goes down or comes up."""
    dates = times(columns, "dates") or [c for c in columns if c.holds == "dates"]
    if not dates:
        return None
    moment = with_clock(dates[0], columns)
    if len(moment) == 1 and not dates[0].has_clocks:
        moment += [c for c in columns if c.holds == "clocks" and "chang" in c.key][:1]
    candidates = [c for c in columns if c not in moment and 2 <= len(c.values) <= 12]
    for column in candidates:
        states = _states(column)
        if len(set(states.values())) == 2 and column.share(states.get) > 0.9:
            is_standing = any(STANDING_STATE.fullmatch(plain_words(value)) for value in states)
            if _is_balanced(vehicle, column, states) or (is_standing and not must_alternate):
                return _log(moment, column, states)
    for column in candidates:
        if down := _down_by_turns(vehicle, column, moment):
            found = _log(moment, column, {v: "down" if v == down else "up" for v in column.values})
            found.to_dos.append(f'Check that "{down}" in "{column.header}" means out of service.')
            return found
    return None


def _log(moment: list[Profile], column: Profile, states: dict[str, str]) -> Guess:
    names = {name: sorted(v for v in states if states[v] == name) for name in ("down", "up")}
    columns = {"started_at": moment, "vehicle_state": [column]}
    return Guess("work_orders", columns, values={"vehicle_state": names})


def _states(column: Profile) -> dict[str, str]:
    is_up, is_down = UP_FLAG.fullmatch(column.key), DOWN_FLAG.fullmatch(column.key)
    states = {}
    for value in column.values:
        if state := plain_state(value):
            states[value] = state
        elif (is_up or is_down) and (flag := read_flag(value)) is not None:
            states[value] = "up" if flag == bool(is_up) else "down"
    return states


def _is_balanced(vehicle: Profile, column: Profile, states: dict[str, str]) -> bool:
    excess: Counter[str] = Counter()
    for name, value in zip(vehicle.cells, column.cells, strict=True):
        excess[name] += {"down": 1, "up": -1}.get(states.get(value, ""), 0)
    return sum(map(abs, excess.values())) <= 0.35 * len(column.cells)


def _down_by_turns(vehicle: Profile, column: Profile, moment: list[Profile]) -> str | None:
    """Of two unknown words that take turns for each vehicle, down is the one that lasts less."""
    if len(column.values) != 2:
        return None
    events = defaultdict(list)
    parts = zip(*(part.days for part in moment), strict=True)
    for name, value, days in zip(vehicle.cells, column.cells, parts, strict=False):
        if value and None not in days:
            events[name].append((sum(filter(None, days)), value))
    steps = [step for listed in events.values() for step in pairwise(sorted(listed))]
    lasted = defaultdict(list)
    for (began, value), (ended, following) in steps:
        if value != following:
            lasted[value].append(ended - began)
    if len(steps) < 10 or len(lasted) < 2 or sum(map(len, lasted.values())) < 0.9 * len(steps):
        return None
    return min(lasted, key=lambda value: median(lasted[value]))
