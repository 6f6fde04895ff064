"""The rows of the two methods that need only the Weibull models."""

from collections import defaultdict
from collections.abc import Iterator

from carbarn.parks.calibrated import Tables
from carbarn.parks.curves import availability_curves, size_curves
from carbarn.parks.inputs import METHODS, OK, ParkInputs
from carbarn.parks.mix_rows import availability_row, mixed_park, purchase_rows
from carbarn.parks.models.k_out_of_n import (
    ReadyCount,
    allowed_shortfall,
    equivalent_availability,
    park_availability,
    smallest_park,
)
from carbarn.parks.models.mixes import Mixes
from carbarn.parks.settings import EQUIVALENT
from carbarn.workspace.stage import Row

NONE_OWNED = "no vehicles are owned, so there is no equivalent one"


def park_tables(park: ParkInputs) -> Tables:
    tables: Tables = defaultdict(list)
    for method in METHODS:
        availabilities = park.availabilities(method)
        types = list(_types(park, availabilities))
        mixes = Mixes(availabilities, park.required, park.given.target)
        mixed_size, mix = mixed_park(park, mixes)
        working, ready = park.without_held(park.owned, availabilities), {}
        if not park.problem:
            ready["exact"] = ReadyCount.of(working, availabilities)
            ready[EQUIVALENT] = ReadyCount.binomial(sum(working), types[-1]["availability"] or 0)
        for table, rows in {
            "park_types": types,
            "park_availability": [_availability(park, mix, ready) for mix in ("exact", EQUIVALENT)],
            "park_sizes": [*(_single_type_size(park, kind) for kind in types), mixed_size],
            "park_mixes": mix,
            "park_purchases": purchase_rows(park, mixes),
            "park_load_availability": _along_load_chart(park, ready),
        }.items():
            tables[table] += [row | {"method": method} for row in rows]
    tables["park_curves"] = list(availability_curves(park))
    tables["park_size_curves"] = list(size_curves(park))
    return tables


def _types(park: ParkInputs, availabilities: list[float]) -> Iterator[Row]:
    by_name = dict(zip((kind.name for kind in park.types), availabilities, strict=True))
    for kind in park.all_types:
        yield {
            "vehicle_type": kind.name,
            "fleet": kind.given.fleet,
            "owned": kind.owned,
            "failure_shape": kind.failures and kind.failures.shape,
            "failure_scale_hours": kind.failures and kind.failures.scale,
            "repair_shape": kind.repairs and kind.repairs.shape,
            "repair_scale_hours": kind.repairs and kind.repairs.scale,
            "availability": by_name.get(kind.name),
            "status": kind.problem or OK,
        }
    problem = park.problem or (None if any(park.owned) else NONE_OWNED)
    yield {
        "vehicle_type": EQUIVALENT,
        "owned": sum(kind.owned for kind in park.all_types),
        "availability": None if problem else equivalent_availability(park.owned, availabilities),
        "status": problem or OK,
    }


def _availability(park: ParkInputs, mix: str, ready: dict[str, ReadyCount]) -> Row:
    if not ready:
        return availability_row(park, mix, None, None)
    is_met = ready[mix].fewer_than(park.required) <= allowed_shortfall(park.given.target)
    return availability_row(park, mix, ready[mix].at_least(park.required), is_met)


def _along_load_chart(park: ParkInputs, ready: dict[str, ReadyCount]) -> list[Row]:
    return [
        vars(step)
        | {
            "time": f"{step.minute // 60:02}:{step.minute % 60:02}",
            "availability": ready["exact"].at_least(step.required) if ready else None,
            "equivalent_availability": ready[EQUIVALENT].at_least(step.required) if ready else None,
        }
        for step in park.load_chart
    ]


def _single_type_size(park: ParkInputs, kind: Row) -> Row:
    held = park.given.in_preventive
    row = {"vehicle_type": kind["vehicle_type"], "in_preventive": held, "status": kind["status"]}
    if kind["availability"] is None:
        return row
    size = smallest_park(park.required, kind["availability"], park.given.target)
    if size is None:
        return row | {"status": f"unreachable: {Mixes.why_unreachable}"}
    availability = park_availability(park.required, [size], [kind["availability"]])
    return row | {"park_size": size + held, "availability": availability}
