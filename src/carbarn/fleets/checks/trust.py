"""Run the record checks, and say how far a fleet's size can be trusted."""

from carbarn.errors import InputError
from carbarn.fleets.checks import influences, questions, vehicle_ids
from carbarn.fleets.checks.closing_times import closing_times
from carbarn.fleets.checks.garages import garages
from carbarn.fleets.checks.outcome import Checked
from carbarn.fleets.checks.running import running_while_out
from carbarn.fleets.checks.service import service_run
from carbarn.wording import suggestion, toml_key
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

# A failed check makes a size doubtful if it could move it by this much, whichever is more.
DOUBTFUL_VEHICLES, DOUBTFUL_SHARE_OF_SPARES = 2, 0.1


def check_records(warn: Warn, checked: Checked) -> tuple[dict[str, list[Row]], Row]:
    """The fleet's rows of record_checks and influences, and its part of a row of fleet_plans."""
    fleet, best = checked.fleet, checked.best
    suspects = influences.influence_rows(best) if best else []
    outcomes = {
        "running_while_out": running_while_out(checked),
        "closing_times": closing_times(checked),
        "unused_column": questions.unused_column(checked),
        "open_questions": questions.open_questions(checked),
        "influential_orders": influences.influential_orders(checked, suspects),
        "influential_vehicles": influences.influential_vehicles(checked),
        "garages": garages(checked),
        "unlike_ids": vehicle_ids.unlike_ids(checked),
        "replaced_ids": vehicle_ids.replaced_ids(checked),
        "service_run": service_run(checked),
    }
    for name in sorted(set(fleet.settings.accept) - outcomes.keys()):
        raise InputError(
            f'carbarn.toml: fleet.{fleet.name}.accept names "{name}", which is no record check.'
            f"{suggestion(name, outcomes)}"
        )
    spares = best.size - best.required if best else 0
    least = max(DOUBTFUL_VEHICLES, DOUBTFUL_SHARE_OF_SPARES * spares)
    rows, doubts = [], {}
    for name, found in outcomes.items():
        row: Row = {"name": name, "outcome": found.outcome, "message": found.message}
        rows.append(row)
        if found.outcome != "failed":
            continue
        at_stake = round(max(found.fewer, found.more, found.owned))
        row |= {"vehicles_at_stake": at_stake if best else None, "cure": found.cure}
        if name in fleet.settings.accept:
            row["outcome"] = "accepted"
            continue
        row["cure"] += f" {_accepting(checked, [name])}"
        if at_stake >= least:
            doubts[name] = found
        # A doubt leads every answer, so its warning need not.
        is_notable = name not in doubts and (at_stake or not best)
        warn(name, f"{found.message} {found.cure}", "attention" if is_notable else "detail")
    plan: Row = {"trust": "doubtful" if doubts else "sound"}
    if doubts:
        evidence = [found.message for found in doubts.values()]
        # An impossible service follows from any other fault, whose cure then comes first.
        cures = [found.cure or "" for name, found in doubts.items() if name != "service_run"]
        cures = list(dict.fromkeys(cures)) or [doubts["service_run"].cure or ""]
        plan["trust_reason"] = " ".join([*evidence, *cures, _accepting(checked, list(doubts))])
        plan["may_need_fewer"] = round(max(found.fewer for found in doubts.values()))
        plan["may_need_more"] = round(max(found.more for found in doubts.values()))
    return {"record_checks": rows, "influences": suspects}, plan


def _accepting(checked: Checked, names: list[str]) -> str:
    listing = ", ".join(f'"{name}"' for name in [*checked.fleet.settings.accept, *names])
    where = f"[fleet.{toml_key(checked.fleet.name)}]"
    return f"If the records are right, set accept = [{listing}] under {where}."
