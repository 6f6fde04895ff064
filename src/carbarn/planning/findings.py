"""What each scenario needs, what each plan buys, and what a board should do and know."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.planning import board
from carbarn.planning.purchases import PLANNED
from carbarn.planning.settings import FleetSettings
from carbarn.wording import clipped, counted, listed, number, sentence, target
from carbarn.workspace.stage import Row


def subjects(results: Results) -> list[Subject]:
    scenarios = [
        Subject(
            "scenario",
            row["scenario"],
            f"Scenario {row['scenario']}",
            urgent(scenario_finding(row), row["fleet_size"] is None),
        )
        for row in results.all("scenarios")
    ]
    planned = dict.fromkeys(row["fleet"] for row in results.all("purchase_plan"))
    return [*board.subjects(results), *scenarios, *(_plan(results, name) for name in planned)]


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


def scenario_finding(row: Row) -> Finding:
    """`carbarn what-if` says this too."""
    words = {"changes": changes(row), "name": clipped(row["fleet"], 40)}
    who = "the fleet" if row["fleet"] == "all" else "{name}"
    if row.get("fleet_size") is None:
        return say("no_size", f"No size for {who} with {{changes}}: {{status}}.", row, **words)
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


def _plan(results: Results, name: str) -> Subject:
    years = results.all("purchase_plan", fleet=name)
    subject = Subject(
        "plan", name, f"Purchases for {name}", warnings=results.warnings(name, "plan")
    )
    if (status := years[0]["status"]) != PLANNED:
        subject.answer = urgent(say("no_plan", "No plan: {status}.", status=status))
        return subject
    buying = [year for year in years if year["buy"]]
    totals = {
        "first": years[0]["year"],
        "last": years[-1]["year"],
        "buy": sum(year["buy"] for year in years),
        "cost": sum(year["cost"] or 0 for year in years),
    }
    said = "Buy {buy:#vehicle}" if buying else "Buy none"
    said += " from {first} to {last}" + ", for {cost:money}" * bool(totals["cost"]) + "."
    if buying:
        said += " Order the first {first_buy:whole} in {order_year}."
        totals |= {"first_buy": buying[0]["buy"], "order_year": buying[0]["order_year"]}
    subject.answer = say("purchases", said, totals)
    subject.leads = list(_shortfall(years))
    subject.details = [say("ageing", "{ageing}", ageing=sentence(years[0]["ageing"]))]
    if results.settings.for_fleet(name, FleetSettings).bays:
        subject.details.append(say("shop", "The plan takes the shop's bays to grow with its work."))
    return subject


def _shortfall(years: list[Row]) -> Iterator[Finding]:
    if short := [year for year in years if year["owned"] < year["fleet_size"]]:
        worst = min(short, key=lambda year: (year["coverage"], year["owned"] - year["fleet_size"]))
        said = (
            "The budget leaves the fleet short in {years}. In {year}, {owned:whole} of the "
            "{fleet_size:whole} needed would cover {coverage:chance} of days."
        )
        yield urgent(say("shortfall", said, worst, years=listed([str(y["year"]) for y in short])))
