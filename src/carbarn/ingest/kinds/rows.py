"""A block's rows while they are converted: their fields so far, and which ones won't be kept."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from carbarn.ingest.columns import FILE_NAME, SHEET_NAME, MappedTable, date_in_name
from carbarn.ingest.kinds.non_vehicles import is_no_vehicle
from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.label_words import PLAIN_LABELS
from carbarn.ingest.time_fields import Moments, read_moments
from carbarn.readers.grid import TEXT, Block, Flags, flags, map_distinct
from carbarn.readers.header_formats import WITH_CENTURY, date_order_in_header, zone_in_header
from carbarn.readers.labels import id_in_sheet_name, matcher, tidy_id
from carbarn.readers.numbers import DecimalMarks, read_numbers
from carbarn.readers.times import NONE
from carbarn.record_kinds import FIELDS, KINDS
from carbarn.time_units import DAY
from carbarn.workspace.local_time import Microseconds

NO_VEHICLE = {"", "nil", "nill", "n/a", "nan", "none", "null", "unknown", "-", "--", "?", "#", "*"}
ERROR_CELLS = {"#ref!", "#value!", "#div/0!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
ERROR_CELLS |= {"#uncalculated!", "#n/a", "#nv", "#wert!", "#bezug!", "#n/d", "#valeur!", "#n/b"}


def equals(column: pa.Array, value: object) -> Flags:
    return flags(pc.equal(column, value).fill_null(False))


def timestamps(microseconds: Microseconds, is_known: Flags) -> pa.Array:
    return pa.array(microseconds, pa.timestamp("us"), mask=~is_known)


class Rows:
    def __init__(self, block: Block, mapped: MappedTable, reading: Reading) -> None:
        self.block, self.mapped, self.reading = block, mapped, reading
        self.source, self.fields = reading.source, mapped.fields
        self.kind = KINDS[self.source.kind]
        self.timezone = reading.settings.timezone
        self.columns: dict[str, Any] = {}
        # Further columns of the rows that are set aside.
        self.set_aside_columns: dict[str, Any] = {}
        self.problems: dict[int, tuple[str, str]] = {}
        self.is_filtered, self.is_unnamed = self.no_rows(), self.no_rows()
        # These are stored whatever is wrong with their dates.
        self.is_cancelled = self.no_rows()
        # For each row, the row whose cells decide whether `keep` wants it.
        self.judged_by = np.arange(len(block))
        self.moments: list[Moments] = []
        self.blanked: dict[str, Flags] = {}

    def no_rows(self) -> Flags:
        return np.zeros(len(self.block), dtype=bool)

    def at(self, rows: list[int]) -> Flags:
        mask = self.no_rows()
        mask[rows] = True
        return mask

    def refuse(self, mask: Flags, cause: str, reason: str, quoted: str | None = None) -> None:
        """A row's first problem is the one reported. `quoted` names a field to show with it."""
        refused = np.flatnonzero(mask & ~self.is_cancelled).tolist()
        rows = [row for row in refused if row not in self.problems]
        parts = range(len(self.fields[quoted])) if quoted and rows else []
        cells = [self.text(str(quoted), part).take(rows).to_pylist() for part in parts]
        for position, row in enumerate(rows):
            written = " ".join(column[position] for column in cells).strip()[:60]
            self.problems[row] = cause, f'{reason} "{written}"' if written else reason

    def text(self, name: str, part: int = 0) -> pa.Array:
        column = self.fields[name][part]
        if column in (SHEET_NAME, FILE_NAME):
            label = self.mapped.table.sheet.name or ""
            label = self.reading.file_name if column == FILE_NAME else label
            if name == "vehicle_id":
                label = id_in_sheet_name(label)
            elif name == self.kind.start:
                label = date_in_name(label) or label
            return pa.repeat(label, len(self.block))
        return self.block.text(column)

    def header(self, name: str) -> str:
        """Both of them, for a field that has two."""
        return " ".join(self.mapped.table.headers[c] for c in self.fields[name] if c >= 0)

    def after_site(self, name: str, ids: pa.Array) -> pa.Array:
        """With two headers, the first is the site whose number this is."""
        if len(self.fields[name]) == 1:
            return ids
        sites = map_distinct(self.text(name), lambda c: c and f"{tidy_id(c)}-")
        return pc.binary_join_element_wise(sites, ids, "")

    def vehicle(self) -> None:
        is_ignored, prefix = matcher(self.source.ignore_vehicles), self.source.vehicle_prefix
        encoded = self.text("vehicle_id", -1).dictionary_encode()
        ids, of_row = list(map(tidy_id, encoded.dictionary.to_pylist())), encoded.indices.to_numpy()
        ignored = np.array([bool(self.source.ignore_vehicles) and is_ignored(i) for i in ids])
        # An ignored 0 stands for "unknown"; any other ignored id is a choice, not a fault.
        is_unnamed = np.array([i.lower() in NO_VEHICLE or i.lower() in ERROR_CELLS for i in ids])
        is_unnamed |= ignored & np.array([not i.strip("0") for i in ids])
        self.is_unnamed = is_unnamed[of_row]
        self.refuse(self.is_unnamed, "no vehicle", "no vehicle", "vehicle_id")
        is_other = np.array(list(map(is_no_vehicle, ids)), dtype=bool) & ~ignored
        self.reading.non_vehicles.update(ids[n] for n in np.flatnonzero(is_other))
        ignored |= is_other
        self.is_filtered |= (ignored & ~is_unnamed)[of_row]
        named = self.after_site("vehicle_id", pa.array(ids, mask=is_unnamed).take(encoded.indices))
        self.columns["vehicle_id"] = (
            pc.binary_join_element_wise(prefix, named, "") if prefix else named
        )

    def read_time(self, name: str) -> Moments:
        sheet, columns = self.mapped.table.sheet, self.fields[name]
        states = [self.reading.orders.column(sheet, column) for column in columns]
        texts = [self.text(name, part) for part in range(len(columns))]
        order = date_order_in_header(self.header(name))
        if order == "ymd":
            texts[0] = pc.replace_substring_regex(texts[0], *WITH_CENTURY)
        elif order:
            self.reading.order_in_header = order
        moments = read_moments(texts, states)
        zone = zone_in_header(self.header(name))
        # Without a timezone, any zone but UTC is taken to be the agency's own.
        if zone and zone != self.timezone and (self.timezone or zone == "UTC"):
            moments.set_zone(zone)
        if self.reading.ignores_offsets or self.source.kind == "vehicles":
            moments.offset = np.full(len(self.block), NONE)
        if self.reading.next_day_from is not None:
            moments.drop_clocks(self.reading.next_day_from, self.timezone)
        return moments

    def check_time(self, name: str, moments: Moments, any_start: Flags | bool = False) -> None:
        if name == self.kind.start:
            self.refuse(moments.is_blank, "no time", f"no time: {name} is blank")
        is_unreadable = ~moments.is_known & ~moments.is_blank
        self.refuse(is_unreadable, "unreadable time", f"unreadable time in {name}:", name)
        if self.source.kind == "vehicles":
            return
        (first, last), days = self.reading.day_range, moments.wall // DAY
        # An order may have been left open for years, but not since before 1970.
        is_far = moments.is_known & ((days > last) | (days < np.where(any_start, 1, first)))
        self.refuse(is_far, "implausible date", f"date far outside the rest in {name}:", name)
        self.moments.append(moments)

    def store_time(self, name: str) -> None:
        moments = self.read_time(name)
        self.check_time(name, moments)
        self.columns[name] = timestamps(moments.utc(self.timezone), moments.is_known)
        if name == self.kind.start and "is_at_midnight" in self.kind.derived:
            self.columns["is_at_midnight"] = moments.is_at_midnight(self.timezone)

    def store(self, name: str, values: pa.Array) -> None:
        self.columns[name] = values
        if values.null_count:
            self.blanked[name] = flags(pc.and_(values.is_null(), pc.not_equal(self.text(name), "")))

    def convert(
        self, name: str, convert: Callable[[str], object], to_type: pa.DataType = TEXT
    ) -> None:
        self.store(name, map_distinct(self.text(name), convert, to_type))

    def labeller(self, name: str) -> Callable[[str], str | None]:
        """A cell's name under [source.values], where a lone * is tried last; or its usual one."""
        names = sorted(self.source.values.get(name, {}).items(), key=lambda item: "*" in item[1])
        tests = [(n.lower() if FIELDS[name].labels else n, matcher(cells)) for n, cells in names]
        plain = PLAIN_LABELS.get(name, lambda _: None)
        return lambda cell: next((n for n, matches in tests if matches(cell)), None) or plain(cell)

    def labels(self, name: str) -> pa.Array:
        return map_distinct(self.text(name), self.labeller(name))

    def free_text(
        self, name: str, tidy: Callable[[str], str], is_untidy: Callable[[pa.Array], object]
    ) -> pa.Array:
        """Nearly every value differs, so only a block that needs it goes through Python."""
        text = self.text(name, -1)
        if pc.string_is_ascii(text).false_count or is_untidy(text):
            text = map_distinct(text, tidy)
        return pc.if_else(pc.equal(text, ""), None, text)

    def marks(self, name: str) -> DecimalMarks:
        return self.reading.marks.setdefault(name, DecimalMarks(self.reading.decimal_mark))

    def number(self, name: str) -> None:
        numbers = read_numbers(self.text(name), self.marks(name))
        self.store(name, pc.if_else(pc.less(numbers, 0), None, numbers))
