"""What reading the exports left unsettled, and how far it could move each fleet's downtime."""

import pyarrow as pa

from carbarn.clean.versions.caveats import feed_questions
from carbarn.workspace.cautions import Question
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

SCHEMA = pa.schema(
    dict.fromkeys(("fleet", "kind", "message", "cure"), pa.string())
    | dict.fromkeys(("least", "most"), pa.float64())
)


def write_open_questions(stage: Stage) -> None:
    """One row per fleet and kind, worded as in the load that has most of the fleet's orders."""
    found: dict[tuple[str, str], Row] = {}
    for load in stage.rows(sql_file("load_shares")):
        for asked in filter(None, map(Question.from_stored, load["notes"])):
            first = {"fleet": load["fleet"], "message": f"{load['file']}: {asked.message}"}
            row = found.setdefault(
                (load["fleet"], asked.kind), asked._asdict() | first | {"least": 1.0, "most": 1.0}
            )
            row["least"] = max(row["least"] + load["share"] * (asked.least - 1), 0)
            row["most"] += load["share"] * (asked.most - 1)
    stage.write(
        "open_questions", pa.Table.from_pylist([*found.values(), *feed_questions(stage)], SCHEMA)
    )
