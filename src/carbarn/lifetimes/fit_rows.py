"""One model's row of the fits table, and its rows of survival_curves."""

from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from carbarn.lifetimes.curves import curve_table
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.significance import constant_hazard_p_value
from carbarn.lifetimes.models.survival_curves import goodness_of_fit, survival_curve
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit
from carbarn.settings.base import GivenWeibull
from carbarn.workspace.stage import Row

SIGNIFICANCE = 0.05
NO_RECORDS = Lifetimes([], [])


class Described(NamedTuple):
    row: Row
    curve: pa.Table | None = None
    # Without its lengths, which a large fleet has many of.
    fit: WeibullFit | None = None


def described(key: Row, sample: Lifetimes, outcome: WeibullFit | GivenWeibull | str) -> Described:
    if isinstance(outcome, GivenWeibull):
        figures = _figures(Weibull(outcome.shape, outcome.scale))
        return Described(key | figures | {"status": "given"})
    row = key | {"events": sample.events, "censored": sample.censored}
    if isinstance(outcome, str):
        return Described(row | {"status": outcome})
    goodness, curve = against_records(key, outcome)
    return Described(
        row | estimates(outcome) | goodness, curve, replace(outcome, lifetimes=NO_RECORDS)
    )


def against_records(key: Row, fit: WeibullFit) -> tuple[Row, pa.Table]:
    curve = survival_curve(fit.lifetimes)
    distance, verdict = goodness_of_fit(fit, curve)
    return {"fit_distance": distance, "goodness_of_fit": verdict}, curve_table(key, fit, curve)


def estimates(fit: WeibullFit) -> Row:
    row = _figures(fit.model) | {"status": "fitted", "log_covariance": fit.log_covariance[0, 1]}
    row["scale_low"], row["scale_high"] = fit.scale_bounds
    # A shape that was assumed has no bounds.
    if fit.log_covariance[0, 0]:
        row["shape_low"], row["shape_high"] = fit.shape_bounds
        row["shape_p_value"] = p_value = constant_hazard_p_value(fit)
        direction = "rising" if fit.model.shape > 1 else "falling"
        row["hazard"] = direction if p_value < SIGNIFICANCE else "constant"
    return row


def _figures(model: Weibull) -> Row:
    b10_life = float(model.quantile(0.1))
    return {"shape": model.shape, "scale": model.scale, "mean": model.mean, "b10_life": b10_life}
