"""Each fleet's recommended size, why, and that method's record."""

from carbarn.wording import counted, target
from carbarn.workspace.stage import Row, Stage

WORK_NAMES = {
    "preventive": "Preventive work",
    "corrective": "Corrective repairs",
    "road_call": "Road-call repairs",
}


def lines(stage: Stage) -> list[str]:
    plans = {row["fleet"]: row for row in stage.rows("from fleet_plans")}
    records = {(row["fleet"], row["method"]): row for row in stage.rows("from backtests")}
    work_types = stage.rows("from work_types order by vehicles_freed_if_shorter desc, category")
    effects = stage.rows("from covariate_effects where p_value < 0.05 order by p_value")
    loads = {row["fleet"]: row for row in stage.rows("from shop_load where within_days = 7")}
    by_fleet: dict[str, dict[str, Row]] = {}
    for row in stage.rows("from fleet_sizes order by fleet"):
        by_fleet.setdefault(row["fleet"], {})[row["method"]] = row
    parks = {row["fleet"]: row["park"] for row in stage.rows("from park_types")}
    said = []
    for name, sizes in by_fleet.items():
        if not (plan := plans.get(name)):
            said.append(_without_size(name, sizes, parks.get(name)))
            continue
        best = sizes[plan["method"]]
        said.append(
            f"Fleet {name}: {counted(best['fleet_size'], 'vehicle')} recommended"
            f"{_bounds(best)}, to have {best['required']:,} ready at the peak on "
            f"{target(best['confidence'])} of days. That is "
            f"{counted(best['spares'], 'spare')}, a spare ratio of {best['spare_ratio']:.1%}."
        )
        details = [
            [best["reason"], _record(records.get((name, plan["method"])))],
            [_requirement(plan), _today(plan), _least_cost(plan), _average_day(sizes)],
            [
                _unavailability(sizes["mean"]),
                _biggest_gain([row for row in work_types if row["fleet"] == name]),
                _strongest_effect([row for row in effects if row["fleet"] == name]),
                _shop_load(loads.get(name)),
            ],
        ]
        said += [f"  {' '.join(filter(None, group))}" for group in details if any(group)]
    return said + [row["message"] for row in stage.rows("from spare_ratios")]


def _percent(share: float) -> str:
    return "over 99.9%" if share > 0.999 else "under 1%" if share < 0.01 else f"{share:.1%}"


def _without_size(name: str, sizes: dict[str, Row], park: str | None) -> str:
    steady, calibrated = sizes["independent"], sizes["calibrated"]
    if steady["required"] is None:
        advice = f"Set required under [fleet.{name}] to get a size."
        advice = f"It is sized with park {park}." if park else advice
        return " ".join(filter(None, [f"Fleet {name}:", _unavailability(steady), advice]))
    return (
        f"Fleet {name}: no size yet. Calibrated method: {calibrated['status']}. "
        f"Other methods: {steady['status']}."
    )


def _bounds(size: Row) -> str:
    low, high = size["fleet_size_low"], size["fleet_size_high"]
    return f" (90% bounds {low:,} to {high:,})" if low and high and low < high else ""


def _record(record: Row | None) -> str:
    if not record:
        return ""
    if record["delivered"] is None:
        return f"It has no record yet ({record['status']})."
    return (
        f"Backtested on {counted(record['days'], 'past day')}, it promised "
        f"{target(record['promised'])} and delivered {record['delivered']:.1%}, with "
        f"{record['mean_spares']:,.1f} spares on average."
    )


def _requirement(plan: Row) -> str:
    if not plan["busiest_date"]:
        return ""
    needs = f"{'at least ' * plan['is_required_lower_bound']}{plan['required']:,}"
    return f"The timetable needs {needs} on its busiest date, {plan['busiest_date']}."


def _today(plan: Row) -> str:
    if plan["current_size"] is None:
        return ""
    return (
        f"Today's {plan['current_size']:,} would cover {_percent(plan['current_coverage'])} of "
        f"days, and miss about {counted(plan['current_vehicle_days_short'], 'pull-out')} a year."
    )


def _least_cost(plan: Row) -> str:
    if not plan["least_cost_size"]:
        return ""
    return (
        f"The least total cost is at {plan['least_cost_size']:,}, which would cover "
        f"{_percent(plan['least_cost_coverage'])}."
    )


def _average_day(sizes: dict[str, Row]) -> str:
    if not (size := sizes["mean"]["fleet_size"]):
        return ""
    coverage = _percent(sizes["mean"]["coverage"])
    return f"Sizing for the average day gives {size:,}, which would cover {coverage}."


def _unavailability(size: Row) -> str:
    observed, modelled = size["observed_unavailability"], size["unavailability"]
    if observed is None:
        return (
            "" if modelled is None else f"The models have vehicles out {modelled:.1%} of the time."
        )
    model = "" if modelled is None else f" (the models say {modelled:.1%})"
    return f"Vehicles were out {observed:.1%} of the time{model}."


def _biggest_gain(work_types: list[Row]) -> str:
    for row in work_types:
        freed = row["vehicles_freed_if_shorter"]
        if row["category"] in WORK_NAMES and freed and freed >= 0.05:
            return f"{WORK_NAMES[row['category']]} 20% shorter would free {freed:,.1f} vehicles."
    return ""


def _strongest_effect(effects: list[Row]) -> str:
    if not effects:
        return ""
    row = effects[0]
    spells = "Times in service" if row["model"] == "interval" else "Outages"
    change = f"{100 * abs(row['time_ratio'] - 1):.2g}%" if row["time_ratio"] < 1.9 else None
    change = change or f"{row['time_ratio'] - 1:,.0%}"
    where = (
        f"for {row['covariate']} {row['level']} than for {row['reference']}"
        if row["level"]
        else f"for each {'year' if row['covariate'] == 'age' else 'unit'} of {row['covariate']}"
    )
    extra = row["extra_vehicles"] or 0
    worth = f", which {'costs' if extra > 0 else 'saves'} {abs(extra):,.1f} vehicles"
    direction = "longer" if row["time_ratio"] > 1 else "shorter"
    return f"{spells} are {change} {direction} {where}{worth * (abs(extra) >= 0.05)}."


def _shop_load(load: Row | None) -> str:
    if not load:
        return ""
    return f"Expect {counted(load['expected_arrivals'], 'vehicle')} to come in within a week."
