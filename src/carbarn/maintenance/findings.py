"""Run or hold, and preventive replacement, for each fleet."""

import statistics
from collections.abc import Iterator
from datetime import timedelta

from carbarn.exhibits.findings import Finding, Subject, say
from carbarn.exhibits.results import Results
from carbarn.wording import clipped
from carbarn.workspace.stage import Row

SOON_DAYS = 14
NO_WEAR = "No subsystem wears out, so earlier maintenance cannot lower the failure rate."
RULES = {
    "never": "Holding never pays: diagnosis and the backup's risk cost more than a failure.",
    "always": "Holding always pays: these costs make the backup free and faultless.",
    "sometimes": "Holding pays below a reliability of {critical_reliability:percent}. That is the "
    "chance of having come this far since each subsystem last failed.",
}
PLAN = """(
    select vehicle_id, fleet, decision, reliability, weakest_subsystem, maintenance_on, unit,
        is_upper_bound, next_day_reliability, next_run_reliability, nullif(status, 'ok') as status,
        if(unit = 'days', days_to_maintenance, distance_to_maintenance) as use_left,
        if(unit = 'days', conditional_days_to_maintenance, conditional_distance_to_maintenance)
            as conditional_use_left
    from maintenance_plan
    order by decision nulls last, if(decision = 'run', maintenance_on, null), reliability,
        vehicle_id
)"""


def subjects(results: Results) -> list[Subject]:
    rows = results.all("maintenance_costs") + results.all("replacement_plan")
    return [_fleet(results, name) for name in sorted({row["fleet"] for row in rows})]


def _fleet(results: Results, name: str) -> Subject:
    plan, costs = results.all(PLAN, fleet=name), results.one("maintenance_costs", fleet=name)
    leads = [*_vehicles(results, plan), *_replacements(results.all("replacement_plan", fleet=name))]
    if costs.get("has_wear") is False:
        leads.append(say("no_wear", NO_WEAR))
    # A fleet with no sizes has nowhere else on the first screen for its own warnings.
    only = {"kind": "stale"} if results.one("fleet_sizes", fleet=name) else {}
    warnings = results.warnings(name, "fleet", **only)
    warnings += results.warnings(name, "maintenance", "subsystem")
    answer = _decisions(plan) if costs else leads.pop(0)
    details = [_rule(costs), *_next_stretch(plan)] if costs else []
    return Subject("maintenance", name, f"Maintenance of {name}", answer, leads, details, warnings)


def _decisions(plan: list[Row]) -> Finding:
    decisions = [row["decision"] for row in plan]
    if not any(decisions):
        return say("decisions", "No vehicle can be judged yet.")
    counts = {
        decision or "unknown": decisions.count(decision) for decision in ("run", "hold", None)
    }
    said = "Run {run:#vehicle} and hold " + ("{hold:whole}" if counts["hold"] else "none")
    return say(
        "decisions", said + "; {unknown:whole} can't be judged" * (None in decisions) + ".", counts
    )


def _rule(costs: Row) -> Finding:
    said, derived = RULES[costs["holding_pays"]], costs["derived_critical_reliability"]
    if costs["critical_reliability"] != derived:
        said = "A vehicle is held below a reliability of {critical_reliability:percent}, as set"
        said += (
            "; the costs alone give {derived_critical_reliability:percent}."
            if derived is not None
            else "."
        )
    return say("rule", said, costs)


def _vehicles(results: Results, plan: list[Row]) -> Iterator[Finding]:
    if held := [row for row in plan if row["decision"] == "hold"]:
        named = [f"{clipped(row['vehicle_id'], 40)} ({row['weakest_subsystem']})" for row in held]
        yield say("held", "Hold, with the weakest subsystem: {held:listed}.", held=named)
    if not (
        due := [row for row in plan if row["decision"] == "run" and row["use_left"] is not None]
    ):
        return
    first = due[0] if due[0]["maintenance_on"] else min(due, key=lambda row: row["use_left"])
    said = (
        "Next due: {vehicle_id}, at a reliability of "
        + "at most " * first["is_upper_bound"]
        + "{reliability:percent}, in {use_left:whole} {unit}"
        + ", about {maintenance_on:day}" * bool(first["maintenance_on"])
        + "; or in {conditional_use_left:whole} given that it has survived so far."
    )
    yield say("next_due", said, first)
    if first["maintenance_on"] and (as_of := results.one("runs", is_current=True)["as_of"]):
        until = as_of.date() + timedelta(days=SOON_DAYS)
        soon = [
            clipped(r["vehicle_id"], 40)
            for r in due
            if r["maintenance_on"] and r["maintenance_on"] <= until
        ]
        if len(soon) > 1:
            yield say(
                "due_soon", "Bring in within {days} days: {due:listed}.", days=SOON_DAYS, due=soon
            )


def _next_stretch(plan: list[Row]) -> Iterator[Finding]:
    for stretch in ("run", "day"):
        if known := [p for row in plan if (p := row[f"next_{stretch}_reliability"]) is not None]:
            said = "The chance of finishing the next {stretch} is {typical:fine_chance}"
            said += " (at worst {lowest:fine_chance})." if len(known) > 1 else "."
            yield say(
                "next_stretch",
                said,
                stretch=stretch,
                typical=statistics.median(known),
                lowest=min(known),
            )
            return


def _replacements(rows: list[Row]) -> Iterator[Finding]:
    for row in sorted(rows, key=lambda row: row["status"] != "replace"):
        if row["status"] == "replace":
            said = (
                "Replacing {subsystem} at {replace_at:whole} {unit} costs {saving:percent} less "
                "than running to failure"
                + ", if planned work costs what a repair does" * row["is_cost_derived"]
                + ", though {note}" * bool(row["note"])
                + ". It is overdue on {vehicles_overdue:#vehicle}" * bool(row["vehicles_overdue"])
            )
            yield say("replacement", said + ".", row)
        elif row["status"] != "no benefit":
            yield say("no_replacement_age", "No replacement age for {subsystem} ({status}).", row)
    if futile := [row["subsystem"] for row in rows if row["status"] == "no benefit"]:
        yield say(
            "no_benefit", "No benefit from replacing early: {subsystems:listed}.", subsystems=futile
        )
