"""System design: what each level of on-time running costs, and what to buy for it."""

from carbarn.design.settings import TopicSettings
from carbarn.exhibits import plots
from carbarn.exhibits.blocks import Finding, Part, Section, Table, figures, words
from carbarn.exhibits.plots import Chart, axis, line, percent_axis, points
from carbarn.exhibits.results import Results
from carbarn.wording import money, percent, target, whole
from carbarn.workspace.stage import Row

MOST_PLANS_SIDE_BY_SIDE = 8


def findings(results: Results) -> list[Finding]:
    return [_finding(results, study) for study in results.all("design_studies")]


def section(results: Results) -> Section:
    return Section(
        "design",
        "System design",
        "More reliable equipment costs more and delays fewer trains. Each plan is the best choice "
        "of equipment for its question, with its cost over the system’s life.",
        (_part(results, study) for study in results.all("design_studies")),
    )


def _on_time(share: float) -> str:
    return percent(share, 2)


def _question(plan: Row) -> str:
    on_time = plan["target"] is not None and f"{target(plan['target'])} on time"
    budget = plan["budget"] is not None and f"a budget of {money(plan['budget'])}"
    if plan["model"] == "min_cost":
        return f"Cheapest for {on_time}"
    if plan["model"] == "max_on_time":
        return f"Most on time for {budget}"
    limits = " and ".join(limit for limit in (on_time, budget) if limit)
    return "Best balance of cost and delay" + f", for {limits}" * bool(limits)


def _outcome(plan: Row) -> str:
    return f"runs {_on_time(plan['on_time'])} on time at a cost of {money(plan['life_cycle_cost'])}"


def _plans(results: Results, study: Row) -> list[Row]:
    return sorted(results.all("design_plans", study=study["study"]), key=lambda plan: plan["plan"])


def _finding(results: Results, study: Row) -> Finding:
    subject, warnings = f"Design {study['study']}", results.warnings(study["study"], "design")
    if fleet := results.settings.part(TopicSettings).design[study["study"]].fleet:
        warnings += results.warnings(fleet, "fleet", about="stale")
    plans = _plans(results, study)
    met = [plan for plan in plans if plan["meets_limits"] and plan["on_time"] is not None]
    details = []
    if study["existing_on_time"] is not None:
        details.append(
            f"The existing system runs {_on_time(study['existing_on_time'])} on time at a cost of "
            f"{money(study['existing_life_cycle_cost'])}."
        )
    if not met:
        headline = "No plan meets its limits." if plans else "No plans yet."
        return Finding(subject, headline, " ".join(details), warnings)
    cheapest = min(met, key=lambda plan: plan["life_cycle_cost"])
    best = max(met, key=lambda plan: plan["on_time"])
    headline = f"The best plan {_outcome(best)}."
    if cheapest["on_time"] < best["on_time"]:
        headline = (
            f"On-time running of {_on_time(cheapest['on_time'])} to {_on_time(best['on_time'])} "
            f"costs {money(cheapest['life_cycle_cost'])} to {money(best['life_cycle_cost'])} over "
            "the system’s life."
        )
    details.append("Costs are in the study’s own unit of money.")
    if len(met) < len(plans):
        details.append(f"Plans that miss their limits: {len(plans) - len(met)} of {len(plans)}.")
    return Finding(subject, headline, " ".join(details), warnings)


def _part(results: Results, study: Row) -> Part:
    finding, plans = _finding(results, study), _plans(results, study)

    def caution(plan: Row) -> str | None:
        return None if plan["status"] == "optimal" else str(plan["status"])

    table = Table(
        "The plans",
        plans,
        words("Plan", "plan", str),
        words("Question", _question),
        figures("Life-cycle cost", "life_cycle_cost", money),
        figures("Added cost", "added_cost", money),
        figures("On time", "on_time", _on_time),
        figures("Delay (train-hours)", "delay_hours", whole),
        words("Caution", caution),
    )
    part = Part(finding.subject, [finding.headline, finding.detail], list(finding.warnings))
    return part.add(_front(results, study, plans), table, _picks(results, study, plans))


def _front(results: Results, study: Row, plans: list[Row]) -> Chart | None:
    solved = [plan for plan in plans if plan["on_time"] is not None]
    swept = [
        r for r in results.all("design_pareto", study=study["study"]) if r["on_time"] is not None
    ]
    front: list[Row] = []
    for plan in sorted(solved + swept, key=lambda p: (p["life_cycle_cost"], -p["on_time"])):
        if not front or plan["on_time"] > front[-1]["on_time"]:
            front.append(plan)
    if not front:
        return None

    def places(rows: list[Row]) -> tuple[list[float], list[float | None]]:
        return [r["life_cycle_cost"] for r in rows], plots.percents(r["on_time"] for r in rows)

    series = [line("Best found at each cost", *places(front), mode="lines+markers")]
    if solved:
        asked = [plots.literal(f"Plan {plan['plan']}: {_question(plan)}") for plan in solved]
        series.append(points("The plans below", *places(solved), size=10, text=asked))
    if study["existing_on_time"] is not None:
        cost, on_time = study["existing_life_cycle_cost"], 100 * study["existing_on_time"]
        series.append(points("Existing system", [cost], [on_time], plots.RED))
    reading = f"One plan is best for every question: it {_outcome(front[0])}."
    if len(front) > 1:
        before, last = front[-2:]
        reading = (
            f"The last step, from {_on_time(before['on_time'])} to {_on_time(last['on_time'])} on "
            f"time, adds {money(last['life_cycle_cost'] - before['life_cycle_cost'])} to a cost of "
            f"{money(before['life_cycle_cost'])}."
        )
    x, y = axis("Life-cycle cost"), percent_axis("Train-hours on time")
    return Chart("Cost against on-time running", reading, series, x, y, width="full")


def _picks(results: Results, study: Row, plans: list[Row]) -> Table:
    components: dict[str, Row] = {}
    for pick in results.all("design_picks", study=study["study"]):
        name = ": ".join(dict.fromkeys([pick["subsystem"], pick["component"]]))
        picked = pick["alternative"] + " (new)" * bool(pick["is_change"])
        components.setdefault(name, {"name": name})[f"plan {pick['plan']}"] = picked
    shown = [f"plan {plan['plan']}" for plan in plans[:MOST_PLANS_SIDE_BY_SIDE]]
    return Table(
        "The alternative that each plan picks",
        list(components.values()),
        words("Subsystem", "name"),
        *(words(plan.capitalize(), plan) for plan in shown),
        note="The other plans are in results.xlsx." * (len(plans) > len(shown)),
    )
