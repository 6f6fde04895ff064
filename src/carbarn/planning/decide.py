"""Scenarios, purchase plans, and the answers behind the report's sliders."""

from collections.abc import Iterator

from carbarn.errors import InputError
from carbarn.fleets.checks.findings import is_doubtful
from carbarn.planning.choices import choice_rows, slider_needs
from carbarn.planning.published import NO_SIZE, SizedFleet, sized_fleets
from carbarn.planning.purchases import decide as purchases
from carbarn.planning.scenarios import scenario_row
from carbarn.planning.settings import Change, TopicSettings
from carbarn.wording import suggestion
from carbarn.workspace.folders import write_json
from carbarn.workspace.stage import Row, Stage

# The report's sliders are for the fleets that a board would read about one by one.
MOST_FLEETS_WITH_SLIDERS = 12


def decide(stage: Stage) -> None:
    fleets: dict[str, SizedFleet] = {}
    if stage.path("fleet_plans").exists():
        fleets = sized_fleets(
            lambda *query: stage.relation(*query).to_arrow_table(), stage.settings
        )
    stage.write("scenarios", _scenarios(stage, fleets))
    purchases.decide(stage, fleets)
    for name, fleet in fleets.items():
        if not is_doubtful(fleet.plan):
            _warn_of_queues(stage, name, fleet)
    largest = sorted(fleets.values(), key=lambda fleet: -fleet.plan["required"])
    shown = largest[:MOST_FLEETS_WITH_SLIDERS]
    started = [
        stage.run.pool.submit(choice_rows, fleet.plan, slider_needs(fleet, len(shown)))
        for fleet in reversed(shown)
    ]
    choices = {f.plan["fleet"]: rows() for f, rows in zip(shown, reversed(started), strict=True)}
    write_json(stage.scratch / "choices.json", choices)


def _scenarios(stage: Stage, fleets: dict[str, SizedFleet]) -> Iterator[Row]:
    for name, scenario in stage.settings.part(TopicSettings).scenario.items():
        if fleet := fleets.get(scenario.fleet):
            yield {"scenario": name} | scenario_row(fleet, scenario)
            continue
        known = [row["fleet"] for row in stage.rows("from fleets")]
        if scenario.fleet not in known:
            raise InputError(
                f'{stage.workspace.settings_file}: scenario.{name}.fleet is "{scenario.fleet}", '
                f"which is no fleet.{suggestion(scenario.fleet, known)}"
            )
        yield {"scenario": name, "status": NO_SIZE} | scenario.model_dump()


def _warn_of_queues(stage: Stage, name: str, fleet: SizedFleet) -> None:
    """The recommended size scales the shop's load with the service, as if the bays grew too."""
    plan = fleet.plan
    if not (
        fleet.settings.bays and fleet.has_history and plan["required"] > plan["required_before"]
    ):
        return
    row = scenario_row(fleet, Change(), replays_anyway=True)
    if (size := row.get("fleet_size")) is None or size > plan["fleet_size"] + 1:
        outcome = f"it needs {size:,}" if size else row["status"]
        message = (
            f"The size assumes that the shop grows with the service. With today's "
            f"{fleet.settings.bays:,} bays, {outcome}."
        )
        stage.warn("fleet", name, "bays_limit", message)
