"""How far a database source has been fetched, by its changed-at column."""

import heapq
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from carbarn.errors import InputError
from carbarn.workspace.local_time import utc_now

# A change can carry a stamp from before the last fetch: its transaction committed late, the clocks
# went back, or a mistyped stamp had run ahead. So a fetch goes back by the longer of these.
LOOK_BACK = timedelta(days=3)
LOOK_BACK_ROWS = 2_000
# What even that and the checksums miss is found by fetching everything.
RECONCILE_EVERY = timedelta(days=7)
FUTURE_DAYS = 1
# Beyond this, rows in the look-back are fetched again and counted as repeats.
MAX_REMEMBERED_ROWS = 50_000
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
PARSERS: dict[str, Callable[[Any], Any]] = {
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "Decimal": Decimal,
    "bytes": bytes.fromhex,
}


@dataclass
class Bookmark:
    """The stamp from which the next fetch starts, and digests of the rows that will come again."""

    column: str
    # When every row was last fetched.
    reconciled_at: datetime
    # None while there are so few rows that all are asked for.
    resume_at: Any = None
    recent_rows: dict[str, Any] = field(default_factory=dict)
    # Names the list of fetched rows that goes with it.
    fetched: str = ""

    @classmethod
    def parse(cls, text: str | None, column: str) -> "Bookmark | None":
        """None where everything has to be fetched."""
        stored = json.loads(text) if text else {}
        if stored.get("column") != column or "fetched" not in stored:
            return None
        reconciled_at = datetime.fromisoformat(stored["reconciled_at"])
        if not timedelta() <= utc_now() - reconciled_at < RECONCILE_EVERY:
            return None
        resume_at = PARSERS.get(stored["type"], lambda value: value)(stored["resume_at"])
        return cls(
            column, reconciled_at, resume_at, dict.fromkeys(stored["rows"]), stored["fetched"]
        )

    def dump(self) -> str:
        resume_at = self.resume_at
        stored = {
            "column": self.column,
            "reconciled_at": self.reconciled_at,
            "type": type(resume_at).__name__,
            "resume_at": resume_at.hex() if isinstance(resume_at, bytes) else resume_at,
            "fetched": self.fetched,
            "rows": [*self.recent_rows],
        }
        return json.dumps(stored, default=str)

    def stamp(self, value: Any) -> Any:
        """The value if it can be trusted to order changes. Rows without one are always fetched."""
        if value is None or value == "" or value != value:
            return None
        day = value
        if isinstance(value, str):
            if not ISO_DATE.match(value):
                raise self.unordered(value)
            try:
                day = date.fromisoformat(value[:10])
            except ValueError:
                # MySQL keeps 0000-00-00 for "none", and may keep 2024-00-00 or 2024-02-30.
                return None
        if isinstance(day, date):
            is_plausible = day.year > 1 and day.toordinal() <= utc_now().toordinal() + FUTURE_DAYS
            return value if is_plausible else None
        return bytes(value) if isinstance(value, memoryview | bytearray) else value

    def unordered(self, value: object) -> InputError:
        return InputError(
            f'carbarn.toml: changed_at names {self.column}, which holds "{value}", so changes '
            "can't be put in order. Cast it to a time in the query, or leave changed_at out."
        )

    def covers(self, stamp: Any) -> bool:
        """Whether a row with this stamp was fetched for good."""
        try:
            return None not in (stamp, self.resume_at) and bool(stamp < self.resume_at)
        except TypeError:
            raise self.unordered(stamp) from None

    def advance(self, stamps_by_digest: dict[str, Any]) -> None:
        rows = self.recent_rows | stamps_by_digest
        stamps = [stamp for stamp in rows.values() if stamp is not None]
        try:
            latest = heapq.nlargest(LOOK_BACK_ROWS, stamps)
        except TypeError:
            raise self.unordered(stamps[-1]) from None
        if len(latest) == LOOK_BACK_ROWS:
            resume_at = min(latest[-1], _days_before(latest[0]))
            self.resume_at = self.resume_at if self.covers(resume_at) else resume_at
        recent = [(digest, stamp) for digest, stamp in rows.items() if not self.covers(stamp)]
        self.recent_rows = dict(recent[-MAX_REMEMBERED_ROWS:])


def _days_before(stamp: Any) -> Any:
    if isinstance(stamp, str):
        # A bare date sorts before that day's times, however they are written.
        return str(date.fromisoformat(stamp[:10]) - LOOK_BACK)
    return stamp - LOOK_BACK if isinstance(stamp, date) else stamp
