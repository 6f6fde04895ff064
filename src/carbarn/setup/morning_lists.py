"""Tell a daily list of the vehicles that are out from a log of failures or of orders."""

import re
from collections import Counter
from itertools import pairwise

from carbarn.ingest.columns import FILE_HEADER, SHEET_HEADER, date_in_name
from carbarn.readers.labels import plain_key, plain_words
from carbarn.setup import downtime, vocabulary
from carbarn.setup.naming import Guess, named
from carbarn.setup.profiles import MOSTLY, Profile

LIST_NAME = re.compile(
    r"\b(oos|vor|out of service|off road|(down|hold|dead) ?list|ausser betrieb|hors service"
    r"|fuera de servicio|buiten dienst)(\b|\d)|abstell|immobilis|indisponib|inmovil"
)
LIST_HEADER = re.compile(
    r"(days|tage|jours|dias)(out|down|off|held|oos|aus|d?immob|fuera)"
    r"|(out|down|oos|held|outofservice|offroad)since"
)
REASON = re.compile(r"reason|defect|problem|grund|motif|motivo|reden")
# A vehicle on one list is this much likelier to be on the next than on any other.
PERSISTENCE = 0.2
FEWEST_ROWS = 30
CHECK_KIND = (
    "It is taken for a daily list of the vehicles that are out. If each row is a new fault, set "
    'kind = "failures" and name failed_at.'
)


def morning_list(
    vehicle: Profile, columns: list[Profile], names: dict[str, str], is_activity: bool
) -> Guess | None:
    """`names` has the file's and the sheet's, under the headers that stand for them."""
    name = " ".join(names.values())
    is_named = bool(LIST_NAME.search(plain_words(name)))
    is_named |= any(LIST_HEADER.search(column.key) for column in columns)
    is_timed = any(c.holds == "clocks" and len(c.values) > 1 for c in columns)
    if not is_named and (is_timed or is_activity):
        return None
    dates = [column for column in columns if column.holds == "dates"]
    for header in (SHEET_HEADER, FILE_HEADER):
        if day := date_in_name(names[header]):
            dates.append(Profile(header, [day] * len(vehicle.cells)))
    for listed in dates:
        is_log = not is_named and vocabulary.FAILURE_WORDS.search(plain_key(name) + listed.key)
        if is_log or _tells_how_long(columns, listed):
            continue
        if len(listed.values) <= 1 and vehicle.is_unique:
            has_reasons = any(REASON.search(column.key) for column in columns)
            is_list = is_named or (has_reasons and len(dates) - (listed in columns) <= 1)
            is_list &= is_named or not (named("order_id", columns) or named("odometer", columns))
        else:
            # A log of fuelings or states names most vehicles on most days.
            share, persistence = _how_often_listed(vehicle, listed)
            is_list = (
                share < (0.9 if is_named else 0.5) and persistence * (1 + is_named) > PERSISTENCE
            )
        if is_list:
            found = Guess(
                "out_of_service_list", {"listed_at": [listed]}, [CHECK_KIND] * (not is_named)
            )
            earlier = (c for c in downtime.times(columns, "dates") if c is not listed)
            if since := next((c for c in earlier if c.share_after(listed) < 1 - MOSTLY), None):
                found.columns["started_at"] = [since]
            return found
    return None


def _tells_how_long(columns: list[Profile], listed: Profile) -> bool:
    """A list can't say when a vehicle came back, though it may have a "Date out" or "Days out"."""
    times = downtime.times(columns, "dates", "clocks", "blanks")
    ends = (column for column in times if downtime.rank(column, "end") is not None)
    with_length = downtime.time_and_length(columns)
    return bool(with_length and "duration_days" not in with_length.columns) or any(
        end.holds != "dates" or end.share_after(listed) >= 0.5 for end in ends
    )


def _how_often_listed(vehicle: Profile, listed: Profile) -> tuple[float, float]:
    """A vehicle's share of the lists, and how much more often than that it is on the next."""
    # `days` reads only so many, which is enough to judge by.
    dates = Profile("date", list(listed.values))
    day_of = {cell: int(day or 0) for cell, day in zip(dates.cells, dates.days, strict=False)}
    days = sorted(set(day_of.values()))
    pairs = zip(vehicle.cells, listed.cells, strict=True)
    rows = {(own, day_of[cell]) for own, cell in pairs if own and cell in day_of}
    # Times that differ within a day are those of events.
    if len(rows) < FEWEST_ROWS or len(days) < 0.9 * len(day_of):
        return 1, 0
    listings, following = Counter(own for own, _ in rows), dict(pairwise(days))
    again = sum((own, following.get(day)) in rows for own, day in rows)
    by_chance = sum(count * (count - 1) for count in listings.values()) / len(days)
    return len(rows) / len(listings) / len(days), (again - by_chance) / max(
        len(rows) - by_chance, 1
    )
