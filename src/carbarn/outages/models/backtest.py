"""Allowances made at past dates from the records until then, scored on the days that followed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from carbarn.clean.models import Flags, Floats
from carbarn.outages.models.calibration import FEWEST_DAYS, calibrate, why_uncalibrated
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.restatement import Restatement
from carbarn.outages.models.sizing import Wear

# Each origin costs a calibration, so there are about a year's worth, a month or more apart.
USUAL_SPACING_DAYS = 30
USUAL_ORIGINS = 12
MOST_ORIGINS = 24
FEWEST_SCORED_DAYS = 14
# To score one month of a short history, an origin may have less behind it than a size needs.
FEWEST_PAST_DAYS = 56
# A record this far below the promise is more than chance.
SHORTFALL = 0.03
TOO_SHORT = f"too little history: a backtest needs {FEWEST_PAST_DAYS + FEWEST_SCORED_DAYS} days"
NO_ALLOWANCES = "too few outages or service days at every past date"


class Score(NamedTuple):
    days: int
    delivered: float
    mean_spares: float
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


def pinball_loss(out: Floats, allowance: Floats, confidence: float) -> Floats:
    """The quantile loss: `confidence` for each vehicle short, 1 - `confidence` for each idle."""
    return np.maximum(confidence * (out - allowance), (1 - confidence) * (allowance - out))


def score(out: Floats, allowances: Floats, is_scored: Flags, confidence: float) -> Score:
    """`is_scored` is by origin and day. A day under several origins divides its weight."""
    weights = is_scored / np.maximum(is_scored.sum(0), 1)
    days = int(is_scored.any(0).sum())
    allowed = allowances[:, None]
    return Score(
        days=days,
        delivered=min(float((weights * (out <= allowed)).sum() / days), 1.0),
        mean_spares=float((weights * allowed).sum() / days),
        pinball_loss=float((weights * pinball_loss(out, allowed, confidence)).sum() / days),
    )


@dataclass(frozen=True)
class Backtest:
    """Allowances are the vehicles that may be out, by origin; NaN where a method had no answer."""

    history: DailyHistory
    horizon_days: int
    confidence: float
    # By day. A size is for one service, so it is scored only until that changes.
    service: Floats | None = None

    @cached_property
    def origins(self) -> range:
        return rolling_origins(*self.history.recorded_span(), self.horizon_days)

    @cached_property
    def is_scored(self) -> Flags:
        """By origin and day."""
        leads = np.arange(len(self.history)) - np.array(self.origins, dtype=np.int64)[:, None]
        is_known = self.history.is_counted & (np.arange(len(self.history)) < self.origins.stop)
        if self.service is not None:
            changes = np.cumsum(np.diff(self.service, prepend=0) != 0)
            is_known = is_known & (
                changes == changes[np.array(self.origins, dtype=np.int64) - 1, None]
            )
        return (leads >= 0) & (leads < self.horizon_days) & is_known

    @cached_property
    def vehicles(self) -> list[int]:
        """The fleet's size at each origin, or 0 where there is no day to score."""
        by_origin = zip(self.origins, self.is_scored, strict=True)
        return [int(self.history.vehicles[day - 1] * scored.any()) for day, scored in by_origin]

    def calibrated_allowances(
        self,
        wear: Wear,
        required_before: int | None,
        restatement_at: Callable[[int], Restatement] = lambda _: Restatement(),
    ) -> Floats:
        """`restatement_at` a day knows only the records before it."""
        allowances = np.full(len(self.origins), np.nan)
        for number, (origin, vehicles) in enumerate(zip(self.origins, self.vehicles, strict=True)):
            known = self.history[:origin]
            past = known.settled()
            if restatement := restatement_at(origin):
                past = restatement.applied(past, known.recorded_span()[0])
            past = past.for_service(required_before) if wear == "use" and required_before else past
            if vehicles and not why_uncalibrated(past, FEWEST_PAST_DAYS):
                with suppress(ValueError):
                    forecast = calibrate(past, self.horizon_days)
                    allowances[number] = forecast.allowance(vehicles, self.confidence)
        return allowances

    def record(self, allowances: Floats, why_none: str = NO_ALLOWANCES) -> dict[str, Any]:
        """A method's columns of the tables of backtests."""
        answered = ~np.isnan(allowances)
        record = {"promised": self.confidence, "origins": int(answered.sum()), "days": 0}
        if not answered.any():
            return record | {"status": why_none}
        out, is_scored = self.history.peak_out, self.is_scored[answered]
        found = score(out, allowances[answered], is_scored, self.confidence)
        return record | found._asdict() | {"status": "scored"}
