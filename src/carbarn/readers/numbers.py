"""Read numbers with either decimal mark, and with or without thousands separators."""

import math
import re
import unicodedata
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from carbarn.readers.grid import UnreadableError, map_distinct

AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Indian grouping puts two digits between separators.
SPELLINGS = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?(e[-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?(e[-+]?\d+)?"),
}


@dataclass
class DecimalMarks:
    """Which mark to assume in 1,234 and 1.234, and what the other values say about it."""

    assumed: str | None = None
    shown: set[str] = field(default_factory=set)
    ambiguous: str | None = None

    def read(self, cell: str) -> float | None:
        text = unicodedata.normalize("NFKC", cell[:80]).lower().replace("−", "-").strip("$€£ ")
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)
        marks = [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(text)]
        if not marks or not re.match(r"\W*\d", text):
            return None
        if AMBIGUOUS.fullmatch(text):
            self.ambiguous = self.ambiguous or cell
            marks = [self.assumed or "."]
        elif len(marks) == 1:
            self.shown.add(marks[0])
        thousands = "," if marks[0] == "." else "."
        number = float(text.replace(thousands, "").replace(",", "."))
        return number if math.isfinite(number) else None

    def settle(self, has_decimal_points: bool, is_whole: bool = False) -> str | None:
        """The mark, where one is needed. `is_whole` is for what never has three decimals."""
        if self.ambiguous is None or self.assumed:
            return self.assumed
        if len(self.shown) == 1:
            return next(iter(self.shown))
        if is_whole and not self.shown:
            return "." if "," in self.ambiguous else ","
        if has_decimal_points and not self.shown:
            return "."
        raise UnreadableError(
            f'the mark in "{self.ambiguous}" could be a decimal mark or a thousands separator. '
            'Set decimal = "." or ",".'
        )


def read_numbers(text: pa.Array, marks: DecimalMarks) -> pa.Array:
    """Null for a blank or unreadable cell."""
    is_blank = pc.equal(text, "")
    is_plain = pc.and_(pc.ascii_is_decimal(text), pc.less(pc.binary_length(text), 16))
    if pc.or_(is_blank, is_plain).false_count == 0:
        return pc.if_else(is_blank, None, text).cast(pa.float64())
    return map_distinct(text, marks.read, pa.float64())
