"""A column of its own for the time of day, whose numbers mean what the whole column shows."""

import re
from collections.abc import Callable, Collection

from carbarn.readers.time_spellings import Clock, day_fraction, read_clock
from carbarn.time_units import DAY, SECOND

NUMBER = re.compile(r"\d{1,6}([.,]\d+)?|[.,]\d+")
# More impossible values than this share are no slips, but another way to count.
SLIP_SHARE = 0.1
FEW = 5

ClockReader = Callable[[str], Clock | None]


def _counting(unit_seconds: int, to_nearest_seconds: int = 1) -> ClockReader:
    def read(cell: str) -> Clock | None:
        steps = round(float(cell.replace(",", ".")) * unit_seconds / to_nearest_seconds)
        microseconds = steps * to_nearest_seconds * SECOND
        return Clock(microseconds) if microseconds <= DAY else None

    return read


def _digits(count: int) -> ClockReader:
    """A spreadsheet drops the leading zeros of 0830 and 083000."""
    return lambda cell: read_clock(_parts(cell)[0].zfill(count))


def _dotted(cell: str) -> Clock | None:
    """A spreadsheet drops the last zero of 8.30."""
    hours, minutes = _parts(cell)
    return read_clock(f"{hours or 0}:{minutes:0<2}")


def _of_a_day(cell: str) -> Clock | None:
    days, fraction = _parts(cell)
    return Clock(DAY) if int(days or 0) else day_fraction(fraction or "0")


def _parts(cell: str) -> tuple[str, str]:
    whole, _, fraction = cell.replace(",", ".").partition(".")
    return whole, fraction


def number_reader(numbers: Collection[str]) -> ClockReader:
    """Tell from a column's distinct numbers: 0830, 083000, 8.30, 8.5, 0.354, or 510 minutes."""
    values = [float(number.replace(",", ".")) for number in numbers]
    fractions = [fraction for _, fraction in map(_parts, numbers) if fraction.strip("0")]

    def misfits(read: ClockReader) -> bool:
        return sum(read(number) is None for number in numbers) > max(1, SLIP_SHARE * len(numbers))

    if fractions and max(values) <= 1:
        return _of_a_day
    if fractions and max(values) < 100:
        is_quartered = set(fractions) <= {"5", "25", "75", "50"} and len(fractions) > 1
        is_decimal = is_quartered or misfits(_dotted) or all(len(f) > 2 for f in fractions)
        return _counting(3600, 60) if is_decimal else _dotted
    if max(values, default=0) <= 24 and all(len(_parts(number)[0]) <= 2 for number in numbers):
        return _counting(3600)
    widths = [len(_parts(number)[0]) for number in numbers]
    has_seconds = sum(width > 4 for width in widths) > SLIP_SHARE * len(widths)
    written = _digits(6 if has_seconds else 4)
    if len(numbers) >= FEW and misfits(written):
        if max(values) <= 1440:
            return _counting(60)
        if max(values) <= 86_400 and has_seconds:
            return _counting(1)
    return written
