"""A method's smallest mixed park and cheapest purchase, as rows."""

from collections.abc import Callable

from carbarn.parks.inputs import OK, ParkInputs
from carbarn.parks.models.mixes import Mixes, with_extra
from carbarn.parks.models.purchase import cheapest_purchase
from carbarn.parks.settings import MIXED
from carbarn.workspace.stage import Row


def availability_row(park: ParkInputs, mix: str, chance: float | None, is_met: bool | None) -> Row:
    row: Row = {"mix": mix, "vehicles": sum(kind.owned for kind in park.all_types)}
    row |= {"required": park.required, "target": park.given.target, "status": park.problem or OK}
    return row | {"availability": chance, "meets_target": is_met}


def mixed_park(
    park: ParkInputs, mixes: Mixes, bounds: Callable[[list[int]], Row] = lambda _: {}
) -> tuple[Row, list[Row]]:
    """The `mixed` row of park_sizes, with the `bounds` of its mix, and its rows of park_mixes."""
    held, availabilities = park.given.in_preventive, mixes.availabilities
    size: Row = {"vehicle_type": MIXED, "in_preventive": held}
    if park.problem:
        return size | {"status": park.problem}, []
    # The better types are scarce, or there would be no mix: only the last is open by default.
    order = sorted(range(len(availabilities)), key=lambda index: -availabilities[index])
    caps = [
        kind.owned
        if kind.given.max_vehicles is None and index != order[-1]
        else kind.given.max_vehicles
        for index, kind in enumerate(park.types)
    ]
    working = mixes.topped_up([0] * len(caps), caps, order)
    vehicles = working and with_extra(working, held, caps, order)
    if working and vehicles:
        size |= bounds(working)
        size |= {"park_size": sum(vehicles), "availability": mixes.coverage(working), "status": OK}
    elif None in caps:
        size["status"] = f"unreachable: {mixes.why_unreachable}"
    else:
        capped = [cap or 0 for cap in caps]
        size["availability"] = mixes.coverage(park.without_held(capped, availabilities))
        size["status"] = f"unreachable: the caps allow only {sum(capped):,} vehicles"
    return size, [
        {"vehicle_type": park.types[index].name, "rank": rank, "owned": park.owned[index]}
        | {"max_vehicles": caps[index], "vehicles": vehicles[index] if vehicles else None}
        for rank, index in enumerate(order, 1)
    ]


def purchase_rows(park: ParkInputs, mixes: Mixes) -> list[Row]:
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
    to_hold = with_extra([0] * len(room), lacking, room, cheapest_first)
    if to_hold is None:
        return list(rows.values())
    limits = [None if r is None else r - held for r, held in zip(room, to_hold, strict=True)]
    working = park.without_held(park.owned, mixes.availabilities)
    purchase = cheapest_purchase(mixes, working, prices, limits)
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
