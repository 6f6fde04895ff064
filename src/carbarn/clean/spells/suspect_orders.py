"""A fleet's suspect orders, with those that overlap them, and where each is written."""

from dataclasses import dataclass

import numpy as np

from carbarn.clean.models.long_outages import Suspicion
from carbarn.clean.models.outages import NEVER, Outages, in_turn
from carbarn.clean.models.peak_counts import Integers
from carbarn.clean.models.spells import DAY
from carbarn.clean.models.suspects import suspect_reasons
from carbarn.clean.spells.staged import LONG_ORDERS
from carbarn.workspace.local_time import to_wall
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file


@dataclass(frozen=True)
class NearSuspects:
    spans: Outages  # in local time
    row_ids: Integers
    reasons: Integers


class SuspectOrders:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.observed_until = stage.arrays("select observed_until from vehicle_windows")[
            "observed_until"
        ]

    def of(self, fleet: str, corrections: Row) -> NearSuspects | None:
        """`corrections` is its row of fleet_corrections."""
        limits = Suspicion(*(corrections.get(name, np.inf) for name in Suspicion._fields))
        if min(limits) == np.inf or not len(orders := LONG_ORDERS.read(self.stage, fleet)):
            return None
        orders = orders[in_turn(orders.vehicle, orders.started_at)]
        until = np.minimum(orders.ended_at, self.observed_until[orders.vehicle])
        until = np.maximum(until, orders.started_at)
        reasons, outage = suspect_reasons(orders, until, limits), orders.merged()[1]
        near = np.flatnonzero(np.isin(outage, outage[reasons > 0]))
        if not len(near):
            return None
        near = near[np.argsort(orders.row_id[near])]
        orders, timezone = orders[near], self.stage.settings.timezone
        # With dates alone, noon stands in for the times.
        noon = orders.is_dates_only * (DAY // 2)
        left_at = to_wall(orders.started_at, timezone) + noon
        returned_at = to_wall(until[near], timezone) + noon * (1 + (orders.ended_at == NEVER))
        spans = Outages(orders.vehicle, left_at, returned_at, orders.work_type)
        return NearSuspects(spans, orders.row_id, reasons[near])

    def lines(self, row_ids: Integers, vehicles: Integers) -> list[Row]:
        """Each order's `vehicle_id` and `order_id`, and its `file`, `sheet` and `line`."""
        with self.stage.reading_warehouse():
            chosen = {"row_ids": row_ids.tolist(), "vehicles": vehicles.tolist()}
            return self.stage.rows(sql_file("order_lines"), chosen)
