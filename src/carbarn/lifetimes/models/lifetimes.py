"""A sample of spells or lives, with how each was recorded."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from carbarn.lifetimes.models.weibull import Weibull


class Lifetimes:
    """Lengths that ended (`is_event`) or were still running, each seen `counts` times.

    `is_whole_days` marks lengths taken between dates without times. `tick` is the clock's
    resolution, which gives meaning to a timed length of zero. Two things follow from merging
    orders that touch: a time in service of zero whole days is never seen (`hides_zero_days`),
    and an outage that such a gap follows runs on into the next. For outages, `gaps` is the model
    of the times in service between them.

    A life shorter than `hidden_below` is taken for a repeated report, and never seen. Lives come
    from vehicles whose rates, over their mean, have the variance `rate_variance`.
    """

    hidden_below: float = 0.0
    rate_variance: float = 0.0

    def __init__(
        self,
        lengths: ArrayLike,
        is_event: ArrayLike,
        counts: ArrayLike | None = None,
        is_whole_days: ArrayLike | None = None,
        tick: float = 0.0,
        hides_zero_days: bool = False,
        gaps: Weibull | None = None,
    ) -> None:
        self.lengths = np.asarray(lengths, dtype=np.float64)
        if self.lengths.ndim != 1 or not np.all((self.lengths >= 0) & (self.lengths < np.inf)):
            raise ValueError("lengths must be a list of finite numbers, none negative")
        self.is_event = self._each(is_event).astype(bool)
        self.counts = self._each(1.0 if counts is None else counts).astype(np.float64)
        self.is_whole_days = self._each(False if is_whole_days is None else is_whole_days) != 0
        self.tick = tick
        self.hides_zero_days = hides_zero_days
        self.gaps = gaps

    def _each(self, values: ArrayLike) -> NDArray[np.generic]:
        array = np.asarray(values)
        if array.ndim == 0:
            return np.full(self.lengths.shape, array)
        if array.shape != self.lengths.shape:
            raise ValueError("give one flag or count for each length")
        return array

    @property
    def events(self) -> int:
        return round(float(self.counts[self.is_event].sum()))

    @property
    def censored(self) -> int:
        return round(float(self.counts[~self.is_event].sum()))
