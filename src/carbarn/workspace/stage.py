"""The folder in which one refresh builds its tables, out of readers' sight.

Steps hand their work on as Parquet files here. So a step can be retried alone, large tables
never sit in memory, and publishing is a matter of moving files.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from carbarn.workspace import catalog
from carbarn.workspace.cautions import Severity, Warn
from carbarn.workspace.run_context import Run
from carbarn.workspace.warehouse import (
    NO_EXTENSIONS,
    Connection,
    fetch_rows,
    fetch_value,
    parquet_sql,
    sql_file,
    sql_text,
)

Row = dict[str, Any]
Parameters = Sequence[object] | Mapping[str, object] | None

ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "share": pa.float64(),
    "boolean": pa.bool_(),
    "time": pa.timestamp("us"),
    "date": pa.date32(),
}


def arrow_schema(table: str) -> pa.Schema:
    columns = catalog.tables()[table].columns
    return pa.schema((column.name, ARROW_TYPES[column.type]) for column in columns)


class Stage:
    """Read the tables that earlier steps built, by name, and add more."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.workspace = run.workspace
        self.settings = settings = run.settings
        self.folder = folder = run.workspace.staging
        self.scratch = folder / "scratch"
        self.scratch.mkdir(parents=True, exist_ok=True)
        self.db = duckdb.connect(
            config={
                **NO_EXTENSIONS,
                "enable_external_file_cache": False,
                "memory_limit": settings.duckdb_memory,
                "temp_directory": str(self.scratch / "spill"),
            }
        )
        self.db.execute("set enable_progress_bar = false")
        paths = [*folder.glob("*.parquet"), *self.scratch.glob("*.parquet")]
        self._unopened = {path.stem: path for path in paths}

    def close(self) -> None:
        self.db.close()

    def path(self, table: str) -> Path:
        """Catalogued tables get published; any other is an intermediate."""
        return (self.folder if table in catalog.tables() else self.scratch) / f"{table}.parquet"

    def expose(self, table: str, path: Path) -> None:
        """Let queries read this file by the table's name."""
        self._unopened[table] = path

    def _connection_for(self, query: str) -> Connection:
        # A view costs a look at its file, so it is made only once a query names it.
        for table in self._unopened.keys() & set(re.findall(r"\w+", query)):
            source = parquet_sql(self._unopened.pop(table))
            self.db.execute(f"create or replace view {table} as from {source}")
        return self.db

    def execute(self, query: str, parameters: Parameters = None) -> Connection:
        return self._connection_for(query).execute(query, parameters)

    def relation(self, query: str, parameters: Parameters = None) -> duckdb.DuckDBPyRelation:
        """For reading an answer as Arrow."""
        return self._connection_for(query).sql(query, params=parameters)

    def define(self, view: str) -> None:
        """Make sql/<view>.sql a view, where storing it would cost more."""
        self.execute(f"create or replace view {view} as {sql_file(view)}")

    @contextmanager
    def reading_warehouse(self) -> Iterator[None]:
        path = sql_text(self.workspace.warehouse_file)
        self.db.execute(f"attach if not exists {path} as warehouse (read_only)")
        yield
        self.db.execute("detach warehouse")

    def rows(self, query: str, parameters: Parameters = None) -> list[Row]:
        return fetch_rows(self._connection_for(query), query, parameters)

    def arrays(self, query: str, parameters: Parameters = None) -> dict[str, NDArray[Any]]:
        """A query's columns; a null number comes back as NaN."""
        table = self.relation(query, parameters).to_arrow_table()
        return {name: np.asarray(table[name].to_numpy()) for name in table.column_names}

    def count(self, table: str) -> int:
        """From the file's footer, which is far quicker than a query."""
        return int(pq.read_metadata(self.path(table)).num_rows)

    def value(self, query: str, parameters: Parameters = None) -> Any:
        return fetch_value(self._connection_for(query), query, parameters)

    def write(self, table: str, rows: Iterable[Mapping[str, object]] | pa.Table) -> None:
        """Store a whole table. A column that a row leaves out is null."""
        if not isinstance(rows, pa.Table):
            listed = list(rows)
            schema = arrow_schema(table)
            if unknown := {key for row in listed for key in row} - set(schema.names):
                raise KeyError(f"{table} has no column {sorted(unknown)} in the catalog")
            rows = pa.Table.from_pylist(listed, schema=schema)
        self.path(table).unlink(missing_ok=True)
        pq.write_table(rows, self.path(table))
        self.expose(table, self.path(table))

    def write_each(self, column: str, tables: Mapping[str, Mapping[str, list[Row]]]) -> None:
        """Store tables that were worked out one subject at a time, with its name in `column`."""
        for table in {table for own in tables.values() for table in own}:
            rows = ((name, row) for name, own in tables.items() for row in own.get(table, []))
            self.write(table, (row | {column: name} for name, row in rows))

    def build(self, table: str, parameters: Parameters = None) -> None:
        """Store the table that sql/<table>.sql selects."""
        self.store(table, sql_file(table), parameters)

    def store(self, table: str, query: str, parameters: Parameters = None) -> None:
        if table in catalog.tables():
            columns = ", ".join(
                f'"{column.name}"::{catalog.SQL_TYPES[column.type]} as "{column.name}"'
                for column in catalog.tables()[table].columns
            )
            query = f"select {columns} from ({query}\n)"
        self.path(table).unlink(missing_ok=True)
        self._unopened.pop(table, None)
        self.execute(
            f"copy ({query}\n) to {sql_text(self.path(table))} "
            "(format parquet, write_bloom_filter false, dictionary_size_limit 4096)",
            parameters,
        )
        self.expose(table, self.path(table))

    def warn(
        self, topic: str, subject: str, kind: str, message: str, severity: Severity = "attention"
    ) -> None:
        """Add a row to `warnings`, which the summary and the report show beside the figure."""
        with (self.scratch / "warnings.jsonl").open("a", encoding="utf-8") as log:
            print(json.dumps([topic, subject, kind, severity, message]), file=log)

    def warner(self, topic: str, subject: str) -> Warn:
        return partial(self.warn, topic, subject)

    def warnings(self) -> list[Row]:
        path = self.scratch / "warnings.jsonl"
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        keys = ("topic", "subject", "kind", "severity", "message")
        # A retried step says the same things twice.
        return [dict(zip(keys, json.loads(line), strict=True)) for line in dict.fromkeys(lines)]

    @property
    def as_of(self) -> datetime | None:
        """The local time that the results stand at; None with neither records nor a setting."""
        moment: datetime | None = self.value("select as_of_local from cutoff")
        return moment
