"""How many vehicles a GTFS timetable keeps busy on its busiest regular day."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from carbarn.clean.models import Flags, Integers
from carbarn.errors import InputError
from carbarn.settings.gtfs import Gtfs
from carbarn.timetable import routes
from carbarn.timetable.duties import duties, in_use
from carbarn.timetable.feed import SECONDS_PER_DAY, Route, Run, Timetable
from carbarn.timetable.regular_days import is_regular

Services = frozenset[str]

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class DayLoad:
    date: date
    peak: int
    load_chart: list[tuple[int, int]]  # (minute from midnight, vehicles needed from then on)


@dataclass(frozen=True)
class VehicleDemand(DayLoad):
    mode: str
    route_types: tuple[int, ...]
    lacks_blocks: bool
    # Trips that could not be counted, by what they lack.
    dropped: dict[str, int]
    # Rail routes whose trains count as one car, for want of a setting.
    uncoupled_routes: list[str]
    # A day that needs more, but is no regular day.
    special: DayLoad | None = None
    # The busiest regular day of the timetables that have ended, where it needed more.
    ended: DayLoad | None = None
    expired_on: date | None = None

    @property
    def is_lower_bound(self) -> bool:
        return self.lacks_blocks or bool(self.dropped)


class _Dates:
    """The chosen routes' load on each date of the feed, numbered from its first."""

    def __init__(self, timetable: Timetable, runs: list[Run], cars: dict[str, int], layover: int):
        self.runs: dict[str, list[Run]] = defaultdict(list)
        for run in runs:
            self.runs[run.service_id].append(run)
        by_day: dict[int, Services] = defaultdict(frozenset)
        for service in self.runs:
            for day in timetable.service_days.get(service, ()):
                by_day[day] |= {service}
        self.first = min(by_day, default=0)
        self.served_days = max(by_day, default=0) - self.first + 1
        spanned = (max((run.arrives for run in runs), default=0) + layover) // SECONDS_PER_DAY + 1
        # Each date's services, and those of the dates before it whose trips can reach into it.
        self.services = [
            tuple(by_day.get(day - ago, frozenset()) for ago in range(spanned))
            for day in range(self.first, self.first + self.served_days + spanned - 1)
        ]

        # Most dates repeat another's services, so each combination is worked out once.
        @cache
        def duties_of(services: Services) -> Integers:
            own = (run for name in services for run in self.runs[name])
            return duties(own, cars, layover, timetable.passes_24_hours)

        self.charts = {key: in_use([duties_of(s) for s in key]) for key in set(self.services)}
        facts = {
            key: (chart.max(), chart.sum(), min(_ends(timetable, key), default=0))
            for key, chart in self.charts.items()
        }
        self.peaks, self.minutes, self.valid_until = np.array([facts[k] for k in self.services]).T
        self.ordinals = self.first + np.arange(len(self.services))

    def busiest(self, among: Flags, from_day: int) -> int | None:
        """Of equal dates, the first from `from_day` on, or else the first."""
        days = np.flatnonzero(among & (self.peaks > 0))
        ranks = (self.ordinals[days] < from_day, -self.minutes[days], -self.peaks[days])
        return int(days[np.lexsort(ranks)[0]]) if len(days) else None

    def load(self, day: int) -> DayLoad:
        chart = self.charts[self.services[day]]
        steps = [(int(m), int(chart[m])) for m in np.flatnonzero(np.diff(chart, prepend=-1))]
        return DayLoad(date.fromordinal(self.first + day), int(chart.max()), steps)

    def busier(self, than: int, among: Flags, from_day: int) -> DayLoad | None:
        day = self.busiest(among & (self.peaks > self.peaks[than]), from_day)
        return None if day is None else self.load(day)

    def regular(self) -> Flags:
        found = np.zeros(len(self.peaks), dtype=bool)
        found[: self.served_days] = is_regular(self.peaks[: self.served_days])
        # A feed of nothing but scattered dates has no other days to go by.
        return found if self.peaks[found].any() else ~np.zeros_like(found)


def _ends(timetable: Timetable, recent: tuple[Services, ...]) -> list[int]:
    return [timetable.service_ends[s] + ago for ago, own in enumerate(recent) for s in own]


def vehicle_demand(timetable: Timetable, gtfs: Gtfs, as_of: date) -> VehicleDemand:
    """Vehicles in use through `gtfs.date`, or the busiest regular day of the current timetables.

    Times past 24:00 count on the next date. If every timetable has ended, the feed's last year
    stands in.
    """
    chosen = routes.chosen_routes(gtfs, timetable.routes)
    cars = routes.train_cars(gtfs, timetable.routes, chosen)
    runs = [run for run in timetable.runs if run.route_id in chosen]
    dates = _Dates(timetable, runs, cars, round(gtfs.layover_minutes * 60))
    if not dates.peaks.any():
        untimed = sum(route in chosen for route, _ in timetable.untimed)
        raise InputError(
            f"{gtfs.feed.name} schedules no trip on the chosen routes on any date. Check "
            "gtfs.route_types and gtfs.routes, and the feed's calendar."
            + f" stop_times.txt has no times for {untimed:,} of their trips."
            * bool(untimed)
        )
    today, regular = as_of.toordinal(), dates.regular()
    running = regular & (dates.peaks > 0)
    last_day = int(max(dates.valid_until[running].max(), dates.ordinals[running].max()))
    # At least a whole week is looked at, since a feed's last days may be a weekend.
    since = last_day - DAYS_PER_YEAR if last_day < today else min(today, last_day - 6)
    is_current = np.maximum(dates.valid_until, dates.ordinals) >= since
    if gtfs.date:
        day, special, ended = _given_day(dates, gtfs, gtfs.date), None, None
        since = gtfs.date.toordinal()
    else:
        day = dates.busiest(regular & is_current, today) or 0
        # An event of the past year is likely to come again.
        is_recent = dates.ordinals >= min(since, today - DAYS_PER_YEAR)
        special = dates.busier(day, ~regular & is_recent, today)
        ended = dates.busier(day, regular & ~is_current, today)
    counted = [run for services in dates.services[day] for s in services for run in dates.runs[s]]
    used = [chosen[name] for name in sorted({run.route_id for run in counted})]
    return VehicleDemand(
        **vars(dates.load(day)),
        mode=_mode(used, all(run.is_on_demand for run in counted)),
        route_types=tuple(sorted({route.route_type for route in used})),
        lacks_blocks=any(not run.block_id for run in counted),
        dropped=_dropped(timetable, chosen, since),
        uncoupled_routes=[
            route.short_name or route.route_id
            for route in used
            if routes.basic_type(route.route_type) in routes.RAIL_TYPES
            and route.route_id not in cars
        ],
        expired_on=date.fromordinal(last_day) if last_day < today and not gtfs.date else None,
        special=special,
        ended=ended,
    )


def _given_day(dates: _Dates, gtfs: Gtfs, given: date) -> int:
    day = given.toordinal() - dates.first
    if 0 <= day < len(dates.peaks) and dates.peaks[day]:
        return day
    first, last = (date.fromordinal(dates.first + n) for n in (0, dates.served_days - 1))
    raise InputError(
        f"{gtfs.feed.name} schedules no trip on the chosen routes on {given}. Set gtfs.date to a "
        f"day of service from {first} to {last}, or leave it out."
    )


def _mode(used: list[Route], is_all_on_demand: bool) -> str:
    if is_all_on_demand or all(r.route_type == routes.DEMAND_RESPONSE_TYPE for r in used):
        return "demand_response"
    types = {routes.basic_type(route.route_type) for route in used}
    return "bus" if types & routes.BUS_TYPES else "rail" if types & routes.RAIL_TYPES else "other"


def _dropped(timetable: Timetable, chosen: dict[str, Route], since: int) -> dict[str, int]:
    """Trips that may belong to the chosen routes' current timetables, and can't be placed."""
    known = {route.route_id for route in timetable.routes}
    lacking: Counter[str] = Counter()
    for trips, is_timed in ((timetable.runs, True), (timetable.untimed, False)):
        for route, service, *_ in trips:
            if timetable.service_ends.get(service, since) < since:
                continue
            if route not in known:
                lacking["no route in routes.txt"] += 1
            elif route in chosen and service not in timetable.service_ends:
                lacking["no service in the calendar"] += 1
            elif route in chosen and not is_timed:
                lacking["no first and last time in stop_times.txt"] += 1
    return dict(lacking)
