"""One scenario's answer: the size with its bounds, and what today's fleet would cover."""

import math

from carbarn.clean.models import Floats
from carbarn.outages.models.replay import Shop, SparesRatio, coverage_by_spares
from carbarn.outages.models.sizing import Z_90
from carbarn.planning.models.changed_need import Need
from carbarn.planning.published import SizedFleet
from carbarn.planning.settings import Change
from carbarn.wording import counted, tenths
from carbarn.workspace.stage import Row

SIZED = "sized"
FEWEST_JOBS = 30
# A shop that is this busy takes longer to settle than any history lasts.
FULL = 0.99
MOST_VEHICLES_PER_REQUIRED = 20
MOST_OUT_OF_TURN = 0.2
SHORTEST_DATED_DAYS = 2


class UnanswerableError(Exception):
    """The reason why a scenario has no size."""


def scenario_row(fleet: SizedFleet, change: Change, replays_anyway: bool = False) -> Row:
    plan = fleet.plan
    required, owned = change.required or plan["required"], change.owned or plan["current_size"]
    confidence = change.confidence or plan["confidence"]
    row: Row = {"fleet": plan["fleet"], "required": required, "owned": owned}
    row |= {"confidence": confidence, "trust": plan["trust"]}
    row |= change.model_dump(include={"failure_factor", "repair_factor", "waiting_factor"})
    row["bays"] = change.bays or fleet.settings.bays
    try:
        changed = ChangedFleet(fleet, change, replays_anyway)
        row |= {"bays": changed.bays, "bays_busy": changed.bays_busy}
        need = changed.need()
        size = checked_size(need, confidence)
    except UnanswerableError as reason:
        return row | {"status": str(reason)}
    is_same_aim = (required, confidence) == (plan["required"], plan["confidence"])
    if is_same_aim and changed.factors == (1, 1, 0) and plan["size_without_waiting"]:
        # The run has answered this already, and one question gets one number.
        size = plan["size_without_waiting"]
    row |= changed.bounds(need, size, confidence)
    return row | {
        "fleet_size": size,
        "extra_vehicles": size - plan["fleet_size"],
        "coverage": None if owned is None else need.coverage(owned),
        "status": SIZED,
    }


def checked_size(need: Need, confidence: float) -> int:
    try:
        if (size := need.size(confidence)) <= MOST_VEHICLES_PER_REQUIRED * need.required:
            return size
    except ValueError:
        pass
    raise UnanswerableError("no sensible size: nearly the whole fleet would be out")


class ChangedFleet:
    """Replays a fleet only where the forecast alone can't answer."""

    def __init__(self, fleet: SizedFleet, change: Change, replays_anyway: bool = False) -> None:
        self.fleet, self.change = fleet, change
        self.required = change.required or fleet.plan["required"]
        self.factors = change.failure_factor, change.repair_factor, change.waiting_factor
        self.bays = self.bays_before = fleet.settings.bays
        self.bays_busy: float | None = None
        self.shops: tuple[Shop, Shop] | None = None
        self.forecast_required = self.required
        self._check_levers()
        if fleet.has_history and (self.bays or change.bays or fleet.has_work_starts):
            self.bays_before = fleet.shop.bays
            self.bays = change.bays or self.bays_before
        is_same_shop = self.factors == (1, 1, 1) and self.bays == self.bays_before
        is_same_load = self.required == fleet.plan["required"] or not self.bays
        if fleet.has_history and (self.bays or not is_same_shop):
            self._set_up(is_replayed=replays_anyway or not (is_same_shop and is_same_load))

    def _check_levers(self) -> None:
        fleet, change = self.fleet, self.change
        if change.waiting_factor != 1 and not fleet.has_work_starts:
            raise UnanswerableError(
                "no waiting on record: map work_started_at in the work orders' [source.columns]"
            )
        is_new_shop = change.bays not in (None, self.bays) or change.waiting_factor != 1
        if is_new_shop and not fleet.has_history:
            raise UnanswerableError(
                "no history to replay: bays and waiting need the work orders of a calibrated size"
            )

    def _set_up(self, is_replayed: bool) -> None:
        fleet = self.fleet
        history = fleet.shop.history
        if self.bays_before and is_replayed:
            # The forecast can't scale a queue, so it is asked only about the service on record.
            self.forecast_required = fleet.plan["required_before"]
        after = Shop(self.bays, fleet.service(self.required), *self.factors)
        before = Shop(self.bays_before, fleet.service(self.forecast_required))
        if self.bays:
            self.bays_busy = float(history.bay_days(after).mean())
        if is_replayed:
            self._check_records()
            self.shops = before, after

    def _check_records(self) -> None:
        shop, bays = self.fleet.shop, self.bays_before
        jobs = shop.history.jobs
        if len(jobs) < FEWEST_JOBS:
            raise UnanswerableError(f"too few outages to replay: {len(jobs)} of {FEWEST_JOBS}")
        if self.bays and shop.is_dates_only and jobs.works.mean() < SHORTEST_DATED_DAYS:
            raise UnanswerableError(
                "dates alone can't show how such short jobs fill bays: export their times too"
            )
        if bays and (
            shop.history.bay_days(Shop()).mean() >= bays
            or jobs.works[~jobs.takes_bay].sum() > MOST_OUT_OF_TURN * jobs.works.sum()
        ):
            raise UnanswerableError(
                f"the records have more vehicles being worked on than fit in {counted(bays, 'bay')}"
                ": check bays, and map work_started_at so that waiting is known"
            )

    def _is_swamped(self, shop: Shop) -> bool:
        return bool(shop.bays and self.fleet.shop.history.bay_days(shop).mean() >= FULL * shop.bays)

    def need(self, load: float = 1.0) -> Need:
        """`load` multiplies the work on record, for the bounds."""
        forecast = self.fleet.forecast
        if not self.shops:
            factor = self.change.failure_factor * self.change.repair_factor
            forecast = forecast if factor == 1 else forecast.with_downtime(factor)
            return Need(forecast, self.required, self.required)
        before, after = (shop._replace(service=shop.service * load) for shop in self.shops)
        if self._is_swamped(after):
            busy = self.bays_busy or 0
            raise UnanswerableError(
                f"the shop never catches up: its work would fill {tenths(busy)} bays, and it has "
                f"{after.bays:,}; it needs at least {math.floor(busy / FULL) + 1:,}"
                + ", if all downtime is spent in a bay"
                * (not self.fleet.has_work_starts)
            )
        ratio = SparesRatio(
            self._coverage(before, self.forecast_required), self._coverage(after, self.required)
        )
        return Need(forecast, self.forecast_required, self.required, ratio)

    def _coverage(self, shop: Shop, required: int) -> Floats:
        counts = self.fleet.replayed(shop)
        return coverage_by_spares(counts, required if shop.bays else None)

    def bounds(self, need: Need, size: int, confidence: float) -> Row:
        """The forecast's bounds, scaled. With bays, error in the load widens them."""
        if not (known := self.fleet.size(need.forecast_required, confidence)):
            return {}
        scale = (size - need.required + 1) / (known.vehicles - need.forecast_required + 1)
        found = {}
        for side, sign, bound in (("low", -1, known.low), ("high", 1, known.high)):
            distance = scale * abs(bound - known.vehicles)
            error = Z_90 * self.fleet.shop.history.load_error if self.shops else 0
            # A shop that holds jobs back hides their randomness, which the changed shop may not.
            distance = math.hypot(distance, error * (size - need.required))
            if self.shops and self.bays:
                try:
                    moved = self.need(1 + sign * error).fractional_size(confidence)
                except UnanswerableError:
                    continue
                distance += max(sign * (moved - need.fractional_size(confidence)), 0)
            found[f"fleet_size_{side}"] = max(
                size + sign * math.ceil(distance - 1e-9), need.required
            )
        return found
