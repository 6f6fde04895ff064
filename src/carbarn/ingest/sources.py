"""Bring the warehouse in line with the inbox, the databases and the sources' settings."""

import errno
import logging
import re
from dataclasses import dataclass, field
from functools import cache

import duckdb
import pyarrow as pa

from carbarn.errors import InputError, PassingError
from carbarn.ingest.archive import Archive, StillChangingError, delete_loads, in_export_order
from carbarn.ingest.conventions import NO_ROWS
from carbarn.ingest.loading import Loader, fingerprint
from carbarn.ingest.source_history import SourceHistory
from carbarn.readers.grid import ReadOptions, UnreadableError
from carbarn.readers.times import OpenDateOrderError
from carbarn.settings.sources import Source
from carbarn.wording import counted
from carbarn.workspace.cautions import Severity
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

SOURCE_LOADS = pa.schema(
    dict.fromkeys(("load_id", "source_id", "source_number"), pa.int32())
    | {"is_complete": pa.bool_(), "is_closed_only": pa.bool_(), "query": pa.string()}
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
        archive = Archive(db, stage.scratch / "files", stage.settings.limits)
        ingestion = _Ingestion(stage, workspace, db, archive)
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
        self.history = SourceHistory(self.db, self.sources)
        self._readers = cache(self._find_readers)
        self.on_disk = {p for s in self.sources for p in source_files(self.workspace, s)}

    def archive_files(self) -> None:
        root = self.workspace.root
        arrived = [path for path in self.on_disk if not self.archive.has_seen(path, root / path)]
        for path in in_export_order(root, arrived):
            try:
                ReadOptions(self.settings.limits).check_size(
                    (root / path).stat().st_size, "file_mb"
                )
                self.archive.take(path, root / path, self._stored_like(path))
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
            stored = self._stored_like(path)
            resumes = stored and stored[-1]["path"] == path and not self.stage.run.rebuild
            bookmark = self.archive.bookmark(path) if resumes else None
            try:
                batch = fetch_batch(source, bookmark, file, fetched)
            except PassingError as error:
                self.outage = error
            except InputError as error:
                self._report(str(error))
            else:
                if batch.has_rows:
                    self.archive.take(path, file, stored, batch.bookmark, batch.is_whole)
                elif batch.is_whole and stored:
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

    def _find_readers(self, path: str) -> dict[str, Source]:
        return {fingerprint(s, self.settings): s for s in self.history.owners(path).values()}

    def _stored_like(self, path: str) -> list[Row]:
        """The versions of the source that has this path, from before any edit too."""
        owners = self.history.owners
        return [v for v in self.archive.versions() if owners(v["path"]).keys() & owners(path)]

    def _is_claimed(self, path: str) -> bool:
        return any(claims(source, path) for source in self.sources)

    def _is_present(self, version: Row) -> bool:
        path = version["path"]
        return path in self.on_disk or (path.startswith(DATABASE_PREFIX) and self._is_claimed(path))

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
            shown = {load["date_order"] for load in self._read_alike(version, source)} - {None}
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

    def _read_alike(self, version: Row, source: Source) -> list[Row]:
        mark = fingerprint(source, self.settings)
        files = {other["file_id"] for other in self._stored_like(version["path"])}
        return [ld for ld in self._loads() if ld["fingerprint"] == mark and ld["file_id"] in files]

    def _sources_of(self, load: Row) -> dict[int, Source]:
        owners = self.history.owners(load["path"])
        of_kind = {i: source for i, source in owners.items() if source.kind == load["kind"]}
        # A file that one source has is that source's, under whatever settings it was read.
        return {
            i: source
            for i, source in of_kind.items()
            if len(of_kind) == 1 or fingerprint(source, self.settings) == load["fingerprint"]
        }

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
                elif self._is_claimed(load["path"]):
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
            if load["refusal"] and self._is_current(load):
                if load["refusal_kind"] == "no_rows":
                    self._not_loaded(load["path"], NO_ROWS)
                else:
                    self.refused.append(f"{load['path']}: {load['refusal']}")
        numbers = {source_id: number for number, source_id in enumerate(self.history.today)}
        owned = [(load, *owner) for load in loads for owner in self._sources_of(load).items()]
        for source_id, source in self.history.today.items():
            own = [ld for ld, i, _ in owned if i == source_id]
            read = [o for o in own if o["fingerprint"] in self._readers(o["path"])]
            self._check_source(source, [] if self._is_mistyped(source, own) else read)
        if self.newly_refused and not self.new_loads:
            raise InputError(" ".join(self.newly_refused[:3]))
        self._warn_of_unclaimed({load["path"] for load in loads if not load["refusal"]})
        rows = [
            {"load_id": load["load_id"], "source_id": i, "source_number": numbers.get(i)}
            # A batch of a database's changes is never all that its span has.
            | {"is_complete": source.complete and not source.query, "query": source.query}
            | {"is_closed_only": source.closed_only}
            for load, i, source in owned
        ]
        self.stage.write("source_loads", pa.Table.from_pylist(rows, SOURCE_LOADS))

    def _is_mistyped(self, source: Source, loads: list[Row]) -> bool:
        """Whether an edited `files` matches nothing, while the earlier exports are still there."""
        if source.query or any(claims(source, v["path"]) for v in self.archive.versions()):
            return False
        return any((self.workspace.root / load["path"]).exists() for load in loads)

    def _warn_of_unclaimed(self, paths: set[str]) -> None:
        """After an edit of `files`, only a file that is still there may be meant not to count."""
        kept = {p for p in paths if self.history.owners(p).keys() & self.history.today}
        paths -= {p for p in kept if p.startswith(DATABASE_PREFIX) or self._is_claimed(p)}
        if paths:
            is_past = all(p in kept and not (self.workspace.root / p).exists() for p in paths)
            message = (
                f"No source matches {counted(len(paths), 'loaded file')} such as this any more, "
                "but the records still count. `carbarn withdraw` removes them."
            )
            severity: Severity = "detail" if is_past else "attention"
            self.stage.warn("data", min(paths), "no_source", message, severity)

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
