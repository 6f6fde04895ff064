"""Which subsystems fail soonest, and which wear out."""

from itertools import groupby

from carbarn.wording import counted, number
from carbarn.workspace.stage import Row, Stage

MOST_NAMED = 4
AGEING = {"rising": ", and wears out", "falling": ", and fails most soon after a repair"}


def lines(stage: Stage) -> list[str]:
    fits = stage.rows(
        "from fits where model = 'subsystem' and status <> 'given' order by fleet, mean"
    )
    said = []
    for fleet, group in groupby(fits, key=lambda fit: fit["fleet"]):
        rows = list(group)
        fitted = [row for row in rows if row["status"] == "fitted"]
        said.append(f"Fleet {fleet}: {len(fitted)} of {counted(len(rows), 'subsystem')} modelled.")
        said += [f"  {_life(row)}" for row in fitted[:MOST_NAMED]]
        if unfitted := [row for row in rows if row["status"] != "fitted"]:
            others = f", or {len(unfitted) - 1} more (see fits)" if len(unfitted) > 1 else ""
            said.append(
                f"  No model for {unfitted[0]['subsystem']} ({unfitted[0]['status']}){others}."
            )
    return said


def _life(fit: Row) -> str:
    mean = number(fit["mean"])
    name = "A vehicle" if fit["subsystem"] == "unspecified" else f"{fit['subsystem']}:"
    ageing = AGEING.get(fit["hazard"], "")
    return f"{name} runs {mean} {fit['unit']} between failures on average{ageing}."
