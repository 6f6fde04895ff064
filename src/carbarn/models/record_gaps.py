"""Tell a gap in the records from a spell in which nothing broke."""

import numpy as np
from numpy.typing import NDArray

MIN_RECORD_DAYS = 30
# Where events come at random, four times the 95th percentile gap is 12 mean gaps: 6 in a million.
GAP_MULTIPLE = 4


def longest_plausible_gap_days(record_days: NDArray[np.int64], at_least: float) -> float:
    """`record_days` are the distinct days with a record, in order. Few of them rule out nothing."""
    if len(record_days) < MIN_RECORD_DAYS:
        return np.inf
    return max(at_least, GAP_MULTIPLE * float(np.quantile(np.diff(record_days), 0.95)))
