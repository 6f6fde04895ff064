"""The daily_availability table: each fleet's size and peak count, day by day."""

from typing import Any

import numpy as np
import pyarrow as pa

from carbarn.clean.models import Floats
from carbarn.clean.models.long_outages import Suspicion
from carbarn.clean.models.peak_counts import Integers, count_by_day, out_during
from carbarn.clean.peaks.cuts import CutFinder
from carbarn.clean.peaks.dated_orders import MINUTE
from carbarn.clean.peaks.fleet_outages import FleetOutages, Spans, fleet_outages
from carbarn.clean.spells.staged import PLACED_OUTAGES, write_gaps
from carbarn.readers.time_spellings import DAY
from carbarn.settings.fleets import MINUTES_PER_DAY
from carbarn.workspace.local_time import to_utc
from carbarn.workspace.stage import Row, Stage, arrow_schema
from carbarn.workspace.warehouse import sql_file

Peaks = list[tuple[int, int]]

FLEET = ("fleet", pa.string())
DAILY_CORRECTIONS = (
    "outages",
    "seen_share",
    "peak_out_without_waiting",
    "mean_out_without_waiting",
)
FLEET_CORRECTIONS = (
    *("downtime_low", "downtime_high", "waiting_share"),
    *("days_in_service_in_gaps", "days_out_in_gaps", *Suspicion._fields),
)
SCHEMAS = {
    "daily_corrections": [("day", pa.date32()), *((n, pa.float64()) for n in DAILY_CORRECTIONS)],
    "fleet_corrections": [(name, pa.float64()) for name in FLEET_CORRECTIONS],
}


def write_daily_availability(stage: Stage) -> None:
    """Also the intermediates in SCHEMAS, and each fleet's gaps and placed outages."""
    schemas = {name: pa.schema([FLEET, *columns]) for name, columns in SCHEMAS.items()}
    schemas["daily_availability"] = arrow_schema("daily_availability")
    fleets = stage.rows(sql_file("fleet_presence"))
    finder = CutFinder(stage, fleets)
    found = {
        fleet["fleet"]: _fleet_tables(stage, finder, fleet, outages)
        for fleet, outages in fleet_outages(stage, fleets)
    }
    for name, schema in schemas.items():
        parts = [schema.empty_table()]
        for fleet, tables in sorted(found.items()):
            named = [pa.repeat(fleet, len(tables[name][0])), *tables[name]]
            parts.append(pa.table(named, schema.names).cast(schema))
        stage.write(name, pa.concat_tables(parts))


def _fleet_tables(
    stage: Stage, finder: CutFinder, fleet: Row, outages: FleetOutages
) -> dict[str, list[Any]]:
    """Each table's columns after `fleet`."""
    peaks = without_overlaps(stage.settings.for_fleet(fleet["fleet"]).peak_minutes)
    first_day, until = fleet["record_days"][0], fleet["observed_until"]
    days = np.arange(first_day, until // DAY + 1)
    is_complete = (days * DAY + peaks[-1][1] * MINUTE <= until) | outages.is_all_dated
    is_begun = (days * DAY + peaks[0][0] * MINUTE < until) | outages.is_all_dated
    days, is_complete = days[is_begun], is_complete[is_begun]

    out, mean = out_at_peak(outages.spans, days, peaks)
    first_days, end_days = np.array(fleet["first_days"]), np.array(fleet["end_days"])
    active = count_by_day(first_days, end_days, days)
    if peaks[-1][1] > MINUTES_PER_DAY:
        # A vehicle that joins after midnight can already be out in the evening's peak.
        active = np.clip(out, active, count_by_day(first_days - 1, end_days, days))
    # In the hour that clocks repeat, one vehicle's outages can seem to overlap.
    midnights = to_utc(np.array([days, days + 2]).ravel() * DAY, stage.settings.timezone)
    is_long_day = midnights[len(days) :] - midnights[: len(days)] > 2 * DAY
    # So can those whose times were drawn.
    if outages.placed:
        out, mean = np.minimum(out, active), np.minimum(mean, active)
    out = np.where(is_long_day, np.minimum(out, active), out)
    cuts = finder.find(fleet, outages, days)
    prompt = outages.without_waiting and out_at_peak(outages.without_waiting, days, peaks)
    spells = outages.spells
    if outages.placed:
        PLACED_OUTAGES.write(stage, fleet["fleet"], outages.placed)
    if cuts.gaps:
        write_gaps(stage, fleet["fleet"], cuts.gaps)
    left_on = spells.started_at[spells.is_out] // DAY
    begun = np.bincount(np.maximum(left_on - first_day + 1, 0), minlength=len(days) + 1)
    corrections = *outages.doubt, outages.waiting_share, *spells.days_within(cuts.gaps)
    dates = days.astype(np.int32)
    return {
        "daily_availability": [dates, active, out, mean, is_complete & cuts.is_recorded],
        "daily_corrections": [
            dates,
            begun[1 : len(days) + 1],
            cuts.seen_shares,
            *(prompt or (out, mean)),
        ],
        "fleet_corrections": [[value] for value in (*corrections, *cuts.suspects)],
    }


def out_at_peak(spans: Spans, days: Integers, peaks: Peaks) -> tuple[Integers, Floats]:
    """The most out at once in each day's peak, and the mean."""
    most, mean = np.zeros(len(days), dtype=np.int64), np.zeros(len(days))
    left_at, returned_at = (np.sort(moments[spans[1] > spans[0]]) for moments in spans)
    for start, end in peaks if len(days) else []:
        window_most, window_mean = out_during(
            left_at, returned_at, days * DAY + start * MINUTE, days * DAY + end * MINUTE
        )
        most = np.maximum(most, window_most)
        mean += window_mean * (end - start) / sum(last - first for first, last in peaks)
    return most, np.maximum(mean, 0)


def without_overlaps(peaks: Peaks) -> Peaks:
    merged = [peaks[0]]
    for start, end in peaks[1:]:
        first, last = merged[-1]
        if start <= last:
            merged[-1] = first, min(max(last, end), first + MINUTES_PER_DAY)
        else:
            merged.append((start, end))
    return merged
