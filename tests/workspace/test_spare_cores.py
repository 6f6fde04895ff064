import os
import re
import time
from contextlib import closing
from functools import partial

import openpyxl
import psutil
import pytest

from carbarn.refresh.running import refresh
from carbarn.workspace import run_context
from carbarn.workspace.spare_cores import SpareCores
from tests.agency import ORDERS_SOURCE
from tests.publish.reading import simulated_orders

HELPED_TABLES = (
    *("fits", "survival_curves", "fleet_comparisons", "fleet_sizes", "fleet_plans"),
    *("fleet_coverage", "work_types", "backtests", "warnings"),
)
pytestmark = pytest.mark.skipif(os.cpu_count() < 2, reason="needs a second core")


def test_a_helper_answers_and_its_errors_and_its_death_lose_nothing():
    with closing(SpareCores(helpers=1)) as cores:
        answers = [cores.later(os.getpid), cores.later(int, "x"), cores.later(time.sleep, 0.1)]
        cores._threads.submit(int).result()
        helper = psutil.Process(answers[0]())
        assert helper.ppid() == os.getpid()
        with pytest.raises(ValueError, match="invalid literal"):
            answers[1]()
        helper.kill()
        orphaned = cores.later(os.getpid)
        cores._threads.submit(int).result()
        assert orphaned() == os.getpid()
    assert not helper.is_running()


def test_a_helper_can_do_every_job_and_changes_no_result(agency, monkeypatch):
    def results():
        refresh(agency.root, rebuild=True)
        report = (agency.root / "results/report.html").read_text(encoding="utf-8")
        book = openpyxl.load_workbook(agency.root / "results/results.xlsx")
        return {table: agency.rows(f"from {table}") for table in HELPED_TABLES} | {
            "sheet": list(book["fleet_sizes"].values),
            "sliders": re.findall(r'"answers":.*', report),
        }

    def by_helper_alone(cores, function, *arguments):
        (answer,) = cores._threads.submit(cores._ask_helper, partial(function, *arguments)).result()
        jobs.add(function.__name__)
        return lambda: answer

    agency.file("inbox/orders.csv", simulated_orders(list("abcdef"), 30, 400, 20))
    fleets = "".join(f"[fleet.{name}]\nrequired = 25\n" for name in "abcde")
    agency.settings(f"{ORDERS_SOURCE}{fleets}[fleet.f]\nrequired = 250\n")
    unhelped, jobs = results(), set()
    monkeypatch.setattr(run_context, "FLEETS_PER_HELPER", 6)
    monkeypatch.setattr(SpareCores, "later", by_helper_alone)
    assert all(unhelped.values())
    assert results() == unhelped
    assert {"fitted_cycle", "advise", "bounded_size", "workbook"} < jobs
