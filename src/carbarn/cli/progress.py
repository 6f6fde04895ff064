"""Show which step is running, without disturbing the summary on standard output."""

import sys
import threading

from carbarn.refresh.steps import Step
from carbarn.workspace.lean_imports import load_libraries_leanly
from carbarn.workspace.run_context import Run

LONG_STEP_SECONDS = 3


def with_progress(step: Step, run: Run, has_spinner: bool) -> None:
    load_libraries_leanly()
    if has_spinner and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

        columns = (SpinnerColumn(), "{task.description}", TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
            progress.add_task(step.activity, total=None)
            step(run)
        return
    # A log has no use for a spinner; it gets a line only when a step is slow.
    notice = threading.Timer(
        LONG_STEP_SECONDS, print, [f"{step.activity}..."], {"file": sys.stderr}
    )
    notice.start()
    try:
        step(run)
    finally:
        notice.cancel()
