"""The state of each stored row: which export last gave it, and whether it still counts."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from carbarn.clean.models.outages import NEVER
from carbarn.clean.versions.exports import Export
from carbarn.ingest.repeats import Ids
from carbarn.readers.grid import Flags
from carbarn.time_units import DAY
from carbarn.workspace.folders import link_or_copy, with_checksum

# Systems that restart their order numbers do so yearly, and no repair pauses for half of that. So a
# number that returns after this long is another order's, and older rows need not be compared.
NUMBER_LIFE_DAYS = 180
SCHEMA = pa.schema(
    {
        "row_id": pa.int64(),
        "last_load": pa.int32(),
        "is_gone": pa.bool_(),
        "caveat": pa.int8(),
        "caveat_load": pa.int32(),
        "place": pa.int32(),
    }
)


class RowType(IntEnum):
    """As stored_rows.sql numbers them."""

    RECORD, CANCELLED, FILTERED, REJECTED = range(4)


class Caveat(IntEnum):
    """What an export left unknown about a row. caveats.py words each."""

    NONE, NEWER_REJECTED, NOT_REOPENED, MAYBE_OLDER, WITHHELD = range(5)
    MISSING, MISSING_OPEN, UNCHANGED_OPEN, OUT_OF_WINDOW, BEFORE_SPAN = range(5, 10)
    MAYBE_CORRECTED, BACKDATED = 10, 11


@dataclass
class SavedStates:
    """The states as they are kept between runs, for the rows that a second export has touched."""

    entries: pa.Table
    # All that the entries rest on: the rules, then each export in order of arrival.
    basis: list[Any]
    # The load_id of each export, in the order in which they seem to have been made.
    order: list[int]

    @classmethod
    def read(cls, path: Path, basis: list[Any]) -> "SavedStates | None":
        """None unless it is whole, and rests on the first part of this basis."""
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                noted = json.loads(file.metadata.metadata[b"states"])
                is_whole = noted == with_checksum(noted | {"rows": file.metadata.num_rows})
                if is_whole and noted["basis"] == basis[: len(noted["basis"])]:
                    return cls(file.read().cast(SCHEMA), noted["basis"], noted["order"])
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
            pass
        return None

    def write(self, staged: Path, path: Path) -> None:
        noted = json.dumps(
            with_checksum({"basis": self.basis, "order": self.order, "rows": len(self.entries)})
        )
        staged.unlink(missing_ok=True)
        pq.write_table(
            self.entries.replace_schema_metadata({"states": noted}),
            staged,
            use_dictionary=["last_load", "caveat", "caveat_load"],
            column_encoding=dict.fromkeys(("row_id", "place"), "DELTA_BINARY_PACKED"),
            write_page_checksum=True,
        )
        path.parent.mkdir(exist_ok=True)
        (partial := path.with_suffix(".partial")).unlink(missing_ok=True)
        link_or_copy(staged, partial)
        partial.replace(path)


class RowStates:
    """The rows that some exports can touch, as arrays in order of row_id."""

    def __init__(
        self,
        kind: str,
        keys: dict[str, Any],
        saved: SavedStates,
        repeats_of: Callable[[Export], tuple[Ids, Ids]],
    ) -> None:
        """`keys` has the columns of row_keys.sql, in which a time that is null is NEVER."""
        self.kind, self._repeats_of = kind, repeats_of
        if (np.diff(keys["row_id"]) < 0).any():
            in_order = np.argsort(keys["row_id"], kind="stable")
            keys = {name: keys.pop(name)[in_order] for name in list(keys)}
        self.keys = keys
        self.row_id, self.vehicle, self.number = keys["row_id"], keys["vehicle"], keys["number"]
        self.start, self.end, self.row_type = keys["start"], keys["end"], keys["row_type"]
        self.first_load = (self.row_id >> 32).astype(np.int32)
        # 0 where no export that gives the row has been applied yet.
        self.last_load = self.first_load * np.isin(self.first_load, saved.order)
        self.is_gone = np.zeros(len(self.row_id), dtype=bool)
        self.caveat = np.zeros(len(self.row_id), dtype=np.int8)
        self.caveat_load = np.zeros(len(self.row_id), dtype=np.int32)
        # Only in a roster does a later line replace an earlier one.
        self.place = np.zeros(len(self.row_id), dtype=np.int32)

        saved_ids = saved.entries["row_id"].to_numpy()
        at = np.searchsorted(self.row_id, saved_ids)
        is_here = np.append(self.row_id, -1)[at] == saved_ids
        self._untouched, entries = saved.entries.filter(~is_here), saved.entries.filter(is_here)
        for name in SCHEMA.names[1:]:
            getattr(self, name)[at[is_here]] = entries[name].to_numpy()

    def rows_of(self, export: Export) -> Ids:
        """The positions here of the export's rows, in the order of its file."""
        first, after = np.searchsorted(
            self.row_id, [export.load_id << 32, export.load_id + 1 << 32]
        )
        would_be, stored_ids = self._repeats_of(export)
        at = np.minimum(np.searchsorted(self.row_id, stored_ids), len(self.row_id) - 1)
        is_here = self.row_id[at] == stored_ids
        places = np.append(self.row_id[first:after], would_be[is_here])
        return np.append(np.arange(first, after), at[is_here])[np.argsort(places, kind="stable")]

    def left_out_by(self, export: Export, rows: Ids) -> Ids:
        """The other rows that count and that these could replace. row_keys.sql reads them all."""
        first, last = version_span(self.start[rows])
        is_near = ((self.start >= first) & (self.start <= last)) | (self.end == NEVER)
        is_near |= (self.start == NEVER) | self.shares("yearless", rows) | export.is_whole
        if export.is_from_database:
            is_near |= self.shares("written_number", rows)
        is_near[rows] = False
        return np.flatnonzero(is_near & (self.last_load > 0) & ~self.is_gone)

    def shares(self, key: str, rows: Ids) -> Flags:
        """Which rows have a value of this key that one of these has."""
        values = self.keys[key][rows]
        return is_among(self.keys[key], values[values != 0])

    def restate(self, rows: Ids, export: Export) -> None:
        self.last_load[rows], self.is_gone[rows] = export.load_id, False
        self.caveat[rows] = self.caveat_load[rows] = 0
        if self.kind == "vehicles":
            self.place[rows] = np.arange(len(rows))

    def remove(self, rows: Ids) -> None:
        self.is_gone[rows] = True
        self.caveat[rows] = self.caveat_load[rows] = 0

    def mark(self, rows: Ids, caveat: Caveat, export: Export) -> None:
        self.caveat[rows], self.caveat_load[rows] = caveat, export.load_id if caveat else 0

    def entries(self) -> pa.Table:
        is_touched = (self.last_load != self.first_load) | self.is_gone | (self.caveat > 0)
        is_touched |= self.kind == "vehicles"
        touched = pa.table({name: getattr(self, name)[is_touched] for name in SCHEMA.names}, SCHEMA)
        return pa.concat_tables([self._untouched, touched])


def version_span(starts: Ids) -> tuple[int, int]:
    """The span within which rows with these starts may have other versions."""
    known = starts[starts != NEVER]
    if not len(known):
        return 0, -1
    return int(known.min()) - NUMBER_LIFE_DAYS * DAY, int(known.max()) + NUMBER_LIFE_DAYS * DAY


def is_among(values: NDArray[Any], wanted: NDArray[Any]) -> Flags:
    """np.isin, by hashing rather than sorting."""
    found: Flags = pc.is_in(pa.array(values), pa.array(wanted)).to_numpy(zero_copy_only=False)
    return found
