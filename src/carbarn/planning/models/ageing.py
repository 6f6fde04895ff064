"""Whether a fleet's older vehicles are out more, and what that means for a fleet of other ages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models import Floats

FEWEST_VEHICLES = 10
LEAST_SPREAD_YEARS = 0.75
# The effect is carried this far past the youngest and the oldest ages on record, and then held.
REACH_YEARS = 2


@dataclass(frozen=True)
class AgeEffect:
    slope: float  # of the log odds of being out, per year of age
    error: float
    youngest: float
    oldest: float

    def odds(self, ages: Floats) -> Floats:
        """Relative to one another."""
        held = np.clip(ages, self.youngest - REACH_YEARS, self.oldest + REACH_YEARS)
        return np.exp(self.slope * (held - self.oldest))


def fit_age_effect(
    vehicles: NDArray[np.int64],
    years: NDArray[np.int64],
    ages: Floats,
    out: Floats,
    running: Floats,
) -> AgeEffect | None:
    """E[days out] = days in service × exp(α_year + β age), from one row per vehicle and year.

    Each calendar year has its own level, so only vehicles that ran side by side are compared, and a
    shop that got slower is not taken for age. The fit is quasi-Poisson, with a sandwich error over
    vehicles (Liang and Zeger). None where the ages are too alike to tell.
    """
    vehicles, years = (np.unique(ids, return_inverse=True)[1] for ids in (vehicles, years))
    if len(ages) == 0 or (count := vehicles.max() + 1) < FEWEST_VEHICLES or not out.any():
        return None

    def centred(weights: Floats) -> Floats:
        means = np.bincount(years, weights * ages) / np.maximum(np.bincount(years, weights), 1e-300)
        return np.asarray(ages - means[years])

    if np.average(centred(running) ** 2, weights=running) < LEAST_SPREAD_YEARS**2:
        return None
    slope = 0.0
    for _ in range(50):
        expected = running * np.exp(slope * (ages - ages.mean()))
        expected *= (np.bincount(years, out) / np.bincount(years, expected))[years]
        spread = centred(expected)
        information = max(expected @ spread**2, 1e-12)
        step = float(np.clip(spread @ (out - expected) / information, -0.2, 0.2))
        slope += step
        if abs(step) < 1e-8:
            scores = np.bincount(vehicles, spread * (out - expected))
            error = np.sqrt(scores @ scores * count / (count - 2)) / information
            return AgeEffect(slope, float(error), float(ages.min()), float(ages.max()))
    return None
