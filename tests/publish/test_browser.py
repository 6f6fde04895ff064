import json
import re

import pytest

from carbarn.wording import chance
from tests.agency import ORDERS_SOURCE
from tests.publish import reading

# A chart counts as drawn when it holds a line, a bar or a mark of some size.
UNDRAWN = """() => [...document.querySelectorAll('.chart')].filter(chart =>
    ![...chart.querySelectorAll('.trace path')].some(path => {
        const box = path.getBoundingClientRect();
        return box.width + box.height > 0;
    })).map(chart => chart.getAttribute('aria-label'))"""


def assert_sound(page):
    assert page.locator(".chart").count() == page.locator("figcaption").count() > 0
    assert page.evaluate(UNDRAWN) == []
    assert (page.errors, page.requests) == ([], [])
    assert not re.search(r"\b(None\b(?! named)|nan|NaN|undefined)\b", page.inner_text("body"))


def assert_headlines_match(page, agency):
    plans = agency.rows(
        "from fleet_plans join fleet_sizes using (fleet, method, fleet_size) "
        "join backtests using (fleet, method)"
    )
    assert page.locator("[data-fleet]").count() == len(plans) > 0
    for plan in plans:
        figures = page.locator(f"[data-fleet='{plan['fleet']}'] [data-figure]")
        needs, has, bounds, delivered, _ = figures.all_inner_texts()
        assert (int(needs), int(has)) == (plan["fleet_size"], plan["current_size"])
        bounds = [int(bound) for bound in bounds.split("–")]
        assert (bounds[0], bounds[-1]) == (plan["fleet_size_low"], plan["fleet_size_high"])
        assert float(delivered.rstrip("%")) == pytest.approx(100 * plan["delivered"], abs=0.0501)


def test_the_sample_is_drawn_offline_and_its_headlines_are_the_tables(sample, open_report):
    agency = sample("agency")
    page = open_report(agency)
    assert_sound(page)
    assert_headlines_match(page, agency)
    held = agency.column("select vehicle_id from maintenance_plan where advice = 'hold'")
    said = re.search(r"and hold (\d+)\. Hold, [^:]*: (.*?)\.", page.inner_text("#answers"))
    assert int(said[1]) == len(held)
    assert sorted(re.findall(r"\d+", said[2])) == sorted(held)

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 690, "height": 900})
    assert page.evaluate(UNDRAWN) == []
    widest = "Math.max(...[...document.querySelectorAll('svg.main-svg, table')].map(%s))"
    assert page.evaluate(widest % "each => each.getBoundingClientRect().right") <= 690


@pytest.mark.parametrize("case", ["cherry", "scranton", "felea", "heimann", "lu"])
def test_each_papers_case_is_drawn_within_a_phones_width(case, sample, open_report):
    page = open_report(sample(case), width=360)
    assert_sound(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_headlines_need_no_scripts(sample, open_report):
    page = open_report(sample("agency"), java_script_enabled=False)
    assert_headlines_match(page, sample("agency"))
    assert page.locator(".searchable tbody tr").count() == 20


def test_the_delhi_depot(agency, real_data, open_report):
    agency.file("inbox/orders.csv", (real_data / "delhi-buses" / "work_orders.csv").read_bytes())
    agency.settings(ORDERS_SOURCE + "[fleet.all]\nrequired = 115").run()
    page = open_report(agency)
    assert_sound(page)
    assert_headlines_match(page, agency)


def test_the_plan_sorts_and_searches_beyond_its_first_page(agency, open_report):
    agency.file("inbox/orders.csv", reading.simulated_orders(["a", "b"], 60, 90, 6, ["doors"]))
    fleets = reading.fleet_settings("a", 50) + reading.fleet_settings("b", 50)
    agency.settings(ORDERS_SOURCE + fleets).run()
    page = open_report(agency)
    table = page.locator(".searchable")

    def column(number):
        return table.locator(f"tbody td:nth-child({number})").all_inner_texts()

    assert len(column(1)) == 40
    table.get_by_role("button", name="Show more").click()
    assert sorted(column(1)) == agency.column("select vehicle_id from maintenance_plan order by 1")

    due = agency.column("select days_to_maintenance from maintenance_plan order by 1 nulls last")
    known = [f"{days:,.0f} days" for days in due if days is not None]
    assert known != sorted(known), "the case must tell numbers from text"
    blanks = ["–"] * (len(due) - len(known))
    table.get_by_role("button", name="Due in").first.click()
    assert column(6) == known + blanks
    table.get_by_role("button", name="Due in").first.click()
    assert column(6) == known[::-1] + blanks

    table.get_by_role("searchbox").fill("v00117")
    assert column(1) == ["V00117"]
    table.get_by_role("searchbox").fill("no such bus")
    assert column(1) == []

    page.select_option("#fleet-choice", "b")
    titles = set(page.locator("h3:visible").all_inner_texts())
    assert titles == {"Fleet b", "Faults in b", "Maintenance of b"}
    assert page.errors == []


def test_text_from_records_stays_text(agency, open_report):
    fleet, vehicle = "</script><b>a&b</b>", "<i>7</i><!--"
    subsystems = ["<b>x</b> &amp; %{y}", "</script><u>z</u>"]
    orders = reading.simulated_orders([fleet], 12, 120, 20, subsystems)
    orders.loc[orders.vehicle_id == "V00000", "vehicle_id"] = vehicle
    export = orders.to_csv(index=False) + f"{vehicle},{fleet},<s>soon</s>,,,\n"
    agency.file("inbox/orders.csv", export)
    agency.settings(f'name = "<b>Ours</b>"\n{ORDERS_SOURCE}{reading.fleet_settings(fleet, 8)}')
    agency.run()
    page = open_report(agency)
    assert_sound(page)
    assert page.locator("body b, body u, body s, td i, dd i").count() == 0
    for text in (fleet, vehicle, "<b>Ours</b>", "<s>soon</s>"):
        assert text in page.inner_text("body")

    bars = page.locator(".chart[aria-label='Days out, by subsystem']")
    assert sorted(bars.locator(".ytick text").all_text_contents()) == sorted(
        [*subsystems, "planned work"]
    )
    survival = page.locator(".chart[aria-label='Subsystems: survival']")
    for chart, points in ((bars, [[0, 0], [0, 1]]), (survival, [[1, 0], [4, 0]])):
        tips = [
            chart.evaluate(
                """(chart, [curveNumber, pointNumber]) => new Promise(done => {
                    Plotly.Fx.hover(chart, [{curveNumber, pointNumber}]);
                    setTimeout(() => done(chart.querySelector('.hovertext').textContent), 200);
                })""",
                point,
            )
            for point in points
        ]
        assert all(any(tip.startswith(name) for tip in tips) for name in subsystems), tips


def test_the_sliders_give_the_commands_figures(sample, open_report):
    agency = sample("agency")
    page = open_report(agency)
    box = page.locator("[data-part-of='diesel'] .sliders")
    seen = set()
    for slider, key in (
        ("required", "End"),
        ("confidence", "End"),
        ("required", "PageDown"),
        ("required", "Home"),
    ):
        box.locator(f"input[name={slider}]").press(key)
        required, confidence = box.locator("label strong").all_inner_texts()
        asked = ("--required", required, "--confidence", float(confidence[:-1]) / 100)
        (row,) = json.loads(agency.cli("what-if", "diesel", *asked, "--format", "json").stdout)
        size, _, coverage = box.locator("output").all_inner_texts()
        assert (int(size), coverage) == (row["fleet_size"], chance(row["coverage"]))
        seen.add(size)
    assert len(seen) == 4 and (page.errors, page.requests) == ([], [])


def test_the_first_printed_page_stands_alone(sample, open_report):
    # A Letter page within its margins, which is shorter than an A4 one.
    page = open_report(sample("agency"), width=710)
    page.emulate_media(media="print")
    board = page.locator(".board")
    assert board.bounding_box()["y"] + board.bounding_box()["height"] < 950
    assert re.search(r"What to do.*Add \d.*What this assumes", board.inner_text(), re.S)
    assert "unsafe-eval" not in page.get_attribute("meta[http-equiv]", "content")


def test_any_long_table_can_be_seen_whole(agency, open_report):
    given = "interval = { shape = 1, scale = 9 }\nduration = { shape = 1, scale = 1 }\n"
    scenarios = (f'[scenario.s{n}]\nfleet = "bus"\nrequired = {n + 1}\n' for n in range(45))
    agency.settings(f"[fleet.bus]\nrequired = 20\n{given}{''.join(scenarios)}").run()
    table = open_report(agency).locator("#scenarios .table")
    table.get_by_role("button", name="Show more").click()
    assert table.locator("tbody tr").count() == 46


def test_with_many_fleets_what_to_do_is_printed_first_and_nothing_is_cut(agency, open_report):
    given = "required = 9\ninterval = {shape = 1, scale = 9}\nduration = {shape = 1, scale = 1}\n"
    agency.settings(
        ORDERS_SOURCE.replace("*", "a.csv") + "".join(f"[fleet.f{n}]\n{given}" for n in range(30))
    )
    agency.file("inbox/a.csv", "vehicle_id,started_at,ended_at\n1,2024-01-01,2024-01-02\n")
    for number in range(15):
        agency.file(f"inbox/stray-{number}.csv", f"a,b\n1,{number}\n")
    agency.run()
    page = open_report(agency, width=710)
    page.emulate_media(media="print")
    board = page.locator(".board").bounding_box()
    assert board["y"] + board["height"] < 950
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    printed = page.inner_text("body")
    subjects = agency.column("select subject from warnings where kind = 'not_loaded'")
    assert len(subjects) == 15 and [name for name in subjects if name not in printed] == []
