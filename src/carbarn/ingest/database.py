"""Fetch a source's new and changed rows through SQLAlchemy, as a batch that loads like a file."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, quote_plus, unquote

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from carbarn.errors import InputError, PassingError
from carbarn.ingest.bookmark import Bookmark
from carbarn.ingest.drivers import MYSQL, allow_endless_times, row_checksum, will_pass
from carbarn.ingest.fetched_rows import FetchedRows
from carbarn.ingest.kinds.rows import ERROR_CELLS
from carbarn.readers.typed_formats import cell_text
from carbarn.settings.sources import Source
from carbarn.wording import name_key, suggestion
from carbarn.workspace.local_time import utc_now

CONNECT_SECONDS = 10


class Batch(NamedTuple):
    has_rows: bool
    bookmark: str | None
    # It has every row of the query, so any that it lacks is gone.
    is_whole: bool


class _Row(NamedTuple):
    cells: list[str]
    # Its order's number, or else a digest of its cells.
    order: str
    checksum: int
    is_new: bool


def fetch_batch(source: Source, bookmark: str | None, target: Path, fetched_folder: Path) -> Batch:
    """Write to `target` what is new since the bookmark, or else everything."""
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
                allow_endless_times(connection)
                return _Fetch(connection, source, target, fetched_folder).since(bookmark)
        except sa.exc.SQLAlchemyError as error:
            cause = str(getattr(error, "orig", None) or error)
            kind = PassingError if will_pass(error, engine) else InputError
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
    if backend in ("postgresql", *MYSQL) and url.get_driver_name() != "pg8000":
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


@dataclass
class _Fetch:
    connection: sa.Connection
    source: Source
    target: Path
    fetched_folder: Path

    def __post_init__(self) -> None:
        # The query is plain SQL, in which a colon starts no parameter.
        text = str(self.source.query).strip().rstrip(";").replace(":", r"\:")
        self.query = sa.text(text + "\n").columns()
        all_columns: sa.ColumnClause[object] = sa.literal_column("export.*")
        self.export = sa.select(all_columns).select_from(self.query.subquery("export"))
        self.names = list(self.connection.execute(self.export.where(sa.false())).keys())
        if twice := [name for name in self.names if self.names.count(name) > 1]:
            raise InputError(
                f'carbarn.toml: the query for {self.source.url_env} selects "{twice[0]}" twice. '
                "Rename one."
            )
        self.order_id = _order_id_positions(self.source, self.names)

    def since(self, bookmark_text: str | None) -> Batch:
        source = self.source
        if source.changed_at is None:
            cells = (list(map(cell_text, row)) for rows in self._read(self.export) for row in rows)
            return Batch(self._write(cells), None, is_whole=True)
        if (changed_at := _position([source.changed_at], self.names)) is None:
            raise InputError(
                f"carbarn.toml: the query for {source.url_env} selects no column "
                f'"{source.changed_at}" for changed_at.{suggestion(source.changed_at, self.names)}'
            )
        self.checksum = row_checksum(self.connection, self.names, self.names[changed_at])
        earlier = Bookmark.parse(bookmark_text, self.names[changed_at])
        fetched = FetchedRows.read(self.fetched_folder, earlier.fetched if earlier else "")
        if earlier and fetched:
            bookmark = Bookmark(earlier.column, earlier.reconciled_at, earlier.resume_at)
            rows = _of_changed_orders(self._marked(self._changes(earlier), earlier, bookmark))
            has_rows = self._write(_counted_in(rows, fetched))
            totals = self.export.with_only_columns(sa.func.count(), sa.func.sum(self.checksum))
            if tuple(self.connection.execute(totals).one()) == fetched.totals():
                bookmark.fetched = fetched.write(self.fetched_folder)
                return Batch(has_rows, bookmark.dump(), is_whole=False)
        bookmark, fetched = Bookmark(self.names[changed_at], utc_now()), FetchedRows()
        has_rows = self._write(_counted_in(self._marked(self.export, bookmark, bookmark), fetched))
        bookmark.fetched = fetched.write(self.fetched_folder)
        return Batch(has_rows, bookmark.dump(), is_whole=True)

    def _read(self, select: sa.Select[Any]) -> Iterator[Sequence[Any]]:
        streamed = select.execution_options(yield_per=self.source.batch_rows)
        return self.connection.execute(streamed).partitions()

    def _changes(self, earlier: Bookmark) -> sa.Select[Any]:
        stamp: Any = sa.column(earlier.column)
        order: list[Any] = [sa.column(self.names[position]) for position in self.order_id]
        export = self.export.order_by(*order)
        if earlier.resume_at is None:
            return export
        is_wanted = sa.or_(stamp >= earlier.resume_at, stamp.is_(None))
        has_zeros = isinstance(earlier.resume_at, date) and self.connection.engine.name in MYSQL
        if has_zeros or isinstance(earlier.resume_at, str):
            # Also whatever sorts before the years: a blank, or 0000-00-00.
            is_wanted |= stamp < "1000-01-01"
        if order:
            # A load's lines replace all that an order had before, so one change brings them all.
            changed = sa.select(order[-1]).select_from(self.query.subquery("changed"))
            is_wanted |= order[-1].in_(changed.where(is_wanted))
        return export.where(is_wanted)

    def _marked(
        self, rows: sa.Select[Any], earlier: Bookmark, bookmark: Bookmark
    ) -> Iterator[_Row]:
        """Say which rows are new since `earlier`, and move `bookmark` past them."""
        changed_at = self.names.index(bookmark.column)
        for batch in self._read(rows.add_columns(self.checksum.label("carbarn_checksum"))):
            stamps = {}
            for *row, checksum in batch:
                cells = list(map(cell_text, row))
                digest = hashlib.blake2b(repr(cells).encode(), digest_size=8).hexdigest()
                stamps[digest] = stamp = bookmark.stamp(row[changed_at])
                is_new = digest not in earlier.recent_rows and not earlier.covers(stamp)
                order = [cells[position] for position in self.order_id]
                is_numbered = order and order[-1].strip().lower() not in ("", *ERROR_CELLS)
                yield _Row(cells, repr(order) if is_numbered else digest, int(checksum), is_new)
            bookmark.advance(stamps)

    def _write(self, rows: Iterator[list[str]]) -> bool:
        schema, has_rows = pa.schema((name, pa.string()) for name in self.names), False
        # Left plain, so that the warehouse can store it as its differences from the last.
        with pq.ParquetWriter(
            self.target, schema, compression="none", use_dictionary=False
        ) as writer:
            while batch := list(islice(rows, self.source.batch_rows)):
                writer.write_table(pa.table(list(zip(*batch, strict=True)), schema=schema))
                has_rows = True
        return has_rows


def _position(wanted: list[str], names: list[str]) -> int | None:
    keys = [name_key(name) for name in names]
    return next((keys.index(key) for key in map(name_key, wanted) if key in keys), None)


def _order_id_positions(source: Source, names: list[str]) -> list[int]:
    """The number comes last, after any site."""
    headers = source.columns.get("order_id", ["order_id"]) if source.kind == "work_orders" else []
    found = [_position([header, *header.split("|"), "order_id"], names) for header in headers]
    return [position for position in found if position is not None and found[-1] is not None]


def _of_changed_orders(rows: Iterable[_Row]) -> Iterator[_Row]:
    for _, group in groupby(rows, key=lambda row: row.order):
        lines = list(group)
        if any(line.is_new for line in lines):
            yield from lines


def _counted_in(rows: Iterable[_Row], fetched: FetchedRows) -> Iterator[list[str]]:
    """Only rows that are passed on are counted, so the list is of what the warehouse has."""
    for row in rows:
        fetched.count_in(row.order, row.checksum)
        yield row.cells
