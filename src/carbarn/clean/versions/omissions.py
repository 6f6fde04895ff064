"""What it means that an export leaves out rows which its source gave before."""

import numpy as np

from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.ledger import NO_TIME, Doubt, Flags, Ledger, Nature, is_among
from carbarn.ingest.repeats import Ids
from carbarn.workspace.inbox import name_pattern

# Fewer rows than this, side by side, may have been deleted. More show where an export stops.
A_RUN = 5
# An export with fewer rows is too small to show what sort it is.
TELLING_ROWS = 20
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

    def __init__(
        self, ledger: Ledger, export: Export, rows: Ids, is_repeat: Flags, left_out: Ids
    ) -> None:
        self.ledger, self.export, self.given, self.left_out = ledger, export, rows, left_out
        is_record = ledger.nature[rows] == Nature.RECORD
        self.records, self.changed = rows[is_record], rows[is_record & ~is_repeat]
        # A row that comes back in another spelling, or with another remark, is as good as repeated.
        is_restated = is_among(_outage(ledger, left_out), _outage(ledger, self.changed))
        self.repeats = np.append(rows[is_record & is_repeat], left_out[is_restated])
        self.is_open = (ledger.end[left_out] == NO_TIME) & (ledger.kind == "work_orders")
        starts = ledger.start[left_out]
        self.is_before, self.is_after = np.zeros((2, len(left_out)), dtype=bool)
        self.is_cut_off = np.zeros(len(left_out), dtype=bool)
        self.skipped, self.has_stray_start = 0, False
        if not len(self.records):
            self.is_after[:] = True
        elif len(left_out) and ledger.kind != "vehicles":
            self._find_edges(starts, ledger.start[self.records], is_restated)
        is_within = ~(self.is_before | self.is_after | self.is_cut_off | is_restated)
        # Whether it repeats what has not changed, as a list of changes would not.
        self.is_snapshot = len(self.repeats) >= max(1, int((is_within & ~self.is_open).sum()))
        self.stops_early = bool(((self.is_after | self.is_cut_off) & ~self.is_open).any())
        is_nearly_all = np.count_nonzero(is_within) <= STRAY_SHARE * len(self.repeats)
        self.shows_deletions = self.is_snapshot and (is_nearly_all or not self.has_stray_start)
        self.passed_over = left_out[is_within & self.shows_deletions]

    def _find_edges(self, starts: Ids, given: Ids, is_restated: Flags) -> None:
        ends = self.ledger.end
        self.is_before, self.is_after = starts < given.min(), starts > given.max()
        is_spanned = ~(self.is_before | self.is_after | is_restated)
        self.skipped = int((is_spanned & ~self.is_open).sum())
        if len(given) + self.skipped >= TELLING_ROWS:
            first_end = ends[self.records].min()
            self.is_before |= is_spanned & (ends[self.left_out] < first_end)
        within = np.flatnonzero(~(self.is_before | self.is_after))
        if len(within) >= A_RUN:
            given, lacking = np.sort(given), starts[within]
            leading = _outweighing(lacking, given)
            self.has_stray_start = bool(leading.any())
            self.is_before[within[leading]] = True
            self.is_cut_off[within[~leading & _outweighing(-lacking, -given[::-1])]] = True


def _outage(ledger: Ledger, rows: Ids) -> Ids:
    """One number for each row's vehicle, start and end."""
    times: Ids = ledger.start[rows] ^ (ledger.end[rows] * 31)
    return times ^ ledger.vehicle[rows].astype(np.int64)


def _outweighing(lacking: Ids, given: Ids) -> Flags:
    """Those in a first stretch of time from which the export has only stray rows."""
    in_order = np.sort(lacking)
    lead = np.arange(1, len(in_order) + 1) - LACKING_PER_STRAY * np.searchsorted(
        given, in_order, side="right"
    )
    is_in_stretch: Flags = lacking <= in_order[lead.argmax()]
    is_in_stretch &= lead.max() > 0 and is_in_stretch.sum() >= A_RUN
    return is_in_stretch


def judge_omissions(coverage: Coverage, matched: Ids, before: list[Export]) -> None:
    """Delete or doubt the rows that the export has no version of."""
    ledger, export, rows = coverage.ledger, coverage.export, coverage.left_out
    if not len(rows):
        return
    is_lacking = ~is_among(rows, matched)
    if export.is_from_database and not export.is_whole:
        # A batch of changes has every line of each order that it names.
        numbers = ledger.number[coverage.given]
        ledger.take_away(rows[is_lacking & is_among(ledger.number[rows], numbers[numbers != 0])])
        return
    is_open, is_before, is_after = coverage.is_open, coverage.is_before, coverage.is_after
    is_past = is_lacking & is_before & ~is_open
    if export.is_whole:
        is_history = is_past & (export.has_moving_window or is_past.sum() >= A_RUN)
        ledger.take_away(rows[is_lacking & ~is_history])
        ledger.raise_doubt(
            rows[is_history & (not export.has_moving_window)], Doubt.BEFORE_SPAN, export
        )
        return

    is_within = is_lacking & ~(is_before | is_after | coverage.is_cut_off)
    is_unsure = is_lacking & coverage.is_cut_off
    is_last = is_lacking & (is_after | coverage.is_cut_off)
    if coverage.is_snapshot and (is_last & ~is_open).sum() < A_RUN:
        # Deleting the newest orders draws the span's end back, and so does cutting the file.
        is_last &= np.isin(ledger.holder[rows], ledger.holder[coverage.repeats])
        is_unsure |= is_last
        if not (coverage.stops_early and export.is_complete) or export.horizon > before[-1].horizon:
            is_within |= is_last
    if export.is_complete:
        _delete(coverage, is_within, is_unsure, before[-1])
    elif ledger.kind in ("work_orders", "failures") and _is_rerun(
        coverage, is_within, matched, before
    ):
        ledger.raise_doubt(rows[is_within & ~is_open], Doubt.MISSING, export)

    # A full export that starts a little later has lost its first rows, or has begun to roll.
    ledger.raise_doubt(
        rows[is_past & (ledger.doubt[rows] == Doubt.BEFORE_SPAN)], Doubt.NONE, export
    )
    if coverage.shows_deletions and is_past.sum() < A_RUN and ledger.kind != "odometer":
        ledger.raise_doubt(
            rows[is_past & (ledger.doubt[rows] == Doubt.NONE)], Doubt.BEFORE_SPAN, export
        )
    if (is_lacking & is_open).any() and not export.is_closed_only:
        _doubt_open_orders(
            coverage, is_lacking & is_open & is_same_stream(coverage, before), is_within
        )


def _delete(coverage: Coverage, is_within: Flags, is_unsure: Flags, previous: Export) -> None:
    ledger, export, rows = coverage.ledger, coverage.export, coverage.left_out
    lacking = rows[is_within]
    most = max(2 * A_RUN, MOST_DELETED_SHARE * (len(lacking) + len(coverage.records)))
    is_on_its_vehicles = is_among(ledger.vehicle[lacking], ledger.vehicle[coverage.records])
    is_too_many = len(lacking) > most and not (
        # Without order numbers, a correction to every row looks like this.
        len(coverage.records) - len(coverage.repeats) >= (1 - STRAY_SHARE) * len(lacking)
        and is_on_its_vehicles.mean() >= 1 - STRAY_SHARE
        and name_pattern(export.file) == name_pattern(previous.file)
    )
    is_sure = np.ones(len(lacking), dtype=bool)
    if export.is_cut or is_too_many or _lacks_last_lines(coverage, lacking, previous):
        # Two exports in a row are believed, about vehicles that the second still has.
        is_sure = (ledger.doubt[lacking] == Doubt.WITHHELD) & (not export.is_cut)
        is_sure &= ledger.doubted_by[lacking] != export.load_id
        if ledger.kind != "vehicles":
            is_sure &= is_on_its_vehicles
    ledger.raise_doubt(np.append(lacking, rows[is_unsure & ~is_within]), Doubt.WITHHELD, export)
    ledger.take_away(lacking[is_sure])


def _lacks_last_lines(coverage: Coverage, lacking: Ids, previous: Export) -> bool:
    """As a file does that was cut short at the end of a line, unless it is sorted by time."""
    if len(lacking) < A_RUN or not len(coverage.repeats):
        return False
    ledger = coverage.ledger
    rows = ledger.rows_of(previous)
    last_lines = rows[(ledger.nature[rows] == Nature.RECORD)][-3:]
    is_lost = is_among(last_lines, lacking)
    is_settled = (ledger.end[last_lines] != NO_TIME) | (ledger.kind == "vehicles")
    return bool(is_lost.all() and is_settled.any())


def _is_rerun(coverage: Coverage, is_within: Flags, matched: Ids, before: list[Export]) -> bool:
    """Whether the export should have had the closed records that it lacks."""
    if coverage.shows_deletions:
        return True
    ledger, lacking = coverage.ledger, coverage.left_out[is_within & ~coverage.is_open]
    if len(lacking) <= STRAY_SHARE * len(matched):
        return True
    if len(lacking) < A_RUN or name_pattern(coverage.export.file) != name_pattern(before[-1].file):
        return False
    # With its times all changed and no order numbers, a rerun would repeat nothing.
    unknown = np.count_nonzero(ledger.start[coverage.records] <= ledger.start[lacking].max())
    shares_vehicles = is_among(ledger.vehicle[lacking], ledger.vehicle[coverage.records])
    return bool(unknown - len(matched) >= 0.8 * len(lacking) and shares_vehicles.mean() > 0.5)


def is_same_stream(coverage: Coverage, before: list[Export]) -> Flags:
    """One source may take in several depots' files, or open and closed orders apart."""
    ledger, records, rows = coverage.ledger, coverage.records, coverage.left_out
    if len(records) < TELLING_ROWS:
        return np.ones(len(rows), dtype=bool)
    on_its_vehicles = rows[is_among(ledger.vehicle[rows], ledger.vehicle[records])]
    related = np.unique(ledger.holder[on_its_vehicles])
    if (ledger.end[records] != NO_TIME).all():
        pattern = name_pattern(coverage.export.file)
        related = related[
            np.isin(related, [e.load_id for e in before if name_pattern(e.file) == pattern])
        ]
    return np.isin(
        ledger.holder[rows], np.append(related, np.unique(ledger.holder[coverage.repeats]))
    )


def _doubt_open_orders(coverage: Coverage, is_lacking: Flags, is_within: Flags) -> None:
    ledger, export, rows = coverage.ledger, coverage.export, coverage.left_out
    open_repeats = np.count_nonzero(ledger.end[coverage.repeats] == NO_TIME)
    lacks_much = coverage.skipped >= max(A_RUN, MOST_DELETED_SHARE * len(coverage.repeats))
    lists_changes = not export.is_complete and (
        not len(coverage.repeats) or (lacks_much and open_repeats <= is_lacking.sum())
    )
    is_undoubted = np.isin(ledger.doubt[rows], [Doubt.NONE, Doubt.OUT_OF_WINDOW])
    if lists_changes:
        ledger.raise_doubt(rows[is_lacking & is_undoubted], Doubt.NONE, export)
        ledger.raise_doubt(
            rows[is_lacking & is_undoubted & is_within], Doubt.UNCHANGED_OPEN, export
        )
        return
    if not export.is_complete:
        ledger.raise_doubt(rows[is_lacking & is_within], Doubt.MISSING_OPEN, export)
    if len(coverage.repeats):
        is_behind = is_lacking & is_undoubted & coverage.is_before
        ledger.raise_doubt(rows[is_behind], Doubt.OUT_OF_WINDOW, export)
