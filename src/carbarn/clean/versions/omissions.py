"""What it means that an export leaves out rows which its source gave before."""

import numpy as np

from carbarn.clean.models.outages import NEVER
from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.row_states import Caveat, RowStates, RowType, is_among
from carbarn.ingest.repeats import Ids
from carbarn.readers.grid import Flags
from carbarn.workspace.inbox import name_pattern

# Fewer rows than this, side by side, may have been deleted. More show where an export stops.
MIN_RUN_ROWS = 5
# An export with fewer rows is too small to show what sort it is.
MIN_ROWS_TO_JUDGE = 20
# A complete export that lacks more of its span than this is suspect.
MOST_DELETED_SHARE = 0.25
# An export that holds nearly all of its span is no list of changes.
STRAY_SHARE = 0.05
# Where an export lacks more rows than this for each that it has, its span has not begun.
LACKING_PER_STRAY = 3


class Coverage:
    """Where the rows that an export leaves out lie: before its span, within it, or after it.

    A span runs from the export's first start to its last. But an export may choose orders by
    their ends, or hold a stray one from long before, so its edges are found from the rows.
    """

    def __init__(self, states: RowStates, export: Export, rows: Ids, left_out: Ids) -> None:
        self.states, self.export, self.given, self.left_out = states, export, rows, left_out
        # Pairs: a row that counts and that the export leaves out, and the export's version of it.
        self.old = self.new = rows[:0]
        is_repeat = (states.last_load[rows] > 0) & ~states.is_gone[rows]
        self.fresh = rows[~is_repeat]
        is_record = states.row_type[rows] == RowType.RECORD
        self.records, self.changed = rows[is_record], rows[is_record & ~is_repeat]
        # A row that comes back in another spelling, or with another remark, is as good as repeated.
        is_restated = is_among(_outage(states, left_out), _outage(states, self.changed))
        self.repeats = np.append(rows[is_record & is_repeat], left_out[is_restated])
        self.is_open = (states.end[left_out] == NEVER) & (states.kind == "work_orders")
        self.is_before, self.is_after, self.is_cut_off = np.zeros((3, len(left_out)), dtype=bool)
        self.skipped, self.has_stray_start = 0, False
        if not len(self.records):
            self.is_after[:] = True
        elif len(left_out) and states.kind != "vehicles":
            self._find_edges(states.start[left_out], states.start[self.records], is_restated)
        is_within = ~(self.is_before | self.is_after | self.is_cut_off | is_restated)
        # Whether it repeats what has not changed, as a list of changes would not.
        self.is_snapshot = len(self.repeats) >= max(1, int((is_within & ~self.is_open).sum()))
        self.stops_early = bool(((self.is_after | self.is_cut_off) & ~self.is_open).any())
        is_nearly_all = np.count_nonzero(is_within) <= STRAY_SHARE * len(self.repeats)
        self.shows_deletions = self.is_snapshot and (is_nearly_all or not self.has_stray_start)
        self.passed_over = left_out[is_within & self.shows_deletions]

    def mark(self, is_chosen: Flags, caveat: Caveat) -> None:
        self.states.mark(self.left_out[is_chosen], caveat, self.export)

    def _find_edges(self, starts: Ids, given: Ids, is_restated: Flags) -> None:
        ends = self.states.end
        self.is_before, self.is_after = starts < given.min(), starts > given.max()
        is_spanned = ~(self.is_before | self.is_after | is_restated)
        self.skipped = int((is_spanned & ~self.is_open).sum())
        if len(given) + self.skipped >= MIN_ROWS_TO_JUDGE:
            first_end = ends[self.records].min()
            self.is_before |= is_spanned & (ends[self.left_out] < first_end)
        within = np.flatnonzero(~(self.is_before | self.is_after))
        if len(within) >= MIN_RUN_ROWS:
            given, lacking = np.sort(given), starts[within]
            leading = _before_the_span(lacking, given)
            self.has_stray_start = bool(leading.any())
            self.is_before[within[leading]] = True
            self.is_cut_off[within[~leading & _before_the_span(-lacking, -given[::-1])]] = True


def _outage(states: RowStates, rows: Ids) -> Ids:
    """One number for each row's vehicle, start and end."""
    times: Ids = states.start[rows] ^ (states.end[rows] * 31) ^ states.vehicle[rows].view(np.int64)
    return times


def _before_the_span(lacking: Ids, given: Ids) -> Flags:
    """Those in a first stretch of time from which the export has only stray rows."""
    in_order = np.sort(lacking)
    lead = np.arange(1, len(in_order) + 1) - LACKING_PER_STRAY * np.searchsorted(
        given, in_order, side="right"
    )
    is_in_stretch: Flags = lacking <= in_order[lead.argmax()]
    is_in_stretch &= lead.max() > 0 and is_in_stretch.sum() >= MIN_RUN_ROWS
    return is_in_stretch


def judge_omissions(coverage: Coverage, before: list[Export]) -> None:
    """Delete or mark the rows that the export has no version of."""
    states, export, rows = coverage.states, coverage.export, coverage.left_out
    if not len(rows):
        return
    is_lacking = ~is_among(rows, coverage.old)
    if export.is_from_database and not export.is_whole:
        # A batch of changes has every line of each order that it names. But it says nothing of
        # history, which the last fetch of everything had already lost.
        last_whole = max((n for n, other in enumerate(before) if other.is_whole), default=0)
        is_lacking &= np.isin(states.last_load[rows], [e.load_id for e in before[last_whole:]])
        states.remove(rows[is_lacking & states.shares("written_number", coverage.given)[rows]])
        return
    is_open, is_before, is_after = coverage.is_open, coverage.is_before, coverage.is_after
    is_past = is_lacking & is_before & ~is_open
    if export.is_whole:
        is_history = is_past & (export.has_moving_window or is_past.sum() >= MIN_RUN_ROWS)
        states.remove(rows[is_lacking & ~is_history])
        coverage.mark(is_history & (not export.has_moving_window), Caveat.BEFORE_SPAN)
        return

    is_within = is_lacking & ~(is_before | is_after | coverage.is_cut_off)
    is_unsure = is_lacking & coverage.is_cut_off
    is_last = is_lacking & (is_after | coverage.is_cut_off)
    if coverage.is_snapshot and (is_last & ~is_open).sum() < MIN_RUN_ROWS:
        # Deleting the newest orders draws the span's end back, and so does cutting the file.
        is_last &= np.isin(states.last_load[rows], states.last_load[coverage.repeats])
        is_unsure |= is_last
        if (
            not (coverage.stops_early and export.is_complete)
            or export.last_event_at > before[-1].last_event_at
        ):
            is_within |= is_last
    if export.is_complete:
        _delete(coverage, is_within, is_unsure, before[-1])
    elif states.kind in ("work_orders", "failures") and _is_rerun(coverage, is_within, before):
        coverage.mark(is_within & ~is_open, Caveat.MISSING)

    # A full export that starts a little later has lost its first rows, or has begun to roll.
    coverage.mark(is_past & (states.caveat[rows] == Caveat.BEFORE_SPAN), Caveat.NONE)
    if coverage.shows_deletions and is_past.sum() < MIN_RUN_ROWS and states.kind != "odometer":
        coverage.mark(is_past & (states.caveat[rows] == Caveat.NONE), Caveat.BEFORE_SPAN)
    if (is_lacking & is_open).any() and not export.is_closed_only:
        _mark_open_orders(
            coverage, is_lacking & is_open & is_same_series(coverage, before), is_within
        )


def _delete(coverage: Coverage, is_within: Flags, is_unsure: Flags, previous: Export) -> None:
    states, export, rows = coverage.states, coverage.export, coverage.left_out
    lacking = rows[is_within]
    most = max(2 * MIN_RUN_ROWS, MOST_DELETED_SHARE * (len(lacking) + len(coverage.records)))
    is_on_its_vehicles = is_among(states.vehicle[lacking], states.vehicle[coverage.records])
    is_too_many = len(lacking) > most and not (
        # Without order numbers, a correction to every row looks like this.
        len(coverage.records) - len(coverage.repeats) >= (1 - STRAY_SHARE) * len(lacking)
        and is_on_its_vehicles.mean() >= 1 - STRAY_SHARE
        and name_pattern(export.file) == name_pattern(previous.file)
    )
    is_sure = np.ones(len(lacking), dtype=bool)
    if export.is_cut or is_too_many or _lacks_last_lines(coverage, lacking, previous):
        # Two exports in a row are believed, about vehicles that the second still has.
        is_sure = (states.caveat[lacking] == Caveat.WITHHELD) & (not export.is_cut)
        is_sure &= states.caveat_load[lacking] != export.load_id
        if states.kind != "vehicles":
            is_sure &= is_on_its_vehicles
    states.mark(np.append(lacking, rows[is_unsure & ~is_within]), Caveat.WITHHELD, export)
    states.remove(lacking[is_sure])


def _lacks_last_lines(coverage: Coverage, lacking: Ids, previous: Export) -> bool:
    """As a file does that was cut short at the end of a line, unless it is sorted by time."""
    if len(lacking) < MIN_RUN_ROWS or not len(coverage.repeats):
        return False
    states = coverage.states
    rows = states.rows_of(previous)
    last_lines = rows[(states.row_type[rows] == RowType.RECORD)][-3:]
    is_lost = is_among(last_lines, lacking)
    is_settled = (states.end[last_lines] != NEVER) | (states.kind == "vehicles")
    return bool(is_lost.all() and is_settled.any())


def _is_rerun(coverage: Coverage, is_within: Flags, before: list[Export]) -> bool:
    """Whether the export should have had the closed records that it lacks."""
    if coverage.shows_deletions:
        return True
    states, lacking = coverage.states, coverage.left_out[is_within & ~coverage.is_open]
    if len(lacking) <= STRAY_SHARE * len(coverage.old):
        return True
    if len(lacking) < MIN_RUN_ROWS or name_pattern(coverage.export.file) != name_pattern(
        before[-1].file
    ):
        return False
    # With its times all changed and no order numbers, a rerun would repeat nothing.
    unknown = np.count_nonzero(states.start[coverage.records] <= states.start[lacking].max())
    shares_vehicles = is_among(states.vehicle[lacking], states.vehicle[coverage.records])
    return bool(unknown - len(coverage.old) >= 0.8 * len(lacking) and shares_vehicles.mean() > 0.5)


def is_same_series(coverage: Coverage, before: list[Export]) -> Flags:
    """One source may take in several depots' files, or open and closed orders apart."""
    states, records, rows = coverage.states, coverage.records, coverage.left_out
    if len(records) < MIN_ROWS_TO_JUDGE:
        return np.ones(len(rows), dtype=bool)
    on_its_vehicles = rows[is_among(states.vehicle[rows], states.vehicle[records])]
    related = np.unique(states.last_load[on_its_vehicles])
    if (states.end[records] != NEVER).all():
        pattern = name_pattern(coverage.export.file)
        related = related[
            np.isin(related, [e.load_id for e in before if name_pattern(e.file) == pattern])
        ]
    return np.isin(
        states.last_load[rows], np.append(related, np.unique(states.last_load[coverage.repeats]))
    )


def _mark_open_orders(coverage: Coverage, is_lacking: Flags, is_within: Flags) -> None:
    states, export, rows = coverage.states, coverage.export, coverage.left_out
    open_repeats = np.count_nonzero(states.end[coverage.repeats] == NEVER)
    lacks_much = coverage.skipped >= max(MIN_RUN_ROWS, MOST_DELETED_SHARE * len(coverage.repeats))
    lists_changes = not export.is_complete and (
        not len(coverage.repeats) or (lacks_much and open_repeats <= is_lacking.sum())
    )
    is_unmarked = np.isin(states.caveat[rows], [Caveat.NONE, Caveat.OUT_OF_WINDOW])
    if lists_changes:
        coverage.mark(is_lacking & is_unmarked, Caveat.NONE)
        coverage.mark(is_lacking & is_unmarked & is_within, Caveat.UNCHANGED_OPEN)
        return
    if not export.is_complete:
        coverage.mark(is_lacking & is_within, Caveat.MISSING_OPEN)
    if len(coverage.repeats):
        is_behind = is_lacking & is_unmarked & coverage.is_before
        coverage.mark(is_behind, Caveat.OUT_OF_WINDOW)
