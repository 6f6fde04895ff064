"""A park's one answer, and the calibrated method on simulated records."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.simulated_depots import Depot, Export, exported_orders, true_need
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.parks.models.mixes import CalibratedMixes
from carbarn.parks.models.purchase import cheapest_purchase
from tests.agency import ORDERS_SOURCE, Agency

STORMY = Depot(required=40, owned=66, failure_rate=0.1, repair_days=1.5, weather=0.4)
PARK = """
[park.p]
required = 40
target = 0.95
horizon_days = 90
types = { a.fleet = "a", b.fleet = "b" }
"""
ANSWER = "from park_sizes where is_recommended"


def two_types(agency, settings="", days=730):
    orders = exported_orders(STORMY, Export(days=days), seed=1)
    agency.file("inbox/a.csv", orders.assign(fleet=np.where(orders.vehicle_id < 30, "a", "b")))
    agency.summary = agency.settings(ORDERS_SOURCE + PARK + settings).run()
    return agency


@pytest.fixture(scope="module")
def park(tmp_path_factory):
    return two_types(Agency(tmp_path_factory.mktemp("park")))


def test_with_records_the_answer_allows_for_bunching(park):
    answer = park.row(ANSWER)
    need = true_need(STORMY, answer["park_size"])
    assert (answer["method"], answer["vehicle_type"]) == ("calibrated", "mixed")
    assert answer["park_size"] == approx(need, abs=1)
    assert answer["park_size_low"] <= need <= answer["park_size_high"]
    long_run = (
        "select park_size from park_sizes where method = 'steady_state' and vehicle_type = 'mixed'"
    )
    assert park.value(long_run) <= need - 3
    assert f"{answer['park_size']} vehicles recommended" in park.summary


def test_it_is_backtested_as_one_fleet_of_the_same_vehicles_would_be(park, agency):
    agency.file("inbox/a.csv", exported_orders(STORMY, Export(), seed=1))
    agency.settings(f"{ORDERS_SOURCE}[fleet.all]\nrequired = 40\nhorizon_days = 90").run()
    scores = "select days, delivered, mean_spares from"
    record = park.row(f"{scores} park_backtests")
    assert record == approx(agency.row(f"{scores} backtests where method = 'calibrated'"), rel=0.02)
    assert f"promised 95% and delivered {record['delivered']:.1%}" in park.summary


def test_a_load_chart_says_when_the_peak_is(agency):
    two_types(agency, 'load_chart = { "05:00" = 40, "05:30" = 20, "23:00" = 0 }')
    size = agency.row(ANSWER)["park_size"]
    assert size == approx(true_need(replace(STORMY, peaks=((5, 5.5),)), size), abs=1)


def test_short_records_fall_back_on_the_long_run_and_say_why(agency):
    answer = two_types(agency, days=60).row(ANSWER)
    assert answer["method"] == "steady_state" and "records are too short" in answer["reason"]


def test_without_records_each_park_has_one_answer_and_its_reason(sample):
    answers = sample("felea").rows(ANSWER)
    assert [(row["park"], row["method"]) for row in answers] == [
        ("oradea", "steady_state"),
        ("tatra", "steady_state"),
    ]
    assert "types have no records" in answers[0]["reason"]


@pytest.mark.parametrize("prices", [(5, 4, 3), (9, 4.4, 4), (3, None, 2.9)])
def test_the_cheapest_calibrated_purchase_is_the_one_that_enumeration_finds(prices):
    forecast = OutageForecast(np.array([0.15, 0.3]), np.array([0.9, 0.1]), vehicles=24)
    mixes = CalibratedMixes([0.97, 0.85, 0.7], 20, 0.95, forecast, 0.2)
    owned, limits = [4, 10, 10], [2, 8, 12]
    costs = [
        sum(count * (price or 1e9) for count, price in zip(buy, prices, strict=True))
        for buy in itertools.product(*(range(limit + 1) for limit in limits))
        if mixes.coverage(np.add(owned, buy).tolist()) >= 0.95
    ]
    purchase = cheapest_purchase(mixes, owned, prices, limits)
    assert purchase.is_proven and purchase.cost == approx(min(costs))


def test_a_park_gets_the_cautions_that_one_fleet_of_its_vehicles_does(agency):
    orders = exported_orders(STORMY, Export(days=200), seed=1)
    agency.file("inbox/a.csv", orders.assign(fleet="a"))
    need = "required = 6\nhorizon_days = 365\n"
    park = f'[park.p]\n{need}target = 0.999\ntypes = {{ a.fleet = "a" }}\n'
    agency.settings(f"{ORDERS_SOURCE}{park}[fleet.a]\n{need}confidence = 0.999").run()
    kinds = {"extrapolated", "few_service_days", "scaled_by_vehicle", "scaled_far"}
    for topic in ("fleet", "park"):
        assert kinds <= {
            row["kind"] for row in agency.rows(f"from warnings where topic = '{topic}'")
        }
