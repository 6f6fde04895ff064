"""Whether a workspace is well, from its results alone: this never waits for a refresh."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import duckdb

from carbarn.local_time import utc_now
from carbarn.settings.loading import read_settings_text
from carbarn.warehouse import NO_EXTENSIONS, Row, fetch_rows, parquet_sql
from carbarn.workspace import RefreshRunningError, Workspace, read_json


def health(root: Path) -> dict[str, Any]:
    workspace = Workspace(root.absolute())
    read_settings_text(workspace.settings_file)
    found: dict[str, Any] = {"results": None, "sources": [], "rejects": []}
    if folder := workspace.current_results():
        found = _published(folder)
    last_run = _last_run(workspace, found["results"])
    problems = []
    if last_run is None:
        problems.append("There has been no run yet. Start one with `carbarn run`.")
    elif last_run["status"] in ("failed", "interrupted"):
        problems.append(last_run.get("message") or "The last run was stopped before it published.")
    elif message := last_run.get("message"):
        problems.append(f"Not everything was loaded. {message}")
    for source in found["sources"]:
        if source["is_stale"]:
            symptom = (
                "its records have gone quiet" if source["is_quiet"] else "no new file has come"
            )
            problems.append(f"{source['source']} is stale: {symptom}. Check its export.")
    return {"is_healthy": not problems, "last_run": last_run, **found, "problems": problems}


def _published(folder: Path) -> dict[str, Any]:
    runs, sources, rejects = (
        parquet_sql(folder / f"{table}.parquet") for table in ("runs", "sources", "rejects")
    )
    with duckdb.connect(config=dict(NO_EXTENSIONS)) as db:
        found = {
            "results": fetch_rows(
                db, f"select run_id, as_of, started_at, message from {runs} where is_current"
            )[0],
            "rejects": fetch_rows(
                db, f"select cause, count(*) as rows from {rejects} group by all order by 2 desc, 1"
            ),
        }
        freshness = fetch_rows(db, f"from {sources}")
    for source in freshness:
        waited_days = (utc_now() - source["last_loaded_at"]) / timedelta(days=1)
        source["days_since_last_file"] = round(waited_days, 2)
        source["is_stale"] = source["is_quiet"] or waited_days > (source["stale_after_days"] or 1e9)
    return found | {"sources": freshness}


def _last_run(workspace: Workspace, published: Row | None) -> Row | None:
    noted = read_json(workspace.last_run_file)
    if noted.get("status") == "running":
        try:
            with workspace.locked(wait_seconds=0):
                # It may have ended since the first look.
                noted = read_json(workspace.last_run_file)
        except (RefreshRunningError, PermissionError):
            return noted
    if noted and noted["status"] != "running":
        return noted
    if published and noted.get("run_id", published["run_id"]) == published["run_id"]:
        return {key: published[key] for key in ("run_id", "started_at", "message")} | {
            "status": "succeeded"
        }
    return noted | {"status": "interrupted"} if noted else None
