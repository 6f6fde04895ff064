import json

import pytest

import carbarn
from carbarn.exhibits.findings import say
from tests.agency import ORDERS_SOURCE
from tests.publish import reading


def test_a_finding_rounds_its_sentence_and_keeps_the_figures_that_it_names():
    row = {"spares": 1200, "coverage": 0.99999, "name": "{odd}", "unused": 1}
    found = say("size", "{name}: {spares:#spare} cover {coverage:chance}.", row)
    assert found.sentence == "{odd}: 1,200 spares cover over 99.9%."
    assert found.figures == {"name": "{odd}", "spares": 1200, "coverage": 0.99999}


@pytest.mark.parametrize("case", ["agency", "scranton", "felea", "heimann", "lu"])
def test_the_summary_and_the_report_say_every_finding_in_the_same_words(case, sample):
    agency = sample(case)
    sentences = agency.column("select sentence from findings")
    page = reading.text_of(reading.markup(agency))
    assert sentences and [said for said in sentences if said not in agency.summary] == []
    assert [said for said in sentences if said not in page] == []


def test_a_findings_figures_are_those_of_its_table(sample):
    agency = sample("cherry")
    figures = agency.value(
        "select figures from findings where kind = 'size' and subject = 'diesel'"
    )
    assert json.loads(figures)["fleet_size"] == 695


def test_the_demo_fits_a_screen_and_verbose_says_the_rest(agency):
    brief = agency.cli("demo").stdout
    assert len(brief.splitlines()) <= 40
    assert brief.index("Fleet diesel") < brief.index("Needs attention:")
    whole = " ".join(agency.cli("run", "--verbose").stdout.split())
    assert [
        said for said in agency.column("select sentence from findings") if said not in whole
    ] == []
    for warning in agency.rows("from warnings"):
        assert warning["message"] in whole
        assert (warning["message"] in " ".join(brief.split())) == (warning["severity"] != "detail")


def test_many_fleets_and_warnings_still_fit_and_the_gravest_come_first(agency):
    given = "required = 9\ninterval = {shape = 1, scale = 9}\nduration = {shape = 1, scale = 1}\n"
    agency.settings(
        ORDERS_SOURCE.replace("*", "a.csv") + "".join(f"[fleet.f{n}]\n{given}" for n in range(50))
    )
    agency.file("inbox/a.csv", "vehicle_id,started_at,ended_at\n1,2024-01-01,2024-01-02\n")
    agency.file("inbox/stray.csv", "a,b\n1,2\n")
    lines = carbarn.run(agency.root).brief.splitlines()
    assert len(lines) <= 38
    assert " ".join(lines).count("The independent method stands in") == 1
    assert "stray.csv" in lines[lines.index("Needs attention:") + 1]
    warning = agency.row("from warnings where subject = 'inbox/stray.csv'")
    assert (warning["kind"], warning["severity"]) == ("not_loaded", "alert")


def test_doubts_about_the_models_need_attention_where_the_size_rests_on_them(agency):
    # Twelve outages in three weeks, and given repairs that are far shorter than those recorded.
    rows = [
        f"{n % 3},2024-01-{1 + n + n // 2:02} {6 + n:02}:00,2024-01-{2 + n + n // 2:02} 05:00"
        for n in range(12)
    ]
    agency.file("inbox/a.csv", "\n".join(["vehicle_id,started_at,ended_at", *rows]))
    agency.settings(
        ORDERS_SOURCE + "[fleet.all]\nrequired = 2\nduration = {shape = 1, scale = 0.1}"
    )
    brief = " ".join(carbarn.run(agency.root).brief.split())
    assert agency.value("select method from fleet_plans") == "independent"
    doubts = agency.rows("from warnings where kind in ('thin_data', 'models_parted')")
    assert {row["kind"] for row in doubts} == {"thin_data", "models_parted"}
    assert [row["message"] for row in doubts if row["message"] not in brief] == []
