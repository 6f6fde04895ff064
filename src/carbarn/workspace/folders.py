"""A workspace's folders, its refresh lock, and the record of its last refresh."""

import hashlib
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
        if manifest := read_manifest(self.results):
            snapshot = self.snapshots / str(manifest["snapshot"])
            return snapshot if read_manifest(snapshot) else self.results
        # Where folders can't be swapped in one step, results/ is absent for an instant.
        return max((path.parent for path in self.snapshots.glob(f"*/{MANIFEST}")), default=None)

    def manifest(self) -> dict[str, Any]:
        folder = self.current_results()
        return read_manifest(folder) if folder else {}


def with_checksum(content: dict[str, Any]) -> dict[str, Any]:
    """As it will read from JSON. Content that was stored so is whole if this leaves it the same."""
    text = json.dumps(content | {"checksum": None}, default=str, sort_keys=True)
    return dict(json.loads(text), checksum=hashlib.sha256(text.encode()).hexdigest())


def read_manifest(folder: Path) -> dict[str, Any]:
    """Empty where it is absent or damaged. Releases up to 0.2.0 wrote it without digests."""
    manifest = read_json(folder / MANIFEST)
    is_unchecked = manifest.keys() & {"snapshot", "checksum", "sha256"} == {"snapshot"}
    return manifest if is_unchecked or with_checksum(manifest) == manifest else {}


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_damaged(folder: Path) -> bool:
    """Whether these results differ from those that were published."""
    manifest = read_manifest(folder)
    return not manifest or not all(
        (folder / name).is_file() and file_sha256(folder / name) == sha256
        for name, sha256 in manifest.get("sha256", {}).items()
    )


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
