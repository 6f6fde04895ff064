"""System design studies, in a few sentences."""

from carbarn.design.settings import TopicSettings
from carbarn.wording import counted, target
from carbarn.workspace.stage import Row, Stage


def lines(stage: Stage) -> list[str]:
    if not stage.settings.part(TopicSettings).design:
        return []
    found = []
    for study in stage.rows("from design_studies"):
        title = f"Design {study['study']}:"
        if study["subsystems"] is None:
            found.append(f"{title} no plans yet.")
            continue
        if study["existing_on_time"] is None:
            found.append(f"{title} a new system of {counted(study['subsystems'], 'subsystem')}.")
        else:
            found.append(
                f"{title} the existing system runs {study['existing_on_time']:.2%} on time, for a "
                f"life-cycle cost of {_money(study['existing_life_cycle_cost'])}."
            )
        plans = stage.rows("from design_plans where study = ? order by plan", [study["study"]])
        # The integrated model under each limit would repeat the other two; the table has it.
        found += [f"  {_sentence(plan)}" for plan in plans if not plan["form"].startswith("IM-")]
        if not plans:
            found.append("  Set on_time_targets, budgets or value_of_time to get plans.")
    return found


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 10_000 else f"{amount:,.6g}"


def _sentence(plan: Row) -> str:
    if plan["model"] == "min_cost":
        question = f"Cheapest for {target(plan['target'])} on time"
    elif plan["model"] == "integrated":
        question = "Best balance of cost and delay"
    elif plan["added_budget"] is not None and plan["added_budget"] >= 0:
        question = f"Most on time for {_money(plan['added_budget'])} more"
    else:
        question = f"Most on time for a budget of {_money(plan['budget'])}"
    if plan["on_time"] is None:
        return f"{question}: {plan['status']}."

    cost = _money(plan["life_cycle_cost"])
    if added := plan["added_cost"]:
        cost = f"{_money(abs(added))} {'less' if added < 0 else 'more'}"
    elif added == 0:
        cost = "the same as today"
    outcome = f"costs {cost} and runs {plan['on_time']:.2%} on time"
    if not plan["meets_limits"]:
        return f"{question}: out of reach. The nearest plan {outcome}."
    if plan["delay_cost"] is not None:
        outcome += f", with delay worth {_money(plan['delay_cost'])}"
    caveat = "" if plan["status"] == "optimal" else f" ({plan['status']})"
    return f"{question}: {outcome}{caveat}."
