"""Write results/report.html and results/results.xlsx."""

from carbarn.exhibits.results import Results
from carbarn.publish.page import render
from carbarn.publish.workbook import write_workbook
from carbarn.workspace.stage import Stage


def write_report(stage: Stage) -> None:
    (stage.folder / "report.html").write_text(render(Results(stage)), encoding="utf-8")
    write_workbook(stage, stage.folder / "results.xlsx")
