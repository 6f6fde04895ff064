"""Small simulated exports with known rows, for tests of what happens around the records."""

import random
from datetime import datetime, timedelta

from tests.agency import ORDERS_SOURCE

HEADER = "order_id,vehicle_id,started_at,ended_at\n"
SETTINGS = ORDERS_SOURCE + "[fleet.all]\nrequired = 6\n"


def month_of_orders(month, vehicles=8, repair_hours=20):
    """Four orders for each vehicle, a week apart, in that month of 2024."""
    rng, orders = random.Random(month), []
    for vehicle in range(vehicles):
        for week in range(4):
            start = datetime(2024, month, 1 + 7 * week) + timedelta(minutes=rng.randrange(2880))
            end = start + timedelta(minutes=round(60 * repair_hours * rng.uniform(0.1, 1.9)))
            orders.append((f"{month}-{vehicle}-{week}", f"bus{vehicle}", start, end))
    return orders


def export(month, **shape):
    rows = month_of_orders(month, **shape)
    return HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows)


def with_january(agency, more_settings=""):
    """A workspace with 32 orders in its inbox, not yet run."""
    agency.settings(more_settings + SETTINGS).file("inbox/2024-01.csv", export(1))
    return agency
