"""The repair_models, mean_cumulative, vehicle_rates and rate_backtests tables."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from carbarn.lifetimes.models.repairable.mean_cumulative import mean_cumulative
from carbarn.lifetimes.models.repairable.repair_fit import (
    RepairChoice,
    RepairFit,
    choose_repair_model,
)
from carbarn.lifetimes.models.weibull_fit import MIN_EVENTS, Z_95
from carbarn.lifetimes.repairs.rates import rate_tables
from carbarn.lifetimes.repairs.records import SubsystemRecords, fleet_records
from carbarn.lifetimes.repairs.stray_ids import warn_of_stray_ids
from carbarn.lifetimes.samples import SubsystemLives
from carbarn.workspace.stage import Row, Stage, arrow_schema

NOTABLE_UNSEEN_SHARE = 0.1


def fit_repairs(stage: Stage, groups: list[SubsystemLives]) -> dict[tuple[str, str], RepairChoice]:
    """Write the tables, and return the choice for each fleet and subsystem."""
    names = defaultdict(list)
    for group in groups:
        names[group.fleet, group.unit].append(group.subsystem)
    chosen, models, backtests = {}, [], []
    curves, rates = ([arrow_schema(t).empty_table()] for t in ("mean_cumulative", "vehicle_rates"))
    for (name, unit), subsystems in names.items():
        fleet = fleet_records(stage, name, unit, subsystems)
        choices = [choose_repair_model(records.histories) for records in fleet.subsystems]
        for records, choice in zip(fleet.subsystems, choices, strict=True):
            key = {"fleet": name, "subsystem": records.name, "unit": unit}
            chosen[name, records.name] = choice
            models += [key | row for row in _model_rows(records, choice)]
            if records.is_failure.sum() >= MIN_EVENTS:
                curves.append(_curve(key, records))
        _warn_of_unseen(stage, name, choices)
        warn_of_stray_ids(stage.warner("subsystem", name), fleet)
        own_rates, own_backtests = rate_tables(stage, fleet, choices)
        rates.append(own_rates)
        backtests += own_backtests
    stage.write("repair_models", models)
    stage.write("mean_cumulative", pa.concat_tables(curves))
    stage.write("vehicle_rates", pa.concat_tables(rates))
    stage.write("rate_backtests", backtests)
    return chosen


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
            "restoration": 1 - fit.kept,
            "kijima_type": fit.kijima_type if family == "imperfect" else None,
            "vehicle_spread": math.sqrt(fit.variance) if differs else None,
            "aic": fit.aic,
            "status": "fitted",
        }
        if not fit.is_shape_assumed:
            factor = math.exp(Z_95 * math.sqrt(fit.log_covariance[0, 0]))
            row |= {"shape_low": fit.life.shape / factor, "shape_high": fit.life.shape * factor}
        if row["is_chosen"]:
            row |= {"hazard": choice.hazard, "mean_between_failures": _mean_between(records, fit)}
            row["is_age_known"] = bool(records.histories.is_age_known.mean() > 0.5)
        yield row


def _mean_between(records: SubsystemRecords, fit: RepairFit) -> float:
    if fit.family == "renewal" and not fit.variance:
        return fit.life.mean
    all_vehicles = 1 + fit.unseen_vehicles / records.histories.vehicle_count
    return records.watched_use * all_vehicles / int(records.is_failure.sum())


def _curve(key: Row, records: SubsystemRecords) -> pa.Table:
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
    numbers |= {"failures_per_vehicle_high": mean * factor}
    columns = {name: pa.array([value] * len(mean), pa.string()) for name, value in key.items()}
    columns |= {name: pa.array(v, mask=~np.isfinite(v)) for name, v in numbers.items()}
    schema = arrow_schema("mean_cumulative")
    return pa.table(columns).select(schema.names).cast(schema)


def _warn_of_unseen(stage: Stage, fleet: str, choices: list[RepairChoice]) -> None:
    """With one subsystem, the model's count of missing vehicles is that of the whole fleet."""
    if len(choices) > 1 or not (fit := choices[0].fit):
        return
    if fit.unseen_vehicles > max(NOTABLE_UNSEEN_SHARE * fit.histories.vehicle_count, 3):
        stage.warn(
            "subsystem",
            fleet,
            "unseen_vehicles",
            f"The log names only vehicles that failed, and about {fit.unseen_vehicles:,.0f} more "
            "probably did not. The models allow for that; failure_rates and mean_cumulative "
            "don't. Add a roster.",
        )
