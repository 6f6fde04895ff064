"""How many of a fleet's vehicles come into the shop, from each one's own chance."""

import numpy as np

from carbarn.models.weibull import Floats


def arrival_bounds(chances: Floats) -> tuple[int, int]:
    """The 5th and 95th percentiles of the count, for independent vehicles (Poisson binomial)."""
    distribution = np.ones(1)
    for chance in chances:
        distribution = np.convolve(distribution, [1 - chance, chance])
    low, high = np.searchsorted(distribution.cumsum(), [0.05, 0.95])
    return int(low), int(high)
