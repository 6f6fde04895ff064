"""Throwaway database servers on loopback."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.parse import quote

import pytest
import sqlalchemy as sa

from tests.machine import free_port, missing

PASSWORD = "tr0lley/p@le%s"
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


@pytest.fixture(scope="session")
def postgresql_url():
    """A throwaway cluster on loopback that asks for a password."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=0
    )
    if not found:
        missing("PostgreSQL's server programs (initdb, pg_ctl) are not installed")
    # PostgreSQL refuses to run as root, and nobody else can enter root's pytest folders.
    user = "nobody" if IS_ROOT else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(found).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        port = free_port()
        run("initdb", "-U", "eam", "--pwfile=password", "-A", "scram-sha-256", "--no-sync")
        options = f"-p {port} -h 127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "-l", "log", "-o", options, "-w", "start")
        yield f"postgresql+psycopg://eam:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
        run("pg_ctl", "-m", "immediate", "-w", "stop")


@pytest.fixture(scope="session")
def mariadb_url():
    """It takes zero dates, as older MySQL servers do."""
    server = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
    if not (server and shutil.which("mariadb-install-db") and shutil.which("my_print_defaults")):
        missing("MariaDB's programs (mariadbd, mariadb-install-db) are not installed")
    with tempfile.TemporaryDirectory() as folder:
        port = free_port()
        options = ["--no-defaults", f"--datadir={folder}/data", "--skip-name-resolve"]
        options += ["--innodb-log-file-size=4M", "--innodb-flush-log-at-trx-commit=0"]
        options += ["--user=root"] * IS_ROOT
        subprocess.run(["mariadb-install-db", *options], check=True, capture_output=True)
        Path(folder, "init.sql").write_text(
            "create database eam;\n"
            f"grant all on eam.* to eam@'127.0.0.1' identified by '{PASSWORD}';\n"
        )
        options += ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder}/socket"]
        options += [f"--init-file={folder}/init.sql", "--sql-mode=ANSI_QUOTES"]
        url = f"mysql+pymysql://eam:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/eam"
        with subprocess.Popen([server, *options], stderr=subprocess.DEVNULL) as process:
            try:
                _wait_for(url, process)
                yield url
            finally:
                process.kill()


def _wait_for(url, process):
    deadline = time.monotonic() + 60
    while True:
        try:
            return sa.create_engine(url, poolclass=sa.pool.NullPool).connect().close()
        except sa.exc.OperationalError:
            if process.poll() is not None or time.monotonic() > deadline:
                raise
            time.sleep(0.1)


@pytest.fixture(params=["sqlite", "postgresql", "mariadb"])
def database_url(request, tmp_path, monkeypatch):
    """Also set as EAM_URL."""
    is_sqlite = request.param == "sqlite"
    url = (
        f"sqlite:///{tmp_path}/eam.db"
        if is_sqlite
        else request.getfixturevalue(f"{request.param}_url")
    )
    monkeypatch.setenv("EAM_URL", url)
    return url
