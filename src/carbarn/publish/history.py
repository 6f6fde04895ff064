"""The warehouse's account of each run, and the last run's state for `carbarn status`."""

import json
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from carbarn.version import __version__
from carbarn.workspace import catalog
from carbarn.workspace.folders import Workspace, read_json, write_json
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.warehouse import (
    Connection,
    fetch_value,
    open_warehouse,
    parquet_sql,
    sql_file,
    sql_text,
    transaction,
)

# A URL doesn't belong in the settings, but one may be pasted there, if only in a comment.
PASSWORD_IN_URL = re.compile(r"(://[^:/\s]*:)\S*(?=@)")


def _histories() -> dict[str, str]:
    return {table.name: table.history_of for table in catalog.tables().values() if table.history_of}


def tables() -> list[str]:
    return ["runs", "run_files", *_histories()]


def loads_digest(db: Connection) -> str:
    """Changes whenever a load is added or withdrawn."""
    digest = "bit_xor(hash(load_id, file_id, fingerprint, is_withdrawn))"
    query = f"select count(*) || ':' || coalesce({digest}, 0)"
    return str(fetch_value(db, f"{query} from files left join loads using (file_id)"))


def begin_run(workspace: Workspace, settings_text: str) -> tuple[int, str]:
    """The new run's id, and `loads_digest`. Settles the fate of a run that was killed."""
    started_at = utc_now()
    published = workspace.manifest().get("run_id", 0)
    settings_text = PASSWORD_IN_URL.sub(r"\1***", settings_text)
    _update_last_run_file(
        workspace, status="running", started_at=started_at, run_id=None, message=None
    )
    with open_warehouse(workspace) as db, transaction(db):
        db.execute(f"update runs set status = 'succeeded' where run_id = {published:d}")
        _undo_unpublished_runs(db, "interrupted", "It was stopped before it published.")
        run_id = max(fetch_value(db, "select coalesce(max(run_id), 0) from runs"), published) + 1
        values = ", ".join(map(sql_text, (started_at, __version__, settings_text)))
        db.execute(
            "insert into runs (run_id, status, started_at, carbarn_version, settings) "
            f"values ({run_id}, 'running', {values})"
        )
        digest = loads_digest(db)
    _update_last_run_file(workspace, run_id=run_id)
    return run_id, digest


def _undo_unpublished_runs(db: Connection, status: str, message: str) -> None:
    running = "(select run_id from runs where status = 'running')"
    for table in _histories():
        db.execute(f"delete from {table} where run_id in {running}")
    db.execute(f"delete from run_files where first_run_id in {running}")
    db.execute(
        "update run_files set last_run_id = (select max(run_id) from runs where status = "
        f"'succeeded') where last_run_id in {running}"
    )
    db.execute(
        f"update runs set status = '{status}', message = {sql_text(message)} "
        "where status = 'running'"
    )


def fail_run(workspace: Workspace, run_id: int | None, error: BaseException) -> None:
    """`run_id` is None if the run failed before it got one."""
    if run_id and workspace.manifest().get("run_id") == run_id:
        finish_run(workspace, run_id, workspace.manifest()["refused"])
        return
    status = "failed" if isinstance(error, Exception) else "interrupted"
    message = str(error) or type(error).__name__
    _update_last_run_file(workspace, status=status, message=message)
    if run_id:
        with open_warehouse(workspace) as db, transaction(db):
            _undo_unpublished_runs(db, status, message)


def finish_run(workspace: Workspace, run_id: int, refused: list[str]) -> None:
    _update_last_run_file(workspace, status="succeeded", message=" ".join(refused) or None)
    with open_warehouse(workspace) as db:
        db.execute(f"update runs set status = 'succeeded' where run_id = {run_id}")


def _update_last_run_file(workspace: Workspace, **facts: object) -> None:
    noted = read_json(workspace.last_run_file) | facts
    try:
        write_json(workspace.last_run_file, noted)
    except OSError:
        # A full disk has no room for a new file, but the old one's block can be written over.
        # Otherwise `carbarn status` would go on reporting the last success.
        with suppress(OSError), workspace.last_run_file.open("r+b") as file:
            file.write(json.dumps(noted, default=str).encode())
            file.truncate()


def record_run(
    db: Connection,
    folder: Path,
    run_id: int,
    as_of: datetime | str | None,
    refused: list[str],
    input_files: dict[str, str],
) -> None:
    """Add the results in `folder` to the history, and write the history tables beside them."""
    moment = f"{sql_text(as_of) if as_of else 'null'}::timestamp"
    message = sql_text(" ".join(refused)) if refused else "null"
    inputs = "".join(
        f" union by name select {sql_text(file)} as file, {sql_text(sha256)} as sha256"
        for file, sha256 in input_files.items()
    )
    with transaction(db):
        db.execute(f"update runs set as_of = {moment}, message = {message} where run_id = {run_id}")
        for history, table in _histories().items():
            columns = [row[0] for row in db.execute(f"describe {history}").fetchall()][2:]
            db.execute(
                f"delete from {history} where run_id = {run_id}; "
                f"insert into {history} select {run_id}, {moment}, {', '.join(columns)} "
                f"from {parquet_sql(folder / f'{table}.parquet')}"
            )
        db.execute(
            f"create or replace temp table this_run as select {run_id} as run_id; "
            "create or replace temp table used_files as "
            f"select distinct file, sha256 from {parquet_sql(folder / 'loads.parquet')} "
            f"where status = 'loaded'{inputs}"
        )
        db.execute(sql_file("run_files"))
    published = {table: f"from {table} order by all" for table in tables()} | {
        "runs": sql_file("runs")
    }
    for table, query in published.items():
        # The file may be a link into the last results, which must not change.
        (path := folder / f"{table}.parquet").unlink(missing_ok=True)
        db.execute(f"copy ({query}\n) to {sql_text(path)} (format parquet)")
