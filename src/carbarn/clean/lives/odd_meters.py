"""Meters that are wrong throughout: giving distances, stuck, always today's, or in tenths."""

import numpy as np

from carbarn.clean.lives.meters import Vehicle, moment_of
from carbarn.clean.models import Flags
from carbarn.clean.models.odometer import FAR_PACE, are_distances, in_tenths, paces, stuck_points
from carbarn.wording import counted, listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

WARNINGS = {
    "odometer_distances": "The readings of {which} rise and fall, so each is taken as the distance "
    "since the one before, and they are added up. Export the odometers themselves if you can.",
    "odometer_stuck": "The odometer stood still for over a month, while failures went on, on "
    "{which}. Those values are set aside, and the usual pace is used. Check these meters.",
    "odometer_current": "The records give one odometer whatever their date, probably today's, for "
    "{which}. Those values are set aside. Export the odometer at the time, or load readings.",
    "odometer_tenths": "The odometer runs about ten times too fast on {which}, and is taken to be "
    "in tenths. Check these meters.",
}


def mend_odd_meters(warn: Warn, vehicles: list[Vehicle]) -> list[Row]:
    """Correct each vehicle's `shown`, and give rows of meter_verdicts for what is set aside."""
    metered = [vehicle for vehicle in vehicles if np.isfinite(vehicle.shown).any()]
    odd: dict[str, list[Vehicle]] = {kind: [] for kind in WARNINGS}
    verdicts = []
    series = [(v.days[read], v.shown[read]) for v in metered for read in [v.origins == "reading"]]
    for vehicle, is_odd in zip(metered, are_distances(series), strict=True):
        vehicle.shown = vehicle.shown.copy()
        if is_odd:
            _add_up(vehicle)
            odd["odometer_distances"].append(vehicle)
        elif (is_stuck := stuck_points(vehicle.days, vehicle.shown, vehicle.is_failure)).any():
            own = vehicle.shown[vehicle.origins != "reading"]
            is_current = len(set(own[np.isfinite(own)])) == 1
            is_current &= not is_stuck[vehicle.origins == "reading"][:-3].any()
            odd["odometer_current" if is_current else "odometer_stuck"].append(vehicle)
            verdicts += _set_aside(vehicle, is_stuck)
    own_paces = list(map(_pace, metered))
    for vehicle, is_odd in zip(metered, in_tenths(own_paces), strict=True):
        if is_odd:
            vehicle.shown /= 10
            odd["odometer_tenths"].append(vehicle)
    if np.isfinite(own_paces).any() and np.nanquantile(own_paces, 0.25) > 1.5 * FAR_PACE:
        message = (
            f"Its odometers advance by {np.nanmedian(own_paces):,.0f} a day, which few vehicles "
            'run. If they are in tenths, add "(tenths)" to their header.'
        )
        warn("odometer_too_fast", message)
    for kind, found in odd.items():
        if ids := [vehicle.facts["vehicle_id"] for vehicle in found]:
            which = f"{counted(len(ids), 'vehicle')} ({listed(ids, 6)})"
            warn(kind, WARNINGS[kind].format(which=which))
    return verdicts


def _pace(vehicle: Vehicle) -> float:
    is_shown = np.isfinite(vehicle.shown)
    own = paces(vehicle.days[is_shown], vehicle.shown[is_shown])
    return float(np.median(own)) if own.size >= 2 else np.nan


def _add_up(vehicle: Vehicle) -> None:
    """The sum starts from an unknown distance, unless other records give true odometers."""
    is_reading = vehicle.origins == "reading"
    total = np.cumsum(vehicle.shown[is_reading]) + 1
    offsets = (vehicle.shown - np.interp(vehicle.days, vehicle.days[is_reading], total))[
        ~is_reading
    ]
    vehicle.counts_from_new = bool(np.isfinite(offsets).any())
    vehicle.shown[is_reading] = total + (np.nanmedian(offsets) if vehicle.counts_from_new else 0)


def _set_aside(vehicle: Vehicle, is_stuck: Flags) -> list[Row]:
    days, shown, written = vehicle.days, vehicle.shown, vehicle.shown.copy()
    shown[is_stuck] = np.nan
    pace, known = _pace(vehicle), np.flatnonzero(np.isfinite(shown))
    # A meter that starts again where it stopped has lost the distance between.
    for gap in np.flatnonzero(np.diff(np.cumsum(is_stuck)[known])):
        before, after = known[gap : gap + 2]
        expected, step = pace * (days[after] - days[before]), shown[after] - shown[before]
        stood_days = np.ptp(days[before:after][is_stuck[before:after]])
        if 0 <= step < expected - pace * stood_days / 2:
            shown[after:] += expected - step
    return [
        {"vehicle_number": vehicle.facts["vehicle_number"], "id": int(vehicle.ids[point])}
        | {"origin": vehicle.origins[point], "read_at": moment_of(days[point])}
        | {"written": written[point], "reason": "the same for over a month, while the vehicle ran"}
        for point in np.flatnonzero(is_stuck)
    ]
