"""Each fleet's terms, downtime by subsystem, repeat failures and rises."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from carbarn.clean.models import Flags
from carbarn.clean.models.record_gaps import gaps_in_log
from carbarn.faults.findings import rise_finding
from carbarn.faults.models.repeats import repeat_shares
from carbarn.faults.models.rises import Faults, rises
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

LEAST_REPAIRS = 10
MOST_DAYS = 4 * 365
SOURCES = """
    select fleet, subsystem, arg_max(subsystem_source, (faults, subsystem_source))
    from (select fleet, subsystem, subsystem_source, count(*) as faults from fault_reports
        where subsystem is not null group by all)
    group by all"""
SPARES = "select fleet, fleet_size - required from fleet_plans where trust <> 'doubtful'"


def decide(stage: Stage) -> None:
    if not stage.count("fault_reports"):
        return
    sources = {(fleet, name): by for fleet, name, by in stage.execute(SOURCES).fetchall()}
    stage.build("distinct_faults", {"repeat_hours": stage.settings.repeat_report_hours})
    downtime = {(r["fleet"], r["subsystem"]): r for r in stage.rows(sql_file("subsystem_days_out"))}
    has_plans = stage.path("fleet_plans").exists()
    spares = dict(stage.execute(SPARES).fetchall()) if has_plans else {}
    for row in downtime.values():
        if row["fleet"] in spares and row["downtime_share"] is not None:
            row["spares"] = row["downtime_share"] * spares[row["fleet"]]
    rising: list[Row] = []
    last_day = stage.value("select epoch(as_of_local) / 86400 from cutoff")
    for (fleet,) in stage.execute(
        "select distinct fleet from distinct_faults order by 1"
    ).fetchall():
        faults = stage.arrays("from distinct_faults where fleet = ?", [fleet])
        vehicles = stage.arrays(sql_file("fault_vehicles"), {"fleet": fleet})
        places = {name: place for place, name in enumerate(vehicles["vehicle_id"])}
        faults["vehicle"] = np.array([places[name] for name in faults["vehicle_id"]])
        faults["ago"] = (int(last_day) - np.floor(faults["day"])).astype(int)
        is_watched = _watched(faults, vehicles, int(last_day))
        for row in _repeats(faults, is_watched):
            downtime.setdefault((fleet, row["subsystem"]), {"fleet": fleet}).update(row)
        rising += [r | {"fleet": fleet} for r in _rises(faults, vehicles, is_watched, last_day)]
    for row in (*downtime.values(), *rising):
        row["subsystem_source"] = sources.get((row["fleet"], row["subsystem"]))
    stage.write("subsystem_downtime", downtime.values())
    stage.write("rising_faults", rising)
    if news := list(_news(stage, rising)):
        stage.write("news", pa.Table.from_pylist(news))


def _watched(faults: Block, vehicles: Block, last_day: int) -> Flags:
    """For each vehicle and day, counted back from the last, whether a fault would be on record."""
    times = np.sort(faults["day"])
    # Before the first named fault, the records may have had no text.
    first = min(faults["day"][faults["subsystem"] != ""], default=times[0])
    days = last_day - np.arange(faults["ago"].max() + 1)
    is_logged = days >= int(first)
    for stopped, resumed in gaps_in_log(times) if len(times) > 1 else ():
        is_logged &= (days <= stopped) | (days >= int(resumed))
    # A vehicle that is on no roster was there for a while before its first record.
    wait = (times[-1] - times[0]) * len(vehicles["vehicle_id"]) / len(times)
    entered = np.where(
        np.isnan(vehicles["entered_day"]),
        np.nan_to_num(vehicles["first_day"] - 3 * wait),
        np.fmin(vehicles["entered_day"], vehicles["first_day"]),
    )
    is_there = (days + 1 > entered[:, None]) & (days < vehicles["retired_day"][:, None])
    return np.asarray(is_logged & is_there)


def _repeats(faults: Block, is_watched: Flags) -> Iterator[Row]:
    sizes, last_day = is_watched.sum(axis=0)[faults["ago"]], faults["day"].max()
    names, numbers = np.unique(faults["subsystem"].astype(str), return_inverse=True)
    for number, name in enumerate(names.tolist()):
        own = numbers == number
        vehicles, days, back_days = (faults[key][own] for key in ("vehicle", "day", "back_day"))
        repairs, share, chance = repeat_shares(vehicles, days, back_days, sizes[own], last_day)
        shares = {"repeat_share": share, "chance_repeat_share": chance}
        if name:
            yield {"subsystem": name, "repairs": repairs} | (
                shares if repairs >= LEAST_REPAIRS else {}
            )


def _rises(faults: Block, vehicles: Block, is_watched: Flags, last_day: float) -> Iterator[Row]:
    recent = Faults(faults["ago"], faults["vehicle"], faults["subsystem"].astype(str))
    recent = recent.among(recent.ago < MOST_DAYS)
    for rise in rises(recent, vehicles["batch"].astype(str), is_watched[:, :MOST_DAYS]):
        row = rise._asdict() | {"rate_ratio": rise.faults / rise.expected}
        row["since"] = date(1970, 1, 1) + timedelta(int(last_day) + 1 - row.pop("days"))
        yield row | {"vehicles": ", ".join(vehicles["vehicle_id"][rise.vehicles])}


def _news(stage: Stage, rising: list[Row]) -> Iterator[Row]:
    """Rows for `changes`: the rises that the last results did not have."""
    if not (last := stage.workspace.current_results()):
        return
    path = last / "rising_faults.parquet"
    earlier = pq.read_table(path).to_pylist() if path.exists() else []
    known = {(row["fleet"], row["subsystem"]) for row in earlier}
    for row in rising:
        if (row["fleet"], row["subsystem"]) not in known:
            yield {
                "fleet": row["fleet"],
                "figure": f"rising faults: {row['subsystem'] or 'all'}",
                "before": row["expected"],
                "after": float(row["faults"]),
                "message": f"{row['fleet']}: a new rise. {rise_finding(row).sentence}",
            }
