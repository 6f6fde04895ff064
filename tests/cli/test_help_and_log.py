import re

import pytest
from typer.testing import CliRunner

from carbarn.cli import COMMANDS, app
from carbarn.refresh.steps import STEPS
from tests.simulated_orders import with_january


@pytest.mark.parametrize("command", [c.__name__.replace("_", "-") for c in COMMANDS])
def test_help_shows_no_python_type(command):
    result = CliRunner().invoke(app, [command, "--help"])
    assert result.exit_code == 0 and not re.search(r"list\[|Path\b|\[\[", result.stdout)


def test_verbose_logs_each_steps_counts_and_time(agency):
    log = with_january(agency).cli("run", "--verbose").stderr
    assert re.findall(r"(\w+): done in \d+\.\d\d s", log) == [step.name for step in STEPS]
    assert "ingest: 1 new file, 0 refused" in log
    assert re.search(r"clean: .*\bvehicles 8\b", log) and re.search(r"fit: .*\bfits 2\b", log)
    assert re.search(r"record: .*\bruns 1\b", log) and re.search(r"report: .*findings \d", log)
    assert "Nothing is new" in agency.cli("run", "--verbose").stderr
    assert agency.cli("run").stderr == ""
