"""Where a fleet's records are cut: at their start, at gaps, and before orders that are open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from carbarn.clean.models import Floats
from carbarn.clean.models.export_cuts import Lengths
from carbarn.clean.models.long_outages import Suspicion, suspicion
from carbarn.clean.models.peak_counts import Integers
from carbarn.clean.models.record_gaps import longest_plausible_gap_days
from carbarn.clean.models.spells import Gaps
from carbarn.clean.peaks.fleet_outages import FleetOutages
from carbarn.readers.time_spellings import DAY
from carbarn.workspace.stage import Row, Stage
from carbarn.workspace.warehouse import sql_file

# A longer run of days without a new order, in a fleet that has them daily, is a missing export.
GAP_DAYS = 7
NOTABLE_GAP_DAYS = 14
NOTABLE_GAP_SHARE = 0.03
# The fits stop short of a cut by closing date once it would shorten the mean repair by this much.
NOTABLE_BIAS = 0.01
NOTABLE_DAYS = 3


@dataclass(frozen=True)
class Cuts:
    is_recorded: NDArray[np.bool_]  # by day
    seen_shares: Floats  # of the vehicles out on each day; 0 for one to leave out
    gaps: Gaps  # those that the fits leave out
    suspects: Suspicion


class CutFinder:
    def __init__(self, stage: Stage, fleets: list[Row]) -> None:
        self.stage, self.names = stage, [fleet["fleet"] for fleet in fleets]

    def find(self, fleet: Row, outages: FleetOutages, days: Integers) -> Cuts:
        gaps = self._gaps(fleet)
        is_recorded, seen = np.ones(len(days), dtype=bool), np.ones(len(days))
        for first, stop in gaps:
            is_recorded &= (days < first) | (days >= stop)
        left, returned = (moments / DAY for moments in outages.spans)
        is_open = outages.spans[1] >= outages.until
        start, noons = _first_usual_start(left), days + 0.5
        span = outages.until / DAY - start - sum(stop - first for first, stop in gaps)
        unfitted = self._gaps_to_leave_unfitted(fleet, gaps, span)
        # One sort makes the quantiles and the stable sorts that follow nearly free.
        finished = np.sort((returned - left)[~is_open])
        suspects = suspicion(finished, (returned - left)[is_open], span)
        if not (lengths := Lengths.of(finished[finished < suspects.long_from], span)):
            return Cuts(is_recorded, seen, unfitted, suspects)

        for since, edge in [(-np.inf, start), *gaps]:
            # Orders from beyond the edge are there if the export was cut by closing date.
            under_way = np.count_nonzero((left >= since) & (left < edge) & (returned > edge))
            if under_way < lengths.usually_out / 2:
                seen *= lengths.seen_shares(noons - edge, edge - since)
        if end := self._closing_date_cut(fleet, outages, lengths, int(is_open.sum())):
            at_end = lengths.seen_shares(np.maximum(end - noons, 0))
            seen, lost = seen * at_end, days[at_end == 0]
            is_recorded &= at_end > 0
            self._warn_of_closed_only(fleet, len(lost))
            if len(lost) and lengths.mean_remaining > NOTABLE_BIAS * span:
                unfitted = [(day, min(stop, lost[0])) for day, stop in unfitted if day < lost[0]]
                unfitted.append((lost[0], outages.until // DAY + 1))
        return Cuts(is_recorded, seen, unfitted, suspects)

    def _gaps(self, fleet: Row) -> Gaps:
        recorded = np.array(fleet["record_days"])
        edges = np.append(recorded, max(recorded[-1], fleet["observed_until"] // DAY + 1))
        places = np.flatnonzero(np.diff(edges) > longest_plausible_gap_days(recorded, GAP_DAYS))
        return [(int(edges[place]) + 1, int(edges[place + 1])) for place in places]

    def _gaps_to_leave_unfitted(self, fleet: Row, gaps: Gaps, recorded_days: float) -> Gaps:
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
            self.stage.warn("fleet", fleet["fleet"], "record_gap", message)
        return gaps if is_notable else []

    def _setting(self, fleet: Row) -> bool | None:
        """closed_only, of the source that has most of the fleet's latest orders."""
        sources = self.stage.settings.source
        if all(source.closed_only is None for source in sources):
            return None
        numbers = self.stage.rows(
            "select source_number from order_days join source_loads using (load_id) "
            "where fleet = ? and day >= date '1970-01-01' + ?::integer "
            "group by all order by sum(orders) desc, source_number",
            [fleet["fleet"], fleet["record_days"][-30:][0]],
        )
        return sources[numbers[0]["source_number"]].closed_only if numbers else None

    @cached_property
    def _ends(self) -> dict[str, Row]:
        rows = self.stage.rows(sql_file("export_ends"), {"fleets": self.names})
        return {row["fleet"]: row for row in rows}

    def _closing_date_cut(
        self, fleet: Row, outages: FleetOutages, lengths: Lengths, still_out: int
    ) -> float | None:
        """The moment at which an export of closed orders was taken; None for any other."""
        setting = self._setting(fleet)
        # Before the export's end, the orders that close later are open.
        if setting is False or (still_out > lengths.usually_out and not self.stage.settings.as_of):
            return None
        end = self._ends[fleet["fleet"]]
        is_cut = (
            end["open_orders"] <= lengths.usually_out / 4
            if setting
            else lengths.lacks_open_orders(
                end["open_orders"], end["last_moment"] - end["last_start"]
            )
        )
        return end["last_moment"] + outages.is_all_dated if is_cut else None

    def _warn_of_closed_only(self, fleet: Row, days: int) -> None:
        if days >= NOTABLE_DAYS and self._setting(fleet) is None:
            message = (
                "The export seems to hold only closed orders, so it lacks the long repairs of its "
                f"last weeks. Its last {days} days are left out. Export the open orders too, or "
                "confirm it with closed_only = true on the source."
            )
            self.stage.warn("fleet", fleet["fleet"], "closed_only", message)


def _first_usual_start(left: Floats) -> float:
    """When orders begin to come at their usual rate, after any stray early ones."""
    starts = np.sort(left)
    early, late = np.quantile(starts, [0.25, 0.75])
    rate = len(starts) / 2 / max(late - early, 1)
    first_half = starts[: len(starts) // 2 + 1]
    return float(first_half[np.argmin(np.arange(len(first_half)) - rate / 4 * first_half)])
