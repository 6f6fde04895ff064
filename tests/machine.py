"""What tests need from the machine: programs, ports and carbarn as a process of its own."""

import os
import socket
import subprocess
import sys
import time

import pytest

CARBARN = [sys.executable, "-m", "carbarn"]


def missing(reason):
    """Skip the test. CI installs everything, so there a skip would hide a fault."""
    (pytest.fail if os.environ.get("CARBARN_TESTS_NEED_ALL") else pytest.skip)(reason)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def carbarn_process(*arguments, **options):
    command = [*CARBARN, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=400, **options)


def wait_for(condition, seconds=300):
    """The condition's first true value. The limit is only there to end a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
    return found
