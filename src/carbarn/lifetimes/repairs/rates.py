"""A fleet's rows of vehicle_rates and rate_backtests."""

import math
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.repairable.expected_failures import expected_failures
from carbarn.lifetimes.models.repairable.repair_fit import RepairChoice
from carbarn.lifetimes.models.repairable.vehicle_rates import (
    FIRST_PERIODS,
    PERIOD_DAYS,
    Forecast,
    forecast,
    outliers,
    rate_ratios,
)
from carbarn.lifetimes.repairs.records import FailureRecords, SubsystemRecords
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row

MOST_PERIODS = 60
MOST_BUNCHING = 10
MIN_TESTED_FAILURES = 10
# A vehicle that seems to have left may only be stored, or in a long repair.
RETURNING_SHARE = 0.05
# A log in which this share of vehicles appear once must lack many that never failed.
SPARSE_SHARE = 0.1
HAS_LEFT = "has probably left the fleet"
ESTIMATES = ("rate_ratio", "rate_ratio_low", "rate_ratio_high", "expected_failures")
STATES = ("effective_age", "is_age_lower_bound", "is_outlier")


class _Periods(NamedTuple):
    """The days that bound them, counted back from the end, and each vehicle's use on those."""

    edges: Floats
    use_at_edges: Floats
    # For each vehicle, the day after which its failures say what to expect.
    counted_after: Floats


def rate_tables(fleet: FailureRecords, choices: list[RepairChoice]) -> tuple[Block, list[Row]]:
    vehicles = fleet.vehicles
    shape = len(vehicles["vehicle_id"]), len(choices)
    columns: Block = {name: np.full(shape, np.nan) for name in (*ESTIMATES, *STATES)}
    columns["failures"] = np.column_stack(
        [records.histories.by_vehicle(records.is_failure) for records in fleet.subsystems]
    )
    reasons = [None if c.fit else c.candidates["renewal", False] for c in choices]
    backtests = [
        {"fleet": fleet.name, "subsystem": records.name, "status": reason}
        for records, reason in zip(fleet.subsystems, reasons, strict=True)
    ]
    if fitted := [place for place, choice in enumerate(choices) if choice.fit]:
        periods = _periods(fleet)
        next_use = PERIOD_DAYS * vehicles["daily_use"]
        next_use *= np.where(vehicles["has_left"], RETURNING_SHARE, 1)
        parts = [
            _Subsystem(fleet.subsystems[place], choices[place], periods, next_use)
            for place in fitted
        ]

        def stacked(name: str) -> Floats:
            return np.stack([getattr(part, name) for part in parts], axis=1)

        totals = stacked("total_count"), stacked("total_hazard")
        ratios = rate_ratios(*totals)
        found = forecast(stacked("counts"), stacked("expected"), stacked("use"))
        estimates = ratios.mean, *ratios.bounds(), found.factors * stacked("expected_next")
        for name, values in zip(ESTIMATES, estimates, strict=True):
            columns[name][:, fitted] = values
        columns["effective_age"][:, fitted] = stacked("effective_age")
        columns["is_age_lower_bound"][:, fitted] = stacked("is_lower_bound")
        columns["is_outlier"][:, fitted] = outliers(*totals)
        for number, place in enumerate(fitted):
            backtests[place] |= _backtest(found, number)

    status = np.where(vehicles["has_left"], HAS_LEFT, "ok")[:, None].astype(object)
    has_model = np.array([reason is None for reason in reasons])
    columns["status"] = np.where(has_model, status, np.array(reasons, dtype=object))
    columns["vehicle_id"] = vehicles["vehicle_id"][:, None]
    columns["subsystem"] = np.array([records.name for records in fleet.subsystems], dtype=object)
    is_current = vehicles["is_current"].astype(bool)
    block = {name: np.broadcast_to(v, shape)[is_current].ravel() for name, v in columns.items()}
    return block | {"fleet": fleet.name, "unit": fleet.unit}, backtests


def _periods(fleet: FailureRecords) -> _Periods:
    tracks = fleet.tracks
    days, numbers = tracks["days"], fleet.vehicles["vehicle_number"]
    periods = int(np.clip(math.ceil((days.max() - days.min()) / PERIOD_DAYS), 1, MOST_PERIODS))
    edges = days.max() - PERIOD_DAYS * np.arange(periods, -1, -1.0)
    use = np.repeat(fleet.vehicles["first_use"][:, None], periods + 1, axis=1)
    firsts, ends = (np.searchsorted(tracks["vehicle_number"], numbers + more) for more in (0, 1))
    after = np.full(len(numbers), -np.inf)
    is_selected = fleet.vehicles["is_known_by_failures"].astype(bool)
    if (is_selected & (fleet.vehicles["failures"] == 1)).mean() > SPARSE_SHARE:
        # The failure that put a vehicle on record is no sign that it fails more than the unseen.
        after = np.fmax(np.where(is_selected, fleet.vehicles["first_failed_days"], after), after)
    for place in np.flatnonzero(ends > firsts):
        own = slice(firsts[place], ends[place])
        use[place] = np.interp(np.maximum(edges, after[place]), days[own], tracks["use"][own])
    return _Periods(edges, use, after)


class _Subsystem:
    """What was seen of each vehicle and what its fleet's model expected, in all and by period."""

    def __init__(
        self,
        records: SubsystemRecords,
        choice: RepairChoice,
        periods: _Periods,
        next_use: Floats,
    ) -> None:
        fit = choice.fit
        assert fit
        edges, use_at_edges, counted_after = periods
        histories, size = records.histories, len(next_use)
        vehicles, lengths = histories.vehicles, records.end_use - records.from_use
        firsts = np.minimum(np.searchsorted(vehicles, np.arange(size)), len(vehicles) - 1)
        lasts = np.maximum(np.searchsorted(vehicles, np.arange(size), "right") - 1, firsts)
        is_watched = vehicles[firsts] == np.arange(size)

        # One search finds the episode at every edge, with the vehicles laid end to end.
        apart = 2 * max(records.end_use.max(), use_at_edges.max()) + 1
        starts = np.maximum.accumulate(vehicles * apart + records.from_use)
        at = np.searchsorted(starts, np.arange(size)[:, None] * apart + use_at_edges, "right") - 1
        at = np.clip(at, firsts[:, None], lasts[:, None])
        run = np.clip(use_at_edges - records.from_use[at], 0, lengths[at])
        watched = (np.cumsum(lengths) - lengths)[at] + run
        self.use = np.maximum(np.diff(watched), 0) * is_watched[:, None]
        period = np.searchsorted(edges, records.ended_days) - 1
        is_counted = records.is_failure & (period >= 0) & (period < len(edges) - 1)
        is_counted &= records.ended_days > counted_after[vehicles]
        self.counts = np.zeros(self.use.shape)
        np.add.at(self.counts, (vehicles[is_counted], period[is_counted]), 1)

        self.total_count = histories.by_vehicle(histories.is_failure)
        if choice.hazard == "rising" or (choice.hazard == "falling" and fit.family == "power_law"):
            self.total_hazard = fit.hazards
            self.expected = expected_failures(fit, at[:, :-1], run[:, :-1], self.use)
            self.expected_next = expected_failures(fit, lasts, lengths[lasts], next_use)
        else:
            self.total_hazard = histories.by_vehicle(histories.lengths - histories.unseen)
            self.expected, self.expected_next = self.use, next_use
            # Failures that come in bunches say less than as many that come apart.
            shape = min(fit.life.shape, 1)
            bunching = math.exp(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)) - 1
            self.total_count = self.total_count / min(bunching, MOST_BUNCHING)
        ages = (fit.virtual_ages() + lengths)[lasts]
        self.effective_age = np.where(is_watched, ages, np.nan)
        is_unknown = (
            fit.histories.is_settled if fit.family == "renewal" else ~histories.is_age_known
        )
        self.is_lower_bound = is_unknown[lasts]


def _backtest(found: Forecast, number: int) -> Row:
    failures = round(float(found.failures[number]))
    row: Row = {"periods": found.trials, "failures": failures}
    row["half_life_days"] = found.half_life_days if math.isfinite(found.half_life_days) else None
    if not found.trials:
        days = FIRST_PERIODS * PERIOD_DAYS
        return row | {"status": f"too short: a backtest needs over {days} days of records"}
    if failures < MIN_TESTED_FAILURES:
        needs = f"a score needs {MIN_TESTED_FAILURES}"
        return row | {"status": f"too few: {failures} in the periods tested, and {needs}"}
    deviance, plain = float(found.deviance[number]), float(found.one_rate_deviance[number])
    return row | {
        "expected_failures": float(found.expected[number]),
        "deviance": deviance,
        "one_rate_deviance": plain,
        "deviance_saved": 1 - deviance / plain if plain > 0 else None,
        "status": "ok",
    }
