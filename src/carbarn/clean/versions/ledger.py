"""The state of each stored row: which export last gave it, and whether it still counts."""

import json
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from carbarn.clean.versions.exports import Export, repeated_rows
from carbarn.ingest.repeats import Ids
from carbarn.workspace.folders import link_or_copy, with_checksum
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

Flags = NDArray[np.bool_]
# Stands for a null time: an order that is open ends later than any other.
NO_TIME = np.iinfo(np.int64).max
# An order number that returns after this long is another order's.
NUMBER_LIFE_MICROSECONDS = 180 * 86_400_000_000
SCHEMA = pa.schema(
    {
        "row_id": pa.int64(),
        "holder": pa.int32(),
        "is_gone": pa.bool_(),
        "doubt": pa.int8(),
        "doubted_by": pa.int32(),
        "place": pa.int32(),
    }
)


class Nature(IntEnum):
    """As row_keys.sql numbers them."""

    RECORD, CANCELLED, FILTERED, REJECTED = range(4)


class Doubt(IntEnum):
    """What an export left unknown about a row. doubts.py words each."""

    NONE, NEWER_REJECTED, NOT_REOPENED, MAYBE_OLDER, WITHHELD = range(5)
    MISSING, MISSING_OPEN, UNCHANGED_OPEN, OUT_OF_WINDOW, BEFORE_SPAN = range(5, 10)
    MAYBE_CORRECTED = 10


@dataclass
class Kept:
    """A ledger as it is kept between runs. It lists only rows that a second export has touched."""

    entries: pa.Table
    # All that the entries rest on: the rules, then each export in order of arrival.
    basis: list[Any]
    # The load_id of each export, in the order in which they seem to have been made.
    order: list[int]

    @classmethod
    def read(cls, path: Path, basis: list[Any]) -> "Kept | None":
        """None unless it is whole, and rests on the first part of this basis."""
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                noted = json.loads(file.metadata.metadata[b"ledger"])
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
            self.entries.replace_schema_metadata({"ledger": noted}),
            staged,
            use_dictionary=["holder", "doubt", "doubted_by"],
            column_encoding=dict.fromkeys(("row_id", "place"), "DELTA_BINARY_PACKED"),
            write_page_checksum=True,
        )
        path.parent.mkdir(exist_ok=True)
        (partial := path.with_suffix(".partial")).unlink(missing_ok=True)
        link_or_copy(staged, partial)
        partial.replace(path)


class Ledger:
    """The rows that some exports can touch, as arrays in order of row_id."""

    def __init__(self, stage: Stage, kind: str, kept: Kept, span: tuple[int, int]) -> None:
        self.stage, self.kind = stage, kind
        keys = stage.arrays(sql_file("row_keys"), {"kind": kind, "first": span[0], "last": span[1]})
        if (np.diff(keys["row_id"]) < 0).any():
            in_order = np.argsort(keys["row_id"], kind="stable")
            keys = {name: keys.pop(name)[in_order] for name in list(keys)}
        self.keys = keys
        self.row_id, self.vehicle, self.number = keys["row_id"], keys["vehicle"], keys["number"]
        self.start, self.end, self.nature = keys["start"], keys["end"], keys["nature"]
        self.home = (self.row_id >> 32).astype(np.int32)
        # 0 where no export that gives the row has been applied yet.
        self.holder = self.home * np.isin(self.home, kept.order)
        self.is_gone = np.zeros(len(self.row_id), dtype=bool)
        self.doubt = np.zeros(len(self.row_id), dtype=np.int8)
        self.doubted_by = np.zeros(len(self.row_id), dtype=np.int32)
        # Only in a roster does a later line replace an earlier one.
        self.place = np.zeros(len(self.row_id), dtype=np.int32)

        kept_ids = kept.entries["row_id"].to_numpy()
        at = np.searchsorted(self.row_id, kept_ids)
        is_here = np.append(self.row_id, -1)[at] == kept_ids
        self._untouched, entries = kept.entries.filter(~is_here), kept.entries.filter(is_here)
        for name in SCHEMA.names[1:]:
            getattr(self, name)[at[is_here]] = entries[name].to_numpy()

    def rows_of(self, export: Export) -> Ids:
        """The positions here of the export's rows, in the order of its file."""
        first, after = np.searchsorted(
            self.row_id, [export.load_id << 32, export.load_id + 1 << 32]
        )
        would_be, stored_ids = repeated_rows(self.stage, export)
        at = np.minimum(np.searchsorted(self.row_id, stored_ids), len(self.row_id) - 1)
        is_here = self.row_id[at] == stored_ids
        places = np.append(self.row_id[first:after], would_be[is_here])
        return np.append(np.arange(first, after), at[is_here])[np.argsort(places, kind="stable")]

    def counting_near(self, rows: Ids) -> Ids:
        """The rows that count and that these could replace. row_keys.sql reads at least those."""
        first, last = reach(self.start[rows])
        is_near = ((self.start >= first) & (self.start <= last)) | (self.end == NO_TIME)
        return np.flatnonzero(
            (is_near | (self.start == NO_TIME)) & (self.holder > 0) & ~self.is_gone
        )

    def give(self, rows: Ids, export: Export) -> None:
        self.holder[rows], self.is_gone[rows] = export.load_id, False
        self.doubt[rows] = self.doubted_by[rows] = 0
        if self.kind == "vehicles":
            self.place[rows] = np.arange(len(rows))

    def take_away(self, rows: Ids) -> None:
        self.is_gone[rows] = True
        self.doubt[rows] = self.doubted_by[rows] = 0

    def raise_doubt(self, rows: Ids, doubt: Doubt, export: Export) -> None:
        self.doubt[rows], self.doubted_by[rows] = doubt, export.load_id if doubt else 0

    def entries(self) -> pa.Table:
        is_touched = (self.holder != self.home) | self.is_gone | (self.doubt > 0)
        is_touched |= self.kind == "vehicles"
        touched = pa.table({name: getattr(self, name)[is_touched] for name in SCHEMA.names}, SCHEMA)
        return pa.concat_tables([self._untouched, touched])


def reach(starts: Ids) -> tuple[int, int]:
    """The span within which rows with these starts may have other versions."""
    known = starts[starts != NO_TIME]
    if not len(known):
        return 0, -1
    return int(known.min()) - NUMBER_LIFE_MICROSECONDS, int(known.max()) + NUMBER_LIFE_MICROSECONDS


def is_among(values: NDArray[Any], wanted: NDArray[Any]) -> Flags:
    """np.isin, by hashing rather than sorting."""
    found: Flags = pc.is_in(pa.array(values), pa.array(wanted)).to_numpy(zero_copy_only=False)
    return found
