"""Lists of the vehicles that are out: a row for each vehicle on each morning."""

from carbarn.ingest.kinds.rows import Rows, timestamps


def read_morning_list(rows: Rows) -> None:
    # A dated row without a vehicle says that there was a list, with none out.
    rows.is_filtered |= rows.is_unnamed & rows.moments[0].is_known
    if "started_at" in rows.fields:
        since = rows.read_time("started_at")
        rows.columns["started_at"] = timestamps(since.utc(rows.timezone), since.is_known)
        rows.blanked["started_at"] = ~since.is_known & ~since.is_blank
