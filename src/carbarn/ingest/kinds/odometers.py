"""Odometer readings, brought to the workspace's distance unit."""

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.kinds.rows import Rows
from carbarn.readers.distances import (
    KILOMETRES,
    distance_unit,
    is_in_tenths,
    is_in_thousands,
    split_unit,
    unit_in_header,
)
from carbarn.readers.grid import flags, map_distinct
from carbarn.readers.numbers import DecimalMarks, read_numbers
from carbarn.wording import name_key
from carbarn.workspace.cautions import Note

UNDER_A_THOUSAND = r"[1-9]\d{0,2}"
MANY_READINGS = 10


def read_odometer(rows: Rows) -> None:
    """A second header gives each row's unit."""
    text, header = rows.text("odometer"), rows.mapped.table.headers[rows.fields["odometer"][0]]
    units = rows.text("odometer", 1) if len(rows.fields["odometer"]) == 2 else None
    is_plain = pc.ascii_is_decimal(text).false_count == pc.equal(text, "").true_count
    if not is_plain and pc.match_substring_regex(text, r"\pL").true_count:
        own = map_distinct(text, lambda cell: split_unit(cell)[1])
        units = own if units is None else pc.if_else(pc.equal(own, ""), units, own)
        text = map_distinct(text, lambda cell: split_unit(cell)[0])
    if is_in_thousands(header):
        numbers = pc.multiply(read_numbers(text, rows.marks("thousands")), 1000)
    elif mark := rows.reading.trimmed_thousands_mark:
        numbers = _with_zeros_restored(rows, text, mark)
    else:
        numbers = read_numbers(text, rows.marks("odometer"))
        if not is_plain:
            _count_spellings(rows.reading, text)
    if is_in_tenths(header):
        numbers = pc.divide(numbers, 10.0)
    settings = rows.reading.settings
    # Without a distance_unit, the label "miles" is only a default, and nothing is to be converted.
    usual = unit_in_header(header) if "distance_unit" in settings.model_fields_set else None
    if units is not None:
        factors = map_distinct(
            units, lambda unit: _factor(unit or usual, settings.distance_unit), pa.float64()
        )
        numbers = pc.multiply(numbers, factors)
    elif usual:
        numbers = pc.multiply(numbers, _factor(usual, settings.distance_unit) or 1.0)
    rows.store("odometer", pc.if_else(pc.less(numbers, 0), None, numbers))


def _factor(unit: str | None, wanted: str) -> float | None:
    """None where the two can't be compared, as an hour meter with miles."""
    if not unit or name_key(unit) == name_key(wanted):
        return 1.0
    given, target = distance_unit(unit), distance_unit(wanted)
    return KILOMETRES[given] / KILOMETRES[target] if given and target else None


def _count_spellings(reading: Reading, text: pa.Array) -> None:
    def count(pattern: str) -> int:
        return int(pc.match_substring_regex(text, f"^({pattern})$").true_count)

    for mark in ".,":
        if pc.match_substring(text, mark).true_count:
            reading.seen[f"grouped by {mark}"] += count(rf"{UNDER_A_THOUSAND}[{mark}]\d{{3}}")
            reading.seen[f"trimmed after {mark}"] += count(rf"{UNDER_A_THOUSAND}[{mark}]\d\d?")
    reading.seen["over a thousand"] += count(r".*\d{4}.*|.*\d\D\d+\D\d.*")
    reading.seen["long odometers"] += count(r"\d{4,}[.,]\d+|\d+[.,]\d{4,9}|\d+,\d+\.\d+")


def trimmed_thousands_mark(reading: Reading) -> str | None:
    """Taken for a decimal, 214.560 is saved as 214.56. Only one in ten loses a zero so."""
    decimal = reading.source.decimal or reading.settings.decimal
    for mark in ".,":
        grouped, trimmed = (reading.seen[f"{s} {mark}"] for s in ("grouped by", "trimmed after"))
        is_likely = trimmed <= grouped or decimal is not None
        is_sound = grouped + trimmed > reading.seen["long odometers"] * 20
        if trimmed and is_likely and is_sound and mark != decimal:
            return mark
    return None


def odometer_notes(reading: Reading) -> list[Note]:
    if reading.source.decimal or reading.settings.decimal:
        return []
    seen, marks = reading.seen, reading.marks.get("odometer")
    mark = reading.trimmed_thousands_mark or max(".,", key=lambda m: seen[f"trimmed after {m}"])
    other = "," if mark == "." else "."
    if reading.trimmed_thousands_mark:
        message = (
            f"Its odometers were read as thousands that lost their last zeros, so 214{mark}56 is "
            f'214,560. Set decimal = "{other}" to confirm that.'
        )
    elif seen[f"trimmed after {mark}"] >= MANY_READINGS and not seen["over a thousand"]:
        message = (
            f"Its odometers are all under 1,000. If 214{mark}5 means 214,500, set "
            f'decimal = "{other}"; if not, set decimal = "{mark}".'
        )
        return [Note("decimal_guessed", message, "alert")]
    elif marks and marks.ambiguous and not marks.shown:
        message = (
            f'The mark in odometer "{marks.ambiguous}" was read as a thousands separator. '
            "Set decimal to confirm or change that."
        )
    else:
        return []
    return [Note("decimal_guessed", message)]


def _with_zeros_restored(rows: Rows, text: pa.Array, mark: str) -> pa.Array:
    def read(cell: str) -> float | None:
        if match := re.fullmatch(rf"({UNDER_A_THOUSAND})[{mark}](\d{{1,3}})", cell):
            return float(match[1] + match[2].ljust(3, "0"))
        return DecimalMarks("," if mark == "." else ".").read(cell)

    numbers = map_distinct(text, read, pa.float64()).to_numpy(zero_copy_only=False).copy()
    # 301 is 301,000 or a new vehicle's 301: whichever is nearer to its vehicle's nearest row.
    is_bare = flags(pc.match_substring_regex(text, f"^{UNDER_A_THOUSAND}$"))
    vehicles = rows.columns["vehicle_id"].fill_null("").dictionary_encode().indices.to_numpy()
    is_sure = (numbers > 0) & ~is_bare
    for row in np.flatnonzero(is_bare):
        others = np.flatnonzero(is_sure & (vehicles == vehicles[row]))
        nearest = numbers[others[np.abs(others - row).argmin()]] if len(others) else math.inf
        if nearest > numbers[row] * math.sqrt(1000):
            numbers[row] *= 1000
    return pa.array(numbers, mask=np.isnan(numbers))
