"""The two-parameter Weibull distribution."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from carbarn.clean.models import Floats as Floats


@dataclass(frozen=True)
class Weibull:
    """S(t) = exp(-(t / scale) ^ shape). In Cherry's notation, shape = p and scale = 1 / λ."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        if not (0 < self.shape < math.inf and 0 < self.scale < math.inf):
            raise ValueError("a Weibull's shape and scale must be positive and finite")

    @property
    def mean(self) -> float:
        """scale × Γ(1 + 1 / shape)."""
        return self.scale * math.gamma(1 + 1 / self.shape)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray((np.asarray(age, dtype=np.float64) / self.scale) ** self.shape)

    def survival(self, age: ArrayLike) -> Floats:
        return np.asarray(np.exp(-self.cumulative_hazard(age)))

    def hazard(self, age: ArrayLike) -> Floats:
        """h(t) = (shape / scale) (t / scale) ^ (shape - 1); Cherry, Eq. 1."""
        relative = np.asarray(age, dtype=np.float64) / self.scale
        with np.errstate(divide="ignore"):
            return np.asarray(self.shape / self.scale * relative ** (self.shape - 1))

    def added_hazard(self, age: ArrayLike, step: ArrayLike) -> Floats:
        later = self.cumulative_hazard(np.add(age, step))
        # Past the range of floats, survival is nil and the end is certain.
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(later), np.inf, later - self.cumulative_hazard(age))

    def ends_within(self, age: ArrayLike, step: ArrayLike) -> Floats:
        """1 - S(age + step) / S(age): the transition probability of Cherry, Eq. 5."""
        return np.asarray(-np.expm1(-self.added_hazard(age, step)))

    def quantile(self, share_ended: ArrayLike) -> Floats:
        """The age by which this share has ended; 0.1 gives the B10 life."""
        hazard = -np.log1p(-np.asarray(share_ended, dtype=np.float64))
        return np.asarray(self.scale * hazard ** (1 / self.shape))
