"""Columns that the settings leave unused, though they change what the orders mean."""

import json
import re
from collections import Counter
from collections.abc import Iterable

import pyarrow as pa

from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.kinds.rows import Rows
from carbarn.readers.grid import Flags, counts
from carbarn.readers.labels import plain_key, read_flag
from carbarn.workspace.cautions import Note

DOWNTIME_FLAG = re.compile(
    r"(is|caused?|causes)?(vehicle|asset|equipment|machine|unit|bus)?"
    r"(breakdown|down|downtime|outofservice|oos|vor|offroad|outage|stopped)"
    r"(flag|ind|indicator|yn|required)?|msaus|ausfall(kennzeichen|kz)?|maschinenausfall"
    r"|panne|arret|immobilise|immobilisation|parada|averia|fermo(macchina)?|uitval"
)
# Sites keep their own numbers. A depot or shop may only say where the work was done.
SITE = re.compile(
    r"(site|org|organi[sz]ation|company|agency|operator|mandant|standort|plant|werk)"
    r"(id|code|name|no)?|maint(enance)?plant|swerk|iwerk|werks|bukrs|mandt"
)
MOST_SITES = 30
SHARED_SHARE = 0.2


def is_downtime_flag(header: str) -> bool:
    return DOWNTIME_FLAG.fullmatch(plain_key(header)) is not None


def watch_unused_columns(rows: Rows, is_kept: Flags) -> None:
    mapped, reading = rows.mapped, rows.reading
    used = {*mapped.keep, *(column for columns in mapped.fields.values() for column in columns)}
    for column, header in enumerate(mapped.table.headers):
        key = "" if column in used else plain_key(header)
        if DOWNTIME_FLAG.fullmatch(key) and len(reading.flag_values[header]) < 10:
            reading.flag_values[header].update(counts(rows.block.text(column).filter(is_kept)))
        elif SITE.fullmatch(key) and len(mapped.fields["vehicle_id"]) == 1:
            table = pa.table({"site": rows.block.text(column), "id": rows.columns["vehicle_id"]})
            pairs = table.filter(is_kept).group_by(["site", "id"], use_threads=False).aggregate([])
            if len({site for site, _ in reading.site_vehicles[header]}) <= MOST_SITES:
                reading.site_vehicles[header].update(
                    zip(pairs["site"].to_pylist(), pairs["id"].to_pylist(), strict=True)
                )


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def flag_filter(header: str, values: Counter[str]) -> str | None:
    """The setting that keeps the flagged rows, if this is a flag that only some rows have."""
    marked = [value for value in values if read_flag(value)]
    is_flag = all(not value or read_flag(value) is not None for value in values)
    if not is_flag or not marked or len(marked) == len(values):
        return None
    return f"keep = {{ {_toml(header)} = {_toml(marked)} }}"


def site_warning(header: str, pairs: Iterable[tuple[str, str]], vehicle_header: str) -> str | None:
    named = {(site, vehicle) for site, vehicle in pairs if site and vehicle}
    sites, per_vehicle = sorted({site for site, _ in named}), Counter(v for _, v in named)
    shared = sum(count > 1 for count in per_vehicle.values())
    if len(sites) > MOST_SITES or shared < max(1, SHARED_SHARE * len(per_vehicle)):
        return None
    return (
        f'{shared:,} vehicle numbers occur at more than one site in "{header}" '
        f"({', '.join(sites[:4])}), and each counts as one vehicle. If the sites number their own, "
        f"set vehicle_id = {_toml([header, vehicle_header])} under [source.columns]."
    )


def unused_column_notes(reading: Reading) -> list[Note]:
    notes = []
    for header, values in reading.flag_values.items():
        if setting := flag_filter(header, values):
            marked = sum(count for value, count in values.items() if read_flag(value))
            message = (
                f'All {values.total():,} rows count as downtime, but the flag "{header}" marks '
                f"only {marked:,}. If only those stopped the vehicle, set {setting}; "
                'if all did, keep "*".'
            )
            notes.append(Note("flag_not_used", message))
    vehicle_header = reading.source.columns.get("vehicle_id", ["vehicle_id"])[0]
    for header, pairs in reading.site_vehicles.items():
        if warning := site_warning(header, pairs, vehicle_header):
            cure = f' If not, set keep = {{ {_toml(header)} = "*" }}.'
            return [*notes, Note("site_not_used", warning + cure)]
    return notes
