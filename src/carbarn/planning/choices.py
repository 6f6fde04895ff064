"""The answers behind the report's sliders, worked out as `carbarn what-if` does."""

from itertools import zip_longest

import numpy as np

from carbarn.planning.models.changed_need import Need
from carbarn.planning.published import SizedFleet
from carbarn.planning.scenarios import ChangedFleet, UnanswerableError, checked_size
from carbarn.planning.settings import Change
from carbarn.workspace.stage import Row

CONFIDENCES = (0.8, 0.9, 0.95, 0.98, 0.99)
REACH = 0.2
# Steps to each side of today's requirement, for all fleets together and for any one.
STEPS_IN_ALL, MOST_STEPS, FEWEST_STEPS = 24, 10, 2
MOST_REPLAYED_STEPS = 4


def slider_needs(fleet: SizedFleet, fleets: int) -> dict[int, Need | str]:
    """By requirement, the need or the reason why it is unknown. `fleets` have sliders."""
    plan = fleet.plan
    today = plan["required"]
    steps = min(max(STEPS_IN_ALL // fleets, FEWEST_STEPS), MOST_STEPS)
    if ChangedFleet(fleet, Change()).bays:
        steps = min(steps, MOST_REPLAYED_STEPS)
    stride = max(round(REACH * today / steps), 1)
    needs: dict[int, Need | str] = {}
    for required in (today + stride * np.arange(-steps, steps + 1)).tolist():
        if 0 < required <= 1_000_000:
            try:
                needs[required] = ChangedFleet(fleet, Change(required=required)).need()
            except UnanswerableError as reason:
                needs[required] = str(reason)
    return needs


def choice_rows(plan: Row, needs: dict[int, Need | str]) -> list[Row]:
    confidences, rows = sorted({*CONFIDENCES, plan["confidence"]}), []
    for required, need in needs.items():
        sizes, coverage, reason = _answers(need, confidences, plan["current_size"])
        rows += [
            {"fleet": plan["fleet"], "required": required, "confidence": share, "fleet_size": size}
            | {"coverage": coverage, "reason": reason}
            for share, size in zip_longest(confidences, sizes)
        ]
    return rows


def _answers(
    need: Need | str, confidences: list[float], owned: int | None
) -> tuple[list[int], float | None, str | None]:
    if isinstance(need, str):
        return [], None, need
    try:
        sizes = [checked_size(need, share) for share in confidences]
    except UnanswerableError as reason:
        return [], None, str(reason)
    return sizes, None if owned is None else need.coverage(owned), None
