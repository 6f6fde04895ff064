import re

import pytest

from tests.agency import ORDERS_SOURCE
from tests.publish import reading
from tests.simulated_orders import HEADER, SETTINGS, export, with_january


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (
            "agency",
            "sizes downtime justification faults scenarios purchases maintenance parks gates "
            "design statistics data",
        ),
        ("cherry", "sizes justification scenarios statistics"),
        ("felea", "parks"),
        ("heimann", "gates"),
        ("lu", "design"),
    ],
)
def test_sections_without_data_are_left_out(case, expected, sample):
    assert reading.sections(sample(case)) == ["answers", *expected.split()]


@pytest.mark.parametrize(
    ("case", "phrases"),
    [
        ("cherry", ["Needs 695 vehicles", "Needs 838 vehicles", "breakdowns never bunch"]),
        ("scranton", ["Run 1 vehicle and hold none", "No subsystem wears out"]),
        ("felea", ["44 of its 73 vehicles", "55 vehicles recommended"]),
        ("heimann", ["2.90% of 60-minute peaks", "9.01%"]),
        ("lu", ["95.00% to 99.00% costs 92.84 to 195.95"]),
    ],
)
def test_the_first_screen_gives_the_papers_figures(case, phrases, sample):
    first_screen = reading.text_of(reading.markup(sample(case), "answers"))
    assert [phrase for phrase in phrases if phrase not in first_screen] == []


@pytest.mark.parametrize(
    ("case", "section", "phrase"),
    [("scranton", "maintenance", "in 410 miles"), ("felea", "parks", "97.45%")],
)
def test_a_papers_figure_that_is_not_the_advice_stands_further_down(case, section, phrase, sample):
    assert phrase in reading.text_of(reading.markup(sample(case), section))


def test_the_coverage_chart_marks_today_the_recommendation_and_the_spare_ratio(sample):
    agency = sample("agency")
    plan = agency.row("from fleet_plans where fleet = 'diesel'")
    covered = dict(
        agency.frame(
            "select fleet_size, coverage from fleet_coverage where fleet = 'diesel'"
        ).values
    )
    marks = {
        trace["name"]: (*trace["x"], *trace["y"])
        for figure, _ in reading.charts(agency, "Days covered")
        for trace in figure["data"]
    }
    sizes = {"Recommended": plan["fleet_size"], "Today": 114, "20% spare ratio": int(96 * 1.2)}
    for label, size in sizes.items():
        assert marks[f"{label}: {size}"] == pytest.approx((size, 100 * covered[size]), rel=1e-4)


def test_the_daily_chart_holds_each_day_and_each_allowance(sample):
    agency = sample("agency")
    days = agency.rows("from backtest_days where fleet = 'diesel' order by day")
    out = agency.column(
        "select out_of_service from daily_availability where fleet = 'diesel' and is_complete "
        "order by day"
    )
    (traces,) = (
        {trace["name"]: trace for trace in figure["data"]}
        for figure, _ in reading.charts(agency, "Vehicles out at the peak")
        if figure["data"][0]["y"] == out
    )
    for name, method in (("Calibrated", "calibrated"), ("Average day", "mean")):
        steps = list(zip(traces[name]["x"], traces[name]["y"], strict=True))
        drawn = [[level for start, level in steps if start <= row["day"]][-1] for row in days]
        assert drawn == [row[f"{method}_allowance"] for row in days]


def test_downtime_by_subsystem_is_the_time_out_of_service(agency):
    agency.settings(ORDERS_SOURCE).file(
        "inbox/orders.csv",
        """
        vehicle_id,started_at,ended_at,subsystem
        1,2024-01-01 08:00,2024-01-01 14:00,doors
        2,2024-01-02 08:00,2024-01-02 09:00,brakes
        1,2024-01-03 08:00,2024-01-03 10:00,brakes
        2,2024-01-04 08:00,2024-01-04 09:00,
        1,2024-01-03 20:00,,brakes
        """,
    )
    agency.run()
    ((figure, said),) = reading.charts(agency, "Days out, by subsystem")
    assert figure["layout"]["yaxis"]["ticktext"] == ["brakes", "doors", "unspecified"]
    assert figure["data"][0]["x"] == pytest.approx([16 / 24, 6 / 24, 1 / 24], rel=1e-4)
    assert "100% of the days out are for brakes, doors and unspecified" in said


def test_a_later_run_shows_what_changed_and_the_past_recommendations(agency):
    with_january(agency).run()
    assert "First run" in reading.card(agency, "all")
    assert reading.charts(agency, "The recommendation over past runs") == []
    agency.file("inbox/2024-02.csv", export(2, repair_hours=70))
    agency.run()
    before, after = agency.column(
        "select fleet_size from fleet_size_history where is_recommended order by run_id"
    )
    assert re.search(
        rf"\+{after - before} vehicles? it needed {before} vehicles", reading.card(agency, "all")
    )
    ((figure, _),) = reading.charts(agency, "The recommendation over past runs")
    assert figure["data"][0]["y"] == [before, after]


def test_warnings_stand_beside_their_own_fleet_and_none_is_lost(agency):
    orders = reading.simulated_orders(["fresh", "old"], 30, 200, 20)
    orders = orders[(orders.fleet == "fresh") | (orders.ended_at < "2024-04-15")]
    settings = ""
    for name, own in orders.groupby("fleet"):
        agency.file(f"inbox/{name}.csv", own)
        settings += ORDERS_SOURCE.replace("*", f"{name}.csv")
    settings += "[fleet.fresh]\nrequired = 24\n[fleet.old]\nrequired = 24\n[fleet.typo]\n"
    agency.file("inbox/stray.csv", "a,b\n1,2\n")
    agency.settings(settings).run()
    assert "stale" in reading.card(agency, "old")
    assert "stale" not in reading.card(agency, "fresh")
    assert "stray.csv: Not loaded" in reading.text_of(reading.markup(agency, "answers"))
    whole = reading.text_of(reading.markup(agency))
    assert [m for m in agency.column("select message from warnings") if m not in whole] == []


def test_refused_rows_come_with_their_place_and_cure(sample):
    shown = reading.text_of(reading.markup(sample("agency"), "data"))
    rejects = sample("agency").rows("from rejects")
    assert rejects
    for reject in rejects:
        assert f"{reject['file']}, line {reject['line']} {reject['reason']}" in shown
        assert reject["cure"] in shown


def test_a_fleet_that_cannot_be_sized_says_why(agency):
    agency.settings(SETTINGS).file("inbox/a.csv", HEADER + "1,7,2024-01-01 08:00,2024-01-01 09:00")
    agency.run()
    why = agency.value("select status from fleet_sizes where method = 'independent'")
    assert f"No size yet Needs Not known {why} Has 1 vehicle" in reading.card(agency, "all")


def test_forty_fleets_of_500_vehicles_fit_in_10_mb(agency):
    fleets = [f"depot {number:02}" for number in range(40)]
    agency.file("inbox/orders.csv", reading.simulated_orders(fleets, 500, 130, 12))
    settings = "".join(reading.fleet_settings(name, 430) for name in fleets)
    # These orders fall at random, so some road calls come while the vehicle is out.
    settings = settings.replace("required =", 'accept = ["running_while_out"]\nrequired =')
    agency.settings(ORDERS_SOURCE + settings).run()
    assert agency.value("select count(*) from maintenance_plan") == 20_000
    assert len(reading.charts(agency, "Subsystems: survival")) == 40
    assert '"V19999"' in reading.markup(agency, "maintenance")
    size = agency.value("select fleet_size from fleet_plans where fleet = 'depot 39'")
    assert f"{size} vehicles to have 430 ready" in reading.card(agency, "depot 39")
    assert (agency.root / "results" / "report.html").stat().st_size < 10_000_000
