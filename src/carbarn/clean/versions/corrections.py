"""Corrections that change what an order is known by, so that it seems to be a second order.

A list of changes can't tell one from a late entry. Both rows count, and the older is named.
"""

import numpy as np

from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.ledger import NO_TIME, Doubt, Flags, Ledger, is_among
from carbarn.clean.versions.omissions import Coverage, is_same_stream
from carbarn.ingest.repeats import Ids
from carbarn.readers.time_spellings import DAY

# A mark that more orders bear is a habit of the shop's, or a campaign.
MOST_ALIKE = 2


def doubt_likely_corrections(
    coverage: Coverage, matched: Ids, their_versions: Ids, before: list[Export]
) -> None:
    """`matched` has the old rows that plainly have a new version in this export."""
    ledger, rows = coverage.ledger, coverage.left_out
    last_start = np.datetime64(max(export.last_start_at for export in before), "us")
    horizon = np.datetime64(max(export.horizon for export in before), "us")
    # Exports of one period after another never go back, though two jobs may end together.
    goes_back = len(matched) or (ledger.start[coverage.records] <= last_start.view(int)).any()
    unmatched = coverage.changed[~is_among(coverage.changed, their_versions)]
    backdated = unmatched[ledger.start[unmatched] <= horizon.view(int)]
    if not (goes_back and len(backdated) and len(rows)):
        return
    is_free = ~is_among(rows, matched) & ~ledger.is_gone[rows]
    is_free &= np.isin(ledger.doubt[rows], [Doubt.NONE, Doubt.UNCHANGED_OPEN, Doubt.BEFORE_SPAN])
    is_rival = np.zeros(len(rows), dtype=bool)
    old_marks, new_marks = _marks(ledger, rows, False), _marks(ledger, backdated, True)
    for (old, has_old), (new, has_new) in zip(old_marks, new_marks, strict=True):
        marks, counts = np.unique(old[has_old & is_free], return_counts=True)
        telling = marks[(counts <= MOST_ALIKE) & is_among(marks, new[has_new])]
        is_rival |= has_old & is_free & is_among(old, telling)
    if is_rival.any():
        is_rival &= is_same_stream(coverage, before)
        ledger.raise_doubt(rows[is_rival], Doubt.MAYBE_CORRECTED, coverage.export)


def _marks(ledger: Ledger, rows: Ids, are_new: bool) -> list[tuple[Ids, Flags]]:
    """What survives each kind of correction, as one number a row, and which rows have that."""
    vehicle, number = (keys[rows].view(np.int64) for keys in (ledger.vehicle, ledger.number))
    start, end = ledger.start[rows], ledger.end[rows]
    is_numbered, is_closed = number != 0, end != NO_TIME
    is_timed = ~ledger.keys["is_dates_only"][rows]
    # Without a number. An open order's new version may have closed.
    closed, still_open = ~is_numbered & is_closed, ~is_numbered & (~is_closed | are_new)
    return [
        # Another start, or day.
        (vehicle, still_open),
        (vehicle ^ end, closed),
        (vehicle ^ (start % DAY) ^ ((end - start) << 20), closed & is_timed),
        # Another vehicle.
        (start, still_open & is_timed),
        (start ^ (end * 31), closed & is_timed),
        (number ^ start, is_numbered),
        (number ^ end, is_numbered & is_closed),
    ]
