"""Fleet sizes and their record, from work orders to result tables."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binom

from benchmarks.simulated_fleets import CHERRY_DIESEL, Scenario, simulate_orders
from tests.agency import ORDERS_SOURCE, Agency

GIVEN = "interval = { shape = 1, scale = 9 }\nduration = { shape = 1, scale = 1 }\n"
SMALL = Scenario(vehicles=80, days=300)


def run(agency, scenario, settings, seed=0, change=lambda orders: orders):
    agency.file("inbox/orders.csv", change(simulate_orders(scenario, seed)))
    return agency.settings(f"{ORDERS_SOURCE}[fleet.all]\n{settings}").run()


def sizes(agency, column="fleet_size"):
    return {row["method"]: row[column] for row in agency.rows("from fleet_sizes")}


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    agency = Agency(tmp_path_factory.mktemp("steady"))
    agency.summary = run(
        agency,
        Scenario(vehicles=695, days=500, **CHERRY_DIESEL),
        'required = 500\nhorizon_days = 30\npeak = ["08:00-08:01"]\ncontingency = 15\n'
        "yearly_vehicle_cost = 60000\nmissed_pullout_cost = 1500",
    )
    return agency


def test_cherrys_workspace_gives_the_reference_figures(sample):
    cherry = sample("cherry")
    found = cherry.rows("select fleet_size, is_recommended from fleet_sizes order by fleet, method")
    assert [row["fleet_size"] for row in found] == [None, 695, 670, 563, None, 838, 802, 578]
    assert [row["is_recommended"] for row in found] == [False, True, False, False] * 2
    assert cherry.column(
        "select probability from transition_probabilities "
        "where days_in_service = 55 and within_days > 1 order by fleet, within_days"
    ) == approx([0.42746, 0.73051, 0.32752, 0.60520], abs=5e-6)
    assert "independent method stands in" in cherry.summary


def test_calibrated_is_within_one_percent_where_the_binomial_is_true(steady):
    best = steady.row("from fleet_sizes where is_recommended")
    assert best["method"] == "calibrated" and not best["is_extrapolated"]
    assert best["fleet_size"] == approx(695, rel=0.01)
    assert best["fleet_size_low"] < best["fleet_size"] < best["fleet_size_high"] < 715
    assert best["spare_ratio"] == approx(best["fleet_size"] / 500 - 1)


def test_the_backtest_can_be_recounted_from_the_daily_counts(steady):
    record = steady.row("from backtests where method = 'calibrated'")
    recount = steady.row(
        "select count(*) as days, avg((out_of_service <= allowance)::int) as delivered, "
        "avg(allowance) as mean_spares from backtest_origins join daily_availability "
        "on day >= origin and day < origin + 30 where method = 'calibrated' and is_complete"
    )
    assert {name: record[name] for name in recount} == approx(recount)
    assert f"promised 95% and delivered {record['delivered']:.1%}" in steady.summary
    assert steady.value("select delivered from backtests where method = 'published'") < 0.05


def test_the_coverage_curve_marks_today_the_answer_and_the_least_cost(steady):
    curve = steady.frame("from fleet_coverage order by fleet_size").set_index("fleet_size")
    assert curve.coverage.is_monotonic_increasing
    assert curve.vehicle_days_short.is_monotonic_decreasing
    assert list(curve.index[curve.is_current]) == [680]
    assert list(curve.index[curve.is_recommended]) == [curve.index[curve.coverage >= 0.95][0]]
    assert list(curve.index[curve.is_least_cost]) == [curve.yearly_cost.idxmin()]
    ready = np.arange(500)
    short = 365.25 * binom.pmf(ready, 680, 1 - 0.25298) @ (500 - ready)
    assert curve.vehicle_days_short[680] == approx(short, rel=0.4)


def test_each_vehicles_chance_adds_up_to_the_shop_load(steady):
    fit = steady.row("from fits where model = 'interval'")
    risks = steady.frame("from vehicle_risks")
    age, later = ((risks.days_in_service + step) / fit["scale"] for step in (0, 3))
    expected = 1 - np.exp(age ** fit["shape"] - later ** fit["shape"])
    assert list(risks.within_3_days) == approx(list(expected))
    load = steady.row("from shop_load where within_days = 3")
    assert load["arrivals_low"] < load["expected_arrivals"] == approx(expected.sum())
    assert load["vehicles_in_service"] + load["vehicles_out"] == 695


@pytest.mark.parametrize("is_dates_only", [False, True])
def test_an_origin_sees_only_what_a_run_at_that_time_would(agency, is_dates_only):
    scenario = replace(SMALL, vehicles=200, trend=1.5, is_dates_only=is_dates_only)
    run(agency, scenario, "required = 170\nhorizon_days = 30")
    query = "from backtest_origins order by origin, method"
    whole = agency.rows(query)
    origin = whole[12]["origin"]
    late = timedelta(days=1) if is_dates_only else timedelta(seconds=1)
    agency.run(as_of=datetime.fromisoformat(origin) - late)
    assert agency.rows(query) == whole[:12]
    allowed = {row["method"]: row["allowance"] for row in whole[12:16]}
    shares = sizes(agency, "unavailability")
    assert allowed["mean"] == np.ceil(200 * shares["mean"])
    assert allowed["independent"] == binom.ppf(0.95, 200, shares["mean"])
    assert whole[-4]["allowance"] > allowed["calibrated"] + 5


def test_120_days_do_for_30_and_are_extrapolated_for_a_year(agency):
    summary = run(agency, replace(SMALL, days=120), "required = 70\nhorizon_days = 30")
    assert sizes(agency, "is_recommended")["calibrated"] and "extrapolated" not in summary
    assert agency.value("select days from backtests where method = 'calibrated'") == 120 - 84
    assert "extrapolated" in run(agency, replace(SMALL, days=120), "required = 70")


def test_a_short_history_says_which_method_stood_in(agency):
    summary = run(agency, replace(SMALL, days=50), "required = 70")
    assert sizes(agency)["calibrated"] is None
    assert "independent method stands in" in summary and "too little history" in summary
    assert agency.column("select distinct delivered from backtests") == [None]


def test_a_fleet_with_no_requirement_is_still_backtested(agency):
    assert "Set required" in run(agency, SMALL, "")
    assert set(sizes(agency).values()) == {None}
    assert agency.value("select min(days) from backtests") > 180


def test_thin_fleets_get_reasons_and_stop_no_other(agency):
    agency.file("inbox/a.csv", "vehicle_id,started_at,ended_at\n1,2024-01-01 08:00,\n")
    agency.settings(
        f"{ORDERS_SOURCE}[fleet.all]\nrequired = 5\n[fleet.none]\nrequired = 5\n"
        f"[fleet.given]\nrequired = 9\n{GIVEN}[fleet.stuck]\nrequired = 9\n"
        "interval = { shape = 1, scale = 1 }\nduration = { shape = 0.05, scale = 9 }"
    )
    assert "All vehicles: No size yet" in agency.run()
    assert agency.column("select fleet from fleet_sizes where is_recommended") == ["given"]
    assert agency.value("select count(*) from fleet_sizes where status is not null") == 16


def test_same_day_repairs_are_calibrated_without_a_weibull(agency):
    quick, settings = (
        replace(SMALL, duration=(3, 0.1)),
        'required = 75\nservice_hours = "0:00-24:00"',
    )
    run(agency, quick, settings)
    with_times = sizes(agency)["calibrated"]
    agency = Agency(agency.root.with_name("dated"))
    run(agency, replace(quick, is_dates_only=True), settings)
    assert sizes(agency)["mean"] is None
    assert sizes(agency)["calibrated"] == approx(with_times, abs=1)


def test_a_confidence_beyond_the_history_is_flagged(agency):
    assert "too few to show days as rare" in run(agency, SMALL, "required = 70\nconfidence = 0.999")


def test_only_service_days_count(agency):
    busy_weekends = replace(SMALL, weekend=6, duration=(2, 0.2))
    run(agency, busy_weekends, "required = 70")
    all_week = sizes(agency)["calibrated"]
    weekdays = 'service_days = ["Mon", "tue", "wed", "thu", "Friday"]\nholidays = [2021-09-06]'
    run(agency, busy_weekends, f"required = 70\n{weekdays}")
    assert sizes(agency)["calibrated"] <= all_week - 3
    days = pd.to_datetime(agency.column("select day from backtest_days"))
    assert days.dayofweek.max() == 4 and "2021-09-06" not in days and "2021-09-07" in days


def test_night_work_takes_no_spares_and_shorter_road_calls_free_some(agency):
    def by_time_of_day(orders):
        is_night = orders.started_at.dt.hour.between(20, 23)
        orders.loc[is_night, "ended_at"] = orders.started_at + pd.Timedelta(hours=5)
        return orders.assign(category=np.where(is_night, "preventive", "road_call"))

    scenario = Scenario(vehicles=300, days=400, interval=(1, 10), duration=(1, 2))
    summary = run(agency, scenario, "required = 260\nhorizon_days = 30", change=by_time_of_day)
    night, road = agency.rows("from work_types order by category")
    assert night["spares"] == night["vehicles_freed_if_shorter"] == approx(0, abs=0.01)
    assert (road["duration_shape"], road["duration_scale"]) == approx((1, 2), rel=0.05)
    assert road["interval_scale"] == approx(12.4, rel=0.06)
    assert road["vehicles_freed_if_shorter"] == approx(0.2 * road["spares"], rel=0.15)
    assert "Road calls 20% shorter would free" in summary


@pytest.mark.parametrize("is_dates_only", [False, True])
def test_the_regression_recovers_a_models_effect(agency, is_dates_only):
    scenario = Scenario(vehicles=60, days=500, duration=(0.9, 2), is_dates_only=is_dates_only)
    sound = simulate_orders(scenario, 1)
    frail = simulate_orders(replace(scenario, vehicles=40, interval=(1.1, 7.5)), 2)
    agency.file("inbox/a.csv", pd.concat([sound, frail.assign(vehicle_id=frail.vehicle_id + 60)]))
    entered = [f"{2010 + number % 9}-01-01" for number in range(100)]
    roster = {"vehicle_id": range(100), "Model": [40] * 60 + [60] * 40, "entered_on": entered}
    agency.file("roster.csv", pd.DataFrame(roster))
    agency.settings(
        f'{ORDERS_SOURCE}[[source]]\nkind = "vehicles"\nfiles = "roster.csv"\n'
        '[fleet.all]\nrequired = 80\ncovariates = ["model", "age"]'
    ).run()
    effects = {(e["model"], e["covariate"]): e for e in agency.rows("from covariate_effects")}
    frailty = effects.pop(("interval", "model"))
    assert (frailty["level"], frailty["reference"], frailty["vehicles"]) == ("60", "40", 40)
    assert frailty["time_ratio"] == approx(0.5, rel=0.08) and frailty["p_value"] < 1e-6
    assert 3.5 < frailty["extra_vehicles"] < 7
    assert [effect["time_ratio"] for effect in effects.values()] == approx([1, 1, 1], abs=0.08)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('service_days = ["mondy"]', 'Did you mean "monday"'),
        ("yearly_vehicle_cost = 5", "missed_pullout_cost"),
        ('required = 5\ngtfs = { feed = "carbarn.toml" }', "not both"),
        ('covariates = ["colour"]', "no column of the roster"),
    ],
)
def test_a_wrong_setting_is_explained(agency, settings, message):
    agency.file("inbox/orders.csv", simulate_orders(replace(SMALL, days=20), 0))
    result = agency.settings(f"{ORDERS_SOURCE}[fleet.all]\n{settings}").cli("run")
    assert result.exit_code == 2 and message in " ".join(result.output.split())


def test_delhi_keeps_its_promise_where_the_papers_rules_do_not(agency, real_data):
    agency.file("inbox/a.csv", (real_data / "delhi-buses" / "work_orders.csv").read_bytes())
    agency.settings(f"{ORDERS_SOURCE}[fleet.all]\nrequired = 115\nhorizon_days = 30").run()
    record = {row["method"]: row for row in agency.rows("from backtests")}
    assert record["calibrated"]["delivered"] >= 0.92
    assert record["mean"]["mean_spares"] == 2 and record["mean"]["delivered"] < 0.4
    assert 3 <= record["independent"]["mean_spares"] <= 4
    assert 0.5 < record["independent"]["delivered"] < 0.75


def test_new_yorks_heavy_tail_parts_the_model_from_the_records(agency, real_data):
    agency.file("inbox/a.csv", (real_data / "nyc-elevators" / "outages.csv").read_bytes())
    columns = 'vehicle_id = "elevator"\nstarted_at = "out_of_service"\nended_at = "first_missed"'
    summary = agency.settings(f"{ORDERS_SOURCE}[source.columns]\n{columns}").run()
    size = agency.row("from fleet_sizes where method = 'mean'")
    assert (size["unavailability"], size["observed_unavailability"]) == approx(
        (0.043, 0.050), abs=6e-4
    )
    assert "may be too small" in summary


def test_a_size_stays_where_its_bounds_reach_no_sensible_fleet(agency, monkeypatch):
    def unbounded(*_):
        raise ValueError("no fleet of any sensible size would be enough")

    monkeypatch.setattr("carbarn.outages.models.sizing.Basis.size", unbounded)
    summary = run(agency, SMALL, "required = 70")
    best = agency.row("from fleet_sizes where is_recommended")
    assert (best["method"], best["fleet_size_low"], best["fleet_size_high"]) == (
        "calibrated",
        None,
        None,
    )
    assert best["fleet_size"] > 70 and "90% bounds" not in summary


def test_orders_that_are_all_waiting_are_sized(agency):
    rng = np.random.default_rng(0)
    started = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 60 * 1440, 200), "min")
    ended = started + pd.to_timedelta(rng.integers(60, 2000, 200), "min")
    orders = {"started_at": started, "ended_at": ended, "work_started_at": ended}
    agency.file("inbox/a.csv", pd.DataFrame(orders).assign(vehicle_id=np.arange(200) % 20))
    agency.settings(ORDERS_SOURCE + "[fleet.all]\nrequired = 15\n").run()
    plan = agency.row("from fleet_plans")
    assert plan["waiting_share"] == 1
    assert plan["size_without_waiting"] <= 16 < plan["fleet_size"]
