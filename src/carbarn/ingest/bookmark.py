"""How far a database source has been fetched, by its changed-at column."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from carbarn.errors import InputError
from carbarn.workspace.local_time import utc_now

# A change can carry a time from before the last fetch: its transaction committed late, the clocks
# went back, or a mistyped time up to FUTURE_DAYS ahead had moved the bookmark.
LOOK_BACK = timedelta(days=3)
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
    """The greatest changed-at value fetched, and digests of the rows that will come again."""

    column: str
    latest: Any = None
    recent_rows: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str | None, column: str) -> "Bookmark":
        """A bookmark in another column says nothing about this one."""
        stored = json.loads(text) if text else {}
        if stored.get("column") != column:
            return cls(column)
        parse = PARSERS.get(stored["type"], lambda value: value)
        return cls(column, parse(stored["latest"]), dict.fromkeys(stored["rows"]))

    def dump(self) -> str:
        latest = self.latest.hex() if isinstance(self.latest, bytes) else self.latest
        stored = {"column": self.column, "type": type(self.latest).__name__, "latest": latest}
        return json.dumps(stored | {"rows": [*self.recent_rows]}, default=str)

    @property
    def resume_at(self) -> Any:
        if isinstance(self.latest, str):
            # A bare date sorts before that day's times, however they are written.
            return str(date.fromisoformat(self.latest[:10]) - LOOK_BACK)
        return self.latest - LOOK_BACK if isinstance(self.latest, date) else self.latest

    def stamp(self, value: Any) -> Any:
        """The value if it can be trusted to order changes. Rows without one are always fetched."""
        if value is None or value == "":
            return None
        day = value
        if isinstance(value, str):
            try:
                day = date.fromisoformat(value[:10] if ISO_DATE.match(value) else "")
            except ValueError:
                raise self.unordered(value) from None
        if isinstance(day, date):
            # One mistyped year must not carry the bookmark past every change to come.
            is_plausible = day.year > 1 and day.toordinal() <= utc_now().toordinal() + FUTURE_DAYS
            return value if is_plausible else None
        return value

    def unordered(self, value: object) -> InputError:
        return InputError(
            f'carbarn.toml: changed_at names {self.column}, which holds "{value}", so changes '
            "can't be put in order. Cast it to a time in the query, or leave changed_at out."
        )

    def covers(self, stamp: Any) -> bool:
        """Whether a row with this stamp was fetched for good."""
        try:
            return None not in (stamp, self.latest) and bool(stamp < self.resume_at)
        except TypeError:
            raise self.unordered(stamp) from None

    def advance(self, stamps_by_digest: dict[str, Any]) -> None:
        stamps = [stamp for stamp in (self.latest, *stamps_by_digest.values()) if stamp is not None]
        try:
            self.latest = max(stamps, default=None)
        except TypeError:
            raise self.unordered(stamps[-1]) from None
        resume_at = self.resume_at
        recent = [
            (digest, stamp)
            for digest, stamp in (self.recent_rows | stamps_by_digest).items()
            if stamp is None or stamp >= resume_at
        ]
        self.recent_rows = dict(recent[-MAX_REMEMBERED_ROWS:])
