"""What each scenario needs, what each plan buys, and what a board should do and know."""

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful, size_bound
from carbarn.planning import board
from carbarn.planning.purchases import findings as purchases
from carbarn.wording import clipped, counted, listed, number, target
from carbarn.workspace.stage import Row


def subjects(results: Results) -> list[Subject]:
    scenarios = [
        Subject(
            "scenario",
            row["scenario"],
            f"Scenario {row['scenario']}",
            urgent(scenario_finding(row, plan), row["fleet_size"] is None),
        )
        for row in results.all("scenarios")
        for plan in [results.one("fleet_plans", fleet=row["fleet"])]
    ]
    return [*board.subjects(results), *scenarios, *purchases.subjects(results)]


def changes(row: Row) -> str:
    """The shop that a scenario has, in words."""
    factors = {"failure": "failures", "repair": "repair times", "waiting": "waiting"}
    days = f" on {target(row['confidence'])} of days" if row.get("confidence") else ""
    said = [f"{row['required']:,} ready{days}"] if row.get("required") else []
    said += [counted(row["bays"], "bay")] if row.get("bays") else []
    for key, what in factors.items():
        if (factor := row.get(f"{key}_factor", 1)) != 1:
            more = f"{number(100 * abs(factor - 1))}% {'up' if factor > 1 else 'down'}"
            said.append(f"{what} {more}" if factor else f"no {what}")
    return listed(said) or "no change"


def scenario_finding(row: Row, plan: Row) -> Finding:
    """`carbarn what-if` says this too."""
    words = {"changes": changes(row), "name": clipped(row["fleet"], 40)}
    who = "the fleet" if row["fleet"] == "all" else "{name}"
    if row.get("fleet_size") is None:
        return say("no_size", f"No size for {who} with {{changes}}: {{status}}.", row, **words)
    if is_doubtful(plan):
        said = f"The records are doubtful. With {{changes}}, {who} needs {{bound}} vehicles."
        return say("size", said, row, bound=size_bound(plan, row), **words)
    low, high, extra = row.get("fleet_size_low"), row.get("fleet_size_high"), row["extra_vehicles"]
    said = f"With {{changes}}, {who} needs {{fleet_size:#vehicle}}"
    if low and not high:
        said += " (90% bounds: from {fleet_size_low:whole}; the shop may never catch up)"
    elif low and low < high:
        said += " (90% bounds {fleet_size_low:whole} to {fleet_size_high:whole})"
    step = f", {{step:whole}} {'more' if extra > 0 else 'fewer'} than it needs now."
    said += step if extra else ", as now."
    if row["coverage"] is not None:
        said += " Owning {owned:whole} would cover {coverage:chance} of days."
    return say("size", said, row, step=abs(extra), **words)
