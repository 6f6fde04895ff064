"""Load one version of one file under one source's settings, whole or not at all."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from carbarn.ingest.columns import MappedTable, expected_headers, map_sheets
from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.passes import (
    DATES_ONLY_SHARE,
    READER_VERSION,
    check_rejects,
    first_reading,
    notes_on,
    reconsider,
)
from carbarn.ingest.records import Converted, convert_block
from carbarn.ingest.repeats import storing_once
from carbarn.ingest.set_aside import FIRST_SET_ASIDE, by_table
from carbarn.readers.grid import ReadOptions
from carbarn.readers.sheets import open_sheets
from carbarn.record_kinds import KINDS
from carbarn.settings import Settings
from carbarn.settings.sources import Source
from carbarn.workspace.cautions import Note
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.overlap import one_ahead
from carbarn.workspace.warehouse import Connection, Row, fetch_rows, fetch_value, transaction

ROW_GROUP = 122_880
INSERT_ROWS = 2 * ROW_GROUP
FEW_ROWS = 20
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
    reading = [READER_VERSION, source.fields, shared, own]
    return hashlib.sha256(json.dumps(reading).encode()).hexdigest()[:16]


class _Batch(NamedTuple):
    records: pa.Table
    rejects: list[dict[str, object]]
    set_aside: list[pa.Table]


def _in_row_groups(converted: Iterator[Converted]) -> Iterator[_Batch]:
    """DuckDB compresses whole row groups as they come. Odd ones it holds, and then rewrites."""
    waiting: list[pa.Table] = []
    refused: list[dict[str, object]] = []
    unused: list[pa.Table] = []
    for records, rejects, set_aside in converted:
        waiting.append(records)
        refused += rejects
        unused += [set_aside] if set_aside else []
        if max(sum(map(len, waiting)), sum(map(len, unused))) >= INSERT_ROWS:
            gathered = pa.concat_tables(waiting)
            yield _Batch(gathered.slice(0, INSERT_ROWS).combine_chunks(), refused, unused)
            waiting, refused, unused = [gathered.slice(min(INSERT_ROWS, len(gathered)))], [], []
    if waiting:
        yield _Batch(pa.concat_tables(waiting).combine_chunks(), refused, unused)


def _numbered(rows: pa.Table, first_id: int) -> pa.Table:
    return rows.append_column("row_id", pa.array(np.arange(first_id, first_id + len(rows))))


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

    def load(self, file: Path, source_date_order: str | None) -> None:
        """Conventions show only in the whole file, so a pass that assumed wrongly is redone."""
        source = self.source
        options = ReadOptions(self.settings.limits, expected_headers(source), source.encoding)
        with open_sheets(file, options, self.scratch) as sheets:
            tables, notes = map_sheets(sheets, source)
            notes += [note for mapped in tables for note in mapped.table.sheet.notes]
            reading = first_reading(source, self.settings)
            while True:
                try:
                    with transaction(self.db):
                        reach = self._insert_rows(tables, reading)
                        self._trust_earlier_times(reading)
                        if better := reconsider(tables, reading, source_date_order):
                            reading = better
                            raise _MisreadError
                        check_rejects(reading, self._is_proven(), self._first_rejects)
                        self._insert_load(reading, reach, [*notes, *notes_on(reading)])
                    return
                except _MisreadError:
                    continue

    def refuse(self, cause: str, kind: str | None = None) -> None:
        self._record(
            refusal=cause,
            refusal_kind=kind,
            rows_read=0,
            rows_filtered=0,
            is_dates_only=False,
            notes=[],
        )

    def _record(self, **facts: object) -> None:
        facts |= {
            "load_id": self.load_id,
            "file_id": self.file_id,
            "kind": self.source.kind,
            "fingerprint": self._fingerprint,
            "read_at": utc_now(),
        }
        self.db.execute(
            f"insert into loads ({', '.join(facts)}) values ({', '.join('?' * len(facts))})",
            [*facts.values()],
        )

    @property
    def _fingerprint(self) -> str:
        return fingerprint(self.source, self.settings)

    def _insert_rows(self, tables: list[MappedTable], reading: Reading) -> Row:
        """Returns how far the records reach."""
        kind, row_id = self.source.kind, self.load_id << 32
        aside_id = row_id + FIRST_SET_ASIDE
        with ExitStack() as stack:

            @cache
            def target(table: str) -> str:
                if not KINDS[kind].has_versions:
                    return table
                storing = storing_once(self.db, table, self.load_id, self._fingerprint)
                return stack.enter_context(storing)

            for mapped in tables:
                converted = (convert_block(b, mapped, reading) for b in mapped.table.blocks())
                with closing(one_ahead(_in_row_groups(converted))) as batches:
                    for records, rejects, set_aside in batches:
                        self._insert(target(f"{kind}_rows"), _numbered(records, row_id), mapped)
                        row_id += len(records)
                        self._insert("rejected_rows", pa.Table.from_pylist(rejects), mapped)
                        for table, rows in by_table(set_aside, kind):
                            self._insert(target(table), _numbered(rows, aside_id), mapped)
                            aside_id += len(rows)
            return self._reach(target(f"{kind}_rows"))

    def _reach(self, table: str) -> Row:
        start, end = KINDS[self.source.kind].start, KINDS[self.source.kind].end
        if start is None:
            return {}
        counted = f"load_id = {self.load_id:d}"
        if self.source.kind == "work_orders":
            counted += " and status is distinct from 'cancelled'"
        reach = f"max({start}) as last_start_at, max({end or start}) as last_end_at"
        return fetch_rows(self.db, f"select {reach} from {table} where {counted}")[0]

    def _trust_earlier_times(self, reading: Reading) -> None:
        """A night's few changes may all fall at midnight in a source that has times of day."""
        if self.source.url_env or reading.has_offsets:
            has_times = fetch_value(
                self.db,
                "select not arg_max(is_dates_only, rows_read) from loads "
                "where fingerprint = ? and rows_read > ?",
                [self._fingerprint, reading.rows_read],
            )
            if has_times and (self.source.url_env or reading.rows_kept < FEW_ROWS):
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

    def _is_proven(self) -> bool:
        proven = "select count(*) > 0 from loads where fingerprint = ? and refusal is null"
        return bool(fetch_value(self.db, proven, [self._fingerprint]))

    def _first_rejects(self) -> list[str]:
        rows = fetch_rows(
            self.db,
            "select line, reason from rejected_rows where load_id = ? order by sheet, line limit 3",
            [self.load_id],
        )
        return [f"line {row['line']}: {row['reason']}" for row in rows]

    def _insert_load(self, reading: Reading, reach: Row, notes: list[Note]) -> None:
        days = np.array([min(reading.days), max(reading.days) + 1] if reading.days else [])
        earliest, latest = days.astype("datetime64[D]").tolist() or (None, None)
        self._record(
            source_fleet=self.source.fleet,
            rows_read=reading.rows_read,
            rows_filtered=reading.rows_filtered,
            is_dates_only=reading.rows_at_midnight >= max(1, DATES_ONLY_SHARE * reading.rows_kept),
            date_order=reading.orders.shown,
            earliest_at=earliest,
            latest_at=latest,
            notes=[note.stored() for note in dict.fromkeys(notes)],
            **reach,
        )
