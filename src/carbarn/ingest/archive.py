"""Keep each version of each file inside the warehouse."""

import math
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from carbarn.ingest import deltas, packed_files
from carbarn.ingest.repeats import transfer_repeated_rows
from carbarn.ingest.set_aside import SIDE_TABLES
from carbarn.readers.grid import UnreadableError
from carbarn.readers.sheets import MAX_PACKING_RATIO, MEGABYTE
from carbarn.record_kinds import KINDS
from carbarn.settings import Limits
from carbarn.workspace.inbox import (
    DATABASE_PREFIX,
    name_pattern,
    named_day,
    stat_signature,
    undated,
)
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

# DuckDB holds a whole row group of 122,880 rows in memory to write it, and writes the last one
# again when rows are added. With large pieces, that would be every file ever stored.
PIECE_BYTES = 256
PIECES = pa.schema({"position": pa.int64(), "zstd": pa.binary()})
PIECES_AT_ONCE = 1 << 15
# Files whose sizes differ by more than this factor have too little in common for a delta.
ALIKE_SIZES = 4
STORED_WHOLE: Row = {"base_file_id": None, "generation": 0, "is_unpacked": False}
LINE_ENDS = (b"\n", b"\r")
ROW_TABLES = [*(f"{kind}_rows" for kind in KINDS), *SIDE_TABLES, "rejected_rows"]


class StillChangingError(UnreadableError):
    """The file is being written; the next refresh will take it."""


def in_export_order(root: Path, paths: list[str]) -> list[str]:
    """Earliest first: by the dates in their names where those compare, else by when saved."""

    def saved(path: str) -> tuple[int, str]:
        return (root / path).stat().st_mtime_ns, re.sub(r"\d+", lambda n: n[0].zfill(20), path)

    in_order = sorted(paths, key=saved)
    if all(len(named_day(path)) > len("2024") for path in paths):
        return sorted(in_order, key=named_day)
    series = defaultdict(list)
    for path in sorted(in_order, key=named_day):
        series[undated(path)].append(path)
    return [series[undated(path)].pop(0) for path in in_order]


def delete_loads(db: Connection, column: str, values: list[int]) -> None:
    """Those with any of these values. Call this within a transaction."""
    chosen = f"select list(load_id) from loads where {column} in (select unnest($1))"
    if values and (load_ids := fetch_value(db, chosen, [values])):
        db.execute("delete from loads where load_id in (select unnest($1))", [load_ids])
        transfer_repeated_rows(db, load_ids)
        for table in [*ROW_TABLES, "repeats"]:
            db.execute(f"delete from {table} where load_id in (select unnest($1))", [load_ids])


def _bytes_at(path: Path, position: int) -> bytes:
    with path.open("rb") as file:
        file.seek(max(position + path.stat().st_size * (position < 0), 0))
        return file.read(4)


def _pieces(frames: Iterator[bytes]) -> Iterator[pa.RecordBatch]:
    position = 0
    for packed in map(pa.py_buffer, frames):
        edges = np.append(np.arange(0, len(packed), PIECE_BYTES), len(packed)).astype(np.int32)
        count = len(edges) - 1
        pieces = pa.Array.from_buffers(pa.binary(), count, [None, pa.py_buffer(edges), packed])
        yield pa.record_batch([np.arange(position, position + count), pieces], schema=PIECES)
        position += count


@dataclass
class Archive:
    db: Connection
    # Holds a private copy of each version in use, which can't change while it is being read.
    folder: Path
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        stored = fetch_rows(self.db, "select * exclude (bookmark) from files order by file_id")
        self._by_id = {row["file_id"]: row for row in stored}
        self._unpacked_base: Row | None = None
        self._latest = {row["path"]: row for row in self._by_id.values()}

    def versions(self) -> list[Row]:
        return list(self._by_id.values())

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

    def take(
        self,
        path: str,
        file: Path,
        of_source: list[Row],
        bookmark: str | None = None,
        is_whole: bool = False,
    ) -> None:
        """Store the file as a new version, unless it is the latest version over again.

        `of_source` has the versions that its source has stored.
        """
        stat, copy = stat_signature(file), shutil.copyfile(file, self.folder / "arriving")
        if stat_signature(file) != stat:
            raise StillChangingError("it is still being written. The next refresh will load it.")
        latest, sha256 = self.latest(path), deltas.sha256_of(copy)
        if path.startswith(DATABASE_PREFIX) and of_source:
            # It may be of another query.
            latest = of_source[-1]
        if latest and [latest[c] for c in ("path", "sha256", "is_whole")] == [
            path,
            sha256,
            is_whole,
        ]:
            self.db.execute(
                "update files set stat = ?, bookmark = ? where file_id = ?",
                [stat, bookmark, latest["file_id"]],
            )
            return
        file_id = fetch_value(self.db, "select coalesce(max(file_id), 0) + 1 from files")
        original_rank = fetch_value(
            self.db,
            "select max(export_rank) from files where sha256 = ? and path <> ?",
            [sha256, path],
        )
        row = {
            "file_id": file_id,
            "path": path,
            "sha256": sha256,
            "size_bytes": copy.stat().st_size,
            "stat": stat,
            "ends_mid_line": not _bytes_at(copy, -4).rstrip(b"\0").endswith(LINE_ENDS),
            "export_rank": file_id if latest or not original_rank else original_rank,
            "loaded_at": utc_now(),
            "is_withdrawn": False,
            "bookmark": bookmark,
            "is_whole": is_whole,
        }
        half_copied = latest if latest and self._was_cut_short(latest, copy) else None
        row |= self._delta_base(row, [v for v in of_source if v is not half_copied])
        frames = self._packed(row, copy)
        with transaction(self.db):
            if half_copied:
                self._forget(half_copied["file_id"])
            self._drop_old_bookmarks(path)
            insert_row(self.db, "files", row)
            with closing(one_ahead(_pieces(frames))) as pieces:
                self.db.register("pieces", pa.RecordBatchReader.from_batches(PIECES, pieces))
                self.db.execute(f"insert into file_pieces select {file_id:d}, * from pieces")
                self.db.unregister("pieces")
        self._latest[path] = self._by_id[file_id] = row
        copy.replace(self.folder / str(file_id))

    def _delta_base(self, row: Row, earlier: list[Row]) -> Row:
        """The version to store this one against: one of a few, so that restoring it is quick.

        Generation n rests on generation n with its lowest bit cleared, as in Subversion's
        skip deltas. So the 365th version is 6 steps from a whole one, and not 364.
        """
        similar = [
            v
            for v in earlier
            if 1 / ALIKE_SIZES <= (v["size_bytes"] + 1) / (row["size_bytes"] + 1) <= ALIKE_SIZES
        ]
        if not similar:
            return STORED_WHOLE
        # The latest whose name differs only in a date, or else only in its digits.
        for stem in (undated, name_pattern):
            similar = [v for v in similar if stem(v["path"]) == stem(row["path"])] or similar
        base = similar[-1]
        generation = base["generation"] + 1
        while base["generation"] > generation & (generation - 1):
            base = self._by_id[base["base_file_id"]]
        return {"base_file_id": base["file_id"], "generation": generation}

    def _packed(self, row: Row, copy: Path) -> Iterator[bytes]:
        """A delta is stored only once it has been seen to give the file back."""
        base, contents = None, self.folder / "contents"
        if row["base_file_id"]:
            most_bytes = min(
                self.limits.unpacked_mb * MEGABYTE, MAX_PACKING_RATIO * row["size_bytes"]
            )
            most_held_bytes = self.limits.workbook_unpacked_mb * MEGABYTE
            row["is_unpacked"] = packed_files.unpack(copy, contents, most_bytes, most_held_bytes)
            base = self._base_of(row, most_bytes * ALIKE_SIZES, most_held_bytes)
        contents = contents if base and row["is_unpacked"] else copy
        if base and deltas.have_much_in_common(contents, base):
            delta, restored = self.folder / "delta", self.folder / "restoring"
            with delta.open("wb") as target:
                target.writelines(deltas.packed_delta(contents, base))
            deltas.unpack(delta, base, restored)
            sha256 = deltas.sha256_of(contents) if row["is_unpacked"] else row["sha256"]
            is_sound = deltas.sha256_of(restored) == sha256
            restored.unlink()
            if is_sound and delta.stat().st_size < row["size_bytes"]:
                return deltas.chunks(delta)
        row |= STORED_WHOLE
        return deltas.packed_whole(copy)

    def _base_of(self, version: Row, most: float = math.inf, held: float = math.inf) -> Path | None:
        """The bytes that its delta rests on, if its base has them in the same form."""
        base = self._by_id[version["base_file_id"]]
        if base["is_unpacked"] or not version["is_unpacked"]:
            return self._restored(base) if base["is_unpacked"] == version["is_unpacked"] else None
        contents = self.folder / "base_contents"
        if self._unpacked_base is not base:
            is_unpacked = packed_files.unpack(self._restored(base), contents, most, held)
            self._unpacked_base = base if is_unpacked else None
        return contents if self._unpacked_base else None

    def _drop_old_bookmarks(self, path: str) -> None:
        if path.startswith(DATABASE_PREFIX) and (current := self.bookmark(path)):
            self.db.execute(
                "update files set bookmark = null where path = ? and bookmark <> ?", [path, current]
            )

    def _was_cut_short(self, earlier: Row, file: Path) -> bool:
        """Whether the earlier version is this file, caught in the middle of a line."""
        size = earlier["size_bytes"]
        if not earlier["ends_mid_line"] or file.stat().st_size <= size:
            return False
        goes_on = not _bytes_at(file, size).lstrip(b"\0").startswith(LINE_ENDS)
        return goes_on and deltas.sha256_of(file, size) == earlier["sha256"]

    def _forget(self, file_id: int) -> None:
        delete_loads(self.db, "file_id", [file_id])
        if any(version["base_file_id"] == file_id for version in self._by_id.values()):
            self.db.execute("update files set is_withdrawn = true where file_id = ?", [file_id])
            self._by_id[file_id]["is_withdrawn"] = True
            return
        for table in ("file_pieces", "files"):
            self.db.execute(f"delete from {table} where file_id = ?", [file_id])
        del self._by_id[file_id]

    def copy_of(self, file_id: int) -> Path:
        path, version = self.folder / str(file_id), self._by_id[file_id]
        if path.exists() or not version["is_unpacked"]:
            return path if path.exists() else self._restored(version)
        packed_files.pack(self._restored(version), path)
        return path

    def _restored(self, version: Row) -> Path:
        file_id, base_id = version["file_id"], version["base_file_id"]
        # Contents are large, so each takes the place of the last.
        path = self.folder / ("restored_contents" if version["is_unpacked"] else str(file_id))
        if path.exists() and not version["is_unpacked"]:
            return path
        was_at_hand = (self.folder / str(base_id)).exists()
        base = self._base_of(version) if base_id else None
        packed, partial = self.folder / "packed", self.folder / "restoring"
        query = f"select zstd from file_pieces where file_id = {file_id:d} order by position"
        with packed.open("wb") as target:
            for batch in self.db.sql(query).to_arrow_reader(PIECES_AT_ONCE):
                target.writelines(batch[0].to_pylist())
        deltas.unpack(packed, base, partial)
        if not was_at_hand:
            self.release(base_id)
        packed.unlink()
        partial.replace(path)
        return path

    def release(self, file_id: int) -> None:
        (self.folder / str(file_id)).unlink(missing_ok=True)
