"""Which ids have stopped, and whether others took their place. Records are in order of time."""

import numpy as np

from carbarn.clean.models import Floats, Integers
from carbarn.clean.models.presence import presence

# An id that is missing from the latest records, so many for each id, has gone.
RECORDS_PER_ID = 50
SILENT_GAPS = 5
FEWEST_PER_ID, FEWEST_ON_EACH_SIDE = 5, 20


def gone_since(vehicles: Integers, days: Floats) -> dict[int, float]:
    """When each id went, of those whose silence since is no chance, as `presence` judges it."""
    gone = dict(zip(vehicles.tolist(), days.tolist(), strict=True))
    latest = slice(-RECORDS_PER_ID * len(gone), None)
    ids, own = np.unique(vehicles[latest], return_inverse=True)
    days, by_id = days[latest], np.argsort(own, kind="stable")
    left = presence(own[by_id], days[by_id], days[0], days[-1]).left
    # That is one usual gap after its last record. Where many have gone, `presence` needs few gaps.
    last = np.array([gone[vehicle] for vehicle in ids.tolist()])
    left[days[-1] - last < SILENT_GAPS * (left - last)] = days[-1]
    gone |= zip(ids.tolist(), left.tolist(), strict=True)
    return {vehicle: day for vehicle, day in gone.items() if day < days[-1]}


def changeover(vehicles: Integers) -> tuple[int, float]:
    """The record at which ids change most abruptly, and the share of them that change there.

    That is the lesser of two shares: of the records just before it, those on ids that never come
    again; and of those just after it, those on ids that never came before.
    """
    _, firsts, own = np.unique(vehicles, return_index=True, return_inverse=True)
    count, side = len(own), max(FEWEST_ON_EACH_SIDE, len(firsts) // 3)
    if count < max(FEWEST_PER_ID * len(firsts), 4 * side):
        return 0, 0.0
    lasts, at = count - 1 - np.unique(own[::-1], return_index=True)[1], np.arange(count)

    def covering(starts: Integers, stops: Integers) -> Integers:
        edges = (np.clip(e[starts < stops], 0, count) for e in (starts, stops))
        opened, closed = (np.bincount(e, minlength=count + 1) for e in edges)
        return np.cumsum(opened - closed)

    last_seen = covering(lasts[own] + 1, at + side + 1)
    first_seen = covering(at - side + 1, firsts[own] + 1)
    shares = np.minimum(last_seen, first_seen) / side
    # Mistyped ids come and go all the time.
    return int(shares.argmax()), float(shares.max() - np.median(shares))
