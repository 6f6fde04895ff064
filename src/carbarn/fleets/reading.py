"""Gather what the earlier steps and the settings say about each fleet."""

from datetime import timedelta

import numpy as np

from carbarn.clean.downtime.open_periods import FARTHEST_IN_A_DAY
from carbarn.clean.models import Floats
from carbarn.clean.spells.staged import StagedFleet
from carbarn.fleets.changes import Changes
from carbarn.fleets.garages import garage_records
from carbarn.fleets.records import EPOCH, FleetRecords
from carbarn.fleets.settings import FleetSettings
from carbarn.outages.histories import Columns, by_fleet, daily_history
from carbarn.outages.models.service_changes import whole_distance
from carbarn.outages.models.vehicle_mix import Members
from carbarn.timetable.requirement import read_requirement
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

HAS_ODOMETERS = "select 1 from work_orders where odometer is not null limit 1"
HAS_GARAGES = "select 1 from vehicles where garage is not null limit 1"


def read_fleets(stage: Stage) -> list[FleetRecords]:
    """The fleets that have work orders, parameters or a requirement."""
    fits: dict[str, dict[str, Row]] = {}
    for fit in stage.rows("from fits where model in ('interval', 'duration')"):
        fits.setdefault(fit["fleet"], {})[fit["model"]] = fit
    fleets = []
    for totals in stage.rows("from fleets order by fleet"):
        name = totals["fleet"]
        settings = _own_settings(stage, name)
        if name in fits or settings.required or settings.gtfs:
            gtfs = settings.gtfs
            demand = read_requirement(stage, "fleet", name, gtfs) if gtfs else None
            fleets.append(
                FleetRecords(
                    name, settings, totals, fits.get(name, {}), demand, StagedFleet.of(stage, name)
                )
            )
    rostered = stage.arrays("select distinct fleet from vehicles where is_on_roster")["fleet"]
    for fleet in fleets:
        fleet.has_roster = fleet.name in rostered
    if recorded := {fleet.name: fleet for fleet in fleets if fleet.totals["observed_from"]}:
        _add_records(stage, recorded)
    garages = _garage_rows(stage, fleets) if stage.value(HAS_GARAGES) else []
    for fleet in fleets:
        fleet.garages = [row for row in garages if row["fleet"] == fleet.name]
        if fleet.settings.garages and fleet.required:
            fleet.garages = garage_records(
                fleet.name, fleet.settings, fleet.required, fleet.garages
            )
    if compared := [fleet for fleet in fleets if fleet.settings.covariates]:
        vehicles = list(enumerate(stage.rows("from vehicles order by vehicle_id")))
        for fleet in compared:
            fleet.roster = {number: row for number, row in vehicles if row["fleet"] == fleet.name}
    return fleets


def _garage_rows(stage: Stage, fleets: list[FleetRecords]) -> list[Row]:
    left_out = [
        {"fleet": fleet.name, "first_day": period.first, "last_day": period.to}
        for fleet in fleets
        for period in fleet.settings.leave_out
    ]
    gone = [fleet.vehicle_ids[n] for fleet in fleets if fleet.vehicle_ids for n in fleet.silent]
    return stage.rows(sql_file("garage_records"), {"left_out": left_out, "gone": gone})


def _add_records(stage: Stage, fleets: dict[str, FleetRecords]) -> None:
    for row in stage.rows("from fleet_corrections"):
        fleets[row["fleet"]].corrections = row
    for row in stage.rows("from running_evidence"):
        fleets[row["fleet"]].evidence = row
    for row in stage.rows("from open_questions"):
        if row["fleet"] in fleets:
            fleets[row["fleet"]].questions.append(row)
    for row in stage.rows("from daily_alternatives"):
        fleets[row["fleet"]].alternatives[row["name"]] = row
    for row in stage.rows("from suspect_orders"):
        fleets[row["fleet"]].suspects.append(row)
    for row in stage.rows(sql_file("vehicles_in_service")):
        fleets[row["fleet"]].in_service = row
    if stage.run.run_id > 1:
        with stage.reading_warehouse():
            for row in stage.rows(sql_file("earlier_requirements")):
                if row["fleet"] in fleets:
                    fleets[row["fleet"]].earlier_requirements.append(row)
    members = {row["fleet"]: row for row in stage.rows(sql_file("fleet_members"))}
    days = by_fleet(stage.arrays(sql_file("fleet_days"), {"fleets": list(fleets)}), list(fleets))
    unlogged = [
        name
        for name, own in days.items()
        if fleets[name].required and np.isnan(own["vehicles_run"]).all()
    ]
    distances: dict[str, list[Row]] = {}
    if unlogged and (stage.count("latest_readings") or stage.value(HAS_ODOMETERS)):
        given = {"fleets": unlogged, "farthest_in_a_day": FARTHEST_IN_A_DAY}
        for row in stage.rows(sql_file("daily_distance"), given):
            distances.setdefault(row["fleet"], []).append(row)
    for name, own in days.items():
        _add_history(fleets[name], own, members[name], distances.get(name))


def _add_history(
    fleet: FleetRecords, days: Columns, members: Row, distances: list[Row] | None
) -> None:
    fleet.unlisted = set(members["unlisted"] or [])
    gone = np.searchsorted(sorted(fleet.silent.values()), days["day_number"])
    days["vehicles"] = np.maximum(days["vehicles"] - gone, days["peak_out"])
    fleet.history = history = daily_history(days, fleet.settings)
    days, first = (
        {name: own[: len(history)] for name, own in days.items()},
        int(days["day_number"][0]),
    )
    fleet.seen_shares, fleet.campaign_out = days["seen_share"], days["campaign_out"]
    fleet.first_day = EPOCH + timedelta(days=first)
    fleet.vehicle_ids = dict(zip(members["numbers"], members["ids"], strict=True))
    fleet.changes = Changes(
        fleet.settings,
        fleet.required,
        fleet.first_day,
        history,
        np.array(members["numbers"]),
        Members(
            np.array(members["entered_days"]) - first, np.array(members["retired_days"]) - first
        ),
        fleet.staged,
        _distance(distances, days["day_number"], days["vehicles"])
        if distances
        else days["vehicles_run"],
        is_use_a_count=not distances,
    )


def _distance(changes: list[Row], days: Floats, active: Floats) -> Floats:
    """From a fleet's rows of daily_distance.sql."""
    latest = np.searchsorted([row["day"] for row in changes], days, side="right")
    distance, vehicles, ends = (
        np.cumsum([0, *(row[name] for row in changes)])[latest]
        for name in ("distance", "vehicles", "step_ends")
    )
    return whole_distance(distance, vehicles, np.ptp(ends) / 2, active) if len(days) else distance


def _own_settings(stage: Stage, fleet: str) -> FleetSettings:
    """Without other topics' keys: the class that joins them all can't be sent to a worker."""
    given = stage.settings.for_fleet(fleet, FleetSettings)
    own = {key: getattr(given, key) for key in FleetSettings.model_fields}
    return FleetSettings.model_construct(given.model_fields_set & own.keys(), **own)
