"""What each park's availability and size come to, by both methods."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say
from carbarn.exhibits.results import Results
from carbarn.parks.settings import Park, TopicSettings
from carbarn.wording import fine_chance
from carbarn.workspace.stage import Row

JUDGED = {
    "steady_state": "In the long run",
    "published": "By the published method ({mission_hours:number} h of service, "
    "{repair_hours:number} h to repair)",
}
VERDICTS = {
    (True, True): "It meets its target.",
    (True, False): "It meets its target in the long run, but not over a {hours:number}-hour spell.",
    (False, True): "It misses its target in the long run, if not over a {hours:number}-hour spell.",
    (False, False): "It misses its target.",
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
    subject = Subject(
        "park", name, f"Park {name}", warnings=results.warnings(name, "park") + inherited
    )
    steady, published = (
        results.one("park_availability", park=name, method=method, mix="exact") for method in JUDGED
    )
    held = ", with {held:whole} held for preventive work" * bool(given.in_preventive)
    need = (
        "It needs {required:whole} of its {vehicles:#vehicle} ready"
        + held
        + ". The target is a chance of {target:target}."
    )
    subject.leads = [say("need", need, steady, held=given.in_preventive)]
    if steady["availability"] is None:
        subject.answer = say("no_estimate", "No estimate: {status}.", steady)
        return subject
    verdict = VERDICTS[steady["meets_target"], published["meets_target"]]
    subject.answer = say("verdict", verdict, hours=given.mission_hours)
    subject.leads = [*subject.leads, _chance(steady, given), _chance(published, given)]
    subject.details = [found for row in (steady, published) for found in _cures(results, row)]
    return subject


def _chance(row: Row, given: Park) -> Finding:
    verdict = "meets the target" if row["meets_target"] else "falls short"
    said = JUDGED[row["method"]] + ", the chance is {availability:fine_chance}, which " + verdict
    return say(f"{row['method']}_availability", said + ".", row | vars(given))


def _cures(results: Results, of: Row) -> Iterator[Finding]:
    key = {"park": of["park"], "method": of["method"]}
    method, by = of["method"], JUDGED[of["method"]].partition(" (")[0]
    steps = [step for step in results.all("park_load_availability", **key) if step["required"]]
    if steps:
        mean = sum(s["availability"] * s["hours"] for s in steps) / sum(s["hours"] for s in steps)
        if fine_chance(mean) != fine_chance(of["availability"]):
            said = by + ", over all service hours it averages {availability:fine_chance}."
            yield say(f"{method}_mean_availability", said, availability=mean)
    size = results.one("park_sizes", **key, vehicle_type="mixed")
    mix = sorted(results.all("park_mixes", **key), key=lambda kind: kind["rank"])
    said = (
        ", the smallest park is {park_size:whole}: {mix}."
        if size["park_size"]
        else ", the target is {status}."
    )
    yield say(f"{method}_size", by + said, size, mix=_listed(mix, "vehicles"))
    if (priced := results.all("park_purchases", **key)) and not of["meets_target"]:
        said = "No purchase of the priced types reaches the target."
        if bought := next((row for row in priced if row["buy"]), None):
            found = " found" * (bought["status"] != "ok")
            said = "The cheapest purchase" + found + " is {mix}, costing {total_cost:money}."
        yield say(f"{method}_purchase", said, bought, mix=_listed(priced, "buy"))


def _listed(rows: list[Row], column: str) -> str:
    return ", ".join(f"{row[column]:,} {row['vehicle_type']}" for row in rows if row[column])
