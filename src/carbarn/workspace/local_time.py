"""Wall-clock times to UTC and back, from one time zone database.

The warehouse holds UTC, so that lengths are true across daylight-saving changes; results show
local times. With no time zone set, the two are the same.
"""

from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

FIRST_YEAR, LAST_YEAR = 1950, 2100
WEEK_SECONDS = 7 * 86_400
EPOCH = datetime(1970, 1, 1)

Microseconds = NDArray[np.int64]


@cache
def _transitions(timezone: str) -> tuple[Microseconds, Microseconds]:
    """The UTC moments at which the offset changes, and the offsets before, between and after."""
    zone = ZoneInfo(timezone)

    def offset(seconds: int) -> int:
        moment = (EPOCH + timedelta(seconds=seconds)).replace(tzinfo=UTC).astimezone(zone)
        return int((moment.utcoffset() or timedelta()).total_seconds())

    first, last = (
        int((datetime(year, 1, 1) - EPOCH).total_seconds()) for year in (FIRST_YEAR, LAST_YEAR)
    )
    moments, offsets = [], [offset(first)]
    for high in range(first, last, WEEK_SECONDS):
        if offset(high) != offsets[-1]:
            low = high - WEEK_SECONDS
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            moments.append(high)
            offsets.append(offset(high))
    return np.array(moments, dtype=np.int64) * 10**6, np.array(offsets, dtype=np.int64) * 10**6


def to_utc(wall: Microseconds, timezone: str | None, *, later: bool = False) -> Microseconds:
    """A time that happens twice is its first occurrence, unless `later`."""
    if timezone is None:
        return wall
    moments, offsets = _transitions(timezone)
    side = np.minimum if later else np.maximum
    changes = moments + side(offsets[:-1], offsets[1:])
    return wall - offsets[np.searchsorted(changes, wall, side="right")]


def to_wall(utc: Microseconds, timezone: str | None) -> Microseconds:
    if timezone is None:
        return utc
    moments, offsets = _transitions(timezone)
    return utc + offsets[np.searchsorted(moments, utc, side="right")]


def moment_to_utc(moment: datetime, timezone: str | None) -> datetime:
    if moment.tzinfo is None and timezone is None:
        return moment
    aware = moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(str(timezone)))
    return aware.astimezone(UTC).replace(tzinfo=None)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def wall_time_sql(timezone: str | None, earliest: datetime, latest: datetime) -> str:
    """`to_wall` as an SQL expression of `moment`, for times in this range: a binary search."""
    if timezone is None:
        return "moment"
    moments, offsets = _transitions(timezone)
    bounds = np.array([earliest, latest], dtype="datetime64[us]").astype(np.int64)
    first, last = np.searchsorted(moments, bounds, side="right").tolist()

    def search(low: int, high: int) -> str:
        if low == high:
            return f"{offsets[low]}::bigint"
        middle = (low + high) // 2
        return (
            f"case when moment < make_timestamp({moments[middle]}) "
            f"then {search(low, middle)} else {search(middle + 1, high)} end"
        )

    return f"make_timestamp(epoch_us(moment) + {search(first, last)})"
