import numpy as np
import pandas as pd
import pytest

from tests.agency import ORDERS_SOURCE, Agency
from tests.simulated_fleets import START, renewal_orders, tangled_orders

HEADER = "vehicle_id,started_at,ended_at\n"
ROSTER_SOURCE = '[[source]]\nkind = "vehicles"\nfiles = "roster.csv"\n'
SPELLS = "from spells order by vehicle_id, started_at, state desc"


def brief(agency):
    return [
        (s["vehicle_id"], s["state"][:2], s["days"], s["is_censored"]) for s in agency.rows(SPELLS)
    ]


def merged_by_hand(orders, as_of):
    outages = []
    for order in (
        orders[orders.started_at <= as_of].sort_values(["vehicle_id", "started_at"]).itertuples()
    ):
        end = min(order.ended_at, as_of) if pd.notna(order.ended_at) else as_of
        if outages and outages[-1][0] == order.vehicle_id and order.started_at <= outages[-1][2]:
            outages[-1][2] = max(outages[-1][2], end)
        else:
            outages.append([order.vehicle_id, order.started_at, end])
    return outages


@pytest.mark.parametrize("seed", range(4))
def test_spells_tile_the_time_observed_whatever_the_row_order(tmp_path, seed):
    orders, as_of = tangled_orders(seed), START + pd.Timedelta(days=17 + seed, hours=21)
    shuffled = orders.sample(frac=1, random_state=seed)
    agencies = [Agency(tmp_path / name).settings(ORDERS_SOURCE) for name in "ab"]
    for agency, rows in zip(agencies, (orders, shuffled), strict=True):
        agency.file("inbox/orders.csv", rows)
        agency.run(as_of)
    spells = agencies[0].frame(SPELLS)
    pd.testing.assert_frame_equal(spells, agencies[1].frame(SPELLS))

    outages = spells[spells.state == "out_of_service"][["vehicle_id", "started_at", "ended_at"]]
    # A road call during an order ends that order's downtime.
    down = "select vehicle_id, down_from as started_at, down_until as ended_at from work_orders"
    assert outages.to_numpy().tolist() == merged_by_hand(agencies[0].frame(down), as_of)
    kept = agencies[0].frame(
        f"{down} where downtime_reason = 'as recorded' and ended_at is not null"
    )
    assert len(kept) > len(orders) / 2 and len(
        kept.merge(orders.drop_duplicates(list(kept)))
    ) == len(kept)
    for vehicle, own in spells.groupby("vehicle_id"):
        first = orders[orders.vehicle_id == vehicle].started_at.min()
        assert own.started_at.tolist() == [first, *own.ended_at[:-1]]
        assert own.days.sum() == pytest.approx((as_of - first) / pd.Timedelta(days=1))
        assert own.is_censored.tolist() == [False] * (len(own) - 1) + [True]
        assert (own.state != own.state.shift()).all()

    peak_minutes = np.r_[6 * 60 : 9 * 60, 15 * 60 : 19 * 60] + 0.5
    left, back = outages.started_at.to_numpy(), outages.ended_at.to_numpy()
    for day in agencies[0].frame("from daily_availability").itertuples():
        moments = (day.day + pd.to_timedelta(peak_minutes, unit="min")).to_numpy()
        out = [((left <= t) & (t < back)).sum() for t in moments]
        assert (day.out_of_service, day.mean_out_of_service) == pytest.approx(
            (max(out), np.mean(out))
        )


def test_as_of_equals_an_export_made_at_that_time(tmp_path):
    orders, as_of = renewal_orders(1, days=300), START + pd.Timedelta(days=200)
    earlier = orders[orders.started_at <= as_of].copy()
    earlier["ended_at"] = earlier.ended_at.where(earlier.ended_at <= as_of)
    results = []
    for name, rows in (("all", orders), ("then", earlier)):
        agency = Agency(tmp_path / name).settings(f"{ORDERS_SOURCE}[fleet.all]\nrequired = 30")
        agency.file("inbox/orders.csv", rows)
        agency.run(as_of)
        tables = ("work_orders", "spells", "daily_availability", "fits", "fleet_sizes", "backtests")
        results.append([agency.frame(f"from {table} order by all") for table in tables])
    for whole, cut in zip(*results, strict=True):
        pd.testing.assert_frame_equal(whole, cut)


def test_the_roster_leaves_out_part_timers_and_stops_at_retirement(agency):
    agency.file(
        "inbox/a.csv",
        f"{HEADER}1,2024-01-01,2024-01-03\n1,2024-01-08,2024-01-09\n2,2024-01-01,2024-01-02\n"
        "3,2024-01-04,2024-01-09\n",
    )
    agency.file(
        "roster.csv",
        "vehicle_id,fleet,retired_on,full_time,Model\n1,Diesel,2024-01-06,yes,A\n2,diesel,,no,B\n"
        "3,DIESEL,2024-01-06,,A\n4,diesel,,,B\n",
    )
    summary = agency.settings(f"{ORDERS_SOURCE}{ROSTER_SOURCE}[fleet.diesel]").run("2024-01-10")
    assert brief(agency) == [("1", "ou", 2, False), ("1", "in", 3, True), ("3", "ou", 2, True)]
    assert agency.column("select distinct fleet from vehicles") == ["diesel"]
    assert agency.column("select model from vehicles") == ["A", "B", "A", "B"]
    assert agency.value("select rows_filtered from loads where kind = 'work_orders'") == 2
    days = agency.rows("select active, out_of_service from daily_availability order by day")
    assert [tuple(day.values()) for day in days[4:6]] == [(3, 1), (1, 0)]
    assert "Orders after retirement" in summary


def test_a_forgotten_open_order_is_refused_but_a_long_repair_is_not(agency):
    agency.file("inbox/a.csv", f"{HEADER}1,2024-01-01,\n1,2024-03-01,2024-03-02\n2,2024-01-01,\n")
    agency.settings(ORDERS_SOURCE).run("2024-05-01")
    assert brief(agency) == [("1", "ou", 1, False), ("1", "in", 60, True), ("2", "ou", 121, True)]
    reject = agency.row("from rejects")
    assert (reject["file"], reject["line"], reject["cause"]) == (
        "inbox/a.csv",
        2,
        "forgotten open order",
    )
    agency.settings(f"forgotten_after_days = 200\n{ORDERS_SOURCE}").run("2024-05-01")
    assert brief(agency) == [("1", "ou", 121, True), ("2", "ou", 121, True)]


def test_results_show_local_times_and_true_lengths(agency):
    agency.file("inbox/timed.csv", f"{HEADER}1,2024-03-09 12:00,2024-03-10T17:00Z\n")
    agency.file("inbox/dated.csv", f"{HEADER}2,2024-03-09,2024-03-11\n")
    agency.settings(f'timezone = "America/Chicago"\n{ORDERS_SOURCE}').run()
    outages = agency.rows(
        "select ended_at, days from spells where state[1] = 'o' order by vehicle_id"
    )
    assert outages == [
        {"ended_at": "2024-03-10T12:00:00", "days": pytest.approx(23 / 24)},
        {"ended_at": "2024-03-11T00:00:00", "days": 2},
    ]
    assert agency.value("select as_of from runs") == "2024-03-11T00:00:00"


def test_a_fleet_gone_quiet_is_not_a_fleet_that_stopped_breaking_down(agency):
    sources = "".join(
        f'[[source]]\nkind = "work_orders"\nfiles = "inbox/{name}*"\nfleet = "{name}"\n'
        f'vehicle_prefix = "{name}"\n'
        for name in ("quiet", "busy")
    )
    agency.file("inbox/quiet.csv", renewal_orders(1, days=200))
    agency.file("inbox/busy.csv", renewal_orders(2, days=400))
    summary = agency.settings(sources).run()
    assert agency.value("select scale from fits where fleet = 'quiet' and model = 'interval'") == (
        pytest.approx(9.72, rel=0.1)
    )
    assert agency.value("select count(*) from daily_availability where fleet = 'quiet'") <= 200
    assert agency.column("select is_stale from sources") == [True, False]
    assert "went quiet" in summary


def test_a_missing_month_is_marked_and_told(agency):
    orders = renewal_orders(3)
    agency.file("inbox/a.csv", orders[orders.started_at.dt.month != 6])
    summary = agency.settings(ORDERS_SOURCE).run()
    assert "No order began from 2021-06-01 to 2021-06-30" in summary
    assert (
        agency.value(
            "select count(*) from daily_availability where not is_complete and month(day) = 6"
        )
        == 30
    )


def test_one_number_in_two_fleets_is_told(agency):
    agency.file(
        "inbox/a.csv",
        "vehicle_id,fleet,started_at,ended_at\n1,bus,2024-01-01,\n1,tram,2024-01-02,\n",
    )
    assert "more than one fleet" in agency.settings(ORDERS_SOURCE).run()


@pytest.mark.parametrize(
    ("peak", "orders", "expected"),
    [
        # Vehicle 2 is first seen after midnight, during the peak of the day before.
        ("22:00-02:00", ["1,2024-11-02 12:00,2024-11-03 12:00", "2,2024-11-03 00:30,"], (2, 2)),
        (
            "00:00-24:00",
            [
                "1,2024-11-03T00:30-05:00,2024-11-03T01:50-05:00",
                "1,2024-11-03T01:10-06:00,2024-11-04T12:00-06:00",
            ],
            (1, 1),
        ),
    ],
    ids=["peak past midnight", "repeated hour"],
)
def test_no_more_are_out_than_the_fleet_has(agency, peak, orders, expected):
    agency.file("inbox/a.csv", "\n".join(["vehicle_id,started_at,ended_at", *orders, ""]))
    settings = f'timezone = "America/Chicago"\n{ORDERS_SOURCE}[fleet.all]\npeak = ["{peak}"]'
    agency.settings(settings).run()
    first_day = agency.row("from daily_availability order by day limit 1")
    assert (first_day["out_of_service"], first_day["active"]) == expected
