"""The input files of Heimann's FARE program: one value a line, 6, 14 or 15 lines a record."""

import codecs
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from carbarn.errors import InputError

# The original program's code for no repair, which its users will write in settings too.
NO_REPAIR = 9999
DOS_END_OF_FILE = "\x1a"

# One record's values by name, in the file's own units: rates of interest and spares in percent.
Record = dict[str, float]


class Item(NamedTuple):
    name: str
    meaning: str
    least: float = 0
    most: float = 1e15
    is_whole: bool = False

    def problem(self, value: float) -> str | None:
        if self.least <= value <= self.most and (value == int(value) or not self.is_whole):
            return None
        kind = "a whole number" if self.is_whole else "a number"
        if self.most == 1e15 and not value > self.most:
            return f"it must be {kind} of at least {_plain(self.least)}"
        return f"it must be {kind} from {_plain(self.least)} to {_plain(self.most)}"


PERFORMANCE_ITEMS = (
    Item("units", "the number of units", 1, 200, is_whole=True),
    Item("arrivals_per_hour", "the arrival rate per hour", 1, 1e7),
    Item("service_per_hour", "the service rate per hour", 1, 1e7),
    Item("mcbf", "the MCBF, or mean cycles between failures", 1),
    Item("repair_minutes", "the repair time in minutes, or 9999 for no repair", 1e-6),
)
COST_FLAG = Item("has_costs", "the cost flag: 1 if costs follow, else 0", 0, 1, is_whole=True)
COST_ITEMS = (
    Item("unit_cost", "the capital cost per unit"),
    Item("life_years", "the useful life in years", 0.1),
    Item("discount_percent", "the discount rate in percent", 0, 100),
    Item("spares_percent", "the spares ratio in percent", 0, 100),
    Item("operating_cost", "the annual operating cost per unit"),
    Item("scheduled_hours", "the annual hours of scheduled maintenance per unit"),
    Item("wage_per_hour", "the repair wage per hour"),
    Item("passengers_per_year", "the annual passenger volume"),
)
OFF_PEAK_REPAIR = Item("off_peak_repair_minutes", "the off-peak repair time in minutes")

# A remark is set off by a mark, a tab or two spaces, so that "2.3 million" isn't read as 2.3.
_LINE = re.compile(
    r"(?P<value>[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?)(\s*,)*"
    r"(\s*[!#].*|(\s{2,}|\s*\t\s*).*[a-z]{2}.*)?",
    re.IGNORECASE | re.ASCII,
)


def items_of(record: Mapping[str, float]) -> tuple[Item, ...]:
    """The inputs that a record like this one has to hold."""
    if not any(item.name in record for item in COST_ITEMS):
        return PERFORMANCE_ITEMS
    off_peak = (OFF_PEAK_REPAIR,) if record.get("repair_minutes") == NO_REPAIR else ()
    return (*PERFORMANCE_ITEMS, *COST_ITEMS, *off_peak)


def read_records(path: Path) -> list[Record]:
    lines = list(_lines(path))[::-1]
    if not lines:
        raise InputError(f"{path} is empty. It needs 6, 14 or 15 lines, with one number on each.")
    records: list[Record] = []
    last_line = 0

    def take(item: Item) -> float:
        nonlocal last_line
        place = f" of record {len(records) + 1}" if records else ""
        if not lines:
            raise InputError(
                f"{path} line {last_line + 1}{place} ({item.meaning}) is missing: the file ends "
                "before it. A record has 6 lines without costs, 14 with them, or 15 with costs "
                "and no repair during the peak."
            )
        last_line, text = lines.pop()
        match = _LINE.fullmatch(text)
        value = float(match["value"].lower().replace("d", "e")) if match else math.nan
        problem = item.problem(value)
        if not match:
            problem = "it must be one number, like 2627 or 5.5, with no commas or units"
        if problem:
            raise InputError(
                f"{path} line {last_line}{place} ({item.meaning}) is {text[:40]!r}, but {problem}."
            )
        return value

    while lines:
        record = {item.name: take(item) for item in PERFORMANCE_ITEMS}
        if take(COST_FLAG):
            record |= {item.name: take(item) for item in COST_ITEMS}
            # The original never read a 15th line left over from a run without repair.
            if record["repair_minutes"] == NO_REPAIR or len(lines) == 1:
                record[OFF_PEAK_REPAIR.name] = take(OFF_PEAK_REPAIR)
        records.append(record)
    return records


def write_records(path: Path, records: Sequence[Record]) -> None:
    """Save with DOS line ends, and the decimal points that Fortran expects of real numbers."""
    lines = []
    for record in records:
        items = items_of(record)
        written = [_fortran(item, record[item.name]) for item in items]
        written.insert(len(PERFORMANCE_ITEMS), "0" if items == PERFORMANCE_ITEMS else "1")
        lines += written
    try:
        path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\r\n")
    except OSError as error:
        raise InputError(
            f"{path} can't be written ({error.strerror}). Save it somewhere else."
        ) from None


def _plain(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _fortran(item: Item, value: float) -> str:
    text = _plain(value)
    is_integer = item.name in ("units", "life_years", "passengers_per_year")
    return text if is_integer or not text.isdigit() else f"{text}."


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that holds something, with its number."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} can't be read ({error.strerror}). Check its path.") from None
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif raw[:4].count(0) == 2:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    # The values are ASCII in every code page; only a remark can be garbled.
    text = raw.decode(encoding, errors="replace").partition(DOS_END_OF_FILE)[0]
    for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1):
        content = line.replace("\ufeff", "").strip()
        if content and not content.startswith(("#", "!")):
            yield number, content
