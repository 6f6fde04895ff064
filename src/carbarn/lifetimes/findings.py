"""Which subsystems fail soonest, and which wear out."""

from itertools import groupby

from carbarn.exhibits.findings import Finding, Subject, say
from carbarn.exhibits.results import Results
from carbarn.workspace.stage import Row

MOST_NAMED = 4
AGEING = {"rising": ", and wears out", "falling": ", and fails most soon after a repair"}
FITTED = "(from fits where model = 'subsystem' and status <> 'given' order by fleet, mean)"


def subjects(results: Results) -> list[Subject]:
    by_fleet = groupby(results.all(FITTED), key=lambda fit: fit["fleet"])
    return [_fleet(results, name, list(fits)) for name, fits in by_fleet]


def _fleet(results: Results, name: str, fits: list[Row]) -> Subject:
    fitted = [fit for fit in fits if fit["status"] == "fitted"]
    said = "{fitted:whole} of {subsystems:#subsystem} modelled."
    found = [
        *map(_life, fitted[:MOST_NAMED]),
        say("modelled", said, fitted=len(fitted), subsystems=len(fits)),
    ]
    if unfitted := [fit for fit in fits if fit["status"] != "fitted"]:
        said = "No model for {subsystem} ({status})"
        said += ", or {others:whole} more (see fits)." if len(unfitted) > 1 else "."
        found.append(say("no_model", said, unfitted[0], others=len(unfitted) - 1))
    subject = Subject("subsystem", name, f"Failures in {name}", details=found)
    # Where a fleet has a size or a plan, that is its answer.
    if not any(results.one(table, fleet=name) for table in ("fleet_sizes", "replacement_plan")):
        subject.answer, *subject.details = found
        subject.warnings = results.warnings(name, "subsystem", "fleet")
    return subject


def _life(fit: Row) -> Finding:
    name = "A vehicle" if fit["subsystem"] == "unspecified" else "{subsystem}:"
    said = name + " runs {mean:number} {unit} between failures on average"
    return say("life", said + AGEING.get(fit["hazard"], "") + ".", fit)
