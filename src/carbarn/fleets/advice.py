"""All the advice for one fleet. It needs no stage, so a worker can work it out."""

from typing import NamedTuple

from carbarn.clean.models.spells import NO_SPELLS
from carbarn.fleets.backtesting.backtests import backtest_fleet
from carbarn.fleets.checks.outcome import Checked
from carbarn.fleets.checks.trust import check_records
from carbarn.fleets.downtime.alternatives import waiting_columns
from carbarn.fleets.downtime.covariates import covariate_rows
from carbarn.fleets.downtime.risks import risk_tables
from carbarn.fleets.downtime.work_types import work_type_rows
from carbarn.fleets.garage_sizes import garage_sizes
from carbarn.fleets.plans import plan_fleet
from carbarn.fleets.published_basis import basis_columns
from carbarn.fleets.records import FleetRecords
from carbarn.fleets.restating import restating_columns
from carbarn.fleets.sizes import Recommendation, size_fleet
from carbarn.fleets.wear import wear_columns
from carbarn.outages.calibrated import warn_of_backtest
from carbarn.workspace.cautions import Notes
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row


class Advice(NamedTuple):
    best: Recommendation | None
    warnings: Notes
    tables: dict[str, list[Row]]
    backtest_days: list[Block]


def advise(fleet: FleetRecords) -> Advice:
    notes, spells = Notes(), NO_SPELLS
    backtest_days: list[Block] = []
    sizes, best = size_fleet(notes.warn, fleet)
    tables = {"fleet_sizes": sizes, "timetable_loads": []} | risk_tables(fleet)
    for load in filter(None, (fleet.demand, fleet.demand and fleet.demand.special)):
        day = {"day": load.date, "is_special": load is not fleet.demand}
        tables["timetable_loads"] += [
            day | {"minute": m, "vehicles": n} for m, n in load.load_chart
        ]
    trust: Row = {"trust": "sound"}
    if fleet.totals["observed_from"]:
        checks, trust = check_records(notes.warn, Checked(fleet, best))
        tables |= checks
    if best:
        plan, tables["fleet_coverage"] = plan_fleet(best, sizes)
        plan |= wear_columns(best) | waiting_columns(best) | basis_columns(best)
        tables["garage_sizes"], by_garage = garage_sizes(best)
        plan |= by_garage | restating_columns(notes.warn, best)
        tables["fleet_plans"] = [plan | trust]
    if fleet.totals["observed_from"]:
        spells = fleet.staged.spells()
        records, backtest_days = backtest_fleet(fleet, spells)
        tables |= records | {"work_types": work_type_rows(fleet, spells, best)}
        if best and trust["trust"] == "sound":
            record = next(row for row in records["backtests"] if row["method"] == best.method)
            warn_of_backtest(notes.warn, "fleet", best.method, record)
    if fleet.settings.covariates:
        tables["covariate_effects"] = covariate_rows(fleet, spells, best)
    return Advice(best, notes, tables, backtest_days)
