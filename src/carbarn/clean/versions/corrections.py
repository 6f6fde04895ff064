"""Corrections that change what an order is known by, so that it seems to be a second order.

A list of changes can't tell one from a late entry. Both rows count, and the older is named.
"""

import numpy as np

from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.ledger import NO_TIME, Doubt, Flags, Ledger, is_among
from carbarn.clean.versions.omissions import Coverage, is_same_stream
from carbarn.ingest.repeats import Ids
from carbarn.readers.time_spellings import DAY


def doubt_likely_corrections(
    coverage: Coverage, matched: Ids, unmatched: Ids, before: list[Export]
) -> None:
    """`matched` has the old rows with a plain new version, and `unmatched` the new with no old."""
    ledger, rows = coverage.ledger, coverage.left_out
    last_start = np.datetime64(max(export.last_start_at for export in before), "us")
    horizon = np.datetime64(max(export.horizon for export in before), "us")
    # Exports of one period after another never go back, though two jobs may end together.
    goes_back = len(matched) or (ledger.start[coverage.records] <= last_start.view(int)).any()
    # The earlier exports should have had these: begun, or without a number to go by, ended.
    moments = np.where(ledger.number[unmatched], ledger.start[unmatched], ledger.end[unmatched])
    backdated = unmatched[moments <= horizon.view(int)]
    if not (goes_back and len(backdated) and len(rows)):
        return
    is_rival = np.zeros(len(rows), dtype=bool)
    for (old, has_old), (new, has_new) in zip(
        _marks(ledger, rows), _marks(ledger, backdated), strict=True
    ):
        # A mark that several orders bear is a habit of the shop's.
        marks, counts = np.unique(old[has_old], return_counts=True)
        telling = marks[(counts == 1) & is_among(marks, new[has_new])]
        is_rival |= has_old & is_among(old, telling)
    is_rival &= ~is_among(rows, matched) & ~ledger.is_gone[rows]
    is_rival &= np.isin(ledger.doubt[rows], [Doubt.NONE, Doubt.UNCHANGED_OPEN, Doubt.BEFORE_SPAN])
    if is_rival.any():
        is_rival &= is_same_stream(coverage, before)
        ledger.raise_doubt(rows[is_rival], Doubt.MAYBE_CORRECTED, coverage.export)


def _marks(ledger: Ledger, rows: Ids) -> list[tuple[Ids, Flags]]:
    """What survives each kind of correction, as one number a row, and which rows have that."""
    vehicle, number = (keys[rows].view(np.int64) for keys in (ledger.vehicle, ledger.number))
    start, end = ledger.start[rows], ledger.end[rows]
    is_numbered, is_closed = number != 0, end != NO_TIME
    is_unnumbered = ~is_numbered & is_closed
    is_timed = is_unnumbered & ~ledger.keys["is_dates_only"][rows]
    return [
        # Another start, day or vehicle, without a number.
        (vehicle ^ end, is_unnumbered),
        (vehicle ^ (start % DAY) ^ ((end - start) << 20), is_timed),
        (start ^ (end * 31), is_timed),
        # Another vehicle, with one.
        (number ^ start, is_numbered),
        (number ^ end, is_numbered & is_closed),
    ]
