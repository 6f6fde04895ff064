"""Store a row once, however many exports repeat it, and remember which exports those were."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from carbarn.workspace.warehouse import PLACE_COLUMNS, Connection, Row, fetch_rows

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
            db.execute(
                "insert into repeats (load_id, table_name, sheet, row_count, packed) "
                "values (?, ?, ?, ?, ?)",
                [load_id, table, sheet, len(self.row_ids), packed],
            )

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


def hand_on(db: Connection, load_ids: list[int]) -> None:
    """Before these loads go, give each of their rows to the first other load that repeats it."""
    heirs = fetch_rows(
        db,
        "select repeats.rowid, repeats.* from repeats join loads using (load_id) "
        "where load_id not in (select unnest($1)) and load_id > $2 and fingerprint in "
        "(select fingerprint from loads where load_id in (select unnest($1))) order by load_id",
        [load_ids, min(load_ids)],
    )
    # Sorted, with the row_id that each goes by from now on.
    old_ids, new_ids = np.empty(0, np.int64), np.empty(0, np.int64)
    for heir in heirs:
        repeats = Repeats.unpack(heir)
        orphans = np.flatnonzero(np.isin(repeats.stored_ids >> 32, load_ids))
        if not len(orphans):
            continue
        unclaimed = orphans[~np.isin(repeats.stored_ids[orphans], old_ids)]
        is_adopted = np.zeros(len(repeats.row_ids), dtype=bool)
        is_adopted[unclaimed[np.unique(repeats.stored_ids[unclaimed], return_index=True)[1]]] = True
        adopted = repeats.where(is_adopted)
        _copy_rows(db, heir, adopted)
        old_ids = np.append(old_ids, adopted.stored_ids)
        in_order = np.argsort(old_ids, kind="stable")
        old_ids, new_ids = old_ids[in_order], np.append(new_ids, adopted.row_ids)[in_order]
        repeats.stored_ids[orphans] = new_ids[np.searchsorted(old_ids, repeats.stored_ids[orphans])]
        db.execute("delete from repeats where rowid = ?", [heir["rowid"]])
        repeats.where(~is_adopted).insert(db, heir["load_id"], heir["table_name"], heir["sheet"])


def _copy_rows(db: Connection, heir: Row, adopted: Repeats) -> None:
    if len(adopted.row_ids):
        db.register("adopted", pa.table(vars(adopted)))
        db.execute(
            f"insert into {heir['table_name']} by name select stored.* replace "
            "(? as load_id, row_ids as row_id, ? as sheet, lines as line) "
            f"from {heir['table_name']} as stored join adopted on row_id = stored_ids "
            "order by row_ids",
            [heir["load_id"], heir["sheet"]],
        )
        db.unregister("adopted")
