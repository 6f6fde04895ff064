"""The trips and the calendar of a GTFS feed, zipped or in a folder."""

import csv
import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from carbarn.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Some feeds run until the year 9999. A week's pattern only repeats, so this loses nothing.
LONGEST_CALENDAR_DAYS = 20 * 366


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


@dataclass(frozen=True)
class Timetable:
    routes: list[Route]
    runs: list[Run]
    service_days: dict[str, set[int]]  # date ordinals, by service_id


class _Feed:
    """A feed's files, read as text."""

    def __init__(self, path: Path, unpacked_mb: float) -> None:
        self.path = path
        if path.is_dir():
            names = [file.relative_to(path).as_posix() for file in path.rglob("*.txt")]
        else:
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
                # zipfile never unpacks more than a member declares.
                if sum(member.file_size for member in archive.infolist()) > unpacked_mb * 1e6:
                    raise InputError(
                        f"{path.name} unpacks to more than {unpacked_mb:,g} MB. If that is "
                        "right, raise limits.unpacked_mb."
                    )
        members = [PurePosixPath(name) for name in names]
        folders = {member.parent for member in members if member.name.lower() == "trips.txt"}
        if len(folders) != 1:
            raise InputError(
                f"{path.name} holds {'several feeds' if folders else 'no trips.txt'}. Point "
                "gtfs.feed at one GTFS schedule feed, as a zip file or a folder."
            )
        self.members = {m.name.lower(): str(m) for m in members if m.parent in folders}
        self.where = path.name

    def rows(
        self, name: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
    ) -> Iterator[list[str]]:
        """The cells of these columns, unpadded; nothing if the feed lacks the file."""
        if name not in self.members:
            return
        if self.path.is_dir():
            with (self.path / self.members[name]).open("rb") as stream:
                yield from self._cells(name, stream, required, optional)
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.members[name]) as member:
                yield from self._cells(name, member, required, optional)

    def _cells(
        self, name: str, stream: IO[bytes], required: tuple[str, ...], optional: tuple[str, ...]
    ) -> Iterator[list[str]]:
        self.where = f"{name} in {self.path.name}"
        # Ids that are not UTF-8 stay distinct, and still match from file to file.
        text = io.TextIOWrapper(stream, "utf-8-sig", errors="surrogateescape", newline="")
        reader = csv.reader(text, skipinitialspace=True)
        header = [cell.strip().lower() for cell in next(reader, [])]
        if header and (missing := [column for column in required if column not in header]):
            raise InputError(f"{self.where} has no column {missing[0]}. Export the feed again.")
        places = [header.index(c) if c in header else len(header) for c in required + optional]
        blanks = [""] * (len(header) + 1)
        for cells in reader:
            padded = cells[: len(header)] + blanks
            wanted = [padded[place].strip() for place in places]
            if any(wanted):
                yield wanted


@lru_cache(maxsize=200_000)
def _seconds(clock: str) -> int:
    match = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", clock)
    if not match:
        raise ValueError(f'"{clock}" is not a time like 25:10:00')
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def _ordinal(day: str) -> int:
    try:
        return datetime.strptime(day.replace("-", ""), "%Y%m%d").toordinal()
    except ValueError:
        raise ValueError(f'"{day}" is not a date like 20240131') from None


def _whole(cell: str, column: str) -> int:
    if not cell.isdecimal():
        raise ValueError(f'{column} "{cell}" is not a whole number')
    return int(cell)


def _service_days(feed: _Feed) -> dict[str, set[int]]:
    days: dict[str, set[int]] = defaultdict(set)
    columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
    for service, start, end, *runs_on in feed.rows("calendar.txt", columns):
        first = _ordinal(start)
        last = min(_ordinal(end), max(first, date.today().toordinal()) + LONGEST_CALENDAR_DAYS)
        days[service] |= {day for day in range(first, last + 1) if runs_on[(day - 1) % 7] == "1"}
    columns_of_exceptions = ("service_id", "date", "exception_type")
    for service, day, exception in feed.rows("calendar_dates.txt", columns_of_exceptions):
        if exception not in ("1", "2"):
            raise ValueError(f'exception_type "{exception}" is neither 1 nor 2')
        (days[service].add if exception == "1" else days[service].discard)(_ordinal(day))
    return dict(days)


def _trip_times(feed: _Feed) -> dict[str, tuple[int, int]]:
    """Each trip's first departure and last arrival."""
    times: dict[str, tuple[int, int]] = {}
    columns = ("trip_id", "arrival_time", "departure_time")
    for trip, arrival, departure in feed.rows("stop_times.txt", columns):
        if arrival or departure:
            leaves, comes = _seconds(departure or arrival), _seconds(arrival or departure)
            first, last = times.get(trip, (leaves, comes))
            times[trip] = (min(first, leaves), max(last, comes))
    return times


def _runs(feed: _Feed) -> list[Run]:
    times = _trip_times(feed)
    departures: dict[str, set[int]] = defaultdict(set)
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for trip, start, end, headway in feed.rows("frequencies.txt", columns):
        if not (step := _whole(headway, "headway_secs")):
            raise ValueError(f"trip {trip} has a headway_secs of 0")
        departures[trip].update(range(_seconds(start), _seconds(end), step))
    runs = []
    trips = feed.rows("trips.txt", ("trip_id", "route_id", "service_id"), ("block_id",))
    for trip, route, service, block in trips:
        if trip in times:
            first, last = times.pop(trip)
            if trip in departures:
                # A template's runs overlap, so its one block_id cannot name their vehicles.
                runs += [Run(route, service, "", at, at + last - first) for at in departures[trip]]
            else:
                runs.append(Run(route, service, block, first, last))
    return runs


def read_timetable(path: Path, unpacked_mb: float) -> Timetable:
    where = path.name
    try:
        feed = _Feed(path, unpacked_mb)
        for needed in (["routes.txt"], ["stop_times.txt"], ["calendar.txt", "calendar_dates.txt"]):
            if not set(needed) & set(feed.members):
                raise InputError(f"{where} has no {needed[0]}. Export the whole feed again.")
        try:
            listed = feed.rows("routes.txt", ("route_id", "route_type"), ("route_short_name",))
            routes = [Route(id_, name, _whole(kind, "route_type")) for id_, kind, name in listed]
            return Timetable(routes, _runs(feed), _service_days(feed))
        except (ValueError, csv.Error) as error:
            raise InputError(f"{feed.where}: {error}. Mend it, or export it again.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"{where} cannot be read as a zip file ({error}). Download or export the feed again."
        ) from None
