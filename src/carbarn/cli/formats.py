"""Write rows as a table for people, or as CSV or JSON for programs."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import TextIO

from carbarn.cli.options import Format

TABLE_ROWS = 1000
# Spreadsheets run a cell that starts like this, unless it is only a number.
FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")
TERMINAL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]+")

Rows = Iterable[Sequence[object]]


def write_rows(columns: Sequence[str], rows: Rows, format: Format, stream: TextIO) -> None:
    {Format.table: _table, Format.csv: _csv, Format.json: _json}[format](columns, rows, stream)


def _never_a_formula(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    is_formula = isinstance(value, str) and FORMULA.match(value) and not NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value


def _csv(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    is_terminal = stream.isatty()

    def cell(value: object) -> object:
        value = _never_a_formula(value)
        # A terminal would obey the codes in a cell; a file or a pipe gets the cell as it is.
        return TERMINAL_CODES.sub(" ", value) if is_terminal and isinstance(value, str) else value

    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in rows)


def _as_json(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _as_json(item) for key, item in value.items()}
    return value


def _json(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    # A join can give two columns one name, and an object would keep only the last.
    keys = [
        f"{name}_{repeats + 1}" if (repeats := columns[:position].count(name)) else name
        for position, name in enumerate(columns)
    ]
    separator = "["
    for row in rows:
        stream.write(
            separator + json.dumps(dict(zip(keys, map(_as_json, row), strict=True)), default=str)
        )
        separator = ",\n "
    stream.write("[]\n" if separator == "[" else "]\n")


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else CONTROL_CHARACTERS.sub(" ", str(value))


def _table(columns: Sequence[str], rows: Rows, stream: TextIO) -> None:
    """Cells are never cut or wrapped: a clipped number would be a wrong one."""
    listed = list(islice(rows, TABLE_ROWS + 1))
    cells = [[_shown(value) for value in row] for row in [columns, *listed[:TABLE_ROWS]]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    is_numeric = [
        any(type(row[i]) in (int, float, Decimal) for row in listed) for i in range(len(columns))
    ]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, is_numeric, strict=True)
        )
        print("  ".join(padded).rstrip(), file=stream)
    if len(listed) > TABLE_ROWS:
        print(f"Only the first {TABLE_ROWS:,} rows are shown; --format csv gives all.", file=stream)
    elif not listed:
        print("No rows.", file=stream)
