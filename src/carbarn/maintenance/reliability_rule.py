"""Scranton's rule: each vehicle's reliability, run or hold by it, and the distance until then."""

import math
import statistics
from collections import defaultdict
from datetime import date, datetime

import numpy as np

from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import SHAPE_RANGE
from carbarn.maintenance.advice import day_after
from carbarn.maintenance.costs import ServiceRule
from carbarn.maintenance.models.vehicle_reliability import (
    conditional_reliability,
    distance_to_reliability,
    vehicle_reliability,
)
from carbarn.wording import counted
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

OK = "ok"
LOWER_BOUND = "age is a lower bound"
# Odometers are commonly read monthly, so an older reading has missed its turn.
STALE_AFTER_DAYS = 31


def subsystems_by_vehicle(
    aged: list[Row], listed: list[Row], fits: dict[str, Row]
) -> dict[str, list[Row]]:
    """Every subsystem of every vehicle, with its reliability or the reason for leaving it out."""
    ages = {(row["vehicle_id"], row["subsystem"]): row for row in aged}
    vehicles = {vehicle for vehicle, _ in ages} | {row["vehicle_id"] for row in listed}
    subsystems = sorted({subsystem for _, subsystem in ages} | set(fits))
    return {
        vehicle: [
            _subsystem(ages.get((vehicle, name), {}), fits.get(name, {}))
            | {"vehicle_id": vehicle, "subsystem": name}
            for name in subsystems
        ]
        for vehicle in sorted(vehicles)
    }


def _subsystem(age: Row, fit: Row) -> Row:
    row = {key: age.get(key) for key in ("unit", "age", "measured_at", "daily_use")}
    row["reliability"] = None
    if fit.get("shape") is None:
        return row | {"status": "no model"}
    if row["age"] is None:
        return row | {"status": "age unknown"}
    if row["unit"] != fit["unit"]:
        return row | {"status": f"model in {fit['unit']} but age in {row['unit']}"}
    # As Weibull.survival, which takes ten times as long over a single number.
    relative = min(row["age"] / fit["scale"], 1000 ** (1 / max(fit["shape"], SHAPE_RANGE[0])))
    return row | {
        "reliability": math.exp(-(relative ** fit["shape"])),
        "status": LOWER_BOUND if age["is_lower_bound"] else OK,
    }


def rule_rows(
    parts: dict[str, list[Row]], fits: dict[str, Row], rule: ServiceRule, as_of: datetime | None
) -> list[Row]:
    counted_parts = {
        vehicle: {part["subsystem"]: part for part in of_vehicle if part["reliability"] is not None}
        for vehicle, of_vehicle in parts.items()
    }
    figures = _figures({v: used for v, used in counted_parts.items() if used}, fits, rule)
    plan = []
    for vehicle, of_vehicle in parts.items():
        row = figures.get(vehicle, {})
        caveats = _omissions(of_vehicle)
        if row:
            caveats = ", ".join(filter(None, [caveats, _staleness(row, as_of)]))
            row["is_upper_bound"] = bool(caveats)
            notes = [f"reliability may be lower: {caveats}"] if caveats else []
            notes += _timing_notes(row)
        else:
            notes = [f"no reliability: {caveats or 'the fleet has no subsystem models'}"]
        plan.append(
            row
            | {
                "vehicle_id": vehicle,
                "critical_reliability": rule.critical_reliability,
                "expected_cost_hold": rule.costs.expected_cost_hold if rule.costs else None,
                "status": "; ".join(notes) or OK,
            }
        )
    return plan


def _figures(
    parts: dict[str, dict[str, Row]], fits: dict[str, Row], rule: ServiceRule
) -> dict[str, Row]:
    """The estimates, for the vehicles that have a subsystem to go on."""
    if not parts:
        return {}
    names = sorted({name for used in parts.values() for name in used})
    models = [Weibull(fits[name]["shape"], fits[name]["scale"]) for name in names]
    ages = [[used[n]["age"] if n in used else np.nan for n in names] for used in parts.values()]
    latest = [
        max(used.values(), key=lambda part: part["measured_at"] or datetime.min)
        for used in parts.values()
    ]
    critical = rule.critical_reliability
    reliability = vehicle_reliability(models, ages).tolist()
    next_run = conditional_reliability(models, ages, rule.run_distance or 0).tolist()
    paces = [part["daily_use"] or 0 for part in latest]
    next_day = conditional_reliability(models, ages, paces).tolist()
    left = {
        "": distance_to_reliability(models, ages, critical),
        "conditional_": distance_to_reliability(models, ages, critical, conditional=True),
    }

    figures = {}
    for index, (vehicle, used) in enumerate(parts.items()):
        row = {key: latest[index][key] for key in ("unit", "measured_at", "daily_use")}
        has_distance = row["unit"] != "days"
        row |= {
            "reliability": reliability[index],
            "decision": "hold" if reliability[index] < critical or critical == 1 else "run",
            "weakest_subsystem": min(used, key=lambda name: used[name]["reliability"]),
            "expected_cost_run": rule.costs and rule.costs.expected_cost_run(reliability[index]),
            "next_run_reliability": next_run[index] if rule.run_distance and has_distance else None,
            "next_day_reliability": next_day[index] if paces[index] else None,
        }
        for prefix, uses in left.items():
            if math.isfinite(use := float(uses[index])):
                days = _days_to_cover(use, paces[index] if has_distance else 1)
                row[f"{prefix}distance_to_maintenance"] = use if has_distance else None
                row[f"{prefix}days_to_maintenance"] = days
                row[f"{prefix}maintenance_on"] = day_after(row["measured_at"], days)
        figures[vehicle] = row
    return figures


def _days_to_cover(use: float, daily_use: float) -> float | None:
    if use == 0:
        return 0.0
    return use / daily_use if daily_use else None


def _omissions(parts: list[Row]) -> str:
    by_status = defaultdict(list)
    for part in parts:
        if part["status"] != OK:
            by_status[part["status"]].append(part["subsystem"])
    return ", ".join(f"{status} ({', '.join(names)})" for status, names in by_status.items())


def _staleness(row: Row, as_of: datetime | None) -> str:
    if as_of is None or row["measured_at"] is None:
        return ""
    days_old = (as_of - row["measured_at"]).days
    measured = f"last measured {counted(days_old, 'day')} ago"
    if row["decision"] == "run" and (row.get("maintenance_on") or date.max) < as_of.date():
        return f"{measured}, and due since then at its own pace"
    return measured if days_old > STALE_AFTER_DAYS else ""


def _timing_notes(row: Row) -> list[str]:
    if row["decision"] == "hold":
        return []
    if "days_to_maintenance" not in row:
        return ["holding never pays, so no maintenance falls due"]
    if row["unit"] == "days":
        return ["no distance, as ages are in days"]
    return ["no date, as its pace is unknown or nil"] if row["days_to_maintenance"] is None else []


def warn_of_rule(warn: Warn, fleet: str, plan: list[Row], rule: ServiceRule) -> None:
    if not plan:
        warn(
            "no_vehicles",
            f"Fleet {fleet} has maintenance settings but no vehicles, so it has no plan. Add its "
            "failure log and odometer readings as sources, under that fleet name.",
        )
    decided = [row for row in plan if row.get("decision")]
    if unknown := [row for row in plan if not row.get("decision")]:
        warn(
            "no_answer",
            f"There is no run-or-hold decision for {counted(len(unknown), 'vehicle')} of fleet "
            f"{fleet}. {_example(unknown[0])} It takes a subsystem with a model, and an age in "
            "the same unit from a failure log and odometer readings, or a daily_distance.",
        )
    if bounded := [row for row in decided if row["is_upper_bound"]]:
        running = [row for row in bounded if row["decision"] == "run"]
        warn(
            "reliability_is_upper_bound",
            f"The reliability of {counted(len(bounded), 'vehicle')} of fleet {fleet} is only an "
            f"upper bound, and Scranton's rule runs {len(running):,} of them. "
            f"{_example((running or bounded)[0])}",
            "detail",
        )
    held = sum(row["decision"] == "hold" for row in decided)
    if len(decided) >= 5 and held > len(decided) / 2 and rule.critical_reliability < 1:
        median = statistics.median(row["reliability"] for row in decided)
        warn(
            "rule_holds_most",
            f"Scranton's rule holds {held:,} of fleet {fleet}'s {len(decided):,} vehicles. Its "
            "reliability counts the use that a vehicle has already survived, and the median one "
            f"scores {median:.2f}. Check that backup_reliability or critical_reliability is on "
            "the same footing, or follow the advice.",
            "detail",
        )


def _example(row: Row) -> str:
    return f'Vehicle {row["vehicle_id"]} has the status "{row["status"]}".'
