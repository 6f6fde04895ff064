"""The time in which a fleet's failure log was being kept, and each vehicle was there to fail."""

import numpy as np

from carbarn.clean.freshness import is_quiet
from carbarn.clean.lives.meters import Vehicle, days_of, moment_of
from carbarn.clean.models import Floats
from carbarn.clean.models.presence import presence
from carbarn.clean.models.record_gaps import (
    MIN_RECORD_DAYS,
    MISSED_FAILURES,
    begins_late,
    gaps_in_log,
    joined_gaps,
)
from carbarn.wording import counted, listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.column_blocks import Block

# A new fleet's clear run before its first failure is at most this share of the time after it.
CLEAR_RUN_SHARE = 0.25
# The failures beside a silence that show the rate there.
NEIGHBOURS = MIN_RECORD_DAYS
# Even at a shape of 4, the clear run is seldom twice as long as that many failures then take.
GRADUAL_RATIO = 2


class ObservationWindow:
    """Times are days since 1970. `joined` and `left` have an entry for each vehicle."""

    def __init__(
        self,
        warn: Warn,
        vehicles: list[Vehicle],
        record_times: Block,
        left_out: list[tuple[int, int]],
    ) -> None:
        self.warn, self.vehicles = warn, vehicles
        self.failure_days = np.sort(np.concatenate([v.days[v.is_failure] for v in vehicles]))
        self.until, self.gaps = self._observed_until(), self._gaps(left_out)
        self.entered = self._fact_days("joined_at", np.nan)
        self.left = np.minimum(self._fact_days("retired_at", np.inf), self.until)
        self.start = self._start()
        self.joined = np.minimum(np.fmax(self.entered, self.start), self.left)
        self.has_left = np.zeros(len(vehicles), dtype=bool)
        self.gaps = np.clip(self.gaps, self.start, self.until)
        self._judge_by_records(record_times)

    def _fact_days(self, fact: str, unknown: float) -> Floats:
        moments = (vehicle.facts[fact] for vehicle in self.vehicles)
        return np.array([days_of(moment) if moment else unknown for moment in moments])

    def _start(self) -> float:
        """The first failure, or the fleet's entry into service if that was shortly before."""
        if not self.failure_days.size:
            return self.until
        first = float(self.failure_days[0])
        before = np.nansum(np.maximum(np.minimum(first, self.left) - self.entered, 0))
        after = np.maximum(self.left - np.fmax(self.entered, first), 0).sum()
        most = after * min(CLEAR_RUN_SHARE, MISSED_FAILURES / self.failure_days.size)
        is_new_fleet = not np.isnan(self.entered).any() and 0 < before <= most
        return float(self.entered.min()) if is_new_fleet else first

    def _judge_by_records(self, records: Block) -> None:
        """Only its records say when a vehicle that is on no roster came and went."""
        if not (records and self.failure_days.size):
            return
        days = records["days"]
        # Gaps in the log are taken out of time, so that they are nobody's silence.
        edges = np.array([self.start, *self.gaps.ravel(), self.until])
        is_logged = np.arange(len(edges) - 1) % 2 == 0
        logged = np.append(0, np.cumsum(np.diff(edges) * np.where(is_logged, 1, 1e-6)))
        numbers, vehicles = np.unique(records["vehicle_number"], return_inverse=True)
        found = presence(vehicles, np.interp(days, edges, logged), 0.0, float(logged[-1]))
        places = np.searchsorted([v.facts["vehicle_number"] for v in self.vehicles], numbers)
        is_late, is_gone = found.joined > 0, found.left < logged[-1]
        self.joined[places[is_late]] = np.interp(found.joined[is_late], logged, edges)
        self.left[places[is_gone]] = np.interp(found.left[is_gone], logged, edges)
        self.has_left[places[is_gone]] = True
        if is_gone.any():
            self.warn(
                "vehicles_left",
                f"{self._named(places[is_gone].tolist())} probably left, after a silence far "
                "longer than usual, and failure rates count no time since. A roster with "
                "retired_on would settle it.",
            )
        if is_late.any():
            self.warn(
                "vehicles_joined",
                f"{self._named(places[is_late].tolist())} probably joined after the records "
                "began, so failure rates count no time before. A roster with "
                "entered_on would settle it.",
                "detail",
            )

    def _named(self, places: list[int]) -> str:
        ids = [self.vehicles[place].facts["vehicle_id"] for place in places]
        return f"{counted(len(ids), 'vehicle')} ({listed(ids, 3)})"

    def _observed_until(self) -> float:
        as_of = self.vehicles[0].facts["as_of"]
        if as_of is None:
            return np.nan
        recorded = np.unique(self.failure_days.astype(np.int64)).tolist()
        # A log is silent with good reason once all of its vehicles have retired.
        in_use = min(as_of, max(v.facts["retired_at"] or as_of for v in self.vehicles))
        if recorded and is_quiet(recorded, last_at := moment_of(self.failure_days[-1]), in_use):
            self.warn(
                "stale",
                f"Its failure records went quiet on {last_at:%Y-%m-%d}, so running lives stop "
                "there and are stale. Check that its exports still arrive.",
                "alert",
            )
            return float(self.failure_days[-1])
        return days_of(as_of)

    def _gaps(self, left_out: list[tuple[int, int]]) -> Floats:
        gaps = gaps_in_log(self.failure_days)
        gaps = gaps[[self._is_abrupt(*gap) for gap in gaps]] if len(gaps) else gaps
        middles = gaps.mean(1)
        unnamed = gaps[[not any(a <= day < b for a, b in left_out) for day in middles]]
        if len(unnamed):
            first, last = map(moment_of, unnamed[np.diff(unnamed).argmax()])
            self.warn(
                "record_gap",
                f"No failure is recorded between {first:%Y-%m-%d} and {last:%Y-%m-%d}, which looks "
                "like missing records. Running lives stop at such a gap.",
            )
        return np.array(joined_gaps([*gaps.tolist(), *left_out]), dtype=np.float64).reshape(-1, 2)

    def _is_abrupt(self, stopped: float, resumed: float) -> bool:
        """A fleet that wears out starts with long lulls, so judge by the rate on either side."""
        days = self.failure_days
        before, after = days[days <= stopped][-NEIGHBOURS:], days[days >= resumed][:NEIGHBOURS]
        waits = np.append(np.diff(before), np.diff(after))
        # One of them may be another gap.
        return bool(
            resumed - stopped > MISSED_FAILURES * np.minimum(waits, np.sort(waits)[-2]).mean()
        )

    def logged_since(self) -> float:
        """The day of the first failure, if the vehicles can't have run until then without one."""
        metered = [vehicle for vehicle in self.vehicles if vehicle.is_sound.any()]
        if len(np.unique(self.failure_days.astype(np.int64))) < MIN_RECORD_DAYS:
            return -np.inf
        start = float(self.failure_days[0])
        moments = [-np.inf, start, self.failure_days[NEIGHBOURS - 1], self.until]
        spans = np.array(
            [np.interp(moments, v.days[v.is_sound], v.distance[v.is_sound]) for v in metered]
        )
        is_from_new = np.array([vehicle.new_at is not None for vehicle in metered])
        before, early, later = np.diff(spans).T
        # New vehicles that wear out fail slowly at first, where a late log starts at full rate.
        is_gradual = is_from_new.all() and before.sum() < GRADUAL_RATIO * early.sum()
        if is_gradual or not begins_late(
            len(self.failure_days), before, early + later, is_from_new
        ):
            return -np.inf
        self.warn(
            "log_begins_late",
            f"Its failure records begin on {moment_of(start):%Y-%m-%d}, long after its odometer "
            "readings, so earlier distance is not counted. Load earlier failures if there are any.",
        )
        return start
