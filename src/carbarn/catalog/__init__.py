"""Every result table and column, described once.

The TOML files beside this one drive the Parquet schemas, the checks before publishing,
`carbarn sql --describe` and docs/tables.md. A column is `name = [type, description]`.
"""

import tomllib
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
    topic: str
    description: str
    columns: tuple[Column, ...]


@cache
def tables() -> dict[str, Table]:
    found = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        for name, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
            description = entries.pop("_")
            columns = tuple(Column(column, *entry) for column, entry in entries.items())
            found[name] = Table(name, path.stem, description, columns)
    return found
