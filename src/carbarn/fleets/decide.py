"""Fleet sizes, their record, and the planner's next questions."""

from dataclasses import replace

from carbarn.clean.spells.staged import RecordedSpells
from carbarn.fleets.advice import advise
from carbarn.fleets.backtesting.backtests import backtest_fleet, write_backtests
from carbarn.fleets.downtime.covariates import write_covariate_effects
from carbarn.fleets.downtime.influences import write_influences
from carbarn.fleets.downtime.risks import write_risks
from carbarn.fleets.downtime.work_types import work_type_rows, write_work_types
from carbarn.fleets.published_basis import sizing_days
from carbarn.fleets.records import FleetRecords, read_fleets
from carbarn.fleets.requirement.loads import write_timetable_loads
from carbarn.fleets.sizes import size_bounds
from carbarn.fleets.spare_ratios import spare_ratio_rows
from carbarn.outages.models.backtest import SHORTFALL
from carbarn.workspace.stage import Stage


def decide(stage: Stage) -> None:
    fleets = read_fleets(stage)
    if fleets:
        _write_tables(stage, fleets)
        _warn_of_broken_promises(stage)


def _write_tables(stage: Stage, fleets: list[FleetRecords]) -> None:
    pool = stage.run.pool
    recorded = [(f, RecordedSpells.of(stage, f.name)) for f in fleets if f.totals["observed_from"]]
    advised = pool.map(advise, fleets)
    trials = pool.map(backtest_fleet, [(f, own) for f, own in recorded if f.origins and f.history])
    advice = {fleet.name: own for fleet, own in zip(fleets, advised, strict=True)}
    for name, own in advice.items():
        for warning in own.warnings:
            stage.warn("fleet", name, *warning)
    # A worker's answer has its own copy of the records, and later jobs would be sent both.
    recommendations = {
        fleet.name: replace(best, fleet=fleet)
        for fleet in fleets
        if (best := advice[fleet.name].best)
    }
    calibrated = [best for best in recommendations.values() if best.method == "calibrated"]
    bounds = pool.map(size_bounds, [best.fleet for best in calibrated])
    work_types = pool.map(
        work_type_rows, [(f, own, recommendations.get(f.name)) for f, own in recorded]
    )
    stage.write("fleet_plans", (row for own in advice.values() for row in own.plans))
    stage.write("sizing_days", sizing_days(recommendations.values()))
    stage.write("fleet_coverage", (row for own in advice.values() for row in own.coverage))
    stage.write("spare_ratios", spare_ratio_rows(list(recommendations.values())))
    write_timetable_loads(stage, fleets)
    write_influences(stage, recommendations)
    write_risks(stage, fleets)
    write_covariate_effects(stage, fleets, recommendations)
    write_backtests(stage, fleets, trials)
    sizes = {(row["fleet"], row["method"]): row for own in advice.values() for row in own.sizes}
    for best, columns in zip(calibrated, bounds, strict=True):
        sizes[best.fleet.name, best.method] |= columns
    stage.write("fleet_sizes", sizes.values())
    write_work_types(stage, work_types, recommendations)


def _warn_of_broken_promises(stage: Stage) -> None:
    for record in stage.rows(
        "from backtests semi join fleet_plans using (fleet, method) "
        "where delivered < promised - ? order by fleet",
        [SHORTFALL],
    ):
        message = (
            f"On this fleet's own past the {record['method']} method fell short of its promise, "
            f"covering {record['delivered']:.1%} of days. Allow a margin, or review the size "
            "more often and shorten horizon_days."
        )
        stage.warn("fleet", record["fleet"], "promise_missed", message)
