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
    tables: dict[str, list[Row]]


def advise(fleet: FleetRecords) -> Advice:
    warnings: list[Note] = []

    def warn(kind: str, message: str, severity: Severity = "attention") -> None:
        warnings.append(Note(kind, message, severity))

    sizes, best = size_fleet(warn, fleet)
    tables = {"fleet_sizes": sizes, "timetable_loads": []}
    for load in filter(None, (fleet.demand, fleet.demand and fleet.demand.special)):
        day = {"day": load.date, "is_special": load is not fleet.demand}
        tables["timetable_loads"] += [
            day | {"minute": m, "vehicles": n} for m, n in load.load_chart
        ]
    if best:
        plan, tables["fleet_coverage"] = plan_fleet(best, sizes)
        plan |= wear_columns(best) | waiting_columns(best) | basis_columns(best)
        tables["fleet_plans"] = [plan]
    return Advice(best, warnings, tables)
