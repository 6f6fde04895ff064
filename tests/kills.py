"""Refresh in a child process that SIGKILLs itself at a chosen point."""

import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time

import carbarn
from carbarn.refresh.steps import STEPS

# The code that writes what outlasts a refresh.
WRITERS = (
    *("refresh/running", "workspace/folders", "workspace/warehouse", "ingest/archive"),
    *("ingest/loading", "ingest/repeats", "clean/versions/row_states"),
    *("publish/history", "publish/snapshots"),
)


def _refresh(root, fatal_line, delay_seconds, lines_run, writers):
    """Each line of the writers counts the first two times that it runs, so loops don't swamp."""
    visits, files = {}, tuple(f"carbarn/{name}.py" for name in writers)

    def die():
        time.sleep(delay_seconds)
        os.kill(os.getpid(), signal.SIGKILL)

    def count_line(frame, event, _):
        place = (frame.f_code.co_filename, frame.f_lineno)
        if event == "line" and next(visits.setdefault(place, itertools.count())) < 2:
            lines_run.value += 1
            if lines_run.value == fatal_line:
                # A delayed kill lands inside DuckDB or the system rather than between two lines.
                threading.Thread(target=die).start() if delay_seconds else die()
        return count_line

    def trace(frame, *_):
        return count_line if frame.f_code.co_filename.endswith(files) else None

    sys.settrace(trace)
    carbarn.run(root)


def refresh_until(root, fatal_line=None, delay_seconds=0, writers=WRITERS):
    """Returns the child's exit code, and how many lines it ran."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["carbarn.refresh.running", *(s.function.split(":")[0] for s in STEPS)]
    )
    lines_run = context.RawValue("i")
    child = context.Process(
        target=_refresh, args=(root, fatal_line, delay_seconds, lines_run, writers)
    )
    child.start()
    child.join()
    return child.exitcode, lines_run.value
