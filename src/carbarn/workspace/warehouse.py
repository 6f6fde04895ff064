"""warehouse.duckdb: every file and record ever loaded, and the history of runs."""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb

from carbarn.errors import InputError, PassingError
from carbarn.record_kinds import KINDS
from carbarn.workspace.folders import Workspace

Connection = duckdb.DuckDBPyConnection
Row = dict[str, Any]

# Entry n takes a warehouse from format n to n + 1. Append to this; never edit a released entry.
# A new field or kind of record needs an entry too, so that earlier releases refuse the warehouse.
MIGRATIONS = ["warehouse_format_1", "warehouse_format_2", "warehouse_format_3"]
# Pinned, so that upgrading DuckDB doesn't make a workspace unreadable on other machines.
STORAGE_VERSION = "v1.4.0"
# Where a stored row was written, which is no part of what it says.
PLACE_COLUMNS = {"load_id": "integer", "row_id": "bigint", "sheet": "varchar", "line": "bigint"}
HELD = 'Could not set lock on file ""'
UNSOUND = (
    "Corrupt database",
    'Could not read enough bytes from file ""',
    'The file "" exists, but it is not a valid DuckDB',
    "Trying to read a database file with version number",
    'Error opening "": file was written with a storage version greater',
    'Failure while replaying WAL file ".wal"',
)
NO_EXTENSIONS = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


@cache
def _sql_paths() -> list[Path]:
    return sorted(Path(str(files("carbarn.sql"))).rglob("*.sql"))


@cache
def sql_files(name: str) -> list[str]:
    """The text of NAME.sql in each folder of sql/ that has one."""
    return [path.read_text(encoding="utf-8") for path in _sql_paths() if path.stem == name]


def sql_file(name: str) -> str:
    (text,) = sql_files(name)
    return text


def sql_union(name: str) -> str:
    """The rows of every folder's NAME.sql."""
    return " union all by name ".join(f"({text}\n)" for text in sql_files(name))


def sql_text(value: object) -> str:
    """A quoted literal, for the few places where DuckDB takes no parameter."""
    return "'" + str(value).replace("'", "''") + "'"


def parquet_sql(path: Path) -> str:
    # DuckDB would take brackets and wildcards in a folder's name as a pattern.
    literal = "".join(f"[{c}]" if c in "[*?" else c for c in str(path))
    return f"read_parquet({sql_text(literal)}, hive_partitioning = false)"


def fetch_rows(db: Connection, query: str, parameters: object = None) -> list[Row]:
    cursor = db.execute(query, parameters)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def fetch_value(db: Connection, query: str, parameters: object = None) -> Any:
    # All rows are taken, since DuckDB refuses some work while a result is left open.
    rows = db.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def insert_row(db: Connection, table: str, row: Row) -> None:
    names, marks = ", ".join(row), ", ".join("?" * len(row))
    db.execute(f"insert into {table} ({names}) values ({marks})", [*row.values()])


@contextmanager
def transaction(db: Connection) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            db.rollback()
        raise
    db.commit()


@contextmanager
def open_warehouse(workspace: Workspace, memory_limit: str = "1GB") -> Iterator[Connection]:
    """Create or migrate it as needed. The caller holds the workspace's lock."""
    path = workspace.warehouse_file
    _refuse_question_mark(workspace.root)
    if not path.exists():
        # Built aside, so that a kill can't leave a file with half a header.
        partial = workspace.private / "new_warehouse.duckdb"
        for leftover in [
            *workspace.private.glob("new_warehouse.*"),
            path.with_suffix(".duckdb.wal"),
        ]:
            leftover.unlink(missing_ok=True)
        with _connect(partial, workspace, memory_limit) as db:
            bring_to_format(db)
            db.execute("checkpoint")
        partial.replace(path)
    with _connect(path, workspace, memory_limit) as db:
        bring_to_format(db, _format_version(db, path))
        yield db


def _refuse_question_mark(root: Path) -> None:
    # DuckDB takes the rest of such a path for a URL's query, and misplaces its write-ahead log.
    for name in (*root.absolute().parts[1:], *root.resolve().parts[1:]):
        if "?" in name:
            raise InputError(
                f'DuckDB can\'t keep a warehouse in {root}, because the folder "{name}" has a '
                "question mark in its name. Rename that folder; nothing in it is lost."
            )


def _connect(path: Path, workspace: Workspace, memory_limit: str) -> Connection:
    config: dict[str, Any] = {
        **NO_EXTENSIONS,
        "storage_compatibility_version": STORAGE_VERSION,
        "memory_limit": memory_limit,
        "temp_directory": str(workspace.private / "spill"),
    }
    try:
        db = duckdb.connect(path, config=config)
    except duckdb.Error as error:
        if not os.access(path if path.exists() else path.parent, os.R_OK | os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path)) from None
        if _is_held_elsewhere(error, path):
            raise PassingError(
                f"{path} is open in another program. Close it there; "
                "the Parquet files in results/ can be read at any time."
            ) from None
        raise damage(error, path) or error from None
    db.execute("set enable_progress_bar = false")
    return db


def _opening_words(error: BaseException, path: Path) -> str:
    """DuckDB gives no codes within a type of error, so its own first words have to serve."""
    message = str(error)
    for spelling in (path, path.resolve()):
        message = message.replace(str(spelling), "")
    return re.sub(r"^[\w ]+ Error: ", "", message)


def _is_held_elsewhere(error: duckdb.Error, path: Path) -> bool:
    # These two are raised where this very process has the file open in another way.
    if isinstance(error, duckdb.ConnectionException | duckdb.BinderException):
        return True
    if not isinstance(error, duckdb.IOException):
        return False
    if sys.platform == "win32" and path.exists():
        # Its permissions have been checked, so only another program's hold can refuse this.
        try:
            path.open("r+b").close()
        except PermissionError:
            return True
    return _opening_words(error, path).startswith(HELD)


def damage(error: BaseException, path: Path) -> InputError | None:
    """What to tell the user, if DuckDB's error says that the warehouse's file is unsound."""
    if isinstance(error, duckdb.SerializationException) or (
        isinstance(error, duckdb.Error) and _opening_words(error, path).startswith(UNSOUND)
    ):
        return InputError(
            f"{path} is damaged, or was written by a newer DuckDB. Upgrade carbarn, restore "
            "the file from a backup, or move it away to load the inbox afresh."
        )
    return None


def _format_version(db: Connection, path: Path) -> int:
    try:
        version = int(fetch_value(db, "select max(version) from format_version"))
    except (duckdb.CatalogException, TypeError):
        raise InputError(f"{path} is not a carbarn warehouse. Move it away.") from None
    if version > len(MIGRATIONS):
        raise InputError(
            f"{path} has format version {version}, which is newer than this carbarn's "
            f"{len(MIGRATIONS)}. Upgrade carbarn; the workspace has not been changed."
        )
    return version


def bring_to_format(db: Connection, version: int = 0) -> None:
    """Migrate, and then add a table for each new kind of record and a column for each new field."""
    for reached, name in enumerate(MIGRATIONS[version:], version + 1):
        with transaction(db):
            db.execute(sql_file(name))
            db.execute(f"update format_version set version = {reached}")
    for kind, declared in KINDS.items():
        table = f"{kind}_rows"
        db.execute(f"create table if not exists {table} (load_id integer)")
        # The catalog's own list of columns takes 20 ms to build.
        present = db.table(table).columns
        for column, sql_type in (PLACE_COLUMNS | declared.columns).items():
            if column not in present:
                db.execute(f'alter table {table} add column "{column}" {sql_type}')
