"""Fetch a source's new and changed rows through SQLAlchemy, as a batch that loads like a file."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus, unquote

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from carbarn.errors import InputError, PassingError
from carbarn.readers.typed_formats import cell_text
from carbarn.settings.sources import Source
from carbarn.spelling import name_key, suggestion

# A transaction that commits late carries a changed-at time from before the last fetch.
LOOK_BACK = timedelta(hours=1)
# Beyond this, rows at the boundary are fetched again and counted as repeats.
MAX_REMEMBERED_ROWS = 50_000
NEEDS_MENDING = re.compile(
    r"(?i)authentication|password|login failed|access denied|ORA-01017|no such|syntax"
    r"|does not exist|permission denied"
)


@dataclass
class Bookmark:
    """The greatest changed-at value fetched, and digests of the rows that will come again."""

    latest: Any = None
    recent_rows: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str | None) -> "Bookmark":
        if not text:
            return cls()
        kind, latest, digests = json.loads(text)
        parse = {"datetime": datetime.fromisoformat, "date": date.fromisoformat}.get(kind)
        return cls(parse(latest) if parse else latest, dict.fromkeys(digests))

    def dump(self) -> str:
        return json.dumps(
            [type(self.latest).__name__, self.latest, [*self.recent_rows]], default=str
        )

    @property
    def resume_at(self) -> Any:
        return self.latest - LOOK_BACK if isinstance(self.latest, datetime) else self.latest

    def advance(self, rows: dict[str, Any]) -> None:
        stamps = [stamp for stamp in (self.latest, *rows.values()) if stamp is not None]
        self.latest = max(stamps, default=None)
        recent = [
            (digest, stamp)
            for digest, stamp in (self.recent_rows | rows).items()
            if stamp is None or stamp >= self.resume_at
        ]
        self.recent_rows = dict(recent[-MAX_REMEMBERED_ROWS:])


def fetch_batch(source: Source, bookmark_text: str | None, target: Path) -> tuple[bool, str | None]:
    """Write what is new to `target`. Returns whether there was anything, and the next bookmark."""
    url = os.environ.get(str(source.url_env))
    if not url:
        raise InputError(
            f"The environment variable {source.url_env} is not set, and carbarn.toml names it "
            "as url_env. Set it to the database's URL."
        )
    try:
        return _fetch(url, source, Bookmark.parse(bookmark_text), target)
    except (sa.exc.ArgumentError, ValueError, ImportError) as error:
        cause = f"no driver is installed ({error.name})" if isinstance(error, ImportError) else ""
        failure: Exception = InputError(
            f"{source.url_env} can't be used: {cause or 'it is not a SQLAlchemy URL'}. Write it "
            "like postgresql+psycopg://user:secret@host/database, and install that driver."
        )
    except sa.exc.SQLAlchemyError as error:
        cause = _without_password(str(getattr(error, "orig", None) or error), url)
        is_passing = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
        failure = (PassingError if is_passing and not NEEDS_MENDING.search(cause) else InputError)(
            f"The database at {source.url_env} could not be read: {cause}. "
            "Check that URL, the server, and the query in carbarn.toml."
        )
    # Raised out here, so that no traceback carries the driver's own exception along.
    raise failure


def _without_password(message: str, url: str) -> str:
    secrets = re.findall(r"(?i)(?:password|passwd|pwd)=([^;&]+)", unquote(url))
    # An unescaped @ in a password makes drivers report the rest of it as a host.
    for written in re.findall(r"://[^:/]*:(.*)@", url):
        secrets += [written, unquote(written), *written.split("@")]
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            message = message.replace(spelling, "***")
    return " ".join(message.split())[:400].rstrip(".")


def _fetch(url: str, source: Source, earlier: Bookmark, target: Path) -> tuple[bool, str | None]:
    bookmark, has_rows = Bookmark(earlier.latest), False
    engine = sa.create_engine(url, poolclass=sa.pool.NullPool, hide_parameters=True)
    with engine.connect() as connection:
        # The query is plain SQL, in which a colon starts no parameter.
        query = sa.text(str(source.query).strip().rstrip(";").replace(":", r"\:") + "\n")
        export = sa.select(sa.literal_column("*")).select_from(query.columns().subquery("export"))
        names = list(connection.execute(export.where(sa.false())).keys())
        position = _changed_at_position(source, names)
        if position is not None and earlier.latest is not None:
            changed_at: Any = sa.column(names[position])
            export = export.where(sa.or_(changed_at >= earlier.resume_at, changed_at.is_(None)))
        result = connection.execution_options(yield_per=source.batch_rows).execute(export)
        schema = pa.schema((name, pa.string()) for name in names)
        with pq.ParquetWriter(target, schema) as writer:
            for batch in result.partitions():
                rows = [list(map(cell_text, row)) for row in batch]
                if position is not None:
                    rows = list(_unseen(rows, batch, position, earlier, bookmark))
                if rows:
                    writer.write_table(pa.table(list(zip(*rows, strict=True)), schema=schema))
                    has_rows = True
    return has_rows, None if position is None else bookmark.dump()


def _changed_at_position(source: Source, names: list[str]) -> int | None:
    if source.changed_at is None:
        return None
    keys = [name_key(name) for name in names]
    if name_key(source.changed_at) not in keys:
        raise InputError(
            f'carbarn.toml: the query for {source.url_env} selects no column "{source.changed_at}" '
            f"for changed_at.{suggestion(source.changed_at, names)}"
        )
    return keys.index(name_key(source.changed_at))


def _unseen(
    rows: list[list[str]],
    batch: Sequence[Any],
    position: int,
    earlier: Bookmark,
    bookmark: Bookmark,
) -> Iterator[list[str]]:
    digests = [hashlib.blake2b(repr(row).encode(), digest_size=8).hexdigest() for row in rows]
    stamps = [row[position] for row in batch]
    # One mistyped year must not carry the bookmark past every change to come.
    horizon = date.today() + timedelta(days=2)
    stamps = [
        None if isinstance(stamp, date) and stamp.toordinal() > horizon.toordinal() else stamp
        for stamp in stamps
    ]
    bookmark.advance(dict(zip(digests, stamps, strict=True)))
    return (
        row for row, digest in zip(rows, digests, strict=True) if digest not in earlier.recent_rows
    )
