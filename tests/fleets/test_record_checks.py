"""A size is right or it is doubtful, on a simulated depot whose office has habits."""

import json
from dataclasses import replace
from functools import cache

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from benchmarks.simulated_depots import Depot, operate, true_need
from benchmarks.simulated_paperwork import Habits, office_exports
from tests.agency import Agency

DEPOT, DAYS = Depot(required=40, owned=56, failure_rate=0.08, repair_days=1.5), 400
FLEET = "\n[fleet.all]\nrequired = 40\nhorizon_days = 180\n"
FAILED = "select name from record_checks where outcome = 'failed'"


@cache
def exports(habits, depot=DEPOT):
    return office_exports(operate(depot, DAYS, 1), depot, DAYS, habits, 1)


def initialised(agency, files, settings=""):
    assert (
        agency.cli("init", *(agency.file(f"sent/{n}", rows) for n, rows in files.items())).exit_code
        == 0
    )
    return rerun(agency, FLEET + settings)


def rerun(agency, more):
    agency.settings((agency.root / "carbarn.toml").read_text() + more)
    agency.summary = agency.run()
    return agency.row("from fleet_plans")


@pytest.fixture(scope="module")
def fridays(tmp_path_factory):
    agency = Agency(tmp_path_factory.mktemp("fridays"))
    scenario = '[scenario.more]\nfleet = "all"\nrequired = 44\n'
    agency.plan = initialised(agency, exports(Habits("on Fridays")), scenario)
    return agency


def test_exact_records_are_sound_and_lose_nothing_to_a_fuel_log(agency):
    plan = initialised(agency, exports(Habits(fuel_log=True)))
    assert (plan["trust"], plan["trust_reason"], agency.column(FAILED)) == ("sound", None, [])
    assert plan["fleet_size"] == approx(true_need(DEPOT, 50), abs=1)
    lost = "sum(epoch(ended_at - down_until)) / sum(epoch(ended_at - started_at))"
    assert agency.value(f"select {lost} from work_orders") < 0.005


@pytest.mark.parametrize(
    "habits", [Habits("on Fridays"), Habits("days late"), Habits(defects=0.03)]
)
def test_a_daily_log_puts_late_paperwork_right(agency, habits):
    plan = initialised(agency, exports(replace(habits, fuel_log=True)))
    assert plan["trust"] == "sound"
    assert plan["fleet_size"] == approx(true_need(DEPOT, 50), abs=2)


@pytest.mark.parametrize(
    ("habits", "check"),
    [
        (Habits("days late"), "running_while_out"),
        (Habits("days late", road_calls=0), "running_while_out"),
        (Habits("on Fridays", fuel_log=True, logged_vehicles=0.5), "running_while_out"),
        (Habits("each morning"), "closing_times"),
        (Habits("in batches"), "closing_times"),
        (Habits(defects=0.03, priority=True), "unused_column"),
    ],
)
def test_what_cannot_be_put_right_is_doubtful(agency, habits, check):
    plan = initialised(agency, exports(habits))
    assert plan["trust"] == "doubtful" and check in agency.column(FAILED)
    assert plan["fleet_size"] > true_need(DEPOT, 50) and plan["may_need_fewer"] >= 2


def test_every_answer_leads_with_the_doubt_and_gives_only_a_bound(fridays):
    assert set(fridays.column(FAILED)) == {"running_while_out", "closing_times"}
    reason, results = fridays.plan["trust_reason"], fridays.root / "results"
    assert "road calls came while" in reason and "on Fridays" in reason and "accept = [" in reason
    page = (results / "report.html").read_text().partition("</main>")[0]
    book = openpyxl.load_workbook(results / "results.xlsx")
    brief, what_if = (
        fridays.cli(*each).stdout for each in (["run"], ["what-if", "all", "--required", 44])
    )
    for text in (fridays.summary, brief, what_if, page):
        words = " ".join(text.split())
        assert words.index("road calls came while") < words.index("at most")
        for advice in (
            "vehicles short",
            "recommended (",
            "Add ",
            "can go",
            "promised 95%",
            "would cover",
        ):
            assert advice not in words
    assert reason in book["Contents"]["A2"].value
    assert fridays.value("select trust from scenarios") == "doubtful"


def test_a_doubtful_fleet_is_advised_no_purchases(agency):
    roster = pd.DataFrame({"Unit": range(100, 156), "In Service Date": "2012-01-01"})
    files = exports(Habits("on Fridays")) | {"roster.csv": roster}
    initialised(agency, files, "[fleet.all.plan]\nyears = 3\n")
    assert agency.value("select sum(buy) from purchase_plan") > 0
    assert "no plan is advised" in agency.summary and "Buy " not in agency.summary
    sheet = openpyxl.load_workbook(agency.root / "results/results.xlsx")["Purchase plan"]
    labels = " ".join(str(row[0].value) for row in sheet.rows)
    assert "the records are doubtful" in labels and "to buy" not in labels


def test_status_reports_the_doubt_and_still_exits_0(fridays):
    result = fridays.cli("status")
    assert result.exit_code == 0 and "Doubtful size, fleet all" in result.stdout
    (doubt,) = json.loads(fridays.cli("status", "--json").stdout)["doubts"]
    assert doubt == {"fleet": "all", "trust_reason": fridays.plan["trust_reason"]}


def test_the_line_to_paste_settles_a_check_and_keeps_the_size(agency):
    doubted = initialised(agency, exports(Habits("each morning")))
    line = doubted["trust_reason"].rpartition("set ")[2].partition(" under")[0]
    plan = rerun(agency, line)
    assert (plan["trust"], plan["fleet_size"]) == ("sound", doubted["fleet_size"])
    assert (
        agency.value("select outcome from record_checks where name = 'closing_times'") == "accepted"
    )
    agency.settings(
        (agency.root / "carbarn.toml").read_text().replace("closing_times", "closing_time")
    )
    assert 'Did you mean "closing_times"' in agency.cli("run").output


def test_a_fleet_that_could_not_have_run_its_service_is_doubtful(agency):
    plan = initialised(agency, exports(Habits(), replace(DEPOT, owned=42)))
    assert (plan["trust"], agency.column(FAILED)) == ("doubtful", ["service_run"])


def test_a_few_parked_buses_are_named(agency):
    orders = exports(Habits())["orders.csv"]
    weeks = pd.date_range("2022-01-03", periods=DAYS // 5, freq="5D")
    parked = pd.concat(
        pd.DataFrame(
            {
                "Unit": unit,
                "Job Type": "REPAIR",
                "Date Opened": weeks + pd.Timedelta(hours=unit % 7),
            }
        )
        for unit in (901, 902, 903)
    )
    parked["Date Closed"] = parked["Date Opened"] + pd.Timedelta(days=4.6)
    plan = initialised(agency, {"orders.csv": pd.concat([orders, parked])})
    assert plan["trust"] == "doubtful" and "901, 902 and 903" in plan["trust_reason"]
