"""By the records, today's fleet could not have run its service."""

import numpy as np

from carbarn.fleets.checks.outcome import Checked, Outcome
from carbarn.wording import counted, percent

FEWEST_DAYS = 28


def service_run(checked: Checked) -> Outcome:
    fleet, best = checked.fleet, checked.best
    has, required = fleet.current_size, fleet.required_before
    if not (
        fleet.settled
        and fleet.settled.is_counted.any()
        and has
        and required
        and len(checked.days) >= FEWEST_DAYS
    ):
        return Outcome("untested", f"It needs a requirement, and {FEWEST_DAYS} service days.")
    if has < required:
        return Outcome("untested", f"The fleet's {has:,} can't be those that run {required:,}.")
    out = fleet.settled.peak_out[fleet.settled.is_counted][-len(checked.days) :]
    short = float(np.mean(has - out < required))
    estimated = "" if fleet.settings.owned or fleet.has_roster else "estimated "
    message = (
        f"By the records, today's {estimated}{counted(has, 'vehicle')} could not have run a peak "
        f"of {required:,} on {percent(short, 0)} of days."
    )
    if short <= 0.5:
        return Outcome("passed", message)
    cure = (
        "If the service was run, orders overstate the downtime: add a daily log of fuelings or "
        "pull-outs. If the peak was lower, set required_before."
    )
    return Outcome("failed", message, cure, fewer=max(best.size - has, 0) if best else 0)
