"""A plain table of ages, each a failure or a unit still running."""

import numpy as np
import pyarrow as pa

from carbarn.ingest.kinds.rows import Rows, equals
from carbarn.ingest.label_words import plain_outcome
from carbarn.readers.grid import map_distinct
from carbarn.readers.labels import read_flag


def _unnamed_outcome(cell: str, named: set[str]) -> str | None:
    """Once the settings say what 1 means, 0 is the other outcome, whatever the header."""
    if outcome := plain_outcome(cell):
        return outcome
    if (flag := read_flag(cell)) is None or len(named) == 2:
        return None
    is_censored = "failed" in named if named else flag
    return "censored" if is_censored else "failed"


def read_ages(rows: Rows) -> None:
    if "is_censored" in rows.fields:
        text = rows.text("is_censored")
        given = {name.lower() for name in rows.source.values.get("is_censored", {})}
        named = rows.labeller("is_censored")
        outcomes = map_distinct(text, lambda cell: named(cell) or _unnamed_outcome(cell, given))
        is_censored, is_failed = equals(outcomes, "censored"), equals(outcomes, "failed")
        # Where only the censored are marked, a blank is a failure.
        is_known = is_censored | is_failed | (equals(text, "") & ~is_failed.any())
        rows.refuse(~is_known, "unknown outcome", "neither failed nor censored", "is_censored")
        rows.columns["is_censored"] = is_censored
    if "count" in rows.fields:
        rows.number("count")
        is_blank = equals(rows.text("count"), "")
        counts = np.where(is_blank, 1, rows.columns["count"].fill_null(0.5).to_numpy())
        is_whole = (counts % 1 == 0) & (counts < 1e12)
        rows.refuse(~is_whole, "unreadable value", "count is no whole number:", "count")
        rows.is_filtered |= counts == 0
        rows.columns["count"] = np.where(is_whole, counts, 0).astype(np.int64)
    if rows.source.unit:
        rows.columns["unit"] = pa.repeat(rows.source.unit, len(rows.block))
