"""Activity logs, and the fields that say whether an order stopped its vehicle."""

import duckdb

from tests.agency import ORDERS_SOURCE, Agency
from tests.feeds import Feed

ORDERS = """order_id,vehicle_id,started_at,ended_at,status,is_down,garage
1,B12,2024-01-01 08:00,2024-01-01 09:00,Closed,1 - urgent,East
2,7,2024-01-02 08:00,2024-01-09 09:00,Closed,3 - low,East
3,8,2024-01-03 08:00,2024-01-04 09:00,Closed,3 - low,East
3,8,2024-01-03 09:00,2024-01-04 10:00,Closed,0,West
4,8,2024-01-05 08:00,,WAPPR,,West
5,7,2024-01-06 08:00,,Open - deferred,,
6,7,2024-01-07 08:00,,In progress,,
"""
SOURCES = """
[[source]]
kind = "work_orders"
files = "inbox/orders*"
[[source]]
kind = "activity"
files = "inbox/fuel*"
"""
FUEL = """vehicle_id,ran_at
b 12,2024-01-02 22:00
007,2024-01-03
8,2024-01-03
008,2024-01-03
CAR1,2024-01-03
8,soon
8,2024-01-20
"""


def test_orders_say_whether_they_are_down_or_deferred(tmp_path):
    feed = Feed(tmp_path, ORDERS_SOURCE + '[source.values.is_down]\nno = ["3*"]')
    records = feed.drop("orders.csv", ORDERS).records()
    orders = records.tables["latest_orders"]
    assert [o["order_id"] for o in orders if o["is_down"] is False] == ["2"]
    assert sorted(o["order_id"] for o in orders if o["is_deferred"]) == ["4", "5"]
    assert "values_not_understood" not in records.kinds


def test_activity_is_accounted_for_and_adds_neither_vehicles_nor_days(tmp_path):
    agency = Agency(tmp_path).settings(SOURCES)
    agency.file("inbox/orders.csv", ORDERS)
    agency.file("inbox/fuel-1.csv", FUEL)
    agency.file("inbox/fuel-2.csv", FUEL + "7,2024-01-04\n")
    agency.run()
    assert str(agency.value("select as_of from runs")) == "2024-01-09T09:00:00"
    counts = "rows_read, rows_accepted, rows_repeated, rows_filtered, rows_rejected"
    loads = agency.rows(f"select {counts} from loads where kind = 'activity' order by file")
    assert [tuple(load.values()) for load in loads] == [(7, 3, 0, 3, 1), (8, 1, 6, 0, 1)]
    assert agency.column("select vehicle_id || ' ' || garage from vehicles") == [
        *("7 East", "8 West", "B12 East")
    ]
    with duckdb.connect(agency.root / "warehouse.duckdb") as db:
        assert db.sql("select count(*) from activity_rows").fetchall() == [(7,)]


def test_an_activity_log_alone_runs(tmp_path):
    agency = Agency(tmp_path).settings('[[source]]\nkind = "activity"\nfiles = "inbox/*"')
    agency.file("inbox/fuel.csv", FUEL)
    agency.run()
    assert agency.value("select count(*) from vehicles") == 0
