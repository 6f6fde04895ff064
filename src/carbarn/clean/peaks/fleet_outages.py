"""Each fleet's outages with times of day: as they were, and as they would be without waiting."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models.outages import NEVER, Outages, without_waiting
from carbarn.clean.models.peak_counts import Integers
from carbarn.clean.models.spells import Spells
from carbarn.clean.peaks.dated_orders import DatedOrders, are_separate_repairs
from carbarn.clean.spells.staged import SPELLS
from carbarn.readers.time_spellings import DAY
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

Spans = tuple[Integers, Integers]  # when vehicles left and returned, in local microseconds


@dataclass(frozen=True)
class FleetOutages:
    spells: Spells
    spans: Spans
    until: int  # the end of the records
    is_all_dated: bool = False
    placed: Outages | None = None  # where any times were drawn
    doubt: tuple[float, float] = (1.0, 1.0)
    waiting_share: float | None = None
    without_waiting: Spans | None = None


def fleet_outages(stage: Stage, fleets: list[Row]) -> Iterator[tuple[Row, FleetOutages]]:
    """Most fleets need only their spells. The rest are worked out from their orders."""
    by_order = [fleet for fleet in fleets if fleet["has_dates_only"] or fleet["has_waiting"]]
    plain = [fleet for fleet in fleets if not (fleet["has_dates_only"] or fleet["has_waiting"])]
    for fleet in plain:
        spells = SPELLS.read(stage, fleet["fleet"])
        share = 0.0 if fleet["has_work_starts"] else None
        outages = spells.outages()
        spans = outages.left_at, outages.returned_at
        yield fleet, FleetOutages(spells, spans, fleet["observed_until"], waiting_share=share)
    if not by_order:
        return
    names = [fleet["fleet"] for fleet in by_order]
    orders = stage.arrays(sql_file("orders_to_place"), {"fleets": names, "never": NEVER})
    edges = np.searchsorted(orders["fleet_number"], np.arange(len(names) + 1))
    for fleet, first, stop in zip(by_order, edges, edges[1:], strict=False):
        own = {name: column[first:stop] for name, column in orders.items()}
        yield fleet, _from_orders(stage, fleet, own)


def _from_orders(stage: Stage, fleet: Row, columns: dict[str, NDArray[Any]]) -> FleetOutages:
    orders = Outages(*(columns[c] for c in ("vehicle", "left_at", "returned_at", "work_type")))
    is_dated, observed_until = columns["is_dates_only"], fleet["observed_until"]
    # A date alone says that the whole day has been seen.
    until = (observed_until // DAY + 1) * DAY if is_dated.all() else observed_until
    dated = DatedOrders(stage.settings.for_fleet(fleet["fleet"]), observed_until // DAY, fleet)
    is_at_night = is_dated & dated.is_off_peak(orders)
    kinds = ~is_dated, is_dated & ~is_at_night, is_at_night

    if is_dated.all() and are_separate_repairs(orders[kinds[1]]):
        # Each same-day repair is then an outage of its own, as if on a vehicle of its own.
        is_apart = kinds[1] & (orders.returned_at == orders.left_at)
        stand_ins = orders.vehicle.max() + 1 + np.arange(len(orders))
        orders = replace(orders, vehicle=np.where(is_apart, stand_ins, orders.vehicle))

    def with_times(timed: Outages, by_day: Outages, by_night: Outages) -> Outages:
        placed = Outages.joined([timed, dated.by_day(by_day), dated.by_night(by_night)])
        placed = placed.merged()[0]
        return replace(placed, returned_at=np.clip(placed.returned_at, placed.left_at, until))

    parts = [orders[is_kind].merged()[0] for is_kind in kinds]
    outages = with_times(*parts)
    spans = outages.left_at, outages.returned_at
    found = FleetOutages(SPELLS.read(stage, fleet["fleet"]), spans, until, bool(is_dated.all()))
    if is_dated.any():
        doubt = dated.doubt(stage.warner("fleet", fleet["fleet"]), *parts)
        found = replace(found, placed=outages, doubt=doubt)
    if not fleet["has_waiting"]:
        return replace(found, waiting_share=0.0 if fleet["has_work_starts"] else None)

    shortened, waits = zip(
        *(without_waiting(orders[k], columns["work_from"][k], observed_until) for k in kinds),
        strict=True,
    )
    known = orders[columns["is_work_known"]].merged()[0]
    downtime = np.sum(np.minimum(known.returned_at, observed_until) - known.left_at, dtype=float)
    share = min(float(np.concatenate(waits).sum(dtype=float) / max(downtime, 1)), 1)
    prompt = with_times(*shortened)
    return replace(found, waiting_share=share, without_waiting=(prompt.left_at, prompt.returned_at))
