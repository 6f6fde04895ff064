"""Whether each subsystem is worth replacing before it fails, and at what age."""

from carbarn.maintenance.models.age_replacement import optimal_replacement
from carbarn.maintenance.models.run_or_hold import ServiceCosts
from carbarn.maintenance.settings import FleetSettings
from carbarn.wording import suggestion
from carbarn.workspace.stage import Row, Stage

NO_BENEFIT = "no benefit"


def replacement_rows(
    stage: Stage, fleet: str, fits: dict[str, Row], costs: ServiceCosts | None
) -> list[Row]:
    given = stage.settings.for_fleet(fleet, FleetSettings).replacement
    rows = []
    for subsystem in sorted({*fits, *given}):
        fit = fits.get(subsystem)
        row: Row = {"subsystem": subsystem}
        if subsystem in given:
            row |= given[subsystem].model_dump() | {"is_cost_derived": False}
        elif costs and costs.repair_cost:
            # Planned work is taken to cost the same as the repair, but to delay nobody.
            row |= {
                "planned_cost": costs.repair_cost,
                "unplanned_cost": costs.failure_cost,
                "is_cost_derived": True,
            }
        if fit is None:
            row["status"] = "no model: no failure of this subsystem is on record"
            stage.warn(
                "maintenance",
                fleet,
                "unknown_subsystem",
                f'Fleet {fleet} has replacement costs for "{subsystem}", which is in neither its '
                f"failures nor its subsystems setting.{suggestion(subsystem, fits)}",
            )
        elif fit["shape"] is None:
            row["status"] = f"no model: {fit['status']}"
        else:
            row |= {"unit": fit["unit"], "shape": fit["shape"]}
            row |= _policy(fit, row.get("planned_cost"), row.get("unplanned_cost"))
        if row.get("replace_at"):
            row["vehicles_overdue"] = stage.value(
                """select count(*) from subsystem_ages
                where fleet = ? and subsystem = ? and unit = ? and age > ?""",
                [fleet, subsystem, row["unit"], row["replace_at"]],
            )
        rows.append(row)
    return rows


def _policy(fit: Row, planned_cost: float | None, unplanned_cost: float | None) -> Row:
    no_wear = {"status": NO_BENEFIT, "note": "its shape is not above 1, so it does not wear out"}
    if planned_cost is None or unplanned_cost is None:
        no_costs = {"status": "no costs: set planned_cost and unplanned_cost for it"}
        return no_wear if fit["shape"] <= 1 else no_costs

    policy = optimal_replacement(fit["shape"], fit["scale"], planned_cost, unplanned_cost)
    row: Row = vars(policy) | {"saving": policy.saving, "status": NO_BENEFIT}
    if fit["shape"] <= 1:
        row |= no_wear
    elif unplanned_cost <= planned_cost:
        row["note"] = "a failure costs no more than planned work"
    elif policy.replace_at is None:
        row["note"] = "it wears too slowly to repay the planned work"
    else:
        row["status"] = "replace"
        if fit["shape_low"] is not None and fit["shape_low"] <= 1:
            row["note"] = "the records can't yet tell its wear from chance"
    return row
