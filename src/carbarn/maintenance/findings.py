"""Run or hold, and preventive replacement, in a few sentences per fleet."""

import statistics

from carbarn.wording import counted
from carbarn.workspace.stage import Row, Stage

MOST_NAMED = 5
NO_WEAR = "No subsystem wears out, so earlier maintenance cannot lower the failure rate."


def lines(stage: Stage) -> list[str]:
    said = []
    planned = "select fleet from maintenance_costs union select fleet from replacement_plan"
    fleets = {row["fleet"] for row in stage.rows(planned)}
    for fleet in filter(fleets.__contains__, stage.settings.fleet):
        costs = stage.rows("from maintenance_costs where fleet = ?", [fleet])
        plan = stage.rows(
            "from maintenance_plan where fleet = ? order by reliability, vehicle_id", [fleet]
        )
        replacements = stage.rows("from replacement_plan where fleet = ?", [fleet])
        details = _replacements(replacements)
        if costs:
            said.append(f"Maintenance of {fleet}: {_headline(plan)}")
            details = [_rule(costs[0]), *_vehicles(plan), *_no_wear(costs[0]), *details]
        elif details:
            said.append(f"Preventive replacement in {fleet}:")
        said += [f"  {line}" for line in details]
    return said


def _headline(plan: list[Row]) -> str:
    decisions = [row["decision"] for row in plan]
    if not any(decisions):
        return "no vehicle can be judged yet."
    unknown = f"; {decisions.count(None):,} can't be judged" if None in decisions else ""
    running = counted(decisions.count("run"), "vehicle")
    return f"run {running} and hold {decisions.count('hold') or 'none'}{unknown}."


def _rule(costs: Row) -> str:
    critical, derived = costs["critical_reliability"], costs["derived_critical_reliability"]
    if critical != derived:
        beside = "" if derived is None else f"; the costs alone give {derived:.3f}"
        return f"A vehicle is held below a reliability of {critical:.3f}, as set{beside}."
    return {
        "never": "Holding never pays: diagnosis and the backup's risk cost more than a failure.",
        "always": "Holding always pays: these costs make the backup free and faultless.",
        "sometimes": f"Holding pays below a reliability of {critical:.3f}. That is the chance of "
        "having come this far since each subsystem last failed.",
    }[costs["holding_pays"]]


def _vehicles(plan: list[Row]) -> list[str]:
    said = []
    if held := [row for row in plan if row["decision"] == "hold"]:
        named = [f"{row['vehicle_id']} ({row['weakest_subsystem']})" for row in held[:MOST_NAMED]]
        more = f" and {len(held) - MOST_NAMED:,} more" if len(held) > MOST_NAMED else ""
        said.append(f"Hold, with the weakest subsystem: {', '.join(named)}{more}.")
    if due := [row for row in plan if row["decision"] == "run" and _use_left(row) is not None]:
        first = min(
            due, key=lambda row: (not row["maintenance_on"], row["maintenance_on"], _use_left(row))
        )
        day = f", about {first['maintenance_on']}" if first["maintenance_on"] else ""
        said.append(
            f"Next due: {first['vehicle_id']}, at a reliability of "
            f"{'at most ' * first['is_upper_bound']}{first['reliability']:.3f}, in "
            f"{_use_left(first):,.0f} {first['unit']}{day}; or in "
            f"{_use_left(first, 'conditional_'):,.0f} given that it has survived so far."
        )
    for stretch in ("run", "day"):
        chances = [row[f"next_{stretch}_reliability"] for row in plan]
        if known := [chance for chance in chances if chance is not None]:
            lowest = f" (at worst {min(known):.2%})" if len(known) > 1 else ""
            typical = f"{statistics.median(known):.2%}"
            said.append(f"The chance of finishing the next {stretch} is {typical}{lowest}.")
            break
    return said


def _use_left(row: Row, prefix: str = "") -> float | None:
    measure = "days" if row["unit"] == "days" else "distance"
    left: float | None = row[f"{prefix}{measure}_to_maintenance"]
    return left


def _no_wear(costs: Row) -> list[str]:
    return [NO_WEAR] if costs["has_wear"] is False else []


def _replacements(rows: list[Row]) -> list[str]:
    said = []
    for row in rows:
        if row["status"] == "replace":
            overdue = row["vehicles_overdue"]
            said.append(
                f"Replacing {row['subsystem']} at {row['replace_at']:,.0f} {row['unit']} costs "
                f"{row['saving']:.1%} less than running to failure"
                + (", if planned work costs what a repair does" if row["is_cost_derived"] else "")
                + (f", though {row['note']}" if row["note"] else "")
                + (f". It is overdue on {counted(overdue, 'vehicle')}." if overdue else ".")
            )
        elif row["status"] != "no benefit":
            said.append(f"No replacement age for {row['subsystem']} ({row['status']}).")
    if futile := [row["subsystem"] for row in rows if row["status"] == "no benefit"]:
        said.append(f"No benefit from replacing early: {', '.join(futile)}.")
    return said
