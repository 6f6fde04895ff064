"""Write results/report.html and results/results.xlsx."""

from carbarn.report.page import render
from carbarn.report.results import Results
from carbarn.report.workbook import write_workbook
from carbarn.stage import Stage


def write_report(stage: Stage) -> None:
    (stage.folder / "report.html").write_text(render(Results(stage)), encoding="utf-8")
    write_workbook(stage, stage.folder / "results.xlsx")
