"""Apply exports to the rows' states, each in its place among the others."""

from dataclasses import astuple
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from carbarn.clean.models.outages import NEVER
from carbarn.clean.versions.corrections import mark_backdated, mark_likely_corrections
from carbarn.clean.versions.exports import Export, repeated_rows
from carbarn.clean.versions.omissions import Coverage, judge_omissions
from carbarn.clean.versions.row_states import (
    SCHEMA,
    Caveat,
    RowStates,
    RowType,
    SavedStates,
    is_among,
    version_span,
)
from carbarn.clean.versions.spellings import Spellings
from carbarn.ingest.repeats import Ids
from carbarn.version import code_digest
from carbarn.workspace.local_time import EPOCH
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import Row, sql_file

ALL_TIME: Row = {"first": -NEVER, "last": NEVER, "days": []}


def bring_up_to_date(stage: Stage, exports: list[Export], spellings: Spellings) -> None:
    """Stage the table KIND_states for these exports, which are all of one kind."""
    kind = exports[0].kind
    path = stage.workspace.private / "versions" / f"{kind}.parquet"
    rules = [code_digest(), stage.settings.match_ids, spellings.kept_apart, spellings.renumbered]
    basis: list[Any] = [rules, *(repr(astuple(export)) for export in exports)]
    saved = None if stage.run.rebuild else SavedStates.read(path, basis)
    if saved is None:
        # The first export replaces nothing, so it needs applying only if its order matters.
        is_plain = kind != "vehicles" and not len(repeated_rows(stage, exports[0])[0])
        saved = SavedStates(SCHEMA.empty_table(), [], [exports[0].load_id] * is_plain)
    if new := exports[len(saved.order) :]:
        saved = _Applier(stage, exports, saved).applied(new)
    saved.basis = basis
    saved.write(stage.path(f"{kind}_states"), path)
    stage.expose(f"{kind}_states", stage.path(f"{kind}_states"))


class _Applier:
    def __init__(self, stage: Stage, exports: list[Export], saved: SavedStates) -> None:
        self.stage, self.kind, self.saved = stage, exports[0].kind, saved
        self.by_id = {export.load_id: export for export in exports}
        self.order = [self.by_id[load_id] for load_id in saved.order]

    def applied(self, new: list[Export]) -> SavedStates:
        self.span = self._span_of(new)
        self.states = self._read(self.saved)
        for export in new:
            self._apply(export)
        return self._to_save()

    def _read(self, saved: SavedStates) -> RowStates:
        wanted = {"kind": self.kind, "never": NEVER, **self.span}
        keys = self.stage.arrays(sql_file("row_keys"), wanted)
        return RowStates(self.kind, keys, saved, partial(repeated_rows, self.stage))

    def _to_save(self) -> SavedStates:
        return SavedStates(self.states.entries(), [], [export.load_id for export in self.order])

    def _span_of(self, exports: list[Export]) -> Row:
        """A night's file of changes needs only the rows of the last few months."""
        is_fetched = any(export.is_from_database for export in exports)
        if self.kind == "vehicles" or is_fetched or len(exports) > len(self.order):
            return ALL_TIME
        repeated = np.concatenate([repeated_rows(self.stage, export)[1] for export in exports])
        self._hand_to_sql("repeated_ids", pa.table({"row_id": repeated}))
        loads = [export.load_id for export in exports]
        (span,) = self.stage.rows(sql_file("span_of_rows"), {"kind": self.kind, "loads": loads})
        starts = [] if span["first"] is None else [span["first"], span["last"]]
        span["first"], span["last"] = version_span(np.array(starts, dtype=np.int64))
        return span

    def _hand_to_sql(self, name: str, table: pa.Table) -> None:
        self.stage.db.register("handed", table.to_reader())
        self.stage.execute(f"create or replace temp table {name} as from handed")
        self.stage.db.unregister("handed")

    def _apply(self, export: Export) -> None:
        states, coverage = self.states, self._compare(export)
        newer = [other for other in self.order if export.is_named_before(other)]
        unreopened = np.empty(0, np.int64) if newer else self._not_reopened(coverage)
        before = [other for other in self.order if other.source_id == export.source_id]
        if not (newer or len(unreopened)):
            self._take_as_newest(coverage, before)
            self.order.append(export)
            return
        if not newer:
            newer = [self.by_id[load_id] for load_id in np.unique(states.last_load[unreopened])]
            newer += [other for other in before if other.last_event_at > export.last_event_at]
        own = states.row_id[
            unreopened[np.isin(states.last_load[unreopened], self._of_source(export))]
        ]
        self._carry_out(coverage, before=[])
        if self.kind == "work_orders":
            mark_backdated(coverage, [other for other in before if other not in newer])
        self._put_before(export, newer)
        self.states.mark(np.searchsorted(self.states.row_id, own), Caveat.NOT_REOPENED, export)

    def _put_before(self, late: Export, newer: list[Export]) -> None:
        """Applying the newer exports again gives them the last word."""
        newer_ids = {export.load_id for export in newer}
        position = next(n for n, export in enumerate(self.order) if export.load_id in newer_ids)
        self.order.insert(position, late)
        later = range(position + 1, len(self.order))
        first = next((n for n in later if late.may_overlap(self.order[n])), len(self.order))
        if first < len(self.order) and self.span != ALL_TIME:
            self.span = ALL_TIME
            self.states = self._read(self._to_save())
        for number, export in enumerate(self.order[first:], first):
            before = [e for e in self.order[:number] if e.source_id == export.source_id]
            self._carry_out(self._compare(export), before)

    def _of_source(self, export: Export) -> list[int]:
        number = export.source_id
        alike = (other for other in self.by_id.values() if other.source_id == number)
        return [] if number is None else [other.load_id for other in alike]

    def _compare(self, export: Export) -> Coverage:
        states = self.states
        rows = states.rows_of(export)
        left_out = states.left_out_by(export, rows)
        is_own = np.isin(states.last_load[left_out], self._of_source(export))
        is_own &= states.row_type[left_out] == RowType.RECORD
        coverage = Coverage(states, export, rows, left_out[is_own])
        old, new = self._pairs(left_out, coverage)
        if export.is_from_database and not export.is_whole:
            # Had a row without a number changed, every row would have been fetched.
            number = states.keys["written_number"]
            is_addition = (number[new] == 0) | (number[new] != number[old])
            is_addition &= is_among(old, coverage.left_out)
            old, new = old[~is_addition], new[~is_addition]
        coverage.old, coverage.new = old, new
        return coverage

    def _pairs(self, left_out: Ids, coverage: Coverage) -> tuple[Ids, Ids]:
        states, both = self.states, np.append(left_out, coverage.given)
        number, is_new = states.number[both], np.arange(len(both)) >= len(left_out)
        start_key = states.vehicle[both] ^ states.start[both].view(np.uint64)
        # Only rows that share a number or a start with the other side go on to the rules.
        few, many = sorted((is_new, ~is_new), key=np.count_nonzero)
        is_met = is_among(start_key[many], start_key[few])
        is_met |= is_among(number[many], number[few]) & (number[many] != 0)
        if not is_met.any():
            return np.empty(0, np.int64), np.empty(0, np.int64)
        is_chosen = is_among(start_key, start_key[many][is_met])
        is_chosen |= is_among(number, number[is_chosen]) & (number != 0)
        chosen = both[is_chosen]
        columns = {name: values[chosen] for name, values in states.keys.items()} | {
            "position": chosen,
            "is_new": is_new[is_chosen],
            "is_passed_over": is_among(chosen, coverage.passed_over),
        }
        self._hand_to_sql("candidate_rows", pa.table(columns))
        moments = {"last_event_at": coverage.export.last_event_at, "never": NEVER}
        pairs = self.stage.arrays(sql_file("replaced_rows"), moments)
        return pairs["old"], pairs["new"]

    def _not_reopened(self, coverage: Coverage) -> Ids:
        """Settled orders that the export shows as open, without being plainly the newer."""
        states, export, old, new = self.states, coverage.export, coverage.old, coverage.new
        is_open = (states.row_type[new] == RowType.RECORD) & (states.end[new] == NEVER)
        is_reopened = is_open & ~is_among(old, old[~is_open]) & is_among(new, coverage.changed)
        is_reopened &= (states.end[old] != NEVER) | (states.row_type[old] != RowType.RECORD)
        stays = []
        for row in np.unique(old[is_reopened & (states.row_type[old] != RowType.REJECTED)]):
            other = self.by_id[states.last_load[row]]
            times = [at for at in (states.start[row], states.end[row]) if at != NEVER]
            moment = EPOCH + timedelta(microseconds=int(max(times, default=0)))
            # An order that was filtered out may only have been on hold.
            is_settled = states.row_type[row] != RowType.FILTERED or export.is_behind(other)
            if is_settled and not export.is_plainly_after(other, moment):
                stays.append(row)
        return np.array(stays, dtype=np.int64)

    def _take_as_newest(self, coverage: Coverage, before: list[Export]) -> None:
        states, export = self.states, coverage.export
        # No export will give a deleted row again, so that caveat lasts only until the next one.
        lapsed = np.flatnonzero(states.is_gone & (states.caveat == Caveat.MAYBE_OLDER))
        states.mark(lapsed, Caveat.NONE, export)
        self._carry_out(coverage, before)
        is_short = coverage.is_snapshot and coverage.stops_early
        if before and is_short and export.may_predate(before[-1]):
            changed = coverage.fresh[states.row_type[coverage.fresh] != RowType.REJECTED]
            deleted = np.setdiff1d(
                coverage.left_out[states.is_gone[coverage.left_out]], coverage.old
            )
            states.mark(np.append(changed, deleted), Caveat.MAYBE_OLDER, export)

    def _carry_out(self, coverage: Coverage, before: list[Export]) -> None:
        """`before` has the earlier exports of its source."""
        states, export, old = self.states, coverage.export, coverage.old
        is_rejected = states.row_type[coverage.new] == RowType.REJECTED
        if before:
            judge_omissions(coverage, before)
        # A database shows its corrections by its checksums.
        if before and self.kind == "work_orders" and not export.is_from_database:
            mark_likely_corrections(coverage, before)
        outdated = old[is_rejected & (states.row_type[old] == RowType.RECORD)]
        states.mark(outdated, Caveat.NEWER_REJECTED, export)
        # A newer version of a backdated order may be a double as much as the older was.
        is_handed_on = (states.caveat[old] == Caveat.BACKDATED) & (not coverage.is_snapshot)
        heirs, raised_by = coverage.new[is_handed_on], states.caveat_load[old[is_handed_on]]
        states.remove(old[~is_rejected])
        states.restate(coverage.given, export)
        states.caveat[heirs], states.caveat_load[heirs] = Caveat.BACKDATED, raised_by
        if before and self.kind == "work_orders":
            mark_backdated(coverage, before)
