"""What is stored of the rows that a file's reading filters out or rejects."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from carbarn.record_kinds import KINDS

# Such rows are numbered from here within their load, clear of its records.
FIRST_SET_ASIDE = 1 << 31
# For rows that say something of their own: the flag that marks them, and their columns' names.
OWN_TABLES = {
    "services_rows": (
        "is_service",
        {"failed_at": "done_at"} | {name: name for name in ("subsystem", "operation", "odometer")},
    ),
    "returns_rows": ("is_return", {"ended_at": "returned_at"}),
}
SIDE_TABLES = ["set_aside_rows", *OWN_TABLES]


def by_table(rows: pa.Table | None, kind: str) -> Iterator[tuple[str, pa.Table]]:
    """The warehouse's tables that these rows go to, each with its rows."""
    if rows is None or not KINDS[kind].has_versions:
        return
    for table, (flag, names) in OWN_TABLES.items():
        if flag in rows.schema.names:
            is_own = rows[flag].fill_null(False)
            yield table, _renamed(rows.filter(is_own), names)
            rows = rows.filter(pc.invert(is_own))
    identity = {KINDS[kind].start or "": "moment", KINDS[kind].label or "": "label"}
    yield "set_aside_rows", _renamed(rows, identity | {n: n for n in ("order_id", "is_rejected")})


def _renamed(rows: pa.Table, names: dict[str, str]) -> pa.Table:
    names = {"line": "line", "vehicle_id": "vehicle_id"} | names
    return pa.table({new: rows[old] for old, new in names.items() if old in rows.schema.names})
