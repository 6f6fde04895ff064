"""The prompt that `carbarn sql` opens when it has no query."""

import os
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path

import duckdb

from carbarn.cli.answers import show_answer, show_catalog
from carbarn.cli.options import Format
from carbarn.errors import InputError
from carbarn.workspace import catalog
from carbarn.workspace.folders import Workspace
from carbarn.workspace.results_query import is_complete, results_folder

HELP = "End a query with ; to run it. Also: .tables, .describe TABLE, .quit"


def prompt(workspace: Path, format: Format) -> None:
    """Each query sees the latest results, and none holds them while the prompt waits."""
    results_folder(workspace)
    read_line = _editor(workspace) if sys.stdin.isatty() else lambda _: input()
    tables = textwrap.fill(f"Tables: {', '.join(sorted(catalog.tables()))}", 100)
    print(f"{tables}\n\n{HELP}", file=sys.stdout if format is Format.table else sys.stderr)
    pending, has_failed, has_ended = "", False, False
    while not has_ended:
        try:
            line = read_line("   ...> " if pending else "carbarn> ")
        except KeyboardInterrupt:
            pending = ""
            continue
        except EOFError:
            line, has_ended = "", True
        if not pending and line.strip().rstrip(";") in (".quit", ".exit", "quit", "exit", r"\q"):
            break
        if not pending and line.lstrip().startswith("--"):
            continue
        pending = f"{pending}\n{line}".lstrip()
        if pending and (pending.startswith(".") or has_ended or is_complete(pending)):
            has_failed |= not _run_command(pending, workspace, format)
            pending = ""
    if has_failed and not sys.stdin.isatty():
        raise SystemExit(2)


def _run_command(text: str, workspace: Path, format: Format) -> bool:
    command, _, table = text.rstrip("; \n").partition(" ")
    try:
        if command in (".tables", ".describe"):
            show_catalog(table.strip() or None, Format.table)
        elif command.startswith("."):
            print(HELP)
        else:
            show_answer(text, workspace, format)
    except (InputError, KeyboardInterrupt, duckdb.InterruptException, RuntimeError) as error:
        print(error, file=sys.stderr)
        return False
    return True


def _editor(workspace: Path) -> Callable[[str], str]:
    from prompt_toolkit import PromptSession
    from prompt_toolkit.completion import WordCompleter
    from prompt_toolkit.history import FileHistory

    private = Workspace(workspace).private
    history = FileHistory(private / "sql_history") if os.access(private, os.W_OK) else None
    tables = catalog.tables()
    words = {*tables, *(column.name for table in tables.values() for column in table.columns)}
    session: PromptSession[str] = PromptSession(
        history=history, completer=WordCompleter(sorted(words)), complete_while_typing=False
    )
    return session.prompt
