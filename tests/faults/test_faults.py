from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.faults import simulated
from carbarn.faults.models.repeats import repeat_shares
from carbarn.faults.models.rises import rises
from tests.agency import ORDERS_SOURCE


def orders(seed, category, texts, **options):
    """Simulated orders of two hours, up to the end of 2024."""
    faults, *_ = simulated(seed, size=60, days=600, **options)
    hours = np.random.default_rng(seed).uniform(0, 20, len(faults.ago)).round(1) - 24 * faults.ago
    started = pd.Timestamp("2024-12-31") + pd.to_timedelta(hours, "h").round("min")
    table = {"vehicle_id": 1000 + faults.vehicles // 20 * 100 + faults.vehicles % 20}
    table |= {"started_at": started, "ended_at": started + pd.Timedelta(hours=2)}
    return pd.DataFrame(table | {"category": category, texts: faults.subsystems})


def test_orders_share_an_outage_and_one_that_is_not_down_has_no_part(agency):
    agency.settings(ORDERS_SOURCE).file(
        "inbox/a.csv",
        """
        vehicle_id,started_at,ended_at,category,description,is_down
        1,2024-01-01 06:00,2024-01-04 06:00,corrective,door stuck,yes
        1,2024-01-02 06:00,2024-01-03 06:00,corrective,no heat,yes
        2,2024-01-02 06:00,2024-01-04 06:00,preventive,brake inspection,yes
        2,2024-01-05 06:00,2024-01-09 06:00,corrective,torn seat,no
        3,2024-01-09 06:00,2024-01-10 06:00,corrective,,yes
        """,
    )
    agency.run()
    rows = agency.rows("select subsystem, days_out from subsystem_downtime where outages > 0")
    days = {row["subsystem"]: row["days_out"] for row in rows}
    assert days == {"doors": 2.25, "hvac": 0.75, "planned work": 2, "unspecified": 1}


def test_defects_get_models_and_leave_the_distance_between_road_calls_alone(agency):
    calls, defects = orders(1, "road_call", "subsystem"), orders(2, "corrective", "description")
    rates = (
        "select sum(failures) as n, sum(distance) as d from failure_rates where subsystem = 'all'"
    )
    life = "select mean_between_failures from fits where subsystem = 'doors'"
    agency.settings(ORDERS_SOURCE + "[fleet.all]\nrequired = 50").file("inbox/a.csv", calls)
    agency.run()
    before = agency.row(rates), agency.value(life), agency.value("select count(*) from failures")
    agency.file("inbox/a.csv", pd.concat([calls, defects]))
    assert "(shop) marks defects on corrective orders" in agency.run()
    assert agency.row(rates) == pytest.approx(before[0], rel=0.005)
    assert agency.value(life) == pytest.approx(before[1], rel=0.005)
    assert agency.value("select count(*) from failures") == before[2]
    found = agency.value("select sum(failures) from vehicle_rates where subsystem = 'doors (shop)'")
    assert found == pytest.approx((defects["description"] == "doors").sum(), rel=0.05)
    spares = agency.value("select fleet_size - required from fleet_plans")
    assert agency.value("select sum(spares) from subsystem_downtime") == pytest.approx(spares)


def test_a_batchs_rise_is_dated_and_is_news_once(agency):
    agency.settings(ORDERS_SOURCE)
    agency.file("inbox/a.csv", orders(3, "corrective", "description", factor=6, risen=20))
    agency.run(as_of="2024-10-25")
    assert agency.rows("from rising_faults") == []
    assert 'a new rise. "doors*" faults on batch 10xx' in agency.run(as_of="2024-12-30")
    since = date.fromisoformat(agency.row("from rising_faults")["since"])
    assert abs((since - date(2024, 11, 2)).days) <= 10
    assert agency.value("select count(*) from vehicle_rates where subsystem = 'doors'") == 60
    assert "a new rise" not in agency.run() and agency.row("from rising_faults")


@pytest.mark.parametrize("bunching", [0, 0.3])
def test_false_alarms_are_rare_and_a_tripling_is_found(bunching):
    assert sum(bool(rises(*simulated(seed, bunching=bunching))) for seed in range(50)) <= 5
    tripled = (rises(*simulated(seed, bunching=bunching, factor=3)) for seed in range(20))
    assert sum(any(rise.subsystem == "doors" for rise in found) for found in tripled) >= 18


def test_repeats_match_enumeration():
    random = np.random.default_rng(0)
    vehicles, days = np.repeat(np.arange(10), 8), np.sort(random.uniform(0, 400, (10, 8))).ravel()
    back, others = [], []
    for vehicle, day in zip(vehicles[days <= 370], days[days <= 370], strict=True):
        failed = set(vehicles[(days > day) & (days <= day + 30)])
        back.append(vehicle in failed)
        others.append(len(failed - {vehicle}) / 9)
    expected = len(back), np.mean(back), np.mean(others)
    assert repeat_shares(vehicles, days, days, np.full(80, 10), 400) == pytest.approx(expected)


def test_a_warning_marks_a_name_that_came_from_the_text(agency):
    calls = orders(1, "road_call", "description")
    calls["subsystem"] = None
    calls.loc[calls.index[:12], "description"] = "wheelchair lift stuck"
    calls.loc[calls.index[12:24], ["description", "subsystem"]] = [None, "horn"]
    agency.settings(ORDERS_SOURCE).file("inbox/a.csv", calls)
    agency.run()
    said = agency.value("select message from warnings where kind = 'thin_data'")
    assert "accessibility* and horn rest on thin data" in said


def test_a_doubtful_size_is_not_shared_among_the_subsystems(agency):
    calls = orders(1, "road_call", "description")
    friday = calls.started_at.dt.normalize() + pd.offsets.Week(weekday=4) + pd.Timedelta(hours=16)
    agency.settings(ORDERS_SOURCE + "[fleet.all]\nrequired = 50")
    agency.file("inbox/a.csv", calls.assign(ended_at=friday))
    summary = agency.run()
    assert agency.value("select trust from fleet_plans") == "doubtful"
    assert set(agency.column("select spares from subsystem_downtime")) == {None}
    assert "of the days out" in summary and "ties up" not in summary
