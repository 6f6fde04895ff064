"""Every order of some vehicles, with the cells that the settings leave unused."""

import zlib
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from carbarn.ingest.kinds.reading import Reading
from carbarn.ingest.kinds.rows import Rows
from carbarn.readers.grid import Flags, flags, map_distinct
from carbarn.time_units import DAY

MOST_ORDERS = 30_000
# The names of the sample's own columns begin with this, which no header does.
OWN = "\0"
STRATA = ("category", "subsystem", "status", "garage")
# A second defect that is found as a repair begins is no sign of running.
SETTLING_DAYS = 0.5


def add_to_sample(rows: Rows, is_counted: Flags) -> None:
    mapped, reading, columns = rows.mapped, rows.reading, rows.columns
    if "is_down" in columns:
        is_counted = is_counted & flags(columns["is_down"].fill_null(True))
    # A garage may still be a site that numbers its own vehicles.
    read: dict[str, list[int]] = mapped.fields | {"garage": []}
    used = {*mapped.keep, *(column for each in read.values() for column in each)}
    own = {name: columns[name] for name in ("vehicle_id", "started_at", "ended_at")}
    own |= {name: rows.text(name) for name in (*STRATA, "order_id") if name in rows.fields}
    own["meaning"] = columns.get("status", pa.nulls(len(is_counted), pa.string()))
    own["draw"] = map_distinct(
        columns["vehicle_id"].fill_null(""), lambda name: zlib.crc32(name.encode()), pa.int64()
    )

    def is_drawn(draws: pa.Array) -> Flags:
        return np.asarray(draws.to_numpy() % reading.sample_step == 0)

    chosen = np.flatnonzero(is_counted & is_drawn(own["draw"]))
    cells = {OWN + name: column.take(chosen) for name, column in own.items()}
    block = rows.block.taken(chosen)
    cells |= {h: block.text(n) for n, h in enumerate(mapped.table.headers) if h and n not in used}
    sample = pa.concat_tables([reading.sample, pa.table(cells)], promote_options="default")
    while len(sample) > MOST_ORDERS and len(pc.unique(sample[OWN + "draw"])) > 20:
        reading.sample_step *= 2
        sample = sample.filter(is_drawn(sample[OWN + "draw"]))
    reading.sample = sample
    reading.headers = {name: mapped.table.headers[c[0]] for name, c in mapped.fields.items()}


class OrderSample:
    """In order of vehicle and start. Times are in days."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.table = reading.sample.sort_by(
            [(OWN + name, "ascending") for name in ("vehicle_id", "started_at")]
        )
        self.headers = [name for name in self.table.column_names if not name.startswith(OWN)]
        self.unused = [name for name in self.headers if name != reading.headers.get("garage")]
        self.vehicle = self.codes(OWN + "vehicle_id")[1]
        self.start, end = (
            self.table[OWN + name].cast(pa.int64()).to_numpy() / DAY
            for name in ("started_at", "ended_at")
        )
        self.is_open = np.isnan(end)
        so_far = np.minimum(self.start.max() - self.start, reading.settings.forgotten_after_days)
        self.days = np.where(self.is_open, so_far, end - self.start)
        if reading.is_dates_only:
            self.days = np.maximum(self.days, 0.25)

    def text(self, header: str) -> pa.Array:
        if header not in self.table.column_names:
            return pa.repeat("", len(self.table))
        return self.table[header].combine_chunks().fill_null("")

    def codes(self, header: str) -> tuple[list[str], NDArray[np.int64]]:
        encoded = self.text(header).dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    def share_of_downtime(self, is_chosen: Flags) -> float:
        return float(self.days[is_chosen].sum() / (self.days.sum() or 1))

    @cached_property
    def _is_first_line(self) -> Flags:
        names, numbers = self.codes(OWN + "order_id")
        is_first = np.array([not name for name in names])[numbers]
        is_first[np.unique(numbers * len(numbers) + self.vehicle, return_index=True)[1]] = True
        return is_first

    def openings(self, during: Flags, of: Flags | bool = True) -> tuple[int, float]:
        """How many orders began on a vehicle during these, and how many would if it ran."""
        span = np.ptp(self.start) + 1
        start = self.start - self.start.min() + self.vehicle * 2 * span
        is_opening, during = self._is_first_line & of, during & (self.days > SETTLING_DAYS)
        days = np.minimum(self.days, self.start.max() - self.start)[during]
        ends = start[during] + np.maximum(days, SETTLING_DAYS), start[during] + SETTLING_DAYS
        seen = np.subtract(*(np.searchsorted(start[is_opening], at) for at in ends))
        rates = np.bincount(self.vehicle, is_opening) / span
        return int(seen.sum()), float(rates[self.vehicle[during]] @ np.subtract(*ends))

    @cached_property
    def _groups(self) -> list[NDArray[np.int64]]:
        strata = np.column_stack([self.codes(OWN + name)[1] for name in STRATA])
        return [np.unique(strata, axis=0, return_inverse=True)[1].ravel(), self.vehicle]

    def length_ratio(self, these: Flags, others: Flags) -> tuple[float, float] | None:
        """How many times as long these closed orders last as the others, and its z-score.

        Least squares on log lengths, with a level for each vehicle and each kind of order, which
        are swept out in turn. None if those levels already tell the two groups apart.
        """
        rows = (these | others) & ~self.is_open
        marked, logs = 1.0 * these[rows], np.log(np.maximum(self.days[rows], 0.01))
        spread = marked.var() * len(marked) if len(marked) else 0
        for group in [each[rows] for each in self._groups] * 4:
            sizes = np.maximum(np.bincount(group), 1)
            marked, logs = (v - (np.bincount(group, v) / sizes)[group] for v in (marked, logs))
        if (left := marked @ marked) < max(0.2 * spread, 3):
            return None
        slope = marked @ logs / left
        error = max((logs - slope * marked).std(), 0.1) / np.sqrt(left)
        return float(np.exp(slope)), float(slope / error)
