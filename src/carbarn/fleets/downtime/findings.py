"""Where a fleet's downtime goes, and what less of it would be worth."""

from collections.abc import Iterator

from carbarn.exhibits.findings import Finding, say
from carbarn.exhibits.results import Results
from carbarn.fleets.downtime.work_types import IMPROVEMENT
from carbarn.lifetimes.models.significance import SIGNIFICANCE
from carbarn.workspace.stage import Row

# Anything less would be printed as 0.0 vehicles.
LEAST_VEHICLES = 0.05
WORK_NAMES = {
    "preventive": "Preventive work",
    "corrective": "Corrective repairs",
    "road_call": "Road calls",
    "campaign": "Campaigns",
    "unspecified": "Type not recorded",
}
# The report shows these under Downtime.
DOWNTIME_KINDS = ("unavailability", "biggest_gain", "strongest_effect", "shop_load", "borrowed")


def downtime_findings(results: Results, name: str, size: Row) -> Iterator[Finding]:
    is_modelled = size["unavailability"] is not None
    if size["observed_unavailability"] is not None:
        said = "Vehicles were out {observed_unavailability:percent} of the time"
        yield say(
            "unavailability",
            said + " (the models say {unavailability:percent})" * is_modelled + ".",
            size,
        )
    elif is_modelled:
        yield say(
            "modelled_unavailability",
            "The models have vehicles out {unavailability:percent} of the time.",
            size,
        )
    work = [
        row for row in results.all("work_types", fleet=name) if row["category"] != "unspecified"
    ]
    top = max(work, key=lambda row: row["vehicles_freed_if_shorter"] or 0, default={})
    if (top.get("vehicles_freed_if_shorter") or 0) >= LEAST_VEHICLES:
        said = (
            f" {IMPROVEMENT:.0%} shorter would free {{vehicles_freed_if_shorter:tenths}} vehicles."
        )
        yield say("biggest_gain", WORK_NAMES[top["category"]] + said, top)
    if effects := results.all(
        f"(from covariate_effects where p_value < {SIGNIFICANCE} order by p_value)", fleet=name
    ):
        yield _effect(effects[0])
    if load := results.one("shop_load", fleet=name, within_days=7):
        said = (
            "The records end with {vehicles_out:#vehicle} in the shop. Expect "
            "{expected_arrivals:#vehicle} to come in within a week ({arrivals_low:whole} to "
            "{arrivals_high:whole})."
        )
        yield say("shop_load", said, load)


def _effect(row: Row) -> Finding:
    extra = row["extra_vehicles"] or 0
    said = (
        ("Times in service" if row["model"] == "interval" else "Outages")
        + (
            " are {change:ratio} longer "
            if row["time_ratio"] > 1
            else " are {change:ratio} shorter "
        )
        + (
            "for {covariate} {level} than for {reference}"
            if row["level"]
            else "for each {unit} of {covariate}"
        )
        + ((", which costs" if extra > 0 else ", which saves") + " {worth:tenths} vehicles")
        * (abs(extra) >= LEAST_VEHICLES)
    )
    unit = "year" if row["covariate"] == "age" else "unit"
    return say(
        "strongest_effect",
        said + ".",
        row,
        change=abs(row["time_ratio"] - 1),
        worth=abs(extra),
        unit=unit,
    )
