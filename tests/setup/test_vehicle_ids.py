"""Ids that are no vehicles, and vehicles with two ids, among a simulated depot's orders."""

import re

import numpy as np
import pandas as pd
import pytest

from carbarn.fleets.models.turnover import changeover, gone_since
from tests.agency import Agency

FLEET = "\n[fleet.all]\nrequired = 17\n"
BUSES, DAYS = 20, 200


def orders(ids, count, mean_days, seed):
    random = np.random.default_rng(seed)
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.sort(random.uniform(0, DAYS, count)), "D"
    )
    end = start + pd.to_timedelta(random.gamma(2, mean_days / 2, count), "D")
    times = {"Out of Service": start.round("min"), "Back in Service": end.round("min")}
    numbers = [f"{seed}{n:04}" for n in range(count)]
    table = pd.DataFrame({"Work Order": numbers, "Vehicle": random.choice(ids, count), **times})
    return table[table["Back in Service"] < "2024-07-18"]


CLEAN = orders([str(4101 + n) for n in range(BUSES)], 400, 0.6, 1)
ENGINES = orders(["ENG-1", "ENG-2", "ENG-3", "ENG-4"], 16, 12, 2)
IS_LATE = CLEAN["Out of Service"] > "2024-04-10"
RENUMBERED = CLEAN.assign(Vehicle=CLEAN.Vehicle.where(~IS_LATE, "6" + CLEAN.Vehicle.str[1:]))
SUBTOTALS = CLEAN.groupby("Vehicle", as_index=False).agg(
    {"Out of Service": "min", "Back in Service": "max"}
)


def sized(agency, table, *others, fleet=""):
    sent = [agency.file(f"sent/{'ab'[n]}.csv", each) for n, each in enumerate([table, *others])]
    assert agency.cli("init", *sent).exit_code == 0
    return rerun(agency, lambda settings: settings + FLEET + fleet)


def rerun(agency, edit):
    agency.settings(edit((agency.root / "carbarn.toml").read_text(encoding="utf-8")))
    agency.summary = agency.run()
    return agency.row(
        "select fleet_size, current_size, trust, work_orders from fleet_plans, fleets"
    )


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    plan = sized(Agency(tmp_path_factory.mktemp("clean")), CLEAN)
    assert (plan["current_size"], plan["trust"], plan["work_orders"]) == (
        BUSES,
        "sound",
        len(CLEAN),
    )
    return plan


SETTLED = {
    "classes": [CLEAN.assign(Objektart="Solobus"), ENGINES.assign(Objektart="Aggregat")],
    "a flag": [CLEAN.assign(Revenue="Y"), ENGINES.assign(Revenue="N")],
    "a VIN": [RENUMBERED.assign(**{"Chassis No": "WMA00" + CLEAN.Vehicle})],
    "one VIN for all": [CLEAN.assign(VIN="1XXXXXXXX")],
    "catch-alls": [CLEAN, orders(["SHOP-01", "Divers"], 16, 12, 2)],
    "subtotals": [CLEAN, SUBTOTALS.assign(Vehicle="Sous-total " + SUBTOTALS.Vehicle)],
    "subtotals by number": [CLEAN, SUBTOTALS.assign(**{"Work Order": "Ergebnis"})],
    "parents": [
        CLEAN.assign(Parent="9" + CLEAN.Vehicle),
        SUBTOTALS.assign(**{"Work Order": "9" + SUBTOTALS.Vehicle}),
    ],
}


@pytest.mark.parametrize("case", SETTLED)
def test_what_the_file_can_settle_changes_nothing(agency, clean, case):
    assert sized(agency, pd.concat(SETTLED[case])) == clean
    assert agency.value("select min(vehicle_id) from vehicles") == "46"[case == "a VIN"] + "101"


def test_a_roster_may_hold_the_classes(agency, clean):
    roster = pd.concat([CLEAN.assign(Class="Bus"), ENGINES.assign(Class="Component")])
    roster = roster[["Vehicle", "Class"]].drop_duplicates()
    assert sized(agency, pd.concat([CLEAN, ENGINES]), roster) == clean


@pytest.mark.parametrize("prefix", ["ENG-", "419"])
def test_odd_ids_are_doubted_until_the_line_is_pasted(agency, clean, prefix):
    odd = ENGINES.assign(Vehicle=ENGINES.Vehicle.str.replace("ENG-", prefix))
    assert sized(agency, pd.concat([CLEAN, odd]))["trust"] == "doubtful"
    line = re.search(r"ignore_vehicles = \[.*?\]", agency.summary)[0]
    assert rerun(agency, lambda text: text.replace("[[source]]", f"[[source]]\n{line}")) == clean


def test_renumbering_without_a_vin_is_doubted_until_the_line_is_pasted(agency, clean):
    assert sized(agency, RENUMBERED) == clean | {"trust": "doubtful"}
    assert "set owned = 20 under [fleet.all]" in agency.summary
    assert rerun(agency, lambda settings: settings + "owned = 20\n") == clean


def test_an_estimate_is_labelled_and_sells_nothing(agency):
    sized(agency, CLEAN)
    rerun(agency, lambda settings: settings.replace("required = 17", "required = 12"))
    report = agency.root / "results" / "report.html"
    said = agency.summary + report.read_text(encoding="utf-8")
    assert "has an estimated 20" in said and "lately active" in agency.summary
    assert "can go" not in said and "more than it needs" not in said
    rerun(agency, lambda settings: settings + "owned = 20\n")
    assert "can go" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize("days_taken", [0, 60])
def test_a_renewal_is_gradual_and_a_renumbering_abrupt(days_taken):
    random = np.random.default_rng(3)
    days, slots = np.sort(random.uniform(0, 600, 5000)), random.integers(0, 100, 5000)
    is_new = (slots < 60) & (days > 400 + days_taken * slots / 60)
    vehicles = slots + 100 * is_new
    assert (changeover(vehicles)[1] > 0.4) == (days_taken == 0)
    assert set(range(60)) <= (gone := gone_since(vehicles, days).keys()) and len(gone) <= 61
