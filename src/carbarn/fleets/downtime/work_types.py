"""Where the spares go, by the work type that opened each outage."""

from dataclasses import replace

import numpy as np

from carbarn.clean.models import Flags, Floats
from carbarn.clean.models.outages import WORK_TYPES
from carbarn.clean.models.spells import Spells
from carbarn.fleets.models import spell_tallies
from carbarn.fleets.models.competing_risks import outage_rates
from carbarn.fleets.records import EPOCH, Columns, FleetRecords, recorded_lengths
from carbarn.fleets.sizes import Recommendation
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_weibull
from carbarn.outages.models.jobs import Jobs
from carbarn.outages.models.replay import Shop, ShopHistory, SparesRatio, coverage_by_spares
from carbarn.workspace.stage import Row

IMPROVEMENT = 0.2
# Longer outages span the peaks, and the need follows their downtime.
BRIEF_DAYS = 1.0
# A large fleet replays only its latest days, in which it has this many outages.
OUTAGES_TO_REPLAY = 10_000
FEWEST_DAYS_TO_REPLAY = 56


def work_type_rows(fleet: FleetRecords, recorded: Spells, best: Recommendation | None) -> list[Row]:
    spells = spell_tallies.by_work_type(recorded)
    work_type = spells["work_type"]
    if not (is_out := spells["is_out"]).any():
        return []
    present = np.unique(work_type[is_out])
    outages = np.bincount(work_type, spells["spells"] * is_out, len(WORK_TYPES))[present]
    days_out = np.bincount(work_type, spells["spells"] * spells["days"] * is_out)[present]
    at_peak = fleet.out_at_peak.sum(1)[present]
    peak_shares = at_peak / max(at_peak.sum(), 1)
    intervals, durations = _fits(fleet, spells, present.tolist())
    # A type without a model of its own is taken to strike at its observed, steady rate.
    days_in = max(fleet.totals["days_in_service"], 1e-6)
    causes = [
        fit.model if isinstance(fit, WeibullFit) else Weibull(1, days_in / count)
        for fit, count in zip(intervals, outages, strict=True)
    ]
    rates = np.maximum(outage_rates(causes, [1] * len(causes)), 1e-300)
    rows = []
    for place, number in enumerate(present):
        row: Row = {
            "category": WORK_TYPES[number],
            "outages": int(outages[place]),
            "downtime_share": days_out[place] / days_out.sum() if days_out.any() else None,
            "peak_downtime_share": peak_shares[place] if at_peak.any() else None,
            "mean_duration_days": days_out[place] / outages[place],
            "status": "fitted",
        }
        for kind, fit in (("interval", intervals[place]), ("duration", durations[place])):
            if isinstance(fit, str):
                row["status"] = f"no {kind} model ({fit})"
            else:
                row |= {f"{kind}_shape": fit.model.shape, f"{kind}_scale": fit.model.scale}
        rows.append(row)
    if best and at_peak.any():
        factors = 1 - IMPROVEMENT * np.eye(len(present))
        rarer = np.array([outage_rates(causes, each) for each in factors.tolist()]) / rates
        changes = best.size_changes((np.vstack([factors, rarer]) @ peak_shares).tolist())
        for place, row in enumerate(rows):
            row["spares"] = (best.size - best.required) * peak_shares[place]
            row["vehicles_freed_if_shorter"] = 0 - changes[place]
            row["vehicles_freed_if_rarer"] = 0 - changes[len(rows) + place]
        brief = [row for row in rows if row["spares"] and row["mean_duration_days"] < BRIEF_DAYS]
        if brief and best.method == "calibrated":
            _replay_shorter(best, brief)
    return rows


def _replay_shorter(best: Recommendation, rows: list[Row]) -> None:
    """Vehicles that break down in one rush hour are out together even if each is back sooner, so
    the need falls by less than the downtime does. It is scaled as a scenario's is."""
    fleet, confidence = best.fleet, best.fleet.settings.confidence
    assert fleet.history and fleet.settled
    days = int(max(OUTAGES_TO_REPLAY / max(fleet.settled.outages.mean(), 1), FEWEST_DAYS_TO_REPLAY))
    latest = fleet.settled[-days:]
    first_day = (fleet.first_day - EPOCH).days + fleet.history.recorded_span()[1] - len(latest)
    jobs = Jobs.of_outages(fleet.staged.outages(), first_day, len(latest))
    if not (len(jobs) and latest.is_counted.any()):
        return

    def coverage(factors: Floats | float) -> Floats:
        own = replace(jobs, waits=jobs.waits * factors, works=jobs.works * factors)
        shop = ShopHistory(own, latest.is_recorded, latest.is_counted, fleet.settings.peak_minutes)
        return coverage_by_spares(shop.peak_counts(Shop()))

    spares, recorded = (
        best.forecast.fractional_size(best.required, confidence) - best.required,
        coverage(1),
    )
    for row in rows:
        shorter = coverage(1 - IMPROVEMENT * (jobs.work_type == WORK_TYPES.index(row["category"])))
        row["vehicles_freed_if_shorter"] = (spares + 1) * (
            1 - SparesRatio(recorded, shorter).at(confidence)
        )


def _fits(
    fleet: FleetRecords, spells: Columns, work_types: list[int]
) -> tuple[list[WeibullFit | str], list[WeibullFit | str]]:
    """Cause-specific models: an outage of one type censors the wait for each of the others."""
    lengths, is_out, gaps = recorded_lengths(spells), spells["is_out"], fleet.model("interval")

    def fit(rows: Flags, number: int, is_interval: bool) -> WeibullFit | str:
        is_event = spells["is_event"] & (spells["work_type"] == number)
        counts, is_dated = spells["spells"][rows], spells["is_dates_only"][rows]
        sample = Lifetimes(lengths[rows], is_event[rows], counts, is_dated)
        sample.hides_zero_days, sample.gaps = is_interval, None if is_interval else gaps
        return fit_weibull(sample)

    intervals = [fit(~is_out, number, True) for number in work_types]
    return intervals, [fit(is_out & (spells["work_type"] == n), n, False) for n in work_types]
