"""Imports run one way, and the quick commands load no heavy library."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from tests.simulated_orders import with_january

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "carbarn"
# A folder may import those before it. The single modules beside them serve every step.
IN_ORDER = [
    *("models", "catalog", "settings", "readers", "ingest", "clean", "fit", "decide"),
    *("summary", "report", "publish", "setup", "flows", "cli"),
]
FOR_MODELS = {
    *("numpy", "scipy", "lifelines", "pandas", "bisect", "collections", "contextlib", "copy"),
    *("dataclasses", "fractions", "functools", "heapq", "itertools", "math", "time", "typing"),
    # To silence lifelines and HiGHS.
    *("warnings", "os", "threading"),
}


def imports(folder):
    """Every module that the folder's files name, inside functions too."""
    found = set()
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


def test_every_folder_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(IN_ORDER) - {"flows"}


@pytest.mark.parametrize("name", IN_ORDER[:-1])
def test_no_step_imports_a_later_one(name):
    later = tuple(f"carbarn.{other}." for other in IN_ORDER[IN_ORDER.index(name) + 1 :])
    found = imports(ROOT / "flows" if name == "flows" else PACKAGE / name)
    assert found and [module for module in found if f"{module}.".startswith(later)] == []


def test_models_import_only_mathematics_and_each_other():
    outside = [m for m in imports(PACKAGE / "models") if not m.startswith("carbarn.models.")]
    assert {module.split(".")[0] for module in outside} - FOR_MODELS == set()


def test_only_flows_imports_prefect():
    for folder, is_expected in ((PACKAGE, False), (ROOT / "flows", True)):
        assert any(module.split(".")[0] == "prefect" for module in imports(folder)) == is_expected


@pytest.mark.parametrize(
    "arguments", [["--help"], ["sql", "from fleet_sizes"], ["status"], ["run"]], ids=" ".join
)
def test_quick_commands_load_no_heavy_library(arguments, agency):
    with_january(agency).run()
    command = [sys.executable, "-X", "importtime", "-m", "carbarn", *arguments]
    result = subprocess.run(command, cwd=agency.root, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded & {"prefect", "lifelines", "pandas", "scipy", "pyarrow"} == set()
