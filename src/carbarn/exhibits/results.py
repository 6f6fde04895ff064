"""The small result tables, each read once and looked up by key."""

from collections.abc import Iterable
from functools import cached_property
from typing import get_args

from carbarn.exhibits.findings import Subject
from carbarn.wording import clipped
from carbarn.workspace.cautions import Severity
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

GIVEN_NAMES = f"({sql_file('given_names')})"


class Results:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.settings = stage.settings
        self._tables: dict[str, list[Row]] = {}
        self._indexes: dict[tuple[str, ...], dict[tuple[object, ...], list[Row]]] = {}

    def all(self, source: str, /, **equal: object) -> list[Row]:
        """Rows of a table, or of a query in brackets, whose columns have the given values."""
        if source not in self._tables:
            is_empty = source.isidentifier() and not self.stage.count(source)
            self._tables[source] = [] if is_empty else self.stage.rows(f"from {source}")
        key = (source, *equal)
        if key not in self._indexes:
            index = self._indexes[key] = {}
            for row in self._tables[source]:
                index.setdefault(tuple(row[column] for column in equal), []).append(row)
        return list(self._indexes[key].get(tuple(equal.values()), []))

    def one(self, source: str, /, **equal: object) -> Row:
        """The first such row, or an empty one."""
        return next(iter(self.all(source, **equal)), {})

    @cached_property
    def subjects(self) -> list[Subject]:
        """All that the topics have to say."""
        modules = self.stage.run.modules("findings")
        return [subject for module in modules for subject in module.subjects(self)]

    def subjects_of(self, topic: str) -> dict[str, Subject]:
        return {subject.name: subject for subject in self.subjects if subject.topic == topic}

    def fleet_names(self) -> list[str]:
        """In the order in which their answers stand."""
        names = [*self.subjects_of("fleet"), *sorted(row["fleet"] for row in self.all("fleets"))]
        return [name for name in dict.fromkeys(names) if self.one("fleets", fleet=name)]

    @cached_property
    def borrowed_fleets(self) -> dict[str, str]:
        """Fleets whose records serve another subject, and so need no size; and that subject."""
        modules = [m for m in self.stage.run.modules("findings") if hasattr(m, "borrowed_fleets")]
        return {fleet: by for m in modules for fleet, by in m.borrowed_fleets(self).items()}

    def marked(self, source: str, /, **equal: object) -> list[Row]:
        """As `all`, with a `label`: the subsystem, and a * where carbarn gave that name."""

        def label(fleet: str, name: str | None) -> str | None:
            if name == "unspecified":
                return "unnamed" if self.all("fits", fleet=fleet, model="subsystem")[1:] else None
            given = self.one(
                GIVEN_NAMES, fleet=fleet, subsystem=(name or "").removesuffix(" (shop)")
            )
            return name and clipped(name, 60) + "*" * bool(given)

        rows = self.all(source, **equal)
        return [row | {"label": label(row["fleet"], row["subsystem"])} for row in rows]

    def warnings(self, subject: str, *topics: str, **equal: object) -> list[Row]:
        """The subject's warnings, gravest first, so that a long list is cut at its mild end."""
        own = self.all("warnings", subject=subject, **equal)
        return by_severity(row for row in own if row["topic"] in topics)


def by_severity(warnings: Iterable[Row]) -> list[Row]:
    return sorted(warnings, key=lambda row: get_args(Severity).index(row["severity"]))
