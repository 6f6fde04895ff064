"""The small result tables, each read once and looked up by key."""

import re

from carbarn.workspace.stage import Row, Stage


class Results:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.settings = stage.settings
        self._tables: dict[str, list[Row]] = {}
        self._indexes: dict[tuple[str, ...], dict[tuple[object, ...], list[Row]]] = {}
        self._shown_warnings: set[int] = set()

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

    def fleet_names(self) -> list[str]:
        """Fleets with a size come first, the one that is furthest short at their head."""

        def urgency(name: str) -> tuple[bool, int, str]:
            plan = self.one("fleet_plans", fleet=name)
            has = plan.get("current_size")
            return not plan, 0 if has is None else min(has - plan["fleet_size"], 0), name

        return sorted((row["fleet"] for row in self.all("fleets")), key=urgency)

    def borrowed_fleets(self) -> set[str]:
        """Fleets whose records serve a park or a gate area, and so need no size of their own."""
        return {
            name
            for topic in self.stage.run.modules("findings")
            for name in getattr(topic, "borrowed_fleets", lambda _: ())(self)
        }

    def warnings(self, subject: str, *topics: str, about: str = "") -> list[str]:
        """The subject's warnings, or those of them that match a regular expression."""
        rows = [
            row
            for topic in topics
            for row in self.all("warnings", topic=topic, subject=subject)
            if re.search(about, row["message"])
        ]
        self._shown_warnings.update(map(id, rows))
        # A stale source puts everything else in doubt, so it must not be cut from a long list.
        return sorted((row["message"] for row in rows), key=lambda text: "stale" not in text)

    def unplaced_warnings(self) -> list[Row]:
        """Those that no call of `warnings` has asked for so far."""
        return [row for row in self.all("warnings") if id(row) not in self._shown_warnings]
