"""Each park's availability, its smallest sizes, and the cheapest purchase."""

from collections import defaultdict
from collections.abc import Iterator

from carbarn.parks.curves import availability_curves, size_curves
from carbarn.parks.inputs import METHODS, ParkInputs, park_inputs
from carbarn.parks.models.k_out_of_n import (
    LARGEST_PARK,
    ReadyCount,
    allowed_shortfall,
    equivalent_availability,
    park_availability,
    smallest_mixed_park,
    smallest_park,
)
from carbarn.parks.models.purchase import cheapest_purchase
from carbarn.parks.settings import EQUIVALENT, MIXED, TopicSettings
from carbarn.workspace.stage import Row, Stage

OK = "ok"
NONE_OWNED = "no vehicles are owned, so there is no equivalent one"


def decide(stage: Stage) -> None:
    given = stage.settings.part(TopicSettings).park
    parks = [park_inputs(stage, name, park) for name, park in given.items()]
    stage.write_each("park", {park.name: park_tables(park) for park in parks})


def park_tables(park: ParkInputs) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = defaultdict(list)
    for method in METHODS:
        availabilities = park.availabilities(method)
        types = list(_types(park, availabilities))
        equivalent = types[-1]["availability"]
        mixed_size, mix = _mixed_park(park, availabilities)
        ready = _ready_by_mix(park, availabilities, equivalent)
        for table, rows in {
            "park_types": types,
            "park_availability": [_availability(park, mix, ready) for mix in ("exact", EQUIVALENT)],
            "park_sizes": [*(_single_type_size(park, kind) for kind in types), mixed_size],
            "park_mixes": mix,
            "park_purchases": _purchase(park, availabilities),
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


def _ready_by_mix(
    park: ParkInputs, availabilities: list[float], equivalent: float | None
) -> dict[str, ReadyCount]:
    if park.problem:
        return {}
    in_play = park.in_play(park.owned, availabilities)
    return {
        "exact": ReadyCount.of(in_play, availabilities),
        EQUIVALENT: ReadyCount.binomial(sum(in_play), equivalent or 0),
    }


def _availability(park: ParkInputs, mix: str, ready: dict[str, ReadyCount]) -> Row:
    row = {
        "mix": mix,
        "vehicles": sum(kind.owned for kind in park.all_types),
        "required": park.required,
        "target": park.given.target,
        "status": park.problem or OK,
    }
    if ready:
        shortfall = ready[mix].fewer_than(park.required)
        row["availability"] = ready[mix].at_least(park.required)
        row["meets_target"] = shortfall <= allowed_shortfall(park.given.target)
    return row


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
        return row | {"status": f"unreachable: it would take over {LARGEST_PARK:,} vehicles"}
    availability = park_availability(park.required, [size], [kind["availability"]])
    return row | {"park_size": size + held, "availability": availability}


def _mixed_park(park: ParkInputs, availabilities: list[float]) -> tuple[Row, list[Row]]:
    """The `mixed` row of park_sizes, and its make-up."""
    held = park.given.in_preventive
    size: Row = {"vehicle_type": MIXED, "in_preventive": held}
    if park.problem:
        return size | {"status": park.problem}, []

    # The better types are scarce, or there would be no mix: only the last is open by default.
    order = sorted(range(len(availabilities)), key=lambda index: -availabilities[index])
    caps = [
        kind.owned
        if kind.given.max_vehicles is None and i != order[-1]
        else kind.given.max_vehicles
        for i, kind in enumerate(park.types)
    ]
    working = smallest_mixed_park(park.required, availabilities, caps, park.given.target)
    vehicles = working and _with_extra(working, held, caps, order)
    if working and vehicles:
        availability = park_availability(park.required, working, availabilities)
        size |= {"park_size": sum(vehicles), "availability": availability, "status": OK}
    elif None in caps:
        size["status"] = f"unreachable: it would take over {LARGEST_PARK:,} vehicles"
    else:
        capped = [cap or 0 for cap in caps]
        in_play = park.in_play(capped, availabilities)
        size["availability"] = park_availability(park.required, in_play, availabilities)
        size["status"] = f"unreachable: the caps allow only {sum(capped):,} vehicles"
    return size, [
        {
            "vehicle_type": park.types[index].name,
            "rank": rank,
            "owned": park.types[index].owned,
            "max_vehicles": caps[index],
            "vehicles": vehicles[index] if vehicles else None,
        }
        for rank, index in enumerate(order, 1)
    ]


def _with_extra(
    vehicles: list[int], extra: int, caps: list[int | None], order: list[int]
) -> list[int] | None:
    """These vehicles and `extra` more, from the types in this order; None if there is no room."""
    more = list(vehicles)
    for index in order:
        cap = caps[index]
        added = extra if cap is None else min(extra, cap - more[index])
        more[index] += added
        extra -= added
    return None if extra else more


def _purchase(park: ParkInputs, availabilities: list[float]) -> list[Row]:
    rows = {
        kind.name: {
            "vehicle_type": kind.name,
            "price": kind.given.price,
            "status": kind.problem or park.problem or "unreachable with the types for sale",
        }
        for kind in park.all_types
        if kind.given.price
    }
    if park.problem or not rows:
        return list(rows.values())

    prices = [kind.given.price for kind in park.types]
    room = [
        None if kind.given.max_vehicles is None else max(0, kind.given.max_vehicles - kind.owned)
        for kind in park.types
    ]
    # A park that owns fewer than it holds for preventive work must buy those as well.
    cheapest_first = sorted((i for i, p in enumerate(prices) if p), key=lambda i: prices[i] or 0)
    lacking = max(0, park.given.in_preventive - sum(park.owned))
    to_hold = _with_extra([0] * len(room), lacking, room, cheapest_first)
    if to_hold is None:
        return list(rows.values())
    limits = [None if r is None else r - held for r, held in zip(room, to_hold, strict=True)]
    in_play = park.in_play(park.owned, availabilities)
    purchase = cheapest_purchase(
        park.required, in_play, availabilities, prices, park.given.target, limits
    )
    if purchase is None:
        return list(rows.values())

    bought = [buy + held for buy, held in zip(purchase.buy, to_hold, strict=True)]
    costs = [buy * (price or 0) for buy, price in zip(bought, prices, strict=True)]
    for kind, buy, cost in zip(park.types, bought, costs, strict=True):
        if kind.name in rows:
            rows[kind.name] |= {
                "buy": buy,
                "cost": cost,
                "total_cost": sum(costs),
                "availability": purchase.availability,
                "status": OK if purchase.is_proven else "best found; a cheaper one may exist",
            }
    return list(rows.values())
