"""Put each vehicle's failures on one scale of use: its repaired odometer, or else days."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from carbarn.clean.lives.meters import REACH_DAYS, Vehicle, days_of, moment_of, read_meters
from carbarn.clean.lives.observation import ObservationWindow
from carbarn.clean.lives.odd_meters import mend_odd_meters
from carbarn.clean.models import Floats
from carbarn.settings import Settings
from carbarn.time_units import DAY
from carbarn.wording import counted
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.local_time import to_utc, to_wall
from carbarn.workspace.stage import Row

# Odometers closer together than this say less about a vehicle's pace than its fleet does.
OWN_PACE_DAYS = 14

TEXT, NUMBER, TIME, FLAG = pa.string(), pa.float64(), pa.timestamp("us"), pa.bool_()
SCHEMAS = {
    # `first_age` is the use since new at `first_use`, where that is known.
    "vehicle_use": pa.schema(
        {"vehicle_id": TEXT, "fleet": TEXT, "unit": TEXT, "new_at": TIME, "last_at": TIME}
        | {"first_use": NUMBER, "last_use": NUMBER, "daily_use": NUMBER, "first_age": NUMBER}
        | {"has_left": FLAG}
    ),
    "unlogged_use": pa.schema(
        {"vehicle_id": TEXT, "stopped_at": TIME, "stopped_use": NUMBER, "resumed_use": NUMBER}
        | {"resumed_at": TIME}
    ),
    "monthly_use": pa.schema(
        {"fleet": TEXT, "month": pa.date32(), "unit": TEXT, "distance": NUMBER}
    ),
    "meter_verdicts": pa.schema(
        {"vehicle_number": pa.int64(), "id": pa.int64(), "origin": TEXT, "read_at": TIME}
        | {"written": NUMBER, "used": NUMBER, "reason": TEXT}
    ),
}
# These have a row for every point, so they are gathered as arrays.
LONG_SCHEMAS = {
    "failure_use": pa.schema({"failure_id": pa.int64(), "distance": NUMBER, "use": NUMBER}),
    "use_tracks": pa.schema({"vehicle_number": pa.int64(), "days": NUMBER, "use": NUMBER}),
}


class _Track(NamedTuple):
    """A vehicle's use against time, over all of the time that it was watched."""

    days: Floats
    use: Floats


def vehicles_by_fleet(listed: list[Row], points: Block) -> dict[str, list[Vehicle]]:
    fleets = defaultdict(list)
    for facts in listed:
        first, end = np.searchsorted(
            points["vehicle_number"], facts["vehicle_number"] + np.arange(2)
        )
        own = (points[name][first:end] for name in ("days", "odometer", "origin", "id"))
        fleets[facts["fleet"]].append(Vehicle(facts, *own))
    return fleets


def as_arrow(table: str, gathered: list[Any]) -> pa.Table:
    if table in SCHEMAS or not gathered:
        return pa.Table.from_pylist(gathered, (SCHEMAS | LONG_SCHEMAS)[table])
    columns = [pa.array(np.concatenate(c), from_pandas=True) for c in zip(*gathered, strict=True)]
    return pa.table(columns, schema=LONG_SCHEMAS[table])


class FleetUsage:
    """It adds one fleet's rows to `tables`."""

    def __init__(
        self, window: ObservationWindow, name: str, settings: Settings, tables: dict[str, list[Any]]
    ) -> None:
        self.window, self.name, self.timezone, self.tables = window, name, settings.timezone, tables
        self.vehicles = vehicles = window.vehicles
        tables["meter_verdicts"] += mend_odd_meters(window.warn, vehicles)
        tables["meter_verdicts"] += read_meters(vehicles, window.failure_days, self.timezone)
        known = np.concatenate([v.distance[v.is_failure] for v in vehicles])
        self.is_metered = np.isfinite(known).sum() >= known.size / 2 and any(
            v.is_sound.any() for v in vehicles
        )
        self.daily_distance = settings.for_fleet(name).daily_distance
        self.unit = settings.distance_unit if self.is_metered or self.daily_distance else "days"
        self.since = window.logged_since() if self.is_metered else -np.inf
        own_paces = [pace for v in vehicles if (pace := _own_pace(v)) is not None]
        self.pace = self.daily_distance or (float(np.median(own_paces)) if own_paces else 0.0)
        read = [days for v in vehicles if (days := v.reading_days).size >= 2]
        self.first_read = min((days[0] for days in read), default=np.inf)
        self.last_read = max((days[-1] for days in read), default=-np.inf)
        self.tracks: list[_Track] = []

    def measure(self) -> None:
        unmeasured = 0
        for place, vehicle in enumerate(self.vehicles):
            if self.is_metered and vehicle.is_sound.any():
                self._by_distance(place, vehicle)
            elif not self.is_metered or self.daily_distance:
                self._by_days(place, vehicle, self.daily_distance or 1.0)
            elif self.pace and np.isinf(self.last_read):
                # Where odometers come only with failures, one that never failed still ran.
                self._by_days(place, vehicle, self.pace)
            else:
                self._record(place, vehicle, vehicle.distance, {})
                unmeasured += 1
        if unmeasured and self.window.failure_days.size:
            self.window.warn(
                "no_odometer",
                f"{counted(unmeasured, 'vehicle')} without an odometer reading gave no lives. "
                "Load readings, or set daily_distance.",
            )
        self._count_by_month()

    def _by_distance(self, place: int, vehicle: Vehicle) -> None:
        until = self.window.until
        is_used = vehicle.is_sound | (vehicle.is_failure & np.isfinite(vehicle.distance))
        days, distance = vehicle.days[is_used], vehicle.distance[is_used]
        # Readings that carry on after the failure log has stopped show no healthy running.
        if (days > until + 1).sum() >= 2:
            days = np.append(days[days < until], until)
            distance = np.append(distance[: len(days) - 1], vehicle.meter.at(days[-1:], np.inf))
        is_routine = ~vehicle.is_failure[is_used][: len(days)]
        latest = max(distance[is_routine][-1:].max(initial=0), distance[-1])
        first_use, new_at = float(distance.min()), vehicle.new_at
        distance = np.minimum(np.maximum.accumulate(distance), latest)

        own_pace = _own_pace(vehicle)
        pace = self.pace if own_pace is None else own_pace
        daily_use = vehicle.meter.recent_pace()
        if pace and vehicle.reading_days.size < 2:
            daily_use = pace
        first, last = self._ends(place, vehicle)
        if pace and last > days[-1]:
            latest += pace * (last - days[-1])
            days, distance = np.append(days, last), np.append(distance, latest)
        if pace and first < days[0] and not new_at:
            first = max(first, days[0] - first_use / pace)
            first_use = max(first_use - pace * (days[0] - first), 0.0)
            days, distance = np.append(first, days), np.append(first_use, distance)
        use = vehicle.distance
        if pace:
            use = np.where(np.isnan(use), np.interp(vehicle.days, days, distance), use)
        if days[0] < self.since:
            first_use, new_at = float(np.interp(self.since, days, distance)), None
            distance = np.append(first_use, distance[days > self.since])
            days = np.append(min(self.since, days[-1]), days[days > self.since])
        if days[-1] >= self.since:
            self._add_track(vehicle, _Track(days, distance))
        age = first_use if vehicle.counts_from_new else None
        span = {"new_at": new_at, "first_use": first_use, "first_age": age}
        span |= {"last_at": moment_of(days[-1]), "last_use": float(latest), "daily_use": daily_use}
        self._record(place, vehicle, use, span)

    def _ends(self, place: int, vehicle: Vehicle) -> tuple[float, float]:
        """How far back and on the vehicle is known to have run, beyond its odometers.

        Stopping at a failure would drop the life that follows. But where its fleet's meters are
        read regularly, a vehicle was not there before its own readings or after them.
        """
        window, read = self.window, vehicle.reading_days
        first, last = float(window.joined[place]), float(window.left[place])
        if not window.failure_days.size:
            return np.inf, -np.inf
        if read.size < 2:
            return first, last
        log_start, log_end = window.failure_days[[0, -1]]
        failed = vehicle.days[vehicle.is_failure]
        came_late = read[0] - REACH_DAYS > log_start >= self.first_read - REACH_DAYS
        if came_late and not (failed < read[0] - REACH_DAYS).any():
            first = np.inf
        # Other vehicles have been read since, and this one's next reading is not just pending.
        is_pending = read.size > 2 and log_end - read[-1] <= REACH_DAYS
        went_early = log_end <= self.last_read + REACH_DAYS * (log_end - read[-1] > REACH_DAYS)
        if went_early and not is_pending and not (failed > read[-1] + REACH_DAYS).any():
            last = -np.inf
        return first, min(last, log_end)

    def _by_days(self, place: int, vehicle: Vehicle, daily_use: float) -> None:
        window, new_at = self.window, vehicle.new_at
        if np.isnan(window.until):
            return self._record(place, vehicle, vehicle.distance, {})
        last = float(window.left[place])
        first = min(days_of(new_at) if new_at else float(window.joined[place]), last)
        last_use = round(last - first, 9) * daily_use
        self._add_track(vehicle, _Track(np.array([first, last]), np.array([0, last_use])))
        age = 0.0 if new_at else max(first - window.entered[place], 0) * daily_use
        span = {"new_at": new_at, "first_use": 0.0, "first_age": None if np.isnan(age) else age}
        span |= {"last_at": moment_of(last), "last_use": last_use, "daily_use": daily_use}
        use = np.asarray(np.round(vehicle.days - first, 9) * daily_use)
        return self._record(place, vehicle, use, span)

    def _add_track(self, vehicle: Vehicle, track: _Track) -> None:
        self.tracks.append(track)
        numbers = np.full(len(track.days), vehicle.facts["vehicle_number"])
        self.tables["use_tracks"].append((numbers, *track))
        for gap in self._gaps_within(track):
            stopped_use, resumed_use = np.interp(gap, *track)
            self.tables["unlogged_use"].append(
                {"vehicle_id": vehicle.facts["vehicle_id"], "stopped_at": moment_of(gap[0])}
                | {
                    "resumed_at": moment_of(gap[1]),
                    "stopped_use": stopped_use,
                    "resumed_use": resumed_use,
                }
            )

    def _gaps_within(self, track: _Track) -> Floats:
        gaps = self.window.gaps
        return np.asarray(gaps[(gaps[:, 0] < track.days[-1]) & (gaps[:, 1] > track.days[0])])

    def _count_by_month(self) -> None:
        """The fleet's use in each month, apart from what falls in gaps in the log."""
        if not self.tracks:
            return
        timezone = self.timezone
        ends = np.rint(np.array([track.days[[0, -1]] for track in self.tracks]) * DAY)
        spans = to_wall(ends.astype(np.int64).ravel(), timezone).astype("M8[us]").astype("M8[M]")
        months = np.arange(spans.min(), spans.max() + 2)
        edges = to_utc(months.astype("M8[us]").astype(np.int64), timezone) / DAY
        totals, is_watched = np.zeros(len(months) - 1), np.zeros(len(months) - 1, dtype=bool)
        places = np.searchsorted(months, spans).reshape(-1, 2)
        for track, (first, last) in zip(self.tracks, places, strict=True):
            at_edges = np.interp(edges, *track)
            at_edges[: first + 1] = track.use[0]
            for gap in self._gaps_within(track):
                at_edges -= np.interp(np.clip(edges, *gap), *track)
            totals += np.diff(at_edges).round(6)
            is_watched[first : last + 1] = True
        self.tables["monthly_use"] += [
            {"fleet": self.name, "month": month.item(), "unit": self.unit, "distance": distance}
            for month, distance in zip(months[:-1][is_watched], totals[is_watched], strict=True)
        ]

    def _record(self, place: int, vehicle: Vehicle, use: Floats, span: Row) -> None:
        self.tables["vehicle_use"].append(
            {"vehicle_id": vehicle.facts["vehicle_id"], "fleet": self.name, "unit": self.unit}
            | {"has_left": bool(self.window.has_left[place])}
            | span
        )
        failed = vehicle.is_failure
        self.tables["failure_use"].append(
            (vehicle.ids[failed], vehicle.distance[failed], use[failed])
        )


def _own_pace(vehicle: Vehicle) -> float | None:
    """Distance a day between its first and last sound odometers."""
    days, distance = vehicle.days[vehicle.is_sound], vehicle.distance[vehicle.is_sound]
    if days.size < 2 or days[-1] - days[0] < OWN_PACE_DAYS:
        return None
    return max(float((distance[-1] - distance[0]) / (days[-1] - days[0])), 0.0)
