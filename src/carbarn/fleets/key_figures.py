"""The first screen: what each fleet needs and has, how sure that is, and what changed."""

from carbarn.exhibits.findings import Card, Subject
from carbarn.exhibits.results import Results
from carbarn.fleets.checks.findings import is_doubtful, size_bound
from carbarn.fleets.settings import FleetSettings
from carbarn.wording import (
    chance,
    counted,
    day,
    percent,
    sentence,
    target,
    whole,
)
from carbarn.workspace.stage import Row

LAST_RUN = "(from runs where status = 'succeeded' and not is_current order by run_id desc limit 1)"
ROSTERED = "(select distinct fleet from vehicles where is_on_roster)"
ESTIMATED = "an estimate from the vehicles lately active, without a roster"
MOST_CHANGES = 3


def headline(results: Results) -> str:
    plans = results.all("fleet_plans")
    if not plans:
        return ""
    if doubtful := [plan for plan in plans if is_doubtful(plan)]:
        who = _subject(doubtful[0]["fleet"]) if len(doubtful) == 1 else f"{len(doubtful):,} fleets"
        return f"{who} can't be sized with confidence: the records are doubtful."
    needed = counted(sum(plan["fleet_size"] for plan in plans), "vehicle")
    if len(plans) == 1:
        has, fleet = plans[0]["current_size"], plans[0]["fleet"]
        needed += " for the morning's pull-out" * plans[0]["is_from_lists"]
        if has is not None:
            needed += f" and has {'an estimated ' * plans[0]['is_current_size_estimated']}{has:,}"
        return f"{_subject(fleet)} needs {needed}."
    known = [plan for plan in plans if plan["current_size"] is not None]
    short = [plan for plan in known if plan["current_size"] < plan["fleet_size"]]
    missing = counted(sum(plan["fleet_size"] - plan["current_size"] for plan in short), "vehicle")
    # One fleet's surplus cannot run another's service, so the two are never netted.
    if len(short) == 1:
        return f"{_subject(short[0]['fleet'])} is about {missing} short of what it needs."
    if short:
        return (
            f"{len(short):,} of {len(plans):,} sized fleets are short, by about {missing} in all."
        )
    if len(known) == len(plans):
        return f"Each of the {len(plans):,} sized fleets has the vehicles it needs."
    return f"The {len(plans):,} sized fleets need {needed} in all."


def _subject(fleet: str) -> str:
    return "The fleet" if fleet == "all" else f"The {fleet} fleet"


def add_to(results: Results, subject: Subject) -> None:
    name = subject.name
    plan = results.one("fleet_plans", fleet=name)
    if plan:
        size = results.one("fleet_sizes", fleet=name, is_recommended=True)
        record = results.one("backtests", fleet=name, method=plan["method"])
        shown = [_needs(plan, size), _has(results, plan), _certainty(size), _record(record)]
        if is_doubtful(plan):
            fewer, more = plan["may_need_fewer"], plan["may_need_more"]
            off = f"; perhaps {fewer or more:,} {'fewer' if fewer else 'more'}" * (
                bool(fewer) != bool(more)
            )
            shown[0] = shown[0]._replace(value=size_bound(plan, size), note=shown[0].note + off)
            shown[2:] = [
                Card("range", "How sure", "Doubtful", note="a record check failed"),
                Card(
                    "delivered", "Track record", "Withheld", note="it would score the same records"
                ),
            ]
    else:
        size, shown = results.one("fleet_sizes", fleet=name), _without_size(results, name)
    peak = f"{size['required']:,} ready, {target(size['confidence'])}"
    shown.insert(0, Card("peak", "Aim", peak, places=("terminal",)))
    moved = results.all("changes", fleet=name)
    changes = [
        sentence(row["message"].removeprefix(f"{name}: "))
        for row in moved
        if row["figure"] != "recommended size" or row["new_method"]
    ]
    if len(changes) > MOST_CHANGES:
        changes[MOST_CHANGES:] = [f"The workbook lists {len(changes) - MOST_CHANGES:,} more."]
    subject.cards = [*shown, _change(results, name, bool(plan))._replace(places=("report",))]
    subject.changes = changes
    subject.verdict, subject.is_short = _verdict(results, plan)


def _verdict(results: Results, plan: Row) -> tuple[str, bool]:
    if not plan:
        return "No size yet", False
    if is_doubtful(plan):
        return "Check the records first", True
    if (has := plan["current_size"]) is None:
        return f"Needs {counted(plan['fleet_size'] - plan['required'], 'spare')}", False
    size = results.one("fleet_sizes", fleet=plan["fleet"], is_recommended=True)
    gap = has - plan["fleet_size"]
    if extra := plan["campaign_vehicles"]:
        if gap < extra:
            return f"{counted(extra - gap, 'vehicle')} short while the campaign lasts", True
        return "Has enough, with the campaign", False
    if plan["is_current_size_estimated"] and gap >= 0:
        return "Seems to have enough", False
    if not gap:
        return "Has just what it needs", False
    verdict = f"{counted(abs(gap), 'vehicle')} {'short' if gap < 0 else 'more than it needs'}"
    if size["fleet_size_high"] and size["fleet_size_low"] <= has <= size["fleet_size_high"]:
        verdict += ", within the margin"
    return verdict + ", by an estimate of what it has" * plan["is_current_size_estimated"], gap < 0


def _vehicles(name: str, label: str, count: int, note: str) -> Card:
    return Card(name, label, whole(count), "vehicle" if count == 1 else "vehicles", note)


def _needs(plan: Row, size: Row) -> Card:
    note = f"to have {size['required']:,} ready at the peak on {target(size['confidence'])} of days"
    note = (
        note.replace("at the peak", "for the morning's pull-out") if plan["is_from_lists"] else note
    )
    return _vehicles("needs", "Needs", plan["fleet_size"], note)


def _has(results: Results, plan: Row) -> Card:
    if plan["current_size"] is None:
        return Card("has", "Has", "Not known", note="load a roster, or set “owned”")
    note = "today" if is_doubtful(plan) else f"enough on {chance(plan['current_coverage'])} of days"
    given = results.settings.for_fleet(plan["fleet"], FleetSettings)
    note += f"; {ESTIMATED}" * plan["is_current_size_estimated"]
    if given.contingency:
        note += f"; not counting {given.contingency:,} for contingencies"
    return _vehicles("has", "Has", plan["current_size"], note)


def _certainty(size: Row) -> Card:
    low, high = size["fleet_size_low"], size["fleet_size_high"]
    if low is None or high is None:
        return Card(
            "range", "How sure", "No range", note="no records to measure the uncertainty from"
        )
    span = whole(low) if low == high else f"{low:,}–{high:,}"
    return Card("range", "How sure", span, "vehicles", "the need lies here, with 90% confidence")


def _record(record: Row) -> Card:
    if record.get("delivered") is None:
        why = record.get("status", "no work orders to test it on")
        return Card("delivered", "Track record", "Not tested", note=why)
    note = f"covered over {record['days']:,} past days; {target(record['promised'])} was promised"
    return Card("delivered", "Track record", percent(record["delivered"]), "of days", note)


def _change(results: Results, name: str, is_sized: bool) -> Card:
    label = "Since last run"
    if not (last := results.one(LAST_RUN)):
        return Card("change", label, "First run", note="nothing to compare with yet")
    since = f" as of {day(last['as_of'])}" if last["as_of"] else ""
    moved = results.one("changes", fleet=name, figure="recommended size")
    if not moved:
        return Card("change", label, "No change", note="in the vehicles needed" * is_sized)
    if moved["before"] is None:
        return Card("change", label, "New", note="it had no size before")
    was = f"it needed {counted(moved['before'], 'vehicle')}{since}"
    if moved["after"] is None:
        return Card("change", label, "Size lost", note=was)
    step = round(moved["after"] - moved["before"])
    unit = "vehicle" if abs(step) == 1 else "vehicles"
    return Card("change", label, f"{step:+,}".replace("-", "−"), unit, was)


def _without_size(results: Results, name: str) -> list[Card]:
    why = results.one("fleet_sizes", fleet=name, method="independent")["status"]
    given = results.settings.for_fleet(name, FleetSettings)
    owned = given.owned or results.one("fleets", fleet=name)["vehicles"]
    is_known = given.owned or results.one(ROSTERED, fleet=name)
    note = "" if is_known else "an estimate from the ids on record, without a roster"
    return [
        Card("needs", "Needs", "Not known", note=why),
        _vehicles("has", "Has", max(owned - given.contingency, 0), note)
        if owned
        else Card("has", "Has", "Not known"),
        Card("range", "How sure", "No range"),
        Card("delivered", "Track record", "Not tested"),
    ]
