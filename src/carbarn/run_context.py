"""What every step knows about the refresh that it is part of."""

from dataclasses import dataclass

from carbarn.settings import Settings
from carbarn.workspace import Workspace


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    settings: Settings
    run_id: int
    # A digest of the settings and files as they stood when the refresh began.
    inputs: str
    # Whether to redo everything, instead of only what new records touch.
    rebuild: bool = False
