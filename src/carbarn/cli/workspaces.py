"""`carbarn init` and `carbarn withdraw`."""

from pathlib import Path
from typing import Annotated

import typer

from carbarn.cli.options import WorkspaceOption
from carbarn.errors import InputError


def init(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", hidden=True)],
    workspace: WorkspaceOption = Path(),
) -> None:
    """Put exports in the inbox, and write settings for them. Give each FILE as it was exported."""
    from carbarn.setup.workspace_files import initialise

    account, problem = initialise(files, workspace)
    typer.echo(account)
    if problem:
        raise InputError(problem)


def withdraw(
    file: Annotated[str, typer.Argument(metavar="FILE", help="As the loads table names it.")],
    workspace: WorkspaceOption = Path(),
    sha256: Annotated[
        str, typer.Option(metavar="DIGITS", help="Only the version whose sha256 starts so.")
    ] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Let the file count again.")] = False,
) -> None:
    """Stop counting a file that was loaded by mistake."""
    from carbarn.ingest import withdrawal
    from carbarn.wording import counted
    from carbarn.workspace.folders import Workspace

    path, versions = withdrawal.withdraw(Workspace(workspace.absolute()), file, sha256, undo)
    done = "Restored" if undo else "Withdrew"
    typer.echo(
        f"{done} {counted(versions, 'version')} of {path}. `carbarn run` updates the results."
    )
