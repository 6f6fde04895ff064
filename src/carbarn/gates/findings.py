"""What each gate area's model finds."""

import math
from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.gates.settings import CURRENT_MAKE, TopicSettings
from carbarn.workspace.stage import Row

# Each limit is rounded to its safe side, so that the printed figure does meet the target.
TO_SAFE_SIDE = {
    "units": math.ceil,
    "mcbf": math.ceil,
    "repair_minutes": math.floor,
    "arrivals_per_hour": math.floor,
}
CURES = {
    "units": "{units:#gate}",
    "mcbf": "an MCBF of {mcbf:whole}",
    "repair_minutes": "{repair_minutes}-minute repairs during the peak",
}


def subjects(results: Results) -> list[Subject]:
    return [_area(results, area) for area in results.all("gate_areas")]


def borrowed_fleets(results: Results) -> dict[str, str]:
    areas = results.settings.part(TopicSettings).gates.items()
    return {area.records.fleet: f"gates {name}" for name, area in areas if area.records}


def _area(results: Results, area: Row) -> Subject:
    name = area["area"]
    subject = Subject("gates", name, f"Gates {name}", _trouble(area))
    subject.warnings = results.warnings(name, "gates")
    if records := results.settings.part(TopicSettings).gates[name].records:
        subject.warnings += results.warnings(records.fleet, "fleet")
    if area["trouble_rate"] is not None:
        subject.leads = [] if area["meets_target"] is None else [_target(results, area)]
        subject.details = list(_details(results, area))
    return subject


def _trouble(area: Row) -> Finding:
    if area["trouble_rate"] is None:
        return say("no_trouble_rate", "No trouble rate yet.")
    repair = "{repair_minutes:number}-minute repairs" if area["repair_minutes"] else "no repair"
    said = (
        "With {units:#gate} and " + repair + " during the peak, too few are working in "
        "{trouble_rate:fine_chance} of {peak_minutes}-minute peaks."
    )
    if area["units"] < area["units_needed"]:
        said = "Trouble is certain with {units:#gate}, as the peak needs {units_needed} working."
    return say("trouble_rate", said, area)


def _target(results: Results, area: Row) -> Finding:
    limits = {
        row["input"]: row["value"] and TO_SAFE_SIDE[row["input"]](row["value"])
        for row in results.all("gate_specifications", area=area["area"])
    }
    cures = ", or ".join(cure for name, cure in CURES.items() if limits[name])
    said = "That misses the target of {target:target}." + f" It would take {cures}." * bool(cures)
    if area["meets_target"]:
        said = (
            "That meets the target of {target:target}, up to {arrivals_per_hour:whole} passengers "
            "an hour or down to an MCBF of {mcbf:whole}."
        )
    return urgent(
        say("target", said, limits, target=area["target_trouble_rate"]), not area["meets_target"]
    )


def _details(results: Results, area: Row) -> Iterator[Finding]:
    if area["failures"]:
        said = (
            "The records show one failure in {mcbf:whole} passengers (95% range {mcbf_low:whole} "
            "to {mcbf_high:whole}), from {failures:#failure}."
        )
        yield say("mcbf", said, area)
    costs = results.one("gate_costs", area=area["area"], method="correct")
    if costs.get("total_cost") is not None:
        yield say("cost", "The gates cost {total_cost:money} a year.", costs)
    for layout in results.all("gate_layouts", area=area["area"], is_cheapest=True):
        if (layout["make"], layout["units"]) != (CURRENT_MAKE, area["units"]):
            make = "the current make" if layout["make"] == CURRENT_MAKE else layout["make"]
            said = (
                "The cheapest layout that meets the target is {units:#gate} of {make}, at "
                "{total_cost:money} a year."
            )
            yield say("cheapest_layout", said, layout, make=make)
