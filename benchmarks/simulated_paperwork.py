"""A simulated depot's orders as an office with habits would export them, and its fuel log.

This shares no code with carbarn. Times are in days from FIRST_DAY, a Monday.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

PULL_OUT, FUELING = 5.5 / 24, 22 / 24


@dataclass(frozen=True)
class Habits:
    closing: str = ""  # a key of CLOSINGS
    defects: float = 0.0  # for each vehicle and day: orders that stay open while it runs
    priority: bool = False  # a column tells those apart
    road_calls: float = 0.3  # of the breakdowns
    second_jobs: float = 0.1  # of the repairs: another defect is found during it
    work_starts: bool = False
    fuel_log: bool = False
    logged_vehicles: float = 1.0
    shop_fuelings: float = 0.03  # for each day in the shop


CLOSINGS = {
    "": lambda ends, rng: ends,
    "on Fridays": lambda ends, rng: (
        np.ceil((ends - 4.6) / 7) * 7 + rng.uniform(4.6, 4.7, len(ends))
    ),
    "each morning": lambda ends, rng: np.ceil(ends - 0.4) + rng.uniform(0.4, 0.45, len(ends)),
    "in batches": lambda ends, rng: np.ceil(ends / 11.3) * 11.3,
    "days late": lambda ends, rng: ends + rng.gamma(2, 1.2, len(ends)),
}


def office_exports(orders, depot, days, habits, seed):
    """The files' contents by name, from the orders of `operate` and `days` of records."""
    rng = np.random.default_rng(seed)
    files = {"fuel.csv": fuel_log(orders, depot, days, habits, rng)} if habits.fuel_log else {}
    is_road_call = (orders.category == "corrective") & (rng.random(len(orders)) < habits.road_calls)
    orders = orders.assign(category=orders.category.mask(is_road_call, "road_call"), priority="A")
    found = orders[rng.random(len(orders)) < habits.second_jobs].assign(category="corrective")
    found["started_at"] = found["work_started_at"] = rng.uniform(
        found.work_started_at, found.ended_at
    )
    opened = rng.uniform(0, days, rng.poisson(habits.defects * depot.owned * days))
    defects = pd.DataFrame({"vehicle_id": rng.integers(0, depot.owned, len(opened))})
    fixed = np.ceil(opened + rng.gamma(2, 3, len(opened))) + rng.uniform(0.85, 1, len(opened))
    defects = defects.assign(started_at=opened, work_started_at=fixed - 0.03, ended_at=fixed)
    orders = pd.concat([orders, found, defects.assign(category="corrective", priority="C")])
    orders["ended_at"] = CLOSINGS[habits.closing](orders.ended_at.to_numpy(), rng)
    orders = orders[orders.started_at.between(0, days)].sort_values("started_at")
    export = pd.DataFrame(
        {
            "Unit": 100 + orders.vehicle_id,
            "Job Type": orders.category.map(
                {"preventive": "PM", "corrective": "REPAIR", "road_call": "ROAD CALL"}
            ),
            "Date Opened": moments(orders.started_at, days),
            "Work Started": moments(orders.work_started_at, days),
            "Date Closed": moments(orders.ended_at, days),
            "Pty": orders.priority,
        }
    )
    unused = ["Work Started"] * (not habits.work_starts) + ["Pty"] * (not habits.priority)
    return files | {"orders.csv": export.drop(columns=unused)}


def fuel_log(orders, depot, days, habits, rng):
    """Each evening, the vehicles that pulled out that morning, and a few from the shop."""
    is_out = np.zeros((depot.owned, days), dtype=bool)
    spans = np.ceil(orders[["started_at", "ended_at"]].to_numpy() - PULL_OUT).clip(0).astype(int)
    for vehicle, (first, stop) in zip(orders.vehicle_id, spans, strict=True):
        is_out[vehicle, first:stop] = True
    turns = (rng.random(is_out.shape) + is_out).argsort(0).argsort(0)
    has_run = (turns < depot.required) & ~is_out & (np.arange(days) % 7 < depot.days_a_week)
    is_fueled = has_run | (is_out & (rng.random(is_out.shape) < habits.shop_fuelings))
    vehicles, on_days = np.nonzero(is_fueled[: round(habits.logged_vehicles * depot.owned)])
    return pd.DataFrame({"Unit": 100 + vehicles, "Fueled": moments(on_days + FUELING, days)})


def moments(times, days):
    times = pd.Series(times)
    return (pd.Timestamp("2022-01-03") + pd.to_timedelta(times.where(times < days), "D")).dt.floor(
        "min"
    )
