"""Keep workspaces deployed, and take their runs in this process's children, until stopped."""

import asyncio
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from uuid import UUID

import httpx
import psutil
from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner

from carbarn.errors import InputError

from .deployments import deployment_for
from .runs import crash_unfinished_runs, free_idle_slot, refresh_soon
from .schedules import WorkspaceSchedule
from .server import Server

POLL_SECONDS = 3
SETTINGS_CHECK_SECONDS = 10
RECONNECT_SECONDS = 15
GRACE_SECONDS = 5


class Service:
    def __init__(
        self, server: Server, roots: list[Path], parallel: int, say: Callable[[str], None]
    ) -> None:
        self.server, self.roots, self.parallel, self.say = server, roots, parallel, say
        self.schedules: dict[Path, WorkspaceSchedule] = {}
        self.deployment_ids: dict[Path, UUID] = {}

    def run_forever(self) -> None:
        """Ends only by an exception, such as KeyboardInterrupt."""
        try:
            while True:
                try:
                    self._serve_while_connected()
                except httpx.HTTPError as error:
                    self.server.check_alive()
                    self.say(f"{self.server.unreachable(error)} Trying again.")
                    time.sleep(RECONNECT_SECONDS)
        finally:
            self._pause_deployments()

    def _serve_while_connected(self) -> None:
        runner = Runner(
            "carbarn",
            query_seconds=POLL_SECONDS,
            prefetch_seconds=0,
            limit=self.parallel,
            pause_on_shutdown=False,
        )
        faults: list[BaseException] = []

        def take_runs() -> None:
            # The runs' processes inherit this, so Ctrl-C reaches them only as an orderly cancel.
            if sys.platform != "win32":
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                asyncio.run(runner.start())
            except BaseException as fault:
                faults.append(fault)

        self.schedules.clear()
        for deployment_id in self._deploy_changed(runner):
            crash_unfinished_runs(deployment_id)
            free_idle_slot(deployment_id)
            refresh_soon(deployment_id)
        # In a thread, so that signals come to this one, which stops things in order.
        thread = threading.Thread(target=take_runs, daemon=True)
        thread.start()
        try:
            while not faults:
                time.sleep(SETTINGS_CHECK_SECONDS)
                self.server.check_alive()
                with suppress(httpx.HTTPError):
                    self._deploy_changed(runner)
            fault = faults[0]
            while isinstance(fault, BaseExceptionGroup):
                fault = fault.exceptions[0]
            # The runner's word for a server that has stopped answering.
            raise httpx.ConnectError(str(fault)) if isinstance(fault, RuntimeError) else fault
        finally:
            if runner.started:
                runner.execute_in_background(runner.astop)
                thread.join(GRACE_SECONDS)
            self._end_children()
            thread.join(GRACE_SECONDS)

    def _deploy_changed(self, runner: Runner) -> list[UUID]:
        deployed = []
        for schedule in map(WorkspaceSchedule.read, self.roots):
            root, earlier = schedule.root, self.schedules.get(schedule.root)
            # Settings that break later keep their schedule, and fail on it.
            if earlier and (schedule.problem or schedule == earlier):
                continue
            try:
                deployment_id = runner.add_deployment(deployment_for(schedule))
            except InputError as error:
                if len(self.roots) == 1 and not self.deployment_ids:
                    raise
                self.say(str(error))
            else:
                assert isinstance(deployment_id, UUID)
                self.deployment_ids[root] = deployment_id
                deployed.append(deployment_id)
                self.say(str(schedule))
            self.schedules[root] = schedule
        return deployed

    def _end_children(self) -> None:
        """All but the server. A refresh loses nothing by being killed."""
        server_pid = self.server.process.pid if self.server.process else None
        children = []
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if child.pid != server_pid:
                    children += [child, *child.children(recursive=True)]
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        psutil.wait_procs(children, timeout=GRACE_SECONDS)

    def _pause_deployments(self) -> None:
        """Paused, a deployment gathers no late runs while nothing serves it."""
        with suppress(httpx.HTTPError, RuntimeError), get_client(sync_client=True) as client:
            for deployment_id in self.deployment_ids.values():
                with suppress(ObjectNotFound):
                    client.pause_deployment(deployment_id)
                    crash_unfinished_runs(deployment_id)
                    free_idle_slot(deployment_id)
