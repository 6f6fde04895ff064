"""Vehicles run while the records have them out."""

from carbarn.fleets.checks.outcome import ACTIVITY_CURE, Checked, Outcome
from carbarn.wording import counted

# Any shop has a few vehicles fueled, or a few faults misfiled, while they are out.
LEAST_SIGNS, LEAST_RUNNING_SHARE = 5, 0.2


def running_while_out(checked: Checked) -> Outcome:
    """Signs of running come at their usual rate in the share of open time that is no downtime."""
    found, totals = checked.fleet.evidence, checked.fleet.totals
    cut = f"Signs of running cut {counted(found['orders_cut'], 'order')} short."
    share = min(found["while_open"] / found["expected"], 1) if found["expected"] else 0
    left_over = share * found["unsettled_days"] - found["cut_days"] * (1 - found["logged_share"])
    if found["while_open"] >= LEAST_SIGNS and share >= LEAST_RUNNING_SHARE and left_over > 0:
        signs = (
            f"{found['while_open']:,} of {counted(found['witnesses'], found['witness'])} came "
            "while an earlier order had the vehicle out"
            if found["witnesses"]
            else f"Vehicles were logged on {found['while_open']:,} days when orders had them out"
        )
        least = 1 - left_over / max(totals["days_out_of_service"], 1)
        return checked.failed(
            f"{signs}, so orders stay open while vehicles run.", ACTIVITY_CURE, least
        )
    if checked.is_logged:
        return Outcome("passed", f"A daily log shows which vehicles ran. {cut}")
    if found["expected"] < LEAST_SIGNS:
        return Outcome("untested", "Orders are too short, or signs of running too few, to tell.")
    message = (
        f"{counted(found['while_open'], found['witness'])} came while the vehicle was out, where "
        f"running vehicles would have had about {found['expected']:,.0f}."
    )
    return Outcome("passed", message + f" {cut}" * bool(found["orders_cut"]))
