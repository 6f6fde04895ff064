"""Run or hold, and preventive replacement, for each fleet."""

import statistics
from collections.abc import Iterator
from datetime import date, timedelta

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.maintenance.practice import ON_CONDITION, TO_FAILURE
from carbarn.wording import clipped
from carbarn.workspace.stage import Row

# About as far ahead as a shop books its work.
SOON_DAYS = 14
NO_WEAR = "No subsystem wears out, so earlier maintenance cannot lower the failure rate."
NEVER_RENEWED = "least, since repairs alone leave it failing ever more often"
PRACTICES = {
    TO_FAILURE: "running it to failure (no planned renewals are on record)",
    "on schedule": "renewing it on a schedule",
    ON_CONDITION: "renewing it on condition",
    f"on schedule and {ON_CONDITION}": "renewing it on a schedule and on condition",
}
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
    parts = results.all("replacement_plan", fleet=name)
    advised = [row for row in parts if _is_change(row) or row["status"] == "replace"]
    carries_on = bool(advised) and all(row["is_practice_as_good"] for row in advised)
    leads = [
        *(() if carries_on else (*_held(plan), *_coming(results, plan))),
        *_replacements(parts),
    ]
    if costs.get("has_wear") is False:
        leads.append(say("no_wear", NO_WEAR))
    # A fleet with no sizes has nowhere else on the first screen for its own warnings.
    only = {"kind": "stale"} if results.one("fleet_sizes", fleet=name) else {}
    warnings = results.warnings(name, "fleet", **only)
    warnings += results.warnings(name, "maintenance", "subsystem")
    if carries_on:
        answer = say("advice", "Carry on: today's practice is as good as any renewal age.")
    elif costs or any(row["advice"] for row in plan):
        answer = _advice(
            plan, sum(row["yearly_saving"] or 0 for row in parts if _is_change(row)), advised
        )
    else:
        answer = leads.pop(0)
    details = [*_next_run_or_day(plan), *_by_rule(plan), _rule(costs)] if costs else []
    return Subject("maintenance", name, f"Maintenance of {name}", answer, leads, details, warnings)


def _is_change(part: Row) -> bool:
    return part["is_practice_as_good"] is False


def _is_inspected(part: Row) -> bool:
    return ON_CONDITION in (part["practice"] or "")


def about(amount: float) -> float:
    return float(f"{amount:.3g}")


def _advice(plan: list[Row], saving: float, parts: list[Row]) -> Finding:
    advice = [row["advice"] for row in plan]
    if not any(advice):
        reason = plan[0]["advice_reason"] if plan else "there are none on record"
        return say("advice", "No vehicle can be judged yet: {reason}.", reason=reason)
    counts = {each or "unknown": advice.count(each) for each in ("run", "hold", None)}
    said = "Run {run:#vehicle} and hold " + ("{hold:whole}" if counts["hold"] else "none")
    said += "; {unknown:whole} can't be judged" * (None in advice) + "."
    if saving:
        inspected = ", if its inspections go on" * any(map(_is_inspected, parts))
        said = (
            f"The advice saves about {{saving:money}} a year on today's practice{inspected}. {said}"
        )
    return say("advice", said, counts, saving=about(saving))


def _held(plan: list[Row]) -> Iterator[Finding]:
    if not (held := [row for row in plan if row["advice"] == "hold"]):
        return
    is_one_part = len({row["advised_subsystem"] for row in held}) == 1
    named = [
        clipped(row["vehicle_id"], 40) + f" ({row['advised_subsystem']})" * (not is_one_part)
        for row in held
    ]
    said = "Hold, to renew " + ("{advised_subsystem}" if is_one_part else "a worn part")
    said += ": {held:listed}. That saves about {saving:money} against running them on."
    saving = sum(row["advice_saving"] for row in held)
    yield urgent(say("held", said, held[0], held=named, saving=about(saving)))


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
    for row in sorted(
        rows, key=lambda row: (row["status"] != "replace", -(row["yearly_saving"] or 0))
    ):
        if row["status"] == "replace" or _is_change(row):
            yield _replacement(row)
        elif row["status"] != "no benefit":
            yield say("no_replacement_age", "No replacement age for {subsystem} ({status}).", row)
    if inspected := [row["subsystem"] for row in rows if _is_inspected(row)]:
        said = (
            "The shop renews {subsystems:listed} on condition. The advice assumes that those "
            "inspections go on: without them, more parts would fail than it allows for."
        )
        yield say("inspections", said, subsystems=inspected)
    if futile := [
        r["subsystem"] for r in rows if r["status"] == "no benefit" and not _is_change(r)
    ]:
        yield say(
            "no_benefit", "No benefit from replacing early: {subsystems:listed}.", subsystems=futile
        )


def _replacement(row: Row) -> Finding:
    name = "it" if row["subsystem"] == "unspecified" else "{subsystem}"
    said = f"Ending the scheduled renewal of {name}"
    if row["replace_at"]:
        effective = "an effective age of " * (0 < row["restoration"] < 1)
        said = f"Replacing {name} at {effective}{{replace_at:whole}} {{unit}}"
    if row["is_practice_as_good"]:
        said += " is not clearly better than {now}"
        said += ", which costs about {cost:money} a year" * bool(row["practice_yearly_cost"])
    elif row["practice"] and (row["saving_on_practice"] or row["saving"] is not None):
        said += " saves " + (
            "at least " if row["practice"] == TO_FAILURE and row["restoration"] < 1 else "about "
        )
        said += "{saved:money} a year, or " * bool(row["yearly_saving"])
        said += "{saving_on_practice:percent}, on today's practice of {now}"
    elif row["saving"] is None:
        said += f" costs {NEVER_RENEWED}"
    else:
        said += " costs {saving:percent} less than running to failure; the records don't show "
        said += "what the shop does now"
    said += ", if planned work costs what a repair and a hold do" * row["is_cost_derived"]
    said += f", {'though' if row['replace_at'] else 'since'} {{note}}" * bool(row["note"])
    if row["is_practice_as_good"]:
        said += ": carry on"
    elif row["vehicles_overdue"]:
        said += ". It is overdue on {vehicles_overdue:#vehicle}"
    saved, cost = (about(row[key] or 0) for key in ("yearly_saving", "practice_yearly_cost"))
    return say(
        "replacement", said + ".", row, now=PRACTICES.get(row["practice"]), saved=saved, cost=cost
    )
