"""The manual's examples run, and its reference pages are whole."""

import doctest
import re
import shlex
import shutil
import tomllib
import typing
from pathlib import Path

import duckdb
import pytest
from typer.testing import CliRunner

import carbarn
from carbarn import formulas
from carbarn.cli import app
from carbarn.refresh.tables_page import page
from carbarn.refresh.topics import settings_model
from carbarn.settings.base import Section
from carbarn.workspace import catalog

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "sample_data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


*QUERIES, DUCKDB_EXAMPLE = blocks(text_of("queries.md"), "sql")


@pytest.mark.parametrize("number", range(10))
def test_each_of_the_ten_queries_answers(number, sample):
    rows = sample("agency").rows(QUERIES[number])
    assert rows and None not in rows[0].values()


def test_the_vehicles_to_hold_are_those_that_the_summary_advises(sample):
    agency = sample("agency")
    held = {row["vehicle_id"] for row in agency.rows(QUERIES[8]) if row["advice"] == "hold"}
    advised = agency.column("select sentence from findings where starts_with(sentence, 'Hold,')")
    assert held and held == set(re.findall(r"\b\d{4}\b", " ".join(advised)))


def test_results_open_from_pandas_and_duckdb(sample, monkeypatch):
    monkeypatch.chdir(sample("agency").root)
    exec(blocks(text_of("queries.md"), "python")[0], names := {})
    recommended = names["sizes"].query("is_recommended")[["fleet", "fleet_size"]]
    with duckdb.connect() as db:
        assert db.execute(DUCKDB_EXAMPLE).fetchall() == list(recommended.itertuples(False)) != []


def test_the_python_examples_and_no_public_name_lacks_one(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(sample("agency").root, tmp_path / "demo"))
    outcome = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False)
    assert outcome.attempted and not outcome.failed
    text = text_of("python.md")
    assert [name for name in formulas.__all__ if f"f.{name}(" not in text] == []
    assert [name for name in carbarn.__all__ if f"`{name}" not in text] == ["__version__"]


def test_the_worked_example_prints_what_its_page_shows(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(real_data / "delhi-buses" / "DTC_IMP.xlsx", tmp_path)
    text = text_of("walkthrough.md")
    for step in "".join(blocks(text, "console")).split("$ carbarn ")[1:]:
        command, *shown = step.splitlines()
        printed = " ".join(CliRunner().invoke(app, shlex.split(command)).stdout.split())
        assert [line for line in shown if " ".join(line.split()) not in printed] == [], printed
        if command.startswith("init"):
            with (tmp_path / "delhi/carbarn.toml").open("a") as settings:
                settings.write(blocks(text, "toml")[0])


def test_the_page_of_tables_is_current():
    assert text_of("tables.md") == page(), "run: make tables"
    assert [name for name in catalog.tables() if f"### {name}\n" not in page()] == []


def keys_below(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for key, field in annotation.model_fields.items():
            yield field.alias or key
            yield from keys_below(field.annotation)
    for argument in typing.get_args(annotation):
        yield from keys_below(argument)


def test_every_setting_is_documented():
    manual = "".join(p.read_text(encoding="utf-8") for p in PAGES if p.name != "tables.md")
    as_code = re.findall(r"```.*?```|`[^`]+`", manual, re.S)
    assert set(keys_below(settings_model())) - set(re.findall(r"\w+", " ".join(as_code))) == set()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere_and_settings_parse(path):
    text = path.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for example in blocks(text, "toml"):
        assert set(tomllib.loads(example)) <= set(keys_below(settings_model()))
