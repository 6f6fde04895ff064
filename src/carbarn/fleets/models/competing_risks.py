"""How often each of several competing causes ends a time in service."""

from collections.abc import Sequence

import numpy as np

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull import Weibull


def outage_rates(causes: Sequence[Weibull], hazard_factors: Sequence[float]) -> Floats:
    """Outages of each cause per day in service: ∫ h_k S dt / ∫ S dt, where S = exp(-Σ H_k).

    Each cause's hazard is first multiplied by its factor. Any outage renews the vehicle.
    """
    longest = min(float(cause.quantile(1 - 1e-12)) for cause in causes)
    ages = np.concatenate([[0], np.geomspace(longest * 1e-12, longest, 2000)])
    hazards = np.array(hazard_factors)[:, None] * [c.cumulative_hazard(ages) for c in causes]
    survival = np.exp(-hazards.sum(0))
    gained = np.diff(hazards)
    chances = gained / np.maximum(gained.sum(0), 1e-300) @ -np.diff(survival)
    return np.asarray(chances / np.trapezoid(survival, ages))
