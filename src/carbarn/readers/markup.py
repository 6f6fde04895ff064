"""Tables in HTML and XML, which report servers often save under an Excel name."""

import email
import email.policy
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

from carbarn.readers.delimited import MAX_COLUMNS
from carbarn.readers.grid import Block, Sheet, UnreadableError
from carbarn.readers.merged_cells import Line, Merge, as_blocks
from carbarn.readers.workbooks import sheet_name

HEAD_CHARACTERS = 20_000
MARKUP = re.compile(r"(?i)\s*<(\?xml|!doctype|!--|[a-z][\w:.-]*(\s[^<>]*)?>\s*(<|$))")
HTML = re.compile(r"(?i)<(html|body|table|meta|style)\b")
WEB_ARCHIVE = re.compile(r"(?is)\s*(mime-version|from):.*?content-type:\s*multipart/related")
OFFICE = "{urn:schemas-microsoft-com:office:spreadsheet}"


@dataclass
class _Grid:
    rows: list[Line] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def sheet(self, name: str | None, has_decimal_points: bool, is_hidden: bool = False) -> Sheet:
        def blocks() -> Iterator[Block]:
            return as_blocks(((line, cells[:]) for line, cells in self.rows), self.merges)

        return Sheet(name, blocks, has_decimal_points, is_hidden=is_hidden)


def is_markup(text_path: Path) -> bool:
    with text_path.open(encoding="utf-8") as file:
        head = file.read(HEAD_CHARACTERS)
    is_page = head.lstrip().startswith("<") and re.search(r"(?i)<(table|html)\b", head)
    return bool(is_page or MARKUP.match(head) or WEB_ARCHIVE.match(head))


def markup_sheets(text_path: Path, name: str | None) -> list[Sheet]:
    text = text_path.read_text(encoding="utf-8").lstrip()
    if WEB_ARCHIVE.match(text[:HEAD_CHARACTERS]):
        sheets = _html_sheets(_pages(text), name)
    elif re.search(r"<(\w+:)?Workbook\b", text[:HEAD_CHARACTERS]):
        sheets = _office_sheets(_parsed(text), name)
    elif HTML.search(text[:HEAD_CHARACTERS]) and re.search(r"(?i)<(tr|html)\b", text):
        sheets = _html_sheets(text, name)
    else:
        sheets = _record_sheets(_parsed(text), name)
    if not sheets:
        raise UnreadableError(
            "it is a web page or XML with no table in it. Export it again as CSV or xlsx."
        )
    return sheets


def _pages(archive: str) -> str:
    pages = []
    for part in email.message_from_bytes(archive.encode(), policy=email.policy.default).walk():
        content = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(content, bytes):
            try:
                pages.append(content.decode("utf-8"))
            except UnicodeDecodeError:
                pages.append(part.get_content())
    return "\n".join(pages)


def _span(text: str | None) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 8 else 0


@dataclass
class _OpenTable:
    grid: _Grid = field(default_factory=_Grid)
    # For each column, the last of the table's rows that a tall cell above covers.
    covered_until: dict[int, int] = field(default_factory=dict)
    cell: list[str] | None = None
    column: int = 0


class _HtmlTables(HTMLParser):
    """End tags of rows and cells are optional in HTML, and tables nest."""

    def __init__(self) -> None:
        super().__init__()
        self.open: list[_OpenTable] = []
        self.grids: list[_Grid] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append(_OpenTable())
            self.grids.append(self.open[-1].grid)
        elif self.open and tag in ("tr", "td", "th"):
            self._end_cell()
            rows = self.open[-1].grid.rows
            if tag == "tr" or not rows:
                rows.append((len(rows) + 1, []))
            if tag != "tr":
                self._start_cell(dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        table = self.open[-1]
        line, cells = table.grid.rows[-1]
        while table.covered_until.get(len(cells), 0) >= line:
            cells.append("")
        table.column, table.cell = len(cells), []
        down = max(_span(attributes.get("rowspan")), 1)
        across = max(min(_span(attributes.get("colspan")), MAX_COLUMNS - len(cells)), 1)
        cells += [""] * across
        if down > 1:
            table.grid.merges.append(Merge(line, line + down - 1, table.column))
            table.covered_until |= dict.fromkeys(range(table.column, len(cells)), line + down - 1)

    def _end_cell(self) -> None:
        table = self.open[-1]
        if table.cell is not None:
            table.grid.rows[-1][1][table.column] = " ".join("".join(table.cell).split())
            table.cell = None

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("td", "th", "tr", "table"):
            self._end_cell()
            if tag == "table":
                self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and not self.cdata_elem:
            self.open[-1].cell.append(data)


def _html_sheets(text: str, name: str | None) -> list[Sheet]:
    """Tables of one width are the pages of one. A row's line is its place among all rows."""
    parser = _HtmlTables()
    parser.feed(text)
    if parser.open and not re.search(r"(?i)</(body|html)>", text[-1000:]):
        raise UnreadableError("the web page ends in the middle of a table. Export it again.")
    by_width: dict[int, _Grid] = defaultdict(_Grid)
    above = 0
    for grid in parser.grids:
        joined = by_width[max((len(cells) for _, cells in grid.rows), default=0)]
        joined.rows += [(line + above, cells) for line, cells in grid.rows]
        joined.merges += [
            Merge(top + above, min(bottom, len(grid.rows)) + above, left)
            for top, bottom, left in grid.merges
        ]
        above += len(grid.rows)
    tables = [grid for grid in by_width.values() if sum(any(c) for _, c in grid.rows) > 1]
    tables = tables or [grid for grid in by_width.values() if grid.rows]
    return [
        grid.sheet(name if len(tables) == 1 else sheet_name(name, f"Table {number}"), False)
        for number, grid in enumerate(tables, 1)
    ]


def _parsed(text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise UnreadableError("its XML defines entities. Export it again as CSV or xlsx.")
    # Home-made writers leave ampersands and control characters as they are.
    text = re.sub(r"&(?!(amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)", "&amp;", text)
    try:
        return ElementTree.fromstring(re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text))
    except ElementTree.ParseError as error:
        raise UnreadableError(
            f"its XML is damaged or cut short ({error}). Export it again."
        ) from None


def _office_sheets(book: ElementTree.Element, container: str | None) -> list[Sheet]:
    """Excel 2003's XML, where a row or cell gives its place only after a gap."""

    def number(node: ElementTree.Element, name: str) -> int:
        return _span(node.get(OFFICE + name) or node.get(name))

    sheets = []
    for sheet in book.iterfind("{*}Worksheet"):
        grid, line = _Grid(), 0
        for row in sheet.iterfind("{*}Table/{*}Row"):
            line = number(row, "Index") or line + 1
            cells: list[str] = []
            for cell in row.iterfind("{*}Cell"):
                across, down = number(cell, "MergeAcross"), number(cell, "MergeDown")
                cells += [""] * (min(number(cell, "Index"), MAX_COLUMNS) - 1 - len(cells))
                if down:
                    grid.merges.append(Merge(line, line + down, len(cells)))
                value = "".join(
                    text for data in cell.iterfind("{*}Data") for text in data.itertext()
                )
                # A time of day is written on this date.
                cells += [value.removeprefix("1899-12-31T"), *[""] * min(across, MAX_COLUMNS)]
            grid.rows.append((line, cells))
        name = sheet_name(container, sheet.get(OFFICE + "Name") or sheet.get("Name", ""))
        is_hidden = "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
        sheets.append(grid.sheet(name, True, is_hidden))
        sheets[-1].counts_from_1904 = book.find(".//{*}Date1904") is not None
    return sheets


def _record_sheets(root: ElementTree.Element, name: str | None) -> list[Sheet]:
    """A list of like elements, whose attributes and childless children are the columns."""
    by_tag = defaultdict(list)
    for node in root.iter():
        values = node.attrib | {child.tag: child.text or "" for child in node if not len(child)}
        if len(values) > 1:
            by_tag[node.tag].append({key.rpartition("}")[2]: v for key, v in values.items()})
    if not by_tag:
        return []
    records = max(by_tag.values(), key=lambda listed: sum(map(len, listed)))
    headers = list(dict.fromkeys(key for record in records for key in record))[:MAX_COLUMNS]
    rows = [headers, *([record.get(header, "") for header in headers] for record in records)]
    return [_Grid(list(enumerate(rows, 1))).sheet(name, True)]
