from pathlib import Path

import pytest
from pytest import approx

from tests.agency import ORDERS_SOURCE

FELEA = Path(__file__).parents[2] / "sample_data" / "felea" / "carbarn.toml"
ORADEA = FELEA.read_text(encoding="utf-8").partition("[park.tatra]")[0]
# At steady state a vehicle of this type is ready 90% of the time.
NINE_IN_TEN = "failures = { shape = 1, scale = 90 }\nrepairs = { shape = 1, scale = 10 }\n"
SMALL = f"[park.p]\n%s\n[park.p.types.a]\nowned = 3\n{NINE_IN_TEN}"


def sizes(agency, method, park="oradea"):
    rows = agency.rows(f"from park_sizes where park = '{park}' and method = '{method}'")
    by_type = {row["vehicle_type"]: row["park_size"] for row in rows}
    assert len(by_type) == len(rows)
    return by_type


def test_felea_sizes(sample):
    felea = sample("felea")
    published = {"ULF": 56, "KT4D": 67, "T4D+B4D": 88, "equivalent": 76, "mixed": 76}
    assert sizes(felea, "published") == published
    assert sizes(felea, "published", "tatra")["equivalent"] == 80
    steady = {"ULF": 49, "KT4D": 55, "T4D+B4D": 59, "mixed": 55}
    assert steady.items() <= sizes(felea, "steady_state").items()
    mixes = felea.column(
        "select vehicles from park_mixes where park = 'oradea' order by method, rank"
    )
    assert mixes == [10, 20, 46, 10, 20, 25]


def test_felea_park_of_73(sample):
    rows = sample("felea").rows("from park_availability where park = 'oradea' order by method, mix")
    assert [row["availability"] for row in rows[:2]] == approx([0.971135, 0.974451], abs=5e-7)
    assert [row["meets_target"] for row in rows] == [False, False, True, True]
    assert {row["vehicles"] for row in rows} == {73}


def test_felea_two_more_ulfs(sample):
    felea = sample("felea")
    purchase = felea.row("from park_purchases where method = 'published'")
    assert (purchase["buy"], purchase["availability"]) == (2, approx(0.991347, abs=5e-7))
    assert "97.45%, which falls short" in felea.summary
    assert "The cheapest purchase is 2 ULF" in felea.summary


@pytest.mark.parametrize(
    ("figure", "mission", "repair", "expected"),
    [(3, 30, 0, 0.9975), (3, 35, 0, 0.9798), (5, 300, 14, 0.9755), (5, 300, 15, 0.9939)],
)
def test_felea_points_on_the_curves(sample, figure, mission, repair, expected):
    found = sample("felea").value(f"""
        select availability from park_curves where park = 'oradea' and mix = 'equivalent'
        and figure = {figure} and mission_hours = {mission} and repair_hours = {repair}""")
    assert found == approx(expected, abs=5e-5)


def test_felea_reserve_and_size_curves(sample):
    felea = sample("felea")
    by_reserve = felea.rows("""
        select first(availability order by reserve) as least, max(availability) as most
        from park_curves where park = 'oradea' and figure = 4 group by mission_hours""")
    assert len(by_reserve) == 4 and all(row["least"] < 0.01 < row["most"] for row in by_reserve)
    at_the_papers_point = felea.column("""
        select park_size from park_size_curves where park = 'oradea' and required = 44
        and mission_hours = 100 and repair_hours = 10 order by figure, park_size""")
    assert at_the_papers_point == [76, 76, 56, 67, 76, 88]


def test_vehicles_in_preventive_work_come_on_top(agency):
    agency.settings(ORADEA.replace("# in_preventive", "in_preventive").replace("43", "46")).run()
    found = sizes(agency, "published")
    assert (found["ULF"], found["mixed"]) == (59, 79)
    exact = agency.row("from park_availability where method = 'published' and mix = 'exact'")
    assert (exact["vehicles"], exact["availability"]) == (76, approx(0.974451, abs=5e-7))
    assert agency.value("select buy from park_purchases where method = 'published'") == 2


def test_caps_that_put_the_target_out_of_reach(agency):
    capped = ORADEA.replace("owned = 43", "owned = 43\nmax_vehicles = 43")
    summary = agency.settings(capped.replace("owned = 10", "owned = 10\nmax_vehicles = 10")).run()
    mixed = agency.row("from park_sizes where method = 'published' and vehicle_type = 'mixed'")
    assert (mixed["park_size"], mixed["availability"]) == (None, approx(0.974451, abs=5e-7))
    assert "unreachable: the caps allow only 73 vehicles" in summary
    assert "No purchase of the priced types reaches the target" in summary
    assert sizes(agency, "steady_state")["mixed"] == 55


def test_a_new_park_buys_everything(agency):
    settings = (
        SMALL.replace("owned = 3", "owned = 0\nprice = 7") % "required = 1\nin_preventive = 1"
    )
    agency.settings(settings).run()
    assert sizes(agency, "steady_state", "p") == {"a": 3, "equivalent": None, "mixed": 3}
    assert agency.value("select cost from park_purchases where method = 'steady_state'") == 21


@pytest.mark.parametrize(
    "chart", ['load_chart = { "18:00" = 1, "06:00" = 3, "9:00" = 2 }', 'load_chart_file = "k.csv"']
)
def test_availability_along_a_load_chart(agency, chart):
    agency.file("k.csv", "Time,Required\n06:00:00,3\n9:00 AM,2\n6:00 PM,1\n")
    agency.settings(SMALL % chart).run()
    steps = agency.rows("from park_load_availability where method = 'steady_state' order by minute")
    assert [(s["time"], s["hours"]) for s in steps] == [("06:00", 3), ("09:00", 9), ("18:00", 12)]
    assert [step["availability"] for step in steps] == approx([0.729, 0.972, 0.999])
    assert set(agency.column("select required from park_availability")) == {3}


def test_a_weekly_chart_above_the_required_number_is_flagged(agency):
    agency.file("k.csv", "day,time,required\nMon,06:00,3\n,20:00,0\nSun,08:00,1\n")
    summary = agency.settings(SMALL % 'required = 2\nload_chart_file = "k.csv"').run()
    hours = agency.column("select sum(hours) from park_load_availability group by method, day")
    assert hours == [24] * 4
    assert "its load chart peaks at 3" in summary


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("06:00,2.5", "k.csv line 2: required is 2.5"),
        ("dawn,2", 'k.csv line 2: "dawn" is no time'),
        ("06:00,2\n06:00,3", "k.csv repeats a time"),
        ("06:00,0", "never needs a vehicle"),
    ],
)
def test_a_faulty_load_chart_is_explained(agency, rows, complaint):
    agency.file("k.csv", f"time,required\n{rows}\n")
    result = agency.settings(SMALL % 'load_chart_file = "k.csv"').cli("run")
    assert result.exit_code == 2
    assert complaint in " ".join(result.output.split())


def test_a_load_chart_from_a_real_timetable(agency, real_data):
    agency.file("gtfs.zip", (real_data / "gtfs" / "seattle-area-2017-11-16.zip").read_bytes())
    agency.settings(SMALL % 'gtfs = { feed = "gtfs.zip", route_types = [0] }').run()
    chart = agency.row("""select max(required) as peak, sum(hours) as hours
        from park_load_availability where method = 'published'""")
    assert chart == approx({"peak": 27, "hours": 24})


def test_a_fleets_models_in_days_become_hours(agency):
    agency.settings(f"""
        [fleet.ulf]
        interval = {{ shape = 0.97, scale = {298 / 24} }}
        duration = {{ shape = 1.4, scale = {9.95 / 24} }}
        [park.oradea]
        required = 44
        types.ULF = {{ owned = 10, fleet = "ulf" }}
    """).run()
    each = agency.column(
        "select availability from park_types where vehicle_type = 'ULF' order by method"
    )
    assert each == approx([0.892962, 0.970848], abs=5e-7)


def test_a_type_with_thin_records_leaves_the_others_sized(agency):
    agency.file(
        "inbox/o.csv", "vehicle_id,started_at,ended_at\n1,2024-01-05 08:00,2024-01-05 12:00"
    )
    thin = '[park.p.types.b]\nfleet = "all"\n'
    summary = agency.settings(ORDERS_SOURCE + SMALL % "required = 1" + thin).run()
    expected = {"a": 2, "b": None, "equivalent": None, "mixed": None}
    assert sizes(agency, "steady_state", "p") == expected
    assert agency.column("select availability from park_availability") == [None] * 4
    assert "type b has no interval model in fleet all" in summary


def test_a_misspelt_fleet_is_explained(agency):
    typo = '[park.p.types.b]\nfleet = "tatr"\n[fleet.tatra]\n'
    result = agency.settings(SMALL % "required = 1" + typo).cli("run")
    assert result.exit_code == 2
    assert 'Did you mean "tatra"?' in " ".join(result.output.split())
