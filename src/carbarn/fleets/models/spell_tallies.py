"""A fleet's spells counted in bins, so that the models that follow cost the same for any fleet."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models import DAY, Floats
from carbarn.clean.models.outages import Outages
from carbarn.clean.models.spells import Spells

Columns = dict[str, NDArray[Any]]

SLOT_MINUTES = 10
SLOTS_PER_DAY = 144
SLOTS_PER_WEEK = 7 * SLOTS_PER_DAY
# Dated spells shorter than this have a bin for each day, below those of the others.
EXACT_DAYS, FIRST_BIN = 60, -340


def by_work_type(spells: Spells) -> Columns:
    return _tallied(
        spells.days,
        work_type=spells.work_type,
        is_out=spells.is_out,
        is_event=~spells.is_censored,
        is_dates_only=spells.is_dates_only,
    )


def by_origin(spells: Spells, origins: range) -> Columns:
    """As each backtest origin saw them. Origins are days from 1970.

    A finished spell is known from `origin` on; a running one belongs to that origin alone.
    """
    after_start, after_end = (
        np.clip((at - origins.start * DAY) // (origins.step * DAY) + 1, 0, len(origins))
        for at in (spells.started_at, spells.ended_at)
    )
    finished = np.flatnonzero(after_end < len(origins))
    crossing = np.flatnonzero(after_start < after_end)
    counts = (after_end - after_start)[crossing]
    running = crossing.repeat(counts)
    origin = (
        after_start[running] + np.arange(len(running)) - (counts.cumsum() - counts).repeat(counts)
    )
    # With dates alone, the last date known is the one before the origin.
    known_until = origins.start + origins.step * origin - spells.is_dates_only[running]
    both = np.append(finished, running)
    is_running = np.arange(len(both)) >= len(finished)
    return _tallied(
        np.append(spells.days[finished], known_until - spells.started_at[running] / DAY),
        is_out=spells.is_out[both],
        is_running=is_running,
        is_event=~spells.is_censored[both] & ~is_running,
        is_dates_only=spells.is_dates_only[both],
        origin=np.append(after_end[finished], origin),
    )


def _tallied(days: Floats, **keys: NDArray[Any]) -> Columns:
    """The number of `spells`, and their mean `days`, for each set of keys and `bin` 5% wide."""
    bins = np.log(np.maximum(days, 1e-6)) * 20
    is_exact = keys["is_dates_only"] & (days < EXACT_DAYS)
    bins[is_exact] = days[is_exact] + FIRST_BIN
    keys["bin"] = np.rint(bins).astype(np.int32) - FIRST_BIN + 1
    sizes = [int(key.max(initial=0)) + 1 for key in keys.values()]
    cells = np.zeros(len(days), dtype=np.int32)
    for key, size in zip(keys.values(), sizes, strict=True):
        cells *= size
        cells += key
    counts = np.bincount(cells)
    seen = np.flatnonzero(counts)
    found = zip(keys.items(), np.unravel_index(seen, sizes), strict=True)
    return {name: values.astype(key.dtype) for (name, key), values in found} | {
        "spells": counts[seen],
        "days": np.round(np.bincount(cells, days)[seen] / counts[seen], 7),
    }


def out_by_clock(outages: Outages, work_types: int) -> Floats:
    """How often a vehicle was out as each slot of the week began, from Monday, by work type."""
    slot, rows = DAY // SLOTS_PER_DAY, outages.work_type.astype(np.int64)
    changes = np.zeros((work_types, SLOTS_PER_WEEK))
    for moments, change in ((outages.left_at, 1), (outages.returned_at, -1)):
        # 1970 began on a Thursday.
        slots = (moments + slot - 1) // slot + 3 * SLOTS_PER_DAY
        weeks = slots // SLOTS_PER_WEEK
        cells = (rows - weeks) * SLOTS_PER_WEEK + slots
        changes += change * np.bincount(cells, minlength=changes.size).reshape(changes.shape)
        changes[:, 0] -= change * np.bincount(rows, weeks, work_types)
    return changes.cumsum(1)
