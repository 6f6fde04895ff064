"""Each fleet's replacement plan, and each vehicle's advice beside Scranton's rule."""

from collections import Counter, defaultdict

from carbarn.maintenance.advice import Due, advise, dues_of
from carbarn.maintenance.costs import ServiceRule, sensitivity, service_rule
from carbarn.maintenance.practice import with_practice
from carbarn.maintenance.reliability_rule import OK, rule_rows, subsystems_by_vehicle, warn_of_rule
from carbarn.maintenance.replacement import SubsystemPlan, plan_replacements
from carbarn.maintenance.settings import FleetSettings
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

MEASUREMENT = ("unit", "measured_at", "daily_use")
YEARLY_USE = """
    select 365.25 * favg(daily_use order by vehicle_id) * count(*) from subsystem_ages
    where fleet = ? and subsystem = ? and unit = ?"""


def decide(stage: Stage) -> None:
    tables = {}
    for fleet in stage.settings.fleet:
        settings = stage.settings.for_fleet(fleet, FleetSettings)
        if settings.maintenance or settings.replacement:
            tables[fleet] = _fleet_tables(stage, fleet, settings)
    stage.write_each("fleet", tables)


def _fleet_tables(stage: Stage, fleet: str, settings: FleetSettings) -> dict[str, list[Row]]:
    warn, as_of, given = stage.warner("maintenance", fleet), stage.as_of, settings.maintenance
    fitted = stage.rows("from fits where model = 'subsystem' and fleet = ?", [fleet])
    fits = {fit["subsystem"]: fit for fit in fitted}
    rule = service_rule(given, stage.settings) if given else None
    models = stage.rows(sql_file("wear_models"), [fleet])
    plans = plan_replacements(
        warn, fleet, models, settings.replacement, rule.costs if rule else None
    )
    dues: dict[str, list[Due]] = defaultdict(list)
    for name, own in plans.items():
        if "saving" in own.row or own.policy:
            part = [fleet, name, own.model["unit"]]
            lives = stage.arrays(sql_file("recent_lives"), part)
            own = plans[name] = with_practice(own, lives, stage.value(YEARLY_USE, part) or 0)
        if own.policy:
            aged = stage.rows(sql_file("part_ages"), part)
            for due in dues_of(own, aged, as_of):
                dues[due.part["vehicle_id"]].append(due)
    ages = stage.rows("from subsystem_ages where fleet = ?", [fleet])
    listed = stage.rows(sql_file("vehicles_in_use"), {"fleet": fleet, "as_of": as_of})
    parts = subsystems_by_vehicle(ages, listed, fits)
    tables = {"replacement_plan": _replacement_rows(plans, dues)}
    if given and rule:
        plan = rule_rows(parts, fits, rule, as_of)
        warn_of_rule(warn, fleet, plan, rule)
        known = [row["reliability"] for row in plan if row.get("decision")]
        removed = stage.value("select avg(removed::int) from failures where fleet = ?", [fleet])
        tables["maintenance_costs"] = [
            _costs_row(plans, rule) | {"observed_removal_share": removed}
        ]
        tables["maintenance_sensitivity"] = [
            row | {"vehicles_held": sum(p < row["critical_reliability"] for p in known)}
            for row in sensitivity(given, rule)
        ]
    else:
        plan = [
            {"vehicle_id": vehicle, "status": OK}
            | {key: part[key] for part in own[:1] for key in MEASUREMENT}
            for vehicle, own in parts.items()
        ]
    advice = advise(parts, dues, plans, as_of)
    tables["maintenance_plan"] = [row | advice[row["vehicle_id"]] for row in plan]
    tables["maintenance_subsystems"] = [
        {key: part[key] for key in part.keys() - {"measured_at", "daily_use"}}
        for own in parts.values()
        for part in own
    ]
    return tables


def _replacement_rows(plans: dict[str, SubsystemPlan], dues: dict[str, list[Due]]) -> list[Row]:
    overdue = Counter(due.subsystem for own in dues.values() for due in own if due.is_now)
    return [
        plan.row | {"vehicles_overdue": overdue[name] if plan.policy else None}
        for name, plan in plans.items()
    ]


def _costs_row(plans: dict[str, SubsystemPlan], rule: ServiceRule) -> Row:
    hazards = {plan.model.get("hazard") for plan in plans.values()} - {None}
    row: Row = {
        "run_distance": rule.run_distance,
        "delayed_passengers": rule.delayed_passengers,
        "critical_reliability": rule.critical_reliability,
        "holding_pays": {0.0: "never", 1.0: "always"}.get(rule.critical_reliability, "sometimes"),
        "has_wear": "rising" in hazards if hazards else None,
    }
    if rule.costs:
        row |= vars(rule.costs) | {
            "backup_removal_share": rule.costs.backup_removals,
            "expected_cost_hold": rule.costs.expected_cost_hold,
            "derived_critical_reliability": rule.costs.critical_reliability,
        }
    return row
