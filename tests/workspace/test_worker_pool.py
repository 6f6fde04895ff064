import os
import re
import subprocess
import sys
import time
from contextlib import closing

import loky
import openpyxl
import psutil
import pytest

from carbarn.refresh.running import refresh
from carbarn.workspace import worker_pool
from carbarn.workspace.worker_pool import FLEETS_PER_WORKER, WorkerPool
from tests.agency import ORDERS_SOURCE
from tests.publish.reading import simulated_orders

SHARED_TABLES = (
    *("fits", "survival_curves", "fleet_comparisons", "fleet_sizes", "fleet_plans"),
    *("fleet_coverage", "work_types", "backtests", "warnings"),
)
pytestmark = pytest.mark.skipif(loky.cpu_count() < 2, reason="needs a second core")
USERS_SCRIPT = """
import os, time
from carbarn.workspace.worker_pool import FLEETS_PER_WORKER, WorkerPool
print("script", flush=True)
pool = WorkerPool()
pool.start_for(FLEETS_PER_WORKER)
print(pool._executor.submit(os.getpid).result(), flush=True)
time.sleep(60)
"""


def test_a_workers_error_and_its_death_show():
    with closing(WorkerPool()) as pool:
        pool.start_for(FLEETS_PER_WORKER)
        answers = [pool.submit(os.getpid), pool.submit(int, "x")]
        pool._executor.submit(int).result()
        assert psutil.Process(answers[0]()).ppid() == os.getpid()
        with pytest.raises(ValueError, match="invalid literal"):
            answers[1]()
        fatal = pool.submit(os._exit, 1)
        pool._executor.submit(int).exception()
        with pytest.raises(loky.BrokenProcessPool):
            fatal()


def test_closing_drops_the_jobs_not_begun():
    with closing(WorkerPool()) as pool:
        pool.start_for(FLEETS_PER_WORKER)
        worker = pool._executor.submit(os.getpid).result()
        pool.map(time.sleep, [0.05] * 100)
        futures = list(pool._futures)
    assert sum(future.cancelled() for future in futures) > 50
    assert not psutil.pid_exists(worker)


def test_a_talkative_python_runs_the_script_once_and_a_kill_leaves_nothing(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('hello', flush=True)")
    (script := tmp_path / "script.py").write_text(USERS_SCRIPT)
    with subprocess.Popen(
        [sys.executable, script],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        said = []
        for line in process.stdout:
            said.append(line.strip())
            if said[-1].isdigit():
                break
        process.kill()
        # The pipe closes once every process that the script started has ended.
        process.communicate(timeout=30)
    assert said.count("script") == 1 and said.count("hello") > 1 and said[-1].isdigit()


def test_a_worker_can_do_every_job_and_changes_no_result(agency, monkeypatch):
    def results():
        refresh(agency.root, rebuild=True)
        report = (agency.root / "results/report.html").read_text(encoding="utf-8")
        book = openpyxl.load_workbook(agency.root / "results/results.xlsx")
        return {table: agency.rows(f"from {table}") for table in SHARED_TABLES} | {
            "sheet": list(book["fleet_sizes"].values),
            "sliders": re.findall(r'"answers":.*', report),
        }

    def by_worker_alone(pool, function, *arguments):
        answer = pool._executor.submit(function, *arguments).result()
        jobs.add(function.__name__)
        return lambda: answer

    agency.file("inbox/orders.csv", simulated_orders(list("abcdef"), 30, 400, 20))
    fleets = "".join(f"[fleet.{name}]\nrequired = 25\n" for name in "abcde")
    fleets += "[fleet.f]\nrequired = 250\n"
    # These orders overlap at random, and a doubtful size has no sliders.
    fleets = fleets.replace("required =", 'accept = ["running_while_out"]\nrequired =')
    agency.settings(ORDERS_SOURCE + fleets)
    alone, jobs = results(), set()
    monkeypatch.setattr(worker_pool, "FLEETS_PER_WORKER", 6)
    monkeypatch.setattr(WorkerPool, "submit", by_worker_alone)
    assert all(alone.values())
    assert results() == alone
    assert jobs == {"fitted_cycle", "advise", "choice_rows", "workbook"}
