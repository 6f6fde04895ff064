"""History tables, and what the summary says has changed."""

import hashlib
import json
import re

import openpyxl
import pytest

import carbarn
from carbarn.workspace.warehouse import sql_union
from tests.agency import Agency
from tests.simulated_orders import SETTINGS, export, with_january


@pytest.fixture(scope="module")
def agency(tmp_path_factory):
    """Run 2 has nothing new, run 3 fails, and run 4 has slower repairs and a greater need."""
    agency = with_january(Agency(tmp_path_factory.mktemp("history")))
    agency.summaries = {1: agency.run()}
    agency.first_size = agency.value("select fleet_size from fleet_sizes where is_recommended")
    agency.first_mean = agency.value("select mean from fits where model = 'duration'")
    agency.summaries[2] = agency.run()
    assert agency.settings("shedule = 1").cli("run").exit_code == 2
    agency.settings(SETTINGS.replace("= 6", "= 9"))
    agency.file("inbox/2024-02.csv", export(2, repair_hours=50))
    agency.summaries[4] = agency.run()
    return agency


def test_each_run_keeps_its_outcome_settings_and_version(agency):
    runs = agency.rows("from runs")
    assert [run["status"] for run in runs] == ["succeeded", "succeeded", "failed", "succeeded"]
    assert [run["is_current"] for run in runs] == [False, False, False, True]
    assert "shedule is not a setting" in runs[2]["message"]
    assert runs[0]["settings"] == SETTINGS != runs[3]["settings"]
    assert {run["carbarn_version"] for run in runs} == {carbarn.__version__}


def test_each_published_run_keeps_its_figures(agency):
    now = agency.value("select fleet_size from fleet_sizes where is_recommended")
    assert agency.column(
        "select [run_id, fleet_size] from fleet_size_history where is_recommended"
    ) == [[1, agency.first_size], [2, agency.first_size], [4, now]]
    means = agency.column("select mean from fit_history where model = 'duration'")
    assert means[:2] == [agency.first_mean] * 2
    assert means[2:] == agency.column("select mean from fits where model = 'duration'")


def test_each_run_is_traced_to_its_files(agency):
    assert [tuple(row.values()) for row in agency.rows("from run_files")] == [
        ("inbox/2024-01.csv", hashlib.sha256(export(1).encode()).hexdigest(), 1, 4),
        (
            "inbox/2024-02.csv",
            hashlib.sha256(export(2, repair_hours=50).encode()).hexdigest(),
            4,
            4,
        ),
    ]


def test_the_summary_says_what_moved_since_the_last_run_that_published(agency):
    now = agency.value("select fleet_size from fleet_sizes where is_recommended")
    assert "since the last run" not in agency.summaries[1].lower()
    assert "Nothing is new" in agency.summaries[2]
    for change in (
        f"the recommended size rose from {agency.first_size} to {now} vehicles",
        "the requirement rose from 6 to 9 vehicles",
        f"the mean time out of service rose from {agency.first_mean:.3g} to",
    ):
        assert change in agency.summaries[4]


def test_after_a_run_with_nothing_new_the_report_and_workbook_claim_no_change(agency):
    def published():
        page = (agency.root / "results/report.html").read_text(encoding="utf-8")
        shown = re.sub(r"<!--.*?-->", "", page.split("<body>")[1].split("<script>")[0])
        return shown, openpyxl.load_workbook(agency.root / "results/results.xlsx").sheetnames

    given = "interval = { shape = 1, scale = 9 }\nduration = { shape = 1, scale = %s }\n"
    for repair_days in (1, 2):
        agency.settings("[fleet.bus]\nrequired = 50\n" + given % repair_days).run()
    page, sheets = published()
    assert "it needed 60 vehicles" in page and "Since the last run:" in page and "changes" in sheets
    for _ in range(2):
        agency.run()
        page, sheets = published()
        assert "it needed" not in page and "Since the last run:" not in page
        assert "No change" in page and "changes" not in sheets and "fleet_plans" in sheets


def test_every_headline_figure_that_the_summary_quotes_is_the_same(sample):
    agency = sample("agency")
    headlines = agency.rows(
        f"from ({sql_union('headline_figures')}) where run_id = (select max(run_id) from runs)"
    )
    values = {(row["fleet"], row["figure"]): row["value"] for row in headlines}
    lives = agency.rows("from findings where kind = 'life'")
    for found in lives:
        quoted = json.loads(found["figures"])
        assert values[found["subject"], f"mean life of {quoted['subsystem']}"] == quoted["mean"]
    answers = agency.rows("from findings where topic = 'fleet' and sentence like '%recommended%'")
    for found in answers:
        quoted = json.loads(found["figures"])
        assert values[found["subject"], "recommended size"] == quoted["fleet_size"]
        assert values[found["subject"], "requirement"] == quoted["required"]
    assert lives and answers
