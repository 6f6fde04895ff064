"""Fleet sizes, their record, and the planner's next questions."""

from carbarn.decide.fleet_backtests import write_backtests
from carbarn.decide.fleet_covariates import write_covariate_effects
from carbarn.decide.fleet_plans import plan_fleet
from carbarn.decide.fleet_records import read_fleets
from carbarn.decide.fleet_risks import write_risks
from carbarn.decide.fleet_sizes import Recommendation, size_fleet
from carbarn.decide.fleet_spare_ratios import spare_ratio_rows
from carbarn.decide.fleet_work_types import write_work_types
from carbarn.stage import Row, Stage

# A record this far below the promise is more than bad luck.
SHORTFALL = 0.03


def decide(stage: Stage) -> None:
    fleets = read_fleets(stage)
    if not fleets:
        return
    sizes: list[Row] = []
    plans: list[Row] = []
    curves: list[Row] = []
    recommendations: dict[str, Recommendation] = {}
    for fleet in fleets:
        rows, best = size_fleet(stage, fleet)
        sizes += rows
        if best:
            recommendations[fleet.name] = best
            plan, curve = plan_fleet(best, rows)
            plans.append(plan)
            curves += curve
    stage.write("fleet_sizes", sizes)
    stage.write("fleet_plans", plans)
    stage.write("fleet_coverage", curves)
    stage.write("spare_ratios", spare_ratio_rows(list(recommendations.values())))
    write_risks(stage, fleets)
    write_backtests(stage, fleets)
    write_work_types(stage, fleets, recommendations)
    write_covariate_effects(stage, fleets, recommendations)
    _warn_of_broken_promises(stage)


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
        stage.warn("fleet", record["fleet"], message)
