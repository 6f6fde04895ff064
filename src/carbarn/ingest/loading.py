"""Load one version of one file under one source's settings, whole or not at all."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa

from carbarn.ingest.columns import MappedTable, expected_headers, map_sheets
from carbarn.ingest.overlap import one_ahead
from carbarn.ingest.records import BlockConverter, Converted, Reading
from carbarn.ingest.time_fields import days_without_strays, plausible_days
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.numbers import DecimalMarks
from carbarn.readers.sheets import open_sheets
from carbarn.readers.times import DateOrders
from carbarn.settings import Settings
from carbarn.settings.sources import Source
from carbarn.wording import counted
from carbarn.workspace.cautions import Note
from carbarn.workspace.warehouse import Connection, fetch_rows, fetch_value, transaction

# Raise this when a file would now be read differently: stored files are then read again.
READER_VERSION = 1
DATES_ONLY_SHARE = 0.9
INSERT_ROWS = 2 * 122_880
SMALL_BATCH_ROWS = 20
NO_ROWS = "it has a header but no rows. Check the export, or take it out of the inbox."


def fingerprint(source: Source, settings: Settings) -> str:
    """Differs whenever the settings would read a file differently."""
    unrelated = {"files", "url_env", "query", "changed_at", "batch_rows", "stale_after_days"}
    shared = settings.model_dump(include={"timezone", "decimal", "limits"}, exclude_defaults=True)
    own = source.model_dump(exclude=unrelated, exclude_defaults=True)
    return hashlib.sha256(json.dumps([READER_VERSION, shared, own]).encode()).hexdigest()[:16]


def _in_row_groups(converted: Iterator[Converted]) -> Iterator[Converted]:
    """DuckDB compresses whole row groups as they come; it would hold odd rows until the commit."""
    waiting: list[pa.Table] = []
    refused: list[dict[str, object]] = []
    for records, rejects in converted:
        waiting.append(records)
        refused += rejects
        if sum(map(len, waiting)) >= INSERT_ROWS or len(refused) >= INSERT_ROWS:
            gathered = pa.concat_tables(waiting)
            yield gathered.slice(0, INSERT_ROWS), refused
            waiting, refused = [gathered.slice(min(INSERT_ROWS, len(gathered)))], []
    if waiting:
        yield pa.concat_tables(waiting), refused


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
            reading = Reading(
                source,
                self.settings,
                DateOrders(fallback=source.date_order),
                plausible_days(date.today()),
                source.decimal or self.settings.decimal,
            )
            while True:
                try:
                    with transaction(self.db):
                        self._insert_rows(tables, reading)
                        if better := self._reconsider(tables, reading, source_date_order):
                            reading = better
                            raise _MisreadError
                        self._check_rejects(reading)
                        self._insert_load(reading, [*notes, *self._notes(reading)])
                    return
                except _MisreadError:
                    continue

    def refuse(self, cause: str) -> None:
        self.db.execute(
            "insert into loads (load_id, file_id, kind, fingerprint, refusal, rows_read, "
            "rows_filtered, is_dates_only, notes) values (?, ?, ?, ?, ?, 0, 0, false, [])",
            [self.load_id, self.file_id, self.source.kind, self._fingerprint, cause],
        )

    @property
    def _fingerprint(self) -> str:
        return fingerprint(self.source, self.settings)

    def _insert_rows(self, tables: list[MappedTable], reading: Reading) -> None:
        row_id = self.load_id << 32
        for mapped in tables:
            converted = (
                BlockConverter(b, mapped, reading).convert() for b in mapped.table.blocks()
            )
            with closing(one_ahead(_in_row_groups(converted))) as batches:
                for records, rejects in batches:
                    ids = pa.array(np.arange(row_id, row_id + len(records)))
                    row_id += len(records)
                    numbered = records.append_column("row_id", ids)
                    self._insert(f"{self.source.kind}_rows", numbered, mapped)
                    self._insert("rejected_rows", pa.Table.from_pylist(rejects), mapped)

    def _insert(self, table: str, rows: pa.Table, mapped: MappedTable) -> None:
        if len(rows):
            # DuckDB would hold a registered table until the commit; a stream lets go as it is read.
            batches = rows.to_batches()
            drained = (batches.pop(0) for _ in range(len(batches)))
            self.db.register("arriving", pa.RecordBatchReader.from_batches(rows.schema, drained))
            self.db.execute(
                f"insert into {table} by name select ? as load_id, ? as sheet, * from arriving",
                [self.load_id, mapped.table.sheet.name],
            )
            self.db.unregister("arriving")

    def _reconsider(
        self, tables: list[MappedTable], reading: Reading, source_date_order: str | None
    ) -> Reading | None:
        """A new pass, if this one's findings contradict what it assumed."""
        orders = reading.orders
        again = Reading(
            self.source,
            self.settings,
            DateOrders(orders.assumed, orders.fallback),
            reading.day_range,
            reading.decimal_mark,
            reading.ignores_offsets,
        )
        if not (orders.fallback or orders.assumed):
            again.orders.assumed = orders.settle(source_date_order)
            if orders.misread_any(again.orders.assumed):
                return again
        if reading.decimal_mark is None and self._settle_decimal_mark(tables, reading) == ",":
            again.decimal_mark = ","
            return again
        # Midnight with an offset is a date, and would move to the day before if converted.
        if (
            reading.has_offsets
            and reading.rows_written_at_midnight >= DATES_ONLY_SHARE * reading.rows_kept
        ):
            again.ignores_offsets = True
            return again
        if reading.days and reading.day_range == plausible_days(date.today()):
            # An odometer's 0 may rightly lie years before its other readings.
            checks_start = self.source.kind != "odometer"
            again.day_range = days_without_strays(reading.days, date.today(), checks_start)
            if again.day_range != reading.day_range:
                return again
        return None

    def _settle_decimal_mark(self, tables: list[MappedTable], reading: Reading) -> str | None:
        open_fields = {name: marks for name, marks in reading.marks.items() if marks.ambiguous}
        if not open_fields:
            return None
        whole_file = DecimalMarks(
            shown={mark for marks in reading.marks.values() for mark in marks.shown},
            ambiguous=next(iter(open_fields.values())).ambiguous,
        )
        has_points = all(mapped.table.sheet.has_decimal_points for mapped in tables)
        return whole_file.settle(has_points, is_whole="odometer" in open_fields)

    def _check_rejects(self, reading: Reading) -> None:
        if reading.rows_read == 0:
            raise UnreadableError(NO_ROWS)
        considered = reading.rows_read - reading.rows_filtered
        rejected = considered - reading.rows_kept
        if rejected <= self.source.max_rejected_share * considered:
            return
        # One bad row may be most of a night's changes in a database whose columns are known good.
        if self.source.changed_at and considered < SMALL_BATCH_ROWS:
            proven = "select count(*) from loads where fingerprint = ? and refusal is null"
            if fetch_value(self.db, proven, [self._fingerprint]):
                return
        examples = fetch_rows(
            self.db,
            "select line, reason from rejected_rows where load_id = ? order by sheet, line limit 3",
            [self.load_id],
        )
        listed = "; ".join(f"line {row['line']}: {row['reason']}" for row in examples)
        raise UnreadableError(
            f"{rejected:,} of its {counted(considered, 'row')} would be rejected, so none was "
            f"loaded ({listed}). Check the file, its [source.columns] and date_order, "
            "or raise max_rejected_share."
        )

    def _notes(self, reading: Reading) -> list[Note]:
        notes = []
        for name, values in reading.unread.items():
            if values:
                examples = ", ".join(f'"{value[:30]}"' for value, _ in values.most_common(4))
                cure = " Map them under [source.values.category]." if name == "category" else ""
                notes.append(
                    Note(
                        "values_not_understood",
                        f"{name} was not understood in {counted(values.total(), 'row')} "
                        f"({examples}), and is left blank there.{cure}",
                    )
                )
        if reading.has_offsets and self.settings.timezone is None:
            notes.append(
                Note(
                    "no_timezone",
                    "Its times have offsets, so peak hours and days are in UTC. Set timezone.",
                )
            )
        odometer = reading.marks.get("odometer")
        is_set = self.source.decimal or self.settings.decimal
        if odometer and odometer.ambiguous and not (odometer.shown or is_set):
            notes.append(
                Note(
                    "decimal_guessed",
                    f'The mark in odometer "{odometer.ambiguous}" was read as a thousands '
                    "separator. Set decimal to confirm or change that.",
                )
            )
        return notes

    def _insert_load(self, reading: Reading, notes: list[Note]) -> None:
        days = np.array([min(reading.days), max(reading.days) + 1] if reading.days else [])
        earliest, latest = days.astype("datetime64[D]").tolist() or (None, None)
        self.db.execute(
            "insert into loads values (?, ?, ?, ?, ?, null, ?, ?, ?, ?, ?, ?, ?)",
            [
                *(self.load_id, self.file_id, self.source.kind, self._fingerprint),
                *(self.source.fleet, reading.rows_read, reading.rows_filtered),
                reading.rows_at_midnight >= max(1, DATES_ONLY_SHARE * reading.rows_kept),
                *(
                    reading.orders.shown,
                    earliest,
                    latest,
                    [note.stored() for note in dict.fromkeys(notes)],
                ),
            ],
        )
