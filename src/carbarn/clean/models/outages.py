"""A fleet's orders or outages as arrays, and merging those that overlap."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from carbarn.clean.models import Flags, Floats, Integers
from carbarn.clean.models.array_rows import ArrayRows
from carbarn.record_kinds import CATEGORIES

# The end of an open order. It is far off, and safe to add to.
NEVER = 2**62
# The least planned comes first. Of orders that open an outage together, it names the outage.
WORK_TYPES = (*reversed(CATEGORIES), "unspecified")
ROAD_CALL, PREVENTIVE, CAMPAIGN, UNSPECIFIED = map(
    WORK_TYPES.index, ("road_call", "preventive", "campaign", "unspecified")
)


@dataclass(frozen=True)
class Outages(ArrayRows):
    """Times are in microseconds from 1970."""

    vehicle: Integers
    left_at: Integers
    returned_at: Integers
    work_type: Integers  # its place in WORK_TYPES

    def merged(self) -> tuple["Outages", Integers]:
        """One outage for each run of a vehicle's rows that touch; and each row's outage.

        Outages are in order of vehicle and time. Each has the lowest work type of the rows that
        opened it together.
        """
        rows = Outages(self.vehicle, self.left_at, self.returned_at, self.work_type)
        if not len(rows):
            return rows, np.zeros(0, dtype=np.int64)
        order = by_vehicle_and_time(self.vehicle, self.left_at)
        rows = rows[order]
        reach = latest_so_far(rows.vehicle, rows.returned_at)
        opens = np.append(
            True, (rows.vehicle[1:] != rows.vehicle[:-1]) | (rows.left_at[1:] > reach[:-1])
        )
        firsts, own = np.flatnonzero(opens), opens.cumsum() - 1
        outages = replace(rows[firsts], returned_at=reach[np.append(firsts[1:], len(rows)) - 1])
        together = np.flatnonzero(~opens & (rows.left_at == outages.left_at[own]))
        np.minimum.at(outages.work_type, own[together], rows.work_type[together])
        numbers = np.empty_like(order)
        numbers[order] = own
        return outages, numbers


@dataclass(frozen=True)
class Orders(Outages):
    """The rows of recorded_downtime.sql."""

    row_id: Integers
    is_dates_only: Flags
    work_from: Integers  # NEVER if work has not begun, and negative if the export doesn't say
    odometer: Floats  # NaN where it has none

    def converted(self, convert: Callable[[Integers], Integers]) -> Self:
        """Between UTC and local time."""
        times = {name: getattr(self, name) for name in ("left_at", "returned_at", "work_from")}
        own: dict[str, Any] = {
            name: np.where(np.abs(at) == NEVER, at, convert(at)) for name, at in times.items()
        }
        return replace(self, **own)


@dataclass(frozen=True)
class TimedOutages(Outages):
    """The outages table: in local time, with times of day imputed where orders have only dates."""

    waited: Integers  # microseconds in which no work was under way
    is_dates_only: Flags
    is_censored: Flags


def latest_so_far(vehicles: Integers, moments: Integers) -> Integers:
    """The running maximum of each vehicle's moments. Rows are in order of vehicle."""
    # Complex numbers compare by their real parts first, so one running maximum serves all the
    # vehicles. A float holds microseconds exactly until the year 2255.
    pairs = np.empty(len(moments), dtype=np.complex128)
    pairs.real, pairs.imag = vehicles, moments
    return np.maximum.accumulate(pairs).imag.astype(np.int64)


def by_vehicle_and_time(vehicles: Integers, moments: Integers) -> Integers:
    """np.lexsort((moments, vehicles)), in a fifth of the time: 16 bits get a radix sort."""
    # Exports are often nearly in order, which only the stable sort gains from.
    is_nearly_sorted = np.count_nonzero(moments[1:] < moments[:-1]) < len(moments) / 200
    by_time = np.argsort(moments, kind="stable" if is_nearly_sorted else None)
    numbers = vehicles[by_time] - vehicles.min()
    return by_time[np.argsort(numbers.astype(np.min_scalar_type(numbers.max())), kind="stable")]


def without_waiting(orders: Orders, until: int) -> tuple[Outages, Integers]:
    """The outages if work had begun at once and never paused; and how long each one waited.

    A vehicle waits while none of its orders is being worked on. An open outage is given the median
    length of the finished ones that took longer.
    """
    outages, numbers = orders.merged()
    has_begun, work_from = orders.work_from < NEVER, np.maximum(orders.work_from, orders.left_at)
    ends = np.minimum(orders.returned_at, until)
    jobs, _ = Outages(numbers, work_from, ends, orders.work_type)[has_begun].merged()
    worked = np.zeros(len(outages), dtype=np.int64)
    np.add.at(worked, jobs.vehicle, np.maximum(jobs.returned_at - jobs.left_at, 0))
    waited = np.maximum(np.minimum(outages.returned_at, until) - outages.left_at - worked, 0)
    is_open = outages.returned_at == NEVER
    finished = np.append(np.sort(worked[~is_open]), NEVER)
    longer = (np.searchsorted(finished, worked) + len(finished) - 1) // 2
    lengths = np.where(is_open, finished[longer], worked)
    return replace(outages, returned_at=np.minimum(outages.left_at + lengths, NEVER)), waited
