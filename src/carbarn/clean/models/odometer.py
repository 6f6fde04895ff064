"""Turn what an odometer showed into distance since new, despite slips and replaced meters."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from carbarn.clean.models import Flags, Floats

# The cheapest account of the readings is believed. Two values that agree make a new meter; a
# failure's own figure outweighs a routine reading.
SLIP_COST = 1.0
FAILURE_SLIP_COST = 1.2
NEW_METER_COST = 1.7
MOST_SLIPS_IN_A_ROW = 4
# A reading dated by the day may have been taken after a later entry.
LAG_DAYS = 3
MIN_FLEET_STEPS = 20
PACE_DAYS = 90
STUCK_DAYS = 30
# Few vehicles keep up this distance a day, in miles or km, and none at six times its fellows'.
FAR_PACE, TENTHS_RATIO = 500, 6


@dataclass(frozen=True)
class Meter:
    """`distance` is NaN for a slip with no sound value on both sides to repair it from."""

    days: Floats
    distance: Floats
    is_slip: Flags
    is_new_meter: Flags
    pace: float

    def at(self, days: Floats, reach_days: float = 0) -> Floats:
        """Interpolate, and go on at the usual pace for up to `reach_days` past either end."""
        known_days, known = self.days[~self.is_slip], self.distance[~self.is_slip]
        if known.size == 0:
            return np.full(len(days), np.nan)
        beyond = days - np.clip(days, known_days[0], known_days[-1])
        distance = np.interp(days, known_days, np.maximum.accumulate(known)) + beyond * self.pace
        reach_days = reach_days if self.pace > 0 else 0
        return np.where(np.abs(beyond) <= reach_days, np.maximum(distance, 0), np.nan)

    def recent_pace(self) -> float | None:
        """Distance a day over the last 90 days of readings."""
        known_days = self.days[~self.is_slip]
        if known_days.size < 2 or known_days[-1] == known_days[0]:
            return None
        span = np.array([max(known_days[0], known_days[-1] - PACE_DAYS), known_days[-1]])
        return float(np.diff(self.at(span))[0] / np.diff(span)[0])


def paces(days: Floats, shown: Floats) -> Floats:
    """Distance a day over each step forward. Steps within a day count as a day."""
    steps = np.diff(shown)
    return np.asarray((steps / np.maximum(np.diff(days), 1))[steps > 0])


def are_distances(series: list[tuple[Floats, Floats]]) -> list[bool]:
    """For each vehicle's days and readings: odometers seldom fall, and distances half the time.

    A series that is too short to show it goes with the rest of its fleet.
    """
    steps = [np.sign(np.diff(shown)) for _, shown in series]
    falls, moves = (np.array([f(own).sum() for own in steps]) for f in (np.signbit, np.abs))
    can_be_run = np.array(
        [
            len(days) > 1 and np.median(shown) < 2 * FAR_PACE * max(np.median(np.diff(days)), 1)
            for days, shown in series
        ],
        dtype=bool,
    )
    is_usual = falls[can_be_run].sum() >= max(10, 0.3 * moves.sum())
    least_falls = moves * (0.15 if is_usual else 0.3)
    return list(can_be_run & np.where(moves >= 10, falls >= least_falls, is_usual))


def stuck_points(days: Floats, shown: Floats, is_failure: Flags) -> Flags:
    """Those with a value that stayed for over a month, in which failures show the vehicle ran."""
    values, firsts = np.unique(shown, return_index=True)
    lasts = len(shown) - 1 - np.unique(shown[::-1], return_index=True)[1]
    is_stuck = np.zeros(len(days), dtype=bool)
    for n in np.flatnonzero((days[lasts] - days[firsts] > STUCK_DAYS) & (values > 0)):
        is_same, first, last = shown == values[n], days[firsts[n]], days[lasts[n]]
        own = days[is_same & is_failure]
        # A parked vehicle fails at most as it stops and as it starts again.
        between = is_failure & (days > first + LAG_DAYS) & (days < last - LAG_DAYS)
        if between.sum() >= 2 or (own.size and np.ptp(own) > STUCK_DAYS):
            is_stuck |= is_same
    return is_stuck


def in_tenths(vehicle_paces: list[float]) -> list[bool]:
    """A pace may be NaN. The fleet's is its lower quartile, which holds if half are in tenths."""
    known = [pace for pace in vehicle_paces if np.isfinite(pace)]
    usual = np.quantile(known, 0.25, method="lower") if known else np.inf
    return [bool(pace > max(FAR_PACE, TENTHS_RATIO * usual)) for pace in vehicle_paces]


def read_meter(
    days: Floats,
    shown: Floats,
    is_failure: Flags,
    fleet_pace: tuple[float, float] | None,
) -> Meter:
    """`fleet_pace` is the median and 95th percentile of the fleet's paces, if it has enough."""
    own = paces(days, shown)
    pace = float(np.quantile(own, 0.5, method="lower")) if own.size else 0.0
    if fleet_pace and own.size < 3:
        pace = fleet_pace[0] if own.size != 1 else min(pace, fleet_pace[0])
    if fleet_pace and own.size >= 2:
        fastest = 4 * max(pace, fleet_pace[1])
    else:
        fastest = 10 * pace if own.size >= 3 else np.inf

    steps, elapsed = np.diff(shown), np.diff(days)
    is_slip, is_new_meter = np.zeros(len(days), dtype=bool), np.zeros(len(days), dtype=bool)
    if np.all((steps >= 0) & (steps <= fastest * (elapsed + 1))):
        return Meter(days, shown, is_slip, is_new_meter, pace)

    kept, changes = _believed_readings(days, shown, is_failure, pace, fastest)
    is_slip[:] = True
    is_slip[kept], is_new_meter[changes] = False, True
    distance = shown.copy()
    for previous, index in pairwise(kept):
        if is_new_meter[index]:
            expected = pace * (days[index] - days[previous])
            # A meter that started from 0 has measured part of the step itself.
            step = max(expected, shown[index]) if shown[index] <= 2 * expected else expected
            distance[index:] = shown[index:] + distance[previous] + step - shown[index]
    sound = Meter(days, distance, is_slip, is_new_meter, pace)
    return Meter(days, np.where(is_slip, sound.at(days), distance), is_slip, is_new_meter, pace)


def _believed_readings(
    days: Floats, shown: Floats, is_failure: Flags, pace: float, fastest: float
) -> tuple[list[int], list[int]]:
    """The values to believe, and those among them that begin a new meter: a shortest path."""
    day, value = days.tolist(), shown.tolist()
    slips = np.cumsum([0.0, *np.where(is_failure, FAILURE_SLIP_COST, SLIP_COST)]).tolist()
    best: list[tuple[float, int, bool]] = []
    for index in range(len(day)):
        # Other things equal, the later of two values that disagree is the slip.
        options = [(slips[index] * 1.001, -1, False)]
        for previous in range(max(0, index - MOST_SLIPS_IN_A_ROW - 1), index):
            step, elapsed = value[index] - value[previous], day[index] - day[previous]
            lag = pace * max(LAG_DAYS - elapsed, 0)
            is_plausible = -lag <= step <= fastest * (elapsed + 1)
            surprise = abs(step - pace * elapsed)
            cost = best[previous][0] + slips[index] - slips[previous + 1]
            cost += 0.01 * surprise / (surprise + 30 * pace + 1) if is_plausible else NEW_METER_COST
            options.append((cost, previous, not is_plausible))
        best.append(min(options))
    index = min(range(len(day)), key=lambda last: best[last][0] + slips[-1] - slips[last + 1])
    kept = []
    while index >= 0:
        kept.append(index)
        index = best[index][1]
    return kept[::-1], [index for index in kept if best[index][2]]
