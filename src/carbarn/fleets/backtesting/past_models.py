"""The interval and duration models as they would have been fitted at each backtest origin."""

import numpy as np

from carbarn.clean.models.spells import Spells
from carbarn.fleets.models.spell_tallies import by_origin
from carbarn.fleets.records import Columns, FleetRecords, recorded_lengths
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit, fit_weibull

PastModels = list[tuple[Weibull | None, Weibull | None]]


def fit_past_models(fleet: FleetRecords, recorded: Spells) -> PastModels:
    spells = by_origin(recorded, fleet.origin_days)
    unknown: list[Weibull | None] = [None] * len(fleet.origins)
    intervals = _past_fits(fleet, "interval", spells, unknown)
    merges = spells["is_dates_only"].any() and not fleet.settings.interval
    durations = _past_fits(fleet, "duration", spells, intervals if merges else unknown)
    return list(zip(intervals, durations, strict=True))


def _past_fits(
    fleet: FleetRecords, kind: str, spells: Columns, gaps: list[Weibull | None]
) -> list[Weibull | None]:
    """`gaps` has, by origin, the times in service that can merge dated outages."""
    if fleet.fits[kind]["status"] == "given":
        return [fleet.model(kind)] * len(gaps)
    is_kind = spells["is_out"] == (kind == "duration")
    rows = {name: column[is_kind] for name, column in spells.items()}
    kinds = rows["bin"].astype(np.int64) * 4 + rows["is_event"] * 2 + rows["is_dates_only"]
    groups, group = np.unique(kinds, return_inverse=True)
    models: list[Weibull | None] = []
    for number, gap in enumerate(gaps):
        is_known = (rows["origin"] == number) | ((rows["origin"] < number) & ~rows["is_running"])
        known = rows["spells"] * is_known
        counts = np.bincount(group, known, len(groups))
        totals = np.bincount(group, known * rows["days"], len(groups))[counts > 0]
        seen, counts = groups[counts > 0], counts[counts > 0]
        sample = Lifetimes(
            recorded_lengths({"days": totals / counts, "is_dates_only": seen & 1}),
            is_event=seen & 2,
            counts=counts,
            is_whole_days=seen & 1,
            hides_zero_days=kind == "interval",
            gaps=gap,
        )
        fit = fit_weibull(sample, start=models[-1] if models else None)
        models.append(fit.model if isinstance(fit, WeibullFit) else None)
    return models
