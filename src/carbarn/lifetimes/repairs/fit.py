"""The repair_models, mean_cumulative, vehicle_rates and rate_backtests tables."""

import math
from collections.abc import Iterator

import numpy as np

from carbarn.lifetimes.models.repairable.mean_cumulative import mean_cumulative
from carbarn.lifetimes.models.repairable.repair_fit import (
    RepairChoice,
    RepairFit,
    choose_repair_model,
)
from carbarn.lifetimes.models.weibull_fit import MIN_EVENTS, Z_95, bounds
from carbarn.lifetimes.repairs.rates import rate_tables
from carbarn.lifetimes.repairs.records import FailureRecords, SubsystemRecords
from carbarn.lifetimes.repairs.stray_ids import warn_of_stray_ids
from carbarn.workspace.cautions import Warn
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row

NOTABLE_UNSEEN_SHARE = 0.1


def fit_repairs(
    warn: Warn, fleet: FailureRecords, tables: dict[str, list[Row]]
) -> dict[str, tuple[RepairChoice, float | None]]:
    """Add to the tables, and return each subsystem's choice and mean use between failures."""
    choices, found = [choose_repair_model(records.histories) for records in fleet.subsystems], {}
    for records, choice in zip(fleet.subsystems, choices, strict=True):
        key = {"fleet": fleet.name, "subsystem": records.name, "unit": fleet.unit}
        found[records.name] = choice, _mean_between(records, choice.fit) if choice.fit else None
        tables["repair_models"] += [key | row for row in _model_rows(records, choice)]
        if records.is_failure.sum() >= MIN_EVENTS:
            tables["mean_cumulative"].append(key | _curve(records))
    _warn_of_unseen(warn, choices)
    warn_of_stray_ids(warn, fleet)
    rates, backtests = rate_tables(fleet, choices)
    tables["vehicle_rates"].append(rates)
    tables["rate_backtests"] += backtests
    return found


def _model_rows(records: SubsystemRecords, choice: RepairChoice) -> Iterator[Row]:
    for candidate, fit in choice.candidates.items():
        family, differs = candidate
        row: Row = {"model": family, "do_vehicles_differ": differs}
        row |= {"failures": records.histories.failures, "is_chosen": candidate == choice.chosen}
        if isinstance(fit, str):
            yield row | {"status": fit}
            continue
        row |= {
            "shape": fit.life.shape,
            "scale": fit.life.scale,
            "restoration": 1 - fit.retained,
            "kijima_type": fit.kijima_type if family == "imperfect" else None,
            "vehicle_spread": math.sqrt(fit.variance) if differs else None,
            "aic": fit.aic,
            "status": "fitted",
        }
        if not fit.is_shape_assumed:
            row["shape_low"], row["shape_high"] = bounds(fit.life.shape, fit.log_covariance[0, 0])
        if row["is_chosen"]:
            row |= {"hazard": choice.hazard, "mean_between_failures": _mean_between(records, fit)}
            row["is_age_known"] = bool(records.histories.is_age_known.mean() > 0.5)
        yield row


def _mean_between(records: SubsystemRecords, fit: RepairFit) -> float:
    if fit.family == "renewal" and not fit.variance:
        return fit.life.mean
    all_vehicles = 1 + fit.unseen_vehicles / records.histories.vehicle_count
    return records.watched_use * all_vehicles / int(records.is_failure.sum())


def _curve(records: SubsystemRecords) -> Block:
    curve = mean_cumulative(
        records.histories.vehicles,
        records.from_use + records.age_offsets,
        records.end_use + records.age_offsets,
        records.is_failure,
    )
    mean, error = curve.failures_per_vehicle, curve.standard_error
    # A single vehicle shows nothing of how vehicles vary.
    error = np.where(curve.at_risk.max(initial=0) > 1, error, np.nan)
    factor = np.exp(Z_95 * error / mean)
    numbers = {"age": curve.ages, "at_risk": curve.at_risk, "standard_error": error}
    numbers |= {"failures_per_vehicle": mean, "failures_per_vehicle_low": mean / factor}
    return numbers | {"failures_per_vehicle_high": mean * factor}


def _warn_of_unseen(warn: Warn, choices: list[RepairChoice]) -> None:
    """With one subsystem, the model's count of missing vehicles is that of the whole fleet."""
    if len(choices) > 1 or not (fit := choices[0].fit):
        return
    if fit.unseen_vehicles > max(NOTABLE_UNSEEN_SHARE * fit.histories.vehicle_count, 3):
        warn(
            "unseen_vehicles",
            f"The log names only vehicles that failed, and about {fit.unseen_vehicles:,.0f} more "
            "probably did not. The models allow for that; failure_rates and mean_cumulative "
            "don't. Add a roster.",
        )
