"""What is made of the orders that an export leaves out, without files or a warehouse."""

from dataclasses import fields, replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from carbarn.clean.models.outages import NEVER
from carbarn.clean.versions.exports import Export
from carbarn.clean.versions.omissions import Coverage, judge_omissions
from carbarn.clean.versions.row_states import SCHEMA, Caveat, RowStates, SavedStates

DAY = 86_400_000_000
ORDERS = 100


class Source:
    """Order n starts on day n, on one of ten vehicles. The first export gave them all."""

    def __init__(self, still_open=()):
        days = np.arange(ORDERS)
        keys = {
            "row_id": (1 << 32) + days,
            "vehicle": (days % 10).astype(np.uint64),
            "number": (days + 1).astype(np.uint64),
            "written_number": (days + 1).astype(np.uint64),
            "yearless": np.zeros(ORDERS, np.uint64),
            "start": days * DAY,
            "end": np.where(np.isin(days, still_open), NEVER, days * DAY + DAY // 2),
            "row_type": np.zeros(ORDERS, np.int8),
        }
        none = np.empty(0, np.int64)
        saved = SavedStates(SCHEMA.empty_table(), [], [1])
        self.states = RowStates("work_orders", keys, saved, lambda _: (none, none))
        self.exports = []
        self.exports.append(self._export(days))

    def _export(self, orders):
        number, last = len(self.exports) + 1, datetime(1970, 1, 1) + timedelta(int(orders.max()))
        flags = {field.name: False for field in fields(Export) if field.type is bool}
        return Export(
            load_id=number,
            kind="work_orders",
            file=f"orders-{number}.csv",
            fingerprint="settings",
            read_at=None,
            source_id=0,
            earliest_at=datetime(1970, 1, 1),
            latest_at=last,
            last_start_at=last,
            last_end_at=last,
            **flags,
        )

    def send(self, without, **facts):
        rows = np.setdiff1d(np.arange(ORDERS), list(without))
        export = replace(self._export(rows), **facts)
        coverage = Coverage(self.states, export, rows, self.states.left_out_by(export, rows))
        judge_omissions(coverage, self.exports)
        self.states.restate(rows, export)
        self.exports.append(export)
        return self

    @property
    def outcome(self):
        """The orders that are gone, and those with each caveat."""
        caveats = self.states.caveat
        found = {Caveat(c).name: np.flatnonzero(caveats == c).tolist() for c in set(caveats) - {0}}
        return np.flatnonzero(self.states.is_gone).tolist(), found


def test_a_gap_in_the_span_is_a_deletion_only_in_a_complete_export():
    assert Source().send([40, 41], is_complete=True).outcome == ([40, 41], {})
    assert Source().send([40, 41]).outcome == ([], {"MISSING": [40, 41]})


@pytest.mark.parametrize("without", [range(60), range(60, ORDERS)])
def test_a_complete_export_says_nothing_of_orders_outside_its_span(without):
    assert Source().send(without, is_complete=True).outcome == ([], {})


def test_one_stray_old_order_does_not_stretch_the_span():
    assert Source().send(range(1, 60), is_complete=True).outcome == ([], {})


def test_a_few_orders_before_the_span_may_have_been_deleted():
    assert Source().send([0, 1], is_complete=True).outcome == ([], {"BEFORE_SPAN": [0, 1]})


def test_a_file_that_was_cut_deletes_nothing_however_often_it_comes():
    source = Source()
    for _ in range(2):
        assert source.send([40], is_complete=True, is_cut=True).outcome == ([], {"WITHHELD": [40]})


def test_over_a_quarter_is_deleted_only_when_a_second_export_lacks_it_too():
    source, third = Source(), list(range(1, 97, 3))
    assert source.send(third, is_complete=True).outcome == ([], {"WITHHELD": third})
    assert source.send(third, is_complete=True).outcome == (third, {})


def test_vehicles_that_vanish_together_are_taken_for_another_depots():
    source, depot = Source(), [n for n in range(ORDERS) if n % 10 in (3, 4, 5)]
    for _ in range(2):
        assert source.send(depot, is_complete=True).outcome == ([], {"WITHHELD": depot})


def test_an_open_order_that_is_left_out():
    assert Source([70]).send([70]).outcome == ([], {"MISSING_OPEN": [70]})
    assert Source([70]).send([70], is_complete=True).outcome == ([70], {})
    assert Source([70]).send([70], is_closed_only=True).outcome == ([], {})
    assert Source([10]).send(range(60), is_complete=True).outcome == ([], {"OUT_OF_WINDOW": [10]})


def test_a_whole_query_deletes_what_it_lacks_but_not_history():
    whole = {"file": "database:EAM/0", "is_whole": True}
    assert Source().send([0, 50, 99], **whole).outcome == ([0, 50, 99], {})
    assert Source().send([0, 50], has_moving_window=True, **whole).outcome == ([50], {})
    assert Source().send(range(5), **whole).outcome == ([], {"BEFORE_SPAN": [0, 1, 2, 3, 4]})


def test_a_batch_of_a_databases_changes_deletes_no_other_order():
    assert Source().send(range(1, 99), file="database:EAM/0").outcome == ([], {})
