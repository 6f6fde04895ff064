"""Kills, full disks, failed checks and readers: the last results stay whole through them all."""

import json
import os
import shutil
import signal
import subprocess
import sys

import duckdb
import pytest

import carbarn
from carbarn.errors import CheckError, StorageError
from carbarn.refresh.running import refresh
from carbarn.workspace.results_query import answering
from tests.agency import Agency
from tests.kills import refresh_until
from tests.machine import carbarn_process
from tests.simulated_orders import HEADER, export, month_of_orders, with_january

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
KILL_POINTS = int(os.environ.get("CARBARN_TESTS_KILL_POINTS", "16"))
# Counts that tell January's results from those with February too, in several tables.
STATE = """
    select (select count(*) from work_orders), (select sum(rows_accepted) from loads),
        (select count(*) from spells where state = 'out_of_service'),
        (select month(as_of) from runs where is_current)
"""
JANUARY, FEBRUARY = (32, 32, 32, 1), (64, 64, 64, 2)


@pytest.fixture(scope="module")
def january(tmp_path_factory):
    agency = with_january(Agency(tmp_path_factory.mktemp("january")))
    agency.run()
    return agency.root


def with_february_waiting(january, root):
    agency = Agency(shutil.copytree(january, root))
    agency.file("inbox/2024-02.csv", export(2))
    return agency


@pytest.fixture
def agency(january, tmp_path):
    return with_february_waiting(january, tmp_path / "agency")


def state(agency):
    """As `carbarn sql` sees it, which is also what another program finds in results/."""
    results = agency.root / "results"
    with answering(STATE, agency.root) as cursor, duckdb.connect() as db:
        for table in ("work_orders", "loads", "spells", "runs"):
            db.execute(f"create view {table} as from '{results / table}.parquet'")
        (found,) = {cursor.fetchone(), db.execute(STATE).fetchone()}
    sizes = json.loads((results / "manifest.json").read_text())["sizes"]
    assert {name: (results / name).stat().st_size for name in sizes} == sizes
    return found


def assert_next_run_finishes(agency):
    agency.run()
    assert state(agency) == FEBRUARY
    assert agency.column("select rows_read from loads") == [32, 32]
    published = agency.column("select run_id from runs where status = 'succeeded'")
    assert agency.column("select run_id from fit_history where model = 'interval'") == published


@pytest.fixture(scope="module")
def lines_in_a_refresh(january, tmp_path_factory):
    root = with_february_waiting(january, tmp_path_factory.mktemp("whole") / "agency").root
    exit_code, lines = refresh_until(root)
    assert exit_code == 0
    return lines


@posix_only
@pytest.mark.parametrize("point", range(KILL_POINTS))
def test_a_kill_at_any_point_loses_and_doubles_nothing(agency, lines_in_a_refresh, point):
    fatal_line = round(lines_in_a_refresh * (point + 1) / (KILL_POINTS + 1))
    exit_code, _ = refresh_until(agency.root, fatal_line, delay_seconds=0.002 * (point % 2))
    assert exit_code == -signal.SIGKILL
    assert state(agency) in (JANUARY, FEBRUARY)
    assert json.loads(agency.cli("status", "--json").stdout)["last_run"]["status"] != "running"
    assert_next_run_finishes(agency)


@posix_only
def test_kill_after_kill_from_the_very_first_run(tmp_path):
    agency = with_january(Agency(tmp_path))
    agency.file("inbox/2024-02.csv", export(2))
    for fatal_line in range(30, 330, 25):
        assert refresh_until(agency.root, fatal_line, 0.003)[0] == -signal.SIGKILL
    assert agency.cli("status").exit_code == 1
    assert_next_run_finishes(agency)


@posix_only
@pytest.mark.parametrize("largest_file_bytes", [1_000, 20_000])
def test_a_write_that_fails_is_told_and_keeps_the_results(agency, largest_file_bytes):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file_bytes,) * 2)

    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    result = carbarn_process("run", "-w", agency.root, preexec_fn=limit, env=env)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False), result.stderr
    assert "is full" in result.stderr
    assert state(agency) == JANUARY
    assert agency.cli("status").exit_code == 1
    assert_next_run_finishes(agency)


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_disk_that_fills_at_any_stage_keeps_the_results(january, small_disk):
    agency, ballast = with_february_waiting(january, small_disk / "agency"), small_disk / "ballast"
    for free_kb in (0, 8, 40, 100, 200):
        ballast.write_bytes(b"")
        ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - 1024 * free_kb))
        with pytest.raises(StorageError, match="is full"):
            agency.run()
        assert state(agency) == JANUARY
        assert "is full" in agency.cli("status").stdout
    ballast.unlink()
    assert_next_run_finishes(agency)


@pytest.mark.parametrize(
    ("table", "damage", "check"),
    [
        ("loads", "rows_read + 1 as rows_read", "Every row read"),
        ("spell_totals", "microseconds + 1 as microseconds", "equals time observed"),
        ("transition_probabilities", "probability + 1 as probability", "within 0 and 1"),
    ],
)
def test_a_failed_check_keeps_the_results(agency, table, damage, check):
    def damaging(step, run):
        if step.name == "check":
            (path,) = run.workspace.staging.rglob(f"{table}.parquet")
            with duckdb.connect() as db:
                db.execute(f"create table damaged as select * replace ({damage}) from '{path}'")
                path.unlink()
                db.execute(f"copy damaged to '{path}'")
        step(run)

    with pytest.raises(CheckError, match=check):
        refresh(agency.root, execute=damaging)
    assert state(agency) == JANUARY
    status = agency.cli("status")
    assert (status.exit_code, check in status.stdout) == (1, True)


def test_during_a_refresh_sql_and_status_answer_and_a_second_refresh_is_told(agency):
    seen = []

    def watching(step, run):
        seen.append(state(agency))
        if step.name == "report":
            assert "Last run: running" in agency.cli("status").stdout
            second = carbarn_process("run", "-w", agency.root)
            assert (second.returncode, "already running" in second.stderr) == (2, True)
        step(run)

    refresh(agency.root, execute=watching)
    assert (set(seen), state(agency)) == ({JANUARY}, FEBRUARY)
    assert agency.column("select status from runs") == ["succeeded"] * 2


def test_an_open_query_neither_blocks_a_refresh_nor_sees_it(agency):
    with answering("from work_orders, spells, loads, runs", agency.root) as cursor:
        assert cursor.fetchone()
        agency.run()
        assert cursor.execute(STATE).fetchone() == JANUARY
    assert state(agency) == FEBRUARY


def test_a_warehouse_open_in_another_program_is_told(agency):
    with duckdb.connect(agency.root / "warehouse.duckdb", read_only=True):
        result = carbarn_process("run", "-w", agency.root)
    assert (result.returncode, "open in another program" in result.stderr) == (2, True)
    assert state(agency) == JANUARY


@pytest.mark.parametrize("cut_at", ["bus", ",2024-02-01 0", ":00,"])
def test_a_half_copied_file_leaves_no_half_row(agency, cut_at):
    # Without order ids, nothing ties the half row to the whole one.
    rows = [",".join(map(str, order[1:])) for order in month_of_orders(2)]
    whole = "\n".join([HEADER.removeprefix("order_id,").strip(), *rows])
    agency.file("inbox/2024-02.csv", whole[: whole.index(cut_at, len(whole) // 3) + len(cut_at)])
    agency.run()
    agency.file("inbox/2024-02.csv", whole)
    agency.run()
    assert agency.value("select count(*) from rejects") == 0
    found = agency.frame("select vehicle_id, started_at, ended_at from work_orders")
    expected = [order[1:] for order in month_of_orders(1) + month_of_orders(2)]
    assert sorted(found.itertuples(index=False, name=None)) == sorted(expected)


def test_one_bad_file_stops_no_other_and_is_reported_until_it_goes(agency):
    bad = agency.file("inbox/scan.xlsx", b"PK\x03\x04 cut short")
    result = agency.cli("run")
    assert (result.exit_code, "inbox/scan.xlsx" in result.stderr) == (2, True)
    assert state(agency) == FEBRUARY
    assert "inbox/scan.xlsx" in agency.cli("status").stdout
    bad.unlink()
    assert carbarn.run(agency.root).refused == ()
    assert agency.cli("status").exit_code == 0
