"""What a calibrated size rests on, published so that it can be worked out again unchanged."""

from collections.abc import Iterable, Iterator

import numpy as np

from carbarn.fleets.records import Columns
from carbarn.fleets.sizes import Recommendation
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.garages import Garages
from carbarn.outages.models.restatement import restating_error
from carbarn.outages.models.sizing import Basis
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row

DAILY = ("vehicles", "peak_out", "mean_out", "is_counted")


def basis_columns(best: Recommendation) -> Row:
    """Its part of the fleet's row in fleet_plans."""
    if best.method != "calibrated" or not (basis := best.fleet.basis):
        return {}
    low, high = basis.downtime_bounds
    return {"bunching": basis.bunching, "downtime_low": low, "downtime_high": high}


def sizing_days(recommendations: Iterable[Recommendation]) -> Iterator[Block]:
    for fleet in (best.fleet for best in recommendations if best.method == "calibrated"):
        assert fleet.history and fleet.settled
        first_day = np.datetime64(fleet.day(fleet.history.recorded_span()[0]))
        days = {"fleet": fleet.name, "day": first_day + np.arange(len(fleet.settled))}
        days["restated_by"] = fleet.restated_by
        yield days | {name: getattr(fleet.settled, name) for name in DAILY}


def read_basis(plan: Row, days: Columns, garages: Garages) -> Basis:
    """From a fleet's row of fleet_plans, and its sizing_days in order."""
    vehicles, peak_out, mean_out, is_counted = (np.asarray(days[name]) for name in DAILY)
    unused = np.zeros(len(vehicles))
    history = DailyHistory(peak_out, mean_out, vehicles, unused, unused, is_counted, is_counted)
    assumed = {name: plan[name] for name in ("horizon_days", "wear", "required_before", "bunching")}
    assumed["restating_error"] = restating_error(days["restated_by"])
    assumed["garages"] = garages
    return Basis(history, **assumed, downtime_bounds=(plan["downtime_low"], plan["downtime_high"]))
