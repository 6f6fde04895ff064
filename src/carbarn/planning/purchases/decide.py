"""A purchase plan for each fleet whose settings ask for one."""

from collections.abc import Iterator
from datetime import datetime

from carbarn.planning.published import NO_SIZE, SizedFleet
from carbarn.planning.purchases.plan import plan_years, purchase_rows
from carbarn.planning.settings import FleetSettings
from carbarn.workspace.stage import Row, Stage


def decide(stage: Stage, fleets: dict[str, SizedFleet]) -> None:
    stage.write("purchase_plan", _purchases(stage, fleets))


def _purchases(stage: Stage, fleets: dict[str, SizedFleet]) -> Iterator[Row]:
    for name in stage.settings.fleet:
        if plan := stage.settings.for_fleet(name, FleetSettings).plan:
            as_of = stage.as_of or datetime.now()
            rows = (
                purchase_rows(stage.warner("plan", name), fleets[name], plan, as_of)
                if name in fleets
                else [{"year": year, "status": NO_SIZE} for year in plan_years(plan, as_of)]
            )
            yield from ({"fleet": name} | row for row in rows)
