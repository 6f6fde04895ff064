"""How many of a fleet's vehicles come into the shop, from each one's own chance."""

import numpy as np

from carbarn.clean.models import Floats


def arrival_bounds(chances: Floats) -> tuple[int, int]:
    """The 5th and 95th percentiles of the count, for independent vehicles (Poisson binomial)."""
    # Each row is the distribution for a group of vehicles, and each round joins groups in pairs.
    padded = np.append(chances, np.zeros(2 ** len(chances).bit_length() - len(chances)))
    groups = np.column_stack([1 - padded, padded])
    while len(groups) > 1:
        width = 2 * groups.shape[1] - 1
        spectra = np.fft.rfft(groups, width)
        groups = np.fft.irfft(spectra[::2] * spectra[1::2], width)
    low, high = np.searchsorted(np.maximum(groups[0], 0).cumsum(), [0.05, 0.95])
    return int(low), int(high)
