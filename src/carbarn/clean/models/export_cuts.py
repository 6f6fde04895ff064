"""How much of each day's downtime an export shows, given where it was cut. Times are in days.

Of the outages under way at any moment, the share that began more than k days before is
G(k) = E[max(T - k, 0)] / E[T], for lengths T, and as many will go on for more than k days
(the equilibrium distribution; Cox, "Renewal Theory"). So k days after a cut by opening date,
or k days before a cut by closing date, G(k) of the vehicles that were out are missing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from carbarn.clean.models import Floats

FEWEST_OUTAGES = 30
# A day that lacks more than this is left out, and one that lacks less is made up for.
MOST_MISSING = 0.1
NEGLIGIBLE = 0.005
# No cut costs more than this share of the records; later days are made up for, however thin.
MOST_LEFT_OUT = 0.2
# That none of this many expected orders is open has a chance of 1%.
TELLING_OPEN_ORDERS = 4.6
STRAY_LONG_OUTAGES = 2


@dataclass(frozen=True)
class OutageLengths:
    """Of the finished outages, in order, in an export that spans `days`."""

    lengths: Floats
    days: float

    @classmethod
    def of(cls, lengths: Floats, days: float) -> "OutageLengths | None":
        ordered = np.sort(lengths[lengths > 0], kind="stable")
        if len(ordered) < FEWEST_OUTAGES or days < 7:
            return None
        return cls(np.minimum(ordered, ordered[-1 - STRAY_LONG_OUTAGES]), days)

    @cached_property
    def _tails(self) -> Floats:
        """The number and the total length of the outages from each one up."""
        # The longer an outage, the less likely it is to both begin and end within the export.
        weights = 1 / np.maximum(1 - self.lengths / self.days, 0.25)
        sums = np.cumsum([weights[::-1], (weights * self.lengths)[::-1]], axis=1)[:, ::-1]
        return np.pad(sums, ((0, 0), (0, 1)))

    @property
    def usually_out(self) -> float:
        return float(self._tails[1, 0] / self.days)

    @property
    def mean_remaining(self) -> float:
        """The mean of G: what an outage under way has still to run."""
        return float(self.lengths @ self.lengths / self.lengths.sum() / 2)

    def missing(self, days_from_cut: ArrayLike) -> Floats:
        """G(k)."""
        k = np.maximum(days_from_cut, 0)
        count, total = self._tails[:, np.searchsorted(self.lengths, k)]
        return np.asarray((total - k * count) / self._tails[1, 0])

    def lacks_open_orders(self, open_orders: int, days_since_last_start: float) -> bool:
        """An export cut by opening date, and taken once all had closed, has had a quiet end."""
        expected = self.usually_out * float(self.missing(days_since_last_start))
        return expected >= TELLING_OPEN_ORDERS and open_orders <= expected / 10

    def seen_shares(self, days_from_cut: Floats, unrecorded_days: float = np.inf) -> Floats:
        """0 for a day to leave out, and 1 on the far side of the cut."""
        missing = self.missing(days_from_cut)
        missing -= self.missing(np.minimum(days_from_cut + unrecorded_days, self.lengths[-1]))
        is_lost = (missing > MOST_MISSING) & (days_from_cut < MOST_LEFT_OUT * self.days)
        seen = np.where(is_lost, 0, np.maximum(1 - missing, 0.5))
        return np.where((missing < NEGLIGIBLE) | (days_from_cut < -1), 1, seen)
