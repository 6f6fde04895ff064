"""Apply exports to the ledger, each in its place among the others."""

from dataclasses import astuple, dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from carbarn.clean.versions.corrections import doubt_likely_corrections
from carbarn.clean.versions.exports import Export, repeated_rows
from carbarn.clean.versions.ledger import (
    NO_TIME,
    SCHEMA,
    Doubt,
    Flags,
    Kept,
    Ledger,
    Nature,
    is_among,
    reach,
)
from carbarn.clean.versions.omissions import Coverage, judge_omissions
from carbarn.clean.versions.spellings import Spellings
from carbarn.ingest.repeats import Ids
from carbarn.version import code_digest
from carbarn.workspace.local_time import EPOCH
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

ALL_TIME = (-NO_TIME, NO_TIME)


def bring_up_to_date(stage: Stage, exports: list[Export], spellings: Spellings) -> None:
    """Stage the table KIND_ledger for these exports, which are all of one kind."""
    kind = exports[0].kind
    path = stage.workspace.private / "versions" / f"{kind}.parquet"
    rules = [code_digest(), stage.settings.match_ids, spellings.kept_apart]
    basis: list[Any] = [rules, *(repr(astuple(export)) for export in exports)]
    kept = None if stage.run.rebuild else Kept.read(path, basis)
    if kept is None:
        # The first export replaces nothing, so it needs applying only if its order matters.
        is_plain = kind != "vehicles" and not len(repeated_rows(stage, exports[0])[0])
        kept = Kept(SCHEMA.empty_table(), [], [exports[0].load_id] * is_plain)
    if new := exports[len(kept.order) :]:
        kept = _Applier(stage, exports, kept).applied(new)
    kept.basis = basis
    kept.write(stage.path(f"{kind}_ledger"), path)
    stage.expose(f"{kind}_ledger", stage.path(f"{kind}_ledger"))


@dataclass
class _Effect:
    """What applying one export would do. Rows are positions in the ledger."""

    rows: Ids
    # Whether each of those counts already.
    is_repeat: Flags
    coverage: Coverage
    # Pairs: a row that counts and that the export leaves out, and the export's version of it.
    old: Ids
    new: Ids


class _Applier:
    def __init__(self, stage: Stage, exports: list[Export], kept: Kept) -> None:
        self.stage, self.kind, self.kept = stage, exports[0].kind, kept
        self.by_id = {export.load_id: export for export in exports}
        self.order = [self.by_id[load_id] for load_id in kept.order]

    def applied(self, new: list[Export]) -> Kept:
        self.span = self._span_of(new)
        self.ledger = Ledger(self.stage, self.kind, self.kept, self.span)
        for export in new:
            self._apply(export)
        return self._as_kept()

    def _as_kept(self) -> Kept:
        return Kept(self.ledger.entries(), [], [export.load_id for export in self.order])

    def _span_of(self, exports: list[Export]) -> tuple[int, int]:
        """A night's changes need only the rows of the last few months."""
        if self.kind == "vehicles" or len(exports) > len(self.order):
            return ALL_TIME
        repeated = np.concatenate([repeated_rows(self.stage, export)[1] for export in exports])
        self._hand_to_sql("repeated_ids", pa.table({"row_id": repeated}))
        loads = [export.load_id for export in exports]
        (span,) = self.stage.rows(sql_file("span_of_rows"), {"kind": self.kind, "loads": loads})
        return reach(np.array([at for at in span.values() if at is not None], dtype=np.int64))

    def _hand_to_sql(self, name: str, table: pa.Table) -> None:
        self.stage.db.register("handed", table.to_reader())
        self.stage.execute(f"create or replace temp table {name} as from handed")
        self.stage.db.unregister("handed")

    def _apply(self, export: Export) -> None:
        effect = self._effect(export)
        newer = [other for other in self.order if export.is_named_before(other)]
        unreopened = np.empty(0, np.int64) if newer else self._not_reopened(export, effect)
        if not (newer or len(unreopened)):
            before = [e for e in self.order if e.source_number == export.source_number]
            self._take_as_newest(export, effect, before)
            self.order.append(export)
            return
        holders = [self.by_id[holder] for holder in np.unique(self.ledger.holder[unreopened])]
        if holders:
            newer = holders + [
                other
                for other in self.order
                if other.source_number == export.source_number and other.horizon > export.horizon
            ]
        is_rival = np.isin(self.ledger.holder[unreopened], self._of_source(export))
        doubted = self.ledger.row_id[unreopened[is_rival]]
        self._carry_out(export, effect, before=[])
        self._put_before(export, newer)
        self.ledger.raise_doubt(
            np.searchsorted(self.ledger.row_id, doubted), Doubt.NOT_REOPENED, export
        )

    def _put_before(self, late: Export, newer: list[Export]) -> None:
        """Applying the newer exports again gives them the last word."""
        newer_ids = {export.load_id for export in newer}
        position = next(n for n, export in enumerate(self.order) if export.load_id in newer_ids)
        self.order.insert(position, late)
        later = range(position + 1, len(self.order))
        first = next((n for n in later if late.may_overlap(self.order[n])), len(self.order))
        if first < len(self.order) and self.span != ALL_TIME:
            self.span = ALL_TIME
            self.ledger = Ledger(self.stage, self.kind, self._as_kept(), ALL_TIME)
        for number, export in enumerate(self.order[first:], first):
            before = [e for e in self.order[:number] if e.source_number == export.source_number]
            self._carry_out(export, self._effect(export), before)

    def _of_source(self, export: Export) -> list[int]:
        number = export.source_number
        alike = (other for other in self.by_id.values() if other.source_number == number)
        return [] if number is None else [other.load_id for other in alike]

    def _effect(self, export: Export) -> _Effect:
        ledger = self.ledger
        rows = ledger.rows_of(export)
        is_given = np.zeros(len(ledger.row_id), dtype=bool)
        is_given[rows] = True
        is_repeat = (ledger.holder[rows] > 0) & ~ledger.is_gone[rows]
        near = ledger.counting_near(rows)
        left_out = near[~is_given[near]]
        is_own = np.isin(ledger.holder[left_out], self._of_source(export))
        is_own &= ledger.nature[left_out] == Nature.RECORD
        coverage = Coverage(ledger, export, rows, is_repeat, left_out[is_own])
        old, new = self._pairs(export, left_out, rows, coverage)
        if export.is_from_database and not export.is_whole:
            # Had a row without a number changed, every row would have been fetched.
            is_addition = (ledger.number[new] == 0) & is_among(old, coverage.left_out)
            old, new = old[~is_addition], new[~is_addition]
        return _Effect(rows, is_repeat, coverage, old, new)

    def _pairs(
        self, export: Export, left_out: Ids, rows: Ids, coverage: Coverage
    ) -> tuple[Ids, Ids]:
        ledger, both = self.ledger, np.append(left_out, rows)
        number, is_new = ledger.number[both], np.arange(len(both)) >= len(left_out)
        start_key = ledger.vehicle[both] ^ ledger.start[both].view(np.uint64)
        # Only rows that share a number or a start with the other side go on to the rules.
        few, many = sorted((is_new, ~is_new), key=np.count_nonzero)
        is_met = is_among(start_key[many], start_key[few])
        is_met |= is_among(number[many], number[few]) & (number[many] != 0)
        if not is_met.any():
            return np.empty(0, np.int64), np.empty(0, np.int64)
        is_chosen = is_among(start_key, start_key[many][is_met])
        is_chosen |= is_among(number, number[is_chosen]) & (number != 0)
        chosen = both[is_chosen]
        columns = {name: values[chosen] for name, values in ledger.keys.items()} | {
            "position": chosen,
            "is_new": is_new[is_chosen],
            "is_passed_over": is_among(chosen, coverage.passed_over),
        }
        self._hand_to_sql("rival_rows", pa.table(columns))
        horizon = (max(export.horizon, EPOCH) - EPOCH) // timedelta(microseconds=1)
        pairs = self.stage.arrays(sql_file("replaced_rows"), {"horizon": horizon})
        return pairs["old"], pairs["new"]

    def _not_reopened(self, export: Export, effect: _Effect) -> Ids:
        """Settled orders that the export shows as open, without being plainly the newer."""
        ledger, old, new = self.ledger, effect.old, effect.new
        is_open = (ledger.nature[new] == Nature.RECORD) & (ledger.end[new] == NO_TIME)
        is_reopened = (
            is_open & ~is_among(old, old[~is_open]) & is_among(new, effect.rows[~effect.is_repeat])
        )
        is_reopened &= (ledger.end[old] != NO_TIME) | (ledger.nature[old] != Nature.RECORD)
        stays = []
        for row in np.unique(old[is_reopened & (ledger.nature[old] != Nature.REJECTED)]):
            holder = self.by_id[ledger.holder[row]]
            times = [at for at in (ledger.start[row], ledger.end[row]) if at != NO_TIME]
            moment = EPOCH + timedelta(microseconds=int(max(times, default=0)))
            # An order that was filtered out may only have been on hold.
            is_settled = ledger.nature[row] != Nature.FILTERED or export.is_behind(holder)
            if is_settled and not export.is_plainly_after(holder, moment):
                stays.append(row)
        return np.array(stays, dtype=np.int64)

    def _take_as_newest(self, export: Export, effect: _Effect, before: list[Export]) -> None:
        ledger, coverage = self.ledger, effect.coverage
        # No export will give a deleted row again, so that doubt lasts only until the next one.
        lapsed = np.flatnonzero(ledger.is_gone & (ledger.doubt == Doubt.MAYBE_OLDER))
        ledger.raise_doubt(lapsed, Doubt.NONE, export)
        self._carry_out(export, effect, before)
        if (
            before
            and coverage.is_snapshot
            and coverage.stops_early
            and export.may_predate(before[-1])
        ):
            changed = effect.rows[
                ~effect.is_repeat & (ledger.nature[effect.rows] != Nature.REJECTED)
            ]
            deleted = np.setdiff1d(coverage.left_out[ledger.is_gone[coverage.left_out]], effect.old)
            ledger.raise_doubt(np.append(changed, deleted), Doubt.MAYBE_OLDER, export)

    def _carry_out(self, export: Export, effect: _Effect, before: list[Export]) -> None:
        """`before` has the earlier exports of its source."""
        ledger, old = self.ledger, effect.old
        is_rejected = ledger.nature[effect.new] == Nature.REJECTED
        replaced = old[~is_rejected]
        if before:
            judge_omissions(effect.coverage, old, before)
        # A database shows its corrections by the count of its rows.
        if before and self.kind == "work_orders" and not export.is_from_database:
            doubt_likely_corrections(effect.coverage, old, effect.new, before)
        ledger.raise_doubt(
            old[is_rejected & (ledger.nature[old] == Nature.RECORD)], Doubt.NEWER_REJECTED, export
        )
        ledger.take_away(replaced)
        ledger.give(effect.rows, export)
