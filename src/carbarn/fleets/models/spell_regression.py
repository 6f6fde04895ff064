"""Weibull regression of spell lengths on covariates, with errors clustered by vehicle."""

import warnings
from typing import NamedTuple

import numpy as np

from carbarn.clean.models import Floats, Integers


class GroupedSpells(NamedTuple):
    """Each row is `counts` spells of one vehicle, with lengths between two bounds."""

    shortest: Floats
    longest: Floats  # infinite for spells that had not ended
    entry: Floats  # a spell shorter than this would not have been seen
    counts: Floats
    vehicles: Integers


def log_time_ratios(spells: GroupedSpells, terms: Floats) -> tuple[Floats, Floats] | str:
    """β and its standard errors in scale = exp(α + terms β), or the reason why there are none.

    lifelines fits the interval-censored likelihood. A vehicle's spells resemble each other, so the
    errors are the sandwich estimate over vehicles (Liang and Zeger), where that is the larger.
    """
    import pandas as pd
    from lifelines import WeibullAFTFitter
    from lifelines.exceptions import ConvergenceError

    spread = np.where(terms.std(0) > 0, terms.std(0), 1)
    design = np.column_stack([(terms - terms.mean(0)) / spread, np.ones(len(terms))])
    has_ended = np.isfinite(spells.longest)
    if np.linalg.matrix_rank(design[has_ended]) < design.shape[1]:
        return "no estimate: the covariates say the same thing twice, or a value has no ended spell"
    names = [f"term_{number}" for number in range(terms.shape[1])]
    unit = float(np.average(spells.longest[has_ended], weights=spells.counts[has_ended]))
    # lifelines wants finite, positive bounds.
    shortest = np.maximum(spells.shortest / unit, 1e-20)
    longest = np.minimum(spells.longest / unit, 1e15)
    rows = pd.DataFrame(design[:, :-1], columns=names).assign(
        shortest=shortest, longest=longest, entry=spells.entry / unit, counts=spells.counts
    )
    rows = rows.groupby([*names, "shortest", "longest", "entry"], as_index=False).sum()
    fitter = WeibullAFTFitter()
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            fitter.fit_interval_censoring(
                rows, "shortest", "longest", weights_col="counts", entry_col="entry"
            )
    except (ConvergenceError, np.linalg.LinAlgError):
        return "no estimate: the regression did not converge"
    order = [*(("lambda_", name) for name in [*names, "Intercept"]), ("rho_", "Intercept")]
    estimates = fitter.params_.loc[order].to_numpy()
    covariance = fitter.variance_matrix_.loc[order, order].to_numpy()

    scores = _scores(shortest, longest, spells.entry / unit, design, estimates)
    vehicles = np.unique(spells.vehicles, return_inverse=True)[1]
    by_vehicle = np.array([np.bincount(vehicles, spells.counts * score) for score in scores.T])
    small_sample = by_vehicle.shape[1] / max(by_vehicle.shape[1] - design.shape[1], 1)
    clustered = small_sample * ((covariance @ by_vehicle) ** 2).sum(1)
    variances = np.maximum(clustered, np.diag(covariance))[:-2]
    if not (np.all(np.diag(covariance) > 0) and np.all(variances < 9) and abs(estimates[-1]) < 3):
        return "no finite estimate: the records do not pin the effects down"
    return estimates[:-2] / spread, np.sqrt(variances) / spread


def _scores(
    shortest: Floats, longest: Floats, entry: Floats, design: Floats, estimates: Floats
) -> Floats:
    """Each row's gradient of log((S(shortest) - S(longest)) / S(entry))."""
    shape, log_scale = np.exp(estimates[-1]), design @ estimates[:-1]
    bounds = np.maximum([shortest, longest, entry], 1e-20)
    log_hazards = np.minimum(shape * (np.log(bounds) - log_scale), 50)
    hazards = np.exp(log_hazards)
    between = np.maximum(-np.expm1(hazards[0] - hazards[1]), 1e-12)
    by_log_hazard = hazards * [-1 / between, (1 - between) / between, np.ones(len(between))]
    by_log_scale = -shape * by_log_hazard.sum(0)
    return np.column_stack([design * by_log_scale[:, None], (by_log_hazard * log_hazards).sum(0)])
