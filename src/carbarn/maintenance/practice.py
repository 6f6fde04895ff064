"""What the records show the shop doing about a subsystem, and what the advice saves on that."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from carbarn.maintenance.models.practice import Lives, cost_practice
from carbarn.maintenance.models.renewal_policy import cost_rate
from carbarn.maintenance.replacement import SubsystemPlan

TO_FAILURE, ON_CONDITION = "to failure", "on condition"
# An age that is estimated, and kept to only roughly, loses about this much.
LEAST_SAVING = 0.03


def with_practice(
    plan: SubsystemPlan, lives: dict[str, NDArray[Any]], yearly_use: float
) -> SubsystemPlan:
    """`lives` are the columns of recent_lives.sql."""
    model, row = plan.model, plan.row
    failures, renewals = lives["is_failure"].sum(), lives["is_renewed"].sum()
    is_renewal = model["restoration"] == 1
    if not (failures + renewals and (plan.policy or is_renewal)):
        return plan
    starts = np.zeros(len(lives["life"]))
    for n in () if is_renewal else np.flatnonzero(lives["follows_failure"]):
        kept = 1 - model["restoration"]
        starts[n] = starts[n - 1] * kept ** (model["kijima_type"] - 1) + kept * lives["life"][n - 1]
    watched = starts + lives["share_before"] * lives["life"], starts + lives["life"]
    recent = Lives(*(each[lives["share_before"] <= 1] for each in (*watched, lives["is_renewed"])))
    age = row.get("replace_at", math.inf)
    costs = row["planned_cost"] + row.get("holding_cost", 0), row["unplanned_cost"]
    practice = cost_practice(
        recent,
        plan.life,
        math.inf if model["status"] == "given" else max(failures, 1),
        lambda life, ages: cost_rate(
            life, model["restoration"], model["kijima_type"], *costs, ages
        ),
        age,
        # Repairs alone cost ever more, so credit the shop with a renewal at the oldest age seen.
        math.inf if is_renewal else max(recent.ends.max(), age),
    )
    ways = ["on schedule"] * practice.is_scheduled + [ON_CONDITION] * bool(practice.caught)
    saving = max(1 - practice.advised_cost_rate / practice.cost_rate, 0)
    is_as_good = practice.saving_low <= 0 or saving < LEAST_SAVING
    figures = {
        "practice": " and ".join(ways) or TO_FAILURE,
        "practice_yearly_cost": practice.cost_rate * yearly_use or None,
        "saving_on_practice": saving,
        "yearly_saving": saving * practice.cost_rate * yearly_use if yearly_use else None,
        "is_practice_as_good": is_as_good and bool(ways or is_renewal),
    }
    return replace(plan, row=row | figures, practice=practice)
