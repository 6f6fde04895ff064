"""Propose what a table's statuses and work types mean."""

from collections import Counter

from carbarn.ingest.header_words import CLEAR_FLAG
from carbarn.ingest.label_words import plain_category
from carbarn.ingest.statuses import plain_status
from carbarn.readers.labels import plain_words, read_flag
from carbarn.readers.times import is_blank_time
from carbarn.record_kinds import LENGTH_FIELDS
from carbarn.setup import vocabulary
from carbarn.setup.naming import MOST_CATEGORIES, Guess, category_of, suits
from carbarn.setup.profiles import Profile

# Letters that differ between vendors, so they are proposed for the user to see.
STATUS_LETTERS = {"x": "cancelled", "v": "cancelled", "cx": "cancelled", "ca": "cancelled"}
STATUS_LETTERS |= {"cn": "cancelled", "o": "open", "op": "open", "ip": "open", "cl": "closed"}


def name_labels(found: Guess) -> None:
    if found.kind == "work_orders":
        _work_types(found)
        _down_flag(found)
    elif found.kind == "failures":
        _services(found)
    if found.kind in ("work_orders", "failures"):
        _statuses(found)
        for column in found.unused():
            if vocabulary.CANCELLED_FLAG.fullmatch(column.key) and any(
                map(read_flag, column.values)
            ):
                found.keep[column.header] = sorted(
                    v for v in {"", *column.values} if not read_flag(v)
                )


def _grouped(meanings: dict[str, str | None]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for value, meaning in sorted(meanings.items()):
        if meaning:
            names.setdefault(meaning, []).append(value)
    return names


def typed_column(columns: list[Profile]) -> Profile | None:
    """A column of work types under whatever header. AM and PM are shifts."""
    typed = (c for c in columns if suits("category", c) and c.share(category_of) > 0.8)
    return next((c for c in typed if "AM" not in map(str.upper, c.values)), None)


def _work_types(found: Guess) -> None:
    if "category" not in found.columns and (column := typed_column(found.unused())):
        found.columns["category"] = [column]
    if "category" not in found.columns:
        return
    values = found.columns["category"][0].values
    names = _grouped({value: plain_category(value) or category_of(value) for value in values})
    for column in found.table:
        if column.key == "reasforrepairdesc":
            found.columns["category"].append(column)
            if any(plain_category(value) == "road_call" for value in column.values):
                names.setdefault("road_call", []).append("ROAD CALL*")
    found.values["category"] = names


def _services(found: Guess) -> None:
    """A failure log's services may be named in a column of types, of subsystems or of text."""
    typed = next(iter(found.columns.pop("category", [])), None) or typed_column(found.unused())
    for column in filter(None, [typed, *found.table]):
        is_shift = "AM" in map(str.upper, column.values)
        if column is typed:
            services = [v for v in column.values if category_of(v) == "preventive"]
        elif column in found.unused() and "type" not in column.key:
            continue
        else:
            fits = vocabulary.SERVICE_VALUES.fullmatch
            services = [value for value in column.values if fits(plain_words(value))]
        if services and not is_shift:
            found.columns["category"] = [column]
            found.values["category"] = {"preventive": sorted(services)[:MOST_CATEGORIES]}
            return
    if typed and len(typed.values) > 1 and typed.share(category_of) < 1:
        found.to_dos.append(
            f'Every row counts as a failure. If some values of "{typed.header}" are services, '
            "name it as category, and list them as preventive under [source.values.category]."
        )


def _statuses(found: Guess) -> None:
    if "status" not in found.columns:
        return
    column = found.columns["status"][0]
    meanings = {v: plain_status(v) or STATUS_LETTERS.get(v.lower()) for v in column.values}
    ends = [found.columns[n][-1] for n in ("ended_at", *LENGTH_FIELDS) if n in found.columns]
    if not ends:
        # In a log of failures, only a cancellation matters.
        meanings = {value: name for value, name in meanings.items() if name == "cancelled"}
        if not meanings:
            del found.columns["status"]
    elif unknown := [value for value, _ in column.values.most_common() if not meanings[value]]:
        pairs = zip(column.cells, ends[0].cells, strict=True)
        endless = Counter(value for value, end in pairs if is_blank_time(end))
        for value in unknown:
            is_usual = value == column.values.most_common(1)[0][0]
            if endless[value] < 0.2 * column.values[value] and is_usual:
                meanings[value] = "closed"
            elif endless[value]:
                found.to_dos.append(
                    f'{endless[value]:,} orders with status "{value}" have no end, so they count '
                    "as still out of service. If they are cancelled or closed, say so under "
                    "[source.values.status]."
                )
    if len(meanings) <= MOST_CATEGORIES:
        found.values["status"] = _grouped(meanings)


def _down_flag(found: Guess) -> None:
    """Reading the file points to any other flag, such as one that is blank for no."""
    for column in found.unused():
        said = {read_flag(value) for value in column.values}
        if CLEAR_FLAG.fullmatch(column.key) and said == {True, False}:
            found.columns.setdefault("is_down", [column])
