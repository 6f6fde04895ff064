"""The MCBF and repair time of fare gates, from their own records."""

from dataclasses import dataclass
from datetime import timedelta

from scipy.special import gammaincinv

from carbarn.gates.settings import GateRecords
from carbarn.wording import counted, suggestion
from carbarn.workspace.stage import Stage

FEWEST_FAILURES = 5
FEWEST_REPAIRS = 5
# A silence of this many mean gaps has a chance of e^-10: the log has stopped, not the failures.
QUIET_GAPS = 10
DAY = timedelta(days=1)

CORRECTIVE_SPELLS = """
    from spells
    where fleet = $fleet and state = 'out_of_service' and category is distinct from 'preventive'
"""
FAILURES = {
    "failures": "select failed_at, reports from failures where fleet = $fleet",
    "work_orders": f"select started_at as failed_at, 1 as reports {CORRECTIVE_SPELLS}",
}


class ThinRecords(Exception):
    """The records can't give the figure. The message is the row's status."""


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


def count_failures(stage: Stage, area: str, records: GateRecords) -> FailureCount:
    """Passengers per failure. A log and work orders overlap, so only one of them is counted."""
    sources = [records.count] if records.count else list(FAILURES)
    counts = [count for source in sources if (count := _count(stage, source, records))]
    usable = [count for count in counts if count.failures >= FEWEST_FAILURES and count.mcbf >= 1]
    if not counts:
        fleets = [row["fleet"] for row in stage.rows("select fleet from fleets order by fleet")]
        hint = "" if records.fleet in fleets else suggestion(records.fleet, fleets)
        raise ThinRecords(f'no failures are recorded for fleet "{records.fleet}".{hint}')
    if not usable:
        most = max(count.failures for count in counts)
        if most >= FEWEST_FAILURES:
            raise ThinRecords("more failures than passengers; check passengers_per_day")
        raise ThinRecords(f"too few failures for an MCBF: {most} of the {FEWEST_FAILURES} needed")

    chosen = min(usable, key=lambda count: count.mcbf)
    for kind, caveat in chosen.caveats.items():
        stage.warn("gates", area, kind, caveat)
    if len(usable) > 1 and max(count.mcbf for count in usable) > 1.1 * chosen.mcbf:
        both = " and ".join(f"{count.mcbf:,.0f} from {count.source}" for count in usable)
        stage.warn(
            "gates",
            area,
            "two_counts",
            f"The MCBF is {both}. The lower is used; set records.count to choose.",
        )
    return chosen


def _count(stage: Stage, source: str, records: GateRecords) -> FailureCount | None:
    fleet = {"fleet": records.fleet}
    (seen,) = stage.rows(
        "select count(*) as failures, sum(reports) as reports, min(failed_at) as first, "
        f"max(failed_at) as last from ({FAILURES[source]})",
        fleet,
    )
    if not seen["failures"]:
        return None
    start, end = seen["first"], stage.as_of or seen["last"]
    caveats = {}
    if source == "work_orders":
        (observed,) = stage.rows(
            "select min(started_at) as first, max(ended_at) as last from spells "
            "where fleet = $fleet",
            fleet,
        )
        start, end = observed["first"], observed["last"]
    elif end - seen["last"] > max(DAY, QUIET_GAPS * (seen["last"] - start) / seen["failures"]):
        end = seen["last"]
        caveats["log_stops"] = (
            f"The gates' failure log stops on {end:%Y-%m-%d}, so the time since then is left out "
            "of the MCBF."
        )
    if merged := seen["reports"] - seen["failures"]:
        caveats["repeat_reports"] = (
            f"The MCBF leaves out {counted(merged, 'repeat report')}. If those were separate "
            "failures, lower repeat_report_hours."
        )
    days = max((end - start) / DAY, 1)
    return FailureCount(source, seen["failures"], days * records.passengers_per_day, caveats)


def mean_repair_minutes(stage: Stage, records: GateRecords) -> float | None:
    """The mean of the finished corrective outages that have times of day; None with too few."""
    (seen,) = stage.rows(
        f"select count(*) as repairs, avg(days) * 1440 as minutes {CORRECTIVE_SPELLS} "
        "and not is_censored and not is_dates_only",
        {"fleet": records.fleet},
    )
    return (seen["minutes"] or None) if seen["repairs"] >= FEWEST_REPAIRS else None
