"""Write the simulated exports of the sample agency. No real vehicle or agency is behind them.

Run `python sample_data/generate_agency.py [FOLDER]`. It draws only on `Random.random`, the one
method whose sequence Python keeps the same from version to version.
"""

import csv
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple, TypeVar

SEED = 1979
START = datetime(2023, 1, 1)
TRAM_START = datetime(2024, 7, 1)
CHARGING_LOG_START = datetime(2024, 9, 1)
LATE_PAPERWORK = datetime(2024, 10, 1)
LIFTS_FAIL_FROM = datetime(2025, 5, 1)
END = datetime(2025, 6, 30, 23, 0)
# Vehicles run this long before the records begin, so that the first day is an ordinary one.
WARM_UP = timedelta(days=200)
ISO = "%Y-%m-%d %H:%M"
AMERICAN = "%m/%d/%Y %H:%M"

Item = TypeVar("Item")


class Life(NamedTuple):
    shape: float
    scale: float


# Days in service and out of it, set so that the fleets need spare ratios near 20%.
BUS_LIVES = {
    "diesel": (Life(1.2222, 24), Life(0.74144, 2.5643)),
    "electric": (Life(1.11141, 18), Life(0.9, 1.4)),
}
# Hours between failures and to repair, from Felea.
TRAM_LIVES_HOURS = {
    "ulf": (Life(0.97, 298), Life(1.4, 9.95)),
    "kt4d": (Life(1.135, 92.6), Life(1.03, 9.2)),
    "t4d": (Life(1.05, 81.4), Life(1.27, 14.5)),
}
# Miles between failures. The first three are Scranton's; the brakes are made to wear out.
LRV_LIVES_MILES = {
    "Doors": Life(0.83, 6756),
    "Electrical": Life(0.89, 7740),
    "Propulsion": Life(0.83, 7463),
    "Brakes": Life(3.0, 40_000),
}
# Job type, its share of bus outages, and its jobs as (description, subsystem).
BUS_JOBS = (
    ("PM-A", 0.22, (("A inspection", ""),)),
    ("PM-B", 0.08, (("B inspection", ""),)),
    ("ROAD CALL", 0.12, (("No power", "DRIVE"), ("Door stuck", "DOORS"), ("Low air", "BRAKES"))),
    (
        "REPAIR",
        0.58,
        (
            ("Reline brakes", "BRAKES"),
            ("Adjust door", "DOORS"),
            ("Coolant leak", "DRIVE"),
            ("No heat or A/C", "HVAC"),
            ("Body damage", "BODY"),
        ),
    ),
)
# What mechanics write where they give no code.
LIFT_NOTES = ("w/c lift wont stow", "Lift inop.", "ramp stuck, no leaks")
OTHER_NOTES = ("tranny slipping", "RR tyre flat", "batteries dead", "see notes")


@dataclass(frozen=True)
class Vehicle:
    number: str
    fleet: str
    model: str
    entered: datetime
    retired: datetime | None = None
    is_full_time: bool = True


class Order(NamedTuple):
    started: datetime
    ended: datetime
    vehicle: str
    job_type: str
    description: str
    subsystem: str


class Draws(Random):
    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random()

    def pick(self, items: Sequence[Item]) -> Item:
        return items[int(self.random() * len(items))]

    def life(self, model: Life) -> float:
        return model.scale * math.pow(-math.log(1 - self.random()), 1 / model.shape)


def roster() -> list[Vehicle]:
    def batch(first: int, count: int, fleet: str, model: str, entered: str) -> list[Vehicle]:
        day = datetime.fromisoformat(entered)
        return [Vehicle(f"{first + n:04}", fleet, model, day) for n in range(count)]

    swap = datetime(2024, 3, 1)
    return [
        *(Vehicle(f"{901 + n:04}", "diesel", "D40", datetime(2009, 6, 1), swap) for n in range(6)),
        *batch(1401, 60, "diesel", "D40", "2014-04-01"),
        *batch(1901, 48, "diesel", "D60", "2019-09-01"),
        *batch(2401, 6, "diesel", "D60", "2024-03-01"),
        *(
            Vehicle(f"{71 + n:04}", "diesel", "D40", datetime(2007, 5, 1), is_full_time=False)
            for n in range(3)
        ),
        *batch(7001, 44, "electric", "E40", "2021-05-01"),
        *batch(3401, 20, "lrv", "LRV", "2023-01-01"),
        *batch(5101, 8, "ulf", "ULF", "2009-01-01"),
        *batch(5201, 12, "kt4d", "KT4D", "1995-01-01"),
        *batch(5301, 14, "t4d", "T4D", "1994-01-01"),
    ]


def outages(
    draws: Draws, vehicle: Vehicle, lives: tuple[Life, Life], unit: timedelta, start: datetime
) -> Iterator[tuple[datetime, datetime]]:
    """Alternate between service and the shop. The last outage may end after the records do."""
    interval, duration = lives
    back = max(vehicle.entered, start - WARM_UP)
    while True:
        left = back + unit * draws.life(interval) * (1 if vehicle.is_full_time else 8)
        back = left + max(unit * draws.life(duration), timedelta(minutes=5))
        if left >= (vehicle.retired or END):
            return
        if back > start:
            yield max(left, start), min(back, vehicle.retired or back)


def bus_job(draws: Draws) -> tuple[str, str, str]:
    draw = draws.random()
    for job_type, share, jobs in BUS_JOBS:
        draw -= share
        if draw < 0:
            return job_type, *draws.pick(jobs)
    raise AssertionError("the job types' shares add up to less than 1")


def bus_orders(draws: Draws, bus: Vehicle) -> Iterator[Order]:
    """One outage in eight takes two orders, nested or overlapping, that cover it exactly."""
    for left, back in outages(draws, bus, BUS_LIVES[bus.fleet], timedelta(days=1), START):
        draw, third = draws.random(), (back - left) / 3
        extra = ("REPAIR", *draws.pick(BUS_JOBS[-1][2]))
        if draw < 0.06:
            yield Order(left + third, back - third, bus.number, *extra)
        elif draw < 0.125:
            yield Order(left + third, back, bus.number, *extra)
            back -= third
        yield Order(left, back, bus.number, *bus_job(draws))


def closed_on_friday(order: Order) -> Order:
    """Since LATE_PAPERWORK, a clerk has closed the week's finished orders at 15:00 on Friday."""
    day = (order.ended - timedelta(hours=15)).replace(hour=15, minute=0) + timedelta(days=1)
    friday = day + timedelta(days=(4 - day.weekday()) % 7)
    return order._replace(ended=friday) if order.ended >= LATE_PAPERWORK else order


def in_own_words(draws: Draws, order: Order) -> Order:
    """Some repairs have text and no code. From LIFTS_FAIL_FROM, the 2019 buses' lifts take more."""
    is_defective = order.vehicle.startswith("19") and order.started >= LIFTS_FAIL_FROM
    draw, lift_share = draws.random(), 0.4 if is_defective else 0.05
    if order.job_type != "REPAIR" or draw >= lift_share + 0.1:
        return order
    notes = LIFT_NOTES if draw < lift_share else OTHER_NOTES
    return order._replace(description=draws.pick(notes), subsystem="")


def write_charging_log(draws: Draws, buses: list[str], orders: list[Order], inbox: Path) -> None:
    """Each day, the buses that went out. A ready bus is kept as a spare on one day in six."""
    own = {bus: [order for order in orders if order.vehicle == bus] for bus in buses}
    rows = []
    for number in range((END - CHARGING_LOG_START).days + 1):
        pull_out = CHARGING_LOG_START + timedelta(days=number, hours=5)
        for bus in buses:
            is_out = any(order.started <= pull_out < order.ended for order in own[bus])
            if draws.random() > 1 / 6 and not is_out:
                rows.append([f"{pull_out:%Y-%m-%d}", bus])
    write_csv(inbox / "fuel-log.csv", ["Charged", "Bus No."], rows)


def write_bus_orders(draws: Draws, buses: list[Vehicle], inbox: Path) -> None:
    """One export a year. Each is taken on 31 December, and the next repeats that December."""
    header = ["WO No.", "Bus No.", "Out of Service", "Back in Service", "Job", "Work", "System"]
    orders = sorted(order for bus in buses for order in bus_orders(draws, bus))
    wording = Draws(SEED + 4)
    orders = [in_own_words(wording, order) for order in orders]
    electric = [bus.number for bus in buses if bus.fleet == "electric"]
    write_charging_log(Draws(SEED + 3), electric, orders, inbox)
    orders = [closed_on_friday(order) if order.vehicle in electric else order for order in orders]
    for year in range(START.year, END.year + 1):
        since, taken = datetime(year - 1, 12, 1), min(END, datetime(year, 12, 31, 23, 59))
        rows = [
            [
                f"W{10_000 + number}",
                order.vehicle,
                order.started.strftime(AMERICAN),
                order.ended.strftime(AMERICAN) if order.ended <= taken else "",
                *order[3:],
            ]
            for number, order in enumerate(orders)
            if order.ended >= since and order.started <= taken
        ]
        if year == 2024:
            rows += [
                draws.pick(rows),
                draws.pick(rows),
                ["W90001", "1417", "02/13/2024 09:10", "", "REPAIR", "Never closed", "BODY"],
                ["W90002", "1922", "05/21/2024 14:00", "05/12/2024 16:30", "REPAIR", "Mirror", ""],
                ["W90003", "7008", "see notes", "08/19/2024 11:45", "REPAIR", "Charger fault", ""],
                ["W90004", "", "10/15/2024 07:05", "10/15/2024 08:00", "REPAIR", "Wipers", ""],
                ["W90005", "SHOP", "11/18/2024 06:00", "11/22/2024 15:00", "REPAIR", "Lift", ""],
            ]
        write_csv(inbox / f"bus-orders-{year}.csv", header, rows)


def write_tram_orders(draws: Draws, trams: list[Vehicle], inbox: Path) -> None:
    hour = timedelta(hours=1)
    repairs = sorted(
        (left, back, tram.number)
        for tram in trams
        for left, back in outages(draws, tram, TRAM_LIVES_HOURS[tram.fleet], hour, TRAM_START)
    )
    rows = (
        [f"T{n + 1}", tram, left.strftime(ISO), back.strftime(ISO) if back <= END else "", "CM"]
        for n, (left, back, tram) in enumerate(repairs)
    )
    header = ["WONUM", "ASSETNUM", "ACTSTART", "ACTFINISH", "WORKTYPE"]
    write_csv(inbox / "tram-orders.csv", header, rows)


def lrv_failures(draws: Draws, car: Vehicle, daily_miles: float) -> Iterator[list[str]]:
    for subsystem, model in LRV_LIVES_MILES.items():
        miles = draws.life(model)
        while (failed := car.entered + timedelta(days=miles / daily_miles)) < END:
            is_removed = draws.random() < 0.5
            delay = round(draws.between(7, 15) if is_removed else draws.between(0, 3))
            odometer = "" if draws.random() < 0.1 else str(hubometer(car, failed, daily_miles))
            cells = [car.number, subsystem, odometer, "yes" if is_removed else "no", str(delay)]
            yield [failed.strftime(ISO), *cells]
            if draws.random() < 0.03:  # the control room logs it again
                yield [min(END, failed + timedelta(minutes=20)).strftime(ISO), *cells]
            miles += draws.life(model)


def hubometer(car: Vehicle, moment: datetime, daily_miles: float) -> int:
    """What the meter shows. Car 3407 gets a new one, which starts again from 0."""
    replaced = datetime(2024, 5, 15)
    fitted = replaced if car.number == "3407" and moment >= replaced else car.entered
    return round((moment - fitted) / timedelta(days=1) * daily_miles)


def write_lrv_records(draws: Draws, cars: list[Vehicle], inbox: Path) -> None:
    failures: list[list[str]] = []
    readings = []
    weekly = [END - timedelta(weeks=ago) for ago in reversed(range((END - START).days // 7))]
    for car in cars:
        daily_miles = draws.between(120, 180)
        failures += lrv_failures(draws, car, daily_miles)
        for week, moment in enumerate([car.entered, *weekly]):
            miles = hubometer(car, moment, daily_miles)
            is_mistyped = car.number == "3412" and week == 60
            readings.append([moment.strftime(ISO), car.number, f"{miles}{'0' * is_mistyped}"])
    header = ["Reported", "Car", "System", "Hubometer", "Taken Off", "Delay (min)"]
    write_csv(inbox / "lrv-failures.csv", header, sorted(failures))
    write_csv(inbox / "lrv-hubometers.csv", ["Read", "Car", "Hubometer"], sorted(readings))


def write_roster(vehicles: list[Vehicle], inbox: Path) -> None:
    rows = (
        [
            vehicle.number,
            vehicle.fleet,
            vehicle.model,
            f"{vehicle.entered:%Y-%m-%d}",
            f"{vehicle.retired:%Y-%m-%d}" if vehicle.retired else "",
            "yes" if vehicle.is_full_time else "no",
        ]
        for vehicle in vehicles
    )
    header = ["vehicle_id", "fleet", "model", "entered_on", "retired_on", "full_time"]
    write_csv(inbox / "roster.csv", header, rows)


def write_csv(path: Path, header: list[str], rows: Iterable[list[str]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def generate(inbox: Path) -> None:
    inbox.mkdir(parents=True, exist_ok=True)
    vehicles = roster()
    write_roster(vehicles, inbox)
    write_bus_orders(Draws(SEED), [v for v in vehicles if v.fleet in BUS_LIVES], inbox)
    write_tram_orders(Draws(SEED + 1), [v for v in vehicles if v.fleet in TRAM_LIVES_HOURS], inbox)
    write_lrv_records(Draws(SEED + 2), [v for v in vehicles if v.fleet == "lrv"], inbox)


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "agency" / "inbox")
