"""Work out pure functions ahead of need, in processes on the machine's other cores.

multiprocessing would import the user's own script again, or fork DuckDB's threads. These helpers
do neither, and each ends when its standard input closes, so none outlives a killed refresh.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

from carbarn.workspace.lean_arrow import load_arrow_without_pandas

Item = TypeVar("Item")
Answer = TypeVar("Answer")
MOST_HELPERS = 3


class SpareCores:
    """`helpers` is how many would pay for their start; there may be fewer."""

    def __init__(self, helpers: int) -> None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        self.helpers = min(helpers, cores - 1, MOST_HELPERS)
        self._threads = ThreadPoolExecutor(max(self.helpers, 1))
        self._own = threading.local()
        self._processes: list[subprocess.Popen[bytes]] = []

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            process.kill()
            process.communicate()

    def start(self, *modules: str) -> None:
        """Have each helper start now, and import what its jobs will need."""
        for _ in range(self.helpers):
            self.later(_import_all, modules)

    def later(self, function: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        """Returns a call that gives the answer, and works it out unless a helper already has."""
        job = partial(function, *arguments)
        if self.helpers < 1:
            return job
        future = self._threads.submit(self._ask_helper, job)

        def answer() -> Answer:
            # Whatever failed in a helper is done again here, where an error shows as usual.
            found: list[Answer] = [] if future.cancel() or future.exception() else future.result()
            return found[0] if found else job()

        return answer

    def each(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        """`map`. Helpers start from the last item, and meet the caller on the way."""
        answers = [self.later(function, item) for item in reversed(items)]
        return (answer() for answer in reversed(answers))

    def _ask_helper(self, job: Callable[[], object]) -> Any:
        if not hasattr(self._own, "process"):
            self._own.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
            self._processes.append(self._own.process)
        # Whole or not at all: half a job would spoil the next.
        self._own.process.stdin.write(pickle.dumps(job))
        self._own.process.stdin.flush()
        return pickle.load(self._own.process.stdout)


def _import_all(modules: tuple[str, ...]) -> None:
    for name in modules:
        import_module(name)


if __name__ == "__main__":
    gc.set_threshold(200_000)
    load_arrow_without_pandas()
    while True:
        next_job, answers = pickle.load(sys.stdin.buffer), []
        with suppress(Exception):
            answers.append(next_job())
        pickle.dump(answers, sys.stdout.buffer)
        sys.stdout.buffer.flush()
