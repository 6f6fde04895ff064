"""For the report's first page: what to do about each fleet, and what its size assumes."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.wording import fleet_title, listed
from carbarn.workspace.stage import Row


def subjects(results: Results) -> Iterator[Subject]:
    plans = sorted(
        results.all("fleet_plans"),
        key=lambda plan: (plan["current_size"] or plan["fleet_size"]) - plan["fleet_size"],
    )
    for plan in plans:
        size = results.one("fleet_sizes", fleet=plan["fleet"], is_recommended=True)
        title = fleet_title(plan["fleet"])
        yield Subject("decision", plan["fleet"], title, to_do=[_to_do(plan | size)])
    if plans:
        yield Subject("decision", "", "Assumed", assumes=list(_assumptions(results, plans)))


def _to_do(row: Row) -> Finding:
    has, needs = row["current_size"], row["fleet_size"]
    low, high = row["fleet_size_low"] or needs, row["fleet_size_high"] or needs
    if is_doubtful(row):
        return say("to_do", "Settle the doubt about its records before changing the fleet.")
    if extra := row["campaign_vehicles"]:
        said = "Have {during:whole} until the campaign ends, and {fleet_size:whole} after it."
        return say("to_do", said, row, during=needs + extra)
    if has is None:
        return say("to_do", "Own {fleet_size:#vehicle}.", row)
    is_estimated = row["is_current_size_estimated"]
    if has < needs:
        said = "Add {step:#vehicle}" + " to the estimated {current_size:whole}" * is_estimated
        if (freed := row["size_without_waiting"]) and freed <= has:
            said += (
                ", or end the waiting before repairs, without which {size_without_waiting:whole} "
            )
            said += "would do"
        said += ". Until then, expect to be short on {short:chance} of days."
        return say("to_do", said, row, step=needs - has, short=1 - row["current_coverage"])
    if is_estimated:
        said = (
            "Own {fleet_size:#vehicle}. Today's {current_size:whole} is only an estimate, so load "
            "a roster or set owned before changing the fleet."
        )
        return say("to_do", said, row)
    if has <= high:
        said = "Keep all {current_size:whole}"
        doubt = ": the need may be as high as {high:whole}." if low < high else "."
        return say("to_do", said + doubt, row, high=high)
    said = (
        "{step:#vehicle} can go, or run more service, leaving {high:whole}"
        + ", the top of the likely range" * (high > needs)
        + ". Set them aside for a season before selling."
    )
    return say("to_do", said, row, step=has - high, high=high)


def _assumptions(results: Results, plans: list[Row]) -> Iterator[Finding]:
    def of(these: list[Row]) -> str:
        """Names the fleets, unless it holds for all."""
        return "" if len(these) == len(plans) else f" ({listed([p['fleet'] for p in these], 4)})"

    horizon = min(plan["horizon_days"] for plan in plans)
    yield say(
        "service",
        "The service stays as it is. The sizes look {horizon:#day} ahead; review them by then.",
        horizon=horizon,
    )
    if recorded := [plan for plan in plans if plan["method"] == "calibrated"]:
        said = (
            "Breakdowns, seasons and the shop's pace go on as in the records{which}. A strike, a "
            "recall or a new model that they don't hold is not allowed for."
        )
        yield say("records", said, which=of(recorded))
    if others := [plan for plan in plans if plan["method"] != "calibrated"]:
        said = "Breakdowns never bunch{which}. A real fleet usually needs more."
        yield say("no_bunching", said, which=of(others))
    for wear, said in (
        ("use", "Parked spares don't fail, so selling some leaves as many in the shop{which}."),
        ("calendar", "Spares break down as often as the vehicles in service{which}."),
    ):
        if these := [plan for plan in plans if plan["wear"] == wear]:
            yield say(f"{wear}_wear", said, which=of(these))
