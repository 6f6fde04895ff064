"""The calibrated method's rows, for a park whose types have records."""

from dataclasses import replace
from functools import partial

import numpy as np

from carbarn.outages import calibrated
from carbarn.outages.models.backtest import Backtest
from carbarn.outages.models.sizing import Basis, wear_to_apply
from carbarn.parks.inputs import OK, STEADY_STATE, ParkInputs
from carbarn.parks.mix_rows import availability_row, mixed_park, purchase_rows
from carbarn.parks.models.mixes import CalibratedMixes, pooled_odds
from carbarn.parks.records import ParkRecords
from carbarn.parks.settings import EQUIVALENT
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

Tables = dict[str, list[Row]]


def calibrated_tables(warn: Warn, park: ParkInputs, records: ParkRecords) -> Tables | str:
    """The method's rows of each table, or why it can't be used."""
    seen = {k.name: records.availabilities.get(k.recorded_fleet or "") for k in park.all_types}
    owned = sum(kind.owned for kind in park.all_types)
    if 2 * sum(kind.owned for kind in park.all_types if seen[kind.name]) < owned:
        return "most of its vehicles have no records"
    # Records make a Weibull model needless, and a model stands in for records.
    kinds = [replace(kind, problem=None) if seen[kind.name] else kind for kind in park.all_types]
    park, given = replace(park, all_types=kinds), park.given
    if park.problem:
        return park.problem
    each = [seen[k.name] or max(k.availability(STEADY_STATE, 0, 0), 1e-6) for k in park.types]

    # The types without records ran their share of the service.
    recorded = list(records.vehicles.values()), list(records.availabilities.values())
    ready = float(np.dot(*recorded))
    others = sum(k.owned * a for k, a in zip(park.types, each, strict=True) if not seen[k.name])
    service = max(round((given.required_before or park.required) * ready / (ready + others)), 1)
    wear = wear_to_apply(records.basis.history, records.wear, service, given.required_before)
    basis = replace(records.basis, wear=wear, required_before=service)
    if reason := calibrated.why_no_forecast(basis):
        return reason

    mixes = CalibratedMixes(
        each, park.required, given.target, basis.forecast, pooled_odds(*recorded)
    )
    coverage, size = (
        mixes.coverage(park.without_held(park.owned, each)),
        partial(_size, park, basis, mixes),
    )
    proportions = {k.name: [int(k is other) for other in park.types] for k in park.types}
    if any(park.owned):
        proportions[EQUIVALENT] = park.owned
    mixed, mix = mixed_park(park, mixes, size)
    vehicles: int = mixed.get("park_size", 0)
    if vehicles:
        mixed["park_size_low"] = min(mixed.get("park_size_low", vehicles), vehicles)
        mixed["park_size_high"] = max(mixed.get("park_size_high", vehicles), vehicles)
    backtest = Backtest(records.history, given.horizon_days, given.target)
    record = backtest.record(backtest.calibrated_allowances(wear, service))
    calibrated.warn_of_fringes(warn, records.history, records.first_day)
    calibrated.warn_of_size(warn, basis, records.wear, park.required, given.target, vehicles)
    calibrated.warn_of_backtest(warn, "park", "calibrated", record)
    return {
        "park_availability": [availability_row(park, "exact", coverage, coverage >= given.target)],
        "park_sizes": [*({"vehicle_type": n} | size(p) for n, p in proportions.items()), mixed],
        "park_mixes": mix,
        "park_purchases": purchase_rows(park, mixes),
        "park_backtests": [record],
    }


def _size(park: ParkInputs, basis: Basis, mixes: CalibratedMixes, proportions: list[int]) -> Row:
    held, downtime = park.given.in_preventive, mixes.downtime(proportions)
    if not (found := calibrated.sensible_size(basis, park.required, park.given.target, downtime)):
        return {"in_preventive": held, "status": f"unreachable: {mixes.why_unreachable}"}
    chance = basis.forecast.with_downtime(downtime).coverage(found[0], park.required)
    sizes = zip(("park_size", "park_size_low", "park_size_high"), found, strict=True)
    row = {"in_preventive": held, "availability": chance, "status": OK}
    return row | {column: size + held for column, size in sizes if size}
