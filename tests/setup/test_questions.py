"""What reading leaves open, whether its cure closes it, and activity logs in `init`."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from carbarn.workspace.warehouse import fetch_rows, parquet_sql
from tests.agency import ORDERS_SOURCE
from tests.dialects import delimited
from tests.simulated_outages import HEADER, OUTAGES, table, text

FIRST_DAY = datetime(2024, 1, 1)


def shop_orders(long_ones_stop_the_bus):
    """Simulated: bus, start, end, and whether it is one of the third that last days, not hours."""
    rng, orders = np.random.default_rng(1), []
    for bus in range(101, 121):
        day = 0.0
        while (day := day + rng.exponential(8)) < 300:
            is_long = rng.random() < 1 / 3
            days = rng.lognormal(0, 0.7) * (5 if is_long else 0.4)
            orders.append([bus, *(FIRST_DAY + timedelta(d) for d in (day, day + days)), is_long])
            day += days * (long_ones_stop_the_bus or not is_long)
    return orders


def with_column(header, value, long_ones_stop_the_bus=False):
    orders = shop_orders(long_ones_stop_the_bus)
    rows = ([*order[:3], *value(order[0], order[3])] for order in orders)
    return delimited(text([[*HEADER, *header.split(",")], *rows]))


def uncommented(toml):
    for line in ("is_down", "[source.values.is_down]", "no ="):
        toml = toml.replace(f"\n# {line}", f"\n{line}")
    return toml


def test_a_column_that_splits_the_downtime_is_found_by_its_values_and_its_cure_works(initialised):
    export = with_column("Luokka", lambda bus, is_long: ["CD"[bus % 2] if is_long else "A"])
    loaded = initialised(export, uncommented)
    assert 'no = ["C", "D"]' in loaded.said
    assert [row["is_down"] for row in loaded.rows] == [not o[3] for o in shop_orders(False)]
    assert loaded.notes == []


@pytest.mark.parametrize(
    ("header", "value", "stops"),
    [
        ("Job Type,Luokka", lambda bus, is_long: ["PM" if is_long else "REPAIR", is_long], False),
        ("System,Luokka", lambda bus, is_long: ["Engine" if is_long else "Door", is_long], False),
        ("Luokka", lambda bus, is_long: ["AB"[bus % 2]], False),
        ("Mechanic", lambda bus, is_long: ["AB"[is_long]], False),
        ("Parts ordered", lambda bus, is_long: ["NY"[is_long]], True),
    ],
)
def test_columns_that_split_nothing_or_only_true_downtime(initialised, header, value, stops):
    assert initialised(with_column(header, value, stops)).notes == []


def test_a_depot_that_only_did_the_work_is_no_site(initialised):
    export = with_column("Depot", lambda bus, is_long: ["NS"[is_long]], True)
    assert initialised(export).notes == []


def test_a_clear_flag_is_mapped(initialised):
    loaded = initialised(with_column("Bus Down", lambda bus, is_long: ["YN"[is_long]]))
    assert [row["is_down"] for row in loaded.rows] == [not o[3] for o in shop_orders(False)]


def test_an_opening_beside_an_actual_start_is_asked_about(initialised):
    rows = table(
        "ASSETNUM,REPORTDATE,ACTSTART,ACTFINISH",
        lambda o: [o.bus, o.start - (o.end - o.start) / 2, o.start, o.end],
    )
    loaded = initialised(delimited(text(rows)))
    assert (loaded.notes, "would add 50%" in loaded.said) == (["opening_not_used"], True)


def test_statuses_in_an_unknown_language_are_asked_about(initialised):
    rows = table("Bus,Down,Back,Vaihe", lambda o: [*o, "Valmis"])
    rows += [[o.bus, o.start + timedelta(hours=1), "", "Peruttu"] for o in OUTAGES[:5]]
    assert initialised(delimited(text(rows))).notes == ["status_not_used"]


def test_a_question_is_weighed_by_its_files_share_of_the_orders(agency, monkeypatch):
    from carbarn.clean import oddities, open_questions

    def noting(stage):
        open_questions.write_open_questions(stage)
        found.extend(fetch_rows(stage.db, f"from {parquet_sql(stage.path('open_questions'))}"))

    def export(buses, flag):
        rows = (f"{b},2024-01-02 08:00,2024-01-02 10:00,{flag(b)}\n" for b in buses)
        return "vehicle_id,started_at,ended_at,Breakdown\n" + "".join(rows)

    found = []
    monkeypatch.setattr(oddities, "write_open_questions", noting)
    agency.settings(ORDERS_SOURCE).file("inbox/a.csv", export(range(1, 5), lambda b: "YN"[b % 2]))
    agency.file("inbox/b.csv", export(range(11, 23), lambda b: "Y"))
    agency.run()
    assert [(q["kind"], q["least"], q["most"]) for q in found] == [("flag_not_used", 0.875, 1)]
    assert agency.value("select severity from warnings where kind = 'flag_not_used'") == "detail"


def daily(header, cells):
    days = [(bus, FIRST_DAY + timedelta(n, hours=6), n) for n in range(30) for bus in (11, 12, 13)]
    rows = ([bus, day, *cells(day, n)] for bus, day, n in days if (bus + n) % 5)
    return delimited(text([header.split(","), *rows]))


@pytest.mark.parametrize(
    ("header", "cells", "kind", "rows"),
    [
        ("Bus,Date,Gallons", lambda day, n: [30 + n % 7], "activity", 72),
        ("Bus,Pvm,Linja", lambda day, n: ["A"], "activity", 72),
        ("Bus,Pull Out,Pull In", lambda day, n: [day + timedelta(hours=9)], "activity", 72),
        ("Bus,Service Date,Miles", lambda day, n: [0 if n < 5 else 120], "activity", 60),
        ("Bus,Fuel Date,Odometer", lambda day, n: [9000 + 150 * n], "odometer", 72),
        ("Bus,Fuel Date,Odometer", lambda day, n: [(n % 4 == 0) * (9000 + n)], "activity", 72),
        ("Bus,Date,Trips,Delay", lambda day, n: [9, n], "activity", 72),
        ("Bus,Pull-out Time,Result", lambda day, n: ["Missed" if n < 5 else "OK"], "activity", 60),
        ("Bus,Date,Operated", lambda day, n: ["NY"[n >= 5]], "activity", 60),
        ("Bus,Date,State", lambda day, n: ["Down" if n < 5 else "Available"], "work_orders", 15),
        ("Bus,Date,Fault", lambda day, n: ["Fuel leak"], "failures", 72),
    ],
)
def test_activity_logs(initialised, header, cells, kind, rows):
    loaded = initialised(daily(header, cells))
    assert (loaded.source.kind, len(loaded.rows)) == (kind, rows)


def test_a_fleets_daily_duties_are_no_orders(initialised):
    days = (f"{FIRST_DAY + timedelta(n):%F}" for n in range(20))
    rows = ([bus, day, "06:10", f"1{bus}:30"] for day in days for bus in range(1, 7))
    assert (
        initialised(delimited([["Bus", "Date", "Start", "End"], *rows])).source.kind == "activity"
    )


def test_a_kind_of_fuel_makes_no_fuel_log(initialised):
    rows = table("Bus,Date,Fuel", lambda o: [*o[:2], "Diesel"])
    assert initialised(delimited(text(rows))).source.kind == "failures"
