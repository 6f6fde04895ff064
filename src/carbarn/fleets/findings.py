"""Each fleet's recommended size, why, that method's record, and where the downtime goes."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.fleets import key_figures
from carbarn.fleets.checks.findings import doubt, is_doubtful, size_bound
from carbarn.fleets.downtime.findings import downtime_findings
from carbarn.fleets.spare_ratios import GROUPS
from carbarn.outages.calibrated import BACKTESTED
from carbarn.wording import fleet_title, listed
from carbarn.workspace.stage import Row

WEAR = {
    "use": "It takes breakdowns to follow the service run. If they followed the number of vehicles "
    "owned, it would be {size_with_other_wear:whole}.",
    "calendar": "It takes breakdowns to follow the number of vehicles owned. If they followed the "
    "service run, it would be {size_with_other_wear:whole}.",
}
DATES_ONLY = (
    "Some orders have dates without times, so their hours are estimated from service_hours. The "
    "bounds allow for that, but the backtest scores the same estimate and cannot check it."
)
MORNING_LISTS = (
    "The size is for the morning's pull-out. The lists show no vehicle that went out and came back "
    "between two of them, so an afternoon peak may need more."
)
NOTABLE_VEHICLES = 2


def subjects(results: Results) -> list[Subject]:
    """Fleets with a size come first, the one that is furthest short at their head."""

    def urgency(name: str) -> tuple[bool, int, str]:
        plan = results.one("fleet_plans", fleet=name)
        has = plan.get("current_size")
        return (
            not plan,
            0 if has is None or is_doubtful(plan) else min(has - plan["fleet_size"], 0),
            name,
        )

    names = sorted({row["fleet"] for row in results.all("fleet_sizes")}, key=urgency)
    found = [_fleet(results, name) for name in names]
    if found:
        found[0].headline = key_figures.headline(results)
    return found + [_spare_ratio(results, row) for row in results.all("spare_ratios")]


def _fleet(results: Results, name: str) -> Subject:
    subject = Subject("fleet", name, fleet_title(name), warnings=results.warnings(name, "fleet"))
    sizes = {row["method"]: row for row in results.all("fleet_sizes", fleet=name)}
    details = list(downtime_findings(results, name, sizes["mean"]))
    plan = results.one("fleet_plans", fleet=name)
    if is_doubtful(plan):
        said = "It needs {bound} vehicles to have {required:whole} ready at the peak on "
        size = sizes[plan["method"]]
        subject.answer = say(
            "size", said + "{confidence:target} of days.", size, bound=size_bound(plan, size)
        )
        subject.doubt = doubt(plan)
    elif plan:
        best = sizes[plan["method"]]
        reason = urgent(say("method", "{reason}", best), plan["method"] != "calibrated")
        subject.answer, details = _size(best), [reason, *_sizing(results, plan, sizes), *details]
    elif sizes["mean"]["required"]:
        said = "No size yet. Calibrated method: {calibrated}. Other methods: {independent}."
        subject.answer = urgent(
            say("no_size", said, {m: row["status"] for m, row in sizes.items()})
        )
    elif by := results.borrowed_fleets.get(name):
        details.append(say("borrowed", "It is sized with {by}.", by=by))
    else:
        subject.answer = say(
            "no_requirement", "Set required under [fleet.{fleet}] to get a size.", fleet=name
        )
        subject.leads, details = details[:1], details[1:]
    if plan.get("is_from_lists"):
        subject.leads = [say("morning_lists", MORNING_LISTS)]
    subject.details = details
    if sizes["mean"]["required"]:
        key_figures.add_to(results, subject)
    return subject


def _size(size: Row) -> Finding:
    has_bounds = (size["fleet_size_low"] or 0) < (size["fleet_size_high"] or 0)
    said = (
        "{fleet_size:#vehicle} recommended"
        + " (90% bounds {fleet_size_low:whole} to {fleet_size_high:whole})" * has_bounds
        + ", to have {required:whole} ready at the peak on {confidence:target} of days. That is "
        "{spares:#spare}, a spare ratio of {spare_ratio:ratio}."
    )
    return say("size", said, size)


def _sizing(results: Results, plan: Row, sizes: dict[str, Row]) -> Iterator[Finding]:
    if plan["campaign_vehicles"]:
        said = "It needs {fleet_size:whole}, and {campaign_vehicles:whole} more while the "
        said += "campaign lasts."
        yield urgent(say("campaign", said, plan))
    if plan["restated"]:
        yield urgent(say("restated", "{restated}", plan))
    if garages := results.all("garage_sizes", fleet=plan["fleet"]):
        yield urgent(_garages(plan, garages))
    yield say("horizon", "It is meant to hold for {horizon_days:#day}.", plan)
    if plan["size_with_other_wear"] not in (None, plan["fleet_size"]):
        yield say("wear", WEAR[plan["wear"]], plan)
    if plan["waiting_share"] and plan["size_without_waiting"]:
        said = (
            "Vehicles spend {waiting_share:percent} of their downtime waiting for work to begin; "
            "without it, {size_without_waiting:whole} would do."
        )
        saving = plan["fleet_size"] - plan["size_without_waiting"]
        yield urgent(say("waiting", said, plan), saving >= NOTABLE_VEHICLES)
    if (plan["downtime_high"] or 1) > (plan["downtime_low"] or 1):
        yield say("dates_only", DATES_ONLY)
    if record := results.one("backtests", fleet=plan["fleet"], method=plan["method"]):
        said = "It has no record yet ({status})." if record["delivered"] is None else BACKTESTED
        yield say("backtest", said, record)
    if plan["busiest_date"]:
        needs = "The timetable needs " + "at least " * plan["is_required_lower_bound"]
        gtfs = results.settings.for_fleet(plan["fleet"]).gtfs
        which = "the chosen day" if gtfs and gtfs.date else "its busiest regular day"
        said = needs + "{required:whole} on " + which + ", {busiest_date:day}."
        yield say("requirement", said, plan)
    if plan["current_size"] is not None:
        is_rare = plan["current_vehicle_days_short"] < 1
        misses = (
            "less than one pull-out" if is_rare else "about {current_vehicle_days_short:#pull-out}"
        )
        estimate = f" ({key_figures.ESTIMATED})" * plan["is_current_size_estimated"]
        said = "Today's {current_size:whole}" + estimate
        said += " would cover {current_coverage:chance} of days"
        yield say("today", f"{said}, and miss {misses} a year.", plan)
    if plan["least_cost_size"]:
        said = (
            "The least total cost, {least_yearly_cost:money} a year, is at "
            "{least_cost_size:whole}, which would cover {least_cost_coverage:chance}."
        )
        yield say("least_cost", said, plan)
    if sizes["mean"]["fleet_size"]:
        said = "Sizing for the average day gives {fleet_size:whole}, which would cover "
        said += "{coverage:chance}."
        yield say("average_day", said, sizes["mean"])


def _garages(plan: Row, garages: list[Row]) -> Finding:
    over = {row["garage"]: row["owned"] - row["fleet_size"] for row in garages}
    moves = []
    while (
        over[giver := max(over, key=over.__getitem__)]
        > 0
        > over[taker := min(over, key=over.__getitem__)]
    ):
        moved = min(over[giver], -over[taker])
        over[giver], over[taker] = over[giver] - moved, over[taker] + moved
        moves.append(f"{moved:,} from {giver} to {taker}")
    each = [
        f"{row['garage']} needs {row['fleet_size']:,} and has {row['owned']:,}" for row in garages
    ]
    said = (
        "{each}." + " Move {moves}." * bool(moves) + " Lending spares would save {saving:#vehicle}."
    )
    saving = max(plan["fleet_size"] - plan["size_if_lent"], 0)
    return say("garages", said, each="; ".join(each), moves=listed(moves), saving=saving)


def _spare_ratio(results: Results, row: Row) -> Subject:
    if results.one("fleet_plans", mode=GROUPS[row["vehicle_group"]][0], trust="doubtful"):
        found = say("spare_ratio", "No spare ratio is given while a fleet's size is doubtful.")
        return Subject("spare_ratio", row["vehicle_group"], "Spare ratio", leads=[found])
    figures = {key: value for key, value in row.items() if key != "message"}
    found = Finding("spare_ratio", figures, row["message"], row["is_above_guideline"])
    return Subject("spare_ratio", row["vehicle_group"], "Spare ratio", leads=[found])
