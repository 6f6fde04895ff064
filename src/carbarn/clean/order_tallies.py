"""Each vehicle's orders summed up in one scan, for the tables that need no more than that."""

from datetime import datetime

from carbarn.workspace.stage import Stage
from carbarn.workspace.warehouse import sql_file


def write_order_tallies(stage: Stage) -> None:
    stage.build("order_tallies", {"until": datetime.max, "left_out": []})


def write_tallies_of_part(
    stage: Stage, table: str, until: datetime | None = None, left_out: list[int] | None = None
) -> None:
    """The same as of `until`, and without the rows `left_out`. Often that changes nothing."""
    any_later = "select bool_or(greatest(last_start, last_end) > ?) from order_tallies"
    if left_out or (until and stage.value(any_later, [until])):
        part = {"until": until or datetime.max, "left_out": left_out or []}
        stage.store(table, sql_file("order_tallies"), part)
    else:
        stage.expose(table, stage.path("order_tallies"))
