"""Add this run to the history, and say what moved since the last."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from carbarn.publish import history
from carbarn.wording import number
from carbarn.workspace.folders import read_json, write_json
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import open_warehouse, sql_file, sql_union


def record(stage: Stage) -> None:
    intake = read_json(stage.scratch / "intake.json")
    for sentence in intake["refused"]:
        stage.warn("data", "refused", "refused", sentence, "alert")
    inputs = {_name(stage, path): _sha256(path) for path in stage.settings.input_files()}
    with open_warehouse(stage.workspace, stage.settings.duckdb_memory) as db:
        history.record_run(
            db, stage.folder, stage.run.run_id, stage.as_of, intake["refused"], inputs
        )
        loads_digest = history.loads_digest(db)
    write_json(stage.scratch / "recorded.json", {"input_files": inputs, "loads": loads_digest})
    for table in history.tables():
        stage.expose(table, stage.path(table))
    # A topic leaves its news here, where that is no move in a headline figure.
    news = stage.rows("from news") if stage.path("news").exists() else []
    stage.write("changes", [*news, *_changes(stage)])
    stage.write("warnings", stage.warnings())


def _name(stage: Stage, path: Path) -> str:
    root = stage.workspace.root
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    for part in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if part.is_file():
            with part.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def _changes(stage: Stage) -> Iterator[Row]:
    stage.execute(f"create or replace view headline_figures as {sql_union('headline_figures')}")
    for moved in stage.rows(sql_file("changes")):
        figure, before, after = moved["figure"], moved["before"], moved["after"]
        if before is None:
            how = f"is now {number(after)} {moved['unit']}, where there was no figure"
        elif after is None:
            how = f"was {number(before)} {moved['unit']}, and now has no figure"
        else:
            verb = "rose" if after > before else "fell"
            how = f"{verb} from {number(before)} to {number(after)} {moved['unit']}"
        method = f", now by the {moved['new_method']} method" if moved["new_method"] else ""
        message = f"{moved['fleet']}: the {figure} {how}{method}."
        yield {key: moved[key] for key in moved.keys() - {"unit"}} | {"message": message}
