"""`carbarn serve` and `carbarn deploy`."""

from pathlib import Path
from typing import Annotated

import typer

Workspaces = Annotated[
    list[Path] | None,
    typer.Option(
        "--workspace", "-w", metavar="DIR", help="A folder with carbarn.toml; repeatable."
    ),
]
# Hidden from the list of arguments, where Typer would print its Python type.
MoreWorkspaces = Annotated[list[Path] | None, typer.Argument(metavar="DIR", hidden=True)]


def _roots(*given: list[Path] | None) -> list[Path]:
    return [root for roots in given for root in roots or []] or [Path()]


def serve(
    more: MoreWorkspaces = None,
    workspace: Workspaces = None,
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="For Prefect's server and UI.")
    ] = 4200,
    parallel: Annotated[
        int, typer.Option(min=1, metavar="N", help="The most workspaces to refresh at once.")
    ] = 2,
) -> None:
    """Refresh on a schedule, under Prefect. Each DIR is a workspace, refreshed at the start too."""
    from carbarn.flows import launch

    launch.serve(_roots(workspace, more), port, parallel, typer.echo)


def deploy(
    pool: Annotated[str, typer.Option(metavar="NAME", help="Created if it doesn't exist.")],
    more: MoreWorkspaces = None,
    workspace: Workspaces = None,
) -> None:
    """Schedule workspaces for Prefect workers. Each DIR is one; the pool is at PREFECT_API_URL."""
    from carbarn.flows import launch

    launch.deploy(_roots(workspace, more), pool, typer.echo)
