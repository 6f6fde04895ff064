"""The `calibrated` method: from a fleet's daily peak counts to the forecast for its horizon.

The share of the fleet that is out on a day is split three ways: the week's level, which is
forecast; the ordinary scatter of days within a week; and the excess of a mass outage. Whatever
part of that variation chance explains is then left to the binomials of the `OutageForecast`.
Variances here are multiples of the binomial's, at today's size and the forecast level.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from carbarn.clean.models import Flags, Floats
from carbarn.outages.models.daily_history import DailyHistory
from carbarn.outages.models.level_forecast import HISTORY_WEEKS, LevelForecast, forecast_levels
from carbarn.outages.models.outage_forecast import OutageForecast

# Twelve weeks, and a handful of outages, are the least that show a level and its scatter.
FEWEST_DAYS = 84
FEWEST_OUTAGES = 5
# A confidence that would leave fewer uncovered days than this in the records is beyond them.
FEWEST_BAD_DAYS = 2
# Beyond this many standard deviations above its neighbours, a day counts as a mass outage.
ORDINARY_LIMIT = 2.3
# A past day's weight halves in about two years, so that each season is seen more than once.
HALF_LIFE_WEEKS = 100
NEARBY_WEEKS = 9
# The odds of being out are forecast as fourth roots: seasons and trends multiply them, and a log
# is too harsh on zero.
POWER = 0.25
# Widens the variance that chance does not explain, since a few years show only some of it.
MARGIN = 1.25
HIGHEST_LEVEL = 0.98
RESAMPLES = 16
RESAMPLED_WEEKS = 4
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


@dataclass(frozen=True)
class _Weeks:
    """Rows are weeks, latest first; NaN is a day that does not count."""

    shares: Floats
    vehicles: Floats
    size: float  # today's fleet
    mean_to_peak: float  # vehicles out on average over the peak, divided by the most at once

    @property
    def chance_variance(self) -> float:
        """By chance alone, the most out at once varies less than the number out at one moment."""
        return max(self.mean_to_peak, 0.3)

    @cached_property
    def is_known(self) -> Flags:
        return ~np.isnan(self.shares)

    @cached_property
    def recency(self) -> Floats:
        """The weight of each day that counts."""
        weights = 0.5 ** (np.nonzero(self.is_known)[0] / HALF_LIFE_WEEKS)
        return np.asarray(weights / weights.sum())


def why_uncalibrated(settled: DailyHistory, fewest_days: int = FEWEST_DAYS) -> str | None:
    if settled.recorded_days < fewest_days:
        return (
            f"too little history: {settled.recorded_days} of the {fewest_days} days that it needs"
        )
    if (outages := settled.outages.sum()) < FEWEST_OUTAGES:
        return f"too few outages: {outages:.0f} of the {FEWEST_OUTAGES} that it needs"
    return None


def calibrate(settled: DailyHistory, horizon_days: int, bunching: float = 1.0) -> OutageForecast:
    """The forecast for a service day picked at random from the next `horizon_days`.

    `bunching` is how many more vehicles are out, on average, at the busiest time of the peak than
    over all of it. It matters only for a fleet of another size than today's.
    """
    weeks = _in_weeks(settled)
    return _forecasts(weeks, weeks.shares[None], horizon_days, bunching)[0]


def resampled_forecasts(
    settled: DailyHistory, horizon_days: int, bunching: float
) -> list[OutageForecast]:
    """The forecasts from a block bootstrap of days around their local level."""
    weeks = _in_weeks(settled)
    local = _slow_level(weeks.shares)[:, None]
    spread = np.sqrt((local + 0.1 / weeks.size) / np.nan_to_num(weeks.vehicles, nan=weeks.size))
    residuals = np.nan_to_num((weeks.shares - local) / spread)[~np.isnan(weeks.shares).all(1)]
    rng, order = np.random.default_rng(0), np.arange(len(local))
    starts = np.array([rng.integers(len(residuals), size=len(local)) for _ in range(RESAMPLES)])
    drawn = (starts[:, order // RESAMPLED_WEEKS] + order % RESAMPLED_WEEKS) % len(residuals)
    shares = np.clip(local + spread * residuals[drawn], 0, 1) + 0 * weeks.shares
    return _forecasts(weeks, shares, horizon_days, bunching)


def _slow_level(shares: Floats) -> Floats:
    """A 13-week moving mean, flattened by as much of it as is noise."""
    overall = _mean(shares)
    month, quarter = (_moving_mean(shares[None], weeks)[0] for weeks in (5, 13))
    # With noise alone, the two means differ by 8/5 of the longer one's variance.
    noise = _mean((month - quarter) ** 2) * 5 / 8
    signal_share = max(1 - 2 * noise / max(_mean((quarter - overall) ** 2), 1e-18), 0)
    return np.asarray(overall + signal_share * (quarter - overall))


def _in_weeks(history: DailyHistory) -> _Weeks:
    if not history.is_counted.any():
        raise ValueError("no service day has complete records")

    def by_week(daily: Floats) -> Floats:
        weeks = min(len(daily) // 7, HISTORY_WEEKS)
        return np.where(history.is_counted, daily, np.nan)[::-1][: weeks * 7].reshape(weeks, 7)

    vehicles, peak_out = by_week(history.vehicles), by_week(history.peak_out)
    if np.isnan(vehicles).all():
        raise ValueError("no recent service day has complete records")
    total = np.nansum(peak_out)
    return _Weeks(
        shares=np.minimum(peak_out / vehicles, 1),
        vehicles=vehicles,
        size=float(history.vehicles[history.is_counted][-1]),
        mean_to_peak=min(float(np.nansum(by_week(history.mean_out)) / total), 1) if total else 1,
    )


def _forecasts(
    weeks: _Weeks, shares: Floats, horizon_days: int, bunching: float
) -> list[OutageForecast]:
    """One for each of a stack of `shares`, which stand in turn for those of `weeks`."""
    ordinary = _without_mass_outages(shares, weeks)
    futures = _future_levels(weeks, ordinary, horizon_days)
    nearby = _moving_mean(ordinary, NEARBY_WEEKS)[..., None]
    return [
        _forecast(weeks, bunching, *each)
        for each in zip(shares, ordinary, nearby, futures, strict=True)
    ]


def _forecast(
    weeks: _Weeks,
    bunching: float,
    shares: Floats,
    ordinary: Floats,
    local: Floats,
    future: tuple[Floats, Floats, float],
) -> OutageForecast:
    is_known, recency = weeks.is_known, weeks.recency
    # Half an outage stands in where none was ever seen at the peak.
    overall = max(float(_mean(shares)), 0.5 / float(weeks.vehicles[is_known].sum()))
    levels, level_weights, weekly_noise = future
    level = min(max(float(level_weights @ levels), overall / 20), HIGHEST_LEVEL)
    unit = math.sqrt(level * (1 - level) / weeks.size)
    level_shifts = (levels - level_weights @ levels) / unit
    level_variance = max(float(level_weights @ level_shifts**2), 1e-12)
    weekly_noise = min(weekly_noise / unit**2, level_variance)

    # Past days are rescaled to the forecast level and to today's size.
    floor = overall / (1 + 5 * overall * weeks.size)
    then, now = np.minimum(local + floor, HIGHEST_LEVEL), min(level + floor, HIGHEST_LEVEL)
    scale = unit * (then / now) ** 0.75
    scale = scale * np.sqrt((1 - then) / (1 - now) * weeks.size / weeks.vehicles)

    within = (ordinary - _mean(ordinary, 1)[:, None]) / scale
    within_variance = float(recency @ within[is_known] ** 2)
    by_weekday = max(float(_mean(_mean(within, 0) ** 2)) - within_variance / len(within), 0)
    scatter = max(within_variance - by_weekday + weekly_noise, 1e-6)
    error = 3 * within_variance**2 * (recency @ recency) + 4 * weekly_noise**2 / min(len(local), 45)
    scatter = _shrunk_to(weeks.chance_variance, scatter, max(float(error) / scatter**2, 1e-6))
    dispersion = min(max(scatter, 0.05), 1)

    # The shared variation takes the shape of past days as far as those show it.
    shared_daily = MARGIN * max(scatter - dispersion, 0) + by_weekday
    shared = shared_daily + MARGIN * (level_variance - weekly_noise)
    residuals = ((ordinary - local) / scale)[is_known]
    residuals -= recency @ residuals
    residual_variance = max(float(recency @ residuals**2), 1e-12)
    from_days = min(shared_daily, residual_variance)
    shrinkage = math.sqrt(from_days / residual_variance)
    excess = (shares - ordinary)[is_known] / unit
    # A mass outage is not chance, so it keeps its full height.
    days = (shrinkage + (1 - shrinkage) * excess / (excess + 1)) * residuals + excess
    days, day_weights = _binned(days, recency, 30)
    level_shifts *= math.sqrt(max(shared - from_days, 0) / level_variance)
    level_shifts, level_weights = _binned(level_shifts, level_weights, 24)
    combined, weights = _binned(
        np.add.outer(level_shifts, days).ravel(), np.outer(level_weights, day_weights).ravel(), 48
    )
    return OutageForecast(
        shares=np.clip(level + unit * combined, 0, 1),
        weights=weights,
        dispersion=dispersion,
        peak_excess=max(1 - weeks.mean_to_peak * bunching, 0),
        vehicles=weeks.size,
        mean_to_peak=max(weeks.mean_to_peak, 0.01),
    )


def _without_mass_outages(shares: Floats, weeks: _Weeks) -> Floats:
    """A stack of shares, with each day capped a little above the median of the weeks around it."""
    offset, least_spread = 0.4 / weeks.size, 0.3 / math.sqrt(weeks.size)
    roots = np.sqrt(shares + offset)
    overall = roots[:, weeks.is_known].mean(1, keepdims=True)
    by_weekday = np.nan_to_num(_mean(roots, 1) - overall)[:, None]
    nearby = np.sort(_windows(roots - by_weekday, 5))
    middles = (~np.isnan(nearby[0])).sum(1) // 2
    typical = nearby[:, np.arange(len(middles)), middles, None] + by_weekday
    distances = np.sort(np.abs(roots - typical)[:, weeks.is_known])
    farthest = 4 * distances[:, distances.shape[1] * 3 // 4, None] + least_spread
    spread = np.maximum(1.3 * np.minimum(distances, farthest).mean(1), least_spread)[:, None, None]
    cap = np.maximum((typical + ORDINARY_LIMIT * spread) ** 2, typical**2 + 2 / weeks.size)
    return np.asarray(np.minimum(shares, cap - offset))


def _future_levels(
    weeks: _Weeks, ordinary: Floats, horizon_days: int
) -> list[tuple[Floats, Floats, float]]:
    """For each of a stack of shares, as `_as_shares` gives them."""
    days_known = weeks.is_known.sum(1)
    by_weekday = np.nan_to_num(_mean(ordinary - _mean(ordinary, 2)[..., None], 1))[:, None]
    weekly = np.clip(_mean(ordinary - by_weekday, 2), 0, HIGHEST_LEVEL)
    weekly[:, days_known < np.median(days_known[days_known > 0]) / 2] = np.nan
    usual = _mean(weekly, 1)
    offsets = np.maximum(usual / 4, 0.4 / weeks.size)

    # What chance leaves to vary between weeks, after what it is seen to vary within them.
    level = weekly[..., None]
    binomial = np.maximum(_mean(level * (1 - level) / weeks.vehicles, (1, 2)), 1e-12)
    within = _mean((ordinary - by_weekday - level) ** 2, (1, 2)) / binomial
    between = np.maximum(
        weeks.chance_variance - within, within / max(days_known.max() - 1, 1)
    ).clip(0.05)
    relative_error = 3 * (within / between) ** 2 / days_known.sum() + 0.015

    forecasts = forecast_levels(
        (weekly / (1 - weekly) + offsets[:, None]) ** POWER,
        horizon_days,
        chance_variances=between * binomial * _slope(usual, offsets) ** 2,
        chance_freedoms=np.maximum(2 / relative_error, 3),
    )
    return list(map(_as_shares, forecasts, offsets.tolist()))


def _as_shares(forecast: LevelForecast, offset: float) -> tuple[Floats, Floats, float]:
    """Values and weights for a future week's mean share, and the short-lived part's variance."""

    def share_at(roots: Floats) -> Floats:
        odds = np.maximum(roots, 0) ** (1 / POWER) - offset
        return np.asarray(odds / (1 + odds))

    roots = forecast.means[..., None] + np.sqrt(forecast.variances)[..., None] * NODES
    weights = forecast.weights[..., None] * NODE_WEIGHTS / NODE_WEIGHTS.sum()
    centre = min(max(float((forecast.weights * share_at(forecast.means)).sum()), 0), HIGHEST_LEVEL)
    noise = forecast.noise_variance / _slope(centre, offset) ** 2
    return share_at(roots).ravel(), weights.ravel(), noise


def _slope(share: Any, offset: Any) -> Any:
    """Of the forecast root, against the share."""
    return POWER * (share / (1 - share) + offset) ** (POWER - 1) / (1 - share) ** 2


def _shrunk_to(expected: float, estimate: float, log_variance: float) -> float:
    """The posterior mean, from even odds that a variance is just what was expected."""
    surprise = math.log(estimate / expected) ** 2 / log_variance
    odds = math.sqrt(0.5 / log_variance) * math.exp(-surprise / 2)
    return estimate + odds / (1 + odds) * (expected - estimate)


def _mean(values: Floats, axis: int | tuple[int, int] | None = None) -> Any:
    """np.nanmean, without its cost or its warning about an empty slice."""
    is_known = ~np.isnan(values)
    if axis is None:
        known = values[is_known]
        return known.sum() / known.size if known.size else np.nan
    counts = is_known.sum(axis, dtype=np.float64)
    counts[counts == 0] = np.nan
    return values.sum(axis, where=is_known) / counts


def _moving_mean(stack: Floats, width: int) -> Floats:
    return np.asarray(_mean(_windows(stack, width), 2))


def _windows(stack: Floats, width: int) -> Floats:
    """For each week, the days of the `width` weeks centred on it."""
    padding = np.full((len(stack), width // 2, 7), np.nan)
    days = np.concatenate([padding, stack, padding], axis=1).reshape(len(stack), -1)
    return np.lib.stride_tricks.sliding_window_view(days, 7 * width, axis=1)[:, ::7]


def _binned(values: Floats, weights: Floats, bins: int) -> tuple[Floats, Floats]:
    """Fewer values with nearly the same distribution; bins widen towards the tails."""
    distances = values - weights @ values
    places = np.arcsinh(distances / (math.sqrt(weights @ distances**2) + 1e-12))
    places -= places.min()
    index = (places / (places.max() + 1e-12) * bins).astype(int)
    mass = np.bincount(index, weights)
    is_filled = mass > 1e-9
    means = np.bincount(index, weights * values)[is_filled] / mass[is_filled]
    return means, mass[is_filled] / mass[is_filled].sum()
