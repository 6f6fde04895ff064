"""A refresh that reuses earlier work gives what a rebuild does."""

import numpy as np
import pandas as pd

from carbarn.clean.spells import build
from carbarn.refresh.running import refresh
from tests.agency import Agency

SETTINGS = """
    timezone = "America/Chicago"
    [[source]]
    kind = "work_orders"
    files = "inbox/orders*"
    [[source]]
    kind = "vehicles"
    files = "inbox/roster.csv"
    [fleet.all]
    required = 30
"""
TABLES = (
    "work_orders",
    "spells",
    "outages",
    "daily_availability",
    "fits",
    "fleet_sizes",
    "backtests",
    "loads",
)


def random_orders(rng, first_id, count, first_day, days):
    """On a grid of six hours, so that many touch or start together. Clocks change on day 69."""
    steps = rng.integers(4 * first_day, 4 * (first_day + days), count)
    started = pd.Timestamp("2024-01-01 01:00") + pd.to_timedelta(6 * steps, "h")
    ended = started + pd.to_timedelta(6 * rng.integers(0, 12, count), "h")
    return pd.DataFrame(
        {
            "order_id": first_id + np.arange(count),
            "vehicle_id": rng.integers(0, 40, count),
            "started_at": started,
            "ended_at": ended.where(rng.random(count) > 0.01),
            "category": rng.choice(["preventive", "corrective", "road_call"], count),
        }
    )


def test_each_kind_of_change_refreshes_to_what_a_rebuild_gives(tmp_path, monkeypatch):
    # As a large agency's would be, the orders are read in several turns and batches.
    monkeypatch.setattr(build, "ORDERS_AT_ONCE", 50)
    monkeypatch.setattr(build, "BATCH_ORDERS", 300)
    rng = np.random.default_rng(9)
    first = random_orders(rng, 0, 700, 0, 72)
    corrected = first.sample(12, random_state=1)
    corrected["ended_at"] = corrected.started_at + pd.Timedelta(days=5)
    roster = "vehicle_id,retired_on,full_time,fleet\n1,2024-02-01,,\n2,,no,\n3,,,other\n"
    changes = [
        ("inbox/orders-1.csv", first, None),
        ("inbox/orders-2.csv", random_orders(rng, 1000, 400, 70, 40), None),
        ("inbox/orders-3.csv", pd.concat([corrected, random_orders(rng, 2000, 8, 0, 99)]), None),
        ("inbox/roster.csv", roster, None),
        ("withdraw", "orders-3.csv", None),
        ("inbox/orders-4.csv", random_orders(rng, 3000, 100, 110, 10), "2024-04-12"),
        ("inbox/orders-5.csv", random_orders(rng, 4000, 100, 120, 10), None),
    ]
    kept, rebuilt = pair = [Agency(tmp_path / name).settings(SETTINGS) for name in ("a", "b")]
    for agency in pair:
        agency.file("inbox/roster.csv", "vehicle_id\n1\n")
    for name, content, as_of in changes:
        for agency in pair:
            agency.cli(name, content) if name == "withdraw" else agency.file(name, content)
            refresh(agency.root, as_of, rebuild=agency is rebuilt)
        for table in TABLES:
            query = f"select columns(lambda c: c <> 'loaded_at') from {table} order by all"
            pd.testing.assert_frame_equal(kept.frame(query), rebuilt.frame(query), rtol=1e-9)
