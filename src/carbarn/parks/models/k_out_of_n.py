"""A park of independent vehicles of which k must be ready (Felea, Csuzi, Secui and Barla)."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betainc

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.weibull import Weibull

# A target that takes more vehicles than this counts as out of reach.
LARGEST_PARK = 1_000_000


def mission_availability(
    failures: Weibull, repairs: Weibull, mission_hours: float, repair_hours: float
) -> float:
    """A = R(t) + F(t) M(t_M), Eq. 5: it lasts the mission, or is repaired in the time allowed."""
    if not (mission_hours >= 0 and repair_hours >= 0):
        raise ValueError("mission and repair times must not be negative")
    return 1 - float(failures.ends_within(0, mission_hours) * repairs.survival(repair_hours))


def steady_state_availability(failures: Weibull, repairs: Weibull) -> float:
    """A = MTBF / (MTBF + MTTR): the long-run share of time that a vehicle is ready."""
    return failures.mean / (failures.mean + repairs.mean)


def equivalent_availability(vehicles: Sequence[int], availabilities: Sequence[float]) -> float:
    """The equivalent tram of Eq. 11: the types' availabilities, weighted by their numbers."""
    check_types(vehicles, availabilities)
    if sum(vehicles) == 0:
        raise ValueError("an equivalent vehicle needs at least one real one")
    return min(1.0, float(np.average(availabilities, weights=vehicles)))


@dataclass(frozen=True)
class ReadyCount:
    """Distribution of the number of vehicles ready: `chances[i]` is that of `fewest + i`."""

    fewest: int
    chances: Floats

    @classmethod
    def of(cls, vehicles: Sequence[int], availabilities: Sequence[float]) -> "ReadyCount":
        """The generalised binomial of Eq. 6, as a convolution of each type's binomial."""
        check_types(vehicles, availabilities)
        ready = cls(0, np.ones(1))
        for count, availability in zip(vehicles, availabilities, strict=True):
            ready += cls.binomial(count, availability)
        return ready

    @classmethod
    @lru_cache(maxsize=512)
    def binomial(cls, vehicles: int, availability: float) -> "ReadyCount":
        if availability in (0, 1):
            return cls(int(vehicles) if availability else 0, np.ones(1))
        # Ratios outward from the mode can't overflow, and keep the digits that log-gammas lose.
        mode = min(vehicles, math.floor((vehicles + 1) * availability))
        odds = availability / (1 - availability)
        above, below = np.arange(mode, vehicles), np.arange(mode, 0, -1)
        rising = np.cumprod(below / (vehicles - below + 1) / odds)[::-1]
        falling = np.cumprod((vehicles - above) / (above + 1) * odds)
        weights = np.concatenate([rising, [1.0], falling])
        return cls(0, weights / weights.sum()).trimmed()

    def __add__(self, other: "ReadyCount") -> "ReadyCount":
        chances = np.asarray(np.convolve(self.chances, other.chances), dtype=np.float64)
        return ReadyCount(self.fewest + other.fewest, chances).trimmed()

    def trimmed(self) -> "ReadyCount":
        """Without its far tails, whose products would be slow, subnormal floats."""
        kept = np.flatnonzero(self.chances > 1e-150)
        return ReadyCount(self.fewest + int(kept[0]), self.chances[kept[0] : kept[-1] + 1])

    def fewer_than(self, required: int) -> float:
        return float(self.chances[: max(0, required - self.fewest)].sum())

    def at_least(self, required: int) -> float:
        # The smaller tail is the one that sums accurately.
        short = self.fewer_than(required)
        return 1 - short if short < 0.5 else float(self.chances[required - self.fewest :].sum())


def park_availability(
    required: int, vehicles: Sequence[int], availabilities: Sequence[float]
) -> float:
    """Exact chance that at least `required` are ready, given each type's number and A."""
    if required < 0:
        raise ValueError("the number required must not be negative")
    return ReadyCount.of(vehicles, availabilities).at_least(required)


def smallest_park(required: int, availability: float, target: float) -> int | None:
    """Fewest vehicles of one type for which Eq. 10 reaches the target; None if none do."""
    check_types([required], [availability])
    allowed = allowed_shortfall(target)
    if required == 0:
        return 0
    sizes = range(required, LARGEST_PARK + 1)
    place = bisect_left(
        sizes, True, key=lambda n: betainc(n - required + 1, required, 1 - availability) <= allowed
    )
    return sizes[place] if place < len(sizes) else None


def allowed_shortfall(target: float) -> float:
    """1 - target, with room for rounding: two vehicles at 0.9 do reach 0.99."""
    if not 0 < target < 1:
        raise ValueError("the target must lie between 0 and 1")
    return (1 - target) * (1 + 1e-12)


def check_types(vehicles: Sequence[int], availabilities: Sequence[float]) -> None:
    if len(vehicles) != len(availabilities):
        raise ValueError("give one availability for each type")
    if not all(isinstance(count, int | np.integer) and count >= 0 for count in vehicles):
        raise ValueError("numbers of vehicles must be whole and not negative")
    if not all(0 <= availability <= 1 for availability in availabilities):
        raise ValueError("availabilities must lie within 0 and 1")
