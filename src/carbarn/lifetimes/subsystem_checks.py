"""One subsystem's row of the subsystem_checks table."""

import numpy as np

from carbarn.lifetimes.models import life_checks
from carbarn.lifetimes.models.repairable.repair_fit import RepairFit
from carbarn.lifetimes.models.significance import SIGNIFICANCE, two_sided_p_value
from carbarn.lifetimes.models.weibull_fit import WeibullFit
from carbarn.lifetimes.samples import SubsystemLives
from carbarn.workspace.cautions import Warn
from carbarn.workspace.stage import Row

# Differences in Akaike's criterion below this are no evidence.
AIC_MARGIN = 2
# A trend that the chosen repair model lacks is worth a warning only if it is this sure.
SURE_TREND = 0.001
MOST_LIVES = 1_000_000


def check_subsystem(
    warn: Warn, lives: SubsystemLives, fit: WeibullFit, chosen: RepairFit | None, label: str
) -> Row:
    """`fit` is of the lives with a known start alone, as the rival distributions are."""
    sample = lives.lifetimes
    row: Row = {"fleet": lives.fleet, "subsystem": lives.subsystem}
    if not sample.lengths[sample.is_event].all():
        return row
    counts = np.ceil(sample.counts[sample.is_event] / max(sample.events / MOST_LIVES, 1))
    whole_lives = np.repeat(sample.lengths[sample.is_event], counts.astype(int))
    if moments := life_checks.fit_by_moments(whole_lives):
        row |= {"moments_shape": moments.shape, "moments_scale": moments.scale}
        if test := life_checks.chi_square_test(whole_lives, moments):
            row["chi_square"], row["chi_square_df"], row["chi_square_p_value"] = test

    likelihoods = {
        "weibull": fit.log_likelihood,
        "log_normal": life_checks.log_normal_likelihood(sample),
        "log_logistic": life_checks.log_logistic_likelihood(sample),
    }
    criteria = {name: 4 - 2 * value for name, value in likelihoods.items()}
    row |= {f"{name}_aic": value for name, value in criteria.items()}
    criteria["weibull"] -= AIC_MARGIN
    row["best_distribution"] = min(criteria, key=criteria.__getitem__)

    z = life_checks.trend_z(lives.vehicles, sample.lengths, sample.is_event)
    if z is not None:
        p_value = two_sided_p_value(z)
        trend = "none" if p_value >= SIGNIFICANCE else "worsening" if z > 0 else "improving"
        row |= {"trend_z": z, "trend_p_value": p_value, "trend": trend}
        is_modelled = chosen is not None and chosen.family != "renewal"
        if trend == "worsening" and (is_modelled or p_value < SURE_TREND):
            warn(
                "worsening_trend",
                f"Lives of {label} are getting shorter (a trend, p = {p_value:.2g}), so "
                "its row in fits, which takes each repair to be as good as new, flatters the "
                "future." + " The chosen repair model allows for this." * is_modelled,
                "detail" if is_modelled else "attention",
            )
    return row
