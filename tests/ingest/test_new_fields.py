"""A field or a kind that is declared reaches a workspace which was stored without it."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import duckdb
import pytest

from carbarn.record_kinds import FIELDS, KINDS, VEHICLE, Field, Kind
from carbarn.workspace.warehouse import MIGRATIONS, bring_to_format
from tests.agency import ORDERS_SOURCE
from tests.feeds import Feed
from tests.workspace.test_warehouse import unpacked

COLUMNS = "order_id,vehicle_id,started_at,ended_at,bay"


@pytest.fixture
def upgrade(monkeypatch):
    def add_a_field():
        orders, bay = KINDS["work_orders"], Field("bay", "name")
        monkeypatch.setitem(KINDS, "work_orders", replace(orders, optional=(*orders.optional, bay)))
        monkeypatch.setitem(FIELDS, "bay", bay)

    return add_a_field


def export(orders):
    rows = (f"{n},bus{n},2024-01-0{n} 08:00,2024-01-0{n} 09:00,B{n}\n" for n in orders)
    return f"{COLUMNS}\n{''.join(rows)}"


def stored(feed, query):
    with duckdb.connect(feed.root / "warehouse.duckdb") as db:
        return db.execute(query).fetchall()


def test_files_that_have_left_the_inbox_give_the_field_and_rows_still_repeat(tmp_path, upgrade):
    feed = Feed(tmp_path, ORDERS_SOURCE + "complete = true")
    feed.drop("a.csv", export([1, 2])).drop("b.csv", export([1, 2, 3])).records()
    for file in feed.workspace.inbox.iterdir():
        file.unlink()
    upgrade()
    records = feed.drop("c.csv", export([2, 3, 4, 4]).replace("B4", "", 1)).records()
    assert records.orders("order_id", "bay") == [(f"{n}", f"B{n}") for n in (1, 2, 3, 4)]
    assert stored(feed, "select count(*) from work_orders_rows") == [(5,)]


def test_history_that_a_database_no_longer_has_gives_the_field(tmp_path, upgrade, monkeypatch):
    def change(statement):
        with closing(sqlite3.connect(tmp_path / "eam.db")) as db:
            db.executescript(statement)

    monkeypatch.setenv("EAM_URL", f"sqlite:///{tmp_path / 'eam.db'}")
    rows = ", ".join(str(tuple(line.split(","))) for line in export(range(1, 9)).splitlines()[1:])
    change(f"create table orders ({COLUMNS}); insert into orders values {rows}")
    source = '[[source]]\nkind = "work_orders"\nurl_env = "EAM_URL"\nquery = "select * from orders"'
    feed = Feed(tmp_path / "agency", source)
    feed.records()
    change("delete from orders where order_id < '7'")
    upgrade()
    assert feed.records().orders("bay") == [(f"B{n}",) for n in range(1, 9)]


def test_a_released_workspace_keeps_its_orders(tmp_path, upgrade):
    feed = Feed(unpacked(2, tmp_path).root)
    before = feed.records().orders()
    upgrade()
    assert (feed.records().orders(), len(before)) == (before, 64)
    assert stored(feed, "select count(*), count(bay) from work_orders_rows") == [(64, 0)]


def columns_gained(root):
    """By a stored workspace of the newest format, when it is opened."""
    unpacked(len(MIGRATIONS), root)
    columns = "select table_name, column_name from duckdb_columns() where not internal"
    with duckdb.connect(root / "warehouse.duckdb") as db:
        before = set(db.execute(columns).fetchall())
        bring_to_format(db, len(MIGRATIONS))
        return set(db.execute(columns).fetchall()) - before


def test_a_declaration_that_changes_the_warehouse_comes_with_a_new_format(tmp_path, upgrade):
    # An earlier release would open it, and neither fill nor delete what it doesn't know.
    assert not columns_gained(tmp_path / "today"), "Add a format; see docs/architecture.md."
    upgrade()
    assert columns_gained(tmp_path / "later") == {("work_orders_rows", "bay")}


def test_a_new_kind_gets_its_table(tmp_path, monkeypatch):
    unpacked(2, tmp_path)
    monkeypatch.setitem(KINDS, "washes", Kind("wash", (VEHICLE, Field("washed_at", "time"))))
    with duckdb.connect(tmp_path / "warehouse.duckdb") as db:
        bring_to_format(db, 2)
        washes = db.sql("select row_id, vehicle_id, washed_at from washes_rows")
        assert list(map(str, washes.types)) == ["BIGINT", "VARCHAR", "TIMESTAMP"]
