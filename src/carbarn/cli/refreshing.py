"""`carbarn run` and `carbarn demo`."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from carbarn.cli.options import WorkspaceOption
from carbarn.errors import InputError

PrefectOption = Annotated[bool, typer.Option("--prefect", help="Run it as a Prefect flow.")]
VerboseOption = Annotated[
    bool,
    typer.Option("--verbose", "-v", help="Print every finding, and log each step."),
]


@contextmanager
def _showing_log() -> Iterator[None]:
    log, handler = logging.getLogger("carbarn"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def run(
    workspace: WorkspaceOption = Path(),
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="Use nothing later, such as 2024-10-14.")
    ] = None,
    prefect: PrefectOption = False,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Recompute all results, reusing none.")
    ] = False,
    verbose: VerboseOption = False,
) -> None:
    """Load new exports and refresh the results."""
    with _showing_log() if verbose else nullcontext():
        if prefect or os.environ.get("PREFECT_API_URL"):
            from carbarn.flows.launch import run_as_flow

            result = run_as_flow(workspace, as_of, rebuild)
        else:
            from carbarn.cli.progress import with_progress
            from carbarn.refresh.running import refresh

            execute = partial(with_progress, has_spinner=not verbose)
            result = refresh(workspace, as_of, execute=execute, rebuild=rebuild)
    typer.echo(result.summary if verbose else result.brief)
    if result.refused:
        raise InputError(f"Not everything was loaded. {result.refused[0]}")


def demo(
    workspace: WorkspaceOption = Path(),
    case: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="agency, or a paper: cherry, scranton, felea, heimann, lu."
        ),
    ] = "agency",
    prefect: PrefectOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Copy the simulated sample agency into the folder, and run it."""
    from carbarn.setup.samples import copy_sample

    copy_sample(case, workspace)
    what = "a simulated agency" if case == "agency" else f"the {case} paper's case"
    typer.echo(f"{workspace.absolute()} holds {what}.\n")
    run(workspace, prefect=prefect, verbose=verbose)
