"""Sizes for simulated depots whose past differs from their future, against their true needs."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binom

from benchmarks.restating import DAYS, DEPOT, History, need_apart, workspace
from benchmarks.simulated_depots import FIRST_DAY, Past, true_need
from carbarn.outages.models.garages import GarageForecast
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.outages.models.service_changes import level_of_requirement, service_levels
from tests.simulated_orders import with_january

SMALL = replace(DEPOT, required=40, owned=75, failure_rate=0.1, weather=0.05)
PLAN = "from fleet_plans join fleet_sizes using (fleet, method, fleet_size, required)"
FELL = Past(service=(810, 56))


def sized(agency, history, more="", change=lambda files: None, depot=SMALL):
    files, settings = workspace(depot, history, seed=3)
    change(files)
    for name, rows in files.items():
        agency.file(name, rows)
    agency.summary = agency.settings(settings + more).run()
    return agency.row(PLAN)


def day(number):
    return FIRST_DAY + pd.Timedelta(days=number)


def with_odometers(files):
    """In place of the fuel log, each order has the miles of the days that its vehicle had run."""
    log = files.pop("fuel.csv").sort_values("ran_at")
    log["odometer"] = 1000 + 150 * log.groupby("vehicle_id").cumcount()
    orders = files["orders.csv"].sort_values("started_at")
    files["orders.csv"] = pd.merge_asof(
        orders, log, left_on="started_at", right_on="ran_at", by="vehicle_id"
    ).drop(columns="ran_at")
    files["fuel.csv"] = log[["vehicle_id", "ran_at"]][:1]


@pytest.mark.parametrize(
    ("history", "change", "said"),
    [
        (History(Past(service=(810, 28)), is_dated=True), None, "Its service went from 28 to 40"),
        (History(FELL, is_dated=True), None, "Its service went from 56 to 40 on 23 March 2024"),
        (History(FELL, is_logged=True), None, "By the vehicles run, its service went from 5"),
        (
            History(FELL, is_logged=True),
            with_odometers,
            "By the distance run, its service went from 5",
        ),
        (History(Past(renewal=(750, 30))), None, "less than the fleet before"),
    ],
)
def test_the_size_is_for_todays_service_and_vehicles(agency, history, change, said):
    plan = sized(agency, history, change=change or (lambda files: None))
    assert plan["fleet_size"] == approx(true_need(SMALL, 52), abs=2)
    assert said in plan["restated"] and said in agency.summary
    assert "Restated for today" in (agency.root / "results/report.html").read_text()
    same = agency.cli("what-if", "all", "--required", 41, "--format", "csv").stdout
    assert (
        f"all,41,{plan['fleet_size'] + 1}," in same or f"all,41,{plan['fleet_size'] + 2}," in same
    )


def test_a_steady_fleet_with_a_log_is_not_restated(agency):
    assert sized(agency, History(is_logged=True))["restated"] is None
    assert agency.column("select distinct restated_by from sizing_days") == [1]


@pytest.mark.parametrize(
    "history", [History(Past(service=(690, 56)), is_logged=True), History(Past(renewal=(600, 30)))]
)
def test_the_backtest_knows_nothing_of_what_came_after_each_origin(agency, history):
    sized(agency, history)
    origins = "select origin, allowance from backtest_origins where method = 'calibrated'"
    whole = agency.frame(origins)
    agency.run(as_of=day(745).to_pydatetime())
    both = agency.frame(origins).merge(whole, on="origin")
    assert len(both) >= 8 and both.allowance_x.tolist() == both.allowance_y.tolist()


@pytest.mark.parametrize(("campaign", "extra"), [((250, 600, 6), 0), ((840, 1200, 6), 6)])
def test_a_campaign_is_no_part_of_the_size(agency, campaign, extra):
    plan = sized(agency, History(Past(campaign=campaign)))
    assert plan["fleet_size"] == approx(true_need(SMALL, 52), abs=1)
    assert (plan["campaign_vehicles"], plan["trust"], agency.rows("from influences")) == (
        extra,
        "sound",
        [],
    )
    assert ("and 6 more while the campaign lasts" in agency.summary) == bool(extra)


def test_a_strike_that_is_left_out_reaches_no_fit_and_no_backtest(agency):
    def strike(files):
        parked = pd.DataFrame({"vehicle_id": np.repeat(range(60), 5), "category": "road_call"})
        parked["started_at"] = [day(700 + 8 * (n % 5)) for n in range(300)]
        orders = pd.concat(
            [files["orders.csv"], parked.assign(ended_at=parked.started_at + pd.Timedelta(days=7))]
        )
        files["orders.csv"] = orders.assign(subsystem=orders.category.map({"road_call": "doors"}))

    period = f"leave_out = [{{ from = {day(700):%F}, to = {day(745):%F} }}]\n"
    plan = sized(agency, History(), period, strike)
    assert plan["fleet_size"] == approx(true_need(SMALL, 52), abs=1) and plan["trust"] == "sound"
    assert agency.value("select mean from fits where model = 'duration'") == approx(2, rel=0.1)
    assert agency.value("select coalesce(sum(events), 0) from fits where model = 'subsystem'") <= 60
    assert not agency.rows(
        f"from backtest_days where day between '{day(700):%F}' and '{day(745):%F}'"
    )


def test_garages_are_asked_about_and_then_sized_together(agency):
    history = History(garages=(24, 16))
    plan = sized(agency, history)
    garages = agency.frame("from garage_sizes order by garage")
    assert (
        plan["fleet_size"] == garages.fleet_size.sum() == approx(need_apart(SMALL, (24, 16)), abs=2)
    )
    assert plan["size_if_lent"] < plan["fleet_size"] and (garages.coverage > 0.95).all()
    assert "Lending spares would save" in agency.summary and plan["trust"] == "sound"
    unchanged = agency.cli("what-if", "all", "--confidence", 0.951, "--format", "csv").stdout
    assert int(unchanged.splitlines()[1].split(",")[2]) - plan["fleet_size"] in (0, 1)

    settings = (agency.root / "carbarn.toml").read_text()
    agency.settings(settings.replace("G1", "G2"))
    assert 'garages names "G2", which no vehicle has' in agency.cli("run").output
    agency.settings(settings.partition("garages =")[0]).run()
    assert "set garages = { G0 = 24, G1 = 16 }" in agency.value(
        "select trust_reason from fleet_plans"
    )


def test_spares_are_shared_as_enumeration_would():
    forecast = GarageForecast.of(OutageForecast.binomial(0.1, 50), ((20, 1.0), (9, 2.0), (4, 0.5)))
    shares = [odds / (1 + odds) for odds in (1 / 9, 2 / 9, 0.5 / 9)]
    for spares in (3, 8, 14):
        best = max(
            np.prod(binom.cdf(split, np.add(split, [20, 9, 4]), shares))
            for split in itertools.product(range(spares + 1), repeat=3)
            if sum(split) == spares
        )
        assert forecast.coverage(33 + spares, 33) == approx(best)


def test_a_slack_season_is_not_taken_for_the_requirement():
    rng, days = np.random.default_rng(0), np.arange(800)
    levels = service_levels(np.where(days % 365 < 70, 68, 80) - rng.poisson(1, 800) * 1.0, True)
    assert (levels[-1], levels[500], levels[400]) == approx((68, 80, 68), abs=1)
    assert level_of_requirement(levels, 60, is_count=False) == approx(80, abs=1)
    assert level_of_requirement(levels[450:], 60, is_count=False) == approx(68, abs=1)


def test_a_new_requirement_is_asked_about_until_it_has_a_date(agency):
    sized(agency, History())
    settings = (agency.root / "carbarn.toml").read_text().replace("required = 40", "required = 44")
    for _ in range(2):
        assert "required was 40 and is now 44" in agency.settings(settings).run()
    dated = f"required_before = [{{ until = {day(DAYS):%F}, required = 40 }}]"
    assert "required was" not in agency.settings(settings + dated).run()
    assert agency.value("select required_before from fleet_plans") == 40


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("garages = { A = 2, B = 3 }", "garages add up to 5, but required is 6"),
        (
            "leave_out = [{ from = 2020-03-01, to = 2020-02-01 }]",
            "leave_out: 2020-03-01 to 2020-02-01 ends before",
        ),
        (
            "leave_out = [{ from = 2020-03-01, to = 2020-05-01 }, "
            "{ from = 2020-04-01, to = 2020-06-01 }]",
            "leave_out: two periods overlap",
        ),
        (
            "required_before = [{ until = 2020-03-01, required = 4 }, "
            "{ until = 2020-03-01, required = 5 }]",
            "required_before: two services",
        ),
        ("required_before = 0", "required_before"),
    ],
)
def test_a_wrong_setting_is_named(agency, setting, said):
    with_january(agency)
    result = agency.settings((agency.root / "carbarn.toml").read_text() + setting).cli("run")
    assert result.exit_code == 2 and said in " ".join(result.output.split())
