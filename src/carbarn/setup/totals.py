"""Recognise a table of monthly totals, from which no event can be had."""

import re

from carbarn.readers.labels import plain_words
from carbarn.readers.time_spellings import MONTH_NAMES, read_moment
from carbarn.setup.naming import named
from carbarn.setup.profiles import MOSTLY, Profile

MONTH = "|".join({name[:3] for names in MONTH_NAMES for name in plain_words(names).split()})
PERIOD = re.compile(
    rf"(20\d\d ?)?({MONTH})[a-z]*( ?(20)?\d\d)?|20\d\d ?m?(0[1-9]|1[0-2])|20\d\d [1-9]"
    r"|(0?[1-9]|1[0-2]) 20\d\d|(fy ?)?(20\d\d ?)?q[1-4]( 20\d\d)?"
)
PERIOD_HEADER = re.compile(r"month|period|quarter|week|^year$|^fy|^monat|^mois|^mese?$|^maand")
TOTALS_HEADER = re.compile(
    r"count$|^(num|no|total)|(fault|failure|call|breakdown|order|repair|defect|incident)s"
    r"|down|daysout|hoursout|oos|availab|mdbf|mtbf|anzahl|ausfalle|pannes|averias"
)
FEWEST_PERIODS = 3


def holds_totals(columns: list[Profile]) -> bool:
    """Either a column for each period, or a row for each with counts beside it."""
    vehicle = named("vehicle_id", columns)
    columns = [column for column in columns if column is not vehicle]
    numbers = [column for column in columns if column.is_numeric and column.holds != "dates"]
    wide = sum(_is_period(c.header) or bool(read_moment(c.header)[0]) for c in numbers)
    counts = [c for c in numbers if TOTALS_HEADER.search(c.key) and c is not named("order_id", [c])]
    dates = [column for column in columns if column.holds == "dates"]
    for period in (
        c for c in columns if PERIOD_HEADER.search(c.key) or c.share(_is_period) > MOSTLY
    ):
        ids = vehicle.cells if vehicle else [""] * len(period.cells)
        years = next((c.cells for c in columns if c.key == "year"), ids)
        is_once = len(set(zip(ids, years, period.cells, strict=True))) >= 0.95 * len(ids)
        is_dated_otherwise = any(not PERIOD_HEADER.search(c.key) and c is not period for c in dates)
        is_grid = len(ids) >= len(set(ids)) * max(FEWEST_PERIODS, len(period.values)) / 2
        if is_once and is_grid and set(counts) - {period} and not is_dated_otherwise:
            return True
    return wide >= FEWEST_PERIODS


def _is_period(text: str) -> bool:
    return PERIOD.fullmatch(plain_words(text)) is not None
