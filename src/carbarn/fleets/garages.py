"""The garages that a fleet's settings name, and how their downtime differs."""

import numpy as np

from carbarn.errors import InputError
from carbarn.fleets.settings import FleetSettings
from carbarn.outages.models.garages import Garages
from carbarn.wording import suggestion
from carbarn.workspace.stage import Row

# The standard deviation of the log of a garage's true downtime for each vehicle that it runs.
GARAGE_SPREAD = 0.2


def garage_records(
    fleet: str, settings: FleetSettings, required: int, rows: list[Row]
) -> list[Row]:
    """Of the fleet's rows of garage_records.sql, those that the settings name, with `required`."""
    by_name, key = (
        {row["garage"].lower(): row for row in rows},
        f"carbarn.toml: fleet.{fleet}.garages",
    )
    for name in settings.garages:
        if name.lower() not in by_name:
            cure = suggestion(name, [row["garage"] for row in rows])
            raise InputError(
                f'{key} names "{name}", which no vehicle has.'
                f"{cure or ' Map garage on the roster or the work orders.'}"
            )
    if (total := sum(settings.garages.values())) != required:
        raise InputError(
            f"{key} add up to {total:,}, but {required:,} are required. Share those out."
        )
    return [
        by_name[name.lower()] | {"garage": name, "required": own}
        for name, own in settings.garages.items()
    ]


def downtime_factors(rows: list[Row]) -> Garages:
    """Each garage's days out for each vehicle required, shrunk toward the fleet's."""
    required, days, squares = (
        np.array([row[name] for row in rows], float)
        for name in ("required", "days_out", "squared_days")
    )
    expected = days.sum() * required / required.sum()
    if not days.any():
        return tuple((int(own), 1.0) for own in required)
    credibility = 1 / (1 + squares.sum() / days.sum() / expected / GARAGE_SPREAD**2)
    factors = np.maximum(days / expected, 0.1) ** credibility
    factors /= np.average(factors, weights=required)
    return tuple(zip(required.astype(int).tolist(), factors.tolist(), strict=True))
