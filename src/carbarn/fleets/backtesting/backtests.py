"""Each method's recommendations from the past alone, scored on the days that followed."""

import numpy as np

from carbarn.clean.models import Floats
from carbarn.clean.models.spells import Spells
from carbarn.fleets.backtesting.past_models import PastModels, fit_past_models
from carbarn.fleets.models.fleet_size import average_day_allowance
from carbarn.fleets.records import FleetRecords
from carbarn.fleets.sizes import METHODS, MODEL_METHODS, model_unavailability
from carbarn.outages.models.backtest import NO_ALLOWANCES, TOO_SHORT, Backtest
from carbarn.outages.models.outage_forecast import OutageForecast
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row

NO_MODELS = "no Weibull models at any past date"


def backtest_fleet(fleet: FleetRecords, spells: Spells) -> tuple[dict[str, list[Row]], list[Block]]:
    """The fleet's rows of backtests and backtest_origins, and its block of backtest_days."""
    horizon_days, confidence = fleet.settings.horizon_days, fleet.settings.confidence
    if not (fleet.history and fleet.origins):
        record = {"promised": confidence, "origins": 0, "days": 0, "status": TOO_SHORT}
        return {"backtests": [record | {"method": method} for method in METHODS]}, []
    backtest = Backtest(fleet.history, horizon_days, confidence, fleet.restatement.service)
    out = fleet.history.peak_out
    origins, is_scored = np.array(backtest.origins), backtest.is_scored
    allowances = _from_models(backtest, fit_past_models(fleet, spells))
    allowances["calibrated"] = backtest.calibrated_allowances(
        fleet.wear, fleet.required_before, fleet.restatement_at
    )
    records, by_origin = [], []
    for method, allowed in allowances.items():
        record = backtest.record(allowed, NO_ALLOWANCES if method == "calibrated" else NO_MODELS)
        if len(answered := np.flatnonzero(~np.isnan(allowed))):
            last_day = np.nonzero(is_scored[answered])[1].max()
            record["horizon_days"] = min(horizon_days, int(last_day - origins[answered[0]]) + 1)
        records.append(record | {"method": method})
        by_origin += [
            {
                "method": method,
                "origin": fleet.day(backtest.origins[number]),
                "vehicles": backtest.vehicles[number],
                "allowance": int(allowed[number]),
                "days": int(is_scored[number].sum()),
                "days_covered": int((out[is_scored[number]] <= allowed[number]).sum()),
            }
            for number in answered
        ]
    days = np.flatnonzero(is_scored.any(0))
    latest = np.searchsorted(origins, days, side="right") - 1
    block = {"fleet": fleet.name, "day": np.datetime64(fleet.first_day) + days}
    block |= {f"{method}_allowance": allowed[latest] for method, allowed in allowances.items()}
    tables = {"backtests": records, "backtest_origins": by_origin}
    return tables, [block | {"out_of_service": out[days]}]


def _from_models(backtest: Backtest, past: PastModels) -> dict[str, Floats]:
    allowances = {method: np.full(len(past), np.nan) for method in MODEL_METHODS}
    for number, (interval, duration) in enumerate(past):
        if (vehicles := backtest.vehicles[number]) and interval and duration:
            for method, allowed in allowances.items():
                share = min(model_unavailability(method, interval, duration), 1 - 1e-9)
                allowed[number] = (
                    OutageForecast.binomial(share).allowance(vehicles, backtest.confidence)
                    if method == "independent"
                    else average_day_allowance(vehicles, share)
                )
    return allowances
