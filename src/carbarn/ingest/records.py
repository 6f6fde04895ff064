"""Convert a block of text cells into typed records, filtered rows and rejects."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.ingest.columns import MappedTable
from carbarn.ingest.kinds.activity import read_activity
from carbarn.ingest.kinds.ages import read_ages
from carbarn.ingest.kinds.failure_logs import read_failures
from carbarn.ingest.kinds.morning_lists import read_morning_list
from carbarn.ingest.kinds.non_vehicles import SUBTOTAL
from carbarn.ingest.kinds.odometers import read_odometer
from carbarn.ingest.kinds.order_sample import add_to_sample
from carbarn.ingest.kinds.orders import read_orders
from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.kinds.rosters import read_roster
from carbarn.ingest.kinds.rows import ERROR_CELLS, Rows
from carbarn.readers.grid import Block, Flags, counts, flags, map_distinct
from carbarn.readers.labels import fold, matcher, read_flag, tidy_id, tidy_text
from carbarn.readers.times import NONE
from carbarn.record_kinds import Field
from carbarn.time_units import DAY, HOUR

MOST_CLOCKS = 200
RECORD_CHARACTERS = 2_000
DIGITS_ALIKE = str.maketrans("012345678", "9" * 9)
OWN_RULES = {
    "work_orders": read_orders,
    "failures": read_failures,
    "vehicles": read_roster,
    "lifetimes": read_ages,
    "activity": read_activity,
    "out_of_service_list": read_morning_list,
}

# Records; rejects; and the filtered and rejected rows as far as they were read, with is_rejected.
Converted = tuple[pa.Table, list[dict[str, object]], pa.Table | None]


def convert_block(block: Block, mapped: MappedTable, reading: Reading) -> Converted:
    rows = Rows(block, mapped, reading)
    _check_shape(rows)
    is_broken = rows.at(list(rows.problems))
    for field in rows.kind.fields.values():
        if field.name in rows.fields and field.is_stored and not field.has_own_rules:
            _read_field(rows, field)
    if apply_rules := OWN_RULES.get(rows.source.kind):
        apply_rules(rows)
    for column, patterns in mapped.keep.items():
        is_wanted = map_distinct(block.text(column), matcher(patterns), pa.bool_())
        # A broken row's cells may have slipped, so it can't be known not to match.
        is_unwanted = ~flags(is_wanted)[rows.judged_by] & ~is_broken
        rows.is_filtered |= is_unwanted
        if "is_service" in rows.set_aside_columns:
            rows.set_aside_columns["is_service"] &= ~is_unwanted
    rows.is_filtered &= ~is_broken
    return _sort_out(rows)


def _read_field(rows: Rows, field: Field) -> None:
    name, label = field.name, rows.labeller(field.name)
    match field.type:
        case "vehicle":
            rows.vehicle()
        case "order_number":
            ids = rows.free_text(name, _order_number, _has_spreadsheet_marks)
            rows.columns[name] = rows.after_site(name, ids)
            if name == "order_id" and pc.ascii_is_decimal(ids).false_count:
                rows.is_filtered |= flags(pc.match_substring_regex(ids, SUBTOTAL).fill_null(False))
        case "text":
            rows.columns[name] = rows.free_text(name, tidy_text, _has_odd_spaces)
        case "name" | "subsystem":
            rows.convert(name, lambda cell: _name(field, cell, label(cell)))
        case "label":
            rows.convert(name, label)
        case "flag":
            rows.convert(name, lambda cell: read_flag(label(cell) or cell), pa.bool_())
        case "time" | "date":
            rows.store_time(name)
        case "odometer":
            read_odometer(rows)
        case _:
            rows.number(name)
    if field in rows.kind.required and field.type in ("number", "odometer"):
        is_null = flags(rows.columns[name].is_null())
        rows.refuse(is_null, "unreadable value", f"blank or unreadable {name}", name)


def _name(field: Field, cell: str, label: str | None) -> str | None:
    if cell.lower() in ERROR_CELLS:
        return None
    if field.type == "subsystem":
        return fold(tidy_id(label or cell)).rstrip(".") or None
    return label or tidy_id(cell) or None


def _has_spreadsheet_marks(ids: pa.Array) -> bool:
    marked = (pc.starts_with(ids, '="'), pc.starts_with(ids, "#"), pc.ends_with(ids, ".0"))
    return any(mask.true_count for mask in marked)


def _has_odd_spaces(text: pa.Array) -> bool:
    return bool(pc.match_substring_regex(text, r"\s\s|[\t\n]").true_count)


def _order_number(cell: str) -> str:
    return "" if cell.lower() in ERROR_CELLS else tidy_id(cell)


def _sort_out(rows: Rows) -> Converted:
    block, reading = rows.block, rows.reading
    # A roster needs only an id, so a total or a footer would pass for a vehicle.
    suspects = range(len(block)) if rows.source.kind == "vehicles" else sorted(rows.problems)
    is_data, is_kept, rejects = np.ones(len(block), dtype=bool), ~rows.is_filtered, []
    for row, cells in zip(suspects, block.rows(np.array(suspects, dtype=np.int64)), strict=True):
        if rows.mapped.table.is_not_data(cells):
            is_data[row] = is_kept[row] = False
        elif row in rows.problems and is_kept[row]:
            is_kept[row] = False
            cause, reason = rows.problems[row]
            reading.causes[cause] += 1
            record = " | ".join(cells)[:RECORD_CHARACTERS]
            rejects.append(
                {"line": block.lines[row], "cause": cause, "reason": reason, "record": record}
            )
    reading.rows_read += int(is_data.sum())
    reading.rows_filtered += int((is_data & rows.is_filtered).sum())
    _note_findings(rows, is_kept)
    records = pa.table({"line": block.lines, **rows.columns})
    if is_kept.all():
        return records, rejects, None
    further = rows.set_aside_columns | {"is_rejected": ~rows.is_filtered}
    set_aside = pa.table({"line": block.lines, **rows.columns, **further})
    return records.filter(is_kept), rejects, set_aside.filter(is_data & ~is_kept)


def _note_findings(rows: Rows, is_kept: Flags) -> None:
    reading = rows.reading
    reading.rows_kept += int(is_kept.sum())
    is_counted = is_kept & ~rows.is_cancelled
    for name, is_blanked in rows.blanked.items():
        reading.unread[name].update(rows.text(name).filter(is_blanked & is_counted).to_pylist())
    if "is_at_midnight" in rows.columns:
        reading.rows_at_midnight += int((rows.columns["is_at_midnight"] & is_kept).sum())
    is_written_at_midnight = is_kept.copy()
    for moments in rows.moments:
        is_used = is_counted & moments.is_known
        is_written_at_midnight &= moments.is_written_at_midnight
        reading.has_offsets |= bool((is_used & (moments.offset != NONE)).any())
        reading.days.update(counts(moments.wall[is_used] // DAY))
        if len(reading.clocks) <= MOST_CLOCKS:
            reading.clocks.update(counts(np.maximum(moments.clock[is_used], 0)))
        if all(1 <= hour <= 12 for hour in reading.hours):
            is_timed = moments.is_known & (moments.clock > 0)
            reading.hours.update(counts(moments.clock[is_timed] // HOUR))
    reading.rows_written_at_midnight += int(is_written_at_midnight.sum())
    if rows.source.kind == "work_orders":
        add_to_sample(rows, is_counted)


def _check_shape(rows: Rows) -> None:
    block, fields = rows.block, rows.mapped.fields
    for line, fault in block.faults.items():
        rows.refuse(block.lines == line, "broken row", fault)
    limit = rows.reading.settings.limits.cell_characters
    for column in block.columns:
        if column.nbytes > limit and (pc.max(pc.binary_length(column)).as_py() or 0) > limit:
            is_long = flags(pc.greater(pc.utf8_length(column), limit).fill_null(False))
            rows.refuse(
                is_long, "cell too long", f"a cell is over the limit of {limit:,} characters"
            )
    rows.refuse(rows.mapped.table.is_too_wide(block), "broken row", "more cells than the header")
    last_needed = max(max(fields[name]) for name in rows.mapped.essential)
    rows.refuse(block.is_missing(last_needed), "broken row", "fewer cells than the header")
    if block.unterminated_line and _is_last_line_cut(rows):
        rows.refuse(rows.at([-1]), "broken row", "the file ends in the middle of this row")


def _is_last_line_cut(rows: Rows) -> bool:
    """A last line without a line end is whole unless it is short of what the others have."""
    block, last = rows.block, len(rows.mapped.table.headers) - 1
    is_short = block.is_missing(last)
    if is_short[-1]:
        return not is_short[-20:-1].any()
    if not any(last in c for name, c in rows.mapped.fields.items() if name.endswith("_at")):
        return False
    *others, shape = (cell.translate(DIGITS_ALIKE) for cell in block.text(last)[-200:].to_pylist())
    return bool(shape) and shape not in others and any(o.startswith(shape) for o in others)
