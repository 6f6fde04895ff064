"""What every step knows about the refresh that it is part of."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from carbarn.settings import Settings
from carbarn.workspace import Workspace

if TYPE_CHECKING:
    from carbarn.stage import Stage


@dataclass
class Run:
    workspace: Workspace
    settings: Settings
    run_id: int
    # A digest of the settings and files as they stood when the refresh began.
    inputs: str
    # Whether to redo everything, instead of only what new records touch.
    rebuild: bool = False
    # Kept open from one step to the next, which saves starting DuckDB for each.
    stage: "Stage | None" = field(default=None, repr=False)

    def close_stage(self) -> None:
        stage, self.stage = self.stage, None
        if stage:
            stage.db.close()
