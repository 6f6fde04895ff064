"""What a topic has to say, as data. The summary, the report and the workbook all show these."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, NamedTuple

from carbarn import wording
from carbarn.workspace.stage import Row

FORMATS: dict[str, Callable[[Any], str]] = {
    "": str,
    **{name: getattr(wording, name) for name in (
        "whole", "tenths", "number", "money", "percent", "fine_percent", "ratio", "chance",
        "fine_chance", "target", "day", "listed",
    )},
}  # fmt: skip


class Finding(NamedTuple):
    kind: str
    figures: Row
    sentence: str
    needs_attention: bool = False


def say(kind: str, template: str, row: Row | None = None, /, **more: object) -> Finding:
    """Fill in a sentence from a row, and keep the figures that it names.

    `{coverage:chance}` rounds by one of FORMATS, and `{spares:#spare}` gives "3 spares". Text from
    records goes in as a field, never into the template.
    """
    known: Row = (row or {}) | more
    figures, words = {}, []
    for text, name, form, _ in Formatter().parse(template):
        words.append(text)
        if name:
            value = known[name]
            # A label is a subsystem's name as it is shown. Programs get the name itself.
            figure = "subsystem" if name == "label" and "subsystem" in known else name
            figures[figure] = known[figure]
            noun = (form or "").partition("#")[2]
            words.append(wording.counted(value, noun) if noun else FORMATS[form or ""](value))
    return Finding(kind, figures, "".join(words))


def urgent(finding: Finding, is_so: object = True) -> Finding:
    """The same finding, for the short summary too."""
    return finding._replace(needs_attention=bool(is_so))


class Card(NamedTuple):
    """One figure in a table of answers."""

    name: str
    label: str
    value: str
    unit: str = ""
    note: str = ""
    places: tuple[str, ...] = ("terminal", "report")

    @property
    def is_number(self) -> bool:
        return any(character.isdigit() for character in self.value)


@dataclass
class Subject:
    """One fleet, park, gate area or study. Only one with an answer is on the first screen."""

    topic: str
    name: str
    title: str
    answer: Finding | None = None
    # Shown beside the answer on the report's first screen.
    leads: Sequence[Finding] = ()
    details: Sequence[Finding] = ()
    warnings: Sequence[Row] = ()
    # For the report's first page, which a board may read alone.
    to_do: Sequence[Finding] = ()
    assumes: Sequence[Finding] = ()
    # With cards, the answer is a row of figures and a verdict.
    cards: Sequence[Card] = ()
    verdict: str = ""
    is_short: bool = False
    changes: list[str] = field(default_factory=list)
    # The report's title, where this subject has the run's main answer.
    headline: str = ""
    # Why the answer can't be acted on yet. It comes before the answer, wherever that is shown.
    doubt: Finding | None = None
    # Lines for carbarn.toml, which the summary prints as they are.
    to_paste: Sequence[str] = ()

    @property
    def findings(self) -> list[Finding]:
        own = *self.to_do, *self.assumes
        return [*filter(None, [self.doubt, self.answer]), *self.leads, *self.details, *own]

    def sentences(self, kinds: Iterable[str] | None = None) -> list[str]:
        return [found.sentence for found in self.findings if kinds is None or found.kind in kinds]
