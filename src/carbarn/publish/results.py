"""The last step: write the summary and make the staged files the results."""

from datetime import datetime

from carbarn.publish import snapshots
from carbarn.publish.summary import summaries
from carbarn.workspace.folders import read_json
from carbarn.workspace.stage import Stage


def publish(stage: Stage) -> None:
    summary, standing_summary = summaries(stage)
    fresh_until = stage.value(
        "select min(last_loaded_at + to_seconds(86400 * stale_after_days)) from sources"
    )
    manifest = read_json(stage.scratch / "recorded.json") | {
        "run_id": stage.run.run_id,
        "as_of": stage.as_of,
        "inputs": stage.run.inputs,
        "fresh_until": fresh_until or datetime.max,
        "refused": read_json(stage.scratch / "intake.json")["refused"],
        "summary": summary,
        "standing_summary": standing_summary,
    }
    stage.run.close_stage()
    snapshots.install(stage.workspace, manifest)
