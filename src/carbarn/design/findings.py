"""What each design study finds."""

from carbarn.design.settings import TopicSettings
from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.wording import money, target
from carbarn.workspace.stage import Row


def subjects(results: Results) -> list[Subject]:
    return [_study(results, study) for study in results.all("design_studies")]


def plans_of(results: Results, study: str) -> list[Row]:
    return sorted(results.all("design_plans", study=study), key=lambda plan: plan["plan"])


def _study(results: Results, study: Row) -> Subject:
    name = study["study"]
    plans, warnings = plans_of(results, name), results.warnings(name, "design")
    if fleet := results.settings.part(TopicSettings).design[name].fleet:
        warnings += results.warnings(fleet, "fleet", kind="stale")
    if study["subsystems"] is None:
        answer = say("no_plans", "No plans yet.")
        return Subject("design", name, f"Design {name}", answer, warnings=warnings)
    system = "It is a new system of {subsystems:#subsystem}."
    if study["existing_on_time"] is not None:
        system = (
            "The existing system runs {existing_on_time:fine_percent} on time, for a life-cycle "
            "cost of {existing_life_cycle_cost:money}."
        )
    # The integrated model under each limit would repeat the other two; the table has it.
    details = [_plan(plan) for plan in plans if not plan["form"].startswith("IM-")]
    leads = [say("system", system, study)]
    return Subject("design", name, f"Design {name}", _range(plans), leads, details, warnings)


def _range(plans: list[Row]) -> Finding:
    if not plans:
        return say("no_plans", "Set on_time_targets, budgets or value_of_time to get plans.")
    if not (
        met := [plan for plan in plans if plan["meets_limits"] and plan["on_time"] is not None]
    ):
        return say("no_plans", "No plan meets its limits.")
    cheapest = min(met, key=lambda plan: plan["life_cycle_cost"])
    best = max(met, key=lambda plan: plan["on_time"])
    said = "The best plan runs {on_time:fine_percent} on time at a cost of {life_cycle_cost:money}."
    if cheapest["on_time"] < best["on_time"]:
        said = (
            "On-time running of {lowest:fine_percent} to {on_time:fine_percent} costs "
            "{least_cost:money} to {life_cycle_cost:money} over the system's life."
        )
    return say(
        "plans", said, best, lowest=cheapest["on_time"], least_cost=cheapest["life_cycle_cost"]
    )


def question(plan: Row) -> str:
    on_time = plan["target"] is not None and f"{target(plan['target'])} on time"
    budget = plan["budget"] is not None and f"a budget of {money(plan['budget'])}"
    if plan["model"] == "min_cost":
        return f"Cheapest for {on_time}"
    if plan["model"] == "max_on_time":
        is_added = plan["added_budget"] is not None and plan["added_budget"] >= 0
        return f"Most on time for {money(plan['added_budget']) + ' more' if is_added else budget}"
    limits = " and ".join(limit for limit in (on_time, budget) if limit)
    return "Best balance of cost and delay" + f", for {limits}" * bool(limits)


def _plan(plan: Row) -> Finding:
    added = plan["added_cost"]
    plan = plan | {"question": question(plan), "saving": added and -added}
    if plan["on_time"] is None:
        return urgent(say("plan", "{question}: {status}.", plan))
    cost = "{life_cycle_cost:money}" if added is None else "the same as today"
    if added:
        cost = "{saving:money} less" if added < 0 else "{added_cost:money} more"
    outcome = "costs " + cost + " and runs {on_time:fine_percent} on time"
    if not plan["meets_limits"]:
        return urgent(
            say("plan", "{question}: out of reach. The nearest plan " + outcome + ".", plan)
        )
    outcome += ", with delay worth {delay_cost:money}" * (plan["delay_cost"] is not None)
    is_unproven = plan["status"] != "optimal"
    return urgent(
        say("plan", "{question}: " + outcome + " ({status})" * is_unproven + ".", plan), is_unproven
    )
