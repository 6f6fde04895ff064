"""Faults that now come clearly more often than their own past and season predict.

The latest w days are compared with the year before them, and with the same days of earlier years
where those were worse. With n faults now, m in the past and r = expected / m, the statistic is the
root of the binomial deviance of n among n + m at odds r, over the dispersion. That is the
quasi-Poisson test of Farrington et al. (1996), with the dispersion from successive fortnights so
that a season does not count as noise. It is referred to Student's t, with Bonferroni's correction.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, xlogy

from carbarn.clean.models import Flags, Floats, Integers

WINDOWS_DAYS = (30, 60, 120)
LEAST_PAST_DAYS = 120
YEAR_DAYS = 365
SEASON_MARGIN_DAYS = 10
BLOCK_DAYS = 14
# Half of the one run in ten that is allowed, since real counts have longer tails than the test's.
FALSE_ALARM_CHANCE = 0.05
LEAST_RATIO = 1.5
LEAST_FAULTS = 6
LEAST_VEHICLES = 3
# In a first year, a rise in these can't be told from the weather.
SEASONAL = ("hvac", "cooling")


class Faults(NamedTuple):
    """Days count back from 0, the last. An unnamed fault's subsystem is empty."""

    ago: Integers
    vehicles: Integers
    subsystems: np.ndarray

    def among(self, is_kept: Flags) -> "Faults":
        return Faults(*(values[is_kept] for values in self))


class Rise(NamedTuple):
    subsystem: str | None
    batch: str | None
    days: int
    faults: int
    expected: float
    # Most faults first.
    vehicles: list[int]
    is_season_known: bool


def rises(faults: Faults, batches: np.ndarray, is_watched: Flags) -> list[Rise]:
    """`batches` has each vehicle's, and `is_watched` a row for each, by days ago."""
    faults = faults.among(is_watched[faults.vehicles, faults.ago])
    names, counts = np.unique(faults.subsystems, return_counts=True)
    subsystems = [None, *(name for name in names[counts >= LEAST_FAULTS].tolist() if name)]
    labels, sizes = np.unique(batches, return_counts=True)
    labels = labels[(sizes >= LEAST_VEHICLES) & (sizes < len(batches))].tolist()
    # The whole fleet's tests have most of the false alarms to spend, and its batches' the rest.
    level = FALSE_ALARM_CHANCE / len(subsystems) / len(WINDOWS_DAYS)
    whole = _Group(faults, is_watched, np.ones(len(batches), dtype=bool))
    groups = {label: _Group(faults, is_watched, batches == label) for label in labels}
    for group in groups.values():
        group.fleet = whole
    found = []
    for subsystem in subsystems:
        own = [
            rise._replace(batch=label)
            for label, group in groups.items()
            if (rise := group.rise(subsystem, 0.3 * level / len(labels)))
        ]
        if rise := whole.rise(subsystem, 0.7 * level):
            rest = _Group(faults, is_watched, ~np.isin(batches, [str(each.batch) for each in own]))
            count, expected, _ = rest.compared(subsystem, rise.days)
            own = own if own and count < LEAST_RATIO * expected else [rise]
        found += own
    # One subsystem's rise lifts the total too, and is said once.
    explained = sum(rise.faults - rise.expected for rise in found if rise.subsystem)
    return [r for r in found if r.subsystem or r.faults - explained >= LEAST_RATIO * r.expected]


class _Group:
    def __init__(self, faults: Faults, is_watched: Flags, is_member: Flags) -> None:
        self.faults = faults.among(is_member[faults.vehicles])
        self.exposure = is_watched[is_member].sum(axis=0)
        self.named = self._daily(self.faults.subsystems != "")
        self.daily: dict[str | None, Floats] = {}
        self.fleet: _Group | None = None

    def _daily(self, is_counted: Flags) -> Floats:
        return np.bincount(self.faults.ago[is_counted], minlength=len(self.exposure)).astype(float)

    def _is_of(self, subsystem: str | None) -> Flags:
        names = self.faults.subsystems
        return np.asarray(names == subsystem) if subsystem else np.ones(len(names), dtype=bool)

    def _counts(self, subsystem: str | None) -> Floats:
        if subsystem not in self.daily:
            self.daily[subsystem] = self._daily(self._is_of(subsystem))
        return self.daily[subsystem]

    def _same_season(self, days: int) -> Integers:
        starts = np.arange(YEAR_DAYS, len(self.exposure) - days + 1, YEAR_DAYS)
        ago = (starts[:, None] + np.arange(-SEASON_MARGIN_DAYS, days + SEASON_MARGIN_DAYS)).ravel()
        ago = ago[ago < len(self.exposure)]
        return ago[self.exposure[ago] > 0] if (self.exposure[ago] > 0).sum() >= days else ago[:0]

    def _predicted(self, counts: Floats, days: int) -> tuple[float, float]:
        """Faults expected in the latest days, and the faults in the past that this rests on."""
        pasts = [np.arange(days, min(days + YEAR_DAYS, len(counts))), self._same_season(days)]
        totals = [(max(counts[p].sum(), 0.5), self.exposure[p].sum()) for p in pasts]
        rates = [count / exposure for count, exposure in totals if exposure]
        return max(rates, default=0) * self.exposure[:days].sum(), totals[0][0]

    def compared(self, subsystem: str | None, days: int) -> tuple[float, float, float]:
        counts = self._counts(subsystem)
        expected, past = self._predicted(counts, days)
        if self.fleet and not self._same_season(days).size:
            # A batch in its first year has the season of the rest of its fleet.
            rest, exposure = (
                self.fleet._counts(subsystem) - counts,
                self.fleet.exposure - self.exposure,
            )
            before = days + np.flatnonzero(self.exposure[days : days + YEAR_DAYS])
            now, then = (
                max(rest[d].sum(), 1) / max(exposure[d].sum(), 1) for d in (slice(days), before)
            )
            expected *= max(now / then, 1)
        return counts[:days].sum(), expected, past

    def _dispersion(self, counts: Floats, days: int) -> tuple[float, float]:
        """The variance of a count over its mean, and the degrees of freedom behind that."""
        edges = np.arange(days, min(len(counts), days + 2 * YEAR_DAYS) + 1, BLOCK_DAYS)
        seen, exposure = (np.diff(np.append(0, x.cumsum())[edges]) for x in (counts, self.exposure))
        seen, exposure = seen[exposure > 0], exposure[exposure > 0]
        share = exposure[1:] / (exposure[1:] + exposure[:-1])
        both = seen[1:] + seen[:-1]
        scatter = ((seen[1:] - both * share) ** 2).sum()
        poisson = max((both * share * (1 - share)).sum(), 1e-9)
        return max(scatter / poisson, 1), max(len(seen) - 1, 1)

    def rise(self, subsystem: str | None, level: float) -> Rise | None:
        counts = self._counts(subsystem)
        days = max((w for w in WINDOWS_DAYS if self._p_value(subsystem, w) < level), default=0)
        if not days:
            return None
        # The likeliest start is where the Poisson likelihood of a step up is greatest.
        longest = min(2 * days, max(np.count_nonzero(self.exposure) - LEAST_PAST_DAYS, days))
        seen, exposure = counts[:longest].cumsum(), self.exposure[:longest].cumsum()
        usual = np.maximum(self.compared(subsystem, days)[1] * exposure / exposure[days - 1], 1e-9)
        likelihood = np.where(seen > usual, xlogy(seen, seen / usual) - seen + usual, 0)
        start = BLOCK_DAYS + int(likelihood[BLOCK_DAYS - 1 :].argmax())
        count, expected, _ = self.compared(subsystem, start)
        days = start if count >= LEAST_RATIO * expected > 0 else days
        count, expected, _ = self.compared(subsystem, days)
        each = np.bincount(self.faults.vehicles[self._is_of(subsystem) & (self.faults.ago < days)])
        vehicles = np.argsort(-each, kind="stable")[: np.count_nonzero(each)].tolist()
        is_season_known = bool(self._same_season(days).size)
        return Rise(subsystem, None, days, int(count), expected, vehicles, is_season_known)

    def _p_value(self, subsystem: str | None, days: int) -> float:
        counts, (count, expected, past) = self._counts(subsystem), self.compared(subsystem, days)
        if (
            count < max(LEAST_FAULTS, LEAST_RATIO * expected)
            or np.count_nonzero(self.exposure[days:]) < LEAST_PAST_DAYS
            or (subsystem in SEASONAL and not self._same_season(days).size)
            # A rise that has ended is not under way.
            or counts[: days // 3].sum() <= expected / 3
        ):
            return 1.0
        if subsystem:
            # Where every subsystem has risen, that is the total's news.
            others = self.named - counts
            usual, known = self._predicted(others, days)
            expected *= max(others[:days].sum() / usual, 1) if known >= 20 else 1
        # One bad vehicle or one bad day is no rise, so each counts only as much as the next worst.
        each = np.bincount(self.faults.vehicles[self._is_of(subsystem) & (self.faults.ago < days)])
        if np.count_nonzero(each) < LEAST_VEHICLES:
            return 1.0
        count -= max(np.diff(np.sort(x)[-2:])[0] for x in (each, counts[:days]))
        if count < LEAST_RATIO * expected:
            return 1.0
        share, total = expected / (expected + past), count + past
        deviance = xlogy(count, count / total / share) + xlogy(past, past / total / (1 - share))
        dispersion, freedom = self._dispersion(counts, days)
        return float(stdtr(freedom, -np.sqrt(2 * deviance / dispersion)))
