"""Each fleet's spells and outages as Arrow files, which are far quicker to read than a query."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
import pyarrow as pa

from carbarn.clean.models.array_rows import ArrayRows
from carbarn.clean.models.outages import TimedOutages
from carbarn.clean.models.spells import Gaps, Spells
from carbarn.workspace.folders import read_json, write_json
from carbarn.workspace.stage import Stage

Rows = TypeVar("Rows", bound=ArrayRows)


@dataclass(frozen=True)
class StagedFleet:
    """Only a path, so that a worker can be sent it and read the files itself."""

    stem: Path

    @classmethod
    def of(cls, stage: Stage, fleet: str) -> Self:
        return cls(stage.scratch / sha256(fleet.encode()).hexdigest()[:32])

    def write(self, spells: Spells, outages: TimedOutages, gaps: Gaps) -> None:
        write_json(self.stem.with_suffix(".json"), {"gaps": np.array(gaps).tolist()})
        for rows in (spells, outages):
            batch = pa.record_batch(rows.columns())
            with (
                pa.OSFile(self._path(type(rows)), "wb") as file,
                pa.ipc.new_file(file, batch.schema) as writer,
            ):
                writer.write(batch)

    def spells(self) -> Spells:
        """Those to fit, which stop at the gaps in the fleet's records."""
        return self._read(Spells).outside(read_json(self.stem.with_suffix(".json"))["gaps"])

    def outages(self) -> TimedOutages:
        return self._read(TimedOutages)

    def _path(self, rows: type[ArrayRows]) -> str:
        return f"{self.stem}.{rows.__name__}.arrow"

    def _read(self, rows: type[Rows]) -> Rows:
        with pa.OSFile(self._path(rows)) as file:
            return rows.of(pa.ipc.open_file(file).get_batch(0).columns)
