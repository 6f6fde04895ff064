"""Write results/report.html and results/results.xlsx."""

from carbarn.stage import Stage


def write_report(stage: Stage) -> None:
    pass
