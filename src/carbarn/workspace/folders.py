"""A workspace's folders, its refresh lock, and the record of its last refresh."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from carbarn.errors import InputError

MANIFEST = "manifest.json"


class RefreshRunningError(InputError):
    """Another process holds the workspace."""


@dataclass(frozen=True)
class Workspace:
    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "carbarn.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse_file(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def results(self) -> Path:
        return self.root / "results"

    @property
    def private(self) -> Path:
        """Working files. Deleting them loses no record and no result."""
        return self.root / ".carbarn"

    @property
    def staging(self) -> Path:
        return self.private / "staging"

    @property
    def snapshots(self) -> Path:
        return self.private / "snapshots"

    @property
    def last_run_file(self) -> Path:
        return self.private / "last_run.json"

    @contextmanager
    def locked(self, wait_seconds: float = 1.0) -> Iterator[None]:
        """The operating system holds this lock, and frees it when its process dies."""
        from filelock import FileLock, Timeout

        self.private.mkdir(exist_ok=True)
        lock = FileLock(self.private / "refresh.lock")
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            raise RefreshRunningError(
                f"Another refresh of {self.root} is already running. "
                "Wait for it to finish; `carbarn status` shows it."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def current_results(self) -> Path | None:
        """Where to read results: a snapshot, which no refresh changes, if there is one."""
        if manifest := read_json(self.results / MANIFEST):
            snapshot = self.snapshots / str(manifest["snapshot"])
            return snapshot if (snapshot / MANIFEST).exists() else self.results
        # Where folders can't be swapped in one step, results/ is absent for an instant.
        return max((path.parent for path in self.snapshots.glob(f"*/{MANIFEST}")), default=None)

    def manifest(self) -> dict[str, Any]:
        folder = self.current_results()
        return read_json(folder / MANIFEST) if folder else {}


def read_json(path: Path) -> dict[str, Any]:
    """Empty where the file is absent or damaged."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Readers see the old content or the new, never a part."""
    partial = path.with_suffix(".partial")
    with partial.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=1, default=str)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def link_or_copy(source: Path | str, target: Path | str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
