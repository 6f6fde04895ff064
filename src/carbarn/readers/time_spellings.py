"""Read one date or clock time, in any of the ways that people and programs write them."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from carbarn.time_units import HOUR, SECOND

EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
EXCEL_EPOCH_DAYS = 25_569
DAYS_FROM_1900_TO_1904 = 1462
TWO_DIGIT_YEAR_PIVOT = 60
LAST_HOUR = 31

MONTH_NAMES = [
    "january janvier januar enero gennaio janeiro",
    "february février fevrier februar febrero febbraio fevereiro",
    "march mars märz mrz marzo março maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august août aout agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december décembre dezember diciembre dicembre dezembro",
]
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
ZONE_HOURS |= {f"{z}st": h for z, h in zip("ecmp", range(-5, -9, -1), strict=True)}
ZONE_HOURS |= {f"{z}dt": h for z, h in zip("ecmp", range(-4, -8, -1), strict=True)}

SERIAL = re.compile(r"([1-7]\d{4})(?:[.,](\d+))?")
# Seconds or milliseconds since 1970 in UTC, from 2001 to 2029. Later ones look like 2024013108.
UNIX_TIME = re.compile(r"(1[0-8]\d{8})(?:\d{3}|[.,]\d+)?")
WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b[.,]?\s*")
CLOCK_START = re.compile(r"(?:^|[\st,_@:]+|\sat\s)(?=\d\d?(?:[:h]\d\d|\s?[ap]\.?m))")
BARE_CLOCK_START = re.compile(r"(?<=\d)[\st_]+(?=(?:\d{4}|\d{6}|\d\d?\.\d\d)(?!\d))")
CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,:](?P<part>\d+))?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m?\.?|hrs?\.?|h|uhr)?"
    r"\s*(?P<zone>[a-z]{1,4})?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)


class Day(NamedTuple):
    """Days since 1970 if read day first and if read month first; None where that is no date."""

    day_first: int | None
    month_first: int | None
    # The separator of a spelling such as 01/02/2024, whose order is open; else None.
    separator: str | None = None


class Clock(NamedTuple):
    microseconds: int
    offset_microseconds: int | None = None


def _days(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - EPOCH_ORDINAL
    except ValueError:
        return None


def _year(text: str) -> int:
    year = int(text)
    return year if len(text) > 2 else year + (2000 if year < TWO_DIGIT_YEAR_PIVOT else 1900)


def _plain(year: int, month: int, day: int) -> Day | None:
    days = _days(year, month, day)
    return None if days is None else Day(days, days)


def _open_order(first: str, second: str, year: str, separator: str) -> Day | None:
    readings = (
        _days(_year(year), int(second), int(first)),
        _days(_year(year), int(first), int(second)),
    )
    return None if readings == (None, None) else Day(*readings, separator)


@lru_cache(maxsize=1 << 16)
def read_day(text: str) -> Day | None:
    """`text` is in lower case."""
    text = WEEKDAY.sub("", text)
    if match := re.fullmatch(
        r"(\d{4})(?:[-/.年]\s?|\s)(\d\d?)(?:[-/.月]\s?|\s)(\d\d?)[.日]?", text
    ):
        return _plain(*map(int, match.groups()))
    if match := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d\d|\d{4})\.?", text):
        return _open_order(match[1], match[3], match[4], match[2])
    if re.fullmatch(r"\d{8}", text):
        year_first = text[:2] in ("19", "20") and _plain(
            int(text[:4]), int(text[4:6]), int(text[6:])
        )
        return year_first or _open_order(text[:2], text[2:4], text[4:], "")
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", " ", text)
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2 or ":" in text:
        return None
    months = [
        month
        for month, names in enumerate(MONTH_NAMES, 1)
        if any(name.startswith(words[0]) for name in names.split())
    ]
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    is_sound = len(months) == 1 and len(day) <= 2 and len(year) in (2, 4)
    return _plain(_year(year), months[0], int(day)) if is_sound else None


@lru_cache(maxsize=1 << 17)
def read_clock(text: str) -> Clock | None:
    """`text` is in lower case. A service day's clock goes on past 24:00."""
    match = CLOCK.fullmatch(text)
    if not match or not (match["minute"] or match["half"]):
        return None
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    zone = match["zone"]
    if hour > (12 if match["half"] else LAST_HOUR) or max(minute, second) > 59:
        return None
    if (zone and zone not in ZONE_HOURS) or int(match["hours"] or 0) > 14:
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    offset = None
    if match["sign"]:
        offset_minutes = int(match["hours"]) * 60 + int(match["minutes"] or 0)
        offset = offset_minutes * 60 * SECOND * (-1 if match["sign"] == "-" else 1)
    elif zone:
        offset = ZONE_HOURS[zone] * HOUR
    fraction = int((match["part"] or "")[:6].ljust(6, "0"))
    return Clock(((hour * 60 + minute) * 60 + second) * SECOND + fraction, offset)


def day_fraction(digits: str) -> Clock:
    """The digits after a spreadsheet serial's point, to the minute where they can't tell more."""
    seconds = float(f"0.{digits}") * 86_400
    precision = max(0.5, min(86_400 / 10 ** len(digits), 30))
    nearest_minute = round(seconds / 60) * 60
    is_whole_minute = abs(seconds - nearest_minute) <= precision
    return Clock((nearest_minute if is_whole_minute else round(seconds)) * SECOND)


def read_moment(text: str) -> tuple[Day | None, Clock | None]:
    """The date and the clock in a cell; either may be absent, and neither if it is unreadable."""
    text = " ".join(text.lower().split())
    if text[:5].isdecimal():
        if match := UNIX_TIME.fullmatch(text):
            days, seconds = divmod(int(match[1]), 86_400)
            return Day(days, days), Clock(seconds * SECOND, 0)
        if match := SERIAL.fullmatch(text):
            days = int(match[1]) - EXCEL_EPOCH_DAYS
            return Day(days, days), day_fraction(match[2]) if match[2] else None
        # A data frame writes whole numbers with a point if any is missing.
        text = re.sub(r"^(\d{8,14})[.,]0$", r"\1", text)
        text = re.sub(r"^(\d{8})(?=\d{4}(\d\d)?(?!\d))", r"\1 ", text)
    split = CLOCK_START.search(text)
    if split is None:
        if day := read_day(text):
            return day, None
        splits = [s for s in BARE_CLOCK_START.finditer(text) if read_day(text[: s.start()])]
        if not splits:
            return None, None
        split = splits[0]
    day_text, clock_text = text[: split.start()], text[split.end() :]
    clock = read_clock(clock_text)
    if clock is None and (year_last := re.fullmatch(r"(.*) (\d{4})", clock_text)):
        day_text, clock = f"{day_text} {year_last[2]}", read_clock(year_last[1])
    day = read_day(day_text) if day_text else None
    return (None, None) if clock is None or (day_text and day is None) else (day, clock)
