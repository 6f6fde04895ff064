"""Rolling origins, and the score of allowances made at them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from carbarn.lifetimes.models.weibull import Floats
from carbarn.outages.models.calibration import FEWEST_DAYS, calibrate, why_uncalibrated
from carbarn.outages.models.daily_history import DailyHistory

USUAL_SPACING_DAYS = 30
USUAL_ORIGINS = 12
MOST_ORIGINS = 24
FEWEST_SCORED_DAYS = 14
# To score one month of a short history, an origin may have less behind it than a size needs.
FEWEST_PAST_DAYS = 56
# A record this far below the promise is more than bad luck.
SHORTFALL = 0.03


class Score(NamedTuple):
    days: int
    delivered: float
    mean_allowance: float
    pinball_loss: float


def rolling_origins(start: int, stop: int, horizon_days: int) -> range:
    """The first day to score after each origin, for records from day `start` until `stop`.

    Origins count on from the start, so that new records add to them and move none. They are never
    farther apart than the horizon, so that no day between them goes unscored. A long history is
    cut to its latest part, of a year at least.
    """
    month = min(stop - start - FEWEST_PAST_DAYS, USUAL_SPACING_DAYS)
    available = max(stop - start - FEWEST_DAYS, month)
    if available < FEWEST_SCORED_DAYS:
        return range(0)
    months = max(round(available / USUAL_SPACING_DAYS / USUAL_ORIGINS), 1)
    spacing = min(horizon_days, months * USUAL_SPACING_DAYS)
    origins = range(stop - available, stop, spacing)
    skipped = max(len(origins) - max(MOST_ORIGINS, 365 // spacing + 1), 0)
    return range(origins[skipped], stop, spacing)


def calibrated_allowances(
    history: DailyHistory,
    origins: Sequence[int],
    horizon_days: int,
    confidence: float,
    service: int | None = None,
) -> Floats:
    """How many vehicles may be out, judged at each origin from its past; NaN for no answer.

    `service` is the peak that was run, where use wears the vehicles.
    """
    allowances = np.full(len(origins), np.nan)
    for number, origin in enumerate(origins):
        vehicles = int(history.vehicles[origin - 1])
        past = history.between(0, origin).settled()
        past = past.serving(service) if service else past
        if vehicles and not why_uncalibrated(past, FEWEST_PAST_DAYS):
            with suppress(ValueError):
                allowances[number] = calibrate(past, horizon_days).allowance(vehicles, confidence)
    return allowances


def scored_days(history: DailyHistory, origins: range, horizon_days: int) -> NDArray[np.bool_]:
    """By origin and day."""
    days = np.arange(len(history))
    leads = days - np.array(origins, dtype=np.int64)[:, None]
    return (leads >= 0) & (leads < horizon_days) & history.is_counted & (days < origins.stop)


def pinball_loss(out: Floats, allowance: Floats, confidence: float) -> Floats:
    """The quantile loss: `confidence` for each vehicle short, 1 - `confidence` for each idle."""
    return np.maximum(confidence * (out - allowance), (1 - confidence) * (allowance - out))


def score(
    out: Floats, allowances: Floats, is_scored: NDArray[np.bool_], confidence: float
) -> Score:
    """`is_scored` is by origin and day. A day under several origins divides its weight."""
    weights = is_scored / np.maximum(is_scored.sum(0), 1)
    days = int(is_scored.any(0).sum())
    allowed = allowances[:, None]
    return Score(
        days=days,
        delivered=min(float((weights * (out <= allowed)).sum() / days), 1.0),
        mean_allowance=float((weights * allowed).sum() / days),
        pinball_loss=float((weights * pinball_loss(out, allowed, confidence)).sum() / days),
    )
