"""One daily history for a park, from the records of its types' fleets together."""

from dataclasses import dataclass, replace

import numpy as np

from carbarn.clean.models.outages import Outages
from carbarn.clean.peaks.availability import Peaks, out_at_peak, without_overlaps
from carbarn.clean.spells.staged import timed_outages
from carbarn.outages.histories import COUNTS, daily_history
from carbarn.outages.models.calibration import FEWEST_DAYS
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.sizing import Basis, Wear
from carbarn.parks.inputs import ParkInputs
from carbarn.settings.fleets import MINUTES_PER_DAY
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file


@dataclass(frozen=True)
class ParkRecords:
    history: DailyHistory
    basis: Basis
    availabilities: dict[str, float]  # by fleet, as seen at its peaks
    vehicles: dict[str, int]  # by fleet, on the last day
    wear: Wear


def park_records(stage: Stage, park: ParkInputs) -> ParkRecords | None:
    """Of the days that its fleets share. A type with its own models, or few days, takes no part."""
    names = sorted({kind.recorded_fleet for kind in park.all_types if kind.recorded_fleet})
    if not names:
        return None
    columns = stage.arrays(sql_file("fleet_days"), {"fleets": names})
    fleets = {}
    for number in np.unique(columns["fleet_number"]):
        own = {name: column[columns["fleet_number"] == number] for name, column in columns.items()}
        history = daily_history(own, stage.settings.for_fleet(names[number]))
        if history.recorded_days >= FEWEST_DAYS and own["vehicles"][-1]:
            fleets[names[number]] = int(own["day_number"][0]), history, own["seen_share"]
    first = max((start for start, _, _ in fleets.values()), default=0)
    stop = min((start + len(history) for start, history, _ in fleets.values()), default=0)
    if stop - first < FEWEST_DAYS:
        return None

    parts = {name: h.between(first - start, stop - start) for name, (start, h, _) in fleets.items()}
    pooled = DailyHistory(
        **{name: np.sum([getattr(p, name) for p in parts.values()], axis=0) for name in COUNTS},
        is_recorded=np.all([part.is_recorded for part in parts.values()], axis=0),
        is_counted=np.all([part.is_counted for part in parts.values()], axis=0),
    )
    if not pooled.is_counted.any():
        return None
    pooled = _counted_together(stage, park, list(parts), first, pooled)
    downtime = np.array([part.mean_out.sum() + 0.5 for part in parts.values()])
    seen = np.array([shares[first - start : stop - start] for start, _, shares in fleets.values()])
    doubts = {row["fleet"]: row for row in stage.rows("from fleet_corrections")}
    low, high = (
        float(np.average([doubts[name][side] for name in parts], weights=downtime))
        for side in ("downtime_low", "downtime_high")
    )
    whole = pooled.made_whole(np.average(seen, axis=0, weights=downtime) * seen.all(0))
    wears = {stage.settings.for_fleet(name).wear for name in parts}
    return ParkRecords(
        pooled,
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
    stage: Stage, park: ParkInputs, fleets: list[str], first_day: int, pooled: DailyHistory
) -> DailyHistory:
    """The types' worst moments seldom coincide, so their own peak counts can't be added up.

    Where a load chart needs fewer than at its peak, that many more may be out.
    """
    outages = Outages.joined([timed_outages(stage, fleet) for fleet in fleets])
    spans, days = (outages.left_at, outages.returned_at), first_day + np.arange(len(pooled))
    windows = _windows_by_slack(park) or {
        0: [peak for name in fleets for peak in stage.settings.for_fleet(name).peak_minutes]
    }
    peak_out, mean_out = out_at_peak(spans, days, without_overlaps(sorted(windows.pop(0))))
    for slack, steps in windows.items():
        if slack < pooled.vehicles.max():
            peak_out = np.maximum(peak_out, out_at_peak(spans, days, steps)[0] - slack)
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
