"""The quick commands load no heavy library."""

import subprocess
import sys

import pytest

from tests.simulated_orders import with_january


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
