"""The daily_availability table: each fleet's size and peak count, day by day."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from carbarn.clean.models.peak_counts import Integers, count_by_day, out_during
from carbarn.clean.models.record_gaps import longest_plausible_gap_days
from carbarn.readers.time_spellings import DAY, SECOND
from carbarn.settings.fleets import MINUTES_PER_DAY
from carbarn.workspace.local_time import to_utc
from carbarn.workspace.stage import Row, Stage, arrow_schema
from carbarn.workspace.warehouse import sql_file

MINUTE = 60 * SECOND
# A longer run of days without a new order, in a fleet that has them daily, is a missing export.
GAP_DAYS = 7


def write_daily_availability(stage: Stage) -> None:
    fleets = stage.rows(sql_file("fleet_presence"))
    outages = _outages_by_fleet(stage)
    tables = [_fleet_days(stage, fleet, outages.pop(fleet["fleet"])) for fleet in fleets]
    empty = arrow_schema("daily_availability").empty_table()
    stage.write("daily_availability", pa.concat_tables([empty, *tables]))


def _outages_by_fleet(stage: Stage) -> dict[str, list[Integers]]:
    """Rows of start, end and whether it is dates only, as three numbers each."""
    outages = defaultdict(list)
    query = stage.relation(
        "select fleet, epoch_us(started_at), epoch_us(ended_at), is_dates_only::bigint "
        "from spells where state = 'out_of_service'"
    )
    for batch in query.to_arrow_reader(500_000):
        fleets = batch[0].dictionary_encode()
        numbers = fleets.indices.to_numpy()
        order = np.argsort(
            numbers.astype(np.min_scalar_type(len(fleets.dictionary))), kind="stable"
        )
        values = np.stack([column.to_numpy()[order] for column in batch.columns[1:]])
        parts = np.split(values, np.cumsum(np.bincount(numbers))[:-1], axis=1)
        for fleet, part in zip(fleets.dictionary.to_pylist(), parts, strict=True):
            outages[fleet].append(part)
    return outages


def _fleet_days(stage: Stage, fleet: Row, outages: list[Integers]) -> pa.Table:
    left_at, returned_at, is_dated = np.concatenate(outages, axis=1)
    is_dated = is_dated > 0
    peaks = _without_overlaps(stage.settings.for_fleet(fleet["fleet"]).peak_minutes)
    until = fleet["observed_until"]
    days = np.arange(left_at.min() // DAY, until // DAY + 1)
    # A date alone says that the whole day has been seen.
    is_complete = (days * DAY + peaks[-1][1] * MINUTE <= until) | is_dated.all()
    is_begun = (days * DAY + peaks[0][0] * MINUTE < until) | is_dated.all()
    days, is_complete = days[is_begun], is_complete[is_begun]

    most, mean = np.zeros(len(days), dtype=np.int64), np.zeros(len(days))
    is_timed = ~is_dated & (returned_at > left_at)
    timed_left, timed_returned = np.sort(left_at[is_timed]), np.sort(returned_at[is_timed])
    for start, end in peaks if len(days) else []:
        window_most, window_mean = out_during(
            timed_left,
            timed_returned,
            days * DAY + start * MINUTE,
            days * DAY + end * MINUTE,
        )
        most = np.maximum(most, window_most)
        mean += window_mean * (end - start) / sum(last - first for first, last in peaks)
    # With dates alone, a vehicle is out at the peak of day d when start < d <= end.
    dated = count_by_day(left_at[is_dated] // DAY + 1, returned_at[is_dated] // DAY + 1, days)
    # An outage cut off by retirement doesn't reach the retirement day's peak.
    dated -= _retired_while_out(fleet, days)
    out = most + dated
    first_days, end_days = np.array(fleet["first_days"]), np.array(fleet["end_days"])
    active = count_by_day(first_days, end_days, days)
    if peaks[-1][1] > MINUTES_PER_DAY:
        # A vehicle that joins after midnight can already be out in the evening's peak.
        active = np.clip(out, active, count_by_day(first_days - 1, end_days, days))
    # In the hour that clocks repeat, one vehicle's outages can seem to overlap.
    midnights = to_utc(np.array([days, days + 2]).ravel() * DAY, stage.settings.timezone)
    is_long_day = midnights[len(days) :] - midnights[: len(days)] > 2 * DAY
    out = np.where(is_long_day, np.minimum(out, active), out)
    columns: dict[str, Any] = {
        "fleet": pa.repeat(fleet["fleet"], len(days)),
        "day": days.astype(np.int32),
        "active": active,
        "out_of_service": out,
        "mean_out_of_service": np.maximum(mean + dated, 0),
        "is_complete": is_complete & ~_in_gaps(stage, fleet, days),
    }
    return pa.table(columns).cast(arrow_schema("daily_availability"))


def _retired_while_out(fleet: Row, days: Integers) -> Integers:
    retirements = np.array(fleet["retired_while_out_days"] or [], dtype=np.int64)
    return count_by_day(retirements, retirements + 1, days)


def _without_overlaps(peaks: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged = [peaks[0]]
    for start, end in peaks[1:]:
        first, last = merged[-1]
        if start <= last:
            merged[-1] = first, min(max(last, end), first + MINUTES_PER_DAY)
        else:
            merged.append((start, end))
    return merged


def _in_gaps(stage: Stage, fleet: Row, days: Integers) -> NDArray[np.bool_]:
    in_gaps = np.zeros(len(days), dtype=bool)
    recorded = np.array(fleet["record_days"])
    edges = np.append(recorded, max(recorded[-1], fleet["observed_until"] // DAY + 1))
    gaps = np.flatnonzero(np.diff(edges) > longest_plausible_gap_days(recorded, GAP_DAYS))
    for gap in gaps:
        in_gaps |= (days > edges[gap]) & (days < edges[gap + 1])
    if in_gaps.any():
        longest = gaps[np.diff(edges)[gaps].argmax()]
        first, last = (edges[longest : longest + 2] + np.array([1, -1])).astype("datetime64[D]")
        stage.warn(
            "fleet",
            fleet["fleet"],
            "record_gap",
            f"No order began from {first} to {last}, which looks like missing records. "
            f"The {in_gaps.sum()} days in such gaps are left out of the calibrated size and the "
            "backtest; the Weibull fits count them as time in service.",
        )
    return in_gaps
