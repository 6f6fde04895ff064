"""The chance of leaving service soon: by age, by vehicle, and summed for the shop."""

import numpy as np
import pyarrow as pa

from carbarn.fleets.models.shop_load import arrival_bounds
from carbarn.fleets.records import FleetRecords
from carbarn.workspace.stage import Row, Stage, arrow_schema

STEPS = {1: "within_1_day", 3: "within_3_days", 7: "within_7_days"}
OLDEST_DAYS = 90
CURRENT_SPELLS = """
    select
        fleet,
        list(vehicle_id order by vehicle_id) filter (days_out_now is null) as vehicle_ids,
        list(days_since_last_order order by vehicle_id) filter (days_out_now is null) as days,
        count(days_out_now) as vehicles_out
    from spell_totals
    join (select fleet, observed_until as fleet_until from fleets) using (fleet)
    join (select vehicle_id, retired_on from vehicles) using (vehicle_id)
    where coalesce(retired_on > fleet_until, true)
    group by fleet
"""


def write_risks(stage: Stage, fleets: list[FleetRecords]) -> None:
    current = {row["fleet"]: row for row in stage.rows(CURRENT_SPELLS)}
    transitions: list[Row] = []
    loads: list[Row] = []
    risks = [arrow_schema("vehicle_risks").empty_table()]
    for fleet in fleets:
        if not (model := fleet.model("interval")):
            continue
        ages = np.arange(OLDEST_DAYS + 1)[:, None]
        transitions += [
            {"fleet": fleet.name, "days_in_service": age, "within_days": step, "probability": p}
            for age, by_step in enumerate(model.ends_within(ages, list(STEPS)).tolist())
            for step, p in zip(STEPS, by_step, strict=True)
        ]
        if not (now := current.get(fleet.name)):
            continue
        days = np.array(now["days"] or [], dtype=np.float64)
        chances = {step: model.ends_within(days, step) for step in STEPS}
        columns = {
            "vehicle_id": now["vehicle_ids"] or [],
            "fleet": [fleet.name] * len(days),
            "days_in_service": days,
        } | {STEPS[step]: chance for step, chance in chances.items()}
        risks.append(pa.table(columns, schema=arrow_schema("vehicle_risks")))
        for step, chance in chances.items():
            low, high = arrival_bounds(chance)
            loads.append(
                {
                    "fleet": fleet.name,
                    "within_days": step,
                    "vehicles_in_service": len(days),
                    "vehicles_out": now["vehicles_out"],
                    "expected_arrivals": float(chance.sum()),
                    "arrivals_low": low,
                    "arrivals_high": high,
                }
            )
    stage.write("transition_probabilities", transitions)
    stage.write("vehicle_risks", pa.concat_tables(risks))
    stage.write("shop_load", loads)
