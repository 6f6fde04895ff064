"""Run one refresh as a Prefect flow."""

from pathlib import Path

from carbarn.refresh import RunResult


def run_as_flow(root: Path, as_of: str | None, rebuild: bool) -> RunResult:
    raise NotImplementedError
