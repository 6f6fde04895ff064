"""Flows, the service and work pools, against real Prefect servers on loopback."""

import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import httpx
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from carbarn.flows.environment import NO_CALLS_OUT
from carbarn.refresh.steps import STEPS
from tests.agency import Agency
from tests.machine import CARBARN, carbarn_process, free_port, wait_for
from tests.simulated_orders import export, with_january

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

PREFECT = [sys.executable, "-m", "prefect"]
ENDED = {"COMPLETED", "FAILED", "CRASHED"}
# Due once a year, half a year from now.
NOT_SOON = f'schedule = "0 3 1 {(datetime.now().month + 5) % 12 + 1} *"\n'


class Machine:
    """Starts processes with a mark in their environment, by which their offspring are found."""

    def __init__(self, folder):
        self.folder, self.mark = folder, uuid.uuid4().hex
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        self.env = inherited | {"HOME": str(folder), "TEST_MARK": self.mark}

    def start(self, *command, **env):
        log = self.folder / f"{uuid.uuid4().hex}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                [*map(str, command)],
                env=self.env | env,
                cwd=self.folder,
                stdout=file,
                stderr=file,
                start_new_session=True,
            )
        process.output = log.read_text
        return process

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("TEST_MARK") == self.mark:
                    found.append(process)
        return found

    def close(self):
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()


class Api:
    def __init__(self, port):
        self.address = f"http://127.0.0.1:{port}"
        self.url = f"{self.address}/api"
        self.http = httpx.Client(trust_env=False, timeout=60)

    def is_up(self):
        with suppress(httpx.HTTPError):
            return self.http.get(f"{self.url}/health").is_success

    def send(self, method, path, body=None):
        """The server answers 503 while its SQLite database is busy."""

        def answered():
            response = self.http.request(method, f"{self.url}/{path}", json=body)
            return response.status_code != 503 and response.raise_for_status()

        return wait_for(answered)

    def post(self, path, **body):
        return self.send("POST", path, body).json()

    def deployment(self, agency):
        mine = {"workspace": str(agency.root)}
        return next((d for d in self.post("deployments/filter") if d["parameters"] == mine), None)

    def runs(self, agency, types=ENDED):
        chosen = {"state": {"type": {"any_": list(types)}}}
        runs = self.post("flow_runs/filter", flow_runs=chosen, sort="START_TIME_ASC")
        return [run for run in runs if run["parameters"]["workspace"] == str(agency.root)]

    def of_run(self, kind, run):
        return self.post(f"{kind}/filter", flow_runs={"id": {"any_": [run["id"]]}})

    def add_run(self, agency, days_late=0, tags=()):
        due = (datetime.now(UTC) - timedelta(days=days_late)).isoformat()
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due}}
        path = f"deployments/{self.deployment(agency)['id']}/create_flow_run"
        return self.post(path, state=state, tags=list(tags))


@pytest.fixture
def machine(tmp_path):
    with closing(Machine(tmp_path)) as machine:
        yield machine


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """An ordinary Prefect server, as an office would run."""
    with closing(Machine(tmp_path_factory.mktemp("server"))) as host:
        api = Api(port := free_port())
        api.home = host.folder / "prefect"
        settings = NO_CALLS_OUT | {"PREFECT_HOME": str(api.home)}
        process = host.start(*PREFECT, "server", "start", "--no-ui", "--port", port, **settings)
        wait_for(lambda: api.is_up() or process.poll() is not None)
        assert api.is_up(), process.output()
        yield api


def run_flow(agency, machine, server, **env):
    env = machine.env | {"PREFECT_API_URL": server.url} | env
    return carbarn_process("run", "-w", agency.root, env=env)


def assert_other_sites_are_kept_out(api):
    def status(method, path="flow_runs/filter", **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return api.http.request(method, f"{api.url}/{path}", headers=named).status_code

    for origin in ("https://news.example", "http://127.0.0.1:1", "null"):
        assert status("POST", origin=origin) == status("GET", "version", origin=origin) == 403
        assert status("OPTIONS", origin=origin, access_control_request_method="DELETE") == 403
    assert status("GET", "version", host="rebound.example") == 403
    assert status("GET", "version", sec_fetch_site="cross-site", sec_fetch_dest="image") == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws{api.url[4:]}/events/out", origin="https://news.example", proxy=None)

    # Its own pages need a token, also through a tunnel. The tests' other requests are scripts'.
    tunnel = {"host": "localhost:8080", "origin": "http://localhost:8080"}
    assert status("POST", **tunnel) == 403
    token = api.send("GET", "csrf-token?client=page").json()["token"]
    assert status("POST", **tunnel, prefect_csrf_token=token, prefect_csrf_client="page") == 200


def test_serve_publishes_a_dropped_export_on_schedule_and_leaves_no_process(machine):
    agency = with_january(Agency(machine.folder / "Bus%20Depot"), NOT_SOON)
    broken = Agency(machine.folder / "other" / "agency").settings("shedule = 1")
    api = Api(port := free_port())
    serve = machine.start(
        *CARBARN,
        "serve",
        "-w",
        broken.root,
        "-w",
        agency.root,
        "--port",
        port,
        PREFECT_SERVER_API_AUTH_STRING="ops:sesame",
    )
    api.http.auth = ("ops", "sesame")

    wait_for(lambda: "published run 1" in serve.output() or serve.poll() is not None)
    assert agency.value("select count(*) from work_orders") == 32, serve.output()
    assert "<title>Prefect" in api.http.get(api.address, follow_redirects=True).text
    assert api.http.post(f"{api.url}/flow_runs/filter", auth=None).status_code == 401
    assert_other_sites_are_kept_out(api)
    (failed,) = wait_for(lambda: api.runs(broken))
    assert "shedule is not a setting" in failed["state"]["message"]
    assert api.deployment(agency)["name"] != api.deployment(broken)["name"]

    agency.file("inbox/2024-02.csv", export(2))
    with_january(agency, 'schedule = "*/15 * * * * *"\ntimezone = "America/Chicago"\n')
    wait_for(lambda: agency.value("select count(*) from work_orders") == 64)
    assert wait_for(lambda: api.runs(agency)[1:])[0]["auto_scheduled"]
    assert api.deployment(agency)["schedules"][0]["schedule"]["timezone"] == "America/Chicago"
    addresses = {
        address.ip
        for process in [psutil.Process(serve.pid), *psutil.Process(serve.pid).children()[:1]]
        for connection in process.net_connections()
        for address in filter(None, (connection.laddr, connection.raddr))
    }
    assert addresses == {"127.0.0.1"}

    wait_for(lambda: api.runs(agency, ["RUNNING"]))
    # As a terminal sends Ctrl-C: to the whole group.
    os.killpg(serve.pid, signal.SIGINT)
    assert serve.wait(120) == 0
    assert machine.processes() == []
    assert "Traceback" not in serve.output()
    assert not (machine.folder / ".prefect").exists()
    assert agency.value("select count(*) from work_orders") == 64


def test_a_port_in_use_and_broken_settings_are_told_in_a_sentence(agency, machine):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = ("serve", "-w", agency.root, "--port", taken.getsockname()[1])
        for settings, cause in (("shedule = 1", "not a setting"), (NOT_SOON, "is in use")):
            agency.settings(settings)
            result = carbarn_process(*arguments, env=machine.env)
            assert (result.returncode, result.stderr.count("\n")) == (2, 1)
            assert cause in result.stderr


def test_an_unreachable_server_is_told_in_a_sentence(agency, machine):
    result = run_flow(with_january(agency), machine, Api(free_port()))
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "does not answer" in result.stderr


def test_each_step_is_a_task_and_a_refused_file_shows(agency, machine, server):
    with_january(agency).file("inbox/notes.csv", "remark,author\nhello,me\n")
    result = run_flow(agency, machine, server)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "Loaded inbox/2024-01.csv" in result.stdout

    (run,) = server.runs(agency)
    assert run["state_name"] == "FilesRefused"
    assert "inbox/notes.csv" in run["state"]["message"]
    expected = {(step.name, "COMPLETED") for step in STEPS}
    wait_for(
        lambda: {(t["name"], t["state_type"]) for t in server.of_run("task_runs", run)} == expected
    )

    def logged():
        logs = server.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return " ".join(log["message"] for log in logs if log["task_run_id"])

    wait_for(lambda: all(f"{step.name}: done in" in logged() for step in STEPS))
    assert "vehicles 8" in logged()
    (artifact,) = server.of_run("artifacts", run)
    brief, whole = artifact["data"].split("### Every finding")
    assert brief.split() == result.stdout.split()
    assert "vehicles recommended" in whole


def test_an_outage_is_retried_and_bad_input_is_not(agency, machine, server):
    url = f"postgresql+psycopg://eam:pant0graph@127.0.0.1:{free_port()}/eam"
    agency.settings('[[source]]\nkind = "work_orders"\nurl_env = "EAM_URL"\nquery = "select 1"')
    for given_url, tries in ((url.replace("://", ":"), 1), (url, 4)):
        result = run_flow(agency, machine, server, EAM_URL=given_url)
        assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
        run = server.runs(agency)[-1]
        assert run["state"]["message"] == result.stderr.strip()

        def failed_tasks(run=run):
            return [t for t in server.of_run("task_runs", run) if t["state_type"] == "FAILED"]

        assert [(t["name"], t["run_count"]) for t in wait_for(failed_tasks)] == [("ingest", tries)]
    logs = str(server.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}}))
    assert "could not be read" in logs
    assert "Traceback" not in logs
    records = b"".join(path.read_bytes() for path in server.home.glob("prefect.db*"))
    assert b"could not be read" in records
    assert b"pant0graph" not in records + result.stderr.encode()


def test_the_temporary_server_uses_the_users_home_and_dies_with_its_parent(agency, machine, server):
    # A copy of a database that is already set up saves the first start's half minute.
    (home := machine.folder / "home").mkdir()
    shutil.copy(server.home / "memo_store.toml", home)
    with closing(sqlite3.connect(server.home / "prefect.db")) as original:
        original.execute("vacuum into ?", [str(home / "prefect.db")])
    command = [*CARBARN, "run", "--prefect", "-w", with_january(agency).root]

    killed = machine.start(*command, PREFECT_HOME=str(home))
    (child,) = wait_for(lambda: [p for p in machine.processes() if "temporary" in p.cmdline()])
    temporary = Api(child.cmdline()[-2])
    # Paused, the parent keeps its server up.
    killed.send_signal(signal.SIGSTOP)
    wait_for(temporary.is_up)
    for headers, status in (({}, 401), ({"origin": "https://news.example"}, 403)):
        answer = temporary.http.post(f"{temporary.url}/flow_runs/filter", headers=headers)
        assert answer.status_code == status
    killed.kill()
    wait_for(lambda: not machine.processes())

    result = carbarn_process(*command[3:], env=machine.env | {"PREFECT_HOME": str(home)})
    assert (result.returncode, result.stderr, machine.processes()) == (0, "", [])
    assert not (agency.root / ".carbarn" / "prefect").exists()
    with closing(sqlite3.connect(home / "prefect.db")) as records:
        tasks = records.execute(
            "select task_run.name from task_run join flow_run on flow_run.id = flow_run_id "
            "where task_run.state_type = 'COMPLETED' and parameters like ?",
            [f"%{agency.root}%"],
        )
        assert {name for (name,) in tasks} == {step.name for step in STEPS}


def test_two_workers_share_the_runs_and_never_one_workspace(machine, server):
    busy, missed, failing = (
        with_january(Agency(machine.folder / name / "agency"), NOT_SOON) for name in "abc"
    )
    (failing.root / "inbox" / "2024-01.csv").unlink()
    env = NO_CALLS_OUT | {"PREFECT_API_URL": server.url}
    roots = (busy.root, missed.root, failing.root)
    deployed = carbarn_process("deploy", "--pool", "state", *roots, env=machine.env | env)
    assert deployed.returncode == 0, deployed.stderr
    server.add_run(busy)
    for days_late in (3, 2, 1):
        server.add_run(missed, days_late, ["auto-scheduled"])
    # Without the run that deploying adds, only the missed nights are left.
    (first,) = [run for run in server.runs(missed, ["SCHEDULED"]) if run["tags"] == ["carbarn"]]
    server.send("DELETE", f"flow_runs/{first['id']}")

    for name in ("north", "south"):
        worker = ("worker", "start", "--pool", "state", "--name", name, "--limit", 1)
        home = str(machine.folder / name)
        machine.start(*PREFECT, *worker, **env, PREFECT_HOME=home, PREFECT_WORKER_QUERY_SECONDS="1")
    wait_for(lambda: len(server.runs(busy)) == 2 and server.runs(missed) and server.runs(failing))

    assert [run["state_type"] for run in server.runs(busy)] == ["COMPLETED"] * 2
    assert all(a["end_time"] <= b["start_time"] for a, b in pairwise(server.runs(busy)))
    assert [run["state_type"] for run in server.runs(missed)] == ["COMPLETED"]
    assert [run["state_name"] for run in server.runs(missed, ["CANCELLED"])] == ["Skipped"] * 2
    assert "no file to load" in server.runs(failing)[0]["state"]["message"]
    assert (busy.column("select run_id from runs"), missed.column("select run_id from runs")) == (
        [1, 2],
        [1],
    )
    runs = [run for agency in (busy, missed, failing) for run in server.runs(agency)]
    logs = server.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"] for run in runs]}})
    assert all(f"Worker '{name}' submitting" in str(logs) for name in ("north", "south"))


def test_serve_on_a_given_server_recovers_from_its_own_death(agency, machine, server):
    command = (*CARBARN, "serve", "-w", with_january(agency, NOT_SOON).root)
    machine.start(*command, PREFECT_API_URL=server.url)
    wait_for(lambda: server.runs(agency, ["RUNNING"]))
    machine.close()
    for days_late in (3, 2, 1):
        server.add_run(agency, days_late, ["auto-scheduled"])

    serve = machine.start(*command, PREFECT_API_URL=server.url)
    wait_for(lambda: server.runs(agency, ["COMPLETED"]))
    serve.terminate()
    assert serve.wait(120) == 0
    assert machine.processes() == []
    assert [run["state_type"] for run in server.runs(agency)] == ["CRASHED", "COMPLETED"]
    assert len(server.runs(agency, ["CANCELLED"])) == 3
    assert server.deployment(agency)["paused"]
    assert agency.value("select count(*) from work_orders") == 32
