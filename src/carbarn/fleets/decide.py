"""Fleet sizes, their record, and the planner's next questions."""

from dataclasses import replace

from carbarn.clean.spells.staged import RecordedSpells
from carbarn.fleets.advice import advise
from carbarn.fleets.backtesting.backtests import backtest_fleet
from carbarn.fleets.downtime.covariates import write_covariate_effects
from carbarn.fleets.downtime.influences import write_influences
from carbarn.fleets.downtime.risks import write_risks
from carbarn.fleets.downtime.work_types import work_type_rows, write_work_types
from carbarn.fleets.published_basis import sizing_days
from carbarn.fleets.records import read_fleets
from carbarn.fleets.spare_ratios import spare_ratio_rows
from carbarn.outages.calibrated import warn_of_backtest
from carbarn.workspace.column_blocks import table_of
from carbarn.workspace.stage import Stage


def decide(stage: Stage) -> None:
    if not (fleets := read_fleets(stage)):
        return
    pool = stage.run.pool
    recorded = [(f, RecordedSpells.of(stage, f.name)) for f in fleets if f.totals["observed_from"]]
    advised, backtested = pool.map(advise, fleets), pool.map(backtest_fleet, recorded)
    tables, recommendations, backtest_days = {}, {}, []
    for fleet, advice in zip(fleets, advised, strict=True):
        tables[fleet.name] = advice.tables
        for warning in advice.warnings:
            stage.warn("fleet", fleet.name, *warning)
        if advice.best:
            # A worker's answer has its own copy of the records, and later jobs would be sent both.
            recommendations[fleet.name] = replace(advice.best, fleet=fleet)
    work_types = pool.map(
        work_type_rows, [(f, own, recommendations.get(f.name)) for f, own in recorded]
    )
    stage.write("sizing_days", table_of("sizing_days", sizing_days(recommendations.values())))
    stage.write("spare_ratios", spare_ratio_rows(list(recommendations.values())))
    write_influences(stage, recommendations)
    write_risks(stage, fleets)
    write_covariate_effects(stage, fleets, recommendations)
    for (fleet, _), (records, days) in zip(recorded, backtested, strict=True):
        tables[fleet.name] |= records
        backtest_days += days
        if best := recommendations.get(fleet.name):
            record = next(row for row in records["backtests"] if row["method"] == best.method)
            warn_of_backtest(stage.warner("fleet", fleet.name), "fleet", best.method, record)
    stage.write_each("fleet", tables)
    stage.write("backtest_days", table_of("backtest_days", backtest_days))
    write_work_types(stage, work_types, recommendations)
