"""Scenarios against the Erlang queue, whose need is known exactly."""

import heapq
import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.simulated_depots import Depot, Export, exported_orders, known_settings, true_need
from carbarn.outages.models.replay import coverage_by_spares, daily_rate
from tests.agency import ORDERS_SOURCE, Agency

REQUIRED, OUTAGES_A_DAY, REPAIR_DAYS, BAYS = 400, 16, 1.0, 20
FLEET = f'[fleet.all]\nrequired = {REQUIRED}\npeak = ["08:00-08:01"]\nhorizon_days = 90\n'
GIVEN = "interval = { shape = 1, scale = 9 }\nduration = { shape = 1, scale = 1 }\n"


def in_shop(load, bays, required, spares):
    """The exact distribution of the number out. Repairs are exponential; spares don't fail."""
    rates = [load * min(1, max(1 - (n - spares) / required, 0)) for n in range(300)]
    weights = np.cumprod([1.0] + [rate / min(n + 1, bays) for n, rate in enumerate(rates)])
    return weights / weights.sum()


def erlang_spares(load, bays):
    return next(n for n in range(300) if in_shop(load, bays, REQUIRED, n)[: n + 1].sum() >= 0.95)


def shop_orders(bays=BAYS, days=1095, parts_days=0.0):
    """Poisson breakdowns, which may wait for parts, and exponential repairs in turn."""
    rng = np.random.default_rng(3)
    arrivals = np.sort(rng.uniform(-30, days, rng.poisson(OUTAGES_A_DAY * (days + 30))))
    free, vehicles, orders = [-99.0] * bays, [(-99.0, n) for n in range(REQUIRED + 80)], []
    for arrives in arrivals:
        begins = max(arrives + parts_days, free[0])
        heapq.heapreplace(free, ends := begins + rng.exponential(REPAIR_DAYS))
        orders.append(
            (heapq.heapreplace(vehicles, (ends, vehicles[0][1]))[1], arrives, begins, ends)
        )
    frame = pd.DataFrame(
        orders, columns=["vehicle_id", "started_at", "work_started_at", "ended_at"]
    )
    frame = frame[frame.started_at > 0]
    for name in frame.columns[1:]:
        moments = pd.Timestamp("2022-01-01") + pd.to_timedelta(frame[name], "D")
        frame[name] = moments.dt.floor("min").where(frame[name] < days)
    return frame


def depot(folder, orders, settings=""):
    agency = Agency(folder)
    agency.file("inbox/orders.csv", orders)
    agency.summary = agency.settings(ORDERS_SOURCE + FLEET + settings).run()
    return agency


def what_if(agency, fleet="all", **levers):
    flags = [
        part for key, value in levers.items() for part in (f"--{key.replace('_', '-')}", value)
    ]
    result = agency.cli("what-if", fleet, *flags, "--format", "json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)[0]


@pytest.fixture(scope="module")
def queueing(tmp_path_factory):
    """The bays are not set: the recorded waits show them."""
    scenario = '[scenario.worse]\nfleet = "all"\nfailure_factor = 1.1\n'
    return depot(tmp_path_factory.mktemp("queueing"), shop_orders(), scenario)


@pytest.mark.parametrize(
    ("levers", "load", "bays"),
    [
        ({"failure_factor": 1.1}, 17.6, BAYS),
        ({"repair_factor": 0.75}, 12, BAYS),
        ({"required": 440}, 17.6, BAYS),
        ({"bays": 18}, 16, 18),
        ({"bays": 40}, 16, 40),
        ({"waiting_factor": 0}, 16, 999),
    ],
)
def test_each_lever_gives_the_queues_need(queueing, levers, load, bays):
    row, spares = what_if(queueing, **levers), erlang_spares(load, bays)
    # One history's randomness is in this. benchmarks/scenarios.py holds the mean of several to 8%.
    assert row["fleet_size"] - row["required"] == approx(spares, abs=max(2, 0.1 * spares))
    assert row["fleet_size_low"] <= row["required"] + spares <= row["fleet_size_high"]


def test_the_size_is_the_fewest_whose_coverage_is_enough(queueing):
    size = what_if(queueing, bays=19)["fleet_size"]
    fewer, enough = (what_if(queueing, bays=19, owned=n)["coverage"] for n in (size - 1, size))
    assert 0.92 < fewer < 0.95 <= enough < 0.98


def test_no_change_gives_the_recommendation_exactly(queueing):
    best = queueing.row("from fleet_sizes join fleet_plans using (fleet, method, fleet_size)")
    for levers in ({}, {"required": REQUIRED, "bays": BAYS, "failure_factor": 1}):
        row = what_if(queueing, **levers)
        for column in ("fleet_size", "fleet_size_low", "fleet_size_high"):
            assert row[column] == best[column]
        assert (row["coverage"], row["bays"]) == (approx(best["current_coverage"]), BAYS)


def test_the_command_gives_the_runs_figures_and_changes_nothing(queueing):
    def files():
        return {path: path.stat().st_mtime_ns for path in queueing.root.rglob("*")}

    before, published = files(), queueing.row("select * exclude (scenario) from scenarios")
    assert what_if(queueing, failure_factor=1.1) == published
    assert f"needs {published['fleet_size']} vehicles" in queueing.summary
    assert files() == before


def test_a_shop_that_cannot_catch_up_gets_that_as_its_answer(queueing):
    row = what_if(queueing, failure_factor=1.3)
    assert row["fleet_size"] is None and "never catches up" in row["status"]
    assert row["bays_busy"] == approx(1.3 * OUTAGES_A_DAY * REPAIR_DAYS, rel=0.03)
    assert "never catches up" in queueing.cli("what-if", "all", "--bays", 15).stdout


def test_set_bays_reveal_the_queue_where_no_work_start_is_recorded(tmp_path):
    agency = depot(tmp_path, shop_orders().drop(columns="work_started_at"), f"bays = {BAYS}\n")
    for levers, load, bays in (({"bays": 40}, 16, 40), ({"failure_factor": 1.1}, 17.6, BAYS)):
        spares = what_if(agency, **levers)["fleet_size"] - REQUIRED
        assert spares == approx(erlang_spares(load, bays), abs=2, rel=0.1)
    assert "work_started_at" in what_if(agency, waiting_factor=0.5)["status"]

    agency.settings(ORDERS_SOURCE + FLEET + "bays = 6\n").run()
    assert "than fit in 6 bays" in what_if(agency, repair_factor=0.9)["status"]
    grown = FLEET.replace("400", "470") + f"bays = {BAYS}\nrequired_before = {REQUIRED}\n"
    assert "assumes that the shop grows" in agency.settings(ORDERS_SOURCE + grown).run()


def test_waiting_for_parts_is_scaled_apart_from_the_work(tmp_path):
    agency = depot(tmp_path, shop_orders(bays=200, days=500, parts_days=1.0))
    for levers, days_out in (({"waiting_factor": 0.5}, 1.5), ({"repair_factor": 2}, 3)):
        row = what_if(agency, **levers)
        assert row["bays"] is None
        assert row["fleet_size"] == approx(REQUIRED + erlang_spares(16 * days_out, 999), abs=2)


def test_a_fleet_known_only_by_its_parameters(agency):
    scenario = '[scenario.s]\nfleet = "bus"\nrepair_factor = 2\nrequired = 60\n'
    doubled = GIVEN.replace("scale = 1 }", "scale = 2 }")
    fleets = f"[fleet.bus]\nrequired = 50\n{GIVEN}[fleet.slow]\nrequired = 60\n{doubled}"
    agency.settings(fleets + scenario).run()
    slow = agency.value("select fleet_size from fleet_plans where fleet = 'slow'")
    assert agency.value("select fleet_size from scenarios") == slow
    assert "no history to replay" in what_if(agency, "bus", bays=5)["status"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["al"], 'Did you mean "all"'),
        (["all", "--bays", 0], "--bays"),
        (["all", "--repair-factor", "nan"], "--repair-factor"),
    ],
)
def test_a_wrong_question_is_explained(queueing, arguments, cause):
    result = queueing.cli("what-if", *arguments)
    assert result.exit_code == 2 and cause in result.output


def test_a_scenario_for_an_unknown_fleet_is_explained(agency):
    agency.settings(f'[fleet.bus]\nrequired = 5\n{GIVEN}[scenario.s]\nfleet = "buss"\n')
    assert 'scenario.s.fleet is "buss"' in agency.cli("run").output


def test_added_failures_follow_the_season_and_not_the_noise():
    season = 6 + 3 * np.sin(np.arange(1095) * 2 * math.pi / 365)
    counts = np.random.default_rng(0).poisson(season).astype(float)
    assert np.var(daily_rate(counts) - season) < 0.1 * np.var(counts - season)


def test_a_short_fleets_slower_queue_matches_the_exact_chain():
    required, spares, load, bays = 100, 30, 18, 20
    days = np.repeat(
        np.arange(301.0), np.rint(200_000 * in_shop(load, bays, required, 999)).astype(int)
    )
    exact = in_shop(load, bays, required, spares)[: spares + 1].sum()
    assert coverage_by_spares(days, required)[spares] == approx(exact, abs=0.003)
    assert coverage_by_spares(days)[spares] < exact - 0.03


def test_what_shorter_repairs_free_agrees_with_the_scenario_when_breakdowns_bunch(tmp_path):
    rng = np.random.default_rng(5)
    days = np.repeat(np.arange(400), 40)
    hours = 24 * days + rng.uniform(7, 8, len(days))
    starts = pd.Timestamp("2022-01-01") + pd.to_timedelta(hours, "h").floor("min")
    lengths = pd.to_timedelta(rng.uniform(1, 2, len(days)), "h").floor("min")
    orders = pd.DataFrame({"started_at": starts, "ended_at": starts + lengths})
    orders["vehicle_id"] = np.arange(len(days)) % 450
    agency = Agency(tmp_path)
    agency.file("inbox/orders.csv", orders[rng.random(len(days)) < 0.7])
    agency.settings(ORDERS_SOURCE + "[fleet.all]\nrequired = 400\n").run()
    # Hardly one is back before the day's last breaks down, so a fifth less downtime frees none.
    work = agency.row("from work_types")
    assert work["spares"] > 25 and 0 <= work["vehicles_freed_if_shorter"] < 1
    assert what_if(agency, repair_factor=0.8)["extra_vehicles"] in (0, -1)
    assert work["vehicles_freed_if_rarer"] > 3


def test_dated_orders_are_replayed_with_the_hours_that_sizing_gives_them(tmp_path):
    rng, days = np.random.default_rng(2), np.repeat(np.arange(300), 30)
    starts = pd.Timestamp("2022-01-01") + pd.to_timedelta(24 * days + rng.uniform(6, 20, 9000), "h")
    ends = starts + pd.to_timedelta(rng.gamma(2, 2.1 / 2, 9000), "h")
    orders = pd.DataFrame({"vehicle_id": np.arange(9000) % 450})
    agency = depot(tmp_path, orders.assign(started_at=starts.date, ended_at=ends.date))
    hours = "select avg(epoch(returned_at - left_at)) / 3600 from outages where not is_censored"
    assert agency.value(hours) == approx(2.1, rel=0.25)
    mornings = pd.date_range("2022-01-08 08:00", periods=290).to_numpy()[:, None]
    slower = (starts + 4 * (ends - starts)).to_numpy()
    spares = np.quantile(((starts.to_numpy() <= mornings) & (mornings < slower)).sum(1), 0.95)
    assert what_if(agency, repair_factor=4)["fleet_size"] == approx(REQUIRED + spares, abs=2)


@pytest.mark.parametrize(
    "settings",
    ["", 'shop_hours = "06:00-22:00"\nshop_days = ["mon", "tue", "wed", "thu", "fri"]\n'],
)
def test_a_weekday_shop_works_only_in_its_hours(agency, settings):
    shop = Depot(owned=115, bays=8, repair_days=0.7, wait_days=0.5, is_weekday_shop=True)
    agency.file("inbox/orders.csv", exported_orders(shop, Export(), seed=1))
    agency.settings(f"{ORDERS_SOURCE}[fleet.all]\n{known_settings(shop, Export())}{settings}").run()
    row = what_if(agency, required=88)
    # It is open for 80 of the week's 168 hours.
    assert (row["bays"], row["bays_busy"]) == (8, approx(88 * 0.05 * 0.7 * 168 / 80, rel=0.06))
    need = true_need(replace(shop, required=88), row["fleet_size"])
    assert row["fleet_size_low"] <= need <= row["fleet_size_high"]
