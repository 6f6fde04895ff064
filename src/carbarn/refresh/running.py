"""One refresh: take the lock, run the steps, and leave a record of how it ended."""

import errno
import hashlib
import logging
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import duckdb

from carbarn.errors import CheckError, InputError, PassingError, StorageError
from carbarn.publish import history, snapshots
from carbarn.refresh.steps import STEPS, Step
from carbarn.refresh.topics import asks_for_nothing, load_settings, topics_in_use
from carbarn.settings import Settings
from carbarn.settings.loading import read_settings_text
from carbarn.version import code_digest
from carbarn.workspace.folders import Workspace
from carbarn.workspace.inbox import files_below, source_files, stat_signature
from carbarn.workspace.run_context import Run
from carbarn.workspace.warehouse import damage

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunResult:
    """`summary` has every finding, and `brief` the screenful that `carbarn run` prints.

    `refused` has a sentence for each file that was refused while the others were published.
    """

    run_id: int
    summary: str
    refused: tuple[str, ...]
    brief: str = ""


def parse_as_of(as_of: datetime | str | None) -> datetime | None:
    if as_of is None or isinstance(as_of, datetime):
        return as_of
    try:
        return datetime.fromisoformat(str(as_of).strip())
    except ValueError:
        raise InputError(
            f'--as-of "{as_of}" is not a time. Write it like 2024-10-14 or 2024-10-14T06:00.'
        ) from None


def refresh(
    root: Path,
    as_of: datetime | str | None = None,
    *,
    execute: Callable[[Step, Run], None] = Step.__call__,
    may_skip: bool = True,
    rebuild: bool = False,
) -> RunResult:
    """`execute` runs one step. With `may_skip`, none is run if nothing has changed."""
    workspace, moment = Workspace(root.absolute()), parse_as_of(as_of)
    settings_text = read_settings_text(workspace.settings_file)
    try:
        with workspace.locked():
            run_id = None
            try:
                snapshots.tidy(workspace)
                run_id, loads = history.begin_run(workspace, settings_text)
                settings = _settings(workspace, moment)
                inputs = _inputs_digest(workspace, settings, settings_text)
                run = Run(workspace, settings, run_id, inputs, topics_in_use(settings), rebuild)
                if may_skip and not rebuild and snapshots.are_current(run, loads):
                    log.info("Nothing is new, so the last results are published again.")
                    snapshots.publish_again(run)
                else:
                    _take_steps(run, execute)
                manifest = workspace.manifest()
            except BaseException as error:
                shutil.rmtree(workspace.staging, ignore_errors=True)
                with suppress(Exception):
                    history.fail_run(workspace, run_id, explained(error, workspace) or error)
                raise
            # The results are out. If this can't be written, the next refresh works it out.
            with suppress(OSError, duckdb.Error, PassingError):
                history.finish_run(workspace, run_id, manifest["refused"])
            return RunResult(
                run_id, manifest["summary"], tuple(manifest["refused"]), manifest["brief"]
            )
    except (OSError, duckdb.Error) as error:
        if explanation := explained(error, workspace):
            raise explanation from None
        raise


def _take_steps(run: Run, execute: Callable[[Step, Run], None]) -> None:
    try:
        for step in STEPS:
            execute(step, run)
    finally:
        run.pool.close()
        run.close_stage()


def _settings(workspace: Workspace, as_of: datetime | None) -> Settings:
    settings = load_settings(workspace.settings_file)
    if asks_for_nothing(settings):
        raise InputError(
            f"{workspace.settings_file} asks for nothing. Add a [[source]], or let "
            "`carbarn init FILE...` write one."
        )
    return settings.model_copy(update={"as_of": as_of}) if as_of else settings


def _inputs_digest(workspace: Workspace, settings: Settings, settings_text: str) -> str:
    names = {path for source in settings.source for path in source_files(workspace, source)}
    paths = {workspace.root / name for name in [*names, *files_below(workspace, "inbox", depth=5)]}
    for path in settings.input_files():
        paths.update(path.rglob("*") if path.is_dir() else [path])
    stats = [f"{path} {stat_signature(path)}" for path in sorted(paths) if path.exists()]
    state = [code_digest(), settings_text, str(settings.as_of), *stats]
    return hashlib.sha256("\n".join(state).encode(errors="replace")).hexdigest()


def explained(error: BaseException, workspace: Workspace) -> Exception | None:
    """Faults of the machine, in words that say what to do."""
    if isinstance(error, InputError | PassingError | CheckError):
        return error
    kept = "The last results are unchanged."
    if isinstance(error, duckdb.OutOfMemoryException):
        return StorageError(
            f"Memory ran out. Raise memory_limit in {workspace.settings_file}. {kept}"
        )
    is_full = isinstance(error, OSError) and error.errno in (
        errno.ENOSPC,
        errno.EDQUOT,
        errno.EFBIG,
    )
    signs = ("No space left", "not enough space", "quota exceeded", "File too large")
    if is_full or any(sign in str(error) for sign in signs):
        return StorageError(
            f"The disk that holds {workspace.root} is full. Free some space and run again. {kept}"
        )
    if isinstance(error, PermissionError):
        return StorageError(
            f"{error.filename or workspace.root} can't be written. Check its permissions. {kept}"
        )
    return damage(error, workspace.warehouse_file)
