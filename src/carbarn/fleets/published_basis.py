"""What a calibrated size rests on, published so that it can be worked out again unchanged."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from carbarn.fleets.records import EPOCH, Columns
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.sizing import Basis
from carbarn.workspace.stage import Row, arrow_schema

DAILY = ("vehicles", "peak_out", "mean_out", "is_counted")


def basis_columns(best: Recommendation) -> Row:
    """Its part of the fleet's row in fleet_plans."""
    if best.method != "calibrated" or not (basis := best.fleet.basis):
        return {}
    low, high = basis.downtime_bounds
    return {"bunching": basis.bunching, "downtime_low": low, "downtime_high": high}


def sizing_days(recommendations: Iterable[Recommendation]) -> pa.Table:
    tables = [arrow_schema("sizing_days").empty_table()]
    for best in recommendations:
        fleet = best.fleet
        if best.method == "calibrated" and fleet.history and fleet.basis:
            settled = fleet.basis.history
            first = (fleet.day(fleet.history.recorded_span()[0]) - EPOCH).days
            columns = {
                "fleet": pa.repeat(fleet.name, len(settled)),
                "day": np.arange(first, first + len(settled), dtype=np.int32),
            } | {name: getattr(settled, name) for name in DAILY}
            tables.append(pa.table(columns).cast(tables[0].schema))
    return pa.concat_tables(tables)


def read_basis(plan: Row, days: Columns) -> Basis:
    """From a calibrated fleet's row of fleet_plans, and its sizing_days in order of day."""
    vehicles, peak_out, mean_out, is_counted = (np.asarray(days[name]) for name in DAILY)
    unused = np.zeros(len(vehicles))
    history = DailyHistory(peak_out, mean_out, vehicles, unused, unused, is_counted, is_counted)
    assumed = {name: plan[name] for name in ("horizon_days", "wear", "required_before", "bunching")}
    return Basis(history, **assumed, downtime_bounds=(plan["downtime_low"], plan["downtime_high"]))
