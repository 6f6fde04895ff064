"""How many vehicles a GTFS timetable keeps busy on its busiest date."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from carbarn.errors import InputError
from carbarn.readers.gtfs_feed import Route, Run, read_timetable
from carbarn.settings import Limits
from carbarn.wording import suggestion

SECONDS_PER_DAY = 86_400
# Timetables often let a trip arrive a little after the same vehicle's next one departs.
SLACK_SECONDS = 600


@dataclass(frozen=True)
class VehicleDemand:
    date: date
    peak: int
    is_lower_bound: bool  # some of that date's trips are in no block
    load_chart: list[tuple[int, int]]  # (minute from midnight, vehicles needed from then on)
    route_types: tuple[int, ...] = ()


def vehicle_demand(
    feed: Path,
    route_types: list[int] | None = None,
    routes: list[str] | None = None,
    layover_minutes: float = 0.0,
    limits: Limits | None = None,
) -> VehicleDemand:
    """Vehicles in use through the calendar day that needs the most at once.

    A block holds a vehicle from its first departure until its last arrival. A trip in no block
    holds one for its own length plus the layover. Times past 24:00 count on the next date.
    The load chart starts at minute 0 and stays within the day.
    """
    timetable = read_timetable(feed, (limits or Limits()).unpacked_mb)
    chosen = _chosen_routes(feed, timetable.routes, route_types, routes)
    runs_by_service: dict[str, list[Run]] = defaultdict(list)
    for run in timetable.runs:
        if run.route_id in chosen:
            runs_by_service[run.service_id].append(run)
    services_by_day: dict[int, frozenset[str]] = defaultdict(frozenset)
    for service in runs_by_service:
        for day in timetable.service_days.get(service, ()):
            services_by_day[day] |= {service}

    layover = round(layover_minutes * 60)
    latest = max((run.arrives for runs in runs_by_service.values() for run in runs), default=0)
    days_spanned = (latest + layover) // SECONDS_PER_DAY + 1
    # Most dates repeat another's services, so each combination is counted once.
    duties = {
        services: _duties((run for name in services for run in runs_by_service[name]), layover)
        for services in {frozenset[str](), *services_by_day.values()}
    }
    first_day_with: dict[tuple[frozenset[str], ...], int] = {}
    for day in sorted({day + later for day in services_by_day for later in range(days_spanned)}):
        recent = tuple(services_by_day.get(day - ago, frozenset()) for ago in range(days_spanned))
        first_day_with.setdefault(recent, day)

    def in_use(recent: tuple[frozenset[str], ...]) -> NDArray[np.int64]:
        spans = np.concatenate([duties[s] - ago * SECONDS_PER_DAY for ago, s in enumerate(recent)])
        starts, ends = np.clip(spans, 0, SECONDS_PER_DAY).T
        size = SECONDS_PER_DAY + 1
        changes = np.bincount(starts, minlength=size) - np.bincount(ends, minlength=size)
        return np.asarray(changes.cumsum()[:-1].reshape(-1, 60).max(axis=1))

    charts = {recent: in_use(recent) for recent in first_day_with}
    busiest = max(charts, key=lambda key: (charts[key].max(), charts[key].sum()), default=None)
    if busiest is None or not charts[busiest].any():
        raise InputError(
            f"{feed.name} schedules no trip on the chosen routes on any date. Check "
            "gtfs.route_types and gtfs.routes, and the feed's calendar."
        )
    chart = charts[busiest]
    counted_runs = [run for services in busiest for s in services for run in runs_by_service[s]]
    return VehicleDemand(
        date=date.fromordinal(first_day_with[busiest]),
        peak=int(chart.max()),
        is_lower_bound=any(not run.block_id for run in counted_runs),
        load_chart=[(int(m), int(chart[m])) for m in np.flatnonzero(np.diff(chart, prepend=-1))],
        route_types=tuple(sorted({chosen[run.route_id] for run in counted_runs})),
    )


def _chosen_routes(
    feed: Path, listed: list[Route], route_types: list[int] | None, names: list[str] | None
) -> dict[str, int]:
    """Route types by route id. A name is a route_id, or failing that a route_short_name."""
    present = sorted({route.route_type for route in listed})
    if route_types and not set(route_types) & set(present):
        raise InputError(
            f"{feed.name} has no route of type {', '.join(map(str, route_types))}. "
            f"Set gtfs.route_types to some of {present}."
        )
    of_type = [route for route in listed if not route_types or route.route_type in route_types]
    chosen = [] if names else of_type
    for name in names or ():
        found = [route for route in of_type if route.route_id == name]
        found = found or [route for route in of_type if route.short_name == name]
        if not found:
            known = [route.short_name or route.route_id for route in of_type]
            raise InputError(
                f'{feed.name} has no route "{name}"{" of those types" if route_types else ""}; '
                f"give gtfs.routes a route_id or route_short_name.{suggestion(name, known)}"
            )
        chosen += found
    return {route.route_id: route.route_type for route in chosen}


def _duties(runs: Iterable[Run], layover_seconds: int) -> NDArray[np.int64]:
    """The start and end of each stretch that takes one vehicle, on one service day."""
    spans: list[list[int]] = []
    blocks: dict[str, list[list[int]]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.departs, run.arrives)):
        if not run.block_id:
            spans.append([run.departs, max(run.arrives, run.departs) + layover_seconds])
        # Trips of one block that run side by side need a vehicle each, whatever the feed says.
        elif free := [
            span for span in blocks[run.block_id] if span[1] <= run.departs + SLACK_SECONDS
        ]:
            free[0][1] = max(free[0][1], run.arrives)
        else:
            blocks[run.block_id].append([run.departs, max(run.arrives, run.departs)])
    spans += [span for block in blocks.values() for span in block]
    return np.array(spans, dtype=np.int64).reshape(-1, 2)
