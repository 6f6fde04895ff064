"""What each plan buys, and where it falls short."""

from collections.abc import Iterator
from itertools import groupby

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.fleets.models.spare_ratio import (
    GUIDELINE_PERCENT,
    guideline_size,
)
from carbarn.planning.plan_settings import Plan
from carbarn.planning.purchases.plan import PLANNED
from carbarn.planning.settings import FleetSettings
from carbarn.wording import listed, sentence
from carbarn.workspace.stage import Row

DOUBTFUL = "The records are doubtful, so no plan is advised until the fleet's size is settled."


def subjects(results: Results) -> list[Subject]:
    planned = dict.fromkeys(row["fleet"] for row in results.all("purchase_plan"))
    return [_plan(results, name) for name in planned]


def _plan(results: Results, name: str) -> Subject:
    years = results.all("purchase_plan", fleet=name)
    subject = Subject(
        "plan", name, f"Purchases for {name}", warnings=results.warnings(name, "plan")
    )
    if (status := years[0]["status"]) != PLANNED:
        subject.answer = urgent(say("no_plan", "No plan: {status}.", status=status))
        return subject
    if is_doubtful(results.one("fleet_plans", fleet=name)):
        subject.answer = say("doubtful_plan", DOUBTFUL)
        return subject
    settings = results.settings.for_fleet(name, FleetSettings)
    assert settings.plan
    groups = results.all("spare_ratios", guideline_applies=True)
    is_guided = any(name in group["fleets"].split(", ") for group in groups)
    subject.answer = _headline(years)
    subject.leads = [*_shortfall(years), *_retirements(years, settings.plan)]
    subject.details = [
        *_spares(years, settings.plan, is_guided),
        say("ageing", "{ageing}", ageing=sentence(years[0]["ageing"])),
    ]
    if settings.bays:
        subject.details.append(say("shop", "The plan takes the shop's bays to grow with its work."))
    return subject


def _when(years: list[Row]) -> str:
    """For example "2027 and 2029 to 2032"."""
    runs = groupby(enumerate(row["year"] for row in years), lambda pair: pair[1] - pair[0])
    spans = [[str(year) for _, year in run] for _, run in runs]
    return listed([y for s in spans for y in (s if len(s) < 3 else [f"{s[0]} to {s[-1]}"])])


def _headline(years: list[Row]) -> Finding:
    buying = [year for year in years if year["buy"]]
    totals = {
        "first": years[0]["year"],
        "last": years[-1]["year"],
        "buy": sum(year["buy"] for year in years),
        "cost": sum(year["cost"] or 0 for year in years),
        "short": _when([year for year in years if year["owned"] < year["fleet_size"]]),
    }
    said = "Buy {buy:#vehicle}" if buying else "Buy none"
    said += " from {first} to {last}" + ", for {cost:money}" * bool(totals["cost"]) + "."
    if buying:
        said += " Order the first {first_buy:whole} in {order_year}."
        totals |= {"first_buy": buying[0]["buy"], "order_year": buying[0]["order_year"]}
    return say(
        "purchases", "No plan meets the need in {short}. " * bool(totals["short"]) + said, totals
    )


def _shortfall(years: list[Row]) -> Iterator[Finding]:
    if short := [year for year in years if year["owned"] < year["fleet_size"]]:
        worst = max(short, key=lambda year: year["fleet_size"] - year["owned"])
        said = (
            "The fleet is short in {years}, by "
            + "as many as " * (len(short) > 1)
            + "{lack:whole}: in {year}, {owned:whole} of the {fleet_size:whole} needed would cover "
            "{coverage:chance} of days."
        )
        if worst["least_budget"]:
            said += " The least yearly budget that would do is {least_budget:money}"
            said += "." if short[0]["order_year"] else ", for the years that an order can reach."
        else:
            said += " No budget would do, since no order could arrive in time."
        lack = worst["fleet_size"] - worst["owned"]
        yield urgent(say("shortfall", said, worst, years=_when(short), lack=lack))


def _retirements(years: list[Row], plan: Plan) -> Iterator[Finding]:
    if keeping := [year for year in years if year["kept"]]:
        said = "Run up to {kept:#vehicle} past the age of {age:number}, in {years}."
        most = max(keeping, key=lambda year: year["kept"])
        yield say("kept", said, most, age=plan.retire_at_years, years=_when(keeping))
    for kind, said in {
        "retiring_early": "To stay within the budget, replace {count:#vehicle} early, in {years}.",
        "retiring_within_useful_life": "It retires {count:#vehicle} before the FTA's minimum "
        "useful life of {life:number} years, in {years}, which needs the FTA's approval where it "
        "paid for them. If their minimum is another, set useful_life_years.",
    }.items():
        if these := [year for year in years if year[kind]]:
            count = sum(year[kind] for year in these)
            found = say(kind, said, count=count, years=_when(these), life=plan.useful_life)
            yield urgent(found, kind == "retiring_within_useful_life")


def _spares(years: list[Row], plan: Plan, is_guided: bool) -> Iterator[Finding]:
    over = [
        year for year in years if is_guided and year["owned"] > guideline_size(year["required"])
    ]
    said = "The spare ratio is highest in {year}, at {spare_ratio:ratio}."
    said += " In {years} it is above the FTA's {guideline}% guideline." * bool(over)
    top = max(years, key=lambda year: year["spare_ratio"])
    yield say("spare_ratio", said, top, years=_when(over), guideline=GUIDELINE_PERCENT)
    ahead = [
        y for y in years if y["buy"] > y["retiring_early"] and y["owned"] > y["fleet_size"] + 1
    ]
    if ahead and (plan.required or plan.smallest_order > 1):
        said = "In {years} some come before they are needed, for growth or to fill an order."
        yield say("bought_ahead", said, years=_when(ahead))
