"""The ways into Prefect: one refresh, a service, or a work pool.

Prefect is imported inside the functions, once its settings are in place.
"""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from carbarn.errors import InputError
from carbarn.refresh.running import RunResult, explained, parse_as_of
from carbarn.settings.loading import read_settings_text
from carbarn.workspace.folders import Workspace

from .schedules import read_schedules
from .server import Server, prefect_server

Say = Callable[[str], None]
STARTING = "Starting a Prefect server. The first start takes about half a minute."


@contextmanager
def _connected(root: Path, port: int | None = None) -> Iterator[Server]:
    try:
        with prefect_server(root, port) as server:
            try:
                yield server
            except httpx.HTTPError as error:
                raise server.unreachable(error) from None
            finally:
                _send_last_records()
    except OSError as error:
        raise explained(error, Workspace(root.absolute())) or error from None


def _send_last_records() -> None:
    """Prefect sends logs and task states in the background, and the server is about to stop."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=5)


def run_as_flow(root: Path, as_of: str | None, rebuild: bool) -> RunResult:
    # These faults need no server to be found.
    parse_as_of(as_of)
    read_settings_text(Workspace(root.absolute()).settings_file)
    if sys.stderr.isatty() and not os.environ.get("PREFECT_API_URL"):
        print(STARTING, file=sys.stderr)
    with _connected(root):
        from .refresh_flow import FilesRefusedError, refresh_workspace

        try:
            result = refresh_workspace(str(root.absolute()), as_of, rebuild)
        except FilesRefusedError as refusal:
            return refusal.result
    assert isinstance(result, RunResult)
    return result


def serve(roots: Sequence[Path], port: int, parallel: int, say: Say) -> None:
    """Returns after Ctrl-C or SIGTERM, with everything that it started stopped."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    signals = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup, a closed terminal is no reason to stop.
    signals = [s for s in signals if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]

    def stop(*_: object) -> None:
        # A second Ctrl-C must not cut the stopping short.
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in signals:
        signal.signal(number, stop)
    with suppress(KeyboardInterrupt):
        readable_first = [schedule.root for schedule in read_schedules(roots)]
        if not os.environ.get("PREFECT_API_URL"):
            say(STARTING)
        with _connected(readable_first[0], port) as server:
            from .service import Service

            say(f"Prefect is at {server.address}. Ctrl-C stops carbarn serve.")
            Service(server, readable_first, parallel, say).run_forever()
    say("Stopped.")


def deploy(roots: Sequence[Path], pool: str, say: Say) -> None:
    """Raises InputError, after deploying the others, if any workspace is broken."""
    if not os.environ.get("PREFECT_API_URL"):
        raise InputError(
            "PREFECT_API_URL is not set, and a pool needs a server that its workers share. "
            "Set it, or use `carbarn serve` on one machine."
        )
    schedules, problems = read_schedules(roots), []
    with _connected(schedules[0].root):
        from .deployments import deploy_to_pool, ensure_pool

        ensure_pool(pool)
        for schedule in schedules:
            try:
                if schedule.problem:
                    raise InputError(schedule.problem)
                deploy_to_pool(schedule, pool)
                say(str(schedule))
            except InputError as error:
                problems.append(f"Not deployed: {error}")
    say(f"On each machine that should take runs: prefect worker start --pool {pool}")
    if problems:
        raise InputError("\n".join(problems))
