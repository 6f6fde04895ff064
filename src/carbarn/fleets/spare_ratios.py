"""The Federal Transit Administration's spare ratio, by kind of service."""

from carbarn.fleets.models import spare_ratio as fta
from carbarn.fleets.sizes import Recommendation
from carbarn.wording import chance
from carbarn.workspace.stage import Row

# The FTA's ratio is of fixed-route vehicles. Each group's mode, and what a sentence calls it.
FIXED_ROUTE = "rubber_tired"
GROUPS = {
    FIXED_ROUTE: ("bus", "fixed-route bus"),
    "demand_response": ("demand_response", "demand-response"),
    "rail": ("rail", "rail"),
}


def spare_ratio_rows(recommendations: list[Recommendation]) -> list[Row]:
    groups = {
        group: [best for best in recommendations if best.fleet.mode == mode]
        for group, (mode, _) in GROUPS.items()
    }
    return [_row(group, members) for group, members in groups.items() if members]


def _row(group: str, members: list[Recommendation]) -> Row:
    required, size = sum(best.required for best in members), sum(best.size for best in members)
    owned = [best.fleet.current_size for best in members]
    current = None if None in owned else sum(filter(None, owned))
    most = max(size, sum(filter(None, owned)))
    applies = group == FIXED_ROUTE and most >= fta.GUIDELINE_FROM_BUSES
    row: Row = {
        "vehicle_group": group,
        "fleets": ", ".join(best.fleet.name for best in members),
        "required": required,
        "fleet_size": size,
        "spare_ratio": fta.spare_ratio(size, required),
        "current_size": current,
        "current_spare_ratio": None if current is None else fta.spare_ratio(current, required),
        "guideline_applies": applies,
        "is_above_guideline": applies and size > fta.guideline_size(required),
    }
    if group == FIXED_ROUTE:
        row["guideline_size"] = fta.guideline_size(required)
        row["guideline_coverage"] = fta.best_shared_coverage(
            [(best.forecast, best.required) for best in members], row["guideline_size"] - required
        )
    message = _message(row, len(members))
    if any(not (best.fleet.settings.mode or best.fleet.demand) for best in members):
        message += " A fleet counts as buses unless its mode is set."
    return row | {"message": message}


def _message(row: Row, fleets: int) -> str:
    guideline = f"the FTA's {fta.GUIDELINE_PERCENT}% guideline"
    _, kind = GROUPS[row["vehicle_group"]]
    ratio = (
        f"The recommended {kind} spare ratio is "
        f"{row['spare_ratio']:.1%} ({row['fleet_size']:,} vehicles for {row['required']:,})"
    )
    if row["vehicle_group"] != FIXED_ROUTE:
        return f"{ratio}; {guideline} is not for {kind} vehicles."
    if not row["guideline_applies"]:
        return f"{ratio}; {guideline} applies only from {fta.GUIDELINE_FROM_BUSES} buses."
    if not row["is_above_guideline"]:
        return f"{ratio}, within {guideline}."
    coverage = row["guideline_coverage"]
    covered = chance(coverage)
    shared = " in the worst-covered fleet" if fleets > 1 else ""
    return (
        f"{ratio}, above {guideline}. At {fta.GUIDELINE_PERCENT}%, {row['guideline_size']:,} "
        f"vehicles would cover the peak on {covered} of days{shared}."
    )
