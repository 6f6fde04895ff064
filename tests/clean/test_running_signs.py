"""What signs of running take from an order's downtime, and what they must leave."""

import numpy as np
import pandas as pd
import pytest

START = pd.Timestamp("2024-03-01")
SOURCES = "".join(
    f'[[source]]\nkind = "{kind}"\nfiles = "inbox/{kind}*"\n'
    for kind in ("work_orders", "activity", "odometer")
)
DOWN = "select order_id, down_from, down_until, downtime_reason from work_orders"


def at(day, hour=0.0):
    return START + pd.Timedelta(days=day, hours=hour)


def order(number, bus, start, end, **more):
    return {"order_id": number, "vehicle_id": bus, "started_at": start, "ended_at": end} | more


def log(**absent):
    """Ten buses are fueled at 21:00 on 40 days, but for the days that are named."""
    return pd.DataFrame(
        {"vehicle_id": bus, "ran_at": at(day, 21)}
        for bus in "abcdefghij"
        for day in range(40)
        if day not in absent.get(bus, ())
    )


def readings(activity):
    miles = 150 * activity.groupby("vehicle_id").cumcount() + 9000
    return activity.rename(columns={"ran_at": "read_at"}).assign(odometer=miles)


def downtime(agency, orders, settings="", **files):
    last = order("last", "j", at(39, 22), at(39, 23))
    for kind, rows in (files | {"work_orders": pd.DataFrame([*orders, last])}).items():
        agency.file(f"inbox/{kind}.csv", rows)
    used = "".join(
        f"[[{s}" for s in SOURCES.split("[[") if any(k in s for k in [*files, "work_orders"])
    )
    agency.settings(settings + used).run()
    return agency.frame(DOWN).set_index("order_id")


@pytest.mark.parametrize("timezone", ["", 'timezone = "America/Chicago"\n'])
@pytest.mark.parametrize("kind", ["activity", "odometer"])
def test_an_order_ends_by_the_morning_on_which_its_bus_ran_again(agency, kind, timezone):
    signs = log(a=range(6, 9), b=range(6, 20))
    orders = [order("late", "a", at(5, 10), at(20, 15)), order("true", "b", at(5, 10), at(20, 1))]
    found = downtime(
        agency, orders, timezone, **{kind: signs if kind == "activity" else readings(signs)}
    )
    assert at(7, 4) < found.down_until["late"] <= at(9, 4)
    assert (found.down_from["late"], found.downtime_reason["late"]) == (at(5, 10), "seen running")
    assert found.loc["true"].tolist() == [at(5, 10), at(20, 1), "as recorded"]
    assert agency.frame("from work_orders where order_id = 'late'").ended_at[0] == at(20, 15)
    for table, end in (
        ("spells where state = 'out_of_service' and", "ended_at"),
        ("outages where", "returned_at"),
    ):
        assert agency.frame(f"from {table} vehicle_id = 'a'")[end][0] == found.down_until["late"]


def test_a_fueling_in_the_shop_is_not_service(agency):
    shop = set(range(6, 20))
    signs = log(a=shop - {11}, b=shop - {19}, c=shop - {6}, d=shop)
    orders = [order(bus, bus, at(5, 10), at(20, 11)) for bus in "abcd"]
    assert set(downtime(agency, orders, activity=signs).downtime_reason) == {"as recorded"}


def test_a_copied_reading_a_road_test_and_a_second_defect_are_not_service(agency):
    meters = readings(log(a=range(6, 20)))
    before, last = meters[meters.vehicle_id == "a"].odometer.iloc[[4, 5]]
    tested = pd.DataFrame([{"vehicle_id": "a", "read_at": at(12, 21), "odometer": last + 12}])
    orders = [
        order("first", "a", at(5, 10), at(20, 1), odometer=before, category="road_call"),
        order("second", "a", at(9, 10), at(11, 1), odometer=last, category="corrective"),
    ]
    found = downtime(agency, orders, odometer=pd.concat([meters, tested]))
    assert set(found.downtime_reason) == {"as recorded"}


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        ({"category": "road_call"}, "seen running"),
        ({"category": "corrective", "odometer": 5900}, "seen running"),
        ({"category": "corrective", "odometer": 5140}, "as recorded"),
        ({"category": "corrective", "odometer": 59_000}, "as recorded"),
        ({"category": "road_call", "odometer": 5000}, "as recorded"),
    ],
)
def test_a_later_order_can_show_that_the_bus_ran(agency, later, reason):
    first = order("first", "a", at(5, 10), at(20), odometer=5000, category="corrective")
    found = downtime(agency, [first, order("later", "a", at(12, 10), at(12, 14), **later)])
    assert found.downtime_reason["first"] == reason
    assert (found.down_until["first"] < at(12, 10)) == (reason == "seen running")


def test_a_bus_that_ran_until_its_parts_came_is_out_from_then(agency):
    orders = [
        order("silent", "a", at(2, 10), at(30, 1)),
        order("started", "b", at(2, 10), at(30, 1), work_started_at=at(24, 22)),
    ]
    found = downtime(agency, orders, activity=log(a=range(22, 30), b=range(25, 30)))
    assert found.loc["silent"].tolist() == [at(22, 4), at(30, 1), "seen running"]
    assert found.loc["started"].tolist() == [at(24, 22), at(30, 1), "seen running"]


def test_orders_with_dates_only_are_cut_to_dates(agency):
    orders = pd.DataFrame([order("late", "a", at(5), at(20)), order("last", "b", at(39), at(39))])
    agency.file("inbox/work_orders.csv", orders)
    agency.file("inbox/activity.csv", log(a=range(6, 9)).assign(ran_at=lambda f: f.ran_at.dt.date))
    agency.settings(SOURCES.rpartition("[[")[0]).run()
    assert agency.frame(DOWN).set_index("order_id").down_until["late"] in (at(7), at(8))


def test_a_log_says_nothing_of_the_buses_and_months_that_it_lacks(agency):
    signs = log(c=range(40))
    orders = [order(bus, bus, at(2, 10), at(12, 1)) for bus in "abc"]
    orders.append(order("after", "a", at(25, 10), at(35, 1)))
    found = downtime(agency, orders, activity=signs[signs.ran_at < at(20)]).downtime_reason
    assert found[["a", "c", "after"]].tolist() == ["seen running", "as recorded", "as recorded"]


def test_a_log_that_lists_every_bus_every_day_is_no_sign_of_running(agency):
    starts = np.arange(50) % 5 * 8
    orders = [
        order(n, "abcdefghij"[n // 5], at(day, 10), at(day + 7, 9)) for n, day in enumerate(starts)
    ]
    assert set(downtime(agency, orders, activity=log()).downtime_reason) == {"as recorded"}


def test_orders_that_did_not_stop_the_bus_are_faults_but_no_downtime(agency):
    fault = {"category": "road_call", "subsystem": "doors"}
    orders = [
        order("minor", "a", at(2, 10), at(9), is_down="no", **fault),
        order("deferred", "b", at(2, 10), None, status="Deferred"),
        order("since", "b", at(12, 10), at(13), status="Closed", is_down="yes"),
        order("parked", "c", at(30, 10), None, status="WAPPR"),
    ]
    found = downtime(agency, orders).loc[["minor", "deferred", "since", "parked"]]
    assert found.downtime_reason.tolist() == ["not down", "deferred", "as recorded", "as recorded"]
    assert found.down_from.isna().tolist() == [True, True, False, False]
    assert agency.column("select distinct vehicle_id from outages order by 1") == ["b", "c", "j"]
    assert agency.column("select vehicle_id from failures") == ["a"]


def test_a_fleet_none_of_whose_orders_stopped_a_bus_has_no_size(agency):
    agency.file("inbox/work_orders.csv", pd.DataFrame([order(1, "a", at(1), at(2), is_down="no")]))
    agency.settings(SOURCES.partition("\n[[")[0] + "\n[fleet.all]\nrequired = 1\n")
    assert "No size yet" in agency.run()
