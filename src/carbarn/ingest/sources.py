"""Bring the warehouse in line with the inbox, the databases and the sources' settings."""

import errno
import logging
import re
from dataclasses import dataclass, field

import duckdb

from carbarn.errors import InputError, PassingError
from carbarn.ingest.archive import Archive, StillChangingError, delete_loads, in_export_order
from carbarn.ingest.conventions import NO_ROWS
from carbarn.ingest.loading import Loader, fingerprint
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.times import OpenDateOrderError
from carbarn.settings.sources import Source
from carbarn.wording import counted
from carbarn.workspace.folders import Workspace, write_json
from carbarn.workspace.inbox import (
    DATABASE_PREFIX,
    claims,
    database_path,
    files_below,
    source_files,
)
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import Connection, Row, fetch_rows, open_warehouse, transaction

UNEXPECTED = (
    "reading it failed in a way that carbarn doesn't know ({detail}). Save it again as CSV, or "
    "take it out of the inbox; `carbarn run --rebuild` tries it once more."
)

log = logging.getLogger(__name__)


def _is_readers_fault(error: BaseException) -> bool:
    """A full disk or a damaged warehouse is no reason to refuse a file."""
    if isinstance(error, duckdb.Error):
        return isinstance(error, duckdb.DataError | duckdb.ProgrammingError)
    if isinstance(error, OSError):
        return error.errno in (None, errno.EINVAL)
    # A panic in a library written in Rust is no Exception.
    return isinstance(error, Exception) or type(error).__name__ == "PanicException"


def ingest(stage: Stage) -> None:
    """Raises InputError where results would be missing a source, or nothing new could be read."""
    workspace = stage.workspace
    with open_warehouse(workspace, stage.settings.duckdb_memory) as db:
        ingestion = _Ingestion(stage, workspace, db, Archive(db, stage.scratch / "files"))
        ingestion.archive_files()
        ingestion.archive_database_batches()
        ingestion.read_versions()
        ingestion.stage_loads()
    log.info(
        "ingest: %s, %d refused",
        counted(len(ingestion.new_loads), "new file"),
        len(ingestion.refused),
    )
    write_json(
        stage.scratch / "intake.json",
        {"refused": ingestion.refused, "new_loads": ingestion.new_loads},
    )


@dataclass
class _Ingestion:
    stage: Stage
    workspace: Workspace
    db: Connection
    archive: Archive
    refused: list[str] = field(default_factory=list)
    # Refusals that this run is the first to meet.
    newly_refused: list[str] = field(default_factory=list)
    new_loads: list[int] = field(default_factory=list)
    outage: PassingError | None = None

    def __post_init__(self) -> None:
        self.settings = self.stage.settings
        self.sources = self.settings.source
        self.fingerprints = [fingerprint(source, self.settings) for source in self.sources]
        self.on_disk = {p for s in self.sources for p in source_files(self.workspace, s)}

    def archive_files(self) -> None:
        root = self.workspace.root
        arrived = [path for path in self.on_disk if not self.archive.has_seen(path, root / path)]
        for path in in_export_order(root, arrived):
            try:
                ReadOptions(self.settings.limits).check_size(
                    (root / path).stat().st_size, "file_mb"
                )
                source = next(source for source in self.sources if claims(source, path))
                self.archive.take(path, root / path, source)
            except StillChangingError as error:
                self._not_loaded(path, str(error))
            except UnreadableError as error:
                self._report(f"{path}: {error}")
            except PermissionError:
                self._report(f"{path} can't be opened. Close it, or check its permissions.")
        inputs = self.settings.input_files()
        for path in files_below(self.workspace, "inbox", depth=5):
            if path not in self.on_disk and not any(
                (root / path).is_relative_to(i) for i in inputs
            ):
                self._not_loaded(path, "no source's files match this name.")

    def archive_database_batches(self) -> None:
        by_path = {database_path(source): source for source in self.sources if source.url_env}
        for path, source in by_path.items():
            from carbarn.ingest.database import fetch_batch

            file = self.stage.scratch / "batch"
            # The folder keeps the name under which it was released.
            fetched = self.workspace.private / "census" / re.sub(r"\W", "_", path)
            bookmark = None if self.stage.run.rebuild else self.archive.bookmark(path)
            try:
                batch = fetch_batch(source, bookmark, file, fetched)
            except PassingError as error:
                self.outage = error
            except InputError as error:
                self._report(str(error))
            else:
                if batch.has_rows:
                    self.archive.take(path, file, source, batch.bookmark, batch.is_whole)
                elif batch.is_whole and self.archive.latest(path):
                    message = (
                        "Its query now gives no rows, so those that it gave before still count."
                    )
                    self.stage.warn("data", source.label, "empty_query", message, "alert")

    def _not_loaded(self, path: str, why: str) -> None:
        self.stage.warn("data", path, "not_loaded", f"Not loaded: {why}", "alert")

    def _report(self, message: str) -> None:
        self.refused.append(message)
        self.newly_refused.append(message)

    def _loads(self) -> list[Row]:
        return fetch_rows(
            self.db, "select loads.*, path from loads join files using (file_id) order by load_id"
        )

    def _readers(self, path: str) -> dict[str, Source]:
        pairs = zip(self.fingerprints, self.sources, strict=True)
        return {mark: source for mark, source in pairs if claims(source, path)}

    def _is_present(self, version: Row) -> bool:
        return version["path"] in self.on_disk or version["path"].startswith(DATABASE_PREFIX)

    def _is_current(self, version: Row) -> bool:
        """Whether this is what the user would find on opening the file."""
        latest = self.archive.latest(version["path"]) or {}
        return self._is_present(version) and latest.get("file_id") == version["file_id"]

    def read_versions(self) -> None:
        loads = self._loads()
        done = {(load["file_id"], load["fingerprint"]): load for load in loads}
        loaded_once = {load["file_id"] for load in loads if not load["refusal"]}
        only_refused = {load["file_id"] for load in loads} - loaded_once
        waiting: list[tuple[Row, Source, Row | None]] = []
        for version in self.archive.versions():
            file_id = version["file_id"]
            # A refused file that the user then took away was not meant to count.
            is_dropped = file_id in only_refused and not self._is_present(version)
            if version["is_withdrawn"] or is_dropped:
                continue
            for mark, source in self._readers(version["path"]).items():
                load = done.get((file_id, mark))
                if load and load["refusal_kind"] == "unexpected" and self.stage.run.rebuild:
                    self._delete([load])
                    load = None
                if load is None and not self._read(version, source, None):
                    waiting.append((version, source, None))
                elif load and load["refusal_kind"] == "open_date_order":
                    waiting.append((version, source, load))
            self.archive.release(file_id)
        for version, source, earlier in waiting:
            shown = {load["date_order"] for load in self._of(source, self._loads())} - {None}
            order = shown.pop() if len(shown) == 1 else None
            if earlier is None or order:
                self._delete([earlier] if earlier else [])
                self._read(version, source, order, is_last_try=True)
                self.archive.release(version["file_id"])
        self._drop_outdated_loads()

    def _read(
        self, version: Row, source: Source, order: str | None, is_last_try: bool = False
    ) -> bool:
        """False where the file has to wait for others to settle its date order."""
        loader = Loader(self.db, self.settings, source, version["file_id"], self.stage.scratch)
        file = self.archive.copy_of(version["file_id"])
        try:
            loader.load(file, order, version["path"])
        except OpenDateOrderError as error:
            if not is_last_try:
                return False
            # Only a file that was tried without an order can gain by another's settling it.
            cause, kind = str(error), None if order else "open_date_order"
        except UnreadableError as error:
            cause, kind = str(error), "no_rows" if str(error) == NO_ROWS else None
        except BaseException as error:
            if not _is_readers_fault(error):
                raise
            detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            cause, kind = UNEXPECTED.format(detail=detail), "unexpected"
        else:
            self.new_loads.append(loader.load_id)
            return True
        loader.refuse(cause, kind)
        if self._is_current(version):
            self.newly_refused.append(f"{version['path']}: {cause}")
        return True

    def _of(self, source: Source, loads: list[Row]) -> list[Row]:
        mark = fingerprint(source, self.settings)
        return [ld for ld in loads if ld["fingerprint"] == mark and claims(source, ld["path"])]

    def _drop_outdated_loads(self) -> None:
        """A reading under old settings goes once the new settings have read the file."""
        loads, outdated = self._loads(), []
        failed = {
            (load["file_id"], load["kind"])
            for load in loads
            if load["refusal"] and load["fingerprint"] in self._readers(load["path"])
        }
        reread = {ld["file_id"] for ld in loads if ld["fingerprint"] in self._readers(ld["path"])}
        for load in loads:
            if load["file_id"] in reread and load["fingerprint"] not in self._readers(load["path"]):
                if load["refusal"] or (load["file_id"], load["kind"]) not in failed:
                    outdated.append(load)
                else:
                    message = "Today's settings can't read it, so it counts as it was first read."
                    self.stage.warn("data", load["path"], "read_as_before", message)
        self._delete(outdated)

    def _delete(self, loads: list[Row]) -> None:
        with transaction(self.db):
            delete_loads(self.db, "load_id", [load["load_id"] for load in loads])

    def stage_loads(self) -> None:
        """Tell the later steps which source each load belongs to, or stop the refresh."""
        if self.outage:
            raise self.outage
        loads = self._loads()
        for load in loads:
            if load["refusal"] and self._is_current(load) and self._readers(load["path"]):
                if load["refusal_kind"] == "no_rows":
                    self._not_loaded(load["path"], NO_ROWS)
                else:
                    self.refused.append(f"{load['path']}: {load['refusal']}")
        pairs = []
        for number, source in enumerate(self.sources):
            self._check_source(source, own := self._of(source, loads))
            pairs += [(load["load_id"], number) for load in own]
        if self.newly_refused and not self.new_loads:
            raise InputError(" ".join(self.newly_refused[:3]))
        orphans = sorted(
            {ld["path"] for ld in loads if not (ld["refusal"] or self._readers(ld["path"]))}
        )
        if orphans:
            self.stage.warn(
                "data",
                orphans[0],
                "no_source",
                f"No source matches {counted(len(orphans), 'loaded file')} such as this any more, "
                "but the records still count. `carbarn withdraw` removes them.",
            )
        self.stage.store(
            "source_loads",
            "select unnest($1::integer[]) as load_id, unnest($2::integer[]) as source_number",
            [[load_id for load_id, _ in pairs], [number for _, number in pairs]],
        )

    def _check_source(self, source: Source, loads: list[Row]) -> None:
        """Results that quietly lack a whole source would be wrong, so none are published."""
        if any(load["rows_read"] > load["rows_filtered"] for load in loads):
            return
        if any(load["rows_read"] for load in loads):
            raise InputError(
                f"{source.label}: every row is filtered out. Check keep and ignore_vehicles in "
                "carbarn.toml against the file's values."
            )
        causes = [f"{load['path']}: {load['refusal']}" for load in loads[::-1]] or self.refused
        if causes:
            raise InputError(" ".join(causes[:3]))
        if source.url_env:
            raise InputError(
                f"The query for {source.url_env} gave no rows. Check it in carbarn.toml."
            )
        raise InputError(
            f"carbarn.toml: there is no file to load for {source.label}. Put the export there, "
            "correct files, or remove that source."
        )
