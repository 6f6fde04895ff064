import functools
import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binom

from carbarn.planning.models.ageing import fit_age_effect
from carbarn.planning.models.purchases import Terms, least_budget, plan_purchases
from tests.agency import ORDERS_SOURCE

ROSTER = '[[source]]\nkind = "vehicles"\nfiles = "roster.csv"\n'
BUSES = (
    f'as_of = 2024-06-01\ncurrency = "EUR"\n{ROSTER}[fleet.all]\nrequired = 50\n'
    "interval = { shape = 1, scale = 9 }\nduration = { shape = 1, scale = 1 }\n"
    "[fleet.all.plan]\nyears = 6\nretire_at_years = 12\nprice = 1000\nlead_years = 1\n"
)


def with_roster(agency, batches):
    entered = [day for day, count in batches.items() for _ in range(count)]
    agency.file(
        "roster.csv", pd.DataFrame({"vehicle_id": range(len(entered)), "entered_on": entered})
    )
    return agency


def need(required):
    return next(n for n in itertools.count(required) if binom.cdf(n - required, n, 0.1) >= 0.95)


def test_a_plan_worked_by_hand(agency):
    with_roster(agency, {"2010-03-01": 5, "2015-12-31": 30, "2020-01-01": 23, "2026-05-01": 4})
    summary = agency.settings(BUSES + "required = { 2029 = 60 }\n").run()
    plan = agency.frame("from purchase_plan order by year")
    assert list(plan.year) == list(range(2025, 2031)) == list(plan.order_year + 1)
    assert list(plan.fleet_size) == [need(50)] * 4 + [need(60)] * 2 == [60] * 4 + [71] * 2
    assert list(plan.retiring) == [5, 0, 30, 0, 0, 0]
    assert list(plan.already_ordered) == [0, 4, 0, 0, 0, 0]
    assert list(plan.buy) == [7, 0, 26, 0, 11, 0] == list(plan.cost / 1000)
    assert list(plan.owned) == [60, 64, 60, 60, 71, 71]
    assert plan.spare_ratio[1] == approx(0.28)
    assert (
        "Buy 44 vehicles from 2025 to 2030, for EUR 44,000. Order the first 7 in 2024." in summary
    )
    book = openpyxl.load_workbook(agency.root / "results/results.xlsx")
    assert "purchase_plan" in book
    lines = {label: cells for label, *cells in book["Purchase plan"].values}
    assert lines["All vehicles"] == list(plan.year) and lines["Owned"] == list(plan.owned)
    assert lines["Retired, of those new in 2015"] == [None, None, 30, None, None, None]


def bought(agency, settings, column="buy"):
    agency.summary = agency.settings(settings).run()
    return agency.column(f"select {column} from purchase_plan order by year")


def test_a_budget_keeps_old_vehicles_then_replaces_early_then_says_what_would_do(agency):
    with_roster(agency, {"2015-06-01": 30, "2020-01-01": 30})
    assert bought(agency, BUSES + "yearly_budget = 12999\n") == [0, 0, 12, 12, 6, 0]
    plan = agency.frame("from purchase_plan order by year")
    assert list(plan.kept) == [0, 0, 18, 6, 0, 0] and set(plan.owned) == {60}
    assert list(plan.share_past_useful_life) == approx([0, 0, 0.3, 0.1, 0, 0])
    assert plan.mean_age_years[2] == approx((18 * 12.09 + 30 * 7.5 + 12 * 0.5) / 60, abs=0.01)
    assert "Run up to 18 vehicles past the age of 12, in 2027 and 2028" in agency.summary
    going = "select year from retirement_plan where vehicle_id::int < 30 order by vehicle_id::int"
    assert sorted(agency.column(going)) == [2027] * 12 + [2028] * 12 + [2029] * 6
    assert agency.value("select count(*) from retirement_plan where year is null") == 30

    rigid = BUSES + "keep_years = 0\nyearly_budget = "
    assert bought(agency, rigid + "12000\n", "retiring_early") == [6, 12, 0, 0, 0, 0]
    assert agency.column("select distinct owned from purchase_plan") == [60]
    assert "18 vehicles before the FTA's minimum useful life of 12 years" in agency.summary

    assert bought(agency, rigid + "9000\n") == [9, 9, 9, 3, 0, 0]
    short = agency.row("from purchase_plan where owned < fleet_size")
    assert (short["year"], short["coverage"]) == (2027, approx(binom.cdf(7, 57, 0.1)))
    assert "No plan meets the need in 2027" in agency.summary
    assert "short in 2027, by 3" in agency.summary and "would do is EUR 10,000" in agency.summary


def test_a_smallest_order_an_even_pace_and_a_rising_price(agency):
    with_roster(agency, {"2013-06-01": 2, "2015-06-01": 24, "2020-01-01": 34})
    assert bought(agency, BUSES + "smallest_order = 5\n") == [0, 0, 26, 0, 0, 0]
    costs = bought(agency, BUSES + "even_pace = true\nprice_rise = 0.1\n", "cost")
    assert costs == approx([2200, 0, 6 * 1331, 6 * 1464.1, 6 * 1610.51, 6 * 1771.56], abs=0.02)


def test_nothing_is_ordered_in_the_past_and_a_roster_without_ages_has_no_plan(agency):
    with_roster(agency, {"2013-06-01": 60})
    slow = BUSES.replace("lead_years = 1", "lead_years = 3")
    assert bought(agency, slow, "[buy, kept, order_year]")[:3] == [
        [0, 60, None],
        [0, 60, None],
        [60, 0, 2024],
    ]
    assert bought(agency, slow + "keep_years = 1\n", "owned") == [60, 0, 60, 60, 60, 60]
    assert "No budget would do" in agency.summary and "arrives before 2027" in agency.summary
    assert "No plan: no ages" in with_roster(agency, {"2013-06-01": 6, "": 54}).run()
    assert agency.column("select distinct buy from purchase_plan") == [None]


def every_plan(terms, needs):
    """Tries each purchase, and each set of vehicles to retire, and scores what is allowed."""
    dated = ~np.isnan(terms.leaves_in)
    fleet = tuple(sorted(zip(terms.due_in, terms.due_in + terms.keep_years * ~dated, strict=True)))
    allowed = [
        [0] + [n for n in range(terms.smallest_order, 8) if n * price <= terms.budget + 1e-9]
        if year >= terms.first_delivery
        else [0]
        for year, price in zip(terms.years, terms.prices, strict=True)
    ]
    # What must be owned in a year for later budgets to reach the later needs.
    in_time = [
        max(needs[k] - sum(map(max, allowed[n + 1 : k + 1])) for k in range(n, len(needs)))
        for n in range(len(needs))
    ]

    @functools.cache
    def best(n, fleet, gone_early):
        if n == len(needs):
            return (0,) * 5
        year, scores = terms.years[n], []
        able = [vehicle for vehicle in fleet if vehicle[1] > year]
        in_use = max(needs[n], (terms.due_in > year).sum())
        sets = {s for size in range(len(able) + 1) for s in itertools.combinations(able, size)}
        for staying, buy in itertools.product(sets, allowed[n]):
            ahead = max(len(staying) + buy - in_use, 0) * bool(buy)
            if ahead > max(in_time[n] - in_use, 0) + (buy - 1) * (buy == terms.smallest_order):
                continue
            going = (Counter(fleet) - Counter(staying)).elements()
            early = tuple(
                sorted(due for due in (*gone_early, *(v[0] for v in going)) if due > year)
            )
            due = year + terms.life_years
            later = best(n + 1, (*staying, *[(due, due + terms.keep_years)] * buy), early)
            short, kept = max(needs[n] - len(staying) - buy, 0), sum(v[0] <= year for v in staying)
            scores.append(tuple(np.add(later, (short, len(early), ahead, kept, buy))))
        return min(scores)

    return best(0, fleet, ())


@pytest.mark.parametrize("seed", range(40))
def test_enumeration_finds_no_better_plan_and_no_smaller_budget(seed):
    rng, years = np.random.default_rng(seed), range(2025, 2029)
    life, size = int(rng.choice([2, 3, 6])), rng.integers(2, 6)
    entered = rng.integers(2024 - life, 2025, size) + 0.5
    leaves_in = np.where(rng.random(size) < 0.2, rng.integers(2025, 2030, size), np.nan)
    keep, first, budget, smallest = rng.integers([0, 2025, 1, 1], [3, 2027, 4, 3]).tolist()
    prices = 10 * rng.choice([1, 1.1]) ** np.arange(4)
    terms = Terms(years, entered, leaves_in, life, keep, first, prices, 12 * budget, smallest)
    needs = rng.integers(2, 6, 4).tolist()

    def need_in(year, _):
        return needs[year - 2025]

    plan = plan_purchases(terms, need_in)
    due_in = np.append(terms.due_in, plan.entered[size:] + life)
    score = np.zeros(5)
    for year, need, buy in zip(years, needs, plan.buys, strict=True):
        owned = plan.is_owned(year).sum()
        ahead = max(owned - max(need, (terms.due_in > year).sum()), 0) * bool(buy)
        early = ((plan.retires_in <= year) & (due_in > year)).sum()
        score += (
            max(need - owned, 0),
            early,
            ahead,
            (due_in[plan.is_owned(year)] <= year).sum(),
            buy,
        )
    assert tuple(score) == every_plan(terms, needs)
    if plan.is_short(terms):
        least = least_budget(terms, need_in, needs)
        shortages = [
            every_plan(replace(terms, budget=b), needs)[0] for b in (99, least, least - 0.11)
        ]
        assert shortages[0] == shortages[1] < shortages[2]


def test_the_age_of_those_kept_counts_in_the_need():
    def need_in(_, ages):
        return 20 + int((ages > 12.9).sum() // 5)

    years, entered = range(2025, 2029), np.array([2013.0] * 15 + [2022.0] * 5)
    terms = Terms(years, entered, np.full(20, np.nan), 12, 3, 2025, np.ones(4), 5)
    plan = plan_purchases(terms, need_in)
    # In 2026 the five that are left would need a spare, so one more stays on.
    assert plan.needs == [20, 21, 20, 20] == [plan.is_owned(year).sum() for year in years]


def test_the_age_effects_bounds_hold_where_vehicles_differ_and_the_shop_slows():
    vehicles, years = (grid.ravel() for grid in np.meshgrid(np.arange(60), np.arange(3)))
    misses = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        ages = rng.uniform(0, 12, 60)[vehicles] + years
        mean = 20 * np.exp(0.05 * ages + 0.3 * years) * rng.gamma(5, 0.2, 60)[vehicles]
        effect = fit_age_effect(vehicles, years, ages, rng.gamma(4, mean / 4), np.full(180, 330.0))
        misses += abs(effect.slope - 0.05) > 1.96 * effect.error
    assert misses <= 20
    assert effect.odds(np.array([40.0])) == effect.odds(np.array([effect.oldest + 2]))
    assert fit_age_effect(vehicles, years, 5.0 + years, mean, mean) is None


@pytest.mark.parametrize("slope", [0, 0.1])
def test_the_need_follows_the_fleets_age_only_where_the_records_show_it(agency, slope):
    rng, orders = np.random.default_rng(1), []
    built = np.repeat([2015, 2019, 2022], 40)
    for vehicle, year in enumerate(built):
        day = 0.0
        while (day := day + rng.exponential(20 * np.exp(-slope * (2023.5 - year - 5)))) < 360:
            orders.append((vehicle, day, day := day + rng.exponential(2)))
    frame = pd.DataFrame(orders, columns=["vehicle_id", "started_at", "ended_at"])
    for name in frame.columns[1:]:
        frame[name] = (pd.Timestamp("2023-01-01") + pd.to_timedelta(frame[name], "D")).dt.floor(
            "min"
        )
    with_roster(agency, {f"{year}-01-01": 40 for year in (2015, 2019, 2022)})
    agency.file("inbox/orders.csv", frame)
    fleet = "[fleet.all]\nrequired = 100\nplan = { years = 5 }\n"
    summary = agency.settings(f"as_of = 2023-12-20\n{ORDERS_SOURCE}{ROSTER}{fleet}").run()
    plan = agency.frame("from purchase_plan order by year")
    assert ("Older vehicles are out more" in summary) == bool(slope)
    assert plan.downtime_factor[1] == approx(np.exp(slope * 1.5), rel=0.04)
    # The oldest third retires in the fourth year.
    assert (plan.fleet_size[2] > plan.fleet_size[3]) == bool(slope)
    assert list(plan.owned >= plan.fleet_size) == [True] * 5
