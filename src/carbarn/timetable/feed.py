"""A GTFS feed's routes, trips and calendar."""

import csv
import zipfile
import zlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from carbarn.errors import InputError
from carbarn.settings.fleets import WEEKDAYS
from carbarn.timetable.files import FeedFiles, read_ordinal, read_seconds, read_whole

SECONDS_PER_DAY = 86_400
# Some feeds run until the year 9999. A week's pattern only repeats, so this loses nothing.
LONGEST_CALENDAR_DAYS = 20 * 366
# A trip that ends this much before it begins has passed midnight; less is a slip in its times.
WRAP_SECONDS = 6 * 3600
# Of all rows of frequencies.txt together, and of one row. Each departure is held in memory.
MOST_DEPARTURES = 1_000_000
LONGEST_FREQUENCY_HOURS = 48


class Route(NamedTuple):
    route_id: str
    short_name: str
    route_type: int


class Run(NamedTuple):
    """One departure of a trip, in seconds from the start of its service day."""

    route_id: str
    service_id: str
    block_id: str
    departs: int
    arrives: int
    is_on_demand: bool = False


@dataclass(frozen=True)
class Timetable:
    routes: list[Route]
    runs: list[Run]
    # The route_id and service_id of each trip whose length is unknown, and matters.
    untimed: list[tuple[str, str]]
    # By service_id, as date ordinals: the days on which it runs, and the last on which it is valid.
    service_days: dict[str, set[int]]
    service_ends: dict[str, int]
    passes_24_hours: bool


class _TripTimes:
    """What is kept of a trip's stops, which may come in any order."""

    __slots__ = ("earliest", "first", "is_on_demand", "last", "latest", "stops")

    def __init__(self, sequence: int, leaves: int, comes: int) -> None:
        self.first, self.last = (sequence, leaves), (sequence, comes)
        self.earliest, self.latest = leaves, comes
        self.stops, self.is_on_demand = 1, False

    def add(self, sequence: int, leaves: int, comes: int) -> None:
        self.stops += 1
        if sequence < self.first[0]:
            self.first = sequence, leaves
        elif sequence > self.last[0]:
            self.last = sequence, comes
        if leaves < self.earliest:
            self.earliest = leaves
        if comes > self.latest:
            self.latest = comes

    @property
    def has_one_time(self) -> bool:
        return self.stops < 2 and not self.is_on_demand

    def span(self) -> tuple[int, int]:
        leaves, comes = self.first[1], self.last[1]
        if leaves - comes > WRAP_SECONDS:
            return leaves, comes + SECONDS_PER_DAY
        return self.earliest, self.latest


def read_timetable(path: Path, unpacked_mb: float) -> Timetable:
    where = path.name
    try:
        feed = FeedFiles(path, unpacked_mb)
        for needed in (["routes.txt"], ["stop_times.txt"], ["calendar.txt", "calendar_dates.txt"]):
            if not set(needed) & set(feed.members):
                raise InputError(f"{where} has no {needed[0]}. Export the whole feed again.")
        try:
            listed = feed.rows("routes.txt", ("route_id", "route_type"), ("route_short_name",))
            routes = [Route(i, name, read_whole(kind, "route_type")) for i, kind, name in listed]
            times = _trip_times(feed)
            passes_24_hours = any(trip.latest > SECONDS_PER_DAY for trip in times.values())
            return Timetable(routes, *_runs(feed, times), *_calendar(feed), passes_24_hours)
        except (ValueError, csv.Error) as error:
            raise InputError(f"{feed.where}: {error}. Mend it, or export it again.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"{where} cannot be read as a zip file ({error}). Download or export the feed again."
        ) from None


def _calendar(feed: FeedFiles) -> tuple[dict[str, set[int]], dict[str, int]]:
    days: dict[str, set[int]] = defaultdict(set)
    ends: dict[str, int] = defaultdict(int)
    columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
    for service, start, end, *runs_on in feed.rows("calendar.txt", columns):
        first = read_ordinal(start)
        last = min(read_ordinal(end), max(first, date.today().toordinal()) + LONGEST_CALENDAR_DAYS)
        days[service] |= {day for day in range(first, last + 1) if runs_on[(day - 1) % 7] == "1"}
        ends[service] = max(ends[service], last)
    columns_of_exceptions = ("service_id", "date", "exception_type")
    for service, day, exception in feed.rows("calendar_dates.txt", columns_of_exceptions):
        if exception not in ("1", "2"):
            raise ValueError(f'exception_type "{exception}" is neither 1 nor 2')
        (days[service].add if exception == "1" else days[service].discard)(read_ordinal(day))
    # A calendar's end_date counts only as far as the week of the last day that is run.
    last_days = {service: max(own, default=0) for service, own in days.items()}
    return dict(days), {s: min(max(ends[s], last), last + 6) for s, last in last_days.items()}


def _trip_times(feed: FeedFiles) -> dict[str, _TripTimes]:
    times: dict[str, _TripTimes] = {}
    clocks = ("arrival_time", "departure_time")
    windows = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
    # The names that GTFS-Flex had before it joined the standard.
    early_windows = ("start_pickup_dropoff_window", "end_pickup_dropoff_window")
    rows = feed.rows(
        "stop_times.txt", ("trip_id",), ("stop_sequence", *clocks, *windows, *early_windows)
    )
    for trip, stop, arrival, departure, *window in rows:
        if is_timed := bool(arrival or departure):
            leaves, comes = read_seconds(departure or arrival), read_seconds(arrival or departure)
        elif len(ends := [read_seconds(clock) for clock in window if clock]) >= 2:
            leaves, comes = ends[0], ends[1] + SECONDS_PER_DAY * (ends[1] < ends[0])
        else:
            continue
        sequence = int(stop) if stop.isdecimal() else 0
        if trip in times:
            times[trip].add(sequence, leaves, comes)
        else:
            times[trip] = _TripTimes(sequence, leaves, comes)
        if not is_timed:
            times[trip].is_on_demand = True
    return times


def _departures(feed: FeedFiles) -> dict[str, set[int]]:
    departures: dict[str, set[int]] = defaultdict(set)
    total = 0
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for trip, start, end, headway in feed.rows("frequencies.txt", columns):
        if not (step := read_whole(headway, "headway_secs")):
            raise ValueError(f"trip {trip} has a headway_secs of 0")
        begins, ends = read_seconds(start), read_seconds(end)
        moments = range(begins, ends + SECONDS_PER_DAY * (ends < begins), step)
        if ends - begins > LONGEST_FREQUENCY_HOURS * 3600:
            raise ValueError(
                f"trip {trip} repeats from {start} to {end}, over the limit of "
                f"{LONGEST_FREQUENCY_HOURS} hours"
            )
        if (total := total + len(moments)) > MOST_DEPARTURES:
            raise ValueError(
                f"with trip {trip}, whose headway_secs is {step}, it passes the limit of "
                f"{MOST_DEPARTURES:,} departures"
            )
        departures[trip].update(moments)
    return departures


def _runs(feed: FeedFiles, times: dict[str, _TripTimes]) -> tuple[list[Run], list[tuple[str, str]]]:
    departures, runs, untimed, seen = _departures(feed), [], [], set()
    unended: list[Run] = []
    trips = feed.rows("trips.txt", ("trip_id", "route_id", "service_id"), ("block_id",))
    for trip, route, service, block in trips:
        if trip in seen:
            continue
        seen.add(trip)
        own = times.get(trip)
        if not own or (own.has_one_time and (trip in departures or not block)):
            untimed.append((route, service))
            continue
        first, last = own.span()
        if own.has_one_time:
            # Its block is busy as it departs, for however long.
            unended.append(Run(route, service, block, first, first + 1))
        elif trip in departures:
            # A template's runs overlap, so its one block_id cannot name their vehicles.
            runs += [Run(route, service, "", at, at + last - first) for at in departures[trip]]
        else:
            runs.append(Run(route, service, block, first, last, own.is_on_demand))
    runs += unended
    # A later trip of its block makes up for the missing time.
    last_of = {run[1:3]: run for run in sorted(runs, key=lambda run: run.departs) if unended}
    return runs, untimed + [run[:2] for run in unended if last_of[run[1:3]] is run]
