"""Every result table and column, described once.

Each folder's tables.toml drives the Parquet schemas, the checks before publishing, the workbook,
`carbarn sql --describe` and docs/tables.md. A column is `name = [type, description]`.
"""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

# A share is a number that must lie within 0 and 1.
SQL_TYPES = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "share": "DOUBLE",
    "boolean": "BOOLEAN",
    "time": "TIMESTAMP",
    "date": "DATE",
}


class Column(NamedTuple):
    name: str
    type: str
    description: str


class Table(NamedTuple):
    name: str
    folder: str
    title: str
    description: str
    # The order of its rows in the workbook; None if it has no sheet.
    sheet_order: str | None
    # The table whose rows it keeps from every run, in a warehouse table of its own name.
    history_of: str | None
    columns: tuple[Column, ...]


@cache
def tables() -> dict[str, Table]:
    found, package = {}, Path(__file__).parents[1]
    for path in sorted(package.glob("*/tables.toml")) + sorted(package.glob("*/*/tables.toml")):
        described = tomllib.loads(path.read_text(encoding="utf-8"))
        place = path.relative_to(package).parts[0], described.pop("_title")
        for name, entries in described.items():
            about = (entries.pop(key, None) for key in ("_", "_sheet_order", "_history_of"))
            description, sheet_order, history_of = about
            columns = tuple(Column(column, *entry) for column, entry in entries.items())
            found[name] = Table(name, *place, description, sheet_order, history_of, columns)
    return found


def in_order(folders: Sequence[str]) -> list[Table]:
    return [table for folder in folders for table in tables().values() if table.folder == folder]
