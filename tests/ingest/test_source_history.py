"""A source stays the same one when its settings are edited."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.agency import ORDERS_SOURCE
from tests.feeds import Feed
from tests.old_workspaces import write_nightly
from tests.simulated_orders import export, month_of_orders

COMPLETE = "complete = true\n"


def source(files, more=COMPLETE):
    return ORDERS_SOURCE.replace("inbox/*", files) + more


def without(text, number):
    return "".join(line for line in text.splitlines(True) if not line.startswith(f"{number},"))


def numbers(records):
    return {number for (number,) in records.orders("order_id")}


@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_a_released_workspaces_source_may_be_edited_before_its_first_run(tmp_path, fixture):
    with zipfile.ZipFile(Path(write_nightly.__file__).with_name(f"{fixture}.zip")) as archive:
        archive.extractall(tmp_path)
    feed = Feed(tmp_path, source("inbox/new/*", ""))
    feed.drop("new/february.csv", without(export(2), "2-3-1"))
    assert "missing_records" in feed.records().kinds
    found = numbers(feed.settings(source("inbox/new/*")).records())
    assert found == {order[0] for m in (1, 2) for order in month_of_orders(m)} - {"2-3-1"}


def test_a_deletion_outlasts_moving_renaming_and_removing_its_source(tmp_path):
    north, south = source("inbox/north*"), source("inbox/south*")
    feed = Feed(tmp_path, north + south)
    feed.drop("north.csv", export(1))
    feed.drop("south.csv", export(1).replace("bus", "van").replace("\n1-", "\n9-")).records()
    expected = numbers(feed.drop("north.csv", without(export(1), "1-3-1")).records())
    assert len(expected) == 63

    (tmp_path / "inbox/north.csv").unlink()
    records = feed.settings(south + source("inbox/depot-north*")).records()
    assert (numbers(records), [w["severity"] for w in records.warnings]) == (expected, ["detail"])
    records = feed.settings(south).records()
    assert (numbers(records), records.kinds) == (expected, ["no_source"])
    assert records.warnings[0]["severity"] == "attention"


def test_settings_that_come_with_new_files_leave_the_old_ones_as_they_were(tmp_path):
    feed = Feed(tmp_path, source("inbox/old*"))
    feed.drop("old.csv", export(1)).records()
    feed.settings(source("inbox/new*", 'vehicle_prefix = "x"')).drop("new.csv", export(2))
    read = {(number[0], bus[0]) for number, bus in feed.records().orders("order_id", "vehicle_id")}
    assert read == {("1", "b"), ("2", "x")}


def test_a_query_may_be_narrowed_restored_and_have_its_columns_renamed(tmp_path, monkeypatch):
    monkeypatch.setenv("EAM_URL", f"sqlite:///{tmp_path}/eam.db")
    feed = Feed(tmp_path / "agency")

    def fetched(columns="*", where="true", more=""):
        query = f'query = "select {columns} from orders where {where}"'
        feed.settings(f'[[source]]\nkind = "work_orders"\nurl_env = "EAM_URL"\n{query}\n{more}')
        records = feed.records()
        assert not records.warnings
        return len(records.orders())

    with closing(sqlite3.connect(tmp_path / "eam.db", isolation_level=None)) as db:
        db.execute("create table orders (order_id, vehicle_id, started_at, ended_at)")
        rows = [tuple(map(str, order)) for order in month_of_orders(1)]
        db.executemany("insert into orders values (?, ?, ?, ?)", rows)
        assert [fetched(), fetched(where="order_id <> '1-2-1'"), fetched()] == [32, 31, 32]
        db.execute("delete from orders where order_id = '1-3-1'")
        renamed = "order_id, vehicle_id as unit, started_at, ended_at"
        assert fetched(renamed, more='columns.vehicle_id = "unit"') == 31
