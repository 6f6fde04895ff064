"""Small tables that settings point to, such as a line profile or design alternatives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from carbarn.errors import InputError
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.labels import tidy_id
from carbarn.readers.layout import Table, find_table
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.sheets import open_sheets
from carbarn.settings import Settings
from carbarn.wording import name_key


@dataclass(frozen=True)
class UserRow:
    where: str
    values: dict[str, str | float | None]


def read_user_table(
    path: Path,
    settings: Settings,
    *,
    text: Sequence[str] = (),
    numbers: Sequence[str] = (),
    required: Sequence[str] = (),
) -> list[UserRow]:
    """Every row, from every sheet that has the required columns. One bad row refuses the file."""
    names = [*text, *numbers]
    options = ReadOptions(settings.limits, frozenset(map(name_key, names)))
    try:
        with open_sheets(path, options) as sheets:
            tables = [t for sheet in sheets if (t := find_table(sheet, options.expected_headers))]
            lacking = [[name for name in required if t.find(name) is None] for t in tables]
            if tables and all(lacking):
                missing, table = min(zip(lacking, tables, strict=True), key=lambda x: len(x[0]))
                raise UnreadableError(
                    f"it has no column {', '.join(missing)}; its headers are "
                    f"{', '.join(filter(None, table.headers))}. Add or rename the column."
                )
            usable = [table for table, lacks in zip(tables, lacking, strict=True) if not lacks]
            cells = [
                row for table in usable for row in _cells(path, table, names, len(tables), settings)
            ]
        if not cells:
            raise UnreadableError("it has no rows. Add them below the header.")
        marks = DecimalMarks(settings.decimal)
        for _, row in cells:
            for name in numbers:
                marks.read(row[name])
        marks.assumed = marks.settle(all(table.sheet.has_decimal_points for table in usable))
    except UnreadableError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (IsADirectoryError, PermissionError, FileNotFoundError) as error:
        raise InputError(f"{path.name} can't be opened ({error.strerror}). Check it.") from None
    return [_converted(where, row, numbers, required, marks) for where, row in cells]


def _cells(
    path: Path, table: Table, names: list[str], sheet_count: int, settings: Settings
) -> Iterator[tuple[str, dict[str, str]]]:
    columns = {name: table.find(name) for name in names}
    file = f"{path.name} ({table.sheet.name})" if sheet_count > 1 else path.name
    for block in table.blocks():
        rows = block.rows(np.arange(len(block)))
        for line, cells, is_too_wide in zip(
            block.lines.tolist(), rows, table.is_too_wide(block), strict=True
        ):
            if table.is_not_data(cells):
                continue
            where = f"{file} line {line}"
            if is_too_wide or line in block.faults:
                fault = block.faults.get(line, "it has more cells than the header")
                raise InputError(f"{where}: {fault}. Put quotes around text with a separator.")
            if max(map(len, cells)) > settings.limits.cell_characters:
                raise InputError(f"{where}: a cell is over limits.cell_characters. Shorten it.")
            by_column = dict(enumerate(cells))
            yield where, {n: "" if c is None else by_column.get(c, "") for n, c in columns.items()}


def _converted(
    where: str,
    cells: dict[str, str],
    numbers: Sequence[str],
    required: Sequence[str],
    marks: DecimalMarks,
) -> UserRow:
    values: dict[str, str | float | None] = {}
    for name, cell in cells.items():
        if not cell and name in required:
            raise InputError(f"{where}: {name} is blank. Fill it in.")
        values[name] = None if not cell else marks.read(cell) if name in numbers else tidy_id(cell)
        if cell and values[name] is None:
            raise InputError(f'{where}: {name} is "{cell[:60]}". Write it as a plain number.')
    return UserRow(where, values)
