"""Notice fleets and sources whose records have stopped, so that silence isn't read as health."""

from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa

from carbarn.clean.models.record_gaps import longest_plausible_gap_days
from carbarn.workspace.local_time import utc_now
from carbarn.workspace.stage import Stage

QUIET_AFTER_DAYS = 21
# Fewer orders than this are too few to say how often a fleet should be heard from.
MIN_ORDERS = 100


def is_quiet(record_days: list[int], last_at: datetime, as_of: datetime) -> bool:
    plausible = longest_plausible_gap_days(np.array(record_days), QUIET_AFTER_DAYS)
    return (as_of - last_at) / timedelta(days=1) > plausible


def write_fleet_windows(stage: Stage) -> None:
    """Each fleet is observed until as_of, or until its last record if it has gone quiet."""
    as_of = stage.value("select as_of from cutoff")
    fleets = stage.rows(
        "select fleet, sum(orders) as orders, max(last_at) as last_at, "
        "list_sort(list(distinct day - date '1970-01-01')) as days from order_days group by fleet"
    )
    windows = []
    for fleet in fleets:
        until = as_of
        if fleet["orders"] >= MIN_ORDERS and is_quiet(fleet["days"], fleet["last_at"], as_of):
            until = fleet["last_at"]
            stage.warn(
                "fleet",
                fleet["fleet"],
                "stale",
                f"Its work orders went quiet on {until:%Y-%m-%d}, {(as_of - until).days} days "
                "before the date of these results, so its figures stop there and are stale. "
                "Check that its exports still arrive.",
                "alert",
            )
        windows.append({"fleet": fleet["fleet"], "observed_until": until})
    schema = pa.schema([("fleet", pa.string()), ("observed_until", pa.timestamp("us"))])
    stage.write("fleet_windows", pa.Table.from_pylist(windows, schema))


def write_sources(stage: Stage) -> None:
    stage.build("source_activity")
    activity = {row["source_number"]: row for row in stage.rows("from source_activity")}
    as_of, rows = stage.value("select as_of from cutoff"), []
    for number, source in enumerate(stage.settings.source):
        seen = activity[number]
        # A roster changes seldom, and 0 days marks a source that has closed.
        limit_days = source.stale_after_days if source.kind != "vehicles" else 0
        waited_days = (utc_now() - seen["last_loaded_at"]) / timedelta(days=1)
        has_stopped = bool(limit_days and seen["days"]) and is_quiet(
            seen["days"], seen["latest_at"], as_of
        )
        is_overdue = 0 < limit_days < waited_days
        if has_stopped or is_overdue:
            symptom = (
                f"its records went quiet on {seen['latest_at']:%Y-%m-%d}"
                if has_stopped
                else f"no new file has come for {waited_days:.0f} days"
            )
            message = (
                f"The source {source.label} is stale: {symptom}. Check that its exports still "
                "arrive, or set stale_after_days = 0 if it has closed."
            )
            fleets = stage.rows(
                "select distinct fleet from (select load_id, fleet from order_days "
                "union all by name select load_id, fleet from failure_reports) "
                "join source_loads using (load_id) where source_number = ? order by fleet",
                [number],
            )
            for topic, subject in [("fleet", f["fleet"]) for f in fleets] or [
                ("data", source.label)
            ]:
                stage.warn(topic, subject, "stale", message, "alert")
        rows.append(
            {
                "source": source.label,
                "kind": source.kind,
                "last_loaded_at": seen["last_loaded_at"],
                "latest_record_at": seen["latest_local_at"],
                "is_quiet": has_stopped,
                "stale_after_days": limit_days or None,
                "is_stale": has_stopped or is_overdue,
            }
        )
    stage.write("sources", rows)
