import math

import numpy as np
import pandas as pd
import pytest

from carbarn.clean.models.odometer import read_meter

SOURCES = "".join(
    f'[[source]]\nkind = "{kind}"\nfiles = "inbox/{kind}*"\n' for kind in ("failures", "odometer")
)
FAILURES_SOURCE = SOURCES[: SOURCES.rindex("[[")]
HEADER = "vehicle_id,failed_at,subsystem,odometer\n"
LIVES = "select life, is_censored from lives order by vehicle_id, subsystem, ended_at, is_censored"


def readings(values):
    """One every ten days from 2024-01-01; the tests' vehicle runs 100 a day."""
    days = pd.date_range("2024-01-01", periods=len(values), freq="10D")
    return pd.DataFrame({"vehicle_id": "1", "read_at": days, "odometer": values})


def lives(agency):
    return [(round(row["life"], 6), row["is_censored"]) for row in agency.rows(LIVES)]


@pytest.mark.parametrize(
    ("shown", "distance"),
    [
        ([5, 6, 70, 8, 9, 10], [5, 6, 7, 8, 9, 10]),
        ([5, 6, 0.7, 8, 9, 10], [5, 6, 7, 8, 9, 10]),
        ([5, 6, 9.5, 8, 9, 10], [5, 6, 7, 8, 9, 10]),
        ([5, 6, 7, 0, 9, 10], [5, 6, 7, 8, 9, 10]),
        ([5, 6, 70, 80, 9, 10, 11, 12], [5, 6, 7, 8, 9, 10, 11, 12]),
        ([5, 6, 7, 0.4, 1.4, 2.4], [5, 6, 7, 8, 9, 10]),
        ([5, 6, 7, 500, 501, 502], [5, 6, 7, 8, 9, 10]),
        ([5, 6, 7, 8, 9, 100], [5, 6, 7, 8, 9, np.nan]),
        ([5, 6, 7, 8, 9, 1], [5, 6, 7, 8, 9, np.nan]),
        ([0, 106, 107, 108, 109], [np.nan, 106, 107, 108, 109]),
        ([5, 6, 6, 6, 7, 9], [5, 6, 6, 6, 7, 9]),
    ],
)
def test_slips_and_new_meters(shown, distance):
    days = 10.0 * np.arange(len(shown))
    meter = read_meter(days, 1000.0 * np.array(shown), np.zeros(len(shown), dtype=bool), None)
    assert meter.distance / 1000 == pytest.approx(distance, nan_ok=True)


@pytest.mark.parametrize(
    ("first_reading", "expected"),
    [(0, [(1500, False), (2000, False), (1500, True)]), (40_000, [(2000, False), (1500, True)])],
)
def test_lives_run_from_new_only_with_a_reading_of_0(agency, first_reading, expected):
    agency.file("inbox/odometer.csv", readings(first_reading + 1000 * np.arange(6)))
    agency.file(
        "inbox/failures.csv",
        f"{HEADER}1,2024-01-16,Doors,\n1,2024-02-05,DOORS,{first_reading + 3500}\n",
    )
    agency.settings(SOURCES).run()
    assert lives(agency) == expected
    assert agency.row("select unit, age, daily_use from subsystem_ages") == {
        "unit": "miles",
        "age": 1500,
        "daily_use": 100,
    }
    rates = agency.rows("select distance, failures from failure_rates where subsystem = 'doors'")
    assert rates == [
        {"distance": pytest.approx(3100), "failures": 1},
        {"distance": pytest.approx(1900), "failures": 1},
    ]


def test_a_new_hubometer_and_slips_give_neither_negative_nor_giant_lives(agency):
    agency.file(
        "inbox/odometer.csv", readings([9000, 10_000, 110_000, 12_000, 500, 1500, 2500, 3500, 45])
    )
    agency.file(
        "inbox/failures.csv",
        f"{HEADER}1,2024-01-06,doors,9500\n1,2024-02-15,doors,1000\n1,2024-02-25,doors,200000\n",
    )
    agency.settings(SOURCES).run()
    assert lives(agency) == [(4000, False), (1000, False), (1500, True)]
    assert agency.rows("select line, cause from rejects") == [
        {"line": 10, "cause": "implausible odometer"}
    ]
    assert agency.column("select written from odometer_repairs") == [110_000, 500, 200_000, 45]


@pytest.mark.parametrize(
    ("setting", "unit", "pace"), [("", "days", 1), ("daily_distance = 80", "miles", 80)]
)
def test_without_odometers_lives_are_in_days_unless_a_daily_distance_is_set(
    agency, setting, unit, pace
):
    agency.file("inbox/failures.csv", f"{HEADER}1,2024-01-01,doors,\n1,2024-01-11,doors,\n")
    agency.settings(f"{FAILURES_SOURCE}[fleet.all]\n{setting}").run("2024-01-15")
    assert lives(agency) == [(10 * pace, False), (4 * pace, True)]
    assert agency.value("select unit from fits") == unit


def test_one_fault_counts_once_however_often_it_is_reported(agency):
    agency.file(
        "inbox/failures.csv",
        f"{HEADER}1,2024-01-05 08:00,doors,500\n1,2024-01-05 09:30,doors,510\n"
        "1,2024-01-07 08:00,doors,510\n1,2024-01-05 08:00,brakes,500\n"
        "1,2024-01-20 08:00,doors,2000\n",
    )
    agency.file(
        "inbox/orders.csv",
        "vehicle_id,started_at,ended_at,category,subsystem\n1,2024-01-20,2024-01-20,road_call,Doors\n"
        "1,2024-01-25,2024-01-25,road_call,Doors\n1,2024-01-26,2024-01-26,preventive,Doors\n"
        "1,2024-01-27,2024-01-27,road_call,\n",
    )
    agency.settings(
        f'{FAILURES_SOURCE}[[source]]\nkind = "work_orders"\nfiles = "inbox/orders*"'
    ).run()
    reports = agency.rows("select subsystem, reports from failures order by subsystem, failed_at")
    assert [tuple(row.values()) for row in reports] == [
        ("brakes", 1),
        ("doors", 3),
        ("doors", 2),
        ("doors", 1),
    ]


def simulated_log(seed, shrink=1.0, days=900):
    """Weibull(1.8, 6000) lives on 30 vehicles that each keep their own pace."""
    rng = np.random.default_rng(seed)
    failures, meters = [], []
    start = pd.Timestamp("2021-01-01")
    for vehicle, pace in enumerate(rng.uniform(60, 140, 30)):
        distances = np.cumsum(6000 * rng.weibull(1.8, 80) * shrink ** np.arange(80))
        failures += [
            (
                vehicle,
                start + pd.Timedelta(days=d / pace),
                "doors",
                round(d) if rng.random() < 0.7 else None,
            )
            for d in distances[distances < pace * days]
        ]
        meters += [
            (vehicle, start + pd.Timedelta(days=t), round(pace * t)) for t in range(0, 901, 30)
        ]
    return (
        pd.DataFrame(failures, columns=HEADER.strip().split(",")),
        pd.DataFrame(meters, columns=["vehicle_id", "read_at", "odometer"]),
    )


@pytest.mark.parametrize("log_days", [900, 500], ids=["whole log", "log gone quiet"])
def test_a_simulated_log_gives_back_its_truth(agency, log_days):
    failures, meters = simulated_log(1, days=log_days)
    agency.file("inbox/failures.csv", failures)
    agency.file("inbox/odometer.csv", meters)
    summary = agency.settings(SOURCES).run()
    fit = agency.row("from fits")
    assert (fit["shape"], fit["scale"]) == pytest.approx((1.8, 6000), rel=0.07)
    assert (fit["hazard"], fit["goodness_of_fit"]) == ("rising", "good")
    assert fit["b10_life"] == pytest.approx(fit["scale"] * (-np.log(0.9)) ** (1 / fit["shape"]))
    checks = agency.row("from subsystem_checks")
    assert (checks["best_distribution"], checks["trend"]) == ("weibull", "none")
    assert ("went quiet" in summary) == (log_days < 900)
    assert "records begin" not in summary
    assert agency.value("select count(*) from odometer_repairs") == 0


@pytest.mark.parametrize(
    ("first_reading", "lost", "warning"),
    [
        (0, ("2021-01-01", "2021-11-01"), "failure records begin on 2021-11-0"),
        (40_000, ("2021-01-01", "2021-11-01"), "failure records begin on 2021-11-0"),
        (0, ("2021-11-01", "2022-08-01"), "No failure is recorded between 2021-10-"),
    ],
    ids=["late log, from new", "late log, used", "gap"],
)
def test_distance_that_the_log_misses_is_not_healthy_running(agency, first_reading, lost, warning):
    failures, meters = simulated_log(1)
    for table in (failures, meters):
        table["odometer"] += first_reading
    agency.file("inbox/failures.csv", failures[~failures.failed_at.between(*lost)])
    agency.file("inbox/odometer.csv", meters)
    assert warning in agency.settings(SOURCES).run()
    fit = agency.row("from fits")
    assert (fit["shape"], fit["scale"]) == pytest.approx((1.8, 6000), rel=0.1)
    mdbf = "select sum(distance) / sum(failures) from failure_rates where subsystem = 'doors'"
    assert agency.value(mdbf) == pytest.approx(6000 * math.gamma(1 + 1 / 1.8), rel=0.07)


def test_after_a_gap_in_a_log_by_days_an_age_is_only_a_lower_bound(agency):
    days = [*pd.date_range("2020-01-01", periods=40), *pd.date_range("2024-01-01", periods=40)]
    log = "".join(f"1,{day},doors,\n" for day in days) + "2,2020-01-30,doors,\n"
    agency.file("inbox/failures.csv", HEADER + log)
    agency.settings(FAILURES_SOURCE).run()
    assert lives(agency) == [(1, False)] * 78 + [(10, True)]
    ages = agency.rows("select age, is_lower_bound from subsystem_ages order by vehicle_id")
    assert [tuple(row.values()) for row in ages] == [(0, False), (39, True)]


def test_a_fleet_that_is_getting_worse_is_told(agency):
    failures, meters = simulated_log(2, shrink=0.97)
    agency.file("inbox/failures.csv", failures)
    agency.file("inbox/odometer.csv", meters)
    assert "getting shorter" in agency.settings(SOURCES).run()
