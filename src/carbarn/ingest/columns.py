"""Match a source's column mapping to the headers of each sheet."""

import re
import unicodedata
from dataclasses import dataclass

from carbarn.readers.grid import EMPTY, Sheet, UnreadableError
from carbarn.readers.labels import matcher
from carbarn.readers.layout import Table, find_table
from carbarn.record_kinds import KINDS, OTHER_ENDS
from carbarn.settings.sources import Source
from carbarn.wording import name_key, suggestion
from carbarn.workspace.cautions import Note

# A sheet that shares this much of a loaded sheet's header holds the same kind of record.
SIBLING_SHARE = 0.6
# Written in place of a header, for a field that only the sheet's name gives; and its column.
SHEET_HEADER = "<sheet name>"
SHEET_NAME = -1
# The same, for a date that only the file's name gives.
FILE_HEADER = "<file name>"
FILE_NAME = -2
DATE_IN_NAME = re.compile(
    r"(?<!\d)(20\d\d[-.]?[01]\d[-.]?[0-3]\d|\d\d?[-.](\d\d?|[A-Za-z]{3})[-.](20)?\d\d)(?!\d)"
)


@dataclass(frozen=True)
class MappedTable:
    table: Table
    fields: dict[str, list[int]]
    keep: dict[int, list[str]]
    covariates: dict[str, int]
    # The fields without which a row is no record.
    essential: tuple[str, ...]


def date_in_name(name: str) -> str:
    found = DATE_IN_NAME.search(name.replace("_", "-"))
    return found[0] if found else ""


def _alternatives(header: str) -> list[str]:
    """A trailing | leaves an empty alternative, which means that the column may be absent."""
    return [header, *(name.strip() for name in header.split("|"))]


def expected_headers(source: Source) -> frozenset[str]:
    mapped = [*source.fields, *source.keep, *(h for hs in source.columns.values() for h in hs)]
    return frozenset(name_key(name) for header in mapped for name in _alternatives(header) if name)


def _find(table: Table, header: str) -> int | None:
    names = _alternatives(header)
    found = (table.find(name) for name in names if name and SHEET_HEADER not in name)
    otherwise = SHEET_NAME if SHEET_HEADER in names and table.sheet.name else None
    otherwise = FILE_NAME if FILE_HEADER in names else otherwise
    return next((column for column in found if column is not None), otherwise)


def _essential(table: Table, source: Source) -> tuple[str, ...]:
    """The required fields, with whatever stands in for an order's end."""
    if source.kind != "work_orders":
        return tuple(field.name for field in KINDS[source.kind].required)
    ends = ("ended_at", *OTHER_ENDS)
    mapped = [end for end in ends if end in source.columns]
    mapped += [end for end in ends if name_key(end) in table.keys]
    return "vehicle_id", "started_at", (mapped or ends)[0]


def _map_table(table: Table, source: Source) -> tuple[MappedTable, dict[str, str]]:
    """Also gives each header that the table lacks, by the setting that asks for it."""
    fields, lacking, essential = {}, {}, _essential(table, source)
    for field in dict.fromkeys([*source.fields, *source.columns]):
        if source.kind == "work_orders" and field in {"ended_at", *OTHER_ENDS} - set(essential):
            continue
        headers = source.columns.get(field, [field])
        columns = [_find(table, header) for header in headers]
        # A file that uses carbarn's own name needs no mapping, unless that column is taken.
        is_taken = any(
            name_key(field) in map(name_key, _alternatives(header))
            for other, other_headers in source.columns.items()
            for header in other_headers
            if other != field
        )
        if field not in source.columns and is_taken and field not in essential:
            continue
        absent = [
            header
            for header, column in zip(headers, columns, strict=True)
            if column is None and "" not in _alternatives(header)
        ]
        # An id's site comes first, and may be the part that is absent.
        if columns[-1 if field.endswith("_id") else 0] is not None and not absent:
            fields[field] = [column for column in columns if column is not None]
        elif field in essential or (absent and field in source.columns):
            lacking[field] = (absent or headers)[0]
    keep = {}
    for header, patterns in source.keep.items():
        if (column := _find(table, header)) is None:
            lacking[f"keep.{header}"] = header
        else:
            keep[column] = patterns
    for header in source.fill_down:
        if (column := table.find(header)) is None:
            lacking[f"fill_down.{header}"] = header
        else:
            table = table.filled_down(column)
    if "vehicle_state" in fields:
        table = table.in_one_block()
    return MappedTable(table, fields, keep, _covariates(table, source, fields), essential), lacking


def _covariates(table: Table, source: Source, fields: dict[str, list[int]]) -> dict[str, int]:
    if source.kind != "vehicles":
        return {}
    used = {column for columns in fields.values() for column in columns}
    named = [(field, columns[0]) for field, columns in fields.items()]
    named += [(header, i) for i, header in enumerate(table.headers) if i not in used]
    tidied = (
        (re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).lower()).strip("_"), column)
        for name, column in named
    )
    return {name: i for name, i in tidied if name and name not in (*source.fields, "is_on_roster")}


def map_sheets(sheets: list[Sheet], source: Source) -> tuple[list[MappedTable], list[Note]]:
    """The sheets that hold the source's records, and notes on what was passed over."""
    is_chosen = matcher(source.sheets)
    chosen = [sheet for sheet in sheets if is_chosen(sheet.name or "") or sheet.name is None]
    if sheets and not chosen:
        names = [str(sheet.name) for sheet in sheets]
        raise UnreadableError(f"no sheet matches sheets.{suggestion(source.sheets[0], names)}")
    tables = [table for sheet in chosen if (table := find_table(sheet, expected_headers(source)))]
    tables, notes = _without_hidden(tables, source)
    if not tables:
        raise UnreadableError(EMPTY)
    attempts = [_map_table(table, source) for table in tables]

    def essential(lacking: dict[str, str]) -> list[str]:
        required = (*(field.name for field in KINDS[source.kind].required), *OTHER_ENDS)
        return [
            setting for setting in lacking if setting in required or setting.startswith("keep.")
        ]

    usable = [(mapped, lacking) for mapped, lacking in attempts if not essential(lacking)]
    if not usable:
        mapped, lacking = min(attempts, key=lambda attempt: len(essential(attempt[1])))
        raise _missing_column(mapped.table, essential(lacking), lacking)
    if nowhere := sorted(set.intersection(*(set(lacking) for _, lacking in usable))):
        raise _missing_column(usable[0][0].table, nowhere, usable[0][1])

    known = set(filter(None, usable[0][0].table.keys))
    for mapped, lacking in attempts:
        name = mapped.table.sheet.name
        if not essential(lacking):
            notes += [
                Note("column_missing", f'Sheet {name} has no column "{h}" for {s}.')
                for s, h in lacking.items()
            ]
        elif len(known & set(mapped.table.keys)) >= max(2, SIBLING_SHARE * len(known)):
            raise _missing_column(mapped.table, essential(lacking), lacking)
        else:
            notes.append(
                Note(
                    "sheet_not_read",
                    f"Sheet {name} was not read: it has no column for "
                    f"{', '.join(essential(lacking))}. Map its headers, or list the others in "
                    "sheets.",
                )
            )
    return [mapped for mapped, _ in usable], notes


def _without_hidden(tables: list[Table], source: Source) -> tuple[list[Table], list[Note]]:
    """A hidden sheet is read only if it is asked for by name, or no visible one has records."""

    def has_records(table: Table) -> bool:
        mapped, _ = _map_table(table, source)
        return set(mapped.essential) <= set(mapped.fields)

    is_named = matcher(name for name in source.sheets if "*" not in name)
    hidden = [t for t in tables if t.sheet.is_hidden and not is_named(t.sheet.name or "")]
    shown = [table for table in tables if not any(table is other for other in hidden)]
    if not hidden or not any(map(has_records, shown)):
        return tables, []
    names = ", ".join(str(table.sheet.name) for table in hidden if has_records(table))
    message = f"Hidden sheets were not read: {names}. List the sheets that count in sheets."
    return shown, [Note("sheet_hidden", message)] if names else []


def _missing_column(table: Table, settings: list[str], lacking: dict[str, str]) -> UnreadableError:
    holder = f"sheet {table.sheet.name}" if table.sheet.name else "it"
    wanted = ", ".join(s if lacking[s] == s else f'"{lacking[s]}" for {s}' for s in settings)
    headers = ", ".join(header[:40] for header in table.headers[:40] if header)
    return UnreadableError(
        f"{holder} has no column {wanted}. Its headers are: {headers}. Name the right one in "
        'carbarn.toml, under [source.columns] or keep; "Old | New" allows either.'
    )
