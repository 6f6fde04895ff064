"""The MCBF and repair time of fare gates, from their own records."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from scipy.special import gammaincinv

from carbarn.errors import ThinRecordsError
from carbarn.gates.settings import GateRecords
from carbarn.wording import counted, suggestion
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

FEWEST_FAILURES = 5
FEWEST_REPAIRS = 5
# A silence of this many mean gaps has a chance of e^-10: the log has stopped, not the failures.
QUIET_GAPS = 10
DAY = timedelta(days=1)


@dataclass(frozen=True)
class GateHistory:
    # The rows of sql/gates/gate_failures.sql, by source.
    sources: dict[str, Row]
    as_of: datetime | None
    known_fleets: list[str]

    @property
    def repair_minutes(self) -> float | None:
        """The mean of the finished corrective outages with times of day; None with too few."""
        seen = self.sources["work_orders"]
        return (seen["repair_minutes"] or None) if seen["repairs"] >= FEWEST_REPAIRS else None


@dataclass(frozen=True)
class FailureCount:
    source: str
    failures: int
    passengers: float
    caveats: dict[str, str]

    @property
    def mcbf(self) -> float:
        return self.passengers / self.failures

    @property
    def bounds(self) -> tuple[float, float]:
        """From the exact 95% interval of a Poisson count (Garwood)."""
        most, least = gammaincinv(self.failures + 1, 0.975), gammaincinv(self.failures, 0.025)
        return self.passengers / float(most), self.passengers / float(least)


def count_failures(warn: Warn, history: GateHistory, records: GateRecords) -> FailureCount:
    """Passengers per failure. A log and work orders overlap, so only one of them is counted."""
    counts = [
        _count(seen, history.as_of, records.passengers_per_day)
        for source, seen in history.sources.items()
        if seen["failures"] and records.count in (None, source)
    ]
    usable = [count for count in counts if count.failures >= FEWEST_FAILURES and count.mcbf >= 1]
    if not counts:
        fleets = history.known_fleets
        hint = "" if records.fleet in fleets else suggestion(records.fleet, fleets)
        raise ThinRecordsError(f'no failures are recorded for fleet "{records.fleet}".{hint}')
    if not usable:
        most = max(count.failures for count in counts)
        if most >= FEWEST_FAILURES:
            raise ThinRecordsError("more failures than passengers; check passengers_per_day")
        raise ThinRecordsError(
            f"too few failures for an MCBF: {most} of the {FEWEST_FAILURES} needed"
        )

    chosen = min(usable, key=lambda count: count.mcbf)
    for kind, caveat in chosen.caveats.items():
        warn(kind, caveat)
    if len(usable) > 1 and max(count.mcbf for count in usable) > 1.1 * chosen.mcbf:
        both = " and ".join(f"{count.mcbf:,.0f} from {count.source}" for count in usable)
        warn("two_counts", f"The MCBF is {both}. The lower is used; set records.count to choose.")
    return chosen


def _count(seen: Row, as_of: datetime | None, passengers_per_day: float) -> FailureCount:
    start, last, caveats = seen["first"], seen["last"], {}
    # Spells run to the end of the records, where a log ends with its last failure.
    end = (as_of or last) if seen["source"] == "failures" else last
    if end - last > max(DAY, QUIET_GAPS * (last - start) / seen["failures"]):
        end = last
        caveats["log_stops"] = (
            f"The gates' failure log stops on {end:%Y-%m-%d}, so the time since then is left out "
            "of the MCBF."
        )
    if merged := seen["repeat_reports"]:
        caveats["repeat_reports"] = (
            f"The MCBF leaves out {counted(merged, 'repeat report')}. If those were separate "
            "failures, lower repeat_report_hours."
        )
    days = max((end - start) / DAY, 1)
    return FailureCount(seen["source"], seen["failures"], days * passengers_per_day, caveats)
