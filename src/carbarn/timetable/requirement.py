"""A fleet's or a park's requirement from its `gtfs` setting, and the cautions about it."""

from datetime import date
from pathlib import Path
from weakref import WeakKeyDictionary

from carbarn.settings.gtfs import Gtfs
from carbarn.timetable.demand import DAYS_PER_YEAR, VehicleDemand, vehicle_demand
from carbarn.timetable.feed import Timetable, read_timetable
from carbarn.timetable.routes import BUS_TYPES, basic_type
from carbarn.wording import counted, day, listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Stage

# Another day's peak needs attention from this multiple of the requirement: a quarter of 20% spares.
NOTABLE_PEAK = 1.05
# Fleets and parks often share a feed, and a large one takes many seconds to read.
_timetables: WeakKeyDictionary[Stage, dict[Path, Timetable]] = WeakKeyDictionary()


def read_requirement(stage: Stage, topic: str, name: str, gtfs: Gtfs) -> VehicleDemand:
    known = _timetables.setdefault(stage, {})
    if gtfs.feed not in known:
        known[gtfs.feed] = read_timetable(gtfs.feed, stage.settings.limits.unpacked_mb)
    as_of = stage.as_of
    demand = vehicle_demand(known[gtfs.feed], gtfs, as_of.date() if as_of else date.today())
    warn = stage.warner(topic, name)
    _warn_of_count(warn, gtfs, demand)
    _warn_of_dates(warn, gtfs, demand)
    return demand


def _warn_of_count(warn: Warn, gtfs: Gtfs, demand: VehicleDemand) -> None:
    feed = gtfs.feed.name
    lower_bound = f"The requirement of {demand.peak:,} is a lower bound, because"
    if demand.lacks_blocks:
        layover = (
            f"each is given a layover of {gtfs.layover_minutes:g} minutes"
            if gtfs.layover_minutes
            else "set gtfs.layover_minutes to allow for the time between trips"
        )
        message = f"{lower_bound} {feed} has trips that are in no block; {layover}."
        warn("required_is_lower_bound", message)
    if demand.dropped:
        lacking = listed([f"{counted(n, 'trip')} with {why}" for why, n in demand.dropped.items()])
        message = (
            f"{lower_bound} it can't count {lacking} in full. Export {feed} again, without "
            "saving its files from Excel, which cuts long ones short and changes ids."
        )
        warn("trips_dropped", message)
    if demand.uncoupled_routes:
        message = (
            f"Each train of route {listed(demand.uncoupled_routes)} counts as one vehicle, but "
            "work orders are by car. Set gtfs.cars_per_train, to 1 if cars run alone."
        )
        warn("trains_not_cars", message)
    types = set(map(basic_type, demand.route_types))
    if not (gtfs.route_types or gtfs.routes or types <= BUS_TYPES or len(types) == 1):
        message = (
            f"The vehicles required add up route types {list(demand.route_types)} of {feed}. "
            "Set gtfs.route_types to count only some of them."
        )
        warn("mixed_route_types", message)


def _warn_of_dates(warn: Warn, gtfs: Gtfs, demand: VehicleDemand) -> None:
    if demand.expired_on:
        message = (
            f"The timetable in {gtfs.feed.name} expired on {day(demand.expired_on)}. The "
            f"requirement of {demand.peak:,} is from its last year; get the current feed."
        )
        warn("feed_expired", message)
    if special := demand.special:
        message = (
            f"A special peak of {special.peak:,} on {day(special.date)} is left out of the "
            f"requirement of {demand.peak:,}, as the FTA leaves out special events. To size for "
            f"it, set gtfs.date = {special.date}."
        )
        warn(
            "special_peak",
            message,
            "attention" if special.peak > NOTABLE_PEAK * demand.peak else "detail",
        )
    if ended := demand.ended:
        message = (
            f"A timetable that has ended needed {ended.peak:,}, and is left out of the "
            f"requirement of {demand.peak:,}. If it comes back, as a school year does, set "
            f"gtfs.date = {ended.date}."
        )
        is_recent = (demand.date - ended.date).days < 2 * DAYS_PER_YEAR
        is_notable = ended.peak > (NOTABLE_PEAK if is_recent else 2) * demand.peak
        warn("timetable_ended", message, "attention" if is_notable else "detail")
