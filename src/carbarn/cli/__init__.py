"""The command line. Each command imports what it needs only when it runs, to start quickly."""

import gc
import io
import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, ParamSpec

import typer

from carbarn.cli import gates, refreshing, serve, sql, status, what_if, workspaces
from carbarn.errors import EXPLAINED, InputError, PassingError
from carbarn.version import __version__

Arguments = ParamSpec("Arguments")

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    # Rich's tracebacks can show local variables, which may hold a database password.
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _explaining(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    @wraps(command)
    def explained(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except EXPLAINED as error:
            printable = "".join(c if c.isprintable() or c == "\n" else " " for c in str(error))
            typer.echo(printable, err=True)
            raise typer.Exit(2 if isinstance(error, InputError | PassingError) else 1) from None

    return explained


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"carbarn {__version__}")
        raise typer.Exit


@app.callback()
def _carbarn(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    """Fleet sizes, maintenance plans and availability from a transit agency's own records."""


COMMANDS: tuple[Callable[..., None], ...] = (
    refreshing.demo,
    workspaces.init,
    refreshing.run,
    serve.serve,
    serve.deploy,
    status.status,
    sql.sql,
    what_if.what_if,
    workspaces.withdraw,
    gates.gates,
)
for _command in COMMANDS:
    app.command()(_explaining(_command))


def main() -> None:
    # The matrices here are small, and idle BLAS threads would spin against DuckDB's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator claims memory in such large blocks that it adds a tenth to a small run.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                errors="backslashreplace", encoding=None if stream.isatty() else "utf-8"
            )
    # Most objects come from imports and live until the end, so looking for cycles among them is
    # a tenth of a small run, and more again at exit.
    gc.set_threshold(200_000)
    # Threads that feed Arrow, DuckDB or a worker need Python's lock briefly, and would wait 5 ms.
    sys.setswitchinterval(0.0005)
    try:
        app(prog_name="carbarn")
    finally:
        gc.freeze()
