import os
import time
from contextlib import closing

import psutil
import pytest

from carbarn.refresh.running import refresh
from carbarn.workspace import run_context
from carbarn.workspace.spare_cores import SpareCores
from tests.agency import ORDERS_SOURCE
from tests.publish.reading import simulated_orders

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


def test_helpers_change_no_result(agency, monkeypatch):
    agency.file("inbox/orders.csv", simulated_orders(list("abcdef"), 30, 400, 20))
    agency.settings(ORDERS_SOURCE + "".join(f"[fleet.{f}]\nrequired = 25\n" for f in "abcdef"))
    results = []
    for fleets_per_helper in (1, 100):
        monkeypatch.setattr(run_context, "FLEETS_PER_HELPER", fleets_per_helper)
        refresh(agency.root, rebuild=True)
        results.append([agency.rows(f"from {table}") for table in ("fleet_sizes", "backtests")])
    assert results[0] == results[1]
