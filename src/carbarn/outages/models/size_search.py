"""Find the first whole number that is enough."""

from bisect import bisect_left
from collections.abc import Callable

# Beyond this, a size would be a wild number that says only that the inputs are wrong.
HIGHEST_UNAVAILABILITY = 0.95
MOST_SENSIBLE_PER_REQUIRED = round(1 / (1 - HIGHEST_UNAVAILABILITY))
# Where a search gives up.
MOST_VEHICLES_PER_REQUIRED = 1000


def smallest_size(is_enough: Callable[[int], bool], required: int, guess: int = 0) -> int:
    """The first size from `required` up that is enough, given that larger ones are too."""
    limit = required * MOST_VEHICLES_PER_REQUIRED
    if (size := first_true_near(is_enough, guess, required, limit)) == limit:
        raise ValueError("no fleet of any sensible size would be enough")
    return size


def first_true_near(holds: Callable[[int], bool], guess: int, low: int, high: int) -> int:
    """The first number from `low` that holds, or else `high`; it steps out from a guess first."""
    trial, stride = min(max(guess, low), high - 1), 1
    while low <= trial < high:
        if holds(trial):
            high, trial = trial, trial - stride
        else:
            low, trial = trial + 1, trial + stride
        stride *= 2
    return bisect_left(range(high), True, low, key=holds)
