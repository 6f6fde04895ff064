"""Follow each source through the settings of past runs, so that an edit leaves it the same one."""

import tomllib
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cache
from itertools import product

from carbarn.settings.sources import Source
from carbarn.workspace.inbox import claims, database_path
from carbarn.workspace.warehouse import Connection

PAST_SETTINGS = """
    select settings from runs
    qualify settings is distinct from lag(settings) over (order by run_id) order by run_id"""
OF_FETCHING = {"files", "url_env", "query", "changed_at", "batch_rows", "stale_after_days"}

# Sources, each under a number that stays with it.
ById = dict[int, Source]


class SourceHistory:
    def __init__(self, db: Connection, today: list[Source]) -> None:
        self._lists: list[ById] = []
        for (text,) in db.execute(PAST_SETTINGS).fetchall():
            # Settings that were refused loaded nothing.
            with suppress(ValueError, TypeError, RecursionError):
                self._add([Source.model_validate(s) for s in tomllib.loads(text).get("source", [])])
        self._add(today)
        self.today = self._lists[-1]
        self.owners = cache(self._owners)

    def _add(self, sources: list[Source]) -> None:
        """The likest are paired first. A source that was removed returns only as it was."""
        known = {i: source for listed in self._lists for i, source in listed.items()}
        pairs = [
            (_likeness(old, new), i in self._lists[-1], -i, -number)
            for (i, old), (number, new) in product(known.items(), enumerate(sources))
            if (old.kind, bool(old.files)) == (new.kind, bool(new.files))
            and (_origin(old) == _origin(new) or (i in self._lists[-1] and old.fleet == new.fleet))
        ]
        ids: dict[int, int] = {}
        for *_, i, number in sorted(pairs, reverse=True):
            if -i not in ids.values():
                ids.setdefault(-number, -i)
        first_new = max(known, default=-1) + 1
        self._lists.append({ids.get(n, first_new + n): source for n, source in enumerate(sources)})

    def _owners(self, path: str) -> ById:
        """The sources that last claimed this path, each with the settings that apply to it."""
        for number, listed in reversed(list(enumerate(self._lists))):
            if owners := {i: source for i, source in listed.items() if claims(source, path)}:
                return {i: self._followed(i, number) for i in owners}
        return {}

    def _followed(self, source_id: int, since: int) -> Source:
        """Settings that were changed along with `files` or `query` are meant for the new ones."""
        first, *later = (listed[source_id] for listed in self._lists[since:] if source_id in listed)
        source = first
        for edited in later:
            if _origin(edited) != _origin(source) and _rules(edited) != _rules(source):
                break
            source = edited
        return source.model_copy(update=first.model_dump(include=OF_FETCHING))


def _origin(source: Source) -> object:
    return source.files or database_path(source)


def _rules(source: Source) -> dict[str, object]:
    return source.model_dump(exclude=OF_FETCHING)


def _likeness(old: Source, new: Source) -> tuple[float, ...]:
    is_same = _origin(old) == _origin(new)
    old_text, new_text = (str(source.query or source.files) for source in (old, new))
    return (
        is_same,
        old.url_env == new.url_env,
        sum(value == _rules(new)[key] for key, value in _rules(old).items()),
        is_same or SequenceMatcher(None, old_text, new_text).ratio(),
    )
