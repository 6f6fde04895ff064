"""Run or hold, and preventive replacement, for each fleet."""

import statistics
from collections.abc import Iterator
from datetime import date, timedelta

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.wording import clipped
from carbarn.workspace.stage import Row

# About as far ahead as a shop books its work.
SOON_DAYS = 14
NO_WEAR = "No subsystem wears out, so earlier maintenance cannot lower the failure rate."
SAVING = "{saving:percent} less than running to failure"
NEVER_RENEWED = "least, since repairs alone leave it failing ever more often"
RULES = {
    "never": "Holding never pays by Scranton's rule: diagnosis and the backup's risk cost more "
    "than a failure.",
    "always": "Holding always pays by Scranton's rule: these costs make the backup free and "
    "faultless.",
    "sometimes": "The rule holds below a reliability of {critical_reliability:percent}. That is "
    "the chance of having come this far since each subsystem last failed.",
}
PLAN = """(
    select vehicle_id, fleet, advice, advice_reason, advice_saving, advised_subsystem,
        advised_distance, advised_on, decision, reliability, weakest_subsystem, maintenance_on,
        unit, is_upper_bound, next_day_reliability, next_run_reliability,
        nullif(status, 'ok') as status,
        if(unit = 'days', days_to_maintenance, distance_to_maintenance) as use_left,
        if(unit = 'days', conditional_days_to_maintenance, conditional_distance_to_maintenance)
            as conditional_use_left
    from maintenance_plan
    order by advice nulls last, advice_saving desc, advised_on, advised_distance,
        decision nulls last, if(decision = 'run', maintenance_on, null), reliability, vehicle_id
)"""


def subjects(results: Results) -> list[Subject]:
    rows = results.all("maintenance_costs") + results.all("replacement_plan")
    return [_fleet(results, name) for name in sorted({row["fleet"] for row in rows})]


def _fleet(results: Results, name: str) -> Subject:
    plan, costs = results.all(PLAN, fleet=name), results.one("maintenance_costs", fleet=name)
    leads = [*_held(plan), *_coming(results, plan)]
    leads += _replacements(results.all("replacement_plan", fleet=name))
    if costs.get("has_wear") is False:
        leads.append(say("no_wear", NO_WEAR))
    # A fleet with no sizes has nowhere else on the first screen for its own warnings.
    only = {"kind": "stale"} if results.one("fleet_sizes", fleet=name) else {}
    warnings = results.warnings(name, "fleet", **only)
    warnings += results.warnings(name, "maintenance", "subsystem")
    answer = _advice(plan) if costs or any(row["advice"] for row in plan) else leads.pop(0)
    details = [*_next_run_or_day(plan), *_by_rule(plan), _rule(costs)] if costs else []
    return Subject("maintenance", name, f"Maintenance of {name}", answer, leads, details, warnings)


def _advice(plan: list[Row]) -> Finding:
    advice = [row["advice"] for row in plan]
    if not any(advice):
        reason = plan[0]["advice_reason"] if plan else "there are none on record"
        return say("advice", "No vehicle can be judged yet: {reason}.", reason=reason)
    counts = {each or "unknown": advice.count(each) for each in ("run", "hold", None)}
    said = "Run {run:#vehicle} and hold " + ("{hold:whole}" if counts["hold"] else "none")
    return say(
        "advice", said + "; {unknown:whole} can't be judged" * (None in advice) + ".", counts
    )


def _held(plan: list[Row]) -> Iterator[Finding]:
    if not (held := [row for row in plan if row["advice"] == "hold"]):
        return
    is_one_part = len({row["advised_subsystem"] for row in held}) == 1
    named = [
        clipped(row["vehicle_id"], 40) + f" ({row['advised_subsystem']})" * (not is_one_part)
        for row in held
    ]
    said = "Hold, to renew " + ("{advised_subsystem}" if is_one_part else "a worn part")
    said += ": {held:listed}. That saves about {saving:money} against waiting for the failures."
    saving = sum(row["advice_saving"] for row in held)
    yield urgent(say("held", said, held[0], held=named, saving=float(f"{saving:.3g}")))


def _coming(results: Results, plan: list[Row]) -> Iterator[Finding]:
    due = [row for row in plan if row["advice"] == "run" and row["advised_subsystem"]]
    if not due:
        return
    first = due[0]
    when = ["in {advised_distance:whole} {unit}"] * (first["advised_distance"] is not None)
    when += ["about {advised_on:day}"] * bool(first["advised_on"])
    if when:
        said = "Next due: {advised_subsystem} on {vehicle_id}, " + ", ".join(when) + "."
        yield say("next_due", said, first)
    if as_of := results.one("runs", is_current=True)["as_of"]:
        until = as_of.date() + timedelta(days=SOON_DAYS)
        soon = [clipped(r["vehicle_id"], 40) for r in due if (r["advised_on"] or date.max) <= until]
        if len(soon) > 1:
            said = "Bring in within {days} days: {due:listed}."
            yield say("due_soon", said, days=SOON_DAYS, due=soon)


def _rule(costs: Row) -> Finding:
    said, derived = RULES[costs["holding_pays"]], costs["derived_critical_reliability"]
    if costs["critical_reliability"] != derived:
        said = "The rule holds below a reliability of {critical_reliability:percent}, as set"
        said += (
            "; the costs alone give {derived_critical_reliability:percent}."
            if derived is not None
            else "."
        )
    return say("rule", said, costs)


def _by_rule(plan: list[Row]) -> Iterator[Finding]:
    decisions = [row["decision"] for row in plan]
    if not any(decisions):
        return
    said = "For comparison, Scranton's rule would run {run:whole} and hold {hold:whole}."
    yield say("decisions", said, run=decisions.count("run"), hold=decisions.count("hold"))
    if due := [row for row in plan if row["decision"] == "run" and row["use_left"] is not None]:
        first = min(due, key=lambda row: (row["maintenance_on"] or date.max, row["use_left"]))
        said = (
            "It would next hold {vehicle_id}, now at a reliability of "
            + "at most " * first["is_upper_bound"]
            + "{reliability:percent}, in {use_left:whole} {unit}"
            + ", about {maintenance_on:day}" * bool(first["maintenance_on"])
            + "; or in {conditional_use_left:whole} given that it has survived so far."
        )
        yield say("next_by_rule", said, first)


def _next_run_or_day(plan: list[Row]) -> Iterator[Finding]:
    for period in ("run", "day"):
        if known := [p for row in plan if (p := row[f"next_{period}_reliability"]) is not None]:
            said = "The chance of finishing the next {stretch} is {typical:fine_chance}"
            said += " (at worst {lowest:fine_chance})." if len(known) > 1 else "."
            yield say(
                "next_stretch",
                said,
                stretch=period,
                typical=statistics.median(known),
                lowest=min(known),
            )
            return


def _replacements(rows: list[Row]) -> Iterator[Finding]:
    for row in sorted(rows, key=lambda row: row["status"] != "replace"):
        if row["status"] == "replace":
            said = (
                f"Replacing {'it' if row['subsystem'] == 'unspecified' else '{subsystem}'} at "
                + "an effective age of " * (0 < row["restoration"] < 1)
                + "{replace_at:whole} {unit} costs "
                + (NEVER_RENEWED if row["saving"] is None else SAVING)
                + ", if planned work costs what a repair and a hold do" * row["is_cost_derived"]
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
