"""Changes that meet other settings: simulated fleets that differ from a twin in one thing."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binom

from tests.agency import ORDERS_SOURCE, Agency

FIRST_DAY, DAYS = pd.Timestamp("2024-01-01"), 400
GARAGES = "garages = { A = 11, B = 11 }\n"
PLAN = "retire_at_years = 14\nprice = 600000\n"


def day(number):
    return f"{FIRST_DAY + pd.Timedelta(days=number):%F}"


def left_out(first, last):
    return f"leave_out = [{{ from = {day(first)}, to = {day(last)} }}]\n"


def was_15_until(number):
    return f"required_before = [{{ until = {day(number)}, required = 15 }}]\n"


def usual_orders():
    lengths = np.random.default_rng(1).exponential([14, 2], (30, 60, 2))
    times = lengths.reshape(30, -1).cumsum(1).reshape(-1, 2)
    orders = pd.DataFrame(times, columns=["start", "end"]).assign(bus=np.repeat(range(30), 60))
    return orders[orders.start < DAYS]


def held(orders, buses, start, end):
    is_displaced = orders.bus.isin(buses) & (orders.end > start) & (orders.start < end)
    return pd.concat(
        [orders[~is_displaced], pd.DataFrame({"bus": buses, "start": start, "end": end})]
    )


@pytest.fixture(scope="module")
def agency(tmp_path_factory):
    usual = usual_orders()
    on_fridays = usual.assign(end=np.ceil((usual.end - 4.6) / 7) * 7 + 4.6)
    fleets = {
        "rises_later": (usual, left_out(380, 500) + was_15_until(450)),
        "rose_unseen": (usual, left_out(380, 500) + was_15_until(385)),
        "young": (usual[usual.start > 375], GARAGES),
        "dry": (usual, GARAGES + left_out(200, 300)),
        "running": (usual.assign(is_down="false"), ""),
        "flooded": (held(usual, range(0, 30, 2), 200.3, 299.5), GARAGES + left_out(200, 300)),
        "impounded": (held(usual, range(3), 100.3, 330.5), left_out(100, 331)),
        "scrapped": (held(usual, [0, 2, 4], 20.5, 999), GARAGES),
        "unlisted": (usual[(usual.bus > 3) | (usual.end < 100)], GARAGES),
        "late": (on_fridays, "bays = 12\n" + was_15_until(450) + "[fleet.late.plan]\n" + PLAN),
    }
    orders = pd.concat(own.assign(fleet=name) for name, (own, _) in fleets.items())
    orders["vehicle_id"] = orders.fleet + orders.bus.astype(str)
    orders["garage"] = np.where(orders.bus % 2, "B", "A")
    orders["is_down"] = orders.is_down.fillna("true")
    for days, column in (("start", "started_at"), ("end", "ended_at")):
        at = FIRST_DAY + pd.to_timedelta(orders[days].where(orders[days] < DAYS), unit="D")
        orders[column] = at.dt.strftime("%F %H:%M")
    roster = orders[orders.fleet.isin(["scrapped", "late"])].drop_duplicates("vehicle_id")
    is_scrapped = roster.vehicle_id.isin(["scrapped0", "scrapped2", "scrapped4"])
    roster = roster.assign(entered_on="2015-01-01", retired_on=np.where(is_scrapped, day(23), ""))
    agency = Agency(tmp_path_factory.mktemp("odd"))
    agency.file("inbox/orders.csv", orders.drop(columns=["start", "end", "bus"]))
    agency.file("roster.csv", roster[["vehicle_id", "fleet", "entered_on", "retired_on"]])
    settings = [f"[fleet.{name}]\nrequired = 22\n{own}" for name, (_, own) in fleets.items()]
    sources = f'{ORDERS_SOURCE}[[source]]\nkind = "vehicles"\nfiles = "roster.csv"\n'
    agency.summary = agency.settings(sources + "".join(settings)).run()
    return agency


def test_a_service_that_began_after_the_last_day_that_counts_is_still_to_come(agency):
    later, unseen = agency.rows(
        "select fleet_size, required_before from fleet_plans where fleet like 'r%s%' order by fleet"
    )
    assert unseen == later and later["required_before"] == 15


def test_the_independent_method_keeps_garages_apart(agency):
    plan = agency.row(
        "from fleet_plans join fleet_sizes using (fleet, method) where fleet = 'young'"
    )
    garages = agency.frame("from garage_sizes where fleet = 'young'")
    odds = garages.downtime_factor * plan["unavailability"] / (1 - plan["unavailability"])
    covered = binom.cdf(garages.fleet_size - 11, garages.fleet_size, odds / (1 + odds)).prod()
    assert plan["method"] == "independent" and plan["coverage"] == approx(covered)
    assert covered >= 0.95 and plan["size_if_lent"] < plan["fleet_size"] == garages.fleet_size.sum()
    same = agency.cli("what-if", "young", "--owned", 40, "--format", "csv").stdout
    assert f"young,22,{plan['fleet_size']}," in same


@pytest.mark.parametrize(("fleet", "factor"), [("flooded", 1), ("scrapped", 0.8 / 0.9)])
def test_days_left_out_or_after_retirement_are_no_garages_downtime(agency, fleet, factor):
    """Once three are scrapped, garage A has four fifths as many buses as B."""
    own = f"select downtime_factor from garage_sizes where fleet = '{fleet}' and garage = 'A'"
    assert agency.value(own) == approx(factor, abs=0.06)


def test_a_garage_does_not_have_vehicles_whose_records_have_stopped(agency):
    assert agency.column("select owned from garage_sizes where fleet = 'unlisted'") == [13, 13]


def test_vehicles_that_were_out_on_days_left_out_are_not_parked(agency):
    check = "from record_checks where fleet = 'impounded' and name = 'influential_vehicles'"
    assert agency.row(check)["outcome"] == "passed"


def test_no_warning_gives_a_doubtful_fleet_a_size_or_a_lease(agency):
    assert agency.value("select trust from fleet_plans where fleet = 'late'") == "doubtful"
    assert set(agency.column("select status from purchase_plan")) == {"planned"}
    assert not agency.rows("from warnings where kind in ('order_is_late', 'bays_limit')")


def test_orders_that_stopped_no_vehicle_are_not_called_missing(agency):
    assert "no history: none of its orders kept a vehicle out" in agency.summary


def test_a_flood_that_is_left_out_fills_no_bays(agency):
    def size(fleet):
        changes = "--bays", 8, "--repair-factor", 1.1, "--format", "json"
        return json.loads(agency.cli("what-if", fleet, *changes).stdout)[0]["fleet_size"]

    assert size("flooded") == approx(size("dry"), abs=1)
