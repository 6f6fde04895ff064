"""From what length a fleet's outages are too long, and too many, for its own tail. In days."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from carbarn.clean.models import Floats

FEWEST_OUTAGES = 50
SHORTEST_SUSPECT_DAYS = 7
# The tail is drawn through these two quantiles, and only outages beyond them can be suspects.
ANCHORS = np.array([0.8, 0.97])
LEAST_LOG_SPREAD = 0.5
# So many must be this unlikely by chance, and this many times the number expected.
CHANCE = 1e-3
EXCESS = 8


class SuspectLengths(NamedTuple):
    """Each is infinite where no order is suspect for that reason."""

    long_from: float = np.inf
    open_from: float = np.inf
    # An order this long is suspect if its vehicle came and went from the shop meanwhile.
    covering_from: float = np.inf


def suspect_lengths(finished: Floats, still_open: Floats, recorded_days: float) -> SuspectLengths:
    if len(finished) < FEWEST_OUTAGES:
        return SuspectLengths()
    lengths = np.concatenate([finished, still_open])
    low, high = np.maximum(np.quantile(lengths, ANCHORS), 1 / 24)
    shortest = max(high, SHORTEST_SUSPECT_DAYS)

    # A log-normal tail is heavier than a Weibull's, so it takes more long repairs as real.
    z_low, z_high = ndtri(ANCHORS)
    spread = max(np.log(high / low) / (z_high - z_low), LEAST_LOG_SPREAD)
    spread *= 1 + 4 / np.sqrt(len(lengths))  # few outages may show too narrow a tail
    longest = np.sort(lengths[lengths > shortest])[::-1]
    long_from = _excess_from(
        longest, len(lengths) * ndtr(-z_high - np.log(longest / high) / spread)
    )

    # At any moment, as many have been open for t days as the finished ones spent beyond t a day.
    ages = np.sort(still_open[still_open > shortest])[::-1]
    usual = np.sort(finished[finished < long_from], kind="stable")[::-1]
    # The longer an outage, the fewer the days on which it could have begun and yet ended.
    rates = 1 / np.maximum(recorded_days - usual, 1 + recorded_days / 20)
    longer = np.searchsorted(-usual, -ages)
    number, total = (np.append(0, each.cumsum())[longer] for each in (rates, rates * usual))
    open_from = _excess_from(ages, total - number * ages + 2 * ages / max(recorded_days, 1))

    covering_from = max(5 * float(np.median(finished)), SHORTEST_SUSPECT_DAYS)
    return SuspectLengths(
        long_from, open_from, covering_from if lengths.max() >= covering_from else np.inf
    )


def _excess_from(longest_first: Floats, expected: Floats) -> float:
    """The shortest length from which there are far more than the Poisson count expected."""
    counts = np.arange(1, len(longest_first) + 1)
    chances = np.where(counts >= EXCESS * expected, gammainc(counts, expected), 1)
    if not (chances < CHANCE).any():
        return np.inf
    return float(longest_first[np.flatnonzero(chances <= chances.min())[-1]])
