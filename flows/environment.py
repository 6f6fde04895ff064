"""Prefect's settings. It reads them on import, so these are put in place first."""

import os
from pathlib import Path

from carbarn.workspace.folders import Workspace

LOOPBACK = "127.0.0.1"
NO_CALLS_OUT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
# The logs still go to the server, and so to the UI.
QUIET_TERMINAL = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


def configure(root: Path) -> Path:
    """Returns Prefect's home: the user's PREFECT_HOME, or else a folder inside the workspace."""
    for name, value in (NO_CALLS_OUT | QUIET_TERMINAL).items():
        os.environ.setdefault(name, value)
    if not os.environ.get("PREFECT_HOME"):
        os.environ["PREFECT_HOME"] = str(Workspace(root.absolute()).private / "prefect")
        # The key to the user's own server may be in their profile.
        profiles = Path("~/.prefect/profiles.toml").expanduser()
        if os.environ.get("PREFECT_API_URL") and os.access(profiles, os.R_OK):
            os.environ.setdefault("PREFECT_PROFILES_PATH", str(profiles))
    home = Path(os.environ["PREFECT_HOME"]).expanduser().absolute()
    home.mkdir(parents=True, exist_ok=True)
    return home


def point_at_loopback(port: int) -> None:
    os.environ["PREFECT_API_URL"] = f"http://{LOOPBACK}:{port}/api"
    # An office's proxy can't reach this machine's loopback.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if bypassed != "*":
        hosts = ",".join(filter(None, [bypassed, LOOPBACK]))
        os.environ.update(no_proxy=hosts, NO_PROXY=hosts)
