"""Corrections that change what an order is known by, so that it seems to be a second order.

A list of changes can't tell one from a late entry. Both rows count. The older is named where the
newer resembles it, and otherwise the newer.
"""

import numpy as np

from carbarn.clean.models.outages import NEVER
from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.omissions import MIN_ROWS_TO_JUDGE, Coverage, is_same_series
from carbarn.clean.versions.row_states import Caveat, RowStates, is_among
from carbarn.ingest.repeats import Ids
from carbarn.readers.grid import Flags
from carbarn.time_units import DAY
from carbarn.workspace.inbox import name_pattern, undated

# A signature that more orders share is a habit of the shop's, or a campaign.
MOST_ALIKE = 2


def mark_likely_corrections(coverage: Coverage, before: list[Export]) -> None:
    states, rows, matched = coverage.states, coverage.left_out, coverage.old
    last_start = np.datetime64(max(export.last_start_at for export in before), "us")
    last_event_at = np.datetime64(max(export.last_event_at for export in before), "us")
    # Exports of one period after another never go back, though two jobs may end together.
    goes_back = len(matched) or (states.start[coverage.records] <= last_start.view(int)).any()
    unmatched = coverage.changed[~is_among(coverage.changed, coverage.new)]
    backdated = unmatched[states.start[unmatched] <= last_event_at.view(int)]
    if not (goes_back and len(backdated) and len(rows)):
        return
    is_free = ~is_among(rows, matched) & ~states.is_gone[rows]
    is_free &= np.isin(
        states.caveat[rows], [Caveat.NONE, Caveat.UNCHANGED_OPEN, Caveat.BEFORE_SPAN]
    )
    is_candidate = np.zeros(len(rows), dtype=bool)
    old_signatures, new_signatures = (
        _signatures(states, rows, False),
        _signatures(states, backdated, True),
    )
    for (old, has_old), (new, has_new) in zip(old_signatures, new_signatures, strict=True):
        signatures, counts = np.unique(old[has_old & is_free], return_counts=True)
        rare = signatures[(counts <= MOST_ALIKE) & is_among(signatures, new[has_new])]
        is_candidate |= has_old & is_free & is_among(old, rare)
    if is_candidate.any():
        is_candidate &= is_same_series(coverage, before)
        coverage.mark(is_candidate, Caveat.MAYBE_CORRECTED)


def mark_backdated(coverage: Coverage, before: list[Export]) -> None:
    """Unnumbered orders that are new, but from a time that their series of exports had passed."""
    states, export, rows = coverage.states, coverage.export, coverage.records
    new = rows[(states.first_load[rows] == export.load_id) & (states.number[rows] == 0)]
    # An export that repeats most of its rows shows what it lacks.
    if export.is_complete or export.is_from_database or 2 * len(new) <= len(rows):
        return
    # One source may take in several depots' files, or several kinds of work.
    is_sequel = len(coverage.old) or len(rows) < MIN_ROWS_TO_JUDGE
    series = [e for e in before if undated(e.file) == undated(export.file)] or [
        e for e in before if is_sequel or name_pattern(e.file) == name_pattern(export.file)
    ]
    known = np.flatnonzero(np.isin(states.first_load, [e.load_id for e in series]))
    if not len(known):
        return
    vehicle, start, end = states.vehicle, states.start, states.end
    # Going by the last few, one mistyped year doesn't put all that follow in the past.
    last_start = np.datetime64(max(e.last_start_at for e in series[-3:]), "us").view(int)
    is_past = (start[new] < last_start) & (start[new] >= start[known].min())
    if (end[known] != NEVER).all():
        # A list of closed orders has a long one only once it ends.
        is_past &= end[new] < end[known].max()
    start_key = vehicle ^ start.view(np.uint64)
    is_past &= is_among(vehicle[new], vehicle[known]) & ~is_among(start_key[new], start_key[known])
    named = (states.caveat == Caveat.MAYBE_CORRECTED) & (states.caveat_load == export.load_id)
    is_past &= ~is_among(vehicle[new], vehicle[named]) & ~is_among(start[new], start[named])
    states.mark(new[is_past], Caveat.BACKDATED, export)


def _signatures(states: RowStates, rows: Ids, are_new: bool) -> list[tuple[Ids, Flags]]:
    """What survives each kind of correction, as one number a row, and which rows have that."""
    vehicle, number = (keys[rows].view(np.int64) for keys in (states.vehicle, states.number))
    start, end = states.start[rows], states.end[rows]
    is_numbered, is_closed = number != 0, end != NEVER
    is_timed = ~states.keys["is_dates_only"][rows]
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
