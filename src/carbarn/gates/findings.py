"""Fare gates, in a few sentences."""

import math
from collections.abc import Iterator

from carbarn.exhibits.results import Results
from carbarn.gates.settings import CURRENT_MAKE, TopicSettings
from carbarn.wording import counted
from carbarn.workspace.stage import Row, Stage


def lines(stage: Stage) -> list[str]:
    if not stage.settings.part(TopicSettings).gates:
        return []
    found = []
    for area in stage.rows("from gate_areas"):
        headline, *details = _sentences(stage, area)
        found += [f"Gates {area['area']}: {headline}", *(f"  {detail}" for detail in details)]
    return found


def _percent(share: float) -> str:
    if share < 1e-5:
        return "under 0.001%"
    return f"{100 * share:.3g}%"


def _sentences(stage: Stage, area: Row) -> Iterator[str]:
    if area["trouble_rate"] is None:
        yield "no trouble rate yet."
        return
    gates = counted(area["units"], "gate")
    if area["units"] < area["units_needed"]:
        yield f"trouble is certain with {gates}, as the peak needs {area['units_needed']} working."
    else:
        minutes = area["repair_minutes"]
        repair = f"{round(minutes, 1):g}-minute repairs" if minutes else "no repair"
        yield (
            f"with {gates} and {repair} during the peak, too few are working in "
            f"{_percent(area['trouble_rate'])} of {area['peak_minutes']}-minute peaks."
        )
    if area["failures"]:
        yield (
            f"The records show one failure in {area['mcbf']:,.0f} passengers (95% range "
            f"{area['mcbf_low']:,.0f} to {area['mcbf_high']:,.0f}), from "
            f"{counted(area['failures'], 'failure')}."
        )
    if area["meets_target"] is not None:
        yield _target_sentence(stage, area)
    if stage.settings.part(TopicSettings).gates[area["area"]].costs:
        yield from _cost_sentences(stage, area)


def _target_sentence(stage: Stage, area: Row) -> str:
    rows = stage.rows("select input, value from gate_specifications where area = ?", [area["area"]])
    value = {row["input"]: row["value"] for row in rows}
    target = f"the target of {100 * area['target_trouble_rate']:g}%"
    # Each figure is rounded to its safe side, so that it does meet the target.
    if area["meets_target"]:
        return (
            f"That meets {target}, up to {value['arrivals_per_hour']:,.0f} passengers an hour or "
            f"down to an MCBF of {math.ceil(value['mcbf']):,}."
        )
    cures = []
    if value["units"]:
        cures.append(counted(value["units"], "gate"))
    if value["mcbf"]:
        cures.append(f"an MCBF of {math.ceil(value['mcbf']):,}")
    if (value["repair_minutes"] or 0) >= 1:
        cures.append(f"{math.floor(value['repair_minutes'])}-minute repairs during the peak")
    return f"That misses {target}." + (f" It would take {', or '.join(cures)}." if cures else "")


def _cost_sentences(stage: Stage, area: Row) -> Iterator[str]:
    name = [area["area"]]
    cost = stage.value(
        "select total_cost from gate_costs where area = ? and method = 'correct'", name
    )
    if cost is not None:
        yield f"The gates cost {cost:,.0f} a year."
    if area["meets_target"] is None:
        return
    for layout in stage.rows("from gate_layouts where area = ? and is_cheapest", name):
        if (layout["make"], layout["units"]) != (CURRENT_MAKE, area["units"]):
            make = "the current make" if layout["make"] == CURRENT_MAKE else layout["make"]
            yield (
                f"The cheapest layout that meets the target is {counted(layout['units'], 'gate')} "
                f"of {make}, at {layout['total_cost']:,.0f} a year."
            )


def borrowed_fleets(results: Results) -> set[str]:
    areas = results.settings.part(TopicSettings).gates.values()
    return {area.records.fleet for area in areas if area.records}
