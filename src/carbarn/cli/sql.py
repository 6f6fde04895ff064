"""`carbarn sql`."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from carbarn.cli.answers import show_answer, show_catalog, write_answer
from carbarn.cli.options import Format, WorkspaceOption
from carbarn.errors import InputError


def sql(
    query: Annotated[
        str | None, typer.Argument(metavar="QUERY", help="Leave it out for a prompt.")
    ] = None,
    workspace: WorkspaceOption = Path(),
    format: Annotated[
        Format | None, typer.Option(help="Default: table, or what --output's name ends in.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the answer here.")
    ] = None,
    describe: Annotated[
        bool, typer.Option("--describe", help="List the tables, or the columns of the one named.")
    ] = False,
) -> None:
    """Query the result tables by name. `--describe` says what each table and column holds."""
    if describe:
        show_catalog(query, format or Format.table)
    elif query is None and output is None:
        from carbarn.cli.prompt import prompt

        prompt(workspace, format or Format.table)
    elif output:
        _save(query or sys.stdin.read(), workspace, format, output)
    else:
        show_answer(str(query), workspace, format or Format.table)


def _belongs_to_workspace(target: Path, root: Path) -> bool:
    """Also any file that the settings name, or that the next refresh would load as an export."""
    from carbarn.refresh.topics import load_settings
    from carbarn.workspace.folders import Workspace
    from carbarn.workspace.inbox import OWN_FILES, claims

    names = [target.as_posix()]
    # On Windows, no relative path leads to another drive.
    with suppress(ValueError):
        names.append(Path(os.path.relpath(target, root)).as_posix())
    if OWN_FILES.fullmatch(names[-1]) or names[-1].lower().startswith("inbox/"):
        return True
    try:
        settings = load_settings(Workspace(root).settings_file)
    except InputError:
        return target.exists() and target.is_relative_to(root)
    return any(claims(source, name) for source in settings.source for name in names) or any(
        target.is_relative_to(path.resolve()) for path in settings.input_files()
    )


def _save(query: str, workspace: Path, format: Format | None, output: Path) -> None:
    from carbarn.workspace.results_query import answering

    root, target = workspace.resolve(), output.resolve()
    if target.is_dir():
        raise InputError(f"{output} is a folder. Name a file, such as {output / 'answer.csv'}.")
    if _belongs_to_workspace(target, root):
        raise InputError(f"{output} is among the workspace's own files. Save the answer elsewhere.")
    suffix = output.suffix.lower()
    if suffix in (".xlsx", ".xls"):
        raise InputError(f"{output} can't be a workbook. Name a .csv, .json or .parquet file.")
    partial = target.with_name(f".{target.name}.partial")
    try:
        with answering(query, workspace) as cursor:
            if suffix == ".parquet" and format is None:
                from carbarn.cli.parquet_answers import write_parquet

                write_parquet(cursor, partial)
            else:
                chosen = format or (Format.json if suffix == ".json" else Format.csv)
                with partial.open("w", encoding="utf-8", newline="") as file:
                    write_answer(cursor, chosen, file)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{output} can't be written ({error.strerror}). Choose another.") from None
    finally:
        if partial.exists():
            partial.unlink()
