"""Each park's one recommended size, why, and what the other methods say."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.outages.calibrated import BACKTESTED
from carbarn.parks.settings import MIXED, Park, TopicSettings
from carbarn.wording import fine_chance
from carbarn.workspace.stage import Row

JUDGED = {
    "calibrated": "By its records",
    "steady_state": "In the long run",
    "published": "By the published method ({mission_hours:number} h of service, "
    "{repair_hours:number} h to repair)",
}


def subjects(results: Results) -> list[Subject]:
    return [_park(results, *named) for named in results.settings.part(TopicSettings).park.items()]


def borrowed_fleets(results: Results) -> dict[str, str]:
    return {
        row["fleet"]: f"park {row['park']}" for row in results.all("park_types") if row["fleet"]
    }


def _park(results: Results, name: str, given: Park) -> Subject:
    fleets = sorted({row["fleet"] for row in results.all("park_types", park=name) if row["fleet"]})
    inherited = [row for fleet in fleets for row in results.warnings(fleet, "fleet")]
    own = results.warnings(name, "park")
    warnings = own + [row for row in inherited if all(row["message"] != w["message"] for w in own)]
    subject = Subject("park", name, f"Park {name}", warnings=warnings)
    now = {row["method"]: row for row in results.all("park_availability", park=name, mix="exact")}
    method = "calibrated" if "calibrated" in now else "steady_state"
    best = now[method]
    size = results.one("park_sizes", park=name, method=method, vehicle_type=MIXED)
    held = ", with {held:whole} held for preventive work" * bool(given.in_preventive)
    need = (
        "It needs {required:whole} of its {vehicles:#vehicle} ready"
        + held
        + ". The target is a chance of {target:target}."
    )
    leads = [say("need", need, best, held=given.in_preventive)]
    if best["availability"] is None:
        subject.answer, subject.leads = say("no_estimate", "No estimate: {status}.", best), leads
        return subject
    subject.answer = _answer(results, best, size)
    leads += [_chance(best, given), *_purchase(results, best)]
    details = [urgent(say("method", "{reason}", size), _has_unused_records(results, name, method))]
    if (record := results.one("park_backtests", park=name)).get("delivered") is not None:
        details.append(say("backtest", BACKTESTED, record))
    details += _through_the_day(results, best)
    for other in JUDGED:
        if other != method and (row := now.get(other)) and row["availability"] is not None:
            # Without records, the paper's figure is the only second opinion, so it shows early.
            (details if method == "calibrated" else leads).append(_chance(row, given))
            details += _through_the_day(results, row)
            details += [_other_size(results, row), *_purchase(results, row, is_answer=False)]
    subject.leads, subject.details = leads, details
    return subject


def _has_unused_records(results: Results, name: str, method: str) -> bool:
    return method != "calibrated" and any(r["fleet"] for r in results.all("park_types", park=name))


def _answer(results: Results, now: Row, size: Row) -> Finding:
    verdict = "meets" if now["meets_target"] else "misses"
    today = " With the {vehicles:whole} that it has, it " + verdict + " its target."
    if not size["park_size"]:
        return say("size", "The target is {status}." + today, now | size)
    has_bounds = (size["park_size_low"] or 0) < (size["park_size_high"] or 0)
    bounds = " (90% bounds {park_size_low:whole} to {park_size_high:whole})" * has_bounds
    said = "{park_size:#vehicle} recommended" + bounds + ": {mix}." + today
    return say("size", said, now | size, mix=_mix(results, now))


def _chance(row: Row, given: Park) -> Finding:
    verdict = "meets the target" if row["meets_target"] else "falls short"
    said = JUDGED[row["method"]] + ", the chance is {availability:fine_chance}, which " + verdict
    return say(f"{row['method']}_availability", said + ".", row | vars(given))


def _by(row: Row) -> str:
    return JUDGED[row["method"]].partition(" (")[0]


def _through_the_day(results: Results, of: Row) -> Iterator[Finding]:
    chart = results.all("park_load_availability", park=of["park"], method=of["method"])
    if steps := [step for step in chart if step["required"]]:
        mean = sum(s["availability"] * s["hours"] for s in steps) / sum(s["hours"] for s in steps)
        if fine_chance(mean) != fine_chance(of["availability"]):
            said = _by(of) + ", over all service hours it averages {availability:fine_chance}."
            yield say(f"{of['method']}_mean_availability", said, availability=mean)


def _other_size(results: Results, of: Row) -> Finding:
    size = results.one("park_sizes", park=of["park"], method=of["method"], vehicle_type=MIXED)
    said = (
        "the smallest park is {park_size:whole}: {mix}"
        if size["park_size"]
        else "the target is {status}"
    )
    return say(
        f"{of['method']}_size",
        f"For comparison only, {_by(of).lower()} {said}.",
        size,
        mix=_mix(results, of),
    )


def _purchase(results: Results, of: Row, is_answer: bool = True) -> Iterator[Finding]:
    priced = results.all("park_purchases", park=of["park"], method=of["method"])
    if priced and not of["meets_target"]:
        said = "No purchase of the priced types reaches the target"
        if bought := next((row for row in priced if row["buy"]), None):
            found = " found" * (bought["status"] != "ok")
            said = "The cheapest purchase" + found + " is {mix}, costing {total_cost:money}"
        said += "." if is_answer else ", by that method."
        yield say(f"{of['method']}_purchase", said, bought, mix=_listed(priced, "buy"))


def _mix(results: Results, of: Row) -> str:
    mix = results.all("park_mixes", park=of["park"], method=of["method"])
    return _listed(sorted(mix, key=lambda kind: kind["rank"]), "vehicles")


def _listed(rows: list[Row], column: str) -> str:
    return ", ".join(f"{row[column]:,} {row['vehicle_type']}" for row in rows if row[column])
