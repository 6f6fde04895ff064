"""Work out a table's kind and which column is which."""

import re
from dataclasses import dataclass, field

from carbarn.settings.sources import OPTIONAL_FIELDS
from carbarn.setup import vocabulary
from carbarn.setup.profiles import Profile
from carbarn.wording import name_key

MOST_CATEGORIES = 40


@dataclass
class Guess:
    kind: str
    columns: dict[str, list[Profile]]
    # What the user should confirm or add.
    doubts: list[str] = field(default_factory=list)


def guess(columns: list[Profile], file_name: str) -> Guess | None:
    """None for a table that holds no records of vehicles."""
    vehicle = _named("vehicle_id", columns)
    others = [column for column in columns if column is not vehicle]
    found = _roster(vehicle, others) or _work_orders(others) or _dated(others, file_name)
    if found is None and vehicle is None:
        return None
    if found is None:
        found = Guess("vehicles", {})
        if vehicle and len(vehicle.values) < 0.9 * vehicle.values.total():
            found.doubts.append(
                "No column of dates was found, so it is taken for a roster. Check kind."
            )
    if vehicle:
        found.columns = {"vehicle_id": [vehicle]} | found.columns
    else:
        found.doubts.append("Name the vehicle's column as vehicle_id under [source.columns].")
    for name in OPTIONAL_FIELDS[found.kind]:
        taken = [column for chosen in found.columns.values() for column in chosen]
        free = [column for column in others if not any(column is other for other in taken)]
        if name in vocabulary.HEADERS and (column := _named(name, free)):
            found.columns[name] = [column]
    if found.kind == "work_orders" and "category" not in found.columns:
        typed = [c for c in others if _suits("category", c) and _share_categorised(c) > 0.8]
        found.columns |= {"category": typed[:1]} if typed else {}
    if "category" in found.columns:
        found.columns["category"] += [c for c in others if c.key == "reasforrepairdesc"]
    return found


def _named(name: str, columns: list[Profile]) -> Profile | None:
    known = vocabulary.HEADERS[name].split()
    candidates = [column for column in columns if _suits(name, column)]

    def rank(column: Profile) -> tuple[int, float]:
        bare = vocabulary.NUMBER_SUFFIX.sub("", column.key) if name.endswith("_id") else column.key
        loose = vocabulary.LOOSE_HEADERS.get(name)
        # A column that is mostly blank yields to a fuller one, as SAP's Order to Notification.
        is_sparse = name != "odometer" and column.values.total() < 0.9 * len(column.cells)
        for key in (column.key, bare):
            if key in known:
                return is_sparse and name.endswith("_id"), known.index(key)
        return (2, 0) if loose and loose.search(column.key) else (3, 0)

    best = min(candidates, key=rank, default=None)
    return best if best and rank(best)[0] < 3 else None


def _suits(name: str, column: Profile) -> bool:
    if column.key == name_key(name):
        return True
    if name == "category":
        return 0 < len(column.values) <= MOST_CATEGORIES and (
            column.key not in ("type", "reason") or any(map(category_of, column.values))
        )
    if name in ("odometer", "delay_minutes"):
        return any(re.fullmatch(r"[\d.,' \xa0]+", value) for value in column.values)
    if name == "operation":
        return sum(value[0].isalpha() for value in column.values) > len(column.values) / 2
    return bool(column.values) and (name.endswith("_id") or column.holds == "other")


def category_of(value: str) -> str | None:
    key = name_key(value)
    return next((c for c, words in vocabulary.CATEGORY_VALUES.items() if words.search(key)), None)


def _share_categorised(column: Profile) -> float:
    return (
        sum(n for value, n in column.values.items() if category_of(value)) / column.values.total()
    )


def _times(columns: list[Profile], *holding: str) -> list[Profile]:
    return [
        column
        for column in columns
        if column.holds in holding
        and not vocabulary.NOT_WHAT_HAPPENED.search(column.key)
        and not (column.holds != "dates" and vocabulary.DURATIONS.search(column.key))
    ]


def _rank(column: Profile, role: str) -> int | None:
    """How well a header names the start or the end; lower is better."""
    if column.key == name_key(f"{role}ed_at") and column.holds != "blanks":
        return 0
    start, end = (
        next((rank for rank, words in enumerate(tiers) if re.search(words, column.key)), None)
        for tiers in (vocabulary.START_WORDS, vocabulary.END_WORDS)
    )
    # "Breakdown end" and "Report closed" are ends.
    rank = end if role == "end" else start if end is None else None
    return rank if rank is None or column.holds != "blanks" else rank + len(vocabulary.END_WORDS)


def _best(columns: list[Profile], role: str, near: int | None = None) -> Profile | None:
    ranked = [(rank, i) for i, c in enumerate(columns) if (rank := _rank(c, role)) is not None]
    if near is not None:
        # A paperwork clock doesn't belong with a downtime date, nor the reverse.
        is_paperwork = near >= vocabulary.PAPERWORK_RANK
        ranked = [(r, i) for r, i in ranked if (r >= vocabulary.PAPERWORK_RANK) == is_paperwork]
    return columns[min(ranked)[1]] if ranked else None


def _roster(vehicle: Profile | None, columns: list[Profile]) -> Guess | None:
    if vehicle is None or len(vehicle.values) < 0.9 * vehicle.values.total():
        return None
    dates = [c for c in columns if c.holds in ("dates", "blanks")]
    entered = next((c for c in dates if vocabulary.ENTERED_WORDS.search(c.key)), None)
    retired = next((c for c in dates if vocabulary.RETIRED_WORDS.search(c.key)), None)
    # "In service" and "out of service" also name an order's ends, which come the other way round.
    is_order = entered and retired and entered.share_after(retired) > 0.5
    is_vague = all("service" in c.key for c in (entered, retired) if c)
    if (
        not (entered or retired)
        or is_order
        or (is_vague and (not entered or _named("order_id", columns)))
    ):
        return None
    chosen = {"entered_on": entered, "retired_on": retired}
    return Guess("vehicles", {name: [column] for name, column in chosen.items() if column})


def _work_orders(columns: list[Profile]) -> Guess | None:
    dates, clocks = _times(columns, "dates"), _times(columns, "clocks")
    plain_dates = [c for c in dates if _rank(c, "start") is None and _rank(c, "end") is None]
    start_date = _best(dates, "start") or next(iter(plain_dates), None)
    if start_date is None:
        return None
    doubts = []
    end_date = _best(dates, "end")
    start_clock = _best(clocks, "start", _rank(start_date, "start") if end_date else None)
    end_clock = _best(clocks, "end", _rank(end_date, "end") if end_date else None)
    if not (end_date or end_clock):
        later = [c for c in plain_dates if c is not start_date and c.share_after(start_date) > 0.95]
        end_date = later[0] if later else _best(_times(columns, "blanks"), "end")
        if end_date is None:
            return None
        doubts.append(f'Check that "{end_date.header}" is when the vehicle came back.')
    if end_clock and not start_clock:
        start_clock = next((c for c in clocks if _rank(c, "end") is None), None)
    if not end_date and plain_dates and _rank(start_date, "start") == vocabulary.PAPERWORK_RANK:
        start_date = plain_dates[0]
    start = [start_date, *filter(None, [start_clock])]
    end = [end_date or start_date, *filter(None, [end_clock])]
    if end_date and start_date.share_after(end_date) > 0.9:
        start, end = end, start
    if vocabulary.PAPERWORK_RANK in (_rank(start[0], "start"), _rank(end[0], "end")):
        doubts.append(
            f'"{start[0].header}" and "{end[0].header}" look like paperwork dates, which overstate '
            "downtime. Export the times out of and back in service if you can."
        )
    return Guess("work_orders", {"started_at": start, "ended_at": end}, doubts)


def _dated(columns: list[Profile], file_name: str) -> Guess | None:
    dates, clocks = _times(columns, "dates"), _times(columns, "clocks")
    if not dates:
        return None
    own = next((c for c in dates if c.key in ("failedat", "readat")), None)
    moment = [own or _best(dates, "start") or dates[0], *clocks[:1]]
    odometer = _named("odometer", columns)
    names = [name_key(file_name), *(column.key for column in columns)]
    is_failure_log = any(map(vocabulary.FAILURE_WORDS.search, names)) or _named(
        "subsystem", columns
    )
    if odometer and (moment[0].key == "readat" or not is_failure_log):
        return Guess("odometer", {"read_at": moment, "odometer": [odometer]})
    doubts = (
        []
        if is_failure_log
        else ["It has one time per row, so it is taken for a failure log. Check kind."]
    )
    return Guess("failures", {"failed_at": moment}, doubts)
