"""All the advice that needs only a fleet's days and fits, so that a worker can work it out."""

from typing import NamedTuple

from carbarn.fleets.downtime.waiting import waiting_columns
from carbarn.fleets.plans import plan_fleet
from carbarn.fleets.published_basis import basis_columns
from carbarn.fleets.records import FleetRecords
from carbarn.fleets.sizes import Recommendation, size_fleet
from carbarn.fleets.wear import wear_columns
from carbarn.workspace.cautions import Note, Severity
from carbarn.workspace.stage import Row


class Advice(NamedTuple):
    best: Recommendation | None
    warnings: list[Note]
    # Rows of fleet_sizes, fleet_plans and fleet_coverage.
    sizes: list[Row]
    plans: list[Row]
    coverage: list[Row]


def advise(fleet: FleetRecords) -> Advice:
    warnings: list[Note] = []

    def warn(kind: str, message: str, severity: Severity = "attention") -> None:
        warnings.append(Note(kind, message, severity))

    sizes, best = size_fleet(warn, fleet)
    if not best:
        return Advice(None, warnings, sizes, [], [])
    plan, coverage = plan_fleet(best, sizes)
    plan |= wear_columns(best) | waiting_columns(best) | basis_columns(best)
    return Advice(best, warnings, sizes, [plan], coverage)
