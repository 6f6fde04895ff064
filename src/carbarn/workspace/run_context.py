"""What every step knows about the refresh that it is part of."""

from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Protocol

from carbarn.settings import Settings
from carbarn.workspace.folders import Workspace
from carbarn.workspace.worker_pool import WorkerPool


class Closable(Protocol):
    def close(self) -> None: ...


@dataclass
class Run:
    workspace: Workspace
    settings: Settings
    run_id: int
    # A digest of the settings and files as they stood when the refresh began.
    inputs: str
    # Those that have something to do, in order.
    topics: tuple[str, ...]
    # Whether to redo everything, instead of only what new records touch.
    rebuild: bool = False
    # Kept open from one step to the next, which saves starting DuckDB for each.
    stage: Closable | None = field(default=None, repr=False)
    pool: WorkerPool = field(default_factory=WorkerPool, repr=False)

    @property
    def reporting_folders(self) -> tuple[str, ...]:
        """The shared steps have findings and charts too."""
        return (*self.topics, "lifetimes", "clean")

    def modules(self, name: str) -> list[ModuleType]:
        return [import_module(f"carbarn.{folder}.{name}") for folder in self.reporting_folders]

    def close_stage(self) -> None:
        stage, self.stage = self.stage, None
        if stage:
            stage.close()
