import json
from datetime import timedelta

import pytest

from carbarn.refresh import health
from carbarn.workspace.local_time import utc_now
from tests.simulated_orders import export, with_january


def status(agency, *options):
    result = agency.cli("status", "--json", *options)
    found = json.loads(result.stdout)
    assert result.exit_code == (0 if found["is_healthy"] else 1)
    return found


def test_status_follows_the_last_run(agency):
    with_january(agency).file("inbox/2024-01.csv", export(1) + "x,bus0,yesterday,\n")
    assert "no run yet" in status(agency)["problems"][0]

    agency.run()
    found = status(agency)
    assert (found["is_healthy"], found["last_run"]["status"]) == (True, "succeeded")
    assert found["rejects"] == [{"cause": "unreadable time", "rows": 1}]
    assert [(s["source"], s["is_stale"]) for s in found["sources"]] == [("inbox/*", False)]
    assert "Rejects: unreadable time (1)." in agency.cli("status").stdout

    agency.settings("shedule = 1").cli("run")
    found = status(agency)
    assert (found["last_run"]["status"], found["results"]["run_id"]) == ("failed", 1)
    assert "shedule is not a setting" in found["problems"][0]

    with_january(agency).file("inbox/2024-01.csv", export(1))
    agency.run()
    assert status(agency)["is_healthy"]
    (agency.root / "results" / "sources.parquet").write_bytes(b"")
    assert "damaged" in status(agency)["problems"][0]
    assert agency.cli("run").exit_code == 0
    assert status(agency)["is_healthy"]


def test_time_alone_makes_a_source_stale_and_results_old(agency, monkeypatch):
    with_january(agency).run()
    monkeypatch.setattr(health, "utc_now", lambda: utc_now() + timedelta(days=34))
    assert status(agency)["is_healthy"]
    assert "No run has published" in status(agency, "--max-age-hours", 26)["problems"][0]
    monkeypatch.setattr(health, "utc_now", lambda: utc_now() + timedelta(days=36))
    assert "inbox/* is stale" in status(agency)["problems"][0]


def test_a_quiet_source_is_not_a_fleet_that_stopped_breaking_down(agency):
    source = '[[source]]\nkind = "work_orders"\nfiles = "inbox/{0}-*"\nfleet = "{0}"\n'
    agency.settings(source.format("bus") + source.format("tram"))
    for month in range(1, 5):
        agency.file(f"inbox/bus-{month}.csv", export(month))
        agency.file(f"inbox/tram-{month}.csv", export(month).replace("bus", "tram"))
    mean_days = "select mean from fits where fleet = 'tram' and model = 'interval'"
    agency.run()
    before = agency.value(mean_days)

    for month in range(5, 10):
        agency.file(f"inbox/bus-{month}.csv", export(month))
    assert "inbox/tram-* is stale" in agency.run()
    assert agency.value(mean_days) == pytest.approx(before, rel=0.02)
    assert [source["is_stale"] for source in status(agency)["sources"]] == [False, True]


def test_a_folder_that_is_no_workspace_is_an_input_error(agency):
    result = agency.cli("status")
    assert (result.exit_code, "carbarn.toml does not exist" in result.stderr) == (2, True)
