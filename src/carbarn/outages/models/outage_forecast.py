"""The distribution of vehicles out at the peak of a future day, for a fleet of any size."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, ndtri

from carbarn.clean.models import Floats
from carbarn.outages.models.size_search import smallest_size

# Chance alone lifts a peak's worst moment above its average, by less than in proportion to size.
PEAK_EXCESS_EXPONENT = 0.55

Sizes = float | Floats  # one, or a column of them


@dataclass(frozen=True)
class Binomials:
    """The count on each kind of day. A dispersed count is a binomial in units of `dispersion`."""

    trials: Floats | float
    shares: Floats
    dispersion: float

    @property
    def means(self) -> Floats:
        return self.trials * self.shares

    def _unit(self) -> Floats:
        # A count with a small mean cannot vary much less than a binomial's.
        return np.maximum(self.dispersion, 1 - self.means / 2)

    def at_most(self, out: ArrayLike) -> Floats:
        unit, allowed = self._unit(), np.asarray(out, dtype=np.float64)[..., None]
        cut = np.maximum(allowed, 0) + 0.5
        rest = (self.trials - cut) / unit + 0.5
        chances = 1 - betainc(cut / unit + 0.5, np.maximum(rest, 1e-300), self.shares)
        return np.where(allowed < 0, 0, np.where(allowed >= self.trials, 1, chances))

    def mean_beyond(self, spares: Sizes) -> Floats:
        """E[max(X - spares, 0)], by E[X; X > s] = np P(X' ≥ s), with X' binomial(n - 1, p)."""
        unit = self._unit()
        cut = (spares + 0.5) / unit + 0.5
        rest = np.maximum((self.trials - spares - 0.5) / unit + 0.5, 1e-300)
        beyond = betainc(cut, rest, self.shares)
        reaching = betainc(np.maximum(cut - 1, 1e-12), rest, self.shares)
        # A day that is short at all is short of at least one vehicle.
        return np.asarray(np.maximum(self.means * reaching - spares * beyond, beyond))


@dataclass(frozen=True)
class OutageForecast:
    """A mixture of binomials: the day draws a share, then each vehicle is out with that chance.

    What all vehicles have in common (weather, season, weekday, the level's uncertainty) is in the
    spread of `shares`, and grows with the square of the fleet. The rest grows only in proportion.
    With one share and no other argument, this is the binomial itself. Spares fail as often as
    the rest; `ColdSpareForecast` has those that don't.
    """

    shares: Floats
    weights: Floats
    dispersion: float = 1.0  # each binomial's variance is multiplied by this, at most 1
    peak_excess: float = 0.0  # the fraction of `shares` by which chance lifts the worst moment
    vehicles: float = 1.0  # the fleet size at which that was seen
    mean_to_peak: float = 1.0  # vehicles out on average over the peak, divided by the most at once
    # Searches ask about the same few sizes again and again.
    _coverages: dict[tuple[int, int], float] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @classmethod
    def binomial(cls, unavailability: float, vehicles: float = 1.0) -> Self:
        return cls(np.array([unavailability]), np.ones(1), vehicles=vehicles)

    def _shares_at(self, fleet_size: Sizes) -> Floats:
        growth = (fleet_size / self.vehicles) ** (PEAK_EXCESS_EXPONENT - 1)
        return np.clip(self.shares * (1 + self.peak_excess * (growth - 1)), 1e-12, 1 - 1e-12)

    def _binomials(self, fleet_size: Sizes, required: int) -> Binomials:
        return Binomials(fleet_size, self._shares_at(fleet_size), self.dispersion)

    def mean_out(self, fleet_size: int, required: int) -> float:
        """Vehicles out at the worst of an average day's peak."""
        return min(float(self.weights @ self._binomials(fleet_size, required).means), fleet_size)

    def at_most(self, out: ArrayLike, fleet_size: int) -> Floats:
        """P(no more than `out` vehicles are out), with each vehicle used as in the records."""
        count = Binomials(fleet_size, self._shares_at(fleet_size), self.dispersion)
        return np.asarray(np.clip(count.at_most(out) @ self.weights, 0, 1))

    def coverage(self, fleet_size: int, required: int) -> float:
        """Share of days on which `required` vehicles are ready all through the peak."""
        if fleet_size < required:
            return 0.0
        if (key := (fleet_size, required)) not in self._coverages:
            chances = self._binomials(fleet_size, required).at_most(fleet_size - required)
            self._coverages[key] = min(max(float(chances @ self.weights), 0.0), 1.0)
        return self._coverages[key]

    def curve(self, sizes: Sequence[int], required: int) -> tuple[Floats, Floats]:
        """For many positive sizes at once: the coverage, and E[max(required - ready, 0)] a day."""
        column = np.array(sizes, dtype=np.float64)[:, None]
        counts, spares = self._binomials(column, required), column[:, 0] - required
        mean_out = np.minimum(counts.means @ self.weights, column[:, 0])
        beyond = counts.mean_beyond(np.maximum(column - required, 0)) @ self.weights
        short = np.where(spares < 0, mean_out - spares, np.minimum(beyond, required))
        return np.clip(counts.at_most(spares) @ self.weights, 0, 1), short

    def allowance(self, fleet_size: int, confidence: float) -> int:
        """How many vehicles of this fleet may be out, on that share of days."""
        counts = range(fleet_size)
        return bisect_left(counts, confidence, key=lambda n: float(self.at_most(n, fleet_size)))

    def fleet_size(self, required: int, confidence: float) -> int:
        """The smallest fleet with that coverage."""
        if required < 1 or not 0 < confidence < 1:
            raise ValueError("required must be positive, and confidence between 0 and 1")
        # A normal guess, which only shortens the search.
        means = self._binomials(required, required).means
        ready = max(1 - float(self.weights @ means) / required, 0.01)
        spares = max(required / ready - required, 0)
        variance = np.cov(means, aweights=self.weights, ddof=0) + self.dispersion * spares * ready
        spread = math.sqrt(variance) / max(ready, 0.1)
        guess = required + max(round(spares + spread * ndtri(confidence)), 0)
        # One Newton step on the normal scale nearly always lands beside the answer.
        reached = min(max(self.coverage(guess, required), 1e-6), 1 - 1e-6)
        guess += math.ceil(spread * (ndtri(confidence) - ndtri(reached)))
        return smallest_size(lambda n: self.coverage(n, required) >= confidence, required, guess)

    def fractional_size(self, required: int, confidence: float) -> float:
        """`fleet_size` before rounding up, so that small differences show."""
        if (size := self.fleet_size(required, confidence)) == required:
            return float(size)
        below, above = self.coverage(size - 1, required), self.coverage(size, required)
        return size - (above - confidence) / (above - below)

    def with_downtime(self, factor: float) -> Self:
        """The forecast if the odds of being out were multiplied by this."""
        excess = self.peak_excess * factor**PEAK_EXCESS_EXPONENT
        odds = (1 - self.peak_excess) * factor + excess
        shares = self.shares * odds / (1 + self.shares * (odds - 1))
        return replace(self, shares=shares, peak_excess=excess / odds)
