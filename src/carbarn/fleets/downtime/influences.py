"""The few orders that move a fleet's size far more than their share."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from carbarn.clean.models.peak_counts import Integers
from carbarn.clean.models.suspects import REASONS
from carbarn.clean.peaks.availability import out_at_peak, without_overlaps
from carbarn.clean.spells.suspect_orders import NearSuspects, SuspectOrders
from carbarn.fleets.records import EPOCH
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.calibration import HALF_LIFE_WEEKS
from carbarn.outages.models.level_forecast import HISTORY_WEEKS
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.readers.time_spellings import DAY
from carbarn.wording import counted, listed
from carbarn.workspace.stage import Row, Stage

# Together they must move the size by nearly a vehicle, and by this share of its spares.
LEAST_VEHICLES = 0.75
LEAST_SHARE_OF_SPARES = 0.05


def write_influences(stage: Stage, recommendations: dict[str, Recommendation]) -> None:
    rows: list[Row] = []
    suspects = SuspectOrders(stage)
    for name, best in recommendations.items():
        if orders := suspects.of(name, best.fleet.corrections):
            with suppress(ValueError):
                rows += _fleet_rows(suspects, best, orders)
    stage.write("influences", rows)


def _fleet_rows(suspects: SuspectOrders, best: Recommendation, orders: NearSuspects) -> list[Row]:
    fleet, spans = best.fleet, orders.spans
    if not fleet.history:
        return []
    days = (fleet.first_day - EPOCH).days + np.arange(len(fleet.history))
    forecast = _forecast_without(best, orders, days)
    need = best.required, fleet.settings.confidence
    added = best.forecast.fractional_size(*need) - forecast.fractional_size(*need)
    without = forecast.fleet_size(*need)
    least = max(LEAST_VEHICLES, LEAST_SHARE_OF_SPARES * (without - best.required))
    if without == best.size or abs(added) < least:
        return []

    # Each order's part goes by its days out, of which the recent ones count for more.
    age_weeks = (days[-1] - days) / 7
    worth = np.append(
        0, np.cumsum(0.5 ** (age_weeks / HALF_LIFE_WEEKS) * (age_weeks < HISTORY_WEEKS))
    )
    left, returned = (np.searchsorted(days, at / DAY) for at in (spans.left_at, spans.returned_at))
    weights = (worth[returned] - worth[left]) * (orders.reasons > 0)
    chosen = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    lines = suspects.lines(orders.row_ids[chosen], spans.vehicle[chosen])
    rows = [
        line
        | {"fleet": fleet.name, "reason": REASONS[orders.reasons[index]]}
        | {"vehicles_added": (best.size - without) * weights[index] / weights.sum()}
        for index, line in zip(chosen, lines, strict=True)
    ]
    if rows:
        message = _message(rows, best.size, without)
        suspects.stage.warn("fleet", fleet.name, "influential_orders", message)
    return rows


def _forecast_without(best: Recommendation, orders: NearSuspects, days: Integers) -> OutageForecast:
    fleet, peaks = best.fleet, without_overlaps(best.fleet.settings.peak_minutes)
    assert fleet.history
    with_them, without_them = (
        out_at_peak((outages.left_at, outages.returned_at), days, peaks)[1]
        for outages in (orders.spans.merged()[0], orders.spans[orders.reasons == 0].merged()[0])
    )
    theirs = with_them - without_them
    if not (best.method == "calibrated" and fleet.basis):
        share = theirs.sum() / max(fleet.history.mean_out.sum(), 1)
        return best.forecast.with_downtime(max(1 - share, 0.01))
    lighter = replace(
        fleet.history,
        peak_out=np.maximum(fleet.history.peak_out - np.rint(theirs), 0),
        mean_out=np.maximum(fleet.history.mean_out - theirs, 0),
    )
    settled = lighter.made_whole(fleet.daily_corrections["seen_share"]).settled()
    return replace(fleet.basis, history=settled).forecast


def _message(rows: list[Row], size: int, without: int) -> str:
    is_one = len(rows) == 1
    verb = ("adds", "add") if size > without else ("takes away", "take away")
    reasons = listed(list(dict.fromkeys(row["reason"] for row in rows)))
    return (
        ("This order" if is_one else f"These {len(rows):,} orders")
        + f" {verb[not is_one]} {counted(abs(size - without), 'vehicle')}; without "
        f"{'it' if is_one else 'them'}, {without:,}. Check the dates ({reasons}), starting with "
        f"{rows[0]['file']} line {rows[0]['line']}. The influences table lists each one."
    )
