"""Load one version of one file under one source's settings, whole or not at all."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from carbarn.ingest.columns import MappedTable, expected_headers, map_sheets
from carbarn.ingest.conventions import (
    ONLY_TOTALS,
    READER_VERSION,
    SMALL_BATCH_ROWS,
    check_rejects,
    notes_on,
    reconsider,
)
from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.records import Converted, convert_block
from carbarn.ingest.repeats import list_rejects, storing_once
from carbarn.ingest.set_aside import FIRST_SET_ASIDE, by_table
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.sheets import open_sheets
from carbarn.readers.times import DateOrders
from carbarn.record_kinds import KINDS
from carbarn.settings import Settings
from carbarn.settings.sources import Source
from carbarn.workspace.cautions import Note, Question
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.overlap import one_ahead
from carbarn.workspace.warehouse import (
    Connection,
    Row,
    fetch_rows,
    fetch_value,
    insert_row,
    transaction,
)

ROW_GROUP = 122_880
INSERT_ROWS = 2 * ROW_GROUP
# Fields are only ever added. A file that was read before one was is read again.
FIELDS_IN_FORMAT_2 = {
    "work_orders": 16,
    "failures": 10,
    "vehicles": 5,
    "odometer": 3,
    "lifetimes": 5,
}
# These say where files come from and what they leave out, not how to read one.
NOT_FOR_READING = {
    *("files", "url_env", "query", "changed_at", "batch_rows", "stale_after_days"),
    *("complete", "closed_only"),
}


def fingerprint(source: Source, settings: Settings) -> str:
    """Differs whenever the settings, or a new field, would read a file differently."""
    shared = settings.model_dump(include={"timezone", "decimal", "limits"}, exclude_defaults=True)
    shared |= settings.model_dump(include={"distance_unit"}, exclude_unset=True)
    own = source.model_dump(exclude=NOT_FOR_READING, exclude_defaults=True)
    reading = [READER_VERSION, shared, own]
    if len(source.fields) != FIELDS_IN_FORMAT_2.get(source.kind):
        reading.append(source.fields)
    return hashlib.sha256(json.dumps(reading).encode()).hexdigest()[:16]


def _with_tables(converted: Iterator[Converted], kind: str) -> Iterator[tuple[str, pa.Table]]:
    """DuckDB compresses whole row groups as they come. Odd ones it holds, and then rewrites."""
    waiting: list[pa.Table] = []
    for records, rejects, set_aside in converted:
        yield from by_table(set_aside, kind)
        if rejects:
            yield "rejected_rows", pa.Table.from_pylist(rejects)
        waiting.append(records)
        if len(gathered := pa.concat_tables(waiting)) >= INSERT_ROWS:
            yield f"{kind}_rows", gathered[:INSERT_ROWS].combine_chunks()
            waiting = [gathered[INSERT_ROWS:]]
    if waiting:
        yield f"{kind}_rows", pa.concat_tables(waiting).combine_chunks()


class _MisreadError(Exception):
    """The file turned out to follow other conventions than this pass assumed."""


@dataclass
class Loader:
    db: Connection
    settings: Settings
    source: Source
    file_id: int
    scratch: Path

    def __post_init__(self) -> None:
        self.load_id = fetch_value(self.db, "select coalesce(max(load_id), 0) + 1 from loads")
        self.fingerprint = fingerprint(self.source, self.settings)

    def load(self, file: Path, source_date_order: str | None, name: str = "") -> None:
        """Conventions show only in the whole file, so a pass that assumed wrongly is redone."""
        source = self.source
        options = ReadOptions(self.settings.limits, expected_headers(source), source.encoding)
        with open_sheets(file, options, self.scratch) as sheets:
            tables, notes = map_sheets(sheets, source)
            notes += [note for mapped in tables for note in mapped.table.sheet.notes]
            reading = Reading(
                source,
                self.settings,
                DateOrders(fallback=source.date_order),
                source.decimal or self.settings.decimal,
                file_name=Path(name or file).name,
            )
            while True:
                with suppress(_MisreadError), transaction(self.db):
                    last_times = self._insert_rows(tables, reading)
                    self._trust_earlier_times(reading)
                    if better := reconsider(tables, reading, source_date_order):
                        reading = better
                        raise _MisreadError
                    self._refuse_totals(reading)
                    check_rejects(reading, self._has_read_before(), self._first_rejects)
                    self._insert_load(reading, last_times, [*notes, *notes_on(reading)])
                    return

    def refuse(self, cause: str, kind: str | None) -> None:
        nothing = {"rows_read": 0, "rows_filtered": 0, "is_dates_only": False, "notes": []}
        self._record(refusal=cause, refusal_kind=kind, **nothing)

    def _record(self, **facts: object) -> None:
        facts |= {
            "load_id": self.load_id,
            "file_id": self.file_id,
            "kind": self.source.kind,
            "fingerprint": self.fingerprint,
            "read_at": utc_now(),
        }
        insert_row(self.db, "loads", facts)

    def _insert_rows(self, tables: list[MappedTable], reading: Reading) -> Row:
        """Returns how far the records reach."""
        kind, own = self.source.kind, f"{self.source.kind}_rows"
        # Records are numbered apart from the rows that are set aside.
        next_id = {True: self.load_id << 32, False: (self.load_id << 32) + FIRST_SET_ASIDE}
        with ExitStack() as stack:

            @cache
            def target(table: str) -> str:
                if not KINDS[kind].is_stored_once:
                    return table
                storing = storing_once(self.db, table, self.load_id, self.fingerprint)
                return stack.enter_context(storing)

            for mapped in tables:
                converted = (convert_block(b, mapped, reading) for b in mapped.table.blocks())
                with closing(one_ahead(_with_tables(converted, kind))) as batches:
                    for table, rows in batches:
                        row_ids = next_id[table == own] + np.arange(len(rows))
                        next_id[table == own] += len(rows)
                        self._insert(target(table), rows.append_column("row_id", [row_ids]), mapped)
            return self._last_times(target(own))

    def _last_times(self, table: str) -> Row:
        start, end = KINDS[self.source.kind].start, KINDS[self.source.kind].end
        if start is None:
            return {}
        counted = f"load_id = {self.load_id:d}"
        if self.source.kind == "work_orders":
            counted += " and status is distinct from 'cancelled'"
        last_times = f"max({start}) as last_start_at, max({end or start}) as last_end_at"
        return fetch_rows(self.db, f"select {last_times} from {table} where {counted}")[0]

    def _trust_earlier_times(self, reading: Reading) -> None:
        """A night's few changes may all fall at midnight in a source that has times of day."""
        if self.source.url_env or reading.has_offsets:
            has_times = fetch_value(
                self.db,
                "select not arg_max(is_dates_only, rows_read) from loads "
                "where fingerprint = ? and rows_read > ?",
                [self.fingerprint, reading.rows_read],
            )
            if has_times and (self.source.url_env or reading.rows_kept < SMALL_BATCH_ROWS):
                reading.rows_at_midnight = reading.rows_written_at_midnight = 0

    def _insert(self, table: str, rows: pa.Table, mapped: MappedTable) -> None:
        if len(rows):
            # DuckDB would hold a registered table until the commit; a stream lets go as it is read.
            batches = rows.to_batches(ROW_GROUP)
            drained = (batches.pop(0) for _ in range(len(batches)))
            self.db.register("arriving", pa.RecordBatchReader.from_batches(rows.schema, drained))
            self.db.execute(
                f"insert into {table} by name select ? as load_id, ? as sheet, * from arriving",
                [self.load_id, mapped.table.sheet.name],
            )
            self.db.unregister("arriving")

    def _refuse_totals(self, reading: Reading) -> None:
        """Events don't come once for nearly every vehicle, on one date in each month."""
        kind, days = self.source.kind, sorted(reading.days)
        if kind == "failures" and len(days) >= 6 and min(np.diff(days)) >= 28:
            is_grid = fetch_value(
                self.db,
                "select count(*) = count(distinct (vehicle_id, failed_at)) "
                "and count(*) >= 0.9 * ? * greatest(count(distinct vehicle_id), 3) "
                "from failures_rows where load_id = ?",
                [len(days), self.load_id],
            )
            if is_grid:
                raise UnreadableError(ONLY_TOTALS)

    def _has_read_before(self) -> bool:
        proven = "select count(*) > 0 from loads where fingerprint = ? and refusal is null"
        return bool(fetch_value(self.db, proven, [self.fingerprint]))

    def _first_rejects(self) -> list[str]:
        list_rejects(self.db)
        rows = fetch_rows(
            self.db,
            "select line, reason from rejects_of_loads where load_id = ? "
            "order by sheet, line limit 3",
            [self.load_id],
        )
        return [f"line {row['line']}: {row['reason']}" for row in rows]

    def _insert_load(self, reading: Reading, last_times: Row, notes: list[Note | Question]) -> None:
        days = np.array([min(reading.days), max(reading.days) + 1] if reading.days else [])
        earliest, latest = days.astype("datetime64[D]").tolist() or (None, None)
        self._record(
            source_fleet=self.source.fleet,
            rows_read=reading.rows_read,
            rows_filtered=reading.rows_filtered,
            is_dates_only=reading.is_dates_only,
            date_order=reading.orders.shown,
            earliest_at=earliest,
            latest_at=latest,
            notes=[note.stored() for note in dict.fromkeys(notes)],
            **last_times,
        )
