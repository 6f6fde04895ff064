"""Hold a vehicle only when work now is expected to cost less than running on."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from carbarn.maintenance.models.renewal_policy import saving_by_renewing
from carbarn.maintenance.replacement import NO_BENEFIT, NO_COSTS, SubsystemPlan
from carbarn.wording import listed, whole
from carbarn.workspace.stage import Row

# A century: dates further off mean nothing, and can overflow.
FURTHEST_DATE_DAYS = 36_525


class Due(NamedTuple):
    """Where one subsystem of one vehicle stands against the age at which renewing it pays."""

    subsystem: str
    is_practice_as_good: bool
    # Its row of part_ages.sql.
    part: Row
    pays_at: float
    age_now: float
    saving: float

    @property
    def is_now(self) -> bool:
        return self.age_now >= self.pays_at

    @property
    def use_left(self) -> float:
        """From its last measurement."""
        return float(self.pays_at - self.part["age"])


def dues_of(plan: SubsystemPlan, parts: list[Row], as_of: datetime | None) -> list[Due]:
    """For a subsystem that is worth renewing, from its rows of part_ages.sql."""
    assert plan.policy and plan.policy.replace_at
    ages = np.array([part["age"] + _use_since(part, as_of) for part in parts])
    # A vehicle that fails z times as readily ages z ^ (1 / shape) times as fast.
    ratios = [plan.model["do_vehicles_differ"] and part["rate_ratio"] for part in parts]
    speeds = np.array([ratio or 1.0 for ratio in ratios]) ** (1 / plan.life.shape)
    shop = plan.practice
    inspected = (shop.caught, shop.advised_cost_rate) if shop and shop.caught else ()
    savings = saving_by_renewing(plan.life, plan.policy, ages * speeds, *inspected)
    figures = np.column_stack([plan.policy.replace_at / speeds, ages, savings]).tolist()
    name, is_as_good = plan.row["subsystem"], bool(plan.row.get("is_practice_as_good"))
    return [Due(name, is_as_good, part, *own) for part, own in zip(parts, figures, strict=True)]


def advise(
    vehicles: Iterable[str],
    dues: dict[str, list[Due]],
    plans: dict[str, SubsystemPlan],
    as_of: datetime | None,
) -> dict[str, Row]:
    """Each vehicle's advice columns of maintenance_plan."""
    otherwise = _without_dues(plans)
    return {v: _advice(dues[v], as_of) if dues.get(v) else otherwise for v in vehicles}


def day_after(start: datetime | None, days: float | None) -> date | None:
    if start is None or days is None or days > FURTHEST_DATE_DAYS:
        return None
    return (start + timedelta(days=days)).date()


def _use_since(part: Row, as_of: datetime | None) -> float:
    if as_of is None or part["measured_at"] is None:
        return 0.0
    days = (as_of - part["measured_at"]) / timedelta(days=1)
    return float(max(days, 0) * (part["daily_use"] or 0))


def _advice(dues: list[Due], as_of: datetime | None) -> Row:
    now = sorted((due for due in dues if due.is_now), key=lambda due: -due.saving)
    first = now[0] if now else min(dues, key=lambda due: due.use_left)
    part, unit = first.part, first.part["unit"]
    row: Row = {"advised_subsystem": first.subsystem}
    if now:
        age = "at least " * part["is_lower_bound"] + f"{whole(first.age_now)} {unit}"
        reason = f"renew {first.subsystem}: {age} old, and it pays from {whole(first.pays_at)}"
        if others := [due.subsystem for due in now[1:]]:
            reason += f"; also {listed(others)}"
        if all(due.is_practice_as_good for due in now):
            reason += "; or carry on, since today's practice does about as well"
        return row | {
            "advice": "hold",
            "advice_reason": reason,
            "advice_saving": sum(max(due.saving, 0) for due in now),
            "advised_distance": None if unit == "days" else 0.0,
            "advised_on": as_of and as_of.date(),
        }
    days = first.use_left / part["daily_use"] if part["daily_use"] else None
    reason = f"renewing {first.subsystem} pays in {whole(first.use_left)} {unit}"
    if any(due.part["is_lower_bound"] for due in dues):
        reason += " at the latest, as an age began before the records"
    return row | {
        "advice": "run",
        "advice_reason": reason,
        "advised_distance": None if unit == "days" else first.use_left,
        "advised_on": day_after(part["measured_at"], days),
    }


def _without_dues(plans: dict[str, SubsystemPlan]) -> Row:
    """For a vehicle with no part that is both worth renewing and of known age."""

    def having(status: str) -> list[str]:
        return [name for name, plan in plans.items() if plan.row["status"] == status]

    if paying := having("replace"):
        return {"advice_reason": f"the age of its {listed(paying)} is unknown"}
    if uncosted := having(NO_COSTS):
        reason = f"no costs for {listed(uncosted)}, which can wear out; set them under replacement"
        return {"advice_reason": reason}
    if not (futile := having(NO_BENEFIT)):
        return {"advice_reason": "no subsystem has enough records to tell whether it wears"}
    wears = any(plans[name].model["hazard"] == "rising" for name in futile)
    reason = "no renewal repays its cost" if wears else "nothing wears out, so a hold gains nothing"
    if unknown := sorted(plans.keys() - {*futile}):
        reason += f"; too few records to judge {listed(unknown, 3)}"
    return {"advice": "run", "advice_reason": reason}
