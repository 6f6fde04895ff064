"""What the report is built from. Every string here is plain text, which the template escapes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from carbarn.exhibits.findings import Subject
from carbarn.exhibits.plots import Chart
from carbarn.wording import NO_VALUE, clipped, number, whole
from carbarn.workspace.stage import Row

MOST_ROWS = 40


class Column(NamedTuple):
    heading: str
    # A column of the row, or a function of it.
    source: str | Callable[[Row], Any]
    format: Callable[[Any], str]
    is_number: bool

    def cells(self, rows: Sequence[Row]) -> list[str]:
        source = self.source
        values = [row.get(source) for row in rows] if isinstance(source, str) else map(source, rows)
        return [NO_VALUE if value is None else self.format(value) for value in values]


def words(
    heading: str, source: str | Callable[[Row], Any], format: Callable[[Any], str] = clipped
) -> Column:
    return Column(heading, source, format, is_number=False)


def figures(
    heading: str, source: str | Callable[[Row], Any], format: Callable[[Any], str] = whole
) -> Column:
    return Column(heading, source, format, is_number=True)


def with_bounds(row: Row, column: str, unit: str = "") -> str | None:
    """For example "1.2 (1.1–1.4)", from a column and those of its bounds."""
    value, low, high = (row[column + end] for end in ("", "_low", "_high"))
    bounds = "" if None in (low, high) else f" ({number(low)}–{number(high)})"
    return None if value is None else number(value) + bounds + unit


class Table:
    """Columns with nothing in them are dropped. A long one is paged and searchable."""

    def __init__(
        self,
        title: str,
        rows: Sequence[Row],
        *columns: Column,
        note: str = "",
        is_searchable: bool = False,
        is_marked: Callable[[Row], object] = lambda _: False,
    ) -> None:
        self.title, self.note, self.total = title, note, len(rows)
        self.is_searchable = is_searchable or len(rows) > MOST_ROWS
        filled = [(column, column.cells(rows)) for column in columns]
        filled = [(column, cells) for column, cells in filled if set(cells) != {NO_VALUE}]
        self.columns = [column for column, _ in filled]
        self.cells = [cells for _, cells in filled]
        self.marks = [bool(is_marked(row)) for row in rows]

    @property
    def first_rows(self) -> list[tuple[bool, tuple[str, ...]]]:
        rows = zip(*(cells[:MOST_ROWS] for cells in self.cells), strict=True)
        return list(zip(self.marks, rows, strict=False))

    def packed(self) -> dict[str, object]:
        """For the browser: each distinct text once, and the columns as indexes into those."""
        texts: dict[str, int] = {}
        columns = [[texts.setdefault(cell, len(texts)) for cell in cells] for cells in self.cells]
        marked = [index for index, is_marked in enumerate(self.marks) if is_marked]
        return {"texts": list(texts), "columns": columns, "marked": marked}


class Slider(NamedTuple):
    name: str
    label: str
    values: list[str]
    start: int


@dataclass
class Sliders:
    """Answers that were worked out beforehand, for the reader to move between."""

    sliders: list[Slider]
    # Each figure's label, by name.
    figures: dict[str, str]
    # For each position of the sliders, with the last moving fastest: the figures, then a note.
    answers: list[list[str]]

    @property
    def first_answer(self) -> list[str]:
        place = 0
        for slider in self.sliders:
            place = place * len(slider.values) + slider.start
        return self.answers[place]


@dataclass
class Part:
    """One fleet, park, gate area or study within a section."""

    title: str
    sentences: list[str] = field(default_factory=list)
    warnings: Sequence[Row] = ()
    exhibits: list[Chart | Table | Sliders] = field(default_factory=list)
    # Set where the reader's choice of one fleet should hide the others' parts.
    fleet: str | None = None
    name: str = ""

    @classmethod
    def about(cls, subject: Subject, fleet: str | None = None) -> "Part":
        return cls(
            subject.title, subject.sentences(), subject.warnings, fleet=fleet, name=subject.name
        )

    def add(self, *exhibits: Chart | Table | Sliders | None) -> "Part":
        """Take those that have something to show."""
        self.exhibits += [e for e in exhibits if e and (not isinstance(e, Table) or e.total)]
        return self


class Section:
    def __init__(self, anchor: str, title: str, introduction: str, parts: Iterable[Part]) -> None:
        self.anchor, self.title, self.introduction = anchor, title, introduction
        self.parts = [part for part in parts if part.sentences or part.exhibits or part.warnings]
        for part in self.parts:
            halves = [e for e in part.exhibits if isinstance(e, Chart) and e.width == "half"]
            if len(halves) == 1:
                halves[0].width = "full"
