"""Lay tables out as an Excel workbook. It needs only their rows, so a worker can do it."""

from collections.abc import Callable
from datetime import date
from io import BytesIO
from typing import Any, NamedTuple, cast

import xlsxwriter

from carbarn.wording import clipped
from carbarn.workspace import catalog

CellWriter = Callable[[int, int, Any], object]
# A sheet to be read as it stands: each line's label, its style, and its figures.
Lines = list[tuple[str, str, list[Any]]]

EXCEL_CELL_CHARACTERS = 32_767
EXCEL_FIRST_YEAR = 1900
NUMBER_FORMATS = {
    "integer": "#,##0",
    "number": "General",
    "tenths": "0.0",
    "share": "0.00%",
    "date": "yyyy-mm-dd",
    "time": "yyyy-mm-dd hh:mm",
}


class Sheet(NamedTuple):
    table: catalog.Table
    rows: list[tuple[Any, ...]]
    # The table may have more than are shown.
    total_rows: int


def workbook(
    title: str, notes: list[str], sheets: list[Sheet], laid_out: dict[str, Lines]
) -> bytes:
    """The title and the notes head the first sheet, Contents."""
    file = BytesIO()
    # Only write_string takes text, and it never makes a formula or a link.
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = {kind: book.add_format({"num_format": f}) for kind, f in NUMBER_FORMATS.items()}
        styles["heading"] = book.add_format({"bold": True, "bg_color": "#e8edf2", "bottom": 1})
        styles["title"] = book.add_format({"bold": True, "font_size": 14})
        styles["link"] = book.get_default_url_format()
        _write_contents(book.add_worksheet("Contents"), styles, title, notes, sheets, laid_out)
        for name, lines in laid_out.items():
            _write_lines(book.add_worksheet(name), styles, lines)
        for table, rows, _ in sheets:
            _write_table(book.add_worksheet(table.name), styles, table, rows)
        _write_columns(book.add_worksheet("Columns"), styles, [sheet.table for sheet in sheets])
    return file.getvalue()


def _write_headings(sheet: Any, styles: dict[str, Any], row: int, *headings: str) -> None:
    for column, heading in enumerate(headings):
        sheet.write_string(row, column, heading, styles["heading"])


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    # xlsxwriter passes text of this form into the file as its own rich-text XML.
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "
    sheet.write_string(row, column, clipped(text, EXCEL_CELL_CHARACTERS))


def _cell_writer(sheet: Any, kind: str) -> CellWriter:
    def write_date(row: int, column: int, when: date) -> None:
        if when.year < EXCEL_FIRST_YEAR:
            sheet.write_string(row, column, str(when))
        else:
            sheet.write_datetime(row, column, when)

    if kind == "text":
        return lambda row, column, text: _write_text(sheet, row, column, text)
    if kind in ("date", "time"):
        return write_date
    return cast(CellWriter, sheet.write_boolean if kind == "boolean" else sheet.write_number)


def _write_table(
    sheet: Any, styles: dict[str, Any], table: catalog.Table, rows: list[tuple[Any, ...]]
) -> None:
    _write_headings(sheet, styles, 0, *(column.name for column in table.columns))
    for place, column in enumerate(table.columns):
        widest = 16 if column.type == "time" else 11
        if column.type == "text":
            widest = max(len(row[place] or "") for row in rows[:200])
        width = min(max(widest, len(column.name) + 2) + 2, 70)
        # A cell without a format of its own takes its column's.
        sheet.set_column(place, place, width, styles.get(column.type))
        write = _cell_writer(sheet, column.type)
        for number, row in enumerate(rows, 1):
            if row[place] is not None:
                write(number, place, row[place])
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
    # Ids such as 007 are text on purpose.
    sheet.ignore_errors({"number_stored_as_text": "A:XFD"})


def _write_lines(sheet: Any, styles: dict[str, Any], lines: Lines) -> None:
    sheet.set_column(0, 0, 32)
    sheet.set_column(1, 50, 13)
    sheet.freeze_panes(0, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for row, (label, style, figures) in enumerate(lines):
        sheet.set_row(row, None, styles[style])
        _write_text(sheet, row, 0, label)
        sheet.write_row(row, 1, figures)


def _write_contents(
    sheet: Any,
    styles: dict[str, Any],
    title: str,
    notes: list[str],
    sheets: list[Sheet],
    laid_out: dict[str, Lines],
) -> None:
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 1, 9, styles["integer"])
    sheet.set_column(2, 2, 110)
    sheet.set_row(0, 22, styles["title"])
    for row, text in enumerate([title, *notes]):
        _write_text(sheet, row, 0, text)
    _write_headings(sheet, styles, len(notes) + 2, "Sheet", "Rows", "What it holds")
    for row, name in enumerate(laid_out, len(notes) + 3):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", styles["link"], name)
        sheet.write_string(row, 2, "Laid out to print, from the tables below.")
    for row, (table, rows, total) in enumerate(sheets, len(notes) + 3 + len(laid_out)):
        shown = len(rows)
        cut = f" Only the first {shown:,} of {total:,}; carbarn sql has all." * (shown < total)
        sheet.write_url(row, 0, f"internal:'{table.name}'!A1", styles["link"], table.name)
        sheet.write_number(row, 1, shown)
        sheet.write_string(row, 2, table.description.replace("`", "") + cut)


def _write_columns(sheet: Any, styles: dict[str, Any], tables: list[catalog.Table]) -> None:
    sheet.set_column(0, 1, 34)
    sheet.set_column(2, 2, 120)
    sheet.freeze_panes(1, 0)
    _write_headings(sheet, styles, 0, "Sheet", "Column", "Meaning")
    described = ((table, column) for table in tables for column in table.columns)
    for row, (table, column) in enumerate(described, 1):
        for place, text in enumerate((table.name, column.name, column.description)):
            sheet.write_string(row, place, text.replace("`", ""))
