"""A fleet's run-or-hold costs, as given or from its line's stations, and their sensitivity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path

from carbarn.errors import InputError
from carbarn.maintenance.models.run_or_hold import (
    ServiceCosts,
    expected_delayed_passengers,
    passenger_delay_cost,
)
from carbarn.maintenance.settings import Maintenance
from carbarn.readers.user_table import UserRow, read_user_table
from carbarn.settings import Settings
from carbarn.workspace.stage import Row

SHARES_TRIED = tuple(tenth / 10 for tenth in range(11))
FACTORS_TRIED = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
STATION_NUMBERS = (
    "distance_from_previous",
    "distance_from_start",
    "load",
    "boardings",
    "alightings",
)


@dataclass(frozen=True)
class ServiceRule:
    costs: ServiceCosts | None
    critical_reliability: float
    run_distance: float | None
    delayed_passengers: float | None


def service_rule(given: Maintenance, settings: Settings) -> ServiceRule:
    run_distance, passengers = given.run_distance, given.delayed_passengers
    if not given.has_costs:
        return ServiceRule(None, given.critical_reliability or 0.0, run_distance, None)
    if given.stations:
        run_distance, passengers = _read_line(
            given.stations, settings, given.delays_waiting_passengers
        )

    # The settings' own checks ensure that each cost is either given or can be derived.
    run_cost, delay_cost = given.run_cost, given.delay_cost
    if run_cost is None:
        run_cost = (given.cost_per_distance or 0) * (run_distance or 0)
    elif given.cost_per_distance:
        run_distance = run_cost / given.cost_per_distance
    if delay_cost is None:
        delay_cost = passenger_delay_cost(
            passengers or 0, given.headway_minutes or 0, given.value_of_time or 0
        )
    costs = ServiceCosts(
        run_cost=run_cost,
        repair_cost=given.repair_cost or 0,
        delay_cost=delay_cost,
        diagnosis_cost=given.diagnosis_cost or 0,
        removal_share=given.removal_share or 0,
        backup_reliability=given.backup_reliability or 0,
        backup_removal_share=given.backup_removal_share,
    )
    critical = given.critical_reliability
    return ServiceRule(
        costs,
        costs.critical_reliability if critical is None else critical,
        run_distance,
        passengers,
    )


def sensitivity(given: Maintenance, rule: ServiceRule) -> Iterator[Row]:
    """The paper's five parameters, each varied while the others stay at today's values."""
    costs = rule.costs
    if costs is None:
        return

    def row(parameter: str, value: float | None, factor: float | None, at: ServiceCosts) -> Row:
        return {
            "parameter": parameter,
            "value": value,
            "factor": factor,
            "delay_cost": at.delay_cost,
            "critical_reliability": at.critical_reliability,
        }

    for parameter in ("removal_share", "backup_reliability"):
        today = getattr(costs, parameter)
        for share in sorted({today, *SHARES_TRIED}):
            varied = replace(costs, **{parameter: share})
            factor = share / today if today else None
            yield row(parameter, share, factor, varied) | {"is_base": share == today}

    # The delay cost is the product of these three, so it scales with each even when given whole.
    for parameter, today in (
        ("value_of_time", given.value_of_time),
        ("delayed_passengers", rule.delayed_passengers),
        ("headway_minutes", given.headway_minutes),
    ):
        for factor in FACTORS_TRIED:
            varied = replace(costs, delay_cost=costs.delay_cost * factor)
            value = None if today is None else today * factor
            yield row(parameter, value, factor, varied) | {"is_base": factor == 1}


def _read_line(path: Path, settings: Settings, counts_waiting: bool) -> tuple[float, float]:
    """The length of a run, and the passengers that a removal delays."""
    stations = read_user_table(path, settings, text=("station",), numbers=STATION_NUMBERS)
    if len(stations) < 2:
        raise InputError(f"{path.name} lists fewer than two stations. Give one row per station.")
    distances = _segment_lengths(path, stations)
    boardings = [_number(station, "boardings", blank=0) for station in stations]
    if _has(stations, "load"):
        loads = [_number(station, "load") for station in stations[:-1]]
    elif _has(stations, "boardings") and _has(stations, "alightings"):
        loads = _loads_from_counts(stations, boardings)
    else:
        raise InputError(
            f"{path.name} gives no passengers. Add a load column (on board when leaving each "
            "station), or boardings and alightings."
        )
    if counts_waiting and not _has(stations, "boardings"):
        raise InputError(
            f"{path.name} has no boardings, which delays_waiting_passengers needs. Add that column."
        )
    waiting = boardings[1:] if counts_waiting else None
    return sum(distances), expected_delayed_passengers(distances, loads, waiting)


def _segment_lengths(path: Path, stations: list[UserRow]) -> list[float]:
    if _has(stations, "distance_from_previous"):
        if _number(stations[0], "distance_from_previous", blank=0):
            raise InputError(
                f"{stations[0].where}: the first station has a distance_from_previous. Leave it "
                "blank, and put each distance beside the station at its far end."
            )
        lengths = [_number(station, "distance_from_previous") for station in stations[1:]]
    else:
        has_marks = _has(stations, "distance_from_start")
        marks = [_number(stations[0], "distance_from_start", blank=0)]
        marks += [_number(station, "distance_from_start") for station in stations[1:] if has_marks]
        lengths = [far - near for near, far in pairwise(marks)]
    for station, length in zip(stations[1:], lengths, strict=False):
        if length < 0:
            raise InputError(
                f"{station.where}: distance_from_start goes down. List the stations in running "
                "order, or name the column distance_from_previous if that is what it holds."
            )
    if not sum(lengths):
        raise InputError(
            f"{path.name} gives the line no length. Add a column named distance_from_previous "
            "or distance_from_start."
        )
    return lengths


def _loads_from_counts(stations: list[UserRow], boardings: list[float]) -> list[float]:
    alightings = [_number(station, "alightings", blank=0) for station in stations]
    loads = list(accumulate(on - off for on, off in zip(boardings, alightings, strict=True)))[:-1]
    for station, load in zip(stations, loads, strict=False):
        # Averaged counts are rounded, so they can miss by a fraction of a passenger.
        if load < -1:
            raise InputError(
                f"{station.where}: more passengers have alighted than boarded. Check the counts, "
                "and list the stations in running order."
            )
    return [max(0.0, load) for load in loads]


def _has(stations: list[UserRow], column: str) -> bool:
    return any(station.values[column] is not None for station in stations)


def _number(station: UserRow, column: str, blank: float | None = None) -> float:
    value = blank if station.values[column] is None else station.values[column]
    if value is None or float(value) < 0:
        problem = "blank" if value is None else "negative"
        raise InputError(f"{station.where}: {column} is {problem}. Give a number of 0 or more.")
    return float(value)
