"""What results.xlsx holds: the decision tables, under the same names as in SQL."""

from collections import ChainMap
from collections.abc import Callable
from datetime import date
from importlib import import_module
from importlib.util import find_spec

from carbarn.exhibits.results import Results
from carbarn.publish.workbook import Sheet, workbook
from carbarn.version import __version__
from carbarn.wording import day
from carbarn.workspace import catalog
from carbarn.workspace.stage import Stage

WORKBOOK = "results.xlsx"
EXCEL_ROWS = 1_048_575
MOST_REJECTS = 2_000


def start_workbook(stage: Stage, as_of: date | None, doubts: list[str]) -> Callable[[], bytes]:
    """Returns a call that gives the file's content."""
    tables = catalog.in_order([*stage.run.reporting_folders, "publish", "ingest"])
    sheets = [
        _sheet(stage, table, total)
        for table in tables
        if table.sheet_order and (total := stage.count(table.name))
    ]
    dated = f", as of {day(as_of)}" if as_of else ""
    money = f" Money is in {currency}." if (currency := stage.settings.currency) else ""
    notes = [
        *doubts,
        f"Run {stage.run.run_id} of carbarn {__version__}{dated}.",
        f"The last sheet, Columns, says what each column means.{money}",
    ]
    # A topic with a sheets.py lays out sheets of its own.
    names = [f"carbarn.{topic}.sheets" for topic in stage.run.topics]
    own = [import_module(name).laid_out(Results(stage)) for name in names if find_spec(name)]
    title = stage.settings.name or "Results"
    return stage.run.pool.submit(workbook, title, notes, sheets, dict(ChainMap(*own)))


def _sheet(stage: Stage, table: catalog.Table, total_rows: int) -> Sheet:
    columns = ", ".join(f'"{column.name}"' for column in table.columns)
    most = MOST_REJECTS if table.name == "rejects" else EXCEL_ROWS
    query = f"select {columns} from {table.name} order by {table.sheet_order} limit {most}"
    return Sheet(table, stage.execute(query).fetchall(), total_rows)
