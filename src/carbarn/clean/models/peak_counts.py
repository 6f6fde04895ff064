"""How many vehicles are out during each day's peak."""

import numpy as np

from carbarn.clean.models import DAY, MINUTE, Floats, Integers
from carbarn.clean.models.outages import Outages

Peaks = list[tuple[int, int]]  # minutes from midnight; an end may pass 1440


def out_at_peak(outages: Outages, days: Integers, peaks: Peaks) -> tuple[Integers, Floats]:
    """The most out at once in each day's peak, and the mean. Days count from 1970."""
    most, mean, peaks = np.zeros(len(days), np.int64), np.zeros(len(days)), _disjoint(sorted(peaks))
    has_length = outages.returned_at > outages.left_at
    left_at, returned_at = (
        np.sort(outages.left_at[has_length]),
        np.sort(outages.returned_at[has_length]),
    )
    for start, end in peaks if len(days) else []:
        window_most, window_mean = _out_during(
            left_at, returned_at, days * DAY + start * MINUTE, days * DAY + end * MINUTE
        )
        most = np.maximum(most, window_most)
        mean += window_mean * (end - start) / sum(last - first for first, last in peaks)
    return most, np.maximum(mean, 0)


def _disjoint(peaks: Peaks) -> Peaks:
    merged = [peaks[0]]
    for start, end in peaks[1:]:
        first, last = merged[-1]
        if start <= last:
            merged[-1] = first, min(max(last, end), first + DAY // MINUTE)
        else:
            merged.append((start, end))
    return merged


def _out_during(
    left_at: Integers, returned_at: Integers, window_starts: Integers, window_ends: Integers
) -> tuple[Integers, Floats]:
    """The most out at once in each window, and the mean. Windows are in order and disjoint.

    A vehicle is out from the moment it leaves until, but not at, the moment it returns. Only the
    moments matter, not whose they are, so `left_at` and `returned_at` come each sorted by itself.
    """

    def out_at(moments: Integers) -> Integers:
        left = np.searchsorted(left_at, moments, side="right")
        return left - np.searchsorted(returned_at, moments, side="right")

    def within_windows(moments: Integers) -> tuple[Integers, Integers]:
        firsts = np.searchsorted(moments, window_starts, side="right")
        counts = np.searchsorted(moments, window_ends, side="left") - firsts
        window = np.repeat(np.arange(len(counts)), counts)
        return moments[np.arange(len(window)) + (firsts + counts - counts.cumsum())[window]], window

    most = out_at(window_starts)
    time_out = most * (window_ends - window_starts).astype(np.float64)
    for moments, change in ((left_at, 1), (returned_at, -1)):
        inside, window = within_windows(moments)
        time_out += change * np.bincount(window, window_ends[window] - inside, len(most))
        if change > 0:
            # The count can rise only when a vehicle leaves.
            np.maximum.at(most, window, out_at(inside))
    return most, time_out / (window_ends - window_starts)


def count_by_day(first_days: Integers, end_days: Integers, days: Integers) -> Integers:
    """How many of the ranges [first day, end day) hold each day."""
    is_real = end_days > first_days
    begun = np.searchsorted(np.sort(first_days[is_real]), days, side="right")
    return begun - np.searchsorted(np.sort(end_days[is_real]), days, side="right")
