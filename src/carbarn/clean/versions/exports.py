"""What is known of an export as a whole, and what shows that one was made after another."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from carbarn.ingest.repeats import Ids, Repeats, list_rejects
from carbarn.workspace.inbox import DATABASE_PREFIX, named_day, undated
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file


@dataclass
class Export:
    load_id: int
    kind: str
    file: str
    fingerprint: str
    read_at: datetime | None
    # Stays the same when the source is edited, moved or removed.
    source_id: int | None
    is_dates_only: bool
    earliest_at: datetime | None
    latest_at: datetime | None
    last_start_at: datetime
    last_end_at: datetime
    is_overwrite: bool
    # Its last row was cut in two.
    is_cut: bool
    # It has every row of a database's query.
    is_whole: bool
    is_complete: bool
    is_closed_only: bool
    has_moving_window: bool

    @property
    def last_event_at(self) -> datetime:
        """It can't have been made before this."""
        return max(self.last_start_at, self.last_end_at)

    @cached_property
    def named_day(self) -> str:
        return named_day(self.file)

    @property
    def is_from_database(self) -> bool:
        return self.file.startswith(DATABASE_PREFIX)

    def _is_named_like(self, other: "Export") -> bool:
        return (
            bool(self.named_day)
            and bool(other.named_day)
            and undated(self.file) == undated(other.file)
        )

    def is_named_before(self, other: "Export") -> bool:
        """A name's date may be a period's, so the records must not say otherwise."""
        return (
            self.named_day < other.named_day
            and not self.is_overwrite
            and self._is_named_like(other)
            and (
                self.last_event_at <= other.last_event_at
                or _day(self.last_event_at) < other.named_day
            )
        )

    def is_plainly_after(self, other: "Export", moment: datetime) -> bool:
        """Whether it was made after `other`, which told of something that happened at `moment`."""
        if self.is_from_database or self.last_event_at > other.last_event_at > datetime.min:
            return True
        if self.named_day > other.named_day and self._is_named_like(other):
            return (
                self.named_day >= _day(other.last_event_at)
                or self.last_event_at >= other.last_event_at
            )
        return not self.is_behind(other) and self.last_event_at > moment

    def may_predate(self, other: "Export") -> bool:
        """An older export of a series starts no later. One of a part of the period does."""
        starts_later = (self.earliest_at or datetime.min) > (other.earliest_at or datetime.min)
        return not (starts_later or self.is_plainly_after(other, other.last_event_at))

    def is_behind(self, other: "Export") -> bool:
        return self.last_start_at < other.last_start_at or self.last_end_at < other.last_end_at

    def may_overlap(self, other: "Export") -> bool:
        if not (self.earliest_at and self.latest_at and other.earliest_at and other.latest_at):
            return True
        return self.earliest_at <= other.latest_at and other.earliest_at <= self.latest_at


def _day(moment: datetime) -> str:
    return moment.date().isoformat().replace("-", "")


def list_exports(stage: Stage) -> list[Export]:
    """In order of arrival."""
    list_rejects(stage.db, "warehouse")
    return [Export(**row) for row in stage.rows(sql_file("exports_in_order"))]


def repeated_rows(stage: Stage, export: Export) -> tuple[Ids, Ids]:
    """The row_id that each of its repeated rows would have had, and the one it is stored under."""
    sheets = stage.rows(
        "select row_count, packed from warehouse.repeats where load_id = ? "
        "and table_name in (?, 'set_aside_rows')",
        [export.load_id, f"{export.kind}_rows"],
    )
    repeats, none = list(map(Repeats.unpack, sheets)), np.empty(0, np.int64)
    return (
        np.concatenate([none, *(sheet.row_ids for sheet in repeats)]),
        np.concatenate([none, *(sheet.stored_ids for sheet in repeats)]),
    )
