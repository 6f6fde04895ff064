"""The fit step: each fleet's times in and out of service, and each subsystem's lives."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations, groupby

from carbarn.clean.spells.staged import StagedFleet
from carbarn.lifetimes.fit_rows import (
    NO_RECORDS,
    FitRows,
    fit_rows,
    repair_fit_rows,
    warn_of_weak_fits,
)
from carbarn.lifetimes.models.significance import SIGNIFICANCE, difference_p_values
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_weibull
from carbarn.lifetimes.repairs.fit import fit_repairs
from carbarn.lifetimes.repairs.records import FailureRecords, subsystem_records
from carbarn.lifetimes.samples import SubsystemLives, logged_lives, tabled_lives
from carbarn.lifetimes.service_cycles import MODELS, ServiceCycle, fitted_cycle
from carbarn.lifetimes.subsystem_checks import check_subsystem
from carbarn.workspace.column_blocks import table_of
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

LIVES = "select hash(vehicle_id) >> 1 as vehicle, life, is_censored from lives"
LIFE_COUNTS = """
    select fleet, subsystem, any_value(unit) as unit, count(*) filter (end_use > start_use) as lives
    from subsystem_histories group by all order by fleet, subsystem"""
USE_TRACKS = """
    select vehicle_number, days, use from use_tracks join vehicle_register using (vehicle_number)
    where fleet = ? order by all"""
HAS_ODOMETERS = "select count(odometer) > count(*) / 2 from merged_failures where fleet = ?"


def fit(stage: Stage) -> None:
    cycles = _service_cycles(stage)
    stage.run.pool.start_for(len(cycles))
    models = [model for pair in stage.run.pool.map(fitted_cycle, cycles) for model in pair]
    for model in models:
        warn_of_weak_fits(stage.warner("fleet", model.row["fleet"]), [model])
    stage.write("fleet_comparisons", (row for kind in MODELS for row in _compared(kind, models)))
    models += _fit_subsystems(stage)
    stage.write("fits", (model.row for model in models))
    stage.write(
        "survival_curves", table_of("survival_curves", filter(None, (m.curve for m in models)))
    )


def _service_cycles(stage: Stage) -> list[ServiceCycle]:
    observed = stage.rows("select fleet from fleets where observed_from is not null")
    recorded = {row["fleet"] for row in observed}
    named = stage.settings.fleet.items()
    given = {n for n, f in named if f.interval or f.duration or f.required or f.gtfs}
    cycles = []
    for name in sorted(recorded | given):
        fleet = stage.settings.for_fleet(name)
        spells = StagedFleet.of(stage, name) if name in recorded else None
        cycles.append(ServiceCycle(name, spells, (fleet.interval, fleet.duration)))
    return cycles


def _compared(kind: str, models: list[FitRows]) -> Iterator[Row]:
    fits = {
        model.row["fleet"]: model.fit
        for model in models
        if model.fit and model.row["model"] == kind
    }
    for one, other in combinations(fits, 2):
        shape, scale, both = difference_p_values(fits[one], fits[other])
        row = {"model": kind, "fleet": one, "other_fleet": other, "p_value": both}
        row |= {"shape_p_value": shape, "scale_p_value": scale}
        yield row | {"is_different": both < SIGNIFICANCE}


def _fit_subsystems(stage: Stage) -> list[FitRows]:
    settings, warner = stage.settings, partial(stage.warner, "subsystem")
    given = {(n, s): model for n, f in settings.fleet.items() for s, model in f.subsystems.items()}
    samples: list[SubsystemLives] = []
    if stage.count("failures") or stage.count("defect_reports"):
        samples += logged_lives(stage.rows(LIFE_COUNTS), stage.arrays(LIVES))
    if stage.count("latest_lifetimes"):
        tabled = stage.rows(sql_file("tabled_lives"), {"fleets": list(settings.fleet)})
        samples += tabled_lives(warner, tabled)
    # A model in the settings goes before a table of ages, and that before a failure log.
    by_name = {(sample.fleet, sample.subsystem): sample for sample in samples}
    samples = [by_name[names] for names in sorted(by_name.keys() - given.keys())]

    tables: dict[str, list[Row]] = defaultdict(list)
    models = []
    from_text = set(stage.execute(sql_file("given_names")).fetchall()) if samples else set()
    for fleet, group in groupby(samples, lambda sample: sample.fleet):
        own, warn, found = list(group), warner(fleet), []
        label = partial(_label, from_text, fleet)
        logged = [sample for sample in own if not sample.is_tabled]
        choices = fit_repairs(warn, _failure_records(stage, logged), tables) if logged else {}
        for sample in own:
            key, plain = _key(fleet, sample.subsystem, sample.unit), fit_weibull(sample.lifetimes)
            choice, mean = choices.get(sample.subsystem, (None, None))
            if choice:
                found.append(
                    repair_fit_rows(key, sample.lifetimes, choice, isinstance(plain, WeibullFit))
                )
                found[-1].row["mean_between_failures"] = mean
            else:
                found.append(fit_rows(key, sample.lifetimes, plain))
            if isinstance(plain, WeibullFit):
                chosen = choice.fit if choice else None
                tables["subsystem_checks"].append(
                    check_subsystem(warn, sample, plain, chosen, label(sample.subsystem))
                )
        warn_of_weak_fits(warn, found, label)
        models += found
    for table in ("subsystem_checks", "repair_models", "rate_backtests"):
        stage.write(table, tables[table])
    for table in ("mean_cumulative", "vehicle_rates"):
        stage.write(table, table_of(table, tables[table]))
    unit = settings.distance_unit
    return models + [fit_rows(_key(*names, unit), NO_RECORDS, m) for names, m in given.items()]


def _label(from_text: set[tuple[str, str]], fleet: str, subsystem: str) -> str:
    return subsystem + "*" * ((fleet, subsystem.removesuffix(" (shop)")) in from_text)


def _key(fleet: str, subsystem: str, unit: str) -> Row:
    return {"fleet": fleet, "model": "subsystem", "subsystem": subsystem, "unit": unit}


def _failure_records(stage: Stage, samples: list[SubsystemLives]) -> FailureRecords:
    fleet, unit, names = samples[0].fleet, samples[0].unit, [sample.subsystem for sample in samples]
    vehicles = stage.arrays(sql_file("observed_vehicles"), {"fleet": fleet})
    rows = stage.arrays(sql_file("episodes"), {"fleet": fleet, "subsystems": names})
    is_metered = unit != "days" and stage.value(HAS_ODOMETERS, [fleet])
    subsystems = subsystem_records(
        names, vehicles, rows, stage.settings.repeat_report_hours, is_metered
    )
    return FailureRecords(fleet, unit, vehicles, stage.arrays(USE_TRACKS, [fleet]), subsystems)
