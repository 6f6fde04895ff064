"""Fleet sizes, their record, and the planner's next questions."""

from carbarn.fleets.advice import advise
from carbarn.fleets.published_basis import sizing_days
from carbarn.fleets.reading import read_fleets
from carbarn.fleets.spare_ratios import spare_ratio_rows
from carbarn.workspace.column_blocks import table_of
from carbarn.workspace.stage import Stage


def decide(stage: Stage) -> None:
    if not (fleets := read_fleets(stage)):
        return
    advice = dict(zip((f.name for f in fleets), stage.run.pool.map(advise, fleets), strict=True))
    for name, own in advice.items():
        for warning in own.warnings:
            stage.warn("fleet", name, *warning)
    recommendations = [own.best for own in advice.values() if own.best]
    stage.write_each("fleet", {name: own.tables for name, own in advice.items()})
    stage.write("sizing_days", table_of("sizing_days", sizing_days(recommendations)))
    stage.write("spare_ratios", spare_ratio_rows(recommendations))
    days = (block for own in advice.values() for block in own.backtest_days)
    stage.write("backtest_days", table_of("backtest_days", days))
