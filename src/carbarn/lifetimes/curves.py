"""One model's rows of the survival_curves table."""

import numpy as np

from carbarn.lifetimes.models.survival_curves import SurvivalCurve, recorded_survival
from carbarn.lifetimes.models.weibull_fit import Z_95, WeibullFit
from carbarn.workspace.column_blocks import Block

MAX_POINTS = 100
MAX_HAZARD_BANDS = 15
EVENTS_PER_BAND = 10


def curve_block(fit: WeibullFit, curve: SurvivalCurve) -> Block:
    ended_share = np.cumsum(curve.events) / curve.events.sum()
    bands = int(np.clip(fit.lifetimes.events // EVENTS_PER_BAND, 1, MAX_HAZARD_BANDS))
    # The last band stops short of the stragglers, which would stretch it without end.
    band_ends = np.unique(np.searchsorted(ended_share, np.linspace(0, 0.98, bands + 1)[1:]))
    points = np.arange(len(curve.ages))
    if len(points) > MAX_POINTS:
        # Evenly spaced on the logistic scale, so that both tails show.
        logits = np.linspace(-7, 7, MAX_POINTS - MAX_HAZARD_BANDS - 1)
        spread = np.searchsorted(ended_share, 1 / (1 + np.exp(-logits)))
        points = np.unique([*spread, *band_ends, points[-1]])

    # A band's hazard is the fall in log survival across it, divided by its width.
    ages = curve.ages[band_ends]
    counts_zero_days = fit.lifetimes.is_whole_days.all() and not fit.lifetimes.hides_zero_days
    widths = np.diff(ages, prepend=-1.0 if counts_zero_days else 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        survivals = curve.survival[band_ends], recorded_survival(fit, ages)
        observed, fitted = np.diff(-np.log(survivals), prepend=0) / widths
    factor = np.exp(Z_95 / np.sqrt(np.diff(np.cumsum(curve.events)[band_ends], prepend=0)))
    hazards = np.full((4, len(points)), np.nan)
    at_ends = np.searchsorted(points, band_ends)
    hazards[:, at_ends] = observed, observed / factor, observed * factor, fitted
    shown = curve[points]
    low, high = shown.bounds()
    return {
        "age": shown.ages,
        "at_risk": shown.at_risk,
        "kaplan_meier": shown.survival,
        "kaplan_meier_low": low,
        "kaplan_meier_high": high,
        "nelson_aalen": shown.cumulative_hazard,
        "fitted_survival": recorded_survival(fit, shown.ages),
    } | dict(zip(("hazard", "hazard_low", "hazard_high", "fitted_hazard"), hazards, strict=True))
