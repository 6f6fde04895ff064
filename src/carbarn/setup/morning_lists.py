"""Tell a daily list of the vehicles that are out from a log of failures or of orders."""

import re
from collections import Counter
from itertools import pairwise

from carbarn.ingest.columns import FILE_HEADER, SHEET_HEADER, date_in_name
from carbarn.readers.labels import plain_key
from carbarn.setup import downtime, vocabulary
from carbarn.setup.naming import Guess, named
from carbarn.setup.profiles import MOSTLY, Profile

LIST_WORDS = re.compile(
    r"^oos|oos(list|report)?\d*(csv|xlsx?)?$|outofservice|^vor(?!g)|offroad|(down|hold|dead)(list|\d)"
    r"|(days|tage|jours|dias)(out|down|off|held|aus|immob|fuera)|since|seit|depuis|desde"
    r"|ausserbetrieb|abstell|horsservice|immobilis|indisponib|fueradeservicio|inmovil|buitendienst"
)
# A vehicle on one list is this much likelier to be on the next than on any other.
PERSISTENCE = 0.2
FEWEST_ROWS = 30
CHECK_KIND = (
    "It is taken for a daily list of the vehicles that are out. If each row is a new fault, set "
    'kind = "failures" and name failed_at.'
)


def morning_list(vehicle: Profile, columns: list[Profile], names: dict[str, str]) -> Guess | None:
    """`names` has the file's and the sheet's, under the headers that stand for them."""
    keys = [*map(plain_key, names.values()), *(column.key for column in columns)]
    is_named = any(map(LIST_WORDS.search, keys))
    if any(c.holds == "clocks" and len(c.values) > 1 for c in columns) and not is_named:
        return None
    dates = [column for column in columns if column.holds == "dates"]
    for header in (SHEET_HEADER, FILE_HEADER):
        if day := date_in_name(names[header]):
            dates.append(Profile(header, [day] * len(vehicle.cells)))
    # A list has no column for when each vehicle came back.
    has_ends = downtime.best(downtime.times(columns, "dates", "clocks"), "end")
    for listed in [] if has_ends else dates:
        is_one_list = len(listed.values) <= 1 and vehicle.is_unique and listed.share(bool) > 0
        if is_one_list:
            is_list = is_named or (listed is dates[0] and _has_reasons(columns, keys))
        else:
            is_list = _persistence(vehicle, listed) > PERSISTENCE / (1 + is_named)
            is_list &= is_named or not vocabulary.FAILURE_WORDS.search(keys[0] + listed.key)
        if is_list:
            found = Guess(
                "out_of_service_list", {"listed_at": [listed]}, [CHECK_KIND] * (not is_named)
            )
            earlier = (c for c in downtime.times(columns, "dates") if c is not listed)
            if since := next((c for c in earlier if c.share_after(listed) < 1 - MOSTLY), None):
                found.columns["started_at"] = [since]
            return found
    return None


def _has_reasons(columns: list[Profile], keys: list[str]) -> bool:
    is_log = any(map(vocabulary.FAILURE_WORDS.search, keys)) or named("order_id", columns)
    return bool(named("description", columns)) and not is_log


def _persistence(vehicle: Profile, listed: Profile) -> float:
    """How much more often a vehicle is on the next list than its share of all lists explains."""
    rows = {pair for pair in zip(vehicle.cells, listed.cells, strict=True) if all(pair)}
    days = Profile("date", list(listed.values))
    # `days` reads only so many, which is enough to judge by.
    order = [
        cell for _, cell in sorted((d or 0, c) for d, c in zip(days.days, days.cells, strict=False))
    ]
    following, known = dict(pairwise(order)), set(order)
    is_daily = len({int(day or 0) for day in days.days}) > 0.9 * len(order)
    rows = {(own, day) for own, day in rows if day in known}
    listings = Counter(own for own, _ in rows)
    # A log of fuelings or states names most vehicles on most days.
    if len(rows) < FEWEST_ROWS or not is_daily or len(rows) > len(listings) * len(order) / 2:
        return 0
    again = sum((own, following.get(day)) in rows for own, day in rows)
    by_chance = sum(count * (count - 1) for count in listings.values()) / len(order)
    return (again - by_chance) / max(len(rows) - by_chance, 1)
