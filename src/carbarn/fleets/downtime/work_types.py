"""Where the spares go, by the work type that opened each outage."""

from collections.abc import Iterable

import numpy as np

from carbarn.clean.spells.staged import RecordedSpells
from carbarn.fleets.downtime.quicker_work import replay_brief_work
from carbarn.fleets.models import spell_tallies
from carbarn.fleets.models.competing_risks import outage_rates
from carbarn.fleets.records import (
    PLACES,
    WORK_TYPES,
    Columns,
    FleetRecords,
    recorded_lengths,
)
from carbarn.fleets.sizes import Recommendation
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_weibull
from carbarn.lifetimes.models.whole_days import recorded_ticks
from carbarn.workspace.stage import Row, Stage

IMPROVEMENT = 0.2


def write_work_types(
    stage: Stage, fleets: Iterable[list[Row]], recommendations: dict[str, Recommendation]
) -> None:
    rows = [row for own in fleets for row in own]
    replay_brief_work(stage, rows, recommendations, 1 - IMPROVEMENT)
    stage.write("work_types", rows)


def work_type_rows(given: tuple[FleetRecords, RecordedSpells, Recommendation | None]) -> list[Row]:
    fleet, recorded, best = given
    spells = spell_tallies.by_work_type(recorded.read())
    spells["category_number"] = work_type = PLACES[spells["work_type"]]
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
            "fleet": fleet.name,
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
    return rows


def _fits(
    fleet: FleetRecords, spells: Columns, work_types: list[int]
) -> tuple[list[WeibullFit | str], list[WeibullFit | str]]:
    """Cause-specific models: an outage of one type censors the wait for each of the others."""
    lengths, is_out = recorded_lengths(spells), spells["is_out"]
    interval = fleet.model("interval")
    merged_share = float(recorded_ticks(interval, 0)[0][0]) if interval else 0.0
    waits, repairs = [], []
    for number in work_types:
        is_type = spells["category_number"] == number
        waits.append(
            Lifetimes(
                lengths[~is_out],
                (spells["is_event"] & is_type)[~is_out],
                spells["spells"][~is_out],
                spells["is_dates_only"][~is_out],
                hides_zero_days=True,
            )
        )
        own = is_out & is_type
        repairs.append(
            Lifetimes(
                lengths[own],
                spells["is_event"][own],
                spells["spells"][own],
                spells["is_dates_only"][own],
                merged_share=merged_share,
                gap_shape=interval.shape if interval else 1.0,
            )
        )
    return list(map(fit_weibull, waits)), list(map(fit_weibull, repairs))
