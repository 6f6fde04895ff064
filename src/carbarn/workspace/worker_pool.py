"""Share a large agency's calculations with worker processes on the machine's other cores.

Threads would be slower than none, since these calculations hold Python's lock. loky, unlike
multiprocessing, neither imports the user's own script again nor forks DuckDB's threads.
"""

import gc
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

from carbarn.workspace.lean_imports import load_libraries_leanly

Item = TypeVar("Item")
Answer = TypeVar("Answer")
# Starting a worker takes about as long as fitting and sizing this many.
FLEETS_PER_WORKER = 15
MOST_WORKERS = 3


class WorkerPool:
    """A job is a function of plain values that writes nothing. Its errors reach the caller."""

    def __init__(self) -> None:
        self._executor: Executor | None = None
        self._futures: WeakSet[Future[Any]] = WeakSet()

    def start_for(self, fleets: int) -> None:
        """Start as many workers as would pay, if any. They serve until the refresh ends."""
        if self._executor or fleets < FLEETS_PER_WORKER:
            return
        import loky

        if workers := min(fleets // FLEETS_PER_WORKER, loky.cpu_count() - 1, MOST_WORKERS):
            self._executor = loky.ProcessPoolExecutor(
                workers,
                initializer=_prepare_worker,
                initargs=(os.getpid(),),
                env={"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"},
            )

    def close(self) -> None:
        for future in list(self._futures):
            future.cancel()
        if self._executor:
            self._executor.shutdown()

    def submit(self, function: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        """Returns a call that gives the answer, and works it out unless a worker has begun to."""
        job = partial(function, *arguments)
        if not self._executor:
            return job
        future = self._executor.submit(job)
        self._futures.add(future)
        return lambda: job() if future.cancel() else future.result()

    def map(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        """Workers start from the last item, and meet the caller on the way."""
        answers = [self.submit(function, item) for item in reversed(items)]
        return (answer() for answer in reversed(answers))


def _prepare_worker(refresh_pid: int) -> None:
    import psutil

    def end_with_refresh() -> None:
        # A killed refresh can't stop its workers, and stays a zombie until its parent looks.
        with suppress(psutil.NoSuchProcess):
            refresh = psutil.Process(refresh_pid)
            while refresh.status() != psutil.STATUS_ZOMBIE:
                with suppress(psutil.TimeoutExpired):
                    refresh.wait(0.5)
        os._exit(1)

    threading.Thread(target=end_with_refresh, daemon=True).start()
    gc.set_threshold(200_000)
    load_libraries_leanly()
