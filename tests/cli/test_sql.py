import json
import os
import select
import subprocess
import sys

import pandas as pd
import pytest

from tests.agency import Agency
from tests.machine import CARBARN, carbarn_process, wait_for
from tests.simulated_orders import with_january

ORDERS = "select order_id, started_at from work_orders order by all"


@pytest.fixture(scope="module")
def agency(tmp_path_factory):
    second_source = '[[source]]\nkind = "vehicles"\nfiles = "rosters/*.csv"\n'
    agency = with_january(Agency(tmp_path_factory.mktemp("sql") / "O'Hare [2024]"), second_source)
    agency.file("rosters/roster.csv", "vehicle_id\n" + "".join(f"bus{n}\n" for n in range(8)))
    agency.run()
    return agency


@pytest.fixture
def unchanged(agency, monkeypatch):
    """Works in the workspace's folder, and fails the test if any file there differs after it."""

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in agency.root.rglob("*")}

    monkeypatch.chdir(agency.root)
    before = contents()
    yield
    assert contents() == before


@pytest.mark.parametrize(
    "query",
    [
        "copy fits to 'fits.csv'",
        "copy (from fits limit 0) to 'results/fits.parquet'",
        "copy (pivot fits on model using max(shape)) to 'results/fits.parquet'",
        "select 1; copy fits to 'carbarn.toml'",
        "explain analyze copy fits to 'results/fits.parquet'",
        "attach 'warehouse.duckdb'",
        "export database 'results'",
        "set enable_external_access = true",
        "pragma profiling_output = 'carbarn.toml'",
        "call enable_logging(storage = 'file', storage_path = 'inbox')",
        "-- what's slow?\nfrom enable_profiling(save_location = 'carbarn.toml')",
        "install excel",
        "delete from fits",
        "drop view fits",
        "create table mine as from fits",
        "from 'inbox/2024-01.csv'",
    ],
)
def test_a_query_changes_no_file(agency, unchanged, query):
    result = agency.cli("sql", f" {query}")
    assert (result.exit_code, "--output" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "query",
    [
        "pivot fleet_sizes on method using max(fleet_size) group by fleet; -- wide",
        "explain analyze from fits",
        "/* the plan */ explain from fits",
        "summarize spells",
        "describe fits",
        "show tables",
        "select 'copy' as \"analyze\" -- to analyze later",
        "create macro hours(d) as 24 * d; select hours(days) from SPELLS",
    ],
)
def test_queries_that_only_read_are_answered(agency, unchanged, query):
    assert agency.rows(query)


def test_mistakes_are_told_in_a_sentence(agency):
    for query, said in [("from fleet_size", "fleet_sizes"), ("selec 1", "syntax"), (" ", "empty")]:
        result = agency.cli("sql", query)
        assert (result.exit_code, said in result.stderr) == (2, True)


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_output_saves_the_whole_answer_in_the_format_of_its_name(agency, tmp_path, suffix):
    target = tmp_path / f"answer.{suffix}"
    assert agency.cli("sql", f"from ({ORDERS}), range(100)", "--output", target).exit_code == 0
    saved = getattr(pd, f"read_{suffix}")(target)
    assert (len(saved), set(saved["order_id"])) == (3200, set(agency.column(ORDERS)))


def test_a_query_that_fails_leaves_the_earlier_output(agency, tmp_path):
    (target := tmp_path / "answer.csv").write_text("earlier")
    assert agency.cli("sql", "select error('no')", "--output", target).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    "target",
    [
        *("carbarn.toml", "warehouse.duckdb", "results", "results/fits.parquet", "inbox/new.csv"),
        *("inbox/../carbarn.toml", "rosters/roster.csv", "rosters/new.csv", "absent/answer.csv"),
    ],
)
def test_output_spares_the_workspaces_files(agency, unchanged, target):
    result = agency.cli("sql", ORDERS, "--output", target)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)


def test_sql_imports_none_of_the_slow_libraries(agency):
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    result = carbarn_process("sql", ORDERS, "-w", agency.root, env=env)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {"prefect", "lifelines", "pandas", "scipy"}


def test_a_script_can_be_piped_in(agency):
    script = "-- what's there\nselect count(*) as n -- it's all\nfrom work_orders; -- done\nfrom no"
    result = carbarn_process("sql", "--format", "json", "-w", agency.root, input=script)
    assert (result.returncode, json.loads(result.stdout)) == (2, [{"n": 32}])


def converse(agency, *exchanges):
    """At a pseudo-terminal, type each text and wait for its reply. Returns the exit code."""
    keyboard, terminal = pytest.importorskip("pty").openpty()
    env = os.environ | {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    process = subprocess.Popen([*CARBARN, "sql", "-w", agency.root], env=env, **streams)
    screen = bytearray()

    def shows(reply):
        while select.select([keyboard], [], [], 0)[0]:
            screen.extend(os.read(keyboard, 65536))
        # The prompt's trailing space is drawn as a move of the cursor.
        return b"carbarn>" in screen.partition(reply.encode())[2]

    try:
        for typed, reply in exchanges:
            screen.clear()
            os.write(keyboard, typed.encode())
            wait_for(lambda reply=reply: shows(reply), 60)
        os.write(keyboard, b"\x04")
        return process.wait(60)
    finally:
        process.kill()
        os.close(keyboard)
        os.close(terminal)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_prompt_lists_tables_survives_mistakes_and_remembers(agency):
    first_session = [
        ("", "fleet_sizes"),
        ("from fit;\r", "There is no table fit"),
        (".describe runs\r", "One row per refresh"),
        ("select 1000 + count(*)\rfrom work_orders;\r", "1032"),
        ("select 111 * 111;\r", "12321"),
    ]
    assert converse(agency, *first_session) == 0
    up_arrow = "\x1b[A"
    assert converse(agency, ("", "Tables"), (f"{up_arrow}\r", "12321")) == 0
