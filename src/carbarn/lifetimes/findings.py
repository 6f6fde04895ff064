"""Which subsystems fail soonest, which wear out, and which vehicles fail more than the rest."""

from collections.abc import Iterator
from itertools import groupby

from carbarn.exhibits.findings import Finding, Subject, say, urgent
from carbarn.exhibits.results import Results
from carbarn.lifetimes.models.repairable.vehicle_rates import PERIOD_DAYS
from carbarn.wording import clipped
from carbarn.workspace.stage import Row

MOST_NAMED = 4
# Rates within about a fifth of each other are not worth a sentence.
NOTABLE_SPREAD = 0.2
FITTED = """(
    select fits.fleet, fits.subsystem, fits.unit, fits.status, fits.hazard, fits.b10_life,
        fits.shape, coalesce(fits.mean_between_failures, mean) as mean,
        chosen.model as repair_model, restoration, vehicle_spread, is_age_known
    from fits
    left join (from repair_models where is_chosen) as chosen using (fleet, subsystem)
    where fits.model = 'subsystem' and fits.status <> 'given'
    order by fleet, coalesce(fits.mean_between_failures, mean), subsystem
)"""
OVERALL = """(
    select fleet, unit, sum(distance) / sum(failures) as mean
    from failure_rates where subsystem = 'all' group by all having sum(failures) > 0 and mean > 0
)"""
OUTLIERS = """(
    from vehicle_rates where is_outlier and status = 'ok'
    order by rate_ratio_low desc, vehicle_id, subsystem
)"""
FORECASTS = """(
    select fleet, sum(expected_failures) as expected from vehicle_rates
    group by fleet having expected > 0
)"""
BACKTESTS = """(
    select fleet, max(periods) as periods, sum(failures) as failures,
        sum(expected_failures) as forecast,
        1 - sum(deviance) / nullif(sum(one_rate_deviance), 0) as deviance_saved
    from rate_backtests where status = 'ok' group by fleet
)"""
DEFECTS = "(select distinct fleet from defect_reports)"
RENEWALS = """(
    select fleet, operation, subsystem, jobs from renewal_operations where is_renewal
    order by jobs desc, operation, subsystem
)"""


def subjects(results: Results) -> list[Subject]:
    if not results.one("fits", model="subsystem"):
        return []
    by_fleet = groupby(results.marked(FITTED), key=lambda fit: fit["fleet"])
    return [_fleet(results, name, list(fits)) for name, fits in by_fleet]


def _fleet(results: Results, name: str, fits: list[Row]) -> Subject:
    fitted = [fit for fit in fits if fit["status"] == "fitted"]
    if is_mixed := bool(results.warnings(name, "subsystem", kind="two_fleets")):
        # Another fleet's comings and goings pass for wear.
        fitted = [fit | {"hazard": None} if fit["repair_model"] else fit for fit in fitted]
    found = [*map(_life, fitted[:MOST_NAMED])]
    if len(fits) > 1 and fitted and (overall := results.one(OVERALL, fleet=name)):
        said = "A vehicle runs {mean:number} {unit} between failures of any kind, on average."
        found.insert(0, say("any_failure", said, overall))
    if is_mixed and found:
        caveat = " That counts ids which may not be this fleet's; see the warning."
        found[0] = found[0]._replace(sentence=found[0].sentence + caveat)
    found += [_life(fit) for fit in fitted[MOST_NAMED:] if fit["hazard"] == "rising"][:MOST_NAMED]
    if unfitted := [fit for fit in fits if fit["status"] != "fitted"]:
        said = "No model" + ' for "{label}"' * bool(unfitted[0]["label"])
        said += (
            " ({status}), or {others:whole} more (see fits)." if unfitted[1:] else " ({status})."
        )
        found.append(say("no_model", said, unfitted[0], others=len(unfitted) - 1))
    if len(fits) > MOST_NAMED or (fitted and unfitted):
        said = "{fitted:whole} of {subsystems:#subsystem} modelled."
        found.append(say("modelled", said, fitted=len(fitted), subsystems=len(fits)))
    if any((fit["label"] or "").endswith("*") for fit in fits):
        found.append(say("named_from_text", "A * marks a name that carbarn took from the text."))
    if any(fit["subsystem"].endswith(" (shop)") for fit in fits):
        found.append(say("shop_defects", "(shop) marks defects on corrective orders."))
    elif results.one(DEFECTS, fleet=name):
        found.append(say("shop_defects", "These are defects on corrective orders, not road calls."))
    found += [*_renewals(results, name), *_vehicles(results, name, fitted, is_mixed)]
    title = "Failures" if name == "all" else f"Failures in {name}"
    subject = Subject("subsystem", name, title, details=found)
    # Where a fleet has a size or a plan, that is its answer.
    if not any(results.one(table, fleet=name) for table in ("fleet_sizes", "replacement_plan")):
        subject.answer, *subject.details = found
        subject.leads = [found for found in subject.details if found.needs_attention]
        subject.details = [found for found in subject.details if not found.needs_attention]
        subject.warnings = results.warnings(name, "subsystem", "fleet")
    return subject


def _life(fit: Row) -> Finding:
    is_named = bool(fit["label"])
    if not fit["repair_model"]:
        ageing = {"rising": ", and wears out", "falling": ", and fails most when new"}
        said = 'Subsystem "{label}"' if is_named else "A part"
        said += " lasts {mean:number} {unit} on average"
        said += ageing.get(fit["hazard"], ", with no clear sign of wear")
        return say(
            "life", said + " (shape {shape:number}). A tenth fail by {b10_life:number}.", fit
        )
    said = 'Subsystem "{label}"' if is_named else "A vehicle"
    said += " runs {mean:number} {unit} between failures on average"
    return say("life", said + _ageing(fit) + ".", fit)


def _ageing(fit: Row) -> str:
    is_rising = fit["hazard"] == "rising"
    if fit["hazard"] not in ("rising", "falling"):
        return ""
    if fit["repair_model"] == "renewal":
        return ", and wears out" if is_rising else ", and fails most soon after a repair"
    if fit["repair_model"] == "imperfect" and is_rising:
        return ", and wears out; a repair undoes only {restoration:percent} of its ageing"
    if fit["repair_model"] == "imperfect" and fit["restoration"] > 0.5:
        return ", and fails most soon after a repair"
    if not fit["is_age_known"]:
        ending = "more often as time goes on, as if it wears out and repairs leave it as bad as old"
        return ", and fails " + (ending if is_rising else "less often as time goes on")
    if is_rising:
        return ", and wears out; a repair leaves it as bad as old"
    return ", and fails less often as it ages"


def _renewals(results: Results, name: str) -> Iterator[Finding]:
    if rows := results.all(RENEWALS, fleet=name):
        named = [f"{clipped(row['operation'], 40)} ({row['subsystem']})" for row in rows]
        said = "Taken as renewals, in {jobs:#job}: {operations:listed}. If that is wrong, list "
        said += "the right ones in the fleet's renewals setting."
        yield say("renewals", said, jobs=sum(row["jobs"] for row in rows), operations=named)


def _vehicles(results: Results, name: str, fits: list[Row], is_mixed: bool) -> Iterator[Finding]:
    if differing := [fit for fit in fits if (fit["vehicle_spread"] or 0) > NOTABLE_SPREAD]:
        commonest = differing[0]
        said = "Some vehicles are worse than others: their rates"
        said += ' for "{label}"' * (len(fits) > 1)
        said += " typically differ from the fleet's by {percentage:whole}%."
        yield say("vehicles_differ", said, commonest, percentage=100 * commonest["vehicle_spread"])
    # Against an average that another fleet has pulled down, every real vehicle would stand out.
    if not is_mixed and (outliers := results.marked(OUTLIERS, fleet=name)):
        # Each vehicle once, by its surest subsystem.
        surest = {row["vehicle_id"]: row for row in reversed(outliers)}
        named = [
            f"{clipped(row['vehicle_id'], 40)} ("
            + f"{row['label']}, " * (len(fits) > 1)
            + f"{row['rate_ratio']:.1f}×)"
            for row in outliers
            if surest[row["vehicle_id"]] is row
        ]
        said = "Failing well above the fleet's rate: {vehicles:listed}."
        # A lone outlier may be the false alarm that a fleet is allowed.
        is_sure = outliers[0]["rate_ratio_low"] > 1.2
        yield urgent(say("outliers", said, vehicles=named), is_sure)
    if ahead := results.one(FORECASTS, fleet=name):
        about = "{expected:whole}" if ahead["expected"] >= 10 else "{expected:tenths}"
        what = "faults, shop defects included," if results.one(DEFECTS, fleet=name) else "failures"
        said = f"Expect about {about} {what} in the next {PERIOD_DAYS} days."
        tested = results.one(BACKTESTS, fleet=name)
        if (saved := tested.get("deviance_saved")) is not None:
            said += " Tried on the last {days:whole} days, it forecast {forecast:whole} for"
            said += " {failures:whole} seen, "
            if abs(saved) < 0.02:
                said += "and told which vehicles would fail no better than one rate for all."
            else:
                how, less = ("better", "less") if saved > 0 else ("worse", "more")
                said += f"and told which vehicles would fail {how} than one rate for all"
                said += f" ({{gap:percent}} {less} deviance)."
            tested = tested | {"days": PERIOD_DAYS * tested["periods"], "gap": abs(saved)}
        yield say("failures_ahead", said, ahead | tested)
