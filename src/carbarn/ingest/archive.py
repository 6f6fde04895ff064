"""Keep each version of each file, byte for byte, inside the warehouse."""

import hashlib
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from carbarn.ingest.overlap import one_ahead
from carbarn.readers.grid import UnreadableError
from carbarn.settings.sources import REQUIRED_FIELDS
from carbarn.workspace.inbox import stat_signature
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.warehouse import Connection, Row, fetch_rows, fetch_value, transaction

CHUNK_BYTES = 1 << 23
# DuckDB holds a whole row group of 122,880 rows in memory to write it, and writes the last one
# again when rows are added. With large pieces, that would be every file ever stored.
PIECE_BYTES = 256
PIECES = pa.schema({"position": pa.int64(), "zstd": pa.binary()})
LINE_ENDS = (b"\n", b"\r")
ROW_TABLES = [*(f"{kind}_rows" for kind in REQUIRED_FIELDS), "rejected_rows"]


class StillChangingError(UnreadableError):
    """The file is being written; the next refresh will take it."""


def in_export_order(root: Path, paths: list[str]) -> list[str]:
    """Earliest first: by the dates in their names if all have one, else by when they were saved."""
    dates = [re.search(r"(19|20)\d\d([-_.]?[01]\d)([-_.]?[0-3]\d)?", Path(p).name) for p in paths]

    def order(position: int) -> tuple[str, int, str]:
        path, date = paths[position], dates[position]
        named = re.sub(r"\D", "", date[0]) if date and all(dates) else ""
        natural = re.sub(r"\d+", lambda digits: digits[0].zfill(20), path)
        return named, (root / path).stat().st_mtime_ns, natural

    return [paths[position] for position in sorted(range(len(paths)), key=order)]


def delete_loads(db: Connection, load_ids: list[int]) -> None:
    """Call this within a transaction."""
    if load_ids:
        for table in [*ROW_TABLES, "loads"]:
            db.execute(f"delete from {table} where load_id in (select unnest($1))", [load_ids])


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def _pieces(path: Path) -> Iterator[pa.RecordBatch]:
    codec, position = pa.Codec("zstd", compression_level=1), 0
    for chunk in _chunks(path):
        packed = codec.compress(chunk)
        edges = np.append(np.arange(0, len(packed), PIECE_BYTES), len(packed)).astype(np.int32)
        count = len(edges) - 1
        pieces = pa.Array.from_buffers(pa.binary(), count, [None, pa.py_buffer(edges), packed])
        yield pa.record_batch([np.arange(position, position + count), pieces], schema=PIECES)
        position += count


def _digested(chunks: Iterator[bytes], update: Callable[[bytes], None]) -> Iterator[bytes]:
    for chunk in chunks:
        update(chunk)
        yield chunk


@dataclass
class Archive:
    db: Connection
    # Holds a private copy of each version in use, which can't change while it is being read.
    folder: Path

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self._latest = {row["path"]: row for row in self.versions()}

    def versions(self) -> list[Row]:
        return fetch_rows(self.db, "from files order by file_id")

    def latest(self, path: str) -> Row | None:
        return self._latest.get(path)

    def bookmark(self, path: str) -> str | None:
        """Where a database source resumes. The rows of a refused batch are fetched again."""
        resume_at: str | None = fetch_value(
            self.db,
            "select bookmark from files where path = ? and file_id not in (select file_id from "
            "loads group by file_id having bool_and(refusal is not null)) order by file_id desc "
            "limit 1",
            [path],
        )
        return resume_at

    def has_seen(self, path: str, file: Path) -> bool:
        latest = self.latest(path)
        return latest is not None and latest["stat"] == stat_signature(file)

    def take(self, path: str, file: Path, bookmark: str | None = None) -> None:
        """Store the file as a new version, unless it is the latest version over again."""
        stat, copy, digest = stat_signature(file), self.folder / "arriving", hashlib.sha256()
        last_bytes = b""
        with copy.open("wb") as target:
            for chunk in one_ahead(_digested(_chunks(file), digest.update)):
                target.write(chunk)
                last_bytes = chunk[-4:]
        if stat_signature(file) != stat:
            raise StillChangingError("it is still being written. The next refresh will load it.")
        latest = self.latest(path)
        if latest and latest["sha256"] == digest.hexdigest():
            self.db.execute(
                "update files set stat = ? where file_id = ?", [stat, latest["file_id"]]
            )
            return
        file_id = fetch_value(self.db, "select coalesce(max(file_id), 0) + 1 from files")
        original_rank = fetch_value(
            self.db,
            "select max(export_rank) from files where sha256 = ? and path <> ?",
            [digest.hexdigest(), path],
        )
        row = {
            "file_id": file_id,
            "path": path,
            "sha256": digest.hexdigest(),
            "size_bytes": copy.stat().st_size,
            "stat": stat,
            "ends_mid_line": not last_bytes.rstrip(b"\0").endswith(LINE_ENDS),
            "export_rank": file_id if latest or not original_rank else original_rank,
            "loaded_at": utc_now(),
            "is_withdrawn": False,
            "bookmark": bookmark,
        }
        with transaction(self.db):
            if latest and self._was_cut_short(latest, copy):
                self._forget(latest["file_id"])
            self.db.execute(
                f"insert into files values ({', '.join('?' * len(row))})", [*row.values()]
            )
            with closing(one_ahead(_pieces(copy))) as pieces:
                self.db.register("pieces", pa.RecordBatchReader.from_batches(PIECES, pieces))
                self.db.execute(f"insert into file_pieces select {file_id:d}, * from pieces")
                self.db.unregister("pieces")
        self._latest[path] = row
        copy.replace(self.folder / str(file_id))

    def _was_cut_short(self, earlier: Row, file: Path) -> bool:
        """Whether the earlier version is this file, caught in the middle of a line."""
        remaining = earlier["size_bytes"]
        if not earlier["ends_mid_line"] or file.stat().st_size <= remaining:
            return False
        digest = hashlib.sha256()
        with file.open("rb") as source:
            while remaining:
                chunk = source.read(min(remaining, CHUNK_BYTES))
                digest.update(chunk)
                remaining -= len(chunk)
            goes_on = not source.read(4).lstrip(b"\0").startswith(LINE_ENDS)
        return goes_on and digest.hexdigest() == earlier["sha256"]

    def _forget(self, file_id: int) -> None:
        loads = fetch_rows(self.db, "select load_id from loads where file_id = ?", [file_id])
        delete_loads(self.db, [load["load_id"] for load in loads])
        for table in ("file_pieces", "files"):
            self.db.execute(f"delete from {table} where file_id = ?", [file_id])

    def copy_of(self, file_id: int) -> Path:
        path = self.folder / str(file_id)
        if not path.exists():
            packed, partial = self.folder / "packed", self.folder / "restoring"
            query = f"select zstd from file_pieces where file_id = {file_id:d} order by position"
            with packed.open("wb") as target:
                for batch in self.db.sql(query).to_arrow_reader(CHUNK_BYTES // PIECE_BYTES):
                    target.writelines(batch[0].to_pylist())
            with pa.input_stream(packed, "zstd") as source, partial.open("wb") as target:
                shutil.copyfileobj(source, target, CHUNK_BYTES)
            packed.unlink()
            partial.replace(path)
        return path

    def release(self, file_id: int) -> None:
        (self.folder / str(file_id)).unlink(missing_ok=True)
