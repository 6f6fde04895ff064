"""Write the findings as a table, a summary, results/report.html and results/results.xlsx."""

import json

from carbarn.exhibits.results import Results
from carbarn.publish.page import render
from carbarn.publish.sheets import WORKBOOK, start_workbook
from carbarn.publish.summary import summaries
from carbarn.workspace.folders import write_json
from carbarn.workspace.stage import Stage


def write_report(stage: Stage) -> None:
    results = Results(stage)
    said = ((subject, found) for subject in results.subjects for found in subject.findings)
    stage.write(
        "findings",
        (
            {"place": place, "topic": subject.topic, "subject": subject.name, "kind": found.kind}
            | {"is_answer": found is subject.answer, "sentence": found.sentence}
            | {"figures": json.dumps(found.figures, default=str, ensure_ascii=False)}
            for place, (subject, found) in enumerate(said, 1)
        ),
    )
    doubts = [f"{s.title}: {s.doubt.sentence}" for s in results.subjects if s.doubt]
    workbook = start_workbook(stage, stage.as_of, doubts)
    write_json(stage.scratch / "summaries.json", summaries(results) | {"doubts": doubts})
    (stage.folder / "report.html").write_text(render(results), encoding="utf-8")
    (stage.folder / WORKBOOK).write_bytes(workbook())
