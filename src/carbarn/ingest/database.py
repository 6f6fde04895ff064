"""Fetch a source's new and changed rows through SQLAlchemy, as a batch that loads like a file."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, quote_plus, unquote

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from carbarn.errors import InputError, PassingError
from carbarn.ingest.bookmark import Bookmark
from carbarn.readers.typed_formats import cell_text
from carbarn.settings.sources import Source
from carbarn.wording import name_key, suggestion

CONNECT_SECONDS = 10
NEEDS_MENDING = re.compile(
    r"(?i)authentication|password|login failed|access denied|ORA-01017|no such|syntax"
    r"|does not exist|permission denied|not a database"
)


class _Row(NamedTuple):
    cells: list[str]
    # Its order's id, or a value that no other row shares.
    order: object
    is_new: bool


def fetch_batch(source: Source, bookmark_text: str | None, target: Path) -> tuple[bool, str | None]:
    """Write what is new to `target`. Returns whether there was anything, and the next bookmark."""
    url = os.environ.get(str(source.url_env))
    if not url:
        raise InputError(
            f"The environment variable {source.url_env} is not set, and carbarn.toml names it "
            "as url_env. Set it to the database's URL."
        )
    try:
        engine = _engine(url, str(source.url_env))
    except (sa.exc.SQLAlchemyError, ValueError, TypeError, ImportError) as error:
        cause = f"no driver is installed ({error.name})" if isinstance(error, ImportError) else ""
        failure: Exception = InputError(
            f"{source.url_env} can't be used: {cause or 'it is not a SQLAlchemy URL'}. Write it "
            "like postgresql+psycopg://user:secret@host/database, and install that driver."
        )
    else:
        try:
            with engine.connect() as connection:
                return _fetch(connection, source, bookmark_text, target)
        except sa.exc.SQLAlchemyError as error:
            cause = str(getattr(error, "orig", None) or error)
            is_outage = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
            kind = PassingError if is_outage and not NEEDS_MENDING.search(cause) else InputError
            failure = kind(
                f"The database at {source.url_env} could not be read: "
                f"{_without_password(cause, url)}. "
                "Check that URL, the server, and the query in carbarn.toml."
            )
    # Raised out here, so that no traceback carries the driver's own exception along.
    raise failure


def _engine(text: str, variable: str) -> sa.Engine:
    url = sa.make_url(text.strip())
    if "@" in (url.host or ""):
        raise InputError(f"{variable} has an @ in its password. Write it as %40.")
    backend, database = url.get_backend_name(), url.database or ""
    if backend == "sqlite" and "uri" not in url.query and not Path(database).is_file():
        # SQLite would create it.
        raise InputError(f"{variable} names {database}, which does not exist. Give its full path.")
    if backend in ("postgresql", "mysql", "mariadb") and url.get_driver_name() != "pg8000":
        url = url.set(query={"connect_timeout": str(CONNECT_SECONDS), **url.query})
    return sa.create_engine(url, poolclass=sa.pool.NullPool, hide_parameters=True)


def _without_password(message: str, url: str) -> str:
    secrets = re.findall(r"(?i)(?:password|passwd|pwd)=([^;&]+)", unquote(url))
    # An unescaped @ in a password makes drivers report the rest of it as a host.
    for written in re.findall(r"://[^:/]*:(.*)@", url):
        secrets += [written, unquote(written), *re.split("[@/?]", written)]
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            message = message.replace(spelling, "***")
    return " ".join(message.split())[:400].rstrip(".")


def _fetch(
    connection: sa.Connection, source: Source, bookmark_text: str | None, target: Path
) -> tuple[bool, str | None]:
    # The query is plain SQL, in which a colon starts no parameter.
    query = sa.text(str(source.query).strip().rstrip(";").replace(":", r"\:") + "\n").columns()
    all_columns: sa.ColumnClause[object] = sa.literal_column("*")
    export = sa.select(all_columns).select_from(query.subquery("export"))
    names = list(connection.execute(export.where(sa.false())).keys())
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f'carbarn.toml: the query for {source.url_env} selects "{twice[0]}" twice. Rename one.'
        )
    connection = connection.execution_options(yield_per=source.batch_rows)
    if source.changed_at is None:
        everything = (list(map(cell_text, row)) for row in connection.execute(export))
        return _write(everything, names, source.batch_rows, target), None

    changed_at = _position([source.changed_at], names)
    if changed_at is None:
        raise InputError(
            f'carbarn.toml: the query for {source.url_env} selects no column "{source.changed_at}" '
            f"for changed_at.{suggestion(source.changed_at, names)}"
        )
    earlier, order_id = Bookmark.parse(bookmark_text, names[changed_at]), None
    if earlier.latest is not None:
        stamp: Any = sa.column(names[changed_at])
        is_wanted = sa.or_(stamp >= earlier.resume_at, stamp.is_(None))
        if isinstance(earlier.latest, str):
            # Also any text that sorts before the years, such as a blank.
            is_wanted |= stamp < "1"
        if (order_id := _order_id_position(source, names)) is not None:
            # A load's lines replace all that an order had before, so one change brings them all.
            order: Any = sa.column(names[order_id])
            changed = sa.select(order).select_from(query.subquery("changed")).where(is_wanted)
            is_wanted |= order.in_(changed)
            export = export.order_by(order)
        export = export.where(is_wanted)
    bookmark = Bookmark(earlier.column, earlier.latest)
    batches = connection.execute(export).partitions()
    rows = _marked(batches, changed_at, order_id, earlier, bookmark)
    return _write(_of_changed_orders(rows), names, source.batch_rows, target), bookmark.dump()


def _position(wanted: list[str], names: list[str]) -> int | None:
    keys = [name_key(name) for name in names]
    return next((keys.index(key) for key in map(name_key, wanted) if key in keys), None)


def _order_id_position(source: Source, names: list[str]) -> int | None:
    if source.kind != "work_orders":
        return None
    (header,) = source.columns.get("order_id", ["order_id"])
    return _position([header, *header.split("|"), "order_id"], names)


def _marked(
    batches: Iterable[Sequence[Any]],
    changed_at: int,
    order_id: int | None,
    earlier: Bookmark,
    bookmark: Bookmark,
) -> Iterator[_Row]:
    """Say which rows are new since `earlier`, and move `bookmark` past them."""
    for batch in batches:
        stamps = {}
        for row in batch:
            cells = list(map(cell_text, row))
            digest = hashlib.blake2b(repr(cells).encode(), digest_size=8).hexdigest()
            stamps[digest] = stamp = bookmark.stamp(row[changed_at])
            is_new = digest not in earlier.recent_rows and not earlier.covers(stamp)
            yield _Row(cells, (order_id is not None and cells[order_id]) or object(), is_new)
        bookmark.advance(stamps)


def _of_changed_orders(rows: Iterable[_Row]) -> Iterator[list[str]]:
    for _, group in groupby(rows, key=lambda row: row.order):
        lines = list(group)
        if any(line.is_new for line in lines):
            yield from (line.cells for line in lines)


def _write(rows: Iterator[list[str]], names: list[str], batch_rows: int, target: Path) -> bool:
    schema, has_rows = pa.schema((name, pa.string()) for name in names), False
    with pq.ParquetWriter(target, schema) as writer:
        while batch := list(islice(rows, batch_rows)):
            writer.write_table(pa.table(list(zip(*batch, strict=True)), schema=schema))
            has_rows = True
    return has_rows
