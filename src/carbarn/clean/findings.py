"""What was loaded and refused."""

from carbarn.wording import counted
from carbarn.workspace.folders import read_json
from carbarn.workspace.stage import Stage

MOST_FILES = 8


def new_files(stage: Stage) -> list[str]:
    intake = read_json(stage.scratch / "intake.json")
    loads = stage.rows(
        "from loads where load_id in (select unnest($1::integer[]))", [intake["new_loads"]]
    )
    said = []
    for load in loads[:MOST_FILES]:
        fates = [
            f"{load[f'rows_{fate}']:,} {fate}"
            for fate in ("accepted", "repeated", "filtered", "rejected")
            if load[f"rows_{fate}"]
        ]
        said.append(
            f"Loaded {load['file']}: {counted(load['rows_read'], 'row')} ({', '.join(fates)})."
        )
    if len(loads) > MOST_FILES:
        said.append(f"Loaded {counted(len(loads) - MOST_FILES, 'more file')}; see the loads table.")
    return said + [f"Refused {sentence}" for sentence in intake["refused"]]


def lines(stage: Stage) -> list[str]:
    holdings = [
        counted(count, noun)
        for table, noun in (("work_orders", "work order"), ("failures", "failure"))
        if (count := stage.value(f"select count(*) from {table}"))
    ]
    if not holdings:
        return []
    vehicles = counted(stage.value("select count(*) from vehicles where full_time"), "vehicle")
    said = [f"As of {stage.as_of:%Y-%m-%d %H:%M}: {' and '.join(holdings)} on {vehicles}."]
    causes = stage.rows(
        "select cause, count(*) as n from rejects group by cause order by n desc, cause"
    )
    if causes:
        listed = ", ".join(f"{row['cause']} ({row['n']:,})" for row in causes)
        total = counted(sum(row["n"] for row in causes), "row")
        said.append(f"  {total} refused: {listed}. The rejects table gives each one's line.")
    if part_time := stage.value("select count(*) from vehicles where not full_time"):
        said.append(f"  {counted(part_time, 'vehicle')} left out as not full-time.")
    return said
