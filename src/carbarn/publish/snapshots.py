"""Replace results/ in one step, and keep a few unchanging snapshots for queries under way."""

import ctypes
import logging
import os
import re
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

from carbarn.publish import history
from carbarn.publish.held_files import DISCARDED, clear, duplicate, held_error
from carbarn.wording import counted
from carbarn.workspace.folders import (
    MANIFEST,
    Workspace,
    file_sha256,
    is_damaged,
    link_or_copy,
    read_manifest,
    with_checksum,
    write_json,
)
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.run_context import Run
from carbarn.workspace.warehouse import fetch_value, open_warehouse, parquet_sql, sql_text

log = logging.getLogger(__name__)

KEPT_SNAPSHOTS = 3
REPORT = "report.html"
# The template marks what is true of one run only, and puts what replaces it in a comment after it.
THIS_RUN_ONLY = re.compile(rb"<!--news-->.*?<!--standing (.*?)-->", re.S)
AT_FDCWD, RENAME_EXCHANGE = -100, 2


def tidy(workspace: Workspace) -> None:
    """Clear what a killed refresh left behind."""
    retired = workspace.private / "retired"
    if (retired / MANIFEST).exists() and not workspace.results.exists():
        retired.rename(workspace.results)
    for name in (DISCARDED, "spill"):
        shutil.rmtree(workspace.private / name, ignore_errors=True)
    for name in ("staging", "incoming", "incoming_snapshot", "retired"):
        clear(workspace, workspace.private / name)
    published = read_manifest(workspace.results).get("snapshot")
    for snapshot in workspace.snapshots.glob("*"):
        if published and snapshot.name > published:
            shutil.rmtree(snapshot, ignore_errors=True)


def are_current(run: Run, loads_digest: str) -> bool:
    """Whether running the steps would only give the last results again."""
    folder, manifest = run.workspace.current_results(), run.workspace.manifest()
    return (
        folder is not None
        and (manifest.get("inputs"), manifest.get("loads")) == (run.inputs, loads_digest)
        and not manifest["refused"]
        and not any(source.url_env for source in run.settings.source)
        and utc_now() < datetime.fromisoformat(manifest["fresh_until"])
        and not is_damaged(folder)
    )


def publish_again(run: Run) -> None:
    """The last results, with this run added to their history."""
    workspace, staging = run.workspace, run.workspace.staging
    folder, manifest = workspace.current_results(), workspace.manifest()
    assert folder is not None
    staging.mkdir()
    rewritten = {f"{table}.parquet" for table in (*history.tables(), "changes")}
    for name in manifest["sizes"].keys() - rewritten - {REPORT}:
        duplicate(folder / name, staging / name)
    (staging / REPORT).write_bytes(THIS_RUN_ONLY.sub(rb"\1", (folder / REPORT).read_bytes()))
    with open_warehouse(workspace) as db:
        history.record_run(db, staging, run.run_id, manifest["as_of"], [], manifest["input_files"])
        changes = parquet_sql(folder / "changes.parquet")
        had_changes = fetch_value(db, f"select count(*) from {changes}")
        emptied = sql_text(staging / "changes.parquet")
        db.execute(f"copy (from {changes} limit 0) to {emptied} (format parquet)")
    if had_changes:
        _rewrite_workbook(run, manifest["as_of"], manifest["doubts"])
    texts = {text: manifest[f"unchanged_{text}"] for text in ("summary", "brief")}
    install(workspace, manifest | texts | {"run_id": run.run_id})


def _rewrite_workbook(run: Run, as_of: str | None, doubts: list[str]) -> None:
    from carbarn.publish.sheets import WORKBOOK, start_workbook
    from carbarn.workspace.stage import Stage

    with closing(Stage(run)) as stage:
        moment = datetime.fromisoformat(as_of) if as_of else None
        (stage.folder / WORKBOOK).write_bytes(start_workbook(stage, moment, doubts)())


def install(workspace: Workspace, manifest: dict[str, Any]) -> None:
    """Make the files at the top of the staging folder the results."""
    name = f"{utc_now():%Y%m%d%H%M%S%f}-{manifest['run_id']}"
    files = sorted(p for p in workspace.staging.iterdir() if p.is_file() and p.name != MANIFEST)
    # A disk takes many flushes at once in about the time of one.
    with ThreadPoolExecutor(8) as threads:
        digests = list(threads.map(_flushed_sha256, files))
    manifest = manifest | {
        "snapshot": name,
        "sizes": {path.name: path.stat().st_size for path in files},
        "sha256": {path.name: digest for path, digest in zip(files, digests, strict=True)},
    }
    write_json(workspace.staging / MANIFEST, with_checksum(manifest))
    log.info("publish: run %s, %s", manifest["run_id"], counted(len(files), "file"))

    incoming, snapshot = workspace.private / "incoming", workspace.private / "incoming_snapshot"
    for folder in (incoming, snapshot):
        clear(workspace, folder)
        folder.mkdir()
        for path in [*files, workspace.staging / MANIFEST]:
            duplicate(path, folder / path.name)
    _carry_over_users_files(workspace, incoming)
    workspace.snapshots.mkdir(exist_ok=True)
    snapshot.rename(workspace.snapshots / name)
    _swap_in(workspace, incoming)
    older = sorted(path for path in workspace.snapshots.iterdir() if path.name != name)
    for folder in [workspace.staging, incoming, *older[: 1 - KEPT_SNAPSHOTS]]:
        shutil.rmtree(folder, ignore_errors=True)
    shutil.rmtree(workspace.private / "retired", ignore_errors=True)


def _flushed_sha256(path: Path) -> str:
    # A link to a published table is on the disk already, and a reader may have it open.
    if path.stat().st_nlink == 1:
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    return file_sha256(path)


def _carry_over_users_files(workspace: Workspace, incoming: Path) -> None:
    results = workspace.results
    ours = read_manifest(results).get("sizes", {})
    for path in results.iterdir() if results.is_dir() else []:
        # Office marks a file that it has open with one named ~$, which nobody else may read.
        if not (path.name in ours or (incoming / path.name).exists() or path.name[:2] == "~$"):
            try:
                if path.is_dir():
                    shutil.copytree(path, incoming / path.name, copy_function=link_or_copy)
                else:
                    link_or_copy(path, incoming / path.name)
            except (PermissionError, shutil.Error):
                raise held_error(workspace) from None


def _swap_in(workspace: Workspace, incoming: Path) -> None:
    results, retired = workspace.results, workspace.private / "retired"
    if results.exists() and _exchange(incoming, results):
        return
    for wait_seconds in (0.5, 2, 5, None):
        try:
            if results.exists():
                results.rename(retired)
            break
        except PermissionError:
            if wait_seconds is None:
                raise held_error(workspace) from None
            time.sleep(wait_seconds)
    incoming.rename(results)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders at a stroke, where the system can."""
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return renameat2 is not None and not renameat2(
        AT_FDCWD, bytes(one), AT_FDCWD, bytes(other), RENAME_EXCHANGE
    )
