"""Put each vehicle's failures on one scale of use: its repaired odometer, or else days."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from carbarn.clean.freshness import is_quiet
from carbarn.clean.models import Floats
from carbarn.clean.models.odometer import MIN_FLEET_STEPS, Meter, paces, read_meter
from carbarn.clean.models.record_gaps import MIN_RECORD_DAYS, begins_late, gaps_in_log
from carbarn.readers.time_spellings import DAY
from carbarn.wording import counted
from carbarn.workspace.local_time import EPOCH, to_utc, to_wall
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

# How far past its readings a failure's odometer is still filled in, at the vehicle's pace.
REACH_DAYS = 45
# Where failures are dated only by the month, their own odometers can be this far from the readings.
MONTHLY_SLACK_DAYS = 365

TEXT, NUMBER, TIME = pa.string(), pa.float64(), pa.timestamp("us")
SCHEMAS = {
    "failure_use": pa.schema({"failure_id": pa.int64(), "distance": NUMBER, "use": NUMBER}),
    "vehicle_use": pa.schema(
        {"vehicle_id": TEXT, "fleet": TEXT, "unit": TEXT, "new_at": TIME, "last_at": TIME}
        | {"first_use": NUMBER, "last_use": NUMBER, "daily_use": NUMBER}
    ),
    "unlogged_use": pa.schema(
        {"vehicle_id": TEXT, "stopped_at": TIME, "stopped_use": NUMBER, "resumed_use": NUMBER}
    ),
    "monthly_use": pa.schema(
        {"fleet": TEXT, "month": pa.date32(), "unit": TEXT, "distance": NUMBER}
    ),
    "meter_verdicts": pa.schema(
        {"vehicle_number": pa.int64(), "id": pa.int64(), "origin": TEXT, "read_at": TIME}
        | {"written": NUMBER, "used": NUMBER, "reason": TEXT}
    ),
}


@dataclass
class _Vehicle:
    facts: Row
    days: Floats
    shown: Floats
    origins: NDArray[Any]
    ids: NDArray[np.int64]
    # Distance since new at each point, and the days on which that is more than a guess.
    distance: Floats = field(init=False)
    is_sound: NDArray[np.bool_] = field(init=False)
    meter: Meter = field(init=False)

    @property
    def is_failure(self) -> NDArray[np.bool_]:
        return np.asarray(self.origins == "failure")


def _moment(days: float) -> datetime:
    return EPOCH + timedelta(seconds=round(days * 86_400, 3))


def _days(moment: datetime) -> float:
    return (moment - EPOCH) / timedelta(days=1)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def write_usage(stage: Stage) -> None:
    points = stage.arrays(
        "select vehicle_number, epoch_us(read_at) / 86400e6 as days, odometer, origin, id "
        "from meter_points"
    )
    fleets = defaultdict(list)
    given = [name for name, fleet in stage.settings.fleet.items() if fleet.subsystems]
    for facts in stage.rows(sql_file("metered_vehicles"), {"fleets": given}):
        first, end = np.searchsorted(
            points["vehicle_number"], facts["vehicle_number"] + np.arange(2)
        )
        own = (points[name][first:end] for name in ("days", "odometer", "origin", "id"))
        fleets[facts["fleet"]].append(_Vehicle(facts, *own))
    tables: dict[str, list[Row]] = {table: [] for table in SCHEMAS}
    for name, vehicles in fleets.items():
        _FleetUsage(stage, name, vehicles, tables).measure()
    for table, rows in tables.items():
        stage.write(table, pa.Table.from_pylist(rows, SCHEMAS[table]))


@dataclass
class _FleetUsage:
    stage: Stage
    name: str
    vehicles: list[_Vehicle]
    tables: dict[str, list[Row]]

    def measure(self) -> None:
        settings = self.stage.settings
        self.failure_days = np.sort(np.concatenate([v.days[v.is_failure] for v in self.vehicles]))
        self.until, self.gaps = self._observed_until(), self._gaps()
        self._read_meters()
        known = np.concatenate([v.distance[v.is_failure] for v in self.vehicles])
        is_metered = np.isfinite(known).sum() >= known.size / 2 and any(
            v.is_sound.any() for v in self.vehicles
        )
        daily_distance = settings.for_fleet(self.name).daily_distance
        self.unit = settings.distance_unit if is_metered or daily_distance else "days"
        self.monthly: Counter[np.datetime64] = Counter()
        self.since = self._logged_since() if is_metered else -np.inf
        unmeasured = 0
        for vehicle in self.vehicles:
            if is_metered and vehicle.is_sound.any():
                self._by_distance(vehicle)
            elif daily_distance or not is_metered:
                self._by_days(vehicle, daily_distance or 1.0)
            else:
                self._record(vehicle, vehicle.distance, {})
                unmeasured += 1
        if unmeasured and self.failure_days.size:
            self.stage.warn(
                "subsystem",
                self.name,
                "no_odometer",
                f"{counted(unmeasured, 'vehicle')} without an odometer reading gave no lives. "
                "Load readings, or set daily_distance.",
            )
        self.tables["monthly_use"] += [
            {"fleet": self.name, "month": month.item(), "unit": self.unit, "distance": distance}
            for month, distance in self.monthly.items()
        ]

    def _observed_until(self) -> float:
        as_of = self.vehicles[0].facts["as_of"]
        if as_of is None:
            return np.nan
        recorded = np.unique(self.failure_days.astype(np.int64)).tolist()
        if recorded and is_quiet(recorded, last_at := _moment(self.failure_days[-1]), as_of):
            self.stage.warn(
                "subsystem",
                self.name,
                "stale",
                f"Its failure records went quiet on {last_at:%Y-%m-%d}, so running lives stop "
                "there and are stale. Check that its exports still arrive.",
                "alert",
            )
            return float(self.failure_days[-1])
        return _days(as_of)

    def _gaps(self) -> Floats:
        gaps = gaps_in_log(self.failure_days)
        if len(gaps):
            first, last = map(_moment, gaps[np.diff(gaps).argmax()])
            self.stage.warn(
                "subsystem",
                self.name,
                "record_gap",
                f"No failure is recorded between {first:%Y-%m-%d} and {last:%Y-%m-%d}, which looks "
                "like missing records. Running lives stop at such a gap.",
            )
        return gaps

    def _logged_since(self) -> float:
        """The day of the first failure, if the vehicles can't have run until then without one."""
        metered = [vehicle for vehicle in self.vehicles if vehicle.is_sound.any()]
        if len(np.unique(self.failure_days.astype(np.int64))) < MIN_RECORD_DAYS:
            return -np.inf
        start = float(self.failure_days[0])
        spans = np.array(
            [
                np.interp([-np.inf, start, self.until], v.days[v.is_sound], v.distance[v.is_sound])
                for v in metered
            ]
        )
        is_from_new = np.array([self._new_at(vehicle) is not None for vehicle in metered])
        before, after = np.diff(spans).T
        if not begins_late(len(self.failure_days), before, after, is_from_new):
            return -np.inf
        self.stage.warn(
            "subsystem",
            self.name,
            "log_begins_late",
            f"Its failure records begin on {_moment(start):%Y-%m-%d}, long after its odometer "
            "readings, so earlier distance is not counted. Load earlier failures if there are any.",
        )
        return start

    def _read_meters(self) -> None:
        wall = to_wall((self.failure_days * DAY).astype(np.int64), self.stage.settings.timezone)
        dates = (wall // DAY).astype("datetime64[D]")
        is_monthly = dates.size >= 10 and bool((dates == dates.astype("datetime64[M]")).all())
        in_series = []
        for vehicle in self.vehicles:
            is_shown = np.isfinite(vehicle.shown)
            routine = is_shown & ~vehicle.is_failure
            in_series.append(routine if is_monthly and routine.sum() >= 3 else is_shown)
        pairs = list(zip(self.vehicles, in_series, strict=True))
        steps = np.concatenate([paces(v.days[used], v.shown[used]) for v, used in pairs])
        fleet_pace = None
        if steps.size >= MIN_FLEET_STEPS:
            fleet_pace = float(np.median(steps)), float(np.quantile(steps, 0.95, method="lower"))
        for vehicle, used in pairs:
            days, shown = vehicle.days, vehicle.shown
            vehicle.meter = meter = read_meter(
                days[used], shown[used], vehicle.is_failure[used], fleet_pace
            )
            vehicle.is_sound = used.copy()
            vehicle.is_sound[used] = ~meter.is_slip
            vehicle.distance = meter.at(days, REACH_DAYS)
            vehicle.distance[vehicle.is_sound] = meter.distance[~meter.is_slip]
            for point in np.flatnonzero(np.isfinite(shown) & ~used):
                self._place_monthly_failure(
                    vehicle, int(point), max(meter.pace, *fleet_pace or [0])
                )
            self._note_verdicts(vehicle, np.flatnonzero(used)[meter.is_new_meter])

    def _place_monthly_failure(self, vehicle: _Vehicle, point: int, fast_pace: float) -> None:
        """Believe the failure's own figure, on the meter then fitted, unless it is far out."""
        sound = np.flatnonzero(vehicle.is_sound)
        nearest = sound[np.abs(vehicle.days[sound] - vehicle.days[point]).argmin()]
        own = vehicle.shown[point] + vehicle.distance[nearest] - vehicle.shown[nearest]
        slack_days = MONTHLY_SLACK_DAYS + abs(vehicle.days[nearest] - vehicle.days[point])
        if abs(own - vehicle.distance[nearest]) <= slack_days * fast_pace:
            vehicle.distance[point], vehicle.is_sound[point] = own, True

    def _note_verdicts(self, vehicle: _Vehicle, new_meters: NDArray[np.int64]) -> None:
        for point in [*np.flatnonzero(np.isfinite(vehicle.shown) & ~vehicle.is_sound), *new_meters]:
            day = vehicle.days[point : point + 1]
            used = (
                vehicle.distance[point] if vehicle.is_failure[point] else vehicle.meter.at(day)[0]
            )
            if vehicle.is_sound[point]:
                reason = "the meter was replaced; distance carries on from the old one"
            elif np.isnan(used):
                reason = "out of line with its neighbour, and no reading beyond it shows why"
            else:
                reason = "out of line with the readings around it, which give the value used"
            self.tables["meter_verdicts"].append(
                {
                    "vehicle_number": vehicle.facts["vehicle_number"],
                    "id": int(vehicle.ids[point]),
                    "origin": vehicle.origins[point],
                    "read_at": _moment(day[0]),
                    "written": vehicle.shown[point],
                    "used": _known(used),
                    "reason": reason,
                }
            )

    def _new_at(self, vehicle: _Vehicle) -> datetime | None:
        sound = np.flatnonzero(vehicle.is_sound)
        return (
            _moment(vehicle.days[sound[0]]) if sound.size and vehicle.shown[sound[0]] == 0 else None
        )

    def _by_distance(self, vehicle: _Vehicle) -> None:
        is_used = vehicle.is_sound | (vehicle.is_failure & np.isfinite(vehicle.distance))
        days, distance = vehicle.days[is_used], vehicle.distance[is_used]
        # Readings that carry on after the failure log has stopped show no healthy running.
        if (days > self.until + 1).sum() >= 2:
            days = np.append(days[days < self.until], self.until)
            distance = np.append(distance[: len(days) - 1], vehicle.meter.at(days[-1:], np.inf))
        is_routine = ~vehicle.is_failure[is_used][: len(days)]
        latest = max(distance[is_routine][-1:].max(initial=0), distance[-1])
        first_use, new_at = float(distance.min()), self._new_at(vehicle)
        distance = np.minimum(np.maximum.accumulate(distance), latest)
        if days[0] < self.since:
            first_use, new_at = float(np.interp(self.since, days, distance)), None
            distance = np.append(first_use, distance[days > self.since])
            days = np.append(min(self.since, days[-1]), days[days > self.since])
        if days[-1] >= self.since:
            self._add_use(vehicle, days, distance)
        self._record(
            vehicle,
            vehicle.distance,
            {
                "new_at": new_at,
                "first_use": first_use,
                "last_at": _moment(days[-1]),
                "last_use": float(latest),
                "daily_use": vehicle.meter.recent_pace(),
            },
        )

    def _by_days(self, vehicle: _Vehicle, daily_use: float) -> None:
        facts, new_at = vehicle.facts, self._new_at(vehicle)
        if np.isnan(self.until):
            return self._record(vehicle, vehicle.distance, {})
        log_start = self.failure_days[0] if self.failure_days.size else self.until
        joined = facts["joined_at"]
        first = _days(new_at) if new_at else max(log_start, _days(joined) if joined else log_start)
        last = min(self.until, _days(facts["retired_at"])) if facts["retired_at"] else self.until
        first = min(first, last)
        self._add_use(vehicle, np.array([first, last]), np.array([0, last - first]) * daily_use)
        return self._record(
            vehicle,
            np.asarray(np.round(vehicle.days - first, 9) * daily_use),
            {
                "new_at": new_at,
                "first_use": 0.0,
                "last_at": _moment(last),
                "last_use": round(last - first, 9) * daily_use,
                "daily_use": daily_use,
            },
        )

    def _add_use(self, vehicle: _Vehicle, days: Floats, use: Floats) -> None:
        """Count it by month, apart from what falls in gaps in the log."""
        timezone = self.stage.settings.timezone
        first, last = (
            to_wall(np.rint(days[[0, -1]] * DAY).astype(np.int64), timezone)
            .astype("M8[us]")
            .astype("M8[M]")
        )
        months = np.arange(first, last + 2)
        edges = to_utc(months.astype("M8[us]").astype(np.int64), timezone) / DAY
        at_edges = np.interp(edges, days, use)
        at_edges[0] = use[0]
        for gap in self.gaps[(self.gaps[:, 0] < days[-1]) & (self.gaps[:, 1] > days[0])]:
            at_edges -= np.interp(np.clip(edges, *gap), days, use)
            stopped_use, resumed_use = np.interp(gap, days, use)
            self.tables["unlogged_use"].append(
                {"vehicle_id": vehicle.facts["vehicle_id"], "stopped_at": _moment(gap[0])}
                | {"stopped_use": stopped_use, "resumed_use": resumed_use}
            )
        self.monthly.update(dict(zip(months, np.diff(at_edges).round(6).tolist(), strict=False)))

    def _record(self, vehicle: _Vehicle, use: Floats, span: Row) -> None:
        identity = {
            "vehicle_id": vehicle.facts["vehicle_id"],
            "fleet": self.name,
            "unit": self.unit,
        }
        self.tables["vehicle_use"].append(identity | span)
        self.tables["failure_use"] += [
            {
                "failure_id": int(vehicle.ids[point]),
                "distance": _known(vehicle.distance[point]),
                "use": _known(use[point]),
            }
            for point in np.flatnonzero(vehicle.is_failure)
        ]
