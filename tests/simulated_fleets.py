"""Simulated work orders with a known truth."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2021-01-01")


def renewal_orders(
    seed, interval=(1.2222, 9.72101), duration=(0.74144, 2.5643), vehicles=40, days=400
):
    """Each vehicle alternates Weibull (shape, scale) times in and out of service."""
    rng = np.random.default_rng(seed)
    cycles = int(3 * days / interval[1]) + 10
    up, down = (
        scale * rng.weibull(shape, (vehicles, cycles)) for shape, scale in (interval, duration)
    )
    ends = np.cumsum(up + down, axis=1)
    is_begun = ends - down < days
    orders = pd.DataFrame({"vehicle_id": np.nonzero(is_begun)[0].astype(str)})
    for name, offsets in (
        ("started_at", ends - down),
        ("ended_at", np.where(ends < days, ends, np.nan)),
    ):
        orders[name] = (START + pd.to_timedelta(offsets[is_begun], unit="D")).floor("min")
    return orders


def tangled_orders(seed, count=120):
    """Orders on a coarse grid of hours, so that many nest, overlap, touch or have no length."""
    rng = np.random.default_rng(seed)
    starts = START + pd.to_timedelta(3 * rng.integers(0, 150, count), unit="h")
    ends = starts + pd.to_timedelta(3 * rng.geometric(0.25, count) - 3, unit="h")
    is_open = (rng.random(count) < 0.1) & (starts > starts.max() - pd.Timedelta(days=4))
    return pd.DataFrame(
        {
            "order_id": np.arange(count),
            "vehicle_id": rng.integers(1, 7, count).astype(str),
            "started_at": starts,
            "ended_at": ends.where(~is_open),
            "category": rng.choice(["preventive", "corrective", "road_call"], count),
        }
    )
