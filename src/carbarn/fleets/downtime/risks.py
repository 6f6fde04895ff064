"""The chance of leaving service soon: by age, by vehicle, and summed for the shop."""

import numpy as np

from carbarn.fleets.models.shop_load import arrival_bounds
from carbarn.fleets.records import FleetRecords
from carbarn.workspace.stage import Row

STEPS = {1: "within_1_day", 3: "within_3_days", 7: "within_7_days"}
OLDEST_DAYS = 90


def risk_tables(fleet: FleetRecords) -> dict[str, list[Row]]:
    if not (model := fleet.model("interval")):
        return {}
    ages = np.arange(OLDEST_DAYS + 1)[:, None]
    transitions = [
        {"days_in_service": age, "within_days": step, "probability": chance}
        for age, by_step in enumerate(model.ends_within(ages, list(STEPS)).tolist())
        for step, chance in zip(STEPS, by_step, strict=True)
    ]
    if not (now := fleet.in_service):
        return {"transition_probabilities": transitions}
    days = now["days"] or []
    chances = model.ends_within(np.array(days, dtype=np.float64)[:, None], list(STEPS))
    risks = [
        dict(zip(STEPS.values(), own, strict=True), vehicle_id=vehicle, days_in_service=age)
        for vehicle, age, own in zip(now["vehicle_ids"] or [], days, chances.tolist(), strict=True)
    ]
    loads = [
        dict(zip(("arrivals_low", "arrivals_high"), arrival_bounds(chance), strict=True))
        | {"within_days": step, "expected_arrivals": float(chance.sum())}
        | {"vehicles_in_service": len(days), "vehicles_out": now["vehicles_out"]}
        for step, chance in zip(STEPS, chances.T, strict=True)
    ]
    return {"transition_probabilities": transitions, "vehicle_risks": risks, "shop_load": loads}
