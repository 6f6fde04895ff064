"""`carbarn what-if`."""

import sys
from pathlib import Path
from textwrap import fill
from typing import Annotated, Any

import typer

from carbarn.cli.options import Format, FormatOption, WorkspaceOption

SIZES = ("fleet_size", "fleet_size_low", "fleet_size_high")
IN_TABLE = ("fleet", "required", *SIZES, "owned", "coverage")


def _count(meaning: str) -> Any:
    return typer.Option(metavar="N", help=meaning)


def _factor(meaning: str) -> Any:
    return typer.Option(metavar="X", help=f"Multiplies {meaning}.", show_default=False)


def what_if(
    context: typer.Context,
    fleet: Annotated[
        str, typer.Argument(metavar="FLEET", help='Its name, or "all" where records name none.')
    ],
    required: Annotated[int | None, _count("Vehicles needed at the peak.")] = None,
    bays: Annotated[int | None, _count("Jobs that the shop can work on at once.")] = None,
    failure_factor: Annotated[float, _factor("the rate of failures: 1.1 is 10% more")] = 1.0,
    repair_factor: Annotated[float, _factor("the time that repairs take")] = 1.0,
    waiting_factor: Annotated[float, _factor("the waiting before work: 0 is none")] = 1.0,
    owned: Annotated[
        int | None, _count("Give the coverage of this many vehicles. Default: today's.")
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Of days to cover, such as 0.99.")
    ] = None,
    workspace: WorkspaceOption = Path(),
    format: FormatOption = Format.table,
) -> None:
    """What a fleet would need with another service or shop. It changes nothing."""
    from carbarn.cli.formats import write_rows
    from carbarn.fleets.checks.findings import doubt, is_doubtful
    from carbarn.planning import prompt
    from carbarn.planning.findings import scenario_finding
    from carbarn.planning.settings import Change
    from carbarn.refresh.topics import load_settings
    from carbarn.workspace import catalog
    from carbarn.workspace.folders import Workspace

    settings = load_settings(Workspace(workspace.absolute()).settings_file)
    changes = {name: context.params[name] for name in Change.model_fields}
    row, plan = prompt.what_if(workspace, settings, fleet, changes)
    columns = [c.name for c in catalog.tables()["scenarios"].columns if c.name != "scenario"]
    said = [doubt(plan), scenario_finding(row, plan)]
    texts = [
        "".join(c if c.isprintable() else " " for c in found.sentence) for found in said if found
    ]
    is_table = format is Format.table
    if not (is_table and is_doubtful(plan)):
        shown = IN_TABLE if is_table else columns
        write_rows(shown, [[row.get(name) for name in shown]], format, sys.stdout)
        texts = ["", *texts] if is_table else texts[:-1]
    for text in texts:
        typer.echo(fill(text, 100), err=not is_table)
