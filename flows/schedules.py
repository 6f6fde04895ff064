"""Which workspaces to refresh, under what names, and when."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tzlocal import get_localzone_name

from carbarn.errors import InputError
from carbarn.refresh.topics import load_settings
from carbarn.settings import Settings
from carbarn.workspace.folders import Workspace


@dataclass(frozen=True)
class WorkspaceSchedule:
    root: Path
    cron: str
    timezone: str
    # Why the settings can't be read. The workspace then fails, visibly, on the default schedule.
    problem: str | None = None

    @classmethod
    def read(cls, root: Path) -> "WorkspaceSchedule":
        settings_file, settings, problem = Workspace(root).settings_file, Settings(), None
        try:
            settings = load_settings(settings_file)
        except InputError as error:
            problem = str(error)
        except OSError as error:
            problem = f"{settings_file} can't be read ({error.strerror}). Check its permissions."
        return cls(root, settings.schedule, settings.timezone or _machine_timezone(), problem)

    @property
    def name(self) -> str:
        """Two agencies' folders may share a name, so a digest of the whole path follows it."""
        folder = self.root.resolve()
        readable = re.sub(r"[^\w-]+", "-", folder.name)
        return f"{readable}-{hashlib.sha256(bytes(folder)).hexdigest()[:8]}"

    def __str__(self) -> str:
        if self.problem:
            return f"{self.root} will fail until this is mended: {self.problem}"
        return f'{self.root} refreshes at "{self.cron}" ({self.timezone}), as {self.name}.'


def read_schedules(roots: Sequence[Path]) -> list[WorkspaceSchedule]:
    """One for each distinct folder, the readable ones first. At least one has to be readable."""
    distinct = {root.resolve(): root.absolute() for root in roots}
    schedules = sorted(
        map(WorkspaceSchedule.read, distinct.values()), key=lambda t: bool(t.problem)
    )
    if schedules[0].problem:
        raise InputError(schedules[0].problem)
    return schedules


def _machine_timezone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"
