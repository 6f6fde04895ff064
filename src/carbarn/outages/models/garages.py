"""The forecast for a fleet whose garages lend no spares, so that all must be covered together.

Each garage has the fleet's forecast for its own requirement, times its own downtime factor. Weather
and seasons strike all alike, so with kinds of day w,

    coverage = Σ_w weight_w Π_g P(garage g is covered | w)

Each spare goes to the garage where it adds most to the log of that (Fox's marginal allocation).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from carbarn.clean.models import Floats, Integers
from carbarn.outages.models.outage_forecast import Binomials, OutageForecast, Sizes

# By garage: its part of the requirement, and its downtime for each vehicle run over the fleet's.
Garages = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class GarageForecast(OutageForecast):
    pooled: OutageForecast = field(kw_only=True)
    garages: Garages = field(kw_only=True)
    _turns: dict[int, Integers] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, pooled: OutageForecast, garages: Garages) -> Self:
        return cls(
            pooled.shares, pooled.weights, vehicles=pooled.vehicles, pooled=pooled, garages=garages
        )

    def with_downtime(self, factor: float) -> Self:
        return replace(self, pooled=self.pooled.with_downtime(factor))

    def _binomials(self, fleet_size: Sizes, required: int) -> Binomials:
        return self.pooled._binomials(fleet_size, required)

    def _parts(self, required: int) -> list[tuple[OutageForecast, int]]:
        """Another requirement is shared out in the same proportions."""
        so_far = np.cumsum([0, *(own for own, _ in self.garages)])
        needs = np.maximum(np.diff(np.rint(so_far * required / so_far[-1])), 1).astype(int)
        return [
            (self.pooled.with_downtime(factor), int(need))
            for (_, factor), need in zip(self.garages, needs, strict=True)
        ]

    def sizes(self, fleet_size: int, required: int) -> Integers:
        """The best way to share that many vehicles among the garages."""
        parts = self._parts(required)
        needs = np.array([need for _, need in parts])
        spares = max(fleet_size - int(needs.sum()), 0)
        if len(self._turns.get(required, ())) <= spares:
            more = np.arange(2 * spares + 10)
            logs = np.log(
                np.maximum(
                    [own.curve((need + more).tolist(), need)[0] for own, need in parts], 1e-300
                )
            )
            # Where coverage is too near 0 or 1 to tell, spares go in proportion to the service.
            gains = np.minimum.accumulate(np.diff(logs), axis=1) - 1e-12 * more[1:] / needs[:, None]
            self._turns[required] = (np.argsort(-gains.ravel(), kind="stable") // gains.shape[1])[
                : gains.shape[1]
            ]
        return np.asarray(needs + np.bincount(self._turns[required][:spares], minlength=len(parts)))

    def by_garage(self, sizes: Sequence[int] | Integers, required: int) -> Floats:
        """By garage and kind of day, the chance that it is covered."""
        return np.array(
            [
                own._binomials(max(size, 1), need).at_most(size - need)
                for (own, need), size in zip(self._parts(required), sizes, strict=True)
            ]
        )

    def coverage(self, fleet_size: int, required: int) -> float:
        if (key := (fleet_size, required)) not in self._coverages:
            together = self.by_garage(self.sizes(fleet_size, required), required).prod(0)
            self._coverages[key] = min(float(together @ self.weights), 1) * (fleet_size >= required)
        return self._coverages[key]

    def curve(self, sizes: Sequence[int], required: int) -> tuple[Floats, Floats]:
        shares = np.array([self.sizes(size, required) for size in sizes]).T.tolist()
        parts = zip(self._parts(required), shares, strict=True)
        short = np.sum([own.curve(its, need)[1] for (own, need), its in parts], axis=0)
        short += np.maximum(required - np.array(sizes), 0)
        return np.array([self.coverage(size, required) for size in sizes]), np.minimum(
            short, required
        )


def with_garages(pooled: OutageForecast, garages: Garages) -> OutageForecast:
    return GarageForecast.of(pooled, garages) if garages else pooled
