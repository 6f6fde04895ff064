"""Load files into a throwaway warehouse, as `carbarn run` will."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from carbarn.ingest.causes import CURES
from carbarn.ingest.loading import Loader
from carbarn.ingest.repeats import list_rejects
from carbarn.readers.grid import UnreadableError
from carbarn.readers.times import OpenDateOrderError
from carbarn.settings import Settings
from carbarn.settings.sources import Source
from carbarn.wording import counted
from carbarn.workspace.cautions import Note, Question
from carbarn.workspace.warehouse import (
    NO_EXTENSIONS,
    Connection,
    Row,
    bring_to_format,
    fetch_rows,
    fetch_value,
)


@dataclass
class Trial:
    records: int = 0
    date_order: str | None = None
    findings: list[str] = field(default_factory=list)
    to_dos: list[str] = field(default_factory=list)


def why_unreadable(error: Exception) -> str:
    if isinstance(error, UnreadableError):
        return str(error)
    return f"it can't be read ({type(error).__name__}: {error}). Export it again."


def try_out(source: Source, settings: Settings, files: list[Path]) -> Trial:
    trial, undecided = Trial(), []
    with (
        tempfile.TemporaryDirectory() as scratch,
        duckdb.connect(Path(scratch) / "trial", config=dict(NO_EXTENSIONS)) as db,
    ):
        db.execute("set enable_progress_bar = false")
        bring_to_format(db)
        for number, file in enumerate(files):
            try:
                Loader(db, settings, source, number, Path(scratch)).load(file, None)
            except OpenDateOrderError as error:
                undecided.append(f"{file.name}: {error}")
            except Exception as error:
                why = why_unreadable(error)
                trial.to_dos.append(f"{file.name} will be refused as it stands: {why}")
        loads = fetch_rows(db, "from loads order by load_id")
        list_rejects(db)
        for load in loads:
            _report_load(trial, db, load, files[load["file_id"]].name)
    orders = {load["date_order"] for load in loads} - {None}
    if len(orders) == 1:
        trial.date_order = orders.pop()
    else:
        trial.to_dos += undecided[:1]
    return trial


def _report_load(trial: Trial, db: Connection, load: Row, name: str) -> None:
    causes = fetch_rows(
        db,
        "select cause, count(*) as n from rejects_of_loads where load_id = ? "
        "group by all order by n desc, cause",
        [load["load_id"]],
    )
    rejected = sum(cause["n"] for cause in causes)
    records = load["rows_read"] - load["rows_filtered"] - rejected
    said = counted(load["rows_read"], "row")
    if load["rows_filtered"]:
        said += f", {load['rows_filtered']:,} of which will be left out"
    if rejected:
        why = ", ".join(f"{cause['cause']}: {cause['n']:,}" for cause in causes)
        said += f", {rejected:,} of which will be rejected"
        said += f" ({why if causes[1:] else causes[0]['cause']})"
    trial.findings.append(f"{name}: {said}{'; dates without times' * load['is_dates_only']}.")
    if rejected > 0.1 * load["rows_read"] and load["kind"] != "work_orders":
        cause = causes[0]["cause"]
        trial.to_dos.append(f'Many rows of {name} have the fault "{cause}". {CURES[cause]}')
    if load["kind"] == "work_orders":
        rows = "select count(*) from work_orders_rows where load_id = ? and status = 'cancelled'"
        records -= fetch_value(db, rows, [load["load_id"]])
    trial.records += records
    for text in load["notes"]:
        note = Note.from_stored(text)
        is_settled = note.severity == "detail" and not Question.from_stored(text)
        said_in = trial.findings if is_settled else trial.to_dos
        said_in += [note.message] * (note.message not in said_in)
