"""How a fleet's downtime changed with its vehicles, when a batch was retired or delivered.

Vehicles fall into groups: those that stayed, those now retired, and new ones by their age. A
group's ratio is its days out over those that the stayers' odds in the same weeks would give it,
shrunk toward 1 by Bühlmann's credibility. A week's mix is the mean ratio of the vehicles owned.
"""

from dataclasses import dataclass

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers

# Fewer than this share in so many days is the usual turnover, which the forecast carries on.
BATCH_SHARE, BATCH_DAYS, FEWEST_IN_BATCH = 0.15, 180, 3
RELEVANT_DAYS = 1096
STAYED, RETIRED, NEW = 0, 1, 2
# Teething faults fade over these ages, in days.
AGE_STEPS = np.array([30, 90, 180, 365])
# The standard deviation of the log of a group's true ratio, and an outage's 1 + CV² of length.
RATIO_SPREAD, LENGTH_VARIABILITY = 0.5, 4
FEWEST_STAYERS_SHARE = 0.2


@dataclass(frozen=True)
class Members:
    """A fleet's vehicles. Days count from the first of its history."""

    entered: Integers
    retired: Integers

    def batch_days(self, stop: int) -> Integers:
        """Those before `stop` on which a batch began to be retired or delivered."""
        owned = np.count_nonzero((self.entered < stop) & (self.retired >= stop))
        found = []
        for days in (self.entered, self.retired):
            days = np.sort(days[(days > max(stop - RELEVANT_DAYS, 0)) & (days < stop)])
            sizes = np.searchsorted(days, days + BATCH_DAYS) - np.arange(len(days))
            found.append(days[sizes >= max(BATCH_SHARE * owned, FEWEST_IN_BATCH)])
        return np.sort(np.concatenate(found))

    def mix(self, days_out: Floats, outages: Floats, is_counted: Flags) -> Floats:
        """For each day of `is_counted`: the downtime with its vehicles, over that to expect of
        those owned on the last. The other two are by vehicle and week."""
        stop, weeks = len(is_counted), -(-len(is_counted) // 7)
        middles = np.minimum(7 * np.arange(weeks) + 3, stop - 1)
        ages = middles - self.entered[:, None]
        is_owned = (ages >= 0) & (middles < self.retired[:, None])
        groups = np.where(self.entered[:, None] > 0, NEW + np.searchsorted(AGE_STEPS, ages), STAYED)
        groups[self.retired < stop] = RETIRED
        is_seen = is_owned & (np.bincount(np.arange(stop) // 7, is_counted) > 0)
        days_out, running = days_out[:, :weeks] * is_seen, (7 - days_out[:, :weeks]) * is_seen
        is_stayer = groups == STAYED
        has_stayers = (is_stayer & is_owned)[:, -1].sum() >= FEWEST_STAYERS_SHARE * is_owned[
            :, -1
        ].sum()
        odds = (
            (days_out * is_stayer).sum(0) / np.maximum((running * is_stayer).sum(0), 1)
            if has_stayers
            else days_out.sum() / max(running.sum(), 1)
        )
        seen, expected, events = (
            np.bincount(groups.ravel(), each.ravel(), NEW + len(AGE_STEPS) + 1)
            for each in (days_out, running * odds, outages[:, :weeks] * is_seen)
        )
        ratios = np.maximum(seen / np.maximum(expected, 1e-9), 0.05)
        events = np.maximum(events, events / ratios)
        ratios **= events / (events + LENGTH_VARIABILITY / RATIO_SPREAD**2)
        # Retired vehicles that were seldom out were parked, which left the rest as much to do.
        ratios[RETIRED] = max(ratios[RETIRED], 1)
        by_week = (ratios[groups] * is_owned).sum(0) / np.maximum(is_owned.sum(0), 1)
        # A new batch's own record counts as it builds up, and in full after a year.
        own = np.clip(ages[:, -1] / AGE_STEPS[-1], 0, 1) if has_stayers else 1
        coming = (ratios[groups[:, -1]] ** own)[(self.entered < stop) & (self.retired >= stop)]
        return np.asarray(np.where(by_week > 0, by_week / coming.mean(), 1)[np.arange(stop) // 7])
