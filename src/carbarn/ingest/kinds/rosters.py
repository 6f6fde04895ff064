"""The roster: one row for each vehicle."""

import pyarrow as pa

from carbarn.ingest.kinds.rows import ERROR_CELLS, Rows, timestamps
from carbarn.ingest.time_fields import blank_placeholders
from carbarn.readers.labels import tidy_id
from carbarn.time_units import DAY
from carbarn.workspace.local_time import to_utc


def read_roster(rows: Rows) -> None:
    dated = {
        name: rows.read_time(name) for name in ("entered_on", "retired_on") if name in rows.fields
    }
    for name, moments in dated.items():
        blank_placeholders(moments, dated.get("entered_on") if name == "retired_on" else None, True)
        rows.check_time(name, moments)
        day = moments.wall // DAY * DAY
        rows.columns[name] = timestamps(day, moments.is_known)
        if name == "retired_on":
            rows.columns["retired_at"] = timestamps(to_utc(day, rows.timezone), moments.is_known)
    if len(dated) == 2:
        entered, retired = dated.values()
        is_reversed = entered.is_known & retired.is_known & (retired.day < entered.day)
        rows.refuse(is_reversed, "end before start", "retired before it entered service")
    if "full_time" in rows.blanked:
        reason = "full_time is neither yes nor no:"
        rows.refuse(rows.blanked["full_time"], "unreadable value", reason, "full_time")
    cells = {
        name: ["" if c.lower() in ERROR_CELLS else c for c in rows.block.text(column).to_pylist()]
        for name, column in rows.mapped.covariates.items()
    }
    rows.columns["covariates"] = pa.array(
        [
            [(name, tidy_id(column[row]) or None) for name, column in cells.items()]
            for row in range(len(rows.block))
        ],
        pa.map_(pa.string(), pa.string()),
    )
