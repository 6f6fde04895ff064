"""Simulated depots that can be run again at any size, so that advice is scored by following it.

This shares no code with carbarn. Times are in days from FIRST_DAY, a Monday.
"""

import heapq
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

FIRST_DAY = pd.Timestamp("2022-01-03")
WARM_UP_DAYS = 154
WORN = 2.5


@dataclass(frozen=True)
class Depot:
    required: int = 80
    owned: int = 105
    spares_fail: bool = False
    failure_rate: float = 0.05  # per service day, for each vehicle that can fail
    repair_days: float = 3.0  # on average
    repair_law: tuple[str, float] = ("lognormal", 1.0)  # or "weibull" or "gamma", and its shape
    wait_days: float = 0.0  # on average, for parts, before work can begin
    bays: int | None = None
    inspections: int = 0  # each night, from 22:00 to 04:00
    weather: float = 0.1  # log spread of the failure rate, over five days at a time
    hours: tuple[float, float] = (6, 21)  # when breakdowns happen
    peaks: tuple[tuple[float, float], ...] = ((6, 9), (15, 19))
    days_a_week: int = 7
    is_weekday_shop: bool = False  # it works Monday to Friday, 06:00 to 22:00


@dataclass(frozen=True)
class Past:
    """How the depot's past differed from its future. Days count as the orders' do."""

    service: tuple[int, int] = (-WARM_UP_DAYS, 0)  # until this day, so many were required
    campaign: tuple[int, int, int] = (0, 0, 1)  # from and until; vehicles away for three weeks
    # Over 60 days from this one, so many worn vehicles give way to ones with teething faults.
    renewal: tuple[int, int] = (0, 0)

    def replaced_on(self, vehicle):
        day, count = self.renewal
        return day + 60 * vehicle // count if vehicle < count else None

    def wear(self, vehicle, now):
        """The vehicle's failure rate, over the usual one."""
        if (day := self.replaced_on(vehicle)) is None:
            return 1
        return WORN if now < day else 1 + (WORN - 1) * np.exp((day - now) / 45)


UNCHANGED = Past()


@dataclass(frozen=True)
class Export:
    days: int = 730
    is_dates_only: bool = False
    is_closed_only: bool = False
    booked_days: int = 0
    missing_days: range = range(0)


def _repair_lengths(depot, count, rng):
    law, shape = depot.repair_law
    lengths = {
        "lognormal": lambda size: rng.lognormal(0, shape, size),
        "weibull": lambda size: rng.weibull(shape, size),
        "gamma": lambda size: rng.gamma(shape, 1, size),
    }[law]
    return depot.repair_days * lengths(count) / lengths(400_000).mean()


def _shop_day(moment, work=0.0):
    """When a weekday shop that may begin at `moment` has done that much work."""
    while True:
        day = moment // 1
        moment, left = max(moment, day + 0.25), day + 22 / 24 - max(moment, day + 0.25)
        if day % 7 < 5 and left > work:
            return moment + work
        work, moment = work - max(left, 0) * (day % 7 < 5), day + 1


def operate(depot, days, seed, past=UNCHANGED):
    """Every order since the warm-up began: its vehicle, start, start of work, end and category."""
    rng = np.random.default_rng(seed)
    calendar = np.arange(-WARM_UP_DAYS, days)
    weather = np.repeat(rng.lognormal(-(depot.weather**2) / 2, depot.weather, len(calendar)), 5)
    exposed = depot.owned if depot.spares_fail else depot.required
    calendar = calendar[calendar % 7 < depot.days_a_week]
    service = np.where(calendar < past.service[0], past.service[1], exposed)
    most_wear = WORN if past.renewal[1] else 1
    faults = rng.poisson(
        service * depot.failure_rate * most_wear * weather[calendar + WARM_UP_DAYS]
    )
    moments = np.repeat(calendar, faults) + rng.uniform(*depot.hours, faults.sum()) / 24
    nights = np.repeat(calendar, depot.inspections) + 22 / 24
    overhauls = np.arange(*past.campaign[:2], 21 / past.campaign[2]) // 1 + 0.2
    events = pd.DataFrame({"at": np.concatenate([moments, nights, overhauls])})
    events["is_fault"] = events.index < len(moments)
    events["place"], events["pick"] = rng.random((2, len(events)))
    events["wait"] = rng.exponential(1, len(events)) * depot.wait_days
    events["length"] = _repair_lengths(depot, len(events), rng)

    ready, away, orders = list(range(depot.owned)), [], []
    bays_free_at = [-np.inf] * (depot.bays or 0)
    for now, is_fault, place, pick, wait, length in events.sort_values("at").to_numpy().tolist():
        while away and away[0][0] <= now:
            ready.append(heapq.heappop(away)[1])
        # A fault strikes one place in the service, which may have no vehicle in it.
        places = past.service[1] if now < past.service[0] else exposed
        if not ready or (is_fault and place * places >= len(ready)):
            continue
        vehicle = ready[int(pick * len(ready))]
        if is_fault and most_wear > 1 and rng.random() * WORN > past.wear(vehicle, now):
            continue
        ready.remove(vehicle)
        category = "corrective" if is_fault else "campaign" if now % 1 < 0.5 else "preventive"
        work, end = now, now + (21 if category == "campaign" else 0.25)
        if is_fault:
            work = max(now + wait, *bays_free_at[:1], now)
            end = work + length
            if depot.is_weekday_shop:
                work, end = _shop_day(work), _shop_day(work, length)
            if bays_free_at:
                heapq.heapreplace(bays_free_at, end)
        heapq.heappush(away, (end, vehicle))
        is_new = (day := past.replaced_on(vehicle)) is not None and now >= day
        orders.append((vehicle + depot.owned * is_new, now, work, end, category))
    columns = ["vehicle_id", "started_at", "work_started_at", "ended_at", "category"]
    return pd.DataFrame(orders, columns=columns)


@cache
def true_coverage(depot, days=15_000):
    """The share of service days on which `required` are ready all through the peaks."""
    orders = operate(depot, days, seed=1_000_003)
    left, back = np.sort(orders.started_at), np.sort(orders.ended_at)
    service = np.flatnonzero(np.arange(days) % 7 < depot.days_a_week)
    short_days = set()
    for opens, closes in np.array(depot.peaks) / 24:
        moments = np.append(service + opens, left[(opens < left % 1) & (left % 1 < closes)])
        out = np.searchsorted(left, moments, "right") - np.searchsorted(back, moments, "right")
        short_days |= set(moments[(depot.owned - out < depot.required) & (moments >= 0)] // 1)
    return 1 - len(short_days) / len(service)


def true_need(depot, near, confidence=0.95):
    """The smallest fleet with that coverage. `near` only shortens the search."""
    size = near
    while true_coverage(replace(depot, owned=size)) < confidence:
        size += 1
    while true_coverage(replace(depot, owned=size - 1)) >= confidence:
        size -= 1
    return size


def exported_orders(depot, export, seed, past=UNCHANGED):
    """Those opened in the last `export.days`, as they stood at the end of them."""
    orders, times = (
        operate(depot, export.days, seed, past),
        ["started_at", "work_started_at", "ended_at"],
    )
    orders = orders[(orders.started_at >= 0) & ~(orders.started_at // 1).isin(export.missing_days)]
    orders[times] = orders[times].where(orders[times] < export.days)
    if export.is_closed_only:
        orders = orders[orders.ended_at.notna()]
    ahead = np.arange(2 * export.booked_days)
    booked = {"vehicle_id": ahead % depot.owned, "started_at": export.days + ahead // 2 + 0.3}
    if export.booked_days:
        orders = pd.concat([orders, pd.DataFrame(booked).assign(category="preventive")])
    for column in times:
        moments = FIRST_DAY + pd.to_timedelta(orders[column], "D")
        orders[column] = moments.dt.floor("D" if export.is_dates_only else "min")
    return orders.reset_index(drop=True)


def exported_roster(depot, past):
    days = pd.Series([past.replaced_on(vehicle) for vehicle in range(depot.owned)], dtype=float)
    swaps = FIRST_DAY + pd.to_timedelta(days, "D")
    old = pd.DataFrame({"vehicle_id": swaps.index, "retired_on": swaps})
    new = pd.DataFrame({"vehicle_id": swaps.index + depot.owned, "entered_on": swaps}).dropna()
    return pd.concat([old, new])


def known_settings(depot, export):
    """The keys of [fleet.NAME] that the depot's own analyst would know to write."""

    def window(hours):
        return '"' + "-".join(f"{int(hour):02}:{round(hour % 1 * 60):02}" for hour in hours) + '"'

    weekdays = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"][: depot.days_a_week]
    return (
        f"required = {depot.required}\nhorizon_days = 180\nservice_days = {weekdays}\n"
        f"peak = [{', '.join(map(window, depot.peaks))}]\n"
        + 'wear = "calendar"\n' * depot.spares_fail
        + f"service_hours = {window(depot.hours)}\n" * export.is_dates_only
        + 'off_peak = ["preventive"]\n' * bool(export.is_dates_only and depot.inspections)
    )


DATES, CLOSED = Export(is_dates_only=True), Export(is_closed_only=True)
OTHER_PEAKS = {"hours": (4.5, 23), "peaks": ((7, 10), (13, 14.5), (16.5, 20.5))}
DEPOTS = {
    "owns far too many": (Depot(owned=140), Export()),
    "short of vehicles": (Depot(required=150, owned=160, failure_rate=0.07), Export()),
    "small": (Depot(required=14, owned=22, repair_law=("weibull", 0.8)), Export()),
    "spares fail too": (Depot(owned=130, spares_fail=True), Export()),
    "few bays": (Depot(bays=15, repair_law=("gamma", 1.5)), Export()),
    "waits for parts": (Depot(owned=120, wait_days=2.5), Export()),
    "weekdays only": (Depot(owned=115, days_a_week=5, failure_rate=0.08), Export()),
    "other peak hours": (Depot(failure_rate=0.2, repair_days=0.5, **OTHER_PEAKS), Export()),
    "nine months of records": (Depot(owned=120), Export(days=270)),
    "dates only, quick repairs": (
        Depot(
            required=120, owned=140, failure_rate=0.15, repair_days=0.25, repair_law=("gamma", 2)
        ),
        DATES,
    ),
    "dates only, other peak hours": (
        Depot(failure_rate=0.15, repair_days=0.6, repair_law=("weibull", 0.8), **OTHER_PEAKS),
        DATES,
    ),
    "dates only, weekdays, night work": (
        Depot(days_a_week=5, inspections=7, repair_days=1.5),
        DATES,
    ),
    "closed orders only": (Depot(owned=125, failure_rate=0.014, repair_days=18), CLOSED),
    "booked ahead": (Depot(), Export(booked_days=30)),
    "two months missing": (
        Depot(repair_days=6, failure_rate=0.03),
        Export(missing_days=range(560, 620)),
    ),
    "every cut at once": (
        Depot(owned=125, failure_rate=0.03, repair_days=8, inspections=4, days_a_week=6),
        Export(
            is_dates_only=True, is_closed_only=True, booked_days=20, missing_days=range(300, 345)
        ),
    ),
}
