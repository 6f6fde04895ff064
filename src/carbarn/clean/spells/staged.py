"""Each fleet's orders and spells as arrays in the staging folder, to be read a fleet at a time.

The models go over a fleet's spells several times. From here that costs a tenth of a query.
"""

import shutil
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Generic, Self, TypeVar

import numpy as np

from carbarn.clean.models.array_rows import ArrayRows
from carbarn.clean.models.outages import Outages
from carbarn.clean.models.spells import Gaps, Orders, Spells
from carbarn.workspace.folders import read_json, write_json
from carbarn.workspace.stage import Stage

Rows = TypeVar("Rows", bound=ArrayRows)


@dataclass(frozen=True)
class FleetArrays(Generic[Rows]):
    name: str
    rows: type[Rows]
    types: str  # of its columns, as numpy writes them

    def write(self, stage: Stage, fleet: str, rows: Rows) -> None:
        with _path(stage, self.name, fleet).open("wb") as file:
            file.write(np.int64(len(rows)).data)
            for column, dtype in zip(rows.columns().values(), self.types.split(), strict=True):
                file.write(np.ascontiguousarray(column, dtype).data)

    def empty(self) -> Rows:
        return self.rows(*(np.empty(0, dtype) for dtype in self.types.split()))

    def has(self, stage: Stage, fleet: str) -> bool:
        return _path(stage, self.name, fleet).exists()

    def read(self, stage: Stage, fleet: str) -> Rows:
        return self.read_file(_path(stage, self.name, fleet))

    def read_file(self, path: Path) -> Rows:
        types = list(map(np.dtype, self.types.split()))
        with path.open("rb") as file:
            count = int(np.frombuffer(file.read(8), np.int64)[0])
            return self.rows(
                *(np.frombuffer(file.read(count * t.itemsize), t, count) for t in types)
            )


# The orders of outages long enough to hold a suspect one.
LONG_ORDERS = FleetArrays("long_orders", Orders, "i8 i8 i8 i4 i1 ?")
SPELLS = FleetArrays("spells", Spells, "i8 i8 f8 i4 i1 ? ? ?")
# Only where dates hide the times, which were then drawn.
PLACED_OUTAGES = FleetArrays("placed_outages", Outages, "i8 i8 i8 i1")


def _folder(stage: Stage) -> Path:
    return stage.scratch / "fleets"


def _path(stage: Stage, name: str, fleet: str) -> Path:
    return _folder(stage) / f"{name}-{sha256(fleet.encode()).hexdigest()[:32]}"


def start_afresh(stage: Stage) -> None:
    """A retry must not find what the last try left."""
    shutil.rmtree(_folder(stage), ignore_errors=True)
    _folder(stage).mkdir()


def discard_arrays(stage: Stage) -> None:
    stage.discard_aside(_folder(stage))


def write_gaps(stage: Stage, fleet: str, gaps: Gaps) -> None:
    write_json(_path(stage, "gaps", fleet), {"gaps": np.array(gaps).tolist()})


@dataclass(frozen=True)
class RecordedSpells:
    """The spells to fit, which stop at the gaps in the fleet's records. A helper can read them."""

    path: Path
    gaps: Gaps

    @classmethod
    def of(cls, stage: Stage, fleet: str) -> Self:
        gaps = read_json(_path(stage, "gaps", fleet)).get("gaps", [])
        return cls(_path(stage, SPELLS.name, fleet), gaps)

    def read(self) -> Spells:
        return SPELLS.read_file(self.path).outside(self.gaps)


def recorded_spells(stage: Stage, fleet: str) -> Spells:
    return RecordedSpells.of(stage, fleet).read()


def timed_outages(stage: Stage, fleet: str) -> Outages:
    """In local time, with drawn times where dates hide them."""
    if PLACED_OUTAGES.has(stage, fleet):
        return PLACED_OUTAGES.read(stage, fleet)
    return SPELLS.read(stage, fleet).outages()
