"""What each plan buys, and where it falls short."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.planning.purchases.plan import PLANNED
from carbarn.planning.settings import FleetSettings
from carbarn.wording import listed, sentence
from carbarn.workspace.stage import Row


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
