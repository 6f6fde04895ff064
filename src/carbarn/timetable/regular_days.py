"""Tell a timetable's regular days from special events.

The Federal Transit Administration counts the vehicles in maximum service without atypical days and
special events. A feed doesn't mark those, so they are known by how seldom they come.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from carbarn.clean.models import Flags, Integers

WEEKS = 5


def is_regular(peaks: Integers) -> Flags:
    """For each date of a feed, whether its weekday reaches its peak in four weeks out of five.

    That lets a holiday pass, but not a fair of up to three weeks. A peak that holds from two weeks
    before the feed's end is a new timetable. In a feed of under two weeks, it must come twice.
    """
    if len(peaks) < 14:
        served = np.sort(peaks[peaks > 0])
        return peaks <= int(served[-2] if len(served) > 2 else peaks.max())
    usual = np.zeros_like(peaks)
    for weekday in range(7):
        own, levels = peaks[weekday::7], usual[weekday::7]
        weeks = min(WEEKS, len(own))
        reached = np.sort(sliding_window_view(own, weeks))[:, int(weeks > 2)]
        for week in range(weeks):
            covered = levels[week : week + len(reached)]
            np.maximum(covered, reached, out=covered)
        for weeks_left in range(2, weeks):
            last = levels[-weeks_left:]
            np.maximum(last, own[-weeks_left:].min(), out=last)
    return peaks <= usual
