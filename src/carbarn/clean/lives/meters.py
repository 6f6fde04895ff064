"""Read each vehicle's odometer, and note the values that had to be repaired."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models import Flags, Floats, Integers
from carbarn.clean.models.odometer import MIN_FLEET_STEPS, Meter, paces, read_meter
from carbarn.time_units import DAY
from carbarn.workspace.local_time import EPOCH, to_wall
from carbarn.workspace.stage import Row

# Reports whose odometers are further apart than this are two failures, however soon they come.
REPEAT_DISTANCE = 100
# How far past its readings a failure's odometer is still filled in, at the vehicle's pace.
REACH_DAYS = 45
# Where failures are dated only by the month, their own odometers can be this far from the readings.
MONTHLY_SLACK_DAYS = 365


@dataclass
class Vehicle:
    """Its row of metered_vehicles, and its meter_points."""

    facts: Row
    days: Floats
    shown: Floats
    origins: NDArray[Any]
    ids: Integers
    counts_from_new: bool = True
    is_failure: Flags = field(init=False)
    # Distance since new at each point, and the days on which that is more than a guess.
    distance: Floats = field(init=False)
    is_sound: Flags = field(init=False)
    meter: Meter = field(init=False)

    def __post_init__(self) -> None:
        self.is_failure = np.asarray(self.origins == "failure")

    @property
    def reading_days(self) -> Floats:
        return np.asarray(self.days[self.is_sound & (self.origins == "reading")])

    @property
    def new_at(self) -> datetime | None:
        sound = np.flatnonzero(self.is_sound)
        return moment_of(self.days[sound[0]]) if sound.size and self.shown[sound[0]] == 0 else None


def moment_of(days: float) -> datetime:
    return EPOCH + timedelta(seconds=round(days * 86_400, 3))


def days_of(moment: datetime) -> float:
    return (moment - EPOCH) / timedelta(days=1)


def read_meters(vehicles: list[Vehicle], failure_days: Floats, timezone: str | None) -> list[Row]:
    """Fill in one fleet's distances, and return its rows of meter_verdicts."""
    if not any(np.isfinite(vehicle.shown).any() for vehicle in vehicles):
        none, no_flags = np.empty(0), np.empty(0, dtype=bool)
        for vehicle in vehicles:
            vehicle.meter = Meter(none, none, no_flags, no_flags, 0.0)
            vehicle.distance, vehicle.is_sound = vehicle.shown, np.isfinite(vehicle.shown)
        return []
    wall = to_wall((failure_days * DAY).astype(np.int64), timezone)
    dates = (wall // DAY).astype("datetime64[D]")
    is_monthly = dates.size >= 10 and bool((dates == dates.astype("datetime64[M]")).all())
    in_series = []
    for vehicle in vehicles:
        is_shown = np.isfinite(vehicle.shown)
        routine = is_shown & ~vehicle.is_failure
        in_series.append(routine if is_monthly and routine.sum() >= 3 else is_shown)
    pairs = list(zip(vehicles, in_series, strict=True))
    steps = np.concatenate([paces(v.days[used], v.shown[used]) for v, used in pairs])
    fleet_pace = None
    if steps.size >= MIN_FLEET_STEPS:
        fleet_pace = float(np.median(steps)), float(np.quantile(steps, 0.95, method="lower"))
    verdicts = []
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
            _place_monthly_failure(vehicle, int(point), max(meter.pace, *fleet_pace or [0]))
        verdicts += _verdicts(vehicle, np.flatnonzero(used)[meter.is_new_meter])
    return verdicts


def _place_monthly_failure(vehicle: Vehicle, point: int, fast_pace: float) -> None:
    """Believe the failure's own figure, on the meter then fitted, unless it is far out."""
    sound = np.flatnonzero(vehicle.is_sound)
    nearest = sound[np.abs(vehicle.days[sound] - vehicle.days[point]).argmin()]
    own = vehicle.shown[point] + vehicle.distance[nearest] - vehicle.shown[nearest]
    slack_days = MONTHLY_SLACK_DAYS + abs(vehicle.days[nearest] - vehicle.days[point])
    if abs(own - vehicle.distance[nearest]) <= slack_days * fast_pace:
        vehicle.distance[point], vehicle.is_sound[point] = own, True


def _verdicts(vehicle: Vehicle, new_meters: Integers) -> list[Row]:
    verdicts = []
    for point in [*np.flatnonzero(np.isfinite(vehicle.shown) & ~vehicle.is_sound), *new_meters]:
        day = vehicle.days[point : point + 1]
        used = vehicle.distance[point] if vehicle.is_failure[point] else vehicle.meter.at(day)[0]
        if vehicle.is_sound[point]:
            reason = "the meter was replaced; distance carries on from the old one"
        elif np.isnan(used):
            reason = "out of line with its neighbour, and no reading beyond it shows why"
        else:
            reason = "out of line with the readings around it, which give the value used"
        verdicts.append(
            {
                "vehicle_number": vehicle.facts["vehicle_number"],
                "id": int(vehicle.ids[point]),
                "origin": vehicle.origins[point],
                "read_at": moment_of(day[0]),
                "written": vehicle.shown[point],
                "used": None if np.isnan(used) else float(used),
                "reason": reason,
            }
        )
    return verdicts
