"""Simulated buses run 100 miles a day, so the true distance between failures is known."""

from datetime import datetime, timedelta

import numpy as np
import pytest

BUSES, DAYS, PACE = 8, 720, 100
FAILURES = '[[source]]\nkind = "failures"\nfiles = "inbox/failures.csv"\n'
READINGS = '[[source]]\nkind = "odometer"\nfiles = "inbox/readings.csv"\n'


def when(day):
    return f"{datetime(2022, 1, 1) + timedelta(days=day):%F %R}"


def run(agency, shown, readings=None):
    rng = np.random.default_rng(2)
    days = [np.cumsum(rng.uniform(2, 60, 40)) for _ in range(BUSES)]
    failed = [(bus, day) for bus in range(BUSES) for day in days[bus] if day < DAYS]
    rows = "".join(f"B{bus},{when(day)},{shown(bus, day)}\n" for bus, day in failed)
    agency.settings(FAILURES + READINGS * bool(readings))
    agency.file("inbox/failures.csv", f"vehicle_id,failed_at,odometer\n{rows}")
    if readings:
        read = ((bus, day) for bus in range(BUSES) for day in range(0, DAYS + 1, 30))
        rows = "".join(f"B{bus},{when(day)},{readings(bus, day)}\n" for bus, day in read)
        agency.file("inbox/readings.csv", f"vehicle_id,read_at,odometer\n{rows}")
    agency.run()
    assert agency.value("select count(*) from failures") == len(failed)
    lives = "select life / (epoch(ended_at - started_at) / 86400) from lives where not is_censored"
    warned = agency.rows(
        "select kind, message from warnings where kind like 'odometer\\_%' escape '\\'"
    )
    return agency.column(lives), {row["kind"]: row["message"] for row in warned}


def true(bus, day):
    return round(50_000 + 3_000 * bus + PACE * day)


@pytest.mark.parametrize(
    ("kind", "odd"),
    [
        ("odometer_stuck", lambda bus, day: true(bus, min(day, 400))),
        ("odometer_stuck", lambda bus, day: true(bus, 200 if 200 < day < 450 else day)),
        ("odometer_stuck", lambda bus, day: true(bus, day - np.clip(day - 200, 0, 250))),
        ("odometer_tenths", lambda bus, day: 10 * true(bus, day)),
    ],
)
def test_the_vehicles_with_odd_meters_are_mended_and_named(agency, kind, odd):
    paces, warned = run(agency, lambda bus, day: (odd if bus in (2, 5) else true)(bus, day))
    assert paces == pytest.approx([PACE] * len(paces), rel=0.01)
    assert (list(warned), "2 vehicles (B2 and B5)" in warned[kind]) == ([kind], True)


@pytest.mark.parametrize(("readings", "pace"), [(None, 1), (true, PACE)])
def test_todays_odometer_on_every_row_is_set_aside(agency, readings, pace):
    paces, warned = run(agency, lambda bus, day: true(bus, DAYS), readings)
    assert (paces, list(warned)) == (pytest.approx([pace] * len(paces), 0.01), ["odometer_current"])


@pytest.mark.parametrize("shown", [true, lambda bus, day: ""])
def test_distances_are_added_up(agency, shown):
    paces, warned = run(agency, shown, lambda bus, day: 30 * PACE + (-1) ** (day // 30) * 2)
    assert paces == pytest.approx([PACE] * len(paces), rel=0.02)
    assert list(warned) == ["odometer_distances"]
