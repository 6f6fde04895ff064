"""When a fleet's service changed, from the vehicles or the distance that it ran each day.

The weeks are split by binary segmentation (Scott and Knott): at the step that explains most of
their variance, and so on within each part, for as long as a step is both large and clear.
"""

from itertools import pairwise

import numpy as np

from carbarn.clean.models import Floats

# Odometers blur a change over the weeks between them, so a service must last longer to show.
SHORTEST_WEEKS_BY_COUNT, SHORTEST_WEEKS_BY_DISTANCE = 3, 6
LONGEST_BETWEEN_ODOMETERS_DAYS = 45
# A smaller step moves a size by under a vehicle in most fleets.
LEAST_STEP = 0.05
LEAST_STANDARD_ERRORS = 6
# A season comes back within this many days.
YEAR_DAYS = 380


def service_levels(use: Floats, is_count: bool) -> Floats | None:
    """Each day's level of `use`, which is NaN where unknown; None if it never changed.

    A count of vehicles goes by each week's busiest day, and a distance by the week's mean.
    """
    weeks = use[len(use) % 7 :].reshape(-1, 7)
    known = np.flatnonzero(np.isfinite(weeks).sum(1) >= 3)
    weekly = (np.nanmax if is_count else np.nanmean)(weeks[known], axis=1)
    known, logs = known[weekly > 0], np.log(weekly[weekly > 0])
    if not (
        steps := _steps(logs, SHORTEST_WEEKS_BY_COUNT if is_count else SHORTEST_WEEKS_BY_DISTANCE)
    ):
        return None
    edges = [0, *steps, len(logs)]
    levels = np.exp([np.median(logs[first:stop]) for first, stop in pairwise(edges)])
    changes = len(use) % 7 + 7 * known[steps]
    return np.asarray(levels[np.searchsorted(changes, np.arange(len(use)), side="right")])


def _steps(logs: Floats, shortest: int) -> list[int]:
    before = np.arange(shortest, len(logs) - shortest + 1)
    if not len(before):
        return []
    sums = (logs - logs.mean()).cumsum()[before - 1]
    step = int(before[np.argmax(sums**2 / before / (len(logs) - before))])
    earlier, later = logs[:step], logs[step:]
    steps = [*_steps(earlier, shortest), step, *(step + own for own in _steps(later, shortest))]
    # The step is judged between the parts next to it, since a season has another on its far side.
    place, edges = steps.index(step), [0, *steps, len(logs)]
    parts = logs[edges[place] : step], logs[step : edges[place + 2]]
    rise = abs(np.median(parts[1]) - np.median(parts[0]))
    scatter = 1.48 * np.median(np.abs(np.concatenate([part - np.median(part) for part in parts])))
    error = scatter * np.sqrt(1 / len(parts[0]) + 1 / len(parts[1]))
    if rise < max(LEAST_STEP, LEAST_STANDARD_ERRORS * error):
        steps.remove(step)
    return steps


def level_of_requirement(levels: Floats, required: int, is_count: bool) -> float:
    """The level at which `required` was run. That is the latest, unless it is only a slack season:
    one that has come and gone before, or that runs fewer vehicles than are required."""
    latest, highest = float(levels[-1]), float(levels[-YEAR_DAYS:].max())
    higher = np.flatnonzero(levels > latest * (1 + LEAST_STEP))
    earlier = levels[-2 * YEAR_DAYS : higher[-1]] if len(higher) else levels[:0]
    has_passed_before = (earlier <= latest * (1 + LEAST_STEP / 2)).any()
    is_slack = has_passed_before or (is_count and latest < required * (1 - LEAST_STEP))
    return highest if is_slack else latest


def whole_distance(distance: Floats, measured: Floats, steps: float, active: Floats) -> Floats:
    """The fleet's distance on each day, from that of the vehicles `measured` by an odometer on both
    sides of it. `steps` counts the intervals between odometers.

    A vehicle ran before its first odometer and after its last, and is given the others' pace then.
    """
    usual_days = measured.sum() / max(steps, 1)
    if usual_days > LONGEST_BETWEEN_ODOMETERS_DAYS:
        return np.full(len(distance), np.nan)
    reach = int(3 * usual_days) + 1
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(measured, reach), 2 * reach + 1).max(1)
    running = np.clip(nearby, measured, np.maximum(active, measured))
    is_known = measured > np.maximum(running / 2, 0.5)
    return np.where(is_known, distance * running / np.maximum(measured, 1), np.nan)
