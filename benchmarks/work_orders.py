"""Simulated work orders for the pipeline benchmark, from Cherry's diesel parameters."""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

ORDERS_PER_VEHICLE = 250
OUTAGES_PER_VEHICLE = 175  # the other three orders in ten begin during one of these
VEHICLES_PER_FLEET = 500
MINUTES_PER_DAY = 1440
SPAN_MINUTES = 2130 * MINUTES_PER_DAY
FIRST_MINUTE = np.datetime64("2019-01-01T00:00").astype(np.int64)
CATEGORIES = pa.array(["preventive", "corrective", "road_call"])
UNQUOTED = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
HEADER = b"order_id,vehicle_id,fleet,started_at,ended_at,category\n"


def write_workspace(root: Path, orders: int) -> None:
    (root / "inbox").mkdir(parents=True)
    vehicles = orders // ORDERS_PER_VEHICLE
    settings = '[[source]]\nkind = "work_orders"\nfiles = "inbox/*.csv"\n'
    with (root / "inbox/orders.csv").open("wb") as file:
        file.write(HEADER)
        for first in range(0, vehicles, VEHICLES_PER_FLEET):
            size = min(VEHICLES_PER_FLEET, vehicles - first)
            pyarrow.csv.write_csv(_fleet_orders(first, size), file, UNQUOTED)
            settings += (
                f"[fleet.fleet_{first // VEHICLES_PER_FLEET}]\nrequired = {size * 7 // 10}\n"
            )
    (root / "carbarn.toml").write_text(settings)


def write_more_orders(root: Path, orders: int, more: int) -> None:
    """The next day's export, spread over all fleets."""
    rng = np.random.default_rng(1)
    vehicles = rng.integers(0, orders // ORDERS_PER_VEHICLE, more)
    starts = SPAN_MINUTES + rng.integers(0, MINUTES_PER_DAY, more)
    table = _table(rng, orders, vehicles, starts, starts + rng.integers(10, 600, more))
    with (root / "inbox/orders-more.csv").open("wb") as file:
        file.write(HEADER)
        pyarrow.csv.write_csv(table, file, UNQUOTED)


def _fleet_orders(first_vehicle: int, size: int) -> pa.Table:
    rng = np.random.default_rng(first_vehicle)
    up = 9.72101 * rng.weibull(1.2222, (size, OUTAGES_PER_VEHICLE + 1))
    down = 2.5643 * rng.weibull(0.74144, (size, OUTAGES_PER_VEHICLE))
    # Stretch each vehicle's history to the same span, so that none falls silent before the end.
    stretch = SPAN_MINUTES / (up.sum(axis=1) + down.sum(axis=1))[:, None]
    ends = np.cumsum(up[:, :-1] + down, axis=1) * stretch
    starts = ends - down * stretch
    within = rng.integers(0, OUTAGES_PER_VEHICLE, (size, ORDERS_PER_VEHICLE - OUTAGES_PER_VEHICLE))
    outer_start, outer_end = (np.take_along_axis(t, within, axis=1) for t in (starts, ends))
    inner_start = rng.uniform(outer_start, outer_end)
    inner_end = rng.uniform(inner_start, outer_end + 0.2 * (outer_end - outer_start))
    starts = np.hstack([starts, inner_start]).ravel().astype(np.int64)
    ends = np.minimum(np.hstack([ends, inner_end]), SPAN_MINUTES).ravel().astype(np.int64)
    vehicles = np.repeat(first_vehicle + np.arange(size), ORDERS_PER_VEHICLE)
    is_inner = np.tile(np.arange(ORDERS_PER_VEHICLE) >= OUTAGES_PER_VEHICLE, size)
    by_time = np.argsort(starts)
    first_order = first_vehicle * ORDERS_PER_VEHICLE
    return _table(
        rng, first_order, vehicles[by_time], starts[by_time], ends[by_time], is_inner[by_time]
    )


def _table(rng, first_order, vehicles, starts, ends, is_inner=False) -> pa.Table:
    def labelled(prefix, numbers):
        return pc.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")

    def clock(minutes):
        moments = pa.array((FIRST_MINUTE + minutes) * 60, pa.timestamp("s"))
        return pc.utf8_slice_codeunits(moments.cast(pa.string()), 0, 16)

    return pa.table(
        {
            "order_id": labelled("W", first_order + np.arange(len(vehicles))),
            "vehicle_id": labelled("V", vehicles),
            "fleet": labelled("fleet_", vehicles // VEHICLES_PER_FLEET),
            "started_at": clock(starts),
            "ended_at": clock(ends),
            # A vehicle in the shop has no road call.
            "category": CATEGORIES.take(rng.integers(0, 3 - is_inner, len(vehicles))),
        }
    )


if __name__ == "__main__":
    workspace, orders, more = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    if more:
        write_more_orders(workspace, orders, more)
    else:
        write_workspace(workspace, orders)
