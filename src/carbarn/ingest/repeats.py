"""Store a row once, however many exports repeat it, and remember which exports those were."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from carbarn.workspace.warehouse import PLACE_COLUMNS, Connection, Row, fetch_rows, insert_row

Ids = NDArray[np.int64]


@dataclass
class Repeats:
    """The rows of one sheet of one load that are stored under another load."""

    row_ids: Ids
    lines: Ids
    stored_ids: Ids

    @classmethod
    def unpack(cls, row: Row) -> "Repeats":
        raw = pa.decompress(row["packed"], 3 * 8 * row["row_count"], "zstd")
        return cls(*np.frombuffer(raw, "<i8").reshape(3, -1).cumsum(axis=1))

    def insert(self, db: Connection, load_id: int, table: str, sheet: str | None) -> None:
        if len(self.row_ids):
            # Exports keep their order from night to night, so nearly every step is 1.
            steps = np.diff([self.row_ids, self.lines, self.stored_ids], prepend=0).astype("<i8")
            packed = pa.Codec("zstd", compression_level=3).compress(steps.tobytes(), asbytes=True)
            row = {"load_id": load_id, "table_name": table, "sheet": sheet, "packed": packed}
            insert_row(db, "repeats", row | {"row_count": len(self.row_ids)})

    def where(self, is_wanted: NDArray[np.bool_]) -> "Repeats":
        return Repeats(self.row_ids[is_wanted], self.lines[is_wanted], self.stored_ids[is_wanted])


@contextmanager
def storing_once(db: Connection, table: str, load_id: int, fingerprint: str) -> Iterator[str]:
    """Gives the table to insert a load's rows into. Call this within a transaction."""
    alike = "select load_id from loads where fingerprint = ? and refusal is null"
    if not fetch_rows(db, alike, [fingerprint]):
        yield table
        return
    incoming = f"incoming_{table}"
    db.execute(f"create or replace temp table {incoming} as from {table} limit 0")
    yield incoming
    columns = [column[0] for column in db.execute(f"from {table} limit 0").description]
    same = " and ".join(
        f'new."{name}" is not distinct from stored."{name}"'
        for name in columns
        if name not in PLACE_COLUMNS
    )
    db.execute(
        "create or replace temp table matched as "
        "select new.row_id, min(stored.row_id) as stored_id "
        f"from {incoming} as new join {table} as stored on {same} "
        f"where stored.load_id in ({alike}) group by new.row_id",
        [fingerprint],
    )
    sheets = db.sql(
        "select sheet, list(row_id) as row_ids, list(line) as lines, list(stored_id) as stored_ids "
        f"from {incoming} join matched using (row_id) group by sheet"
    ).to_arrow_table()
    for number, sheet in enumerate(sheets["sheet"].to_pylist()):
        listed = [sheets[column][number].values.to_numpy() for column in (1, 2, 3)]
        in_order = np.argsort(listed[0], kind="stable")
        Repeats(*(values[in_order] for values in listed)).insert(db, load_id, table, sheet)
    db.execute(
        f"insert into {table} by name from {incoming} anti join matched using (row_id) "
        "order by row_id; "
        f"drop table matched; drop table {incoming}"
    )


def transfer_repeated_rows(db: Connection, load_ids: list[int]) -> None:
    """Before these loads go, give each of their rows to the first other load that repeats it."""
    later_sheets = fetch_rows(
        db,
        "select repeats.rowid, repeats.* from repeats join loads using (load_id) "
        "where load_id not in (select unnest($1)) and load_id > $2 and fingerprint in "
        "(select fingerprint from loads where load_id in (select unnest($1))) order by load_id",
        [load_ids, min(load_ids)],
    )
    # Sorted, with the row_id that each goes by from now on.
    old_ids, new_ids = np.empty(0, np.int64), np.empty(0, np.int64)
    for sheet_row in later_sheets:
        repeats = Repeats.unpack(sheet_row)
        orphans = np.flatnonzero(np.isin(repeats.stored_ids >> 32, load_ids))
        if not len(orphans):
            continue
        unmoved = orphans[~np.isin(repeats.stored_ids[orphans], old_ids)]
        is_moved = np.zeros(len(repeats.row_ids), dtype=bool)
        is_moved[unmoved[np.unique(repeats.stored_ids[unmoved], return_index=True)[1]]] = True
        moved = repeats.where(is_moved)
        _copy_rows(db, sheet_row, moved)
        old_ids = np.append(old_ids, moved.stored_ids)
        in_order = np.argsort(old_ids, kind="stable")
        old_ids, new_ids = old_ids[in_order], np.append(new_ids, moved.row_ids)[in_order]
        repeats.stored_ids[orphans] = new_ids[np.searchsorted(old_ids, repeats.stored_ids[orphans])]
        db.execute("delete from repeats where rowid = ?", [sheet_row["rowid"]])
        repeats.where(~is_moved).insert(
            db, sheet_row["load_id"], sheet_row["table_name"], sheet_row["sheet"]
        )


def _copy_rows(db: Connection, sheet_row: Row, moved: Repeats) -> None:
    if len(moved.row_ids):
        db.register("moved", pa.table(vars(moved)))
        db.execute(
            f"insert into {sheet_row['table_name']} by name select stored.* replace "
            "(? as load_id, row_ids as row_id, ? as sheet, lines as line) "
            f"from {sheet_row['table_name']} as stored join moved on row_id = stored_ids "
            "order by row_ids",
            [sheet_row["load_id"], sheet_row["sheet"]],
        )
        db.unregister("moved")
