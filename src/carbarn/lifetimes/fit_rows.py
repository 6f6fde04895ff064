"""One model's row of the fits table, and its rows of survival_curves."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from carbarn.lifetimes.curves import curve_block
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.repairable.repair_fit import RepairChoice
from carbarn.lifetimes.models.significance import SIGNIFICANCE, constant_hazard_p_value
from carbarn.lifetimes.models.survival_curves import goodness_of_fit, survival_curve
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import WeibullFit
from carbarn.settings.base import GivenWeibull
from carbarn.wording import listed
from carbarn.workspace.cautions import Warn
from carbarn.workspace.column_blocks import Block
from carbarn.workspace.stage import Row

# With fewer ended lives than this, a shape is not known to within about a third.
FEW_EVENTS = 20
PLAIN_NAMES = {"interval": "time in service", "duration": "time out of service"}
NO_RECORDS = Lifetimes([], [])


class FitRows(NamedTuple):
    row: Row
    curve: Block | None = None
    # Without its lengths, which a large fleet has many of.
    fit: WeibullFit | None = None
    # A poor fit misleads nobody where another repair model was chosen.
    is_relied_on: bool = True


def fit_rows(key: Row, sample: Lifetimes, outcome: WeibullFit | GivenWeibull | str) -> FitRows:
    if isinstance(outcome, GivenWeibull):
        figures = _figures(Weibull(outcome.shape, outcome.scale))
        return FitRows(key | figures | {"status": "given"})
    row = key | {"events": sample.events, "censored": sample.censored}
    if isinstance(outcome, str):
        return FitRows(row | {"status": outcome})
    goodness, curve = _against_records(key, outcome)
    return FitRows(
        row | _estimates(outcome) | goodness, curve, replace(outcome, lifetimes=NO_RECORDS)
    )


def repair_fit_rows(
    key: Row, whole_lives: Lifetimes, choice: RepairChoice, has_curve: bool
) -> FitRows:
    """The renewal model, which counts first failures too, against the lives seen whole."""
    fit, differing = choice.candidates["renewal", False], choice.candidates["renewal", True]
    # Pooling vehicles that differ would give too low a shape.
    if choice.fit and choice.fit.variance and not isinstance(differing, str):
        fit = differing
    histories = choice.histories
    is_running = ~histories.is_failure & (histories.lengths > histories.unseen)
    row = key | {"events": histories.failures, "censored": int(is_running.sum())}
    if isinstance(fit, str):
        return FitRows(row | {"status": fit})
    whole_lives.hidden_below, whole_lives.rate_variance = histories.usual_unseen, fit.variance
    outcome = WeibullFit(fit.life, fit.log_covariance, fit.log_likelihood, whole_lives)
    goodness, curve = _against_records(key, outcome) if has_curve else ({}, None)
    row |= _estimates(outcome) | {"hazard": choice.hazard} | goodness
    return FitRows(row, curve, is_relied_on=choice.fit is fit)


def _against_records(key: Row, fit: WeibullFit) -> tuple[Row, Block]:
    curve = survival_curve(fit.lifetimes)
    distance, verdict = goodness_of_fit(fit, curve)
    return {"fit_distance": distance, "goodness_of_fit": verdict}, key | curve_block(fit, curve)


def _estimates(fit: WeibullFit) -> Row:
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


def warn_of_weak_fits(warn: Warn, models: list[FitRows], label: Callable[[str], str] = str) -> None:
    """The thin ones share a sentence, since a log of fault codes can have dozens of rare ones."""
    thin = {}
    for row, _, _, is_relied_on in (model for model in models if model.row["status"] == "fitted"):
        what = label(row["subsystem"]) if row["subsystem"] else PLAIN_NAMES[row["model"]]
        if is_relied_on and row.get("goodness_of_fit") == "poor":
            message = (
                f"The Weibull model of {what} is a poor fit: it strays from the records by up "
                f"to {100 * row['fit_distance']:.0f} percentage points."
            )
            if row["subsystem"]:
                warn("poor_fit", message)
            else:
                warn("poor_fit", f"{message} A calibrated size does not rest on it.", "detail")
        elif row["events"] < FEW_EVENTS:
            thin[what] = row["events"]
    names = listed(list(thin))
    if len(thin) == 1:
        message = f"The model of {names} rests on thin data: only {thin[names]} have ended."
        warn("thin_data", message)
    elif thin:
        message = f"The models of {names} rest on thin data: under {FEW_EVENTS} ended in each."
        warn("thin_data", message)
