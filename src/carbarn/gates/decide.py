"""Trouble rates, costs and Heimann's analyses for each [gates.NAME]."""

from collections.abc import Iterator, Sequence

from carbarn.errors import ThinRecordsError
from carbarn.gates.dat_files import NO_REPAIR
from carbarn.gates.models import chain
from carbarn.gates.models.analysis import SOLVABLE_INPUTS, Gates, Specification, specify
from carbarn.gates.models.costs import CostInputs
from carbarn.gates.records import FEWEST_REPAIRS, GateHistory, count_failures
from carbarn.gates.settings import CURRENT_MAKE, GateArea, TopicSettings, TradeOff
from carbarn.wording import sentence
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

EVALUATED = "evaluated"
# The settings that gate_areas repeats.
GIVEN = {"units", "arrivals_per_hour", "service_per_hour", "peak_minutes", "target_trouble_rate"}
NO_REPAIR_TIME = (
    f"no repair time: that takes {FEWEST_REPAIRS} finished work orders with times of "
    "day, or a setting"
)


def decide(stage: Stage) -> None:
    tables = {}
    for name, area in stage.settings.part(TopicSettings).gates.items():
        history = None
        if area.records:
            sources = stage.rows(sql_file("gate_failures"), {"fleet": area.records.fleet})
            fleets = sorted(row["fleet"] for row in stage.rows("select fleet from fleets"))
            history = GateHistory({row["source"]: row for row in sources}, stage.as_of, fleets)
        tables[name] = _area_tables(stage.warner("gates", name), area, history)
    stage.write_each("area", tables)


def _area_tables(warn: Warn, area: GateArea, history: GateHistory | None) -> dict[str, list[Row]]:
    target = area.target_trouble_rate
    facts: Row = area.model_dump(include=GIVEN)
    facts["units_needed"] = chain.units_needed(area.arrivals_per_hour, area.service_per_hour)
    lengths = sorted({*area.minutes, area.peak_minutes})
    try:
        gates, estimates = _gates(warn, area, history)
    except ThinRecordsError as reason:
        warn("no_answer", sentence(f"No trouble rate: {reason}"))
        return _without_estimates(area, facts, lengths, str(reason))

    _warn(warn, gates)
    trouble = gates.trouble_rate()
    facts |= estimates | {
        "mcbf": gates.mcbf,
        "repair_minutes": gates.repair_minutes,
        "trouble_rate": trouble,
        "meets_target": None if target is None else trouble <= target,
        "status": EVALUATED,
    }
    tables = {
        "gate_areas": [facts],
        "gate_trouble": [
            _trouble_row(gates.changed(peak_minutes=minutes), facts.get("recorded_repair_minutes"))
            for minutes in lengths
        ],
        "gate_costs": list(_cost_rows(gates)),
        "gate_sensitivity": list(_sensitivity_rows(gates, area)),
    }
    if target is not None:
        tables["gate_specifications"] = [
            {"input": solve_for, "current_value": gates.input(solve_for)}
            | _solved(specify(gates, solve_for, target), target)
            for solve_for in SOLVABLE_INPUTS
        ]
        tables["gate_trade_offs"] = list(_trade_off_rows(gates, area, target))
        if gates.costs:
            tables["gate_layouts"] = _layout_rows(gates, area, target)
    return tables


def _gates(warn: Warn, area: GateArea, history: GateHistory | None) -> tuple[Gates, Row]:
    """The model's inputs, and what the records said. A setting wins over the records."""
    mcbf, repair_minutes, recorded_minutes = area.mcbf, area.repair_minutes, None
    estimates: Row = {"mcbf_source": "given"}
    if repair_minutes == NO_REPAIR:
        repair_minutes = None
    if area.records and history:
        if mcbf is None:
            count = count_failures(warn, history, area.records)
            mcbf, (low, high) = count.mcbf, count.bounds
            estimates = {
                "mcbf_source": count.source,
                "failures": count.failures,
                "mcbf_low": low,
                "mcbf_high": high,
            }
        recorded_minutes = history.repair_minutes
        estimates["recorded_repair_minutes"] = recorded_minutes
        if area.records.repairs_during_peak and repair_minutes is None:
            repair_minutes = recorded_minutes
            if repair_minutes is None:
                raise ThinRecordsError(NO_REPAIR_TIME)
    assert mcbf is not None  # The settings insist on an MCBF or records.
    costs = None
    if area.costs:
        given = area.costs.model_dump(exclude_none=True)
        given.setdefault("off_peak_repair_minutes", recorded_minutes)
        costs = CostInputs(**given)
    demand = area.units, area.arrivals_per_hour, area.service_per_hour
    return Gates(*demand, mcbf, repair_minutes, area.peak_minutes, costs), estimates


def _without_estimates(
    area: GateArea, facts: Row, lengths: Sequence[int], status: str
) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {
        "gate_areas": [facts],
        "gate_trouble": [{"minutes": minutes} for minutes in lengths],
    }
    if area.costs:
        tables["gate_costs"] = [{"method": "correct"}, {"method": "published"}]
    if area.target_trouble_rate is not None:
        tables["gate_specifications"] = [{"input": name} for name in SOLVABLE_INPUTS]
        if area.costs:
            tables["gate_layouts"] = [{"make": make} for make in (CURRENT_MAKE, *area.makes)]
    return {table: [row | {"status": status} for row in rows] for table, rows in tables.items()}


def _warn(warn: Warn, gates: Gates) -> None:
    if gates.arrivals_per_hour == (gates.units_needed - 1) * gates.service_per_hour:
        warn(
            "demand_equals_capacity",
            f"Demand equals the capacity of {gates.units_needed - 1} gates exactly. The model "
            f"counts that as trouble and needs {gates.units_needed}; one passenger an hour fewer "
            "gives a lower trouble rate.",
        )
    if gates.costs and gates.any_repair_minutes is None:
        warn(
            "no_repair_time",
            "The records give no repair time, so there are no costs. Set "
            "costs.off_peak_repair_minutes.",
        )


def _trouble_row(gates: Gates, recorded_repair_minutes: float | None) -> Row:
    row: Row = {
        "minutes": gates.peak_minutes,
        "passengers": chain.passengers(gates.arrivals_per_hour, gates.peak_minutes),
        "status": EVALUATED,
    }
    variants = {"": gates, "_without_repair": gates.changed(repair_minutes=None)}
    if repair_minutes := gates.any_repair_minutes or recorded_repair_minutes:
        variants["_with_repair"] = gates.changed(repair_minutes=repair_minutes)
    for suffix, variant in variants.items():
        trouble = variant.trouble_rate()
        row |= {f"trouble_rate{suffix}": trouble, f"dependability{suffix}": 1 - trouble}
    return row


def _cost_rows(gates: Gates) -> Iterator[Row]:
    for method in ("correct", "published") if gates.costs else ():
        costs = gates.annual_costs(published=method == "published")
        figures = costs._asdict() if costs else {}
        yield {"method": method, "status": EVALUATED if costs else NO_REPAIR_TIME} | figures


def _changed(gates: Gates, inputs: Row) -> Gates:
    """With no repair during the peak, repairs are done after it and take as long as before."""
    if inputs.get("repair_minutes") == NO_REPAIR:
        off_peak = {"off_peak_repair_minutes": gates.any_repair_minutes} if gates.costs else {}
        inputs = off_peak | inputs | {"repair_minutes": None}
    return gates.changed(**inputs)


def _total_cost(gates: Gates | None) -> float | None:
    costs = gates.annual_costs() if gates else None
    return costs.total_cost if costs else None


def _neighbouring_units(gates: Gates) -> list[float]:
    return [
        units for units in range(gates.units - 1, gates.units + 3) if 1 <= units <= chain.MAX_UNITS
    ]


def _sensitivity_rows(gates: Gates, area: GateArea) -> Iterator[Row]:
    varied: dict[str, list[float]] = {
        "units": _neighbouring_units(gates),
        "arrivals_per_hour": [
            max(1, round(gates.arrivals_per_hour * factor)) for factor in (0.8, 0.9, 1.1, 1.2)
        ],
        "mcbf": [max(1, gates.mcbf / 2), gates.mcbf * 2],
    }
    if gates.repair_minutes:
        varied["repair_minutes"] = [gates.repair_minutes / 2, gates.repair_minutes * 2]
    for name, values in (varied | area.sensitivity).items():
        current = gates.input(name)
        for value in sorted(set(values) | (set() if current is None else {current})):
            changed = _changed(gates, {name: value})
            yield {
                "input": name,
                "value": value,
                "is_current": value == current,
                "trouble_rate": changed.trouble_rate(),
                "total_cost": _total_cost(changed),
            }


def _solved(found: Specification, target: float) -> Row:
    return {
        "target_trouble_rate": target,
        "value": found.value,
        "trouble_rate": found.gates.trouble_rate() if found.gates else None,
        "status": found.status,
    }


def _trade_off_rows(gates: Gates, area: GateArea, target: float) -> Iterator[Row]:
    # Unless others are asked for, the paper's own question: gates against reliability.
    trade_offs = area.trade_offs or [
        TradeOff(vary="units", values=_neighbouring_units(gates), solve_for="mcbf")
    ]
    cases = {(t.vary, t.solve_for, value) for t in trade_offs for value in t.values}
    for vary, solve_for, value in sorted(cases):
        found = specify(_changed(gates, {vary: value}), solve_for, target)
        yield _solved(found, target) | {
            "varied_input": vary,
            "varied_value": value,
            "input": solve_for,
            "total_cost": _total_cost(found.gates),
        }


def _layout_rows(gates: Gates, area: GateArea, target: float) -> list[Row]:
    """Each further gate only adds cost, so a make's cheapest layout is its smallest."""
    makes = {CURRENT_MAKE: gates} | {
        name: _changed(gates, make.model_dump(exclude_none=True))
        for name, make in area.makes.items()
    }
    rows: list[Row] = []
    for name, make in makes.items():
        found = specify(make, "units", target)
        rows.append(
            {
                "make": name,
                "units": found.value,
                "trouble_rate": found.gates.trouble_rate() if found.gates else None,
                "total_cost": _total_cost(found.gates),
                "is_cheapest": False,
                "status": found.status,
            }
        )
    if priced := [row for row in rows if row["total_cost"] is not None]:
        min(priced, key=lambda row: (row["total_cost"], row["trouble_rate"]))["is_cheapest"] = True
    return rows
