"""A guess about a table, and which column a field's usual headers point to."""

import re
from dataclasses import dataclass, field

from carbarn.ingest.statuses import plain_status
from carbarn.readers.labels import plain_key, plain_words
from carbarn.record_kinds import FIELDS
from carbarn.setup import vocabulary
from carbarn.setup.profiles import Profile

MOST_CATEGORIES = 40


@dataclass
class Guess:
    kind: str
    columns: dict[str, list[Profile]]
    # What the user should confirm or add.
    to_dos: list[str] = field(default_factory=list)
    # The source's keys of the same names.
    values: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    keep: dict[str, list[str]] = field(default_factory=dict)
    fill_down: list[str] = field(default_factory=list)
    unit: str | None = None
    table: list[Profile] = field(default_factory=list)

    def unused(self) -> list[Profile]:
        taken = [column for chosen in self.columns.values() for column in chosen]
        return [column for column in self.table if column not in taken]


def named(name: str, columns: list[Profile]) -> Profile | None:
    known = FIELDS[name].headers.split()

    def rank(column: Profile) -> tuple[int, float]:
        keys = [column.key]
        if name.endswith("_id"):
            words = plain_words(column.header).split()
            keys.append(vocabulary.NUMBER_AFFIX.sub("", column.key))
            keys += [
                "".join(words[n:])
                for n in (1, 2)
                if vocabulary.NUMBER_PREFIX.match("".join(words[:n]))
            ]
        # A column that is mostly blank yields to a fuller one, as SAP's Order to Notification.
        is_sparse = name.endswith("_id") and column.values.total() < 0.9 * len(column.cells)
        for key in keys:
            if key in known:
                return is_sparse, known.index(key)
        loose = FIELDS[name].loose_headers
        return (2, 0) if loose and re.search(loose, column.key) else (3, 0)

    fitting = [column for column in columns if rank(column)[0] < 3 and suits(name, column)]
    if name == "status":
        # Of SAP's two statuses, the one that tells of cancellations.
        fitting = [c for c in fitting if "cancelled" in map(plain_status, c.values)] or fitting
    return min(fitting, key=rank, default=None)


def suits(name: str, column: Profile) -> bool:
    if column.key == plain_key(name):
        return True
    if name == "category":
        is_vague = column.key in ("type", "reason", "art", "typ", "tipo", "soort", "eventtype")
        return 0 < len(column.values) <= MOST_CATEGORIES and (
            not is_vague or any(map(category_of, column.values))
        )
    if name == "status":
        is_coded = column.key not in ("state", "stage", "estado") and len(column.values) <= 12
        return column.holds != "dates" and (column.share(plain_status) > 0.3 or is_coded)
    if FIELDS[name].type in ("odometer", "number"):
        return any(re.fullmatch(r"(km )?[\d.,'’\s]+[a-zA-Z.]{0,10}", v) for v in column.values)
    if FIELDS[name].type == "text":
        return sum(value[0].isalpha() for value in column.values) > len(column.values) / 2
    if name == "vehicle_id" and column.key == "unit":
        return column.share(lambda value: value.lower() in ("km", "mi", "miles", "h", "min")) < 0.5
    return bool(column.values) and (name.endswith("_id") or column.holds == "other")


def category_of(value: str) -> str | None:
    key = plain_key(value)
    return next((c for c, words in vocabulary.CATEGORY_VALUES.items() if words.search(key)), None)
