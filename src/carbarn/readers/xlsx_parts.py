"""Prepare an xlsx file for calamine, which blanks error cells and fills a sheet's whole extent."""

import posixpath
import re
import shutil
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

CHUNK_BYTES = 1 << 22
# A sheet is closed up if its extent is over this many cells, and this many times its values.
SMALL_EXTENT = 200_000
SPARSE_RATIO = 30
ERROR_TYPE = re.compile(rb""" t=["']e["'](?=[^<>]*>)""")
# A formula that was saved without a result, unlike one whose result is the text "".
UNCALCULATED = re.compile(
    rb'<c (r="\w+"(?: s="\d+")?)(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
CELL = re.compile(
    rb'(<(?:\w+:)?c [^>]*?\br=")([A-Z]+)(\d+)("[^>]*?(?:/>|>.*?</(?:\w+:)?c>))', re.DOTALL
)
VALUE = re.compile(rb"[<:](?:v|is)[ >]")

# The rows and the columns where a closed-up sheet's cells stood, counted from 0.
Places = tuple[list[int], list[int]]


def prepare(path: Path, spare: Path) -> tuple[Path, bool, dict[str, Places]]:
    """The file or a mended copy, whether it counts from 1904, and its closed-up sheets."""
    places: dict[str, Places] = {}
    to_mend: dict[str, Places | None] = {}
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return path, False, places
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        for name, part in _sheet_parts(archive, book).items():
            has_errors, is_sparse = _survey(archive, part)
            if is_sparse:
                places[name] = _places(archive, part)
            if has_errors or is_sparse:
                to_mend[part] = places.get(name)
        if to_mend:
            _write_mended(archive, to_mend, spare)
    epochs = {node.get("date1904") for node in book.iterfind("{*}workbookPr")}
    return spare if to_mend else path, bool(epochs & {"1", "true"}), places


def _sheet_parts(archive: zipfile.ZipFile, book: ElementTree.Element) -> dict[str, str]:
    by_lower_case = {name.lower(): name for name in archive.namelist()}
    if not (links := by_lower_case.get("xl/_rels/workbook.xml.rels")):
        return {}
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in ElementTree.fromstring(archive.read(links))
    }
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if part := by_lower_case.get(targets.get(link, "").lower()):
            parts[sheet.get("name", "")] = part
    return parts


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(part) as file:
        while chunk := file.read(CHUNK_BYTES):
            rows, end, rest = (rest + chunk).rpartition(b"row>")
            yield rows + end
    yield rest


@lru_cache(maxsize=1 << 15)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _column_letters(number: int) -> bytes:
    return (_column_letters(number // 26 - 1) if number >= 26 else b"") + bytes([65 + number % 26])


def _survey(archive: zipfile.ZipFile, part: str) -> tuple[bool, bool]:
    """Whether a sheet has error cells, and whether it is mostly empty."""
    has_errors, values, height, width = False, 0, 0, 26
    for rows in _whole_rows(archive, part):
        has_errors = has_errors or b' t="e"' in rows or b" t='e'" in rows
        has_errors = has_errors or (b"<f" in rows and UNCALCULATED.search(rows) is not None)
        values += (rows.count(b"v>") + rows.count(b"is>")) // 2
        if last := re.match(rb' r="[A-Z]*(\d+)', rows[rows.rfind(b' r="') :]):
            height = max(height, int(last[1]))
        far_columns = set(re.findall(rb' r="([A-Z]{2,3})\d', rows))
        width = max([width, *map(_column_number, far_columns)])
    return has_errors, height * width > max(SMALL_EXTENT, SPARSE_RATIO * values)


def _with_errors_as_text(rows: bytes) -> bytes:
    rows = UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>', rows)
    return ERROR_TYPE.sub(b' t="str"', rows)


def _places(archive: zipfile.ZipFile, part: str) -> Places:
    rows, columns = set(), set()
    for chunk in _whole_rows(archive, part):
        for cell in CELL.finditer(_with_errors_as_text(chunk)):
            if VALUE.search(cell[4]):
                rows.add(int(cell[3]) - 1)
                columns.add(_column_number(cell[2]))
    return sorted(rows), sorted(columns)


def _write_mended(archive: zipfile.ZipFile, to_mend: dict[str, Places | None], spare: Path) -> None:
    with zipfile.ZipFile(spare, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in dict.fromkeys(archive.namelist()):
            with copy.open(part, "w", force_zip64=True) as target:
                if part in to_mend:
                    chunks = map(_with_errors_as_text, _whole_rows(archive, part))
                    places = to_mend[part]
                    target.writelines(_closed_up(chunks, *places) if places else chunks)
                else:
                    with archive.open(part) as source:
                        shutil.copyfileobj(source, target)


def _closed_up(chunks: Iterator[bytes], rows: list[int], columns: list[int]) -> Iterator[bytes]:
    numbers = {row: b"%d" % (new + 1) for new, row in enumerate(rows)}
    letters = {column: _column_letters(new) for new, column in enumerate(columns)}

    def moved(cell: re.Match[bytes]) -> bytes:
        if not VALUE.search(cell[4]):
            return b""
        return cell[1] + letters[_column_number(cell[2])] + numbers[int(cell[3]) - 1] + cell[4]

    return (CELL.sub(moved, chunk) for chunk in chunks)
