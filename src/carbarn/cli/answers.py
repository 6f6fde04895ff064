"""Print a query's answer, or what a table holds."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from carbarn.cli.formats import write_rows
from carbarn.cli.options import Format
from carbarn.errors import InputError

if TYPE_CHECKING:
    from carbarn.workspace.warehouse import Connection


def show_catalog(name: str | None, format: Format) -> None:
    from carbarn.wording import suggestion
    from carbarn.workspace import catalog

    tables = catalog.tables()
    if name is None:
        rows = sorted((table.name, table.description) for table in tables.values())
        return write_rows(("table", "description"), rows, format, sys.stdout)
    if name not in tables:
        raise InputError(f"There is no table {name}.{suggestion(name, tables)}")
    if format is Format.table:
        print(f"{name}: {tables[name].description}\n")
    return write_rows(("column", "type", "description"), tables[name].columns, format, sys.stdout)


def write_answer(cursor: "Connection", format: Format, stream: TextIO) -> None:
    rows = (row for batch in iter(lambda: cursor.fetchmany(2048), []) for row in batch)
    write_rows([column[0] for column in cursor.description], rows, format, stream)


def show_answer(query: str, workspace: Path, format: Format) -> None:
    from carbarn.workspace.results_query import answering

    with answering(query, workspace) as cursor:
        write_answer(cursor, format, sys.stdout)
