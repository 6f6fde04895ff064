"""Simulated fleets that break the binomial's assumptions one at a time, and together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_DAY = pd.Timestamp("2021-01-04")
WARM_UP_DAYS = 100
ONE_MINUTE = ("08:00-08:01",)


@dataclass(frozen=True)
class Scenario:
    vehicles: int = 200
    days: int = 730
    interval: tuple[float, float] = (1.1, 15.0)  # Weibull shape and scale, in days
    duration: tuple[float, float] = (0.8, 1.2)
    tail: float = 0.0  # if set, durations are log-normal with this sigma, and the scale as median
    season: float = 0.0  # the yearly swing in the failure rate, in logs
    summer: float = 0.0  # the rise during one hot spell a year
    trend: float = 0.0  # growth of the rate per year
    wander: float = 0.0  # standard deviation of a drift in the rate
    wander_days: float = 90.0
    step: float = 0.0  # one lasting jump in the rate
    shocks_per_year: float = 0.0
    shock_share: float = 0.1  # of the fleet that a typical shock takes out
    shock_days: float = 2.0
    weekend: float = 1.0  # the rate at weekends
    rush: float = 1.0  # the rate in the rush hours
    unevenness: float = 0.0  # spread of the log rate between vehicles
    is_dates_only: bool = False
    peak: tuple[str, ...] = ("06:00-09:00", "15:00-19:00")


ROAD_CALLS = {"interval": (0.85, 7.0), "duration": (1.3, 0.1), "rush": 2.5}
CHERRY_DIESEL = {"interval": (1.2222, 9.72101), "duration": (0.74144, 2.5643)}

# The method's defaults were chosen on these.
DEVELOPMENT = {
    "steady": Scenario(),
    "steady, long repairs": Scenario(vehicles=400, **CHERRY_DIESEL),
    "seasons": Scenario(season=0.3),
    "mild seasons": Scenario(season=0.12, days=550, vehicles=120),
    "road calls, summers": Scenario(vehicles=120, summer=0.7, days=550, **ROAD_CALLS),
    "worsening": Scenario(trend=0.35),
    "improving": Scenario(trend=-0.35, days=450),
    "drift": Scenario(wander=0.2),
    "step": Scenario(step=0.4, days=550),
    "weather": Scenario(wander=0.35, wander_days=3),
    "common shocks": Scenario(shocks_per_year=12),
    "rare mass outages": Scenario(shocks_per_year=3, shock_share=0.35, shock_days=1.0),
    "heavy tails": Scenario(tail=1.7, duration=(1, 0.6)),
    "sparse": Scenario(vehicles=30, interval=(1, 90), duration=(0.8, 1.0)),
    "sparse road calls": Scenario(vehicles=60, interval=(1, 40), duration=(1.2, 0.08)),
    "dates only, weekdays": Scenario(is_dates_only=True, weekend=0.2, unevenness=0.5),
    "large, strong seasons": Scenario(vehicles=500, season=0.5, days=600),
    "large, doubling": Scenario(vehicles=500, trend=0.7, days=500),
    "large, drift": Scenario(vehicles=600, wander=0.3, wander_days=120),
    "daily weather": Scenario(vehicles=300, wander=0.6, wander_days=1, duration=(1, 0.4)),
    "storms": Scenario(shocks_per_year=6, shock_share=0.25, shock_days=4),
    "everything": Scenario(
        season=0.2, trend=0.15, shocks_per_year=6, tail=1.3, duration=(1, 0.7), weekend=0.5
    ),
}

# These had no part in choosing them.
HELD_OUT = {
    "steady, small": Scenario(vehicles=45, days=900, interval=(1.3, 12), duration=(0.7, 1.0)),
    "steady, large": Scenario(vehicles=900, days=600, interval=(1.0, 25), duration=(1.0, 2.0)),
    "strong seasons": Scenario(vehicles=300, days=1300, season=0.5, weekend=0.6),
    "seasons, 14 months": Scenario(vehicles=150, days=430, season=0.25, **CHERRY_DIESEL),
    "road calls, weather": Scenario(
        vehicles=250, days=800, summer=0.5, wander=0.25, wander_days=2, **ROAD_CALLS
    ),
    "ageing": Scenario(vehicles=120, days=1100, trend=0.25, unevenness=0.4),
    "fast worsening, 8 months": Scenario(vehicles=350, days=240, trend=0.8),
    "drift and a step down": Scenario(vehicles=260, wander=0.12, wander_days=45, step=-0.5),
    "monthly shocks": Scenario(vehicles=140, shocks_per_year=15, shock_share=0.07, shock_days=3),
    "two mass outages a year": Scenario(
        vehicles=80, days=1000, shocks_per_year=2, shock_share=0.5, shock_days=2.5
    ),
    "waiting for parts": Scenario(vehicles=320, days=900, tail=2.0, duration=(1, 0.4)),
    "sparse, seasons": Scenario(
        vehicles=18, days=1000, interval=(0.9, 60), duration=(0.7, 1.5), season=0.4
    ),
    "dates only, same-day repairs": Scenario(
        vehicles=100, duration=(0.7, 0.15), is_dates_only=True, season=0.2
    ),
    "all at once": Scenario(
        vehicles=500,
        days=900,
        season=0.15,
        trend=-0.1,
        wander=0.1,
        shocks_per_year=5,
        shock_share=0.15,
        tail=1.5,
        duration=(1, 0.5),
        rush=2.0,
    ),
}


def _hourly_rate(scenario: Scenario, hours: int, rng: np.random.Generator) -> np.ndarray:
    day = np.arange(hours) / 24 - WARM_UP_DAYS
    year_angle = 2 * np.pi * (day / 365.25 + rng.random())
    memory = np.exp(-1 / scenario.wander_days)
    drift = rng.normal(size=hours // 24)
    for today in range(1, len(drift)):
        drift[today] = memory * drift[today - 1] + np.sqrt(1 - memory**2) * drift[today]
    rate = np.exp(
        scenario.season * np.sin(year_angle)
        + scenario.summer * np.exp(4 * (np.cos(year_angle) - 1))
        + scenario.trend * (day - scenario.days / 2) / 365.25
        + scenario.wander * np.repeat(drift, 24)
        + scenario.step * (day > scenario.days * rng.uniform(0.3, 0.8))
    )
    is_rush = np.isin(np.arange(hours) % 24, [7, 8, 9, 16, 17, 18])
    is_weekend = np.floor(day) % 7 >= 5
    return rate * np.where(is_rush, scenario.rush, 1) * np.where(is_weekend, scenario.weekend, 1)


def simulate_orders(scenario: Scenario, seed: int) -> pd.DataFrame:
    """Work orders, as an export taken at the end of the last day would hold them."""
    rng = np.random.default_rng(seed)
    hours = (scenario.days + WARM_UP_DAYS) * 24
    clock = np.arange(hours + 1) / 24 - WARM_UP_DAYS
    wear = np.concatenate([[0], _hourly_rate(scenario, hours, rng).cumsum() / 24])
    toughness = np.exp(rng.normal(0, scenario.unevenness, scenario.vehicles))
    vehicle, now = np.arange(scenario.vehicles), np.full(scenario.vehicles, clock[0])
    parts = []
    while len(vehicle):
        life = scenario.interval[1] * rng.weibull(scenario.interval[0], len(vehicle))
        start = np.interp(np.interp(now, clock, wear) + life * toughness[vehicle], wear, clock)
        if scenario.tail:
            repair = np.minimum(rng.lognormal(0, scenario.tail, len(vehicle)), 500)
        else:
            repair = rng.weibull(scenario.duration[0], len(vehicle))
        now = start + scenario.duration[1] * repair
        parts.append((vehicle, start, now))
        vehicle, now = vehicle[now < scenario.days], now[now < scenario.days]
    for _ in range(rng.poisson(scenario.shocks_per_year * scenario.days / 365.25)):
        share = scenario.shock_share * rng.uniform(0.4, 1.6)
        hit = np.flatnonzero(rng.random(scenario.vehicles) < share)
        start = rng.uniform(0, scenario.days) + rng.uniform(0, 0.2, len(hit))
        parts.append((hit, start, start + rng.exponential(scenario.shock_days, len(hit))))
    vehicle, start, end = map(np.concatenate, zip(*parts, strict=True))
    unit = "D" if scenario.is_dates_only else "s"
    orders = pd.DataFrame(
        {
            "vehicle_id": vehicle,
            "started_at": (FIRST_DAY + pd.to_timedelta(start, "D")).floor(unit),
            "ended_at": (FIRST_DAY + pd.to_timedelta(end, "D")).floor(unit),
        }
    )
    orders.loc[end >= scenario.days, "ended_at"] = pd.NaT
    return orders[(start >= 0) & (start < scenario.days)].sort_values("started_at")
