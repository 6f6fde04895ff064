"""Whether each subsystem is worth replacing before it fails, and at what age."""

import math
from dataclasses import dataclass

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.maintenance.models.age_replacement import ReplacementPolicy
from carbarn.maintenance.models.practice import Practice
from carbarn.maintenance.models.renewal_policy import best_renewal
from carbarn.maintenance.models.run_or_hold import ServiceCosts
from carbarn.maintenance.settings import Replacement
from carbarn.wording import suggestion
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

NO_BENEFIT = "no benefit"
NO_COSTS = "no costs: set planned_cost and unplanned_cost for it"


@dataclass(frozen=True)
class SubsystemPlan:
    """A subsystem's row of wear_models.sql, its row of replacement_plan, and the policy there."""

    model: Row
    row: Row
    policy: ReplacementPolicy | None = None
    practice: Practice | None = None

    @property
    def life(self) -> Weibull:
        return Weibull(self.model["shape"], self.model["scale"])


def plan_replacements(
    warn: Warn,
    fleet: str,
    rows: list[Row],
    given: dict[str, Replacement],
    costs: ServiceCosts | None,
) -> dict[str, SubsystemPlan]:
    """`rows` are the fleet's rows of wear_models.sql."""
    models = {row["subsystem"]: row for row in rows}
    # A table of one part's ages seldom names the part.
    if len(given) == len(models) == 1 and models.get("unspecified", {}).get("is_tabled"):
        given = {"unspecified": next(iter(given.values()))}
    plans = {}
    for subsystem in sorted({*models, *given}):
        model = models.get(subsystem, {})
        row: Row = {"subsystem": subsystem}
        if subsystem in given:
            row |= given[subsystem].model_dump() | {"is_cost_derived": False}
        elif costs and costs.repair_cost and model.get("restoration") == 1:
            # Planned work is taken to cost the same as the repair, and a hold, but to delay nobody.
            row |= {"planned_cost": costs.repair_cost, "holding_cost": costs.diagnosis_cost}
            row |= {"unplanned_cost": costs.failure_cost, "is_cost_derived": True}
        if not model:
            row["status"] = "no model: no failure of this subsystem is on record"
            warn(
                "unknown_subsystem",
                f'Fleet {fleet} has replacement costs for "{subsystem}", which is in neither its '
                f"failures nor its subsystems setting.{suggestion(subsystem, models)}",
            )
            plans[subsystem] = SubsystemPlan(model, row)
        elif model["shape"] is None:
            plans[subsystem] = SubsystemPlan(
                model, row | {"status": f"no model: {model['status']}"}
            )
        else:
            row |= {key: model[key] for key in ("unit", "shape", "restoration")}
            plans[subsystem] = _subsystem_plan(model, row)
    return plans


def _subsystem_plan(model: Row, row: Row) -> SubsystemPlan:
    if model["hazard"] is None:
        status = "no model: too few of its lives were seen whole to tell whether it wears"
        return SubsystemPlan(model, row | {"status": status})
    no_wear = None
    if model["shape"] <= 1:
        no_wear = "its shape is not above 1, so it does not wear out"
    elif model["hazard"] != "rising":
        no_wear = "the records show no wear beyond chance"
    if "planned_cost" not in row:
        return SubsystemPlan(
            model, row | {"status": NO_BENEFIT if no_wear else NO_COSTS, "note": no_wear}
        )

    planned, unplanned = row["planned_cost"] + row.get("holding_cost", 0), row["unplanned_cost"]
    life = Weibull(model["shape"], model["scale"])
    policy = best_renewal(life, model["restoration"], model["kijima_type"], planned, unplanned)
    if no_wear:
        policy = ReplacementPolicy(None, *[policy.run_to_failure_cost_rate] * 2)
    row = row | {key: v for key, v in vars(policy).items() if v is not None and math.isfinite(v)}
    if policy.replace_at is None:
        is_cheap = unplanned <= planned and model["restoration"] == 1
        note = no_wear or (
            "a failure costs no more than planned work"
            if is_cheap
            else "it wears too slowly to repay the planned work"
        )
        return SubsystemPlan(model, row | {"saving": 0.0, "status": NO_BENEFIT, "note": note})
    if "run_to_failure_cost_rate" in row:
        row["saving"] = policy.saving
    if model["restoration"] < 1 and not model["is_age_known"]:
        row["note"] = "its ages count from the start of the records, and the rise may not be wear"
    return SubsystemPlan(model, row | {"status": "replace"}, policy)
