"""What quicker work frees, where outages last only hours.

Vehicles that break down in one rush hour are out together even if each is back sooner, so the need
falls by less than the downtime does. As in a scenario, the outages are replayed, and

    spares + 1 = (recommended spares + 1) × (replayed spares + 1) / (recorded spares + 1)
"""

from collections.abc import Iterator

import numpy as np

from carbarn.clean.models.outages import Outages
from carbarn.clean.models.spells import DAY
from carbarn.clean.peaks.availability import out_at_peak, without_overlaps
from carbarn.clean.spells.staged import timed_outages
from carbarn.fleets.records import EPOCH, PLACES, WORK_TYPES
from carbarn.fleets.sizes import Recommendation
from carbarn.workspace.stage import Row, Stage

# Longer outages span the peaks, and the need follows their downtime.
BRIEF_DAYS = 1.0
# A large agency replays only its latest days, in which it has this many outages.
OUTAGES_TO_REPLAY = 100_000
FEWEST_DAYS, MOST_DAYS = 56, 1096
FEWEST_BAD_DAYS = 10


def replay_brief_work(
    stage: Stage, rows: list[Row], recommendations: dict[str, Recommendation], factor: float
) -> None:
    """Set vehicles_freed_if_shorter in those rows of work_types whose outages are brief."""
    brief: dict[str, list[Row]] = {}
    for row in rows:
        is_brief = row.get("spares") and row["mean_duration_days"] < BRIEF_DAYS
        if is_brief and recommendations[row["fleet"]].method == "calibrated":
            brief.setdefault(row["fleet"], []).append(row)
    for name, own in brief.items():
        best = recommendations[name]
        days, outages = _latest_days(best, len(brief)), timed_outages(stage, name)
        latest = outages[outages.returned_at > days[0] * DAY]
        for row, freed in zip(own, _freed(best, own, latest, days, factor), strict=True):
            row["vehicles_freed_if_shorter"] = freed


def _latest_days(best: Recommendation, fleets: int) -> np.ndarray:
    history = best.fleet.history
    assert history
    start, stop = history.recorded_span()
    counted = start + np.flatnonzero(history.is_counted[start:stop])
    daily_outages = max(float(history.outages[counted].mean()), 1)
    most = int(np.clip(OUTAGES_TO_REPLAY / fleets / daily_outages, FEWEST_DAYS, MOST_DAYS))
    return np.asarray(counted[-most:] + (best.fleet.first_day - EPOCH).days)


def _freed(
    best: Recommendation, rows: list[Row], outages: Outages, days: np.ndarray, factor: float
) -> Iterator[float]:
    settings = best.fleet.settings
    left_at, lengths = outages.left_at, outages.returned_at - outages.left_at
    # The mean of twice the days that may be missed is close to their quantile, and steadier.
    bad_days = max(round(2 * (1 - settings.confidence) * len(days)), FEWEST_BAD_DAYS)

    def spares(lengths: np.ndarray) -> float:
        peaks = without_overlaps(settings.peak_minutes)
        counts = out_at_peak((left_at, left_at + lengths.astype(np.int64)), days, peaks)[0]
        # A fractional size lies half a vehicle below the whole one, on average.
        return float(np.sort(counts)[-bad_days:].mean()) - 0.5

    recommended = best.forecast.fractional_size(best.required, settings.confidence) - best.required
    recorded = spares(lengths)
    for row in rows:
        is_own = PLACES[outages.work_type] == WORK_TYPES.index(row["category"])
        replayed = spares(np.where(is_own, factor * lengths, lengths))
        yield (recommended + 1) * (recorded - replayed) / (recorded + 1)
