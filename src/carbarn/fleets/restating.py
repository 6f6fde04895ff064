"""Say how a fleet's past was restated, what a campaign adds, and ask when a service changed."""

from datetime import timedelta

import numpy as np

from carbarn.fleets.records import FleetRecords
from carbarn.fleets.sizes import Recommendation
from carbarn.wording import day, listed, ratio, toml_key
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

# A campaign is running if it had a vehicle out in the last week, and adds its mean of four.
RUNNING_DAYS, CAMPAIGN_DAYS = 7, 28
NOTABLE_MIX = 0.03
# Records that go on this long after `required` changed may well be of the new service.
STALE_DAYS = 14


def restating_columns(warn: Warn, best: Recommendation) -> Row:
    """Its part of the fleet's row in fleet_plans."""
    fleet = best.fleet
    _ask_when_service_changed(warn, fleet, best.required)
    if best.method != "calibrated" or not fleet.history:
        return {}
    out = fleet.campaign_out[fleet.history.is_counted][-CAMPAIGN_DAYS:]
    is_running = (out[-RUNNING_DAYS:] > 0).any()
    return {
        "restated": " ".join(filter(None, [_of_service(fleet), _of_vehicles(fleet)])) or None,
        "campaign_vehicles": max(round(out[np.argmax(out > 0) :].mean()), 1) if is_running else 0,
    }


def _of_service(fleet: FleetRecords) -> str | None:
    if (service := fleet.restatement.service) is None or not fleet.changes:
        return None
    days = np.flatnonzero(np.diff(service)) + 1
    steps = [
        f"from {service[n - 1]:,.0f} to {service[n]:,.0f} on {day(fleet.day(int(n)))}" for n in days
    ]
    said = f"service went {listed(steps[::-1], 3)}. Each day counts for its own service."
    if fleet.changes.is_service_dated:
        return f"Its {said}"
    evidence = "vehicles" if fleet.changes.is_use_a_count else "distance"
    return f"By the {evidence} run, its {said} If that is wrong, give required_before its dates."


def _of_vehicles(fleet: FleetRecords) -> str | None:
    if (mix := fleet.restatement.vehicle_mix) is None or not fleet.changes:
        return None
    first = int(fleet.changes.members.batch_days(len(mix))[0])
    if abs(change := 1 / mix[first - 1] - 1) < NOTABLE_MIX:
        return None
    return (
        f"Vehicles came and went from {day(fleet.day(first))}. Those now owned are expected to be "
        f"out {ratio(abs(change))} {'more' if change > 0 else 'less'} than the fleet before, "
        "and the size is for them."
    )


def _ask_when_service_changed(warn: Warn, fleet: FleetRecords, required: int) -> None:
    earlier = [run for run in fleet.earlier_requirements if run["required"] != required]
    if not (earlier and fleet.changes and fleet.settings.wear == "use"):
        return
    was, since = earlier[-1]["required"], earlier[-1]["as_of"].date()
    given, until = fleet.settings.required_before, fleet.totals["observed_until"].date()
    if fleet.changes.is_service_dated:
        is_answered = any(service.required == was for service in given)
    elif given:
        is_answered = given[0].required != was or until < since + timedelta(STALE_DAYS)
    else:
        service = fleet.restatement.service
        is_answered = service is not None and service[-1] != service[max(len(service) - 365, 0)]
    if not is_answered:
        message = (
            f"required was {was:,} and is now {required:,}. Since when has {required:,} been run? "
            f"Under [fleet.{toml_key(fleet.name)}], set required_before = [{{ until = {since}, "
            f"required = {was} }}] with that date, or required_before = {required} if always."
        )
        warn("service_changed", message)
