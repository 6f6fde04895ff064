"""Whether a workspace is well, from its results alone: this never waits for a refresh."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import duckdb

from carbarn.settings.loading import read_settings_text
from carbarn.workspace.folders import RefreshRunningError, Workspace, is_damaged, read_json
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.warehouse import NO_EXTENSIONS, Row, fetch_rows, parquet_sql, sql_file

DOUBTS = "select fleet, trust_reason from {} where trust = 'doubtful' order by fleet"


def health(root: Path, max_age_hours: float | None = None) -> dict[str, Any]:
    workspace = Workspace(root.absolute())
    read_settings_text(workspace.settings_file)
    found: dict[str, Any] = {"results": None, "sources": [], "rejects": [], "doubts": []}
    problems = []
    if folder := workspace.current_results():
        with suppress(duckdb.Error):
            found = _published(folder)
        if not found["results"] or is_damaged(folder):
            problems.append("The results are damaged. Replace them with `carbarn run`.")
    last_run = _last_run(workspace, found["results"])
    if last_run is None:
        problems.append("There has been no run yet. Start one with `carbarn run`.")
    elif last_run["status"] in ("failed", "interrupted"):
        problems.append(last_run.get("message") or "The last run was stopped before it published.")
    elif message := last_run.get("message"):
        problems.append(f"Not everything was loaded. {message}")
    elif last_run["status"] == "succeeded" and not folder:
        problems.append("The results are missing. Make them again with `carbarn run`.")
    if found["results"] and max_age_hours is not None:
        age_hours = (utc_now() - found["results"]["started_at"]) / timedelta(hours=1)
        if age_hours > max_age_hours:
            problems.append(
                f"No run has published for {age_hours:.1f} hours. Check that the schedule runs."
            )
    for source in found["sources"]:
        if source["is_stale"]:
            symptom = (
                "its records have gone quiet" if source["is_quiet"] else "no new file has come"
            )
            problems.append(f"{source['source']} is stale: {symptom}. Check its export.")
    return {"is_healthy": not problems, "last_run": last_run, **found, "problems": problems}


def _published(folder: Path) -> dict[str, Any]:
    runs, sources, rejects, plans = (
        parquet_sql(folder / f"{table}.parquet")
        for table in ("runs", "sources", "rejects", "fleet_plans")
    )
    with duckdb.connect(config=dict(NO_EXTENSIONS)) as db:
        db.execute(f"create view rejects as from {rejects}")
        found = {
            "results": fetch_rows(
                db, f"select run_id, as_of, started_at, message from {runs} where is_current"
            )[0],
            "rejects": fetch_rows(db, f"select cause, rows from ({sql_file('reject_causes')})"),
        }
        # Results of an earlier release have no checks.
        has_checks = (folder / "record_checks.parquet").exists()
        found["doubts"] = fetch_rows(db, DOUBTS.format(plans)) if has_checks else []
        freshness = fetch_rows(db, f"from {sources}")
    for source in freshness:
        waited_days = (utc_now() - source["last_loaded_at"]) / timedelta(days=1)
        source["days_since_last_file"] = round(waited_days, 2)
        source["is_stale"] = source["is_quiet"] or waited_days > (source["stale_after_days"] or 1e9)
    return found | {"sources": freshness}


def _read_last_run_file(workspace: Workspace) -> Row:
    noted = read_json(workspace.last_run_file)
    if "started_at" in noted:
        noted["started_at"] = datetime.fromisoformat(noted["started_at"])
    return noted if "started_at" in noted else {}


def _last_run(workspace: Workspace, published: Row | None) -> Row | None:
    noted = _read_last_run_file(workspace)
    if noted.get("status") == "running":
        try:
            with workspace.locked(wait_seconds=0):
                # It may have ended since the first look.
                noted = _read_last_run_file(workspace)
        except (RefreshRunningError, OSError):
            return noted
    if noted and noted["status"] != "running":
        return noted
    if published and noted.get("run_id", published["run_id"]) == published["run_id"]:
        return {key: published[key] for key in ("run_id", "started_at", "message")} | {
            "status": "succeeded"
        }
    return noted | {"status": "interrupted"} if noted else None
