"""Warn of what is readable but doubtful in the records."""

from datetime import timedelta

from carbarn.clean.open_questions import write_open_questions
from carbarn.wording import counted, suggestion
from carbarn.workspace.cautions import Note
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file

VEHICLE_WARNINGS = {
    "several_fleets": "The records name more than one fleet for {which}, and all are counted "
    "here. If fleets share numbers, set vehicle_prefix on their sources.",
    "off_roster": "The records have {which} not on the roster, counted here as full-time. "
    "Add to the roster, or to ignore_vehicles.",
    "dropped_from_roster": "The roster has dropped {which} without a retired_on, still counted "
    "here. List retired vehicles with their dates.",
    "after_retirement": "Orders after retirement were left out for {which}. Check retired_on.",
    "long_silent": "No order has come for {which} in over ten times the fleet's usual gap, which "
    "counts as time in service. Give a retired_on in a roster for any that have gone.",
    "long_out": "An order has been open for over {days:g} days on {which}, which counts as time "
    "out of service. If that is wrong, close the order or retire the vehicle.",
}


def warn_of_oddities(stage: Stage) -> None:
    days = stage.settings.forgotten_after_days
    for odd in stage.rows(sql_file("odd_vehicles"), {"forgotten_after_days": days}):
        examples = ", ".join(odd["examples"]) + ", ..." * (odd["vehicles"] > len(odd["examples"]))
        which = f"{counted(odd['vehicles'], 'vehicle')} ({examples})"
        message = VEHICLE_WARNINGS[odd["oddity"]].format(which=which, days=days)
        stage.warn("fleet", odd["fleet"], odd["oddity"], message)
    for noted in stage.rows(sql_file("load_notes")):
        others = f" and {counted(noted['files'] - 1, 'other file')}" * (noted["files"] > 1)
        stage.warn("data", noted["file"] + others, *Note.from_stored(noted["note"]))
    write_open_questions(stage)
    _warn_of_unknown_fleets(stage)
    as_of = stage.value("select as_of from cutoff")
    if as_of and not stage.settings.as_of and as_of > utc_now() + timedelta(days=2):
        message = f"The records run into the future, to {as_of:%Y-%m-%d}. If wrongly, set as_of."
        stage.warn("data", "as_of", "future_records", message, "alert")
    if repairs := stage.value("select count(*) from odometer_repairs"):
        message = (
            f"{counted(repairs, 'value')} had to be repaired or set aside; see odometer_repairs."
        )
        stage.warn("data", "odometers", "odometers_repaired", message, "detail")


def _warn_of_unknown_fleets(stage: Stage) -> None:
    recorded = [row["fleet"] for row in stage.rows("select distinct fleet from vehicle_register")]
    for name, fleet in stage.settings.fleet.items():
        if recorded and name not in recorded and not (fleet.interval or fleet.subsystems):
            stage.warn(
                "fleet",
                name,
                "unknown_fleet",
                f"carbarn.toml has [fleet.{name}], but no record or roster names that fleet."
                f"{suggestion(name, sorted(recorded))}",
            )
