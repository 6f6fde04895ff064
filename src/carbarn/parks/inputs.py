"""A park's vehicle types and load chart, from its settings, the fitted fleets and its files."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from carbarn.errors import InputError
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.parks.models.k_out_of_n import mission_availability, steady_state_availability
from carbarn.parks.settings import Park, VehicleType, clock_minute
from carbarn.readers.user_table import read_user_table
from carbarn.settings import Settings
from carbarn.settings.fleets import MINUTES_PER_DAY
from carbarn.timetable.demand import VehicleDemand
from carbarn.wording import counted, suggestion
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

PUBLISHED = "published"
STEADY_STATE = "steady_state"
CALIBRATED = "calibrated"
OK = "ok"
METHODS = (PUBLISHED, STEADY_STATE)


@dataclass(frozen=True)
class ParkType:
    """Models are in hours. Where one is missing, `problem` says why."""

    name: str
    given: VehicleType
    owned: int
    failures: Weibull | None
    repairs: Weibull | None
    problem: str | None

    @property
    def recorded_fleet(self) -> str | None:
        """The fleet whose records speak for it, unless the settings replace their models."""
        return None if self.given.failures or self.given.repairs else self.given.fleet

    def availability(self, method: str, mission_hours: float, repair_hours: float) -> float:
        if self.failures is None or self.repairs is None:
            raise ValueError(self.problem)
        if method == STEADY_STATE:
            return steady_state_availability(self.failures, self.repairs)
        return mission_availability(self.failures, self.repairs, mission_hours, repair_hours)


@dataclass(frozen=True)
class LoadStep:
    day: str | None
    minute: int
    hours: float
    required: int


@dataclass(frozen=True)
class ParkInputs:
    name: str
    given: Park
    required: int
    all_types: list[ParkType]
    load_chart: list[LoadStep]

    @property
    def types(self) -> list[ParkType]:
        """Those that have both models."""
        return [kind for kind in self.all_types if not kind.problem]

    @property
    def owned(self) -> list[int]:
        return [kind.owned for kind in self.types]

    @property
    def problem(self) -> str | None:
        """Why nothing can be said of the park as a whole."""
        lacking = [k for k in self.all_types if k.problem and (k.owned or not self.types)]
        return f"type {lacking[0].name} has {lacking[0].problem}" if lacking else None

    def availabilities(self, method: str, *hours: float) -> list[float]:
        """`hours` are of the mission and of repairs, where they are not the park's own."""
        hours = hours or (self.given.mission_hours, self.given.repair_hours)
        return [kind.availability(method, *hours) for kind in self.types]

    def without_held(self, vehicles: list[int], availabilities: Sequence[float]) -> list[int]:
        """These vehicles without those held for preventive work: the least available ones."""
        left, to_hold = list(vehicles), self.given.in_preventive
        for index in sorted(range(len(left)), key=availabilities.__getitem__):
            held = min(to_hold, left[index])
            left[index] -= held
            to_hold -= held
        return left


def park_inputs(
    warn: Warn, name: str, park: Park, chart: list[LoadStep], fleets: dict[str, Row]
) -> ParkInputs:
    """`fleets` has each fleet's `vehicles`, `preventive_orders`, and fits by their model."""
    peak = max((step.required for step in chart), default=0)
    required = park.required or peak
    if not required:
        raise InputError(
            f"carbarn.toml: the load chart of park.{name} never needs a vehicle. Check it, or "
            f"set park.{name}.required."
        )
    if peak > required:
        warn(
            "load_above_required",
            f"Park {name} is sized for {required:,} vehicles, but its load chart peaks at "
            f"{peak:,}. Leave out `required` to size it for that peak.",
        )
    types = [_park_type(warn, name, *named, fleets) for named in park.types.items()]
    return ParkInputs(name, park, required, types, chart)


def _park_type(
    warn: Warn, park: str, name: str, given: VehicleType, fleets: dict[str, Row]
) -> ParkType:
    key = f"park.{park}.types.{name}"
    if given.fleet is not None and given.fleet not in fleets:
        raise InputError(
            f'carbarn.toml: {key}.fleet is "{given.fleet}", but no records or settings name '
            f"that fleet. Correct it, or add its records.{suggestion(given.fleet, fleets)}"
        )
    fleet = fleets.get(given.fleet or "", {})
    owned = (fleet["vehicles"] or 0) if given.owned is None else given.owned
    if fleet.get("preventive_orders") and not (given.failures and given.repairs):
        orders = counted(fleet["preventive_orders"], "preventive order")
        message = (
            f"Park {park} counts preventive work twice: in in_preventive, and in fleet "
            f"{given.fleet}'s models, which include {orders}. Set in_preventive to 0, or filter "
            "those orders out with `keep`."
        )
        warn("preventive_counted_twice", message)
    models: list[Weibull | None] = []
    problem = None
    for stated, model in ((given.failures, "interval"), (given.repairs, "duration")):
        fit = fleet.get(model, {"status": "no work orders"})
        if stated:
            models.append(Weibull(stated.shape, stated.scale))
        elif fit.get("shape"):
            models.append(Weibull(fit["shape"], fit["scale"] * 24))
        else:
            models.append(None)
            problem = problem or f"no {model} model in fleet {given.fleet} ({fit['status']})"
    if problem:
        message = (
            f"Type {name} of park {park} has {problem}, so figures that need it are left out. "
            f"Give {key}.failures and .repairs until there are enough records."
        )
        warn("no_model", message)
    if given.max_vehicles is not None and given.max_vehicles < owned:
        message = (
            f"Type {name} of park {park} is capped at {given.max_vehicles:,}, below the "
            f"{owned:,} owned. The cap applies to the mixed park; purchases keep all {owned:,}."
        )
        warn("capped_below_owned", message)
    return ParkType(name, given, owned, models[0], models[1], problem)


def load_chart(
    name: str, park: Park, settings: Settings, demand: VehicleDemand | None
) -> list[LoadStep]:
    if park.load_chart_file:
        return _read_load_chart(park.load_chart_file, settings)
    if demand and park.gtfs:
        return _steps(demand.date.isoformat(), demand.load_chart, park.gtfs.feed.name)
    points = sorted((clock_minute(time), count) for time, count in park.load_chart.items())
    return _steps(None, points, f"carbarn.toml: park.{name}.load_chart") if points else []


def _read_load_chart(path: Path, settings: Settings) -> list[LoadStep]:
    rows = read_user_table(
        path, settings, text=("day", "time"), numbers=("required",), required=("time", "required")
    )
    by_day: dict[str | None, list[tuple[int, int]]] = defaultdict(list)
    day = None
    for row in rows:
        # A day is often named only on its first row.
        day = day if row.values["day"] is None else str(row.values["day"])
        required = float(row.values["required"] or 0)
        if required < 0 or not required.is_integer():
            raise InputError(f"{row.where}: required is {required:g}. Give a whole number.")
        try:
            by_day[day].append((clock_minute(str(row.values["time"])), int(required)))
        except ValueError as error:
            raise InputError(f"{row.where}: {error}.") from None
    return [
        step for day, points in by_day.items() for step in _steps(day, sorted(points), path.name)
    ]


def _steps(day: str | None, points: list[tuple[int, int]], where: str) -> list[LoadStep]:
    """Each load holds until the next; the last holds until the day comes round to the first."""
    day_end = points[0][0] + MINUTES_PER_DAY
    if points[-1][0] > day_end or len(dict(points)) < len(points):
        raise InputError(
            f"{where} repeats a time or spans more than 24 hours{f' on {day}' if day else ''}. "
            "Give each time once; a file may have a `day` column for several days."
        )
    return [
        LoadStep(day, minute, (end - minute) / 60, required)
        for (minute, required), (end, _) in pairwise([*points, (day_end, 0)])
        if end > minute
    ]
