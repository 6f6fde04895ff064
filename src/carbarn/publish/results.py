"""The last step: make the staged files the results."""

from datetime import datetime

from carbarn.publish import snapshots
from carbarn.workspace.folders import read_json
from carbarn.workspace.stage import Stage


def publish(stage: Stage) -> None:
    fresh_until = stage.value(
        "select min(last_loaded_at + to_seconds(86400 * stale_after_days)) from sources"
    )
    manifest = read_json(stage.scratch / "recorded.json") | {
        **read_json(stage.scratch / "summaries.json"),
        "run_id": stage.run.run_id,
        "as_of": stage.as_of,
        "inputs": stage.run.inputs,
        "fresh_until": fresh_until or datetime.max,
        "refused": read_json(stage.scratch / "intake.json")["refused"],
    }
    stage.run.close_stage()
    snapshots.install(stage.workspace, manifest)
