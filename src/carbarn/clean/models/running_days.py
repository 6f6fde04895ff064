"""On which of the days that an order was open its vehicle was running, from signs of running.

A vehicle that is free to run leaves a sign on a day with chance p, as the fleet's others do. One in
the shop leaves a sign with chance p / 16, since it may be fueled there. So the log likelihood ratio
of "back from day k on" against "out throughout" is the sum, from k, of log 16 for each day with a
sign and log((1 - p) / (1 - p / 16)) for each without. This is Page's change-point statistic
("Continuous Inspection Schemes"). Its prior odds are the share of the fleet's orders that show
sustained running, so a stray sign counts for nothing where the records are sound.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers

SIGN_RATIO = 16
# Any vehicle may be kept as a spare, or be missed by the log.
HIGHEST_SIGN_CHANCE = 0.9
# The log likelihood ratio of a sign that a vehicle in the shop can't give.
PROOF = 30.0
# Few orders have a vehicle run and then stop again: one in thirty, as log odds.
STOPPING_AGAIN = np.log(30)
# A period in which fewer signs are expected could not show sustained running.
TELLING_SIGNS = 1.5
FITTED_DAYS, FITTING_ROUNDS = 6, 8
FEWEST_TO_JUDGE = 30


@dataclass(frozen=True)
class OpenDays:
    """The whole days in each period for which an order was open, one period after another."""

    # These two are by period, and the others by day. Periods of one kind last alike.
    counts: Integers
    kinds: Integers
    chance: Floats  # p
    has_sign: Flags
    has_proof: Flags

    @cached_property
    def period(self) -> Integers:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def firsts(self) -> Integers:
        return np.asarray(self.counts.cumsum() - self.counts)

    def sum_from(self, values: Floats | Flags) -> Floats:
        """From each day to the end of its period."""
        to_end = np.append(values[::-1].cumsum()[::-1], 0)
        return np.asarray(to_end[:-1] - to_end[self.firsts + self.counts][self.period])

    def highest(self, values: Floats) -> Integers:
        """The last day of each period on which the values are highest."""
        is_top = values >= np.maximum.reduceat(values, self.firsts)[self.period] - 1e-6
        return np.asarray(np.maximum.reduceat(np.arange(len(values)) * is_top, self.firsts))


class Running(NamedTuple):
    """By period. Days are places in the arrays of OpenDays."""

    is_found: Flags
    first_day: Integers  # on which it was free to run
    stopped_day: Integers  # from which it was out again, or -1


def find_running(days: OpenDays, uniforms: Floats, is_closed_late: bool = False) -> Running:
    """A spare may stand idle after its return, so the day of that is drawn from its posterior, with
    the first of each period's `uniforms`. Where orders are known to be closed late, a logged
    vehicle may be drawn as back though it left no sign."""
    chance, places = np.minimum(days.chance, HIGHEST_SIGN_CHANCE), np.arange(len(uniforms))
    silence = np.log((1 - chance) / (1 - chance / SIGN_RATIO))
    ratios = np.select([days.has_proof, days.has_sign], [PROOF, np.log(SIGN_RATIO)], silence)
    scores = days.sum_from(ratios)
    stopped = days.highest(-scores)
    gain = np.maximum(-scores[stopped] - STOPPING_AGAIN, 0)
    scores += np.where(places < stopped[days.period], gain[days.period], 0)
    seen = days.highest(scores)

    signs = days.sum_from(days.has_sign)[seen]
    could_show = days.sum_from(days.chance)[days.firsts] >= TELLING_SIGNS
    is_sustained = (scores[seen] > 0) & (signs >= 2)
    share = np.clip(is_sustained.sum() / max((could_show | is_sustained).sum(), 1), 1e-6, 0.9)
    is_found = (signs > 0) & (scores[seen] + np.log(share / (1 - share)) > 0)
    # Sustained running speaks for itself, however rare it is in the fleet.
    is_found |= (signs >= 3) & (scores[seen] > 2 * np.log(SIGN_RATIO))

    best = np.where(is_found, scores[seen], 0)[days.period]
    likelihood = np.exp(np.minimum(scores - best, 0))
    likelihood *= (places <= seen[days.period]) | ~is_found[days.period]
    back, not_back = _posterior(days, likelihood, 1.0 * ~is_found)
    # The chance of not being back yet falls by the day, so where it crosses a number is a draw.
    is_later = days.sum_from(back) + not_back[days.period] > uniforms[days.firsts][days.period]
    first = days.highest(is_later.astype(np.float64))
    if is_closed_late:
        is_logged = days.sum_from(days.chance)[days.firsts] > 0
        is_found |= is_logged & (not_back < uniforms[days.firsts])
    return Running(
        is_found, first, np.where((gain > 0) & (seen < stopped) & (signs > 0), stopped, -1)
    )


def _posterior(days: OpenDays, if_back: Floats, if_not: Floats) -> tuple[Floats, Floats]:
    """The chance of coming back on each day, and in each period not at all, given the likelihoods.

    The daily hazard of coming back is fitted to the fleet by expectation-maximisation, as in
    Turnbull's estimate for grouped and censored lengths. It starts from a half on the first day.
    """
    number = np.minimum(np.arange(len(if_back)) - days.firsts[days.period], FITTED_DAYS)
    group = number + days.kinds[days.period] * (FITTED_DAYS + 1)
    hazard = first_guess = 0.5 / (1 + number)
    for _ in range(FITTING_ROUNDS):
        staying = days.sum_from(np.log1p(-hazard))
        whole = staying[days.firsts]
        back = hazard * np.exp(np.maximum(whole[days.period] - staying, -500)) * if_back
        not_back = np.exp(np.maximum(whole, -500)) * if_not
        total = np.bincount(days.period, back) + not_back
        back, not_back = back / total[days.period], not_back / total
        at_risk = days.sum_from(back) + not_back[days.period]
        returns, exposure = (np.bincount(group, each)[group] for each in (back, at_risk))
        hazard = (returns + first_guess) / (exposure + 1)
    return back, not_back


def closes_late(days: OpenDays, running: Running) -> bool:
    """Whether most vehicles that were surely out, for two days, ran before their orders closed."""
    signs = np.append(days.sum_from(days.has_sign), [0, 0])
    was_out = (days.counts > 2) & (signs[days.firsts] == signs[days.firsts + 2])
    was_out &= days.sum_from(days.chance)[days.firsts] >= TELLING_SIGNS
    return bool(was_out.sum() >= FEWEST_TO_JUDGE and running.is_found[was_out].mean() > 0.5)
