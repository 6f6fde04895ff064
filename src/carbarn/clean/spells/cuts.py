"""Where a fleet's records are cut: at their start, at gaps, and before orders that are open."""

from dataclasses import dataclass

import numpy as np

from carbarn.clean.models import DAY, Flags, Floats, Integers
from carbarn.clean.models.export_cuts import OutageLengths
from carbarn.clean.models.long_outages import SuspectLengths, suspect_lengths
from carbarn.clean.models.outages import Outages
from carbarn.clean.models.record_gaps import joined_gaps, longest_plausible_gap_days
from carbarn.clean.models.spells import Gaps
from carbarn.workspace.cautions import Warn

# A longer run of days without a new order, in a fleet that has them daily, is a missing export.
GAP_DAYS = 7
NOTABLE_GAP_DAYS = 14
NOTABLE_GAP_SHARE = 0.03
# The fits stop short of a cut by closing date once it would shorten the mean repair by this much.
NOTABLE_BIAS = 0.01
NOTABLE_DAYS = 3


@dataclass(frozen=True)
class Cuts:
    is_recorded: Flags  # by day
    seen_shares: Floats  # of the vehicles out on each day; 0 for one to leave out
    gaps: Gaps  # those that the fits leave out
    suspects: SuspectLengths


@dataclass(frozen=True)
class Export:
    """A fleet's row of fleet_exports.sql, with what the settings say of it."""

    record_days: list[int]
    list_days: list[int] | None
    is_from_lists: bool
    observed_until: int
    has_work_starts: bool
    has_waiting: bool
    open_orders: int
    last_start: float
    last_moment: float
    closed_only: bool | None
    has_as_of: bool
    days_left_out: Gaps


def find_cuts(warn: Warn, export: Export, outages: Outages, until: int, days: Integers) -> Cuts:
    """`until` is the end of the records: that of the last day, if they have only dates."""
    gaps = _gaps(export)
    is_recorded, seen = np.ones(len(days), dtype=bool), np.ones(len(days))
    for first, stop in [*gaps, *export.days_left_out]:
        is_recorded &= (days < first) | (days >= stop)
    if listed := export.list_days:
        is_recorded &= np.isin(days, listed) | (days < listed[0]) | (days > listed[-1])
    left, returned = outages.left_at / DAY, outages.returned_at / DAY
    is_open = outages.returned_at >= until
    start, noons = _first_usual_start(left), days + 0.5
    span = until / DAY - start - sum(stop - first for first, stop in gaps)
    unfitted = joined_gaps([*_gaps_to_leave_unfitted(warn, gaps, span), *export.days_left_out])
    # One sort makes the quantiles and the stable sorts that follow nearly free.
    finished = np.sort((returned - left)[~is_open])
    suspects = suspect_lengths(finished, (returned - left)[is_open], span)
    lengths = OutageLengths.of(finished[finished < suspects.long_from], span)
    # A list has every vehicle that is out, whenever it went.
    if not lengths or export.is_from_lists:
        return Cuts(is_recorded, seen, unfitted, suspects)
    for since, edge in [(-np.inf, start), *gaps]:
        # Orders from beyond the edge are there if the export was cut by closing date.
        under_way = np.count_nonzero((left >= since) & (left < edge) & (returned > edge))
        if under_way < lengths.usually_out / 2:
            seen *= lengths.seen_shares(noons - edge, edge - since)
    if _is_closed_only(export, lengths, int(is_open.sum())):
        end = export.last_moment + (until > export.observed_until)
        at_end = lengths.seen_shares(np.maximum(end - noons, 0))
        seen, lost = seen * at_end, days[at_end == 0]
        is_recorded &= at_end > 0
        if len(lost) >= NOTABLE_DAYS and export.closed_only is None:
            message = (
                "The export seems to hold only closed orders, so it lacks the long repairs of its "
                f"last weeks. Its last {len(lost)} days are left out. Export the open orders too, "
                "or confirm it with closed_only = true on the source."
            )
            warn("closed_only", message)
        if len(lost) and lengths.mean_remaining > NOTABLE_BIAS * span:
            unfitted = [(day, min(stop, lost[0])) for day, stop in unfitted if day < lost[0]]
            unfitted.append((lost[0], until // DAY + 1))
    return Cuts(is_recorded, seen, unfitted, suspects)


def _gaps(export: Export) -> Gaps:
    recorded = np.union1d(export.record_days, export.list_days or []).astype(np.int64)
    edges = np.append(recorded, max(recorded[-1], export.observed_until // DAY + 1))
    places = np.flatnonzero(np.diff(edges) > longest_plausible_gap_days(recorded, GAP_DAYS))
    gaps = [(int(edges[place]) + 1, int(edges[place + 1])) for place in places]
    # A strike that the user has named is no lost export.
    return [
        (first, stop)
        for first, stop in gaps
        if not any(a - GAP_DAYS <= first and stop <= b + GAP_DAYS for a, b in export.days_left_out)
    ]


def _gaps_to_leave_unfitted(warn: Warn, gaps: Gaps, recorded_days: float) -> Gaps:
    """It also warns of them. A short silence may as well be a closed shop as a lost export."""
    days = sum(stop - first for first, stop in gaps)
    is_notable = days >= min(NOTABLE_GAP_DAYS, NOTABLE_GAP_SHARE * recorded_days)
    if gaps:
        first, stop = np.array(max(gaps, key=lambda gap: gap[1] - gap[0]), "datetime64[D]")
        message = (
            f"No order began from {first} to {stop - 1}, which looks like missing records. "
            f"The {days} days in such gaps are left out of the calibrated size"
            + (", the backtest and the Weibull fits." if is_notable else " and the backtest.")
        )
        warn("record_gap", message)
    return gaps if is_notable else []


def _is_closed_only(export: Export, lengths: OutageLengths, still_out: int) -> bool:
    # Before the export's end, the orders that close later are open.
    if export.closed_only is False or (still_out > lengths.usually_out and not export.has_as_of):
        return False
    if export.closed_only:
        return export.open_orders <= lengths.usually_out / 4
    return lengths.lacks_open_orders(export.open_orders, export.last_moment - export.last_start)


def _first_usual_start(left: Floats) -> float:
    """When orders begin to come at their usual rate, after any stray early ones."""
    starts = np.sort(left)
    early, late = np.quantile(starts, [0.25, 0.75])
    rate = len(starts) / 2 / max(late - early, 1)
    first_half = starts[: len(starts) // 2 + 1]
    return float(first_half[np.argmin(np.arange(len(first_half)) - rate / 4 * first_half)])
