"""The calibrated method for a park whose types have records, and its backtest."""

from dataclasses import replace

import numpy as np

from carbarn.outages.models import backtest, sizing
from carbarn.outages.models.calibration import FEWEST_BAD_DAYS, why_uncalibrated
from carbarn.parks.inputs import OK, STEADY_STATE, ParkInputs
from carbarn.parks.models.mixes import CalibratedMixes, filled, pooled_odds
from carbarn.parks.purchases import purchase_rows
from carbarn.parks.records import ParkRecords
from carbarn.parks.settings import EQUIVALENT, MIXED
from carbarn.wording import counted, target
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

Tables = dict[str, list[Row]]


def calibrated_tables(warn: Warn, park: ParkInputs, records: ParkRecords | None) -> Tables | str:
    """The method's rows of each table, or why it can't be used."""
    if not any(kind.recorded_fleet for kind in park.all_types):
        return "its types have no records"
    if not records:
        return "its types' records are too short"
    if reason := why_uncalibrated(records.basis.history):
        return reason
    seen = [records.availabilities.get(kind.recorded_fleet or "") for kind in park.all_types]
    recorded = sum(kind.owned for kind, a in zip(park.all_types, seen, strict=True) if a)
    if 2 * recorded < sum(kind.owned for kind in park.all_types):
        return "most of its vehicles have no records"
    # Records make a Weibull model needless, and a model stands in for records.
    kinds = [
        replace(k, problem=None) if a else k for k, a in zip(park.all_types, seen, strict=True)
    ]
    park = replace(park, all_types=kinds)
    if park.problem:
        return park.problem
    availabilities = [
        a or max(kind.availability(STEADY_STATE, 0, 0), 1e-6)
        for kind, a in zip(kinds, seen, strict=True)
        if not kind.problem
    ]
    try:
        return _Calibration(warn, park, records, availabilities).tables()
    except ValueError as error:
        return str(error)


class _Calibration:
    def __init__(
        self, warn: Warn, park: ParkInputs, records: ParkRecords, availabilities: list[float]
    ) -> None:
        self.warn, self.park, self.records = warn, park, records
        given, fleets = park.given, list(records.vehicles)
        vehicles, shares = (
            [by[f] for f in fleets] for by in (records.vehicles, records.availabilities)
        )
        # The types without records ran their share of the service.
        ready = float(np.dot(vehicles, shares))
        unrecorded = sum(
            kind.owned * availability
            for kind, availability in zip(park.types, availabilities, strict=True)
            if kind.recorded_fleet not in fleets
        )
        service = (given.required_before or park.required) * ready / (ready + unrecorded)
        self.service = max(round(service), 1)
        self.wear = sizing.wear_to_apply(
            records.basis.history, records.wear, self.service, given.required_before
        )
        self.basis = replace(records.basis, wear=self.wear, required_before=self.service)
        self.mixes = CalibratedMixes(
            self.basis.forecast,
            pooled_odds(vehicles, shares),
            availabilities,
            park.required,
            given.target,
        )

    def tables(self) -> Tables:
        park, availabilities = self.park, list(self.mixes.availabilities)
        coverage = self.mixes.coverage(park.in_play(park.owned, availabilities))
        alone = np.eye(len(availabilities)).tolist()
        mixed, mix = self._mixed_park()
        tables = {
            "park_availability": [
                {
                    "mix": "exact",
                    "vehicles": sum(park.owned),
                    "availability": coverage,
                    "required": park.required,
                    "target": park.given.target,
                    "meets_target": coverage >= park.given.target,
                    "status": OK,
                }
            ],
            "park_sizes": [
                *(self._size(kind.name, own) for kind, own in zip(park.types, alone, strict=True)),
                *([self._size(EQUIVALENT, list(park.owned))] if any(park.owned) else []),
                mixed,
            ],
            "park_mixes": mix,
            "park_purchases": purchase_rows(park, availabilities, self.mixes.cheapest_purchase),
            "park_backtests": [self._backtest()],
        }
        self._warn_of_doubts(tables["park_backtests"][0])
        return tables

    def _size(self, name: str, proportions: list[float]) -> Row:
        park, held = self.park, self.park.given.in_preventive
        row: Row = {"vehicle_type": name, "in_preventive": held}
        downtime = self.mixes.downtime(proportions)
        try:
            size, low, high = self.basis.size(park.required, park.given.target, downtime)
        except ValueError as error:
            return row | {"status": f"unreachable: {error}"}
        return row | {
            "park_size": size + held,
            "park_size_low": low + held,
            "park_size_high": high + held,
            "availability": self.basis.forecast.with_downtime(downtime).coverage(
                size, park.required
            ),
            "status": OK,
        }

    def _mixed_park(self) -> tuple[Row, list[Row]]:
        park, held = self.park, self.park.given.in_preventive
        availabilities = list(self.mixes.availabilities)
        order, caps = park.best_first(availabilities)
        working = self.mixes.topped_up([0] * len(caps), caps, order)
        vehicles = working and filled(working, held, caps, order)
        row: Row = {"vehicle_type": MIXED, "in_preventive": held}
        if working and vehicles:
            bounds, size = self._size(MIXED, list(working)), sum(vehicles)
            row |= {
                "park_size": size,
                "park_size_low": min(bounds.get("park_size_low", size), size),
                "park_size_high": max(bounds.get("park_size_high", size), size),
                "availability": self.mixes.coverage(working),
                "status": OK,
            }
        elif None in caps:
            row["status"] = "unreachable: nearly the whole park is out on too many days"
        else:
            capped = [cap or 0 for cap in caps]
            row["availability"] = self.mixes.coverage(park.in_play(capped, availabilities))
            row["status"] = f"unreachable: the caps allow only {sum(capped):,} vehicles"
        return row, park.mix_rows(order, caps, vehicles or None)

    def _backtest(self) -> Row:
        history, given = self.records.history, self.park.given
        origins = backtest.rolling_origins(*history.recorded_span(), given.horizon_days)
        service = self.service if self.wear == "use" else None
        allowances = backtest.calibrated_allowances(
            history, origins, given.horizon_days, given.target, service
        )
        is_scored = backtest.scored_days(history, origins, given.horizon_days)
        answered = ~np.isnan(allowances) & is_scored.any(1)
        row = {"promised": given.target, "origins": int(answered.sum())}
        if not answered.any():
            return row | {"days": 0, "status": "too few outages or service days at every past date"}
        score = backtest.score(
            history.peak_out, allowances[answered], is_scored[answered], given.target
        )
        return row | {
            "days": score.days,
            "delivered": score.delivered,
            "mean_spares": score.mean_allowance,
            "pinball_loss": score.pinball_loss,
            "status": "scored",
        }

    def _warn_of_doubts(self, record: Row) -> None:
        park, settled = self.park, self.records.basis.history
        if self.wear != self.records.wear:
            message = (
                f"The records are of {counted(settled.lately()[0], 'vehicle')}, which were not "
                f"running a peak of {park.required:,}. The size is scaled by the vehicle, each as "
                "busy as in the records. Set the park's required_before to the peak that was run."
            )
            self.warn("scaled_by_vehicle", message)
        if (days := int(settled.is_counted.sum())) * (1 - park.given.target) < FEWEST_BAD_DAYS:
            message = (
                f"{days:,} service days are too few to show days as rare as a target of "
                f"{target(park.given.target)} allows for, so the size may be too small."
            )
            self.warn("few_service_days", message)
        if record.get("delivered", 1) < park.given.target - backtest.SHORTFALL:
            message = (
                "On this park's own past the calibrated method fell short of its promise, "
                f"covering {record['delivered']:.1%} of days. Allow a margin, or review the size "
                "more often and shorten horizon_days."
            )
            self.warn("promise_missed", message)
