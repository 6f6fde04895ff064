"""The spans of time for which trips hold a vehicle, and how many are held at each minute."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from carbarn.clean.models import Integers
from carbarn.timetable.feed import SECONDS_PER_DAY, Run

# Timetables often let a trip arrive a little after the same vehicle's next one departs.
SLACK_SECONDS = 600
NIGHT_ENDS_SECONDS = 4 * 3600
LONGEST_LAYOVER_SECONDS = 2 * 3600


def duties(
    runs: Iterable[Run], cars: Mapping[str, int], layover_seconds: int, passes_24_hours: bool
) -> Integers:
    """The start, end and cars of each duty that takes one vehicle or train, on a service day.

    A block holds its longest train from its first departure until its last arrival. A trip in no
    block holds one for its own length plus the layover.
    """
    spans: list[list[int]] = []
    blocks: dict[str, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.departs, run.arrives)):
        if run.block_id:
            blocks[run.block_id].append(run)
        else:
            ends = max(run.arrives, run.departs) + layover_seconds
            spans.append([run.departs, ends, cars.get(run.route_id, 1)])
    for block in blocks.values():
        own: list[list[int]] = []
        for run in block if passes_24_hours else _with_small_hours_last(block):
            length = cars.get(run.route_id, 1)
            # Trips of one block that run side by side need a vehicle each, whatever the feed says.
            if free := next((s for s in own if s[1] <= run.departs + SLACK_SECONDS), None):
                free[1:] = max(free[1], run.arrives), max(free[2], length)
            else:
                own.append([run.departs, max(run.arrives, run.departs), length])
        spans += own
    return np.array(spans, dtype=np.int64).reshape(-1, 3)


def _with_small_hours_last(block: list[Run]) -> list[Run]:
    """Where a feed writes 24:30 as 00:30, a night block would seem to be out all day."""
    early = [run for run in block if run.departs < NIGHT_ENDS_SECONDS]
    if not early:
        return block
    over_midnight = early[0].departs + SECONDS_PER_DAY - max(run.arrives for run in block)
    gaps = [later.departs - run.arrives for run, later in pairwise(block)]
    if over_midnight > LONGEST_LAYOVER_SECONDS or max(gaps, default=0) <= LONGEST_LAYOVER_SECONDS:
        return block
    cut = gaps.index(max(gaps)) + 1
    return block[cut:] + [
        run._replace(departs=run.departs + SECONDS_PER_DAY, arrives=run.arrives + SECONDS_PER_DAY)
        for run in block[:cut]
    ]


def in_use(recent_days: Sequence[Integers]) -> Integers:
    """The most vehicles in use in each minute of a date, given its duties and earlier dates'."""
    changes = np.zeros(size := SECONDS_PER_DAY + 1)
    for ago, spans in enumerate(recent_days):
        starts, ends = np.clip(spans[:, :2] - ago * SECONDS_PER_DAY, 0, SECONDS_PER_DAY).T
        changes += np.bincount(starts, spans[:, 2], size) - np.bincount(ends, spans[:, 2], size)
    return np.asarray(changes.cumsum()[:-1].reshape(-1, 60).max(axis=1), dtype=np.int64)
