"""From one fleet's downtime to its spells, its outages and its daily counts."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.downtime.evidence import cut_by_signs
from carbarn.clean.downtime.open_periods import Signs
from carbarn.clean.models import DAY, MINUTE, Integers
from carbarn.clean.models.array_rows import ArrayRows
from carbarn.clean.models.outages import CAMPAIGN, NEVER, Orders, Outages, TimedOutages
from carbarn.clean.models.peak_counts import count_by_day, out_at_peak
from carbarn.clean.models.spells import Gaps, Spells, spells_of
from carbarn.clean.models.suspects import REASONS, suspect_reasons
from carbarn.clean.spells.cuts import Export, find_cuts
from carbarn.clean.spells.outages import OrderTimes
from carbarn.settings.fleets import Fleet
from carbarn.workspace.cautions import Warn
from carbarn.workspace.local_time import to_utc, to_wall

Columns = dict[str, Any]

# The intermediates that `fleet_tables` gives, each with a column for the fleet too.
INTERMEDIATES = {
    "spell_totals": "vehicle bigint, vehicle_id text, observed_from timestamp, "
    "observed_until timestamp, spells bigint, censored_spells bigint, negative_spells bigint, "
    "microseconds bigint, days_in_service double, days_out_of_service double, "
    "days_since_last_order double, days_out_now double",
    "daily_counts": "day date, active bigint, out_of_service bigint, mean_out_of_service double, "
    "is_complete boolean, outages double, seen_share double, usual_peak_out double, "
    "usual_mean_out double, vehicles_run double",
    # The daily counts as they would be under another reading of the records.
    "daily_alternatives": "name text, peak_out double[], mean_out double[]",
    "fleet_corrections": "downtime_low double, downtime_high double, waiting_share double, "
    "days_in_service_in_gaps double, days_out_in_gaps double, is_from_lists boolean",
    "running_evidence": "witness text, witnesses bigint, while_open bigint, expected double, "
    "unsettled_days double, cut_days double, logged_share double, orders_cut bigint",
    "cut_orders": "row_id bigint, cut_from timestamp, cut_until timestamp",
    "suspects": "vehicle_id text, row_id bigint, reason text, left_day double, returned_day double",
}


@dataclass(frozen=True)
class Vehicles(ArrayRows):
    """The rows of vehicle_windows.sql."""

    observed_until: Integers
    roster_day: Integers
    retired_day: Integers


class FleetTables(NamedTuple):
    spells: Spells
    outages: TimedOutages
    gaps: Gaps
    tables: dict[str, Columns]  # INTERMEDIATES, with a `vehicle` number in place of the id


def fleet_tables(
    warn: Warn,
    orders: Orders,
    signs: Signs,
    vehicles: Vehicles,
    members: Integers,
    export: Export,
    settings: Fleet,
    timezone: str | None,
) -> FleetTables:
    """`vehicles` are the agency's, and `members` numbers those of this fleet."""
    local_time, peaks = partial(to_wall, timezone=timezone), settings.peak_minutes
    recorded = orders.converted(local_time) if timezone else orders
    # A vehicle that missed the morning's pull-out may well run later that day.
    signs = signs[:0] if export.is_from_lists else signs
    local, evidence = cut_by_signs(recorded, signs, export.observed_until, export.days_left_out)
    is_cut = (local.left_at != recorded.left_at) | (local.returned_at != recorded.returned_at)
    cut = local[is_cut]
    if len(cut):
        orders = Orders.joined([orders[~is_cut], cut.converted(partial(to_utc, timezone=timezone))])
        local = Orders.joined([local[~is_cut], cut])
    spells = spells_of(orders, vehicles.observed_until, local_time)
    totals = _totals(spells)

    def times_of(own: Orders) -> OrderTimes:
        return OrderTimes(own, settings, export.observed_until, vehicles.retired_day)

    times = times_of(local)
    outages = times.outages()
    days = np.arange(export.record_days[0], export.observed_until // DAY + 1)
    days = days[(days * DAY + peaks[0][0] * MINUTE < times.until) | times.is_all_dated]
    peak_end = max(end for _, end in peaks) * MINUTE
    is_complete = (days * DAY + peak_end <= times.until) | times.is_all_dated
    first_days = vehicles.roster_day.copy()
    np.minimum.at(first_days, totals["vehicle"], totals["observed_from"].astype(np.int64) // DAY)
    present = first_days[members], vehicles.retired_day[members]
    # A vehicle that joins after midnight can already be out in the evening's peak.
    most = count_by_day(present[0] - (peak_end > DAY), present[1], days)

    def daily_counts(outages: Outages) -> list[NDArray[Any]]:
        # Imputed times, and the hour that clocks repeat, can make a vehicle's outages overlap.
        return [np.minimum(counts, most) for counts in out_at_peak(outages, days, peaks)]

    out, mean = usual = daily_counts(outages)
    # A campaign's orders are long by plan, and it ends. So all that follows leaves them out.
    is_usual, usual_outages = local.work_type != CAMPAIGN, outages
    if is_usual.any() and not is_usual.all():
        orders, local = orders[is_usual], local[is_usual]
        times = times_of(local)
        usual = daily_counts(usual_outages := times.outages())
    bounds = times.downtime_bounds(warn)
    cuts = find_cuts(warn, export, usual_outages, times.until, days)
    reasons = suspect_reasons(orders, vehicles.observed_until, cuts.suspects)
    suspects = local[reasons > 0]
    alternatives = {}
    if export.has_waiting:
        alternatives["without_waiting"] = daily_counts(times.outages_without_waiting())
    if len(suspects):
        alternatives["without_suspects"] = daily_counts(times_of(local[reasons == 0]).outages())
    left_on = spells.started_at[spells.is_out] // DAY
    begun = np.bincount(np.maximum(left_on - export.record_days[0] + 1, 0), minlength=len(days) + 1)
    days_in_gaps = spells.days_within(cuts.gaps)
    waiting_share = times.waiting_share() if export.has_waiting else 0.0
    tables: dict[str, Columns] = {
        "spell_totals": totals,
        "daily_counts": {
            "day": days.astype("datetime64[D]"),
            "active": np.maximum(count_by_day(*present, days), out),
            "out_of_service": out,
            "mean_out_of_service": mean,
            "is_complete": is_complete & cuts.is_recorded,
            "outages": 1.0 * begun[1 : len(days) + 1],
            "seen_share": cuts.seen_shares,
            "usual_peak_out": 1.0 * usual[0],
            "usual_mean_out": usual[1],
            "vehicles_run": signs.vehicles_run(
                days, count_by_day(*present, days), vehicles.retired_day
            ),
        },
        "daily_alternatives": {
            "name": list(alternatives),
            "peak_out": [1.0 * peak for peak, _ in alternatives.values()],
            "mean_out": [mean for _, mean in alternatives.values()],
        },
        "fleet_corrections": {
            "downtime_low": [bounds[0]],
            "downtime_high": [bounds[1]],
            "waiting_share": [waiting_share if export.has_work_starts else None],
            "days_in_service_in_gaps": days_in_gaps[:1],
            "days_out_in_gaps": days_in_gaps[1:],
            "is_from_lists": [export.is_from_lists],
        },
        "running_evidence": {name: [value] for name, value in evidence._asdict().items()},
        "cut_orders": {
            "row_id": cut.row_id,
            "cut_from": cut.left_at.view("datetime64[us]"),
            "cut_until": np.where(
                cut.returned_at < NEVER,
                cut.returned_at.view("datetime64[us]"),
                np.datetime64("NaT"),
            ),
        },
        "suspects": {
            "vehicle": suspects.vehicle,
            "row_id": suspects.row_id,
            "reason": [REASONS[number] for number in reasons[reasons > 0]],
            "left_day": suspects.left_at / DAY,
            "returned_day": np.minimum(suspects.returned_at, times.until) / DAY,
        },
    }
    return FleetTables(spells, outages, cuts.gaps, tables)


def _totals(spells: Spells) -> Columns:
    """One row for each vehicle."""
    firsts = np.flatnonzero(np.diff(spells.vehicle, prepend=-1))
    counts = np.diff(firsts, append=len(spells))
    last = spells[firsts + counts - 1]

    def total(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, firsts, dtype=np.result_type(values, np.int64))

    return {
        "vehicle": last.vehicle,
        "observed_from": spells.started_at[firsts].view("datetime64[us]"),
        "observed_until": last.ended_at.view("datetime64[us]"),
        "spells": counts,
        "censored_spells": total(spells.is_censored),
        "negative_spells": total(spells.days < 0),
        "microseconds": total(spells.ended_at - spells.started_at),
        "days_in_service": total(spells.days * ~spells.is_out),
        "days_out_of_service": total(spells.days * spells.is_out),
        "days_since_last_order": np.where(last.is_out, np.nan, last.days),
        "days_out_now": np.where(last.is_out, last.days, np.nan),
    }
