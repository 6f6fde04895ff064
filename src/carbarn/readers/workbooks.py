"""Excel workbooks, as they look on screen."""

import io
from bisect import bisect_left
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from carbarn.readers.grid import Block, Sheet, UnreadableError
from carbarn.readers.merged_cells import Merge, as_blocks
from carbarn.readers.time_spellings import DAYS_FROM_1900_TO_1904
from carbarn.readers.typed_formats import cell_text
from carbarn.readers.xlsx_parts import Places, prepare

CURE = "Open it and save it again, without a password, or export it again."


def _cannot_open(error: BaseException) -> UnreadableError:
    return UnreadableError(f"the workbook can't be opened ({error}). {CURE}")


def sheet_name(container: str | None, name: str) -> str:
    return f"{container}/{name.strip()}" if container else name.strip()


def xlsx_sheets(path: Path, container: str | None, spare: Path) -> list[Sheet]:
    """Also xlsb and ods, whose error cells calamine gives as blanks."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        mended, counts_from_1904, places = prepare(path, spare)
        with mended.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        worksheets = [
            (workbook.get_sheet_by_name(sheet.name), sheet.visible != SheetVisibleEnum.Visible)
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class can't be imported.
        if (
            isinstance(error, CalamineError | ParseError)
            or type(error).__name__ == "PanicException"
        ):
            raise _cannot_open(error) from None
        raise
    return [
        Sheet(
            sheet_name(container, sheet.name),
            partial(_xlsx_blocks, sheet, places.get(sheet.name)),
            has_decimal_points=True,
            is_hidden=is_hidden,
            counts_from_1904=counts_from_1904,
        )
        for sheet, is_hidden in worksheets
        if sheet.start is not None
    ]


def _xlsx_blocks(sheet: Any, places: Places | None) -> Iterator[Block]:
    # Calamine gives the empty rows above the first value, but not the empty columns left of it.
    rows, columns = places or (range(sheet.end[0] + 1), range(sheet.start[1], sheet.end[1] + 1))
    merges = [
        Merge(top + 1, bottom + 1, first)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
        if (first := bisect_left(columns, left)) < len(columns) and columns[first] == left
    ]
    lines = (
        (row + 1, list(map(cell_text, cells)))
        for row, cells in zip(rows, sheet.iter_rows(), strict=False)
    )
    return as_blocks(lines, merges)


def xls_sheets(path: Path, container: str | None) -> list[Sheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    # A damaged file fails in xlrd with whatever its bytes lead to.
    except Exception as error:
        raise _cannot_open(error) from None
    return [
        Sheet(
            sheet_name(container, sheet.name),
            partial(_xls_blocks, sheet, bool(book.datemode)),
            has_decimal_points=True,
            is_hidden=bool(sheet.visibility),
            counts_from_1904=bool(book.datemode),
        )
        for sheet in book.sheets()
        if sheet.nrows
    ]


def _xls_blocks(sheet: Any, counts_from_1904: bool) -> Iterator[Block]:
    import xlrd

    epoch = datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 30)

    def text(kind: int, value: Any) -> str:
        if kind == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#N/A"))
        if (
            kind == xlrd.XL_CELL_DATE
            and 0 <= value < 2_958_466 - DAYS_FROM_1900_TO_1904 * counts_from_1904
        ):
            length = timedelta(seconds=round(value * 86_400))
            # A small number in a date's format is a time of day or a length.
            return cell_text(length if value < 366 else epoch + length).removesuffix(" 00:00:00")
        return cell_text(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)

    lines = (
        (row + 1, list(map(text, sheet.row_types(row), sheet.row_values(row))))
        for row in range(sheet.nrows)
    )
    merges = [Merge(top + 1, end, left) for top, end, left, _ in sheet.merged_cells]
    return as_blocks(lines, merges)
