"""A column sorts the vehicles into garages, and the size takes any spare to cover any run."""

import math

from scipy.special import ndtri

from carbarn.fleets.checks.outcome import Checked, Outcome
from carbarn.wording import listed, toml_key

# A smaller place is a shop or an outstation, and vehicles that wander more are shared anyway.
LEAST_SHARE_OF_VEHICLES, MOST_AWAY_SHARE = 0.05, 0.3


def garages(checked: Checked) -> Outcome:
    """Apart, each garage needs a margin in proportion to the root of its size, and a safer one."""
    fleet, best = checked.fleet, checked.best
    if fleet.settings.garages:
        return Outcome("passed", "Each garage is sized for its own requirement.")
    owned = sum(row["owned"] for row in fleet.garages)
    rows = [row for row in fleet.garages if row["owned"] >= max(LEAST_SHARE_OF_VEHICLES * owned, 2)]
    orders, away = (sum(row[name] for row in rows) for name in ("orders", "visitors_orders"))
    if len(rows) < 2 or away > MOST_AWAY_SHARE * orders:
        return Outcome("passed", "No column sorts the vehicles into garages.")
    if not best:
        return Outcome("untested", "There is no size to move.")
    shares = [row["owned"] / sum(each["owned"] for each in rows) for row in rows]
    edges = [round(best.required * sum(shares[:n])) for n in range(len(rows) + 1)]
    guess = ", ".join(
        f"{toml_key(row['garage'])} = {edges[n + 1] - edges[n]}" for n, row in enumerate(rows)
    )
    confidence = max(fleet.settings.confidence, 0.6)
    margin = best.size - best.forecast.fractional_size(best.required, 0.5)
    growth = sum(map(math.sqrt, shares)) * ndtri(confidence ** (1 / len(rows))) / ndtri(confidence)
    message = (
        f"The vehicles are at {listed([row['garage'] for row in rows], 4)}, and the size takes any "
        "spare to cover any run."
    )
    cure = f"If they lend no spares, set garages = {{ {guess} }}, with each one's own peak."
    return Outcome("failed", message, cure, more=max(margin * (growth - 1), 0))
