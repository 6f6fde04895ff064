"""What a header says of how its times are written: (UTC), (dd/mm/yy) or (dd:hh:mm)."""

import re
from zoneinfo import available_timezones

US_ZONES = {"e": "New_York", "c": "Chicago", "m": "Denver", "p": "Los_Angeles"}
UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt|zulu)(?![a-z]) ?(?:([+-])0?(\d\d?)(?::?00)?(?![\d:]))?")
# In English, German, French, Spanish and Dutch letters.
DATE_ORDERS = {
    "ymd": re.compile(r"(?i)(?<![a-z])yy\W?mm\W?dd"),
    "dmy": re.compile(r"(?i)(?<![a-z])(dd?|tt|jj)\W?mm?\W?(yy|jj|aa)"),
    "mdy": re.compile(r"(?i)(?<![a-z])mm?\W?dd?\W?(yy|aa)"),
}
# A pattern and its replacement, which give yy/mm/dd its century.
WITH_CENTURY = r"^(\d\d)\D?(\d\d)\D?(\d\d)($|\D)", r"20\1-\2-\3\4"
LENGTH_FORMAT = re.compile(
    r"(?i)(?<![a-z])(?:\[?(?:d+|h+|m+|days?|hours?|hrs?|mins?)\]?[:. ])+"
    r"(?:h+|m+|s+|hours?|hrs?|mins?|minutes|secs?)(?![a-z])|(?<![a-z])hhmm(ss)?(?![a-z])"
)


def zone_in_header(header: str) -> str | None:
    if found := UTC.search(re.sub(r"(?<=[a-z])(?=U|GMT)", " ", header)):
        # The Etc zones have their signs reversed.
        hours = -int(found[2] + found[3]) if found[2] else 0
        return f"Etc/GMT{hours:+d}" if 0 < abs(hours) <= 12 else "UTC"
    if found := re.search(
        r"\(([ECMP])(?:[SD]?T|astern|entral|ountain|acific)( [Tt]ime)?\)", header
    ):
        return f"America/{US_ZONES[found[1].lower()]}"
    found = re.search(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+", header)
    return found[0] if found and found[0] in available_timezones() else None


def date_order_in_header(header: str) -> str | None:
    return next((order for order, letters in DATE_ORDERS.items() if letters.search(header)), None)


def length_form_in_header(header: str) -> str:
    """ "(dd:hh:mm)" is "d:h:m", and "hhmm" is "hm". Blank if the header gives none."""
    found = LENGTH_FORMAT.search(header)
    form = re.sub(r"ays?|ours?|rs?|inutes|ins?|ecs?|[][]", "", found[0].lower() if found else "")
    form = re.sub(r"(.)\1+", r"\1", form)
    letters = re.sub(r"\W", "", form)
    return form if len(letters) > 1 and letters in "dhms" else ""


def without_format(header: str) -> str:
    """So that "Date In (UTC)" is known as "Date In"."""

    def unless_format(found: re.Match[str]) -> str:
        says = (zone_in_header, date_order_in_header, length_form_in_header)
        return "" if any(read(found[0]) for read in says) else found[0]

    return re.sub(r"\(.*?\)|\[.*?\]|(?i:[ _](utc|gmt)$)", unless_format, header)
