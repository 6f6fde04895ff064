"""Read a length of time: 2.5, 2:30, 2h 30m, 1 day 02:30:00 or PT2H30M."""

import re

from carbarn.readers.labels import plain_words
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.time_spellings import read_moment
from carbarn.time_units import DAY, SECOND

UNIT_SECONDS = {"weeks": 604_800, "days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
UNIT_WORDS = {
    "weeks": "w wk wks week weeks",
    "days": "d day days tag tage tagen j jour jours dia dias giorni dagen dagar",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren timmar",
    "minutes": "m mn min mins minute minutes minuten minuto minutos minuti minuter",
    "seconds": "s sec secs second seconds sek sekunden secondes segundos",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
CLOCKED = re.compile(
    r"(?:(\d+)(?: days?,? |d ?|[ .:](?=\d+:\d+:)))?(\d+)[:h]([0-5]\d)(?::(\d\d(?:\.\d+)?))?"
)
PART = re.compile(r"(\d[\d.,]*) ?([^\W\d]+)\.?,? ?")
# Days since 1970 of a workbook's day 0, by epoch. Its 1900 has a 29 February.
DAY_ZERO = (-25_568, -24_107)


def time_unit(text: str) -> str | None:
    return UNITS.get(plain_words(text))


def read_length_seconds(cell: str, unit: str | None, marks: DecimalMarks) -> float | None:
    """`unit` is that of a bare number. None for what is no length."""
    text = " ".join(cell[:80].lower().split())
    if (number := marks.read(text)) is not None:
        return number * UNIT_SECONDS[unit] if unit else None
    if clocked := CLOCKED.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clocked.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if re.match(r"1899-|190[04]-", text):
        return _shown_as_date(text)
    text = re.sub(r"^pt?(?=\d)|(?<=d)t(?=\d)|\b(and|und|et|y) ", "", text)
    parts = [(marks.read(number), time_unit(word)) for number, word in PART.findall(text)]
    known = [n * UNIT_SECONDS[u] for n, u in parts if n is not None and u is not None]
    return sum(known) if known and len(known) == len(parts) and not PART.sub("", text) else None


def read_in_format(cell: str, form: str) -> float | None:
    """Seconds, by a form such as "d:h:m", "h.m" or "hm". Leading parts may be left out."""
    units = [UNIT_SECONDS[UNITS[letter]] for letter in re.findall(r"\w", form)]
    if not units or not re.fullmatch(r"\d{1,9}([:., ]\d\d?)*", cell):
        return None
    numbers = re.split(r"\D", cell)
    if form.isalpha() and len(numbers) == 1:
        digits, width = cell.zfill(2 * len(units)), 2 * len(units) - 2
        numbers = [digits[:-width], *re.findall("..", digits[-width:])]
    elif len(units) == 2 and "." in form and ":" not in cell:
        # A spreadsheet drops the last zeros of 2.30 and 2.00.
        numbers = [numbers[0], "".join(numbers[1:]).ljust(2, "0")]
    if not 1 < len(numbers) <= len(units):
        return None
    return sum(int(n) * unit for n, unit in zip(numbers, units[-len(numbers) :], strict=True))


def _shown_as_date(text: str) -> float | None:
    """A cell formatted as h:mm that holds a day or more."""
    day, clock = read_moment(text)
    if day is None or day.day_first is None:
        return None
    days = max(day.day_first - DAY_ZERO[text.startswith("1904")], 0)
    days += days >= 60 and text.startswith("1900")
    return (days * DAY + (clock.microseconds if clock else 0)) / SECOND
