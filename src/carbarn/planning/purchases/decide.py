"""A purchase plan for each fleet whose settings ask for one."""

from datetime import datetime

from carbarn.planning.published import NO_SIZE, SizedFleet
from carbarn.planning.purchases.plan import plan_tables, plan_years
from carbarn.planning.settings import FleetSettings
from carbarn.workspace.stage import Stage


def decide(stage: Stage, fleets: dict[str, SizedFleet]) -> None:
    tables, as_of = {}, stage.as_of or datetime.now()
    for name in stage.settings.fleet:
        if plan := stage.settings.for_fleet(name, FleetSettings).plan:
            tables[name] = (
                plan_tables(stage.warner("plan", name), fleets[name], plan, as_of)
                if name in fleets
                else {
                    "purchase_plan": [
                        {"year": y, "status": NO_SIZE} for y in plan_years(plan, as_of)
                    ]
                }
            )
    stage.write_each("fleet", tables)
