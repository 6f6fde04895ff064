"""What a refresh reuses is keyed on the code, and is rebuilt when damaged."""

import shutil

import duckdb
import pytest

from carbarn import version
from carbarn.clean.versions import applying
from carbarn.refresh import running
from carbarn.workspace.folders import Workspace
from tests.agency import Agency
from tests.simulated_orders import export, with_january

SIZES = "from fleet_sizes order by method"


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    agency = with_january(Agency(tmp_path_factory.mktemp("caches")))
    agency.file("inbox/later.csv", export(1, repair_hours=30))
    agency.run()
    return agency


def replace_bytes(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


def test_the_digest_follows_every_kind_of_code(tmp_path, monkeypatch):
    monkeypatch.setattr(version, "__file__", str(tmp_path / "version.py"))
    digests = [version.code_digest.__wrapped__()]
    for name in ("a.py", "a.sql", "tables.toml", "report.html", "report.css", "report.js"):
        for content in "12":
            (tmp_path / name).write_text(content)
            digests.append(version.code_digest.__wrapped__())
    assert len(set(digests)) == len(digests)
    (tmp_path / "a.pyc").write_text("compiled")
    assert version.code_digest.__wrapped__() == digests[-1]


def test_new_code_reuses_nothing(refreshed, monkeypatch):
    states = refreshed.root / ".carbarn/versions/work_orders.parquet"
    assert "Nothing is new" in refreshed.run()
    for module in (running, applying):
        monkeypatch.setattr(module, "code_digest", lambda: "upgraded")
    assert "Nothing is new" not in refreshed.run()
    assert b"upgraded" in states.read_bytes()


@pytest.mark.parametrize("place", ["results", "snapshot"])
@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("fleet_sizes.parquet", lambda path: replace_bytes(path, b"sized", b"sizes")),
        ("fleet_sizes.parquet", lambda path: path.write_bytes(path.read_bytes()[:-9])),
        ("report.html", lambda path: replace_bytes(path, b"All vehicles", b"All vehicler")),
        ("manifest.json", lambda path: replace_bytes(path, b"All vehicles", b"All vehicler")),
        ("manifest.json", lambda path: replace_bytes(path, b'"snapshot"', b'"snapshoe"')),
    ],
)
def test_damaged_results_are_not_published_again(refreshed, place, name, damage):
    refreshed.run()
    sizes, workspace = refreshed.rows(SIZES), Workspace(refreshed.root)
    damage((workspace.results if place == "results" else workspace.current_results()) / name)
    assert "All vehicles" in refreshed.run()
    assert refreshed.rows(SIZES) == sizes
    published = duckdb.read_parquet(str(workspace.results / "fleet_sizes.parquet"))
    assert sorted(published.select("status").fetchall()) == sorted((r["status"],) for r in sizes)
    assert b"vehicler" not in (workspace.results / "report.html").read_bytes()


def test_edited_row_states_are_rebuilt(refreshed, tmp_path):
    agency = Agency(shutil.copytree(refreshed.root, tmp_path / "copy"))
    agency.run()
    states = agency.root / ".carbarn/versions/work_orders.parquet"
    replace_bytes(states, b'"order": [1, 2]', b'"order": [2, 1]')
    agency.file("inbox/2024-02.csv", export(2))
    agency.run()
    assert b'"order": [1, 2, 3]' in states.read_bytes()
