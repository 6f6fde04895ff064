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


def list_rejects(db: Connection, schema: str = "main") -> None:
    """Define `rejects_of_loads`: each load's rejected rows, wherever they are stored."""
    none = np.empty(0, np.int64)
    sheets = fetch_rows(db, f"from {schema}.repeats where table_name = 'rejected_rows'")
    parts = [Repeats(none, none, none), *map(Repeats.unpack, sheets)]
    places = {name: np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])}
    names = pa.array([row["sheet"] for row in sheets], pa.string())
    which = np.repeat(np.arange(len(sheets)), [row["row_count"] for row in sheets])
    db.register("repeated_rejects", pa.table(places | {"sheet": names.take(which)}))
    db.execute(
        f"create or replace temp view rejects_of_loads as from {schema}.rejected_rows "
        "union all by name select (row_ids >> 32)::integer as load_id, repeated.sheet, "
        "lines as line, cause, reason, record from repeated_rejects as repeated "
        f"join {schema}.rejected_rows on row_id = stored_ids"
    )


def transfer_repeated_rows(db: Connection, load_ids: list[int]) -> None:
    """Store afresh the rows that later loads repeat of these, once these have left `loads`."""
    later = "select repeats.rowid, repeats.*, fingerprint from repeats join loads using (load_id)"
    for row in fetch_rows(db, f"{later} where load_id > ? order by load_id", [min(load_ids)]):
        repeats, table = Repeats.unpack(row), row["table_name"]
        is_orphan = np.isin(repeats.stored_ids >> 32, load_ids)
        if not is_orphan.any():
            continue
        db.execute("delete from repeats where rowid = ?", [row["rowid"]])
        repeats.where(~is_orphan).insert(db, row["load_id"], table, row["sheet"])
        with storing_once(db, table, row["load_id"], row["fingerprint"]) as target:
            db.register("orphans", pa.table(vars(repeats.where(is_orphan))))
            db.execute(
                f"insert into {target} by name select stored.* replace "
                "(? as load_id, row_ids as row_id, ? as sheet, lines as line) "
                f"from {table} as stored join orphans on row_id = stored_ids",
                [row["load_id"], row["sheet"]],
            )
            db.unregister("orphans")
