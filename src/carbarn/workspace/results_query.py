"""SQL on the published tables: read-only, from one run, and never in a refresh's way."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from carbarn.errors import InputError
from carbarn.workspace.folders import Workspace
from carbarn.workspace.warehouse import NO_EXTENSIONS, Connection, parquet_sql, sql_text

# MULTI is a pivot.
QUERIES = {"SELECT", "MULTI"}
# These reach only the session's own memory, where a query after them can use what they made.
PREPARATIONS = {"CREATE", "CREATE_FUNC"}
EXPLAIN = re.compile(r"(?is)\s*explain\s+(?:analy[sz]e\s+|\([\w\s,]*\)\s*)?(.*)")
# These would have DuckDB write files of its own.
SIDE_EFFECTS = re.compile(r"(?i)\b(enable_(logging|profiling)|write_log)\b")
ABOUT_ALL_TABLES = re.compile(r"(?i)\b(show|information_schema|(duckdb|sqlite)_\w+|query\w*)\b")


def results_folder(root: Path) -> Path:
    folder = Workspace(root.absolute()).current_results()
    if folder is None:
        raise InputError(
            f"{root.absolute()} has no results yet. Run `carbarn run` there, or point -w at "
            "a workspace."
        )
    return folder


@contextmanager
def answering(query: str, root: Path) -> Iterator[Connection]:
    """A cursor with the query's answer."""
    folder = results_folder(root)
    tables = {path.stem: path for path in sorted(folder.glob("*.parquet"))}
    words = set(re.findall(r"\w+", query.lower()))
    # Each view costs a look at its file, so only the tables that the query may need get one.
    needed = tables if ABOUT_ALL_TABLES.search(query) else words & set(tables)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as spill,
        duckdb.connect(config={**NO_EXTENSIONS, "temp_directory": spill}) as db,
    ):
        try:
            statements = _reading_statements(db, query)
            for name in needed:
                db.execute(f'create view "{name}" as from {parquet_sql(tables[name])}')
            paths = [spelling for name in needed for spelling in _spellings(tables[name])]
            db.execute(
                f"set allowed_paths = [{', '.join(paths)}]; set enable_progress_bar = false; "
                "set python_enable_replacements = false; set enable_external_access = false; "
                "set lock_configuration = true"
            )
            for statement in statements:
                db.execute(statement)
            yield db
        except duckdb.Error as error:
            raise InputError(_explained(error, list(tables))) from None


def _spellings(path: Path) -> list[str]:
    return [sql_text(path), parquet_sql(path).removeprefix("read_parquet(").rpartition(",")[0]]


def _reading_statements(db: Connection, query: str) -> list[duckdb.Statement]:
    statements = db.extract_statements(query)
    if not statements:
        raise InputError("The query is empty. Try: select * from fleet_sizes")
    *earlier, last = statements
    is_reading = _is_query(db, last) and all(
        statement.type.name in PREPARATIONS or _is_query(db, statement) for statement in earlier
    )
    if not is_reading or SIDE_EFFECTS.search(query):
        raise InputError(
            "Results are read-only, so only queries that read are allowed. "
            "To save an answer, use --output FILE."
        )
    return statements


def _is_query(db: Connection, statement: duckdb.Statement) -> bool:
    # EXPLAIN ANALYZE runs what it explains. A MULTI may also be a write that holds a pivot.
    text = _without_comments(statement.query)
    if statement.type.name == "EXPLAIN" and (explained := EXPLAIN.match(text)):
        return all(inner.type.name == "SELECT" for inner in db.extract_statements(explained[1]))
    if statement.type.name == "MULTI":
        try:
            # Only a query can stand in brackets.
            db.extract_statements(f"from ({text.strip().rstrip(';')}\n)")
        except duckdb.ParserException:
            return False
    return statement.type.name in QUERIES


def _without_comments(text: str) -> str:
    encoded, tokens = text.encode(), duckdb.tokenize(text)
    ends = [*(start for start, _ in tokens[1:]), len(encoded)]
    return "".join(
        " " if kind.name == "comment" else encoded[start:end].decode()
        for (start, kind), end in zip(tokens, ends, strict=True)
    )


def is_complete(text: str) -> bool:
    """Whether the text ends in a semicolon that is in no string or comment."""
    tokens = [start for start, kind in duckdb.tokenize(text) if kind.name != "comment"]
    return bool(tokens) and text.encode()[tokens[-1] :].startswith(b";")


def _explained(error: duckdb.Error, tables: list[str]) -> str:
    from carbarn.wording import suggestion

    if isinstance(error, duckdb.PermissionException):
        return "A query can read only the result tables, by name. To save one, use --output FILE."
    if missing := re.search(r'Table with name "?([^\s"]+)"? does not exist', str(error)):
        return (
            f"There is no table {missing[1]}.{suggestion(missing[1], tables)} "
            "`carbarn sql --describe` lists them."
        )
    if isinstance(error, duckdb.IOException):
        return f"The results could not be read ({error}). Run the query again, or refresh."
    return f"The query failed. {error}"
