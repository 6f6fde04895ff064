"""One refresh as a Prefect flow, with a task for each step."""

import logging
import re
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from textwrap import indent
from typing import Any

import duckdb
import httpx
from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.exceptions import MissingContextError
from prefect.runtime import deployment
from prefect.states import Failed

from carbarn.errors import EXPLAINED, InputError, PassingError
from carbarn.refresh.running import RunResult, refresh
from carbarn.refresh.steps import Step
from carbarn.workspace.folders import RefreshRunningError
from carbarn.workspace.run_context import Run

from .runs import cancel_overdue_runs

TRANSIENT = (PassingError, OSError, duckdb.IOException)
RETRY_WAITS_SECONDS = [2.0, 5.0, 10.0]


class FilesRefusedError(InputError):
    """The run published, but without some of its files."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(f"Published, but not everything was loaded. {' '.join(result.refused)}")
        self.result = result


def _without_traceback(record: logging.LogRecord) -> bool:
    """An explained fault is a sentence in the UI's log too."""
    if record.exc_info and isinstance(record.exc_info[1], EXPLAINED):
        record.exc_info = None
    return True


class _RunLog(logging.Handler):
    """Puts the steps' counts and times in the log of the task or flow run that is under way."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(MissingContextError):
            get_run_logger().log(record.levelno, "%s", record.getMessage())


logging.getLogger("carbarn").addHandler(_RunLog())
logging.getLogger("carbarn").setLevel(logging.INFO)
for _logger in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_without_traceback)


def _is_transient(task: object, task_run: object, state: State[Any]) -> bool:
    return isinstance(state.data, TRANSIENT)


def _as_task(step: Step, run: Run) -> None:
    # A closure, as Prefect would walk through any arguments looking for futures.
    @task(
        name=step.name,
        task_run_name=step.name,
        description=step.activity,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_WAITS_SECONDS),
        retry_delay_seconds=RETRY_WAITS_SECONDS,
        retry_condition_fn=_is_transient,
    )
    def one_step() -> None:
        step(run)

    one_step()


def _refresh_when_free(root: Path, as_of: str | None, rebuild: bool) -> RunResult:
    """Tasks retry their own faults. This retries a workspace that is busy before the first."""
    started = []

    def execute(step: Step, run: Run) -> None:
        started.append(step)
        _as_task(step, run)

    # Someone at a terminal would rather be told of another refresh than wait for it.
    busy = (PassingError, RefreshRunningError) if deployment.id else (PassingError,)
    waits_seconds = list(RETRY_WAITS_SECONDS)
    while True:
        try:
            return refresh(root, as_of, execute=execute, may_skip=False, rebuild=rebuild)
        except busy as error:
            if started or not waits_seconds:
                raise
            get_run_logger().warning("%s Trying again.", error)
            time.sleep(waits_seconds.pop(0))


def _show_outcome(root: Path, outcome: str, text: str, whole: str = "") -> None:
    """Show the text as an artifact, in the run's log, and in the service's output.

    Only the artifact has the whole summary below it.
    """
    get_run_logger().info("%s", text)
    # Indented as code, so that no text from the records is taken for markup.
    text, whole = indent(text, "    "), indent(whole, "    ")
    markdown = f"{text}\n\n### Every finding\n\n{whole}" if whole else text
    name = deployment.name or root.name
    key = "-".join(["summary", *re.findall(r"[a-z0-9]+", name.lower())])
    with suppress(httpx.HTTPError):
        create_markdown_artifact(markdown, key=key, description=f"The refresh {outcome}.")
    if deployment.id:
        print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {root}: {outcome}.\n{text}", flush=True)


@flow(name="carbarn-refresh", persist_result=False)
def refresh_workspace(
    workspace: str, as_of: str | None = None, rebuild: bool = False
) -> RunResult | State[Any]:
    """Load a workspace's new exports and refresh its results."""
    root = Path(workspace)
    if deployment.id:
        cancel_overdue_runs(deployment.id)
    try:
        result = _refresh_when_free(root, as_of, rebuild)
    except EXPLAINED as error:
        _show_outcome(root, "failed", str(error))
        return Failed(message=str(error), data=error)
    if result.refused:
        _show_outcome(
            root, f"published run {result.run_id}, but refused files", result.brief, result.summary
        )
        refusal = FilesRefusedError(result)
        return Failed(name="FilesRefused", message=str(refusal), data=refusal)
    _show_outcome(root, f"published run {result.run_id}", result.brief, result.summary)
    return result
