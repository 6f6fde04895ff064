"""What every step knows about the refresh that it is part of."""

from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Protocol

from carbarn.settings import Settings
from carbarn.workspace.folders import Workspace
from carbarn.workspace.spare_cores import SpareCores

# Starting a helper takes about as long as calibrating this many.
FLEETS_PER_HELPER = 10


class Closable(Protocol):
    def close(self) -> None: ...


@dataclass
class Run:
    workspace: Workspace
    settings: Settings
    run_id: int
    # A digest of the settings and files as they stood when the refresh began.
    inputs: str
    # The folders that have findings and charts.
    speakers: tuple[str, ...]
    # Whether to redo everything, instead of only what new records touch.
    rebuild: bool = False
    # Kept open from one step to the next, which saves starting DuckDB for each.
    stage: Closable | None = field(default=None, repr=False)
    cores: SpareCores = field(default_factory=lambda: SpareCores(helpers=0), repr=False)

    def enlist_cores(self, fleets: int) -> None:
        """Unless it has helpers already. They serve until the refresh ends."""
        if not self.cores.helpers:
            self.cores = SpareCores(helpers=fleets // FLEETS_PER_HELPER)

    def modules(self, name: str) -> list[ModuleType]:
        return [import_module(f"carbarn.{folder}.{name}") for folder in self.speakers]

    def close_stage(self) -> None:
        stage, self.stage = self.stage, None
        if stage:
            stage.close()
