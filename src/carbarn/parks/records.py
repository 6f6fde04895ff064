"""One daily history for a park, from the records of its types' fleets together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from carbarn.clean.models.outages import Outages
from carbarn.clean.models.peak_counts import Peaks, out_at_peak
from carbarn.outages.histories import COUNTS, EPOCH, Columns, daily_history
from carbarn.outages.models.calibration import FEWEST_DAYS
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.sizing import Basis, Wear
from carbarn.parks.inputs import ParkInputs
from carbarn.settings import Settings
from carbarn.settings.fleets import MINUTES_PER_DAY
from carbarn.workspace.stage import Row


@dataclass(frozen=True)
class ParkRecords:
    history: DailyHistory
    first_day: date
    basis: Basis
    availabilities: dict[str, float]  # by fleet, as seen at its peaks
    vehicles: dict[str, int]  # by fleet, on the last day
    wear: Wear


def park_records(
    park: ParkInputs,
    settings: Settings,
    days: dict[str, Columns],
    corrections: dict[str, Row],
    outages_of: Callable[[str], Outages],
) -> ParkRecords | None:
    """Of the days that its fleets share. `days` has their rows of fleet_days.sql."""
    fleets = {}
    for name, own in days.items():
        history = daily_history(own, settings.for_fleet(name))
        if history.recorded_days >= FEWEST_DAYS and own["vehicles"][-1]:
            fleets[name] = int(own["day_number"][0]), history, own["seen_share"]
    first = max((start for start, _, _ in fleets.values()), default=0)
    stop = min((start + len(history) for start, history, _ in fleets.values()), default=0)
    if stop - first < FEWEST_DAYS:
        return None

    parts = {name: h[first - start : stop - start] for name, (start, h, _) in fleets.items()}
    pooled = DailyHistory(
        **{name: np.sum([getattr(p, name) for p in parts.values()], axis=0) for name in COUNTS},
        is_recorded=np.all([part.is_recorded for part in parts.values()], axis=0),
        is_counted=np.all([part.is_counted for part in parts.values()], axis=0),
    )
    if not pooled.is_counted.any():
        return None
    windows = _windows_by_slack(park) or {
        0: [peak for name in parts for peak in settings.for_fleet(name).peak_minutes]
    }
    pooled = _counted_together(Outages.joined([*map(outages_of, parts)]), windows, first, pooled)
    downtime = np.array([part.mean_out.sum() + 0.5 for part in parts.values()])
    seen = np.array([shares[first - start : stop - start] for start, _, shares in fleets.values()])
    low, high = (
        float(np.average([corrections[name][side] for name in parts], weights=downtime))
        for side in ("downtime_low", "downtime_high")
    )
    whole = pooled.made_whole(np.average(seen, axis=0, weights=downtime) * seen.all(0))
    wears = {settings.for_fleet(name).wear for name in parts}
    return ParkRecords(
        pooled,
        EPOCH + timedelta(first),
        Basis(whole.settled(), park.given.horizon_days, downtime_bounds=(low, high)),
        {name: _availability(part.settled()) for name, part in parts.items()},
        {name: int(part.vehicles[-1]) for name, part in parts.items()},
        "use" if "use" in wears else "calendar",
    )


def _availability(settled: DailyHistory) -> float:
    # Half a day out stands in where a type was never out at the peak.
    out, vehicles = (
        daily[settled.is_counted].sum() for daily in (settled.mean_out, settled.vehicles)
    )
    return float(np.clip(1 - max(out, 0.5) / max(vehicles, 1), 0.01, 1))


def _counted_together(
    outages: Outages, windows: dict[int, Peaks], first_day: int, pooled: DailyHistory
) -> DailyHistory:
    """The types' worst moments seldom coincide, so their own peak counts can't be added up.

    Where a load chart needs fewer than at its peak, that many more may be out.
    """
    days = first_day + np.arange(len(pooled))
    peak_out, mean_out = out_at_peak(outages, days, windows.pop(0))
    for slack, steps in windows.items():
        if slack < pooled.vehicles.max():
            peak_out = np.maximum(peak_out, out_at_peak(outages, days, steps)[0] - slack)
    return replace(
        pooled,
        peak_out=np.minimum(peak_out, pooled.vehicles),
        mean_out=np.minimum(mean_out, pooled.vehicles),
    )


def _windows_by_slack(park: ParkInputs) -> dict[int, Peaks]:
    """The steps of the load chart's busiest day, by how far each is below its peak."""
    windows: dict[int, Peaks] = {}
    if busiest := max(park.load_chart, key=lambda step: step.required, default=None):
        for step in park.load_chart:
            if step.day == busiest.day and (step.required or not busiest.required):
                start = step.minute % MINUTES_PER_DAY
                window = start, start + round(60 * step.hours)
                windows.setdefault(busiest.required - step.required, []).append(window)
    return windows
