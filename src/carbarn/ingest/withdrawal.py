"""Take a file that was loaded by mistake out of the records, or put it back."""

from pathlib import PurePosixPath

from carbarn.errors import InputError
from carbarn.ingest.archive import delete_loads
from carbarn.wording import suggestion
from carbarn.workspace.folders import Workspace
from carbarn.workspace.warehouse import fetch_rows, open_warehouse, transaction


def withdraw(
    workspace: Workspace, name: str, sha256: str = "", undo: bool = False
) -> tuple[str, int]:
    """Returns the file's path and how many versions changed. Their bytes stay in the warehouse."""
    if not workspace.warehouse_file.exists():
        raise InputError(f"Nothing has been loaded in {workspace.root}. Point -w at the workspace.")
    with workspace.locked(), open_warehouse(workspace) as db, transaction(db):
        versions = fetch_rows(db, "select file_id, path, sha256 from files")
        path = _find_path(workspace, name, {version["path"] for version in versions})
        file_ids = [
            v["file_id"] for v in versions if v["path"] == path and v["sha256"].startswith(sha256)
        ]
        if not file_ids:
            raise InputError(f"No version of {path} has a sha256 of {sha256}; see the loads table.")
        delete_loads(db, "file_id", file_ids)
        db.execute("update files set is_withdrawn = $2 where file_id in $1", [file_ids, not undo])
    return path, len(file_ids)


def _find_path(workspace: Workspace, name: str, paths: set[str]) -> str:
    given = PurePosixPath(name.replace("\\", "/"))
    if given.as_posix() in paths:
        return given.as_posix()
    on_disk = (workspace.root.cwd() / name).resolve()
    matches = [path for path in paths if (workspace.root / path).resolve() == on_disk]
    matches = matches or [path for path in paths if PurePosixPath(path).name == given.as_posix()]
    if len(matches) != 1:
        raise InputError(f"{name} names no one loaded file.{suggestion(name, sorted(paths))}")
    return matches[0]
