"""Lists of the vehicles that are out: a row for each vehicle on each morning."""

import numpy as np

from carbarn.ingest.kinds.rows import Rows, timestamps


def read_morning_list(rows: Rows) -> None:
    # A day whose only row has no vehicle had a list, with none out.
    listed = rows.moments[0]
    is_empty = ~np.isin(listed.day, listed.day[~rows.is_unnamed])
    rows.is_filtered |= is_empty & listed.is_known
    if "started_at" in rows.fields:
        since = rows.read_time("started_at")
        rows.columns["started_at"] = timestamps(since.utc(rows.timezone), since.is_known)
        rows.blanked["started_at"] = ~since.is_known & ~since.is_blank
