"""The points of Felea's figures 3 to 8, on grids that follow each park's own settings."""

import math
from collections.abc import Iterator
from itertools import product

from carbarn.parks.inputs import METHODS, PUBLISHED, ParkInputs
from carbarn.parks.models.k_out_of_n import (
    equivalent_availability,
    park_availability,
    smallest_park,
)
from carbarn.parks.settings import EQUIVALENT
from carbarn.workspace.stage import Row

# With the paper's 100 and 10 hours, these take in every point that its text discusses.
MISSION_FACTORS = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10)
REPAIR_FACTORS = (0.5, 1, 1.4, 1.5, 2, 3)
LOAD_FACTORS = (0.25, 0.5, 0.75, 1, 1.25)
MOST_STEPS = 50


def availability_curves(park: ParkInputs) -> Iterator[Row]:
    """Figures 3 to 5."""
    working = park.without_held(park.owned, park.availabilities(PUBLISHED))
    reserve = sum(working) - park.required
    if park.problem or not any(park.owned):
        return

    def point(figure: int, mix: str, hours: tuple[float, float], reserve: int = reserve) -> Row:
        if mix == EQUIVALENT:
            vehicles, each = [park.required + reserve], [_equivalent(park, *hours)]
        else:
            vehicles, each = working, park.availabilities(PUBLISHED, *hours)
        return {
            "figure": figure,
            "mix": mix,
            "mission_hours": hours[0],
            "repair_hours": hours[1],
            "reserve": reserve,
            "availability": park_availability(park.required, vehicles, each),
        }

    times = _times_until_collapse(park, max(reserve, 0))
    for mix, time in product(("exact", EQUIVALENT), times):
        yield point(3, mix, (time, 0))
    reserves = _whole_steps(0, max(10, math.ceil(1.5 * reserve)))
    for time, spare in product(times[:: max(1, len(times) // 5)][1:5], reserves):
        yield point(4, EQUIVALENT, (time, 0), spare)
    for mix, repair, mission in product(("exact", EQUIVALENT), _repairs(park), _missions(park)):
        yield point(5, mix, (mission, repair))


def size_curves(park: ParkInputs) -> Iterator[Row]:
    """Figures 6 to 8."""
    given = park.given
    has_equivalent = not park.problem and any(park.owned)

    def point(figure: int, required: int, availability: float, **columns: object) -> Row:
        size = smallest_park(required, availability, given.target)
        return {
            "figure": figure,
            "method": PUBLISHED,
            "vehicle_type": EQUIVALENT,
            "required": required,
            "park_size": None if size is None else size + given.in_preventive,
            **columns,
        }

    if has_equivalent:
        loads = sorted({math.ceil(park.required * factor) for factor in LOAD_FACTORS})
        for figure, required, repair, mission in (
            *product([6], [park.required], _repairs(park), _missions(park)),
            *product([7], loads, [given.repair_hours], _missions(park)),
        ):
            availability = _equivalent(park, mission, repair)
            yield point(figure, required, availability, mission_hours=mission, repair_hours=repair)

    loads = sorted({park.required, *_whole_steps(1, math.ceil(park.required * 1.25))})
    hours = {"mission_hours": given.mission_hours, "repair_hours": given.repair_hours}
    for method in METHODS:
        each = park.availabilities(method)
        by_name = dict(zip((kind.name for kind in park.types), each, strict=True))
        if has_equivalent:
            by_name[EQUIVALENT] = equivalent_availability(park.owned, each)
        columns = {"method": method} | (hours if method == PUBLISHED else {})
        for (name, availability), required in product(by_name.items(), loads):
            yield point(8, required, availability, vehicle_type=name, **columns)


def _equivalent(park: ParkInputs, *hours: float) -> float:
    return equivalent_availability(park.owned, park.availabilities(PUBLISHED, *hours))


def _missions(park: ParkInputs) -> list[float]:
    return [round(park.given.mission_hours * factor, 9) for factor in MISSION_FACTORS]


def _repairs(park: ParkInputs) -> list[float]:
    return sorted({round(park.given.repair_hours * factor, 9) for factor in REPAIR_FACTORS})


def _times_until_collapse(park: ParkInputs, reserve: int) -> list[float]:
    """Round times from 0 until a park that repairs nothing has almost surely run short."""
    end = 0.01
    while end < 1e9:
        each = _equivalent(park, end, 0)
        if park_availability(park.required, [park.required + reserve], [each]) < 0.001:
            break
        end *= 1.2
    step = _round_step(end / MOST_STEPS, (1, 2.5, 5, 10))
    return [round(index * step, 9) for index in range(math.ceil(end / step) + 1)]


def _whole_steps(first: int, last: int) -> list[int]:
    step = round(_round_step(max(1, last / MOST_STEPS), (1, 2, 5, 10)))
    return [number for number in range(0, last + step, step) if number >= first]


def _round_step(at_least: float, mantissas: tuple[float, ...]) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(mantissa * power for mantissa in mantissas if mantissa * power >= at_least)
