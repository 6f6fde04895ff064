"""Fit each way of repairing, with vehicles alike and not, and choose among them."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from carbarn.clean.models import Floats
from carbarn.lifetimes.models.newton import maximise
from carbarn.lifetimes.models.repairable.histories import Histories, Past
from carbarn.lifetimes.models.repairable.likelihood import Likelihood
from carbarn.lifetimes.models.repairable.neighbours import shape_from_neighbours
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import (
    ALL_ALIKE,
    MAX_LOG_ERROR,
    MIN_EVENTS,
    NOT_PINNED_DOWN,
    SHAPE_RANGE,
    why_too_few,
)

Family = Literal["renewal", "power_law", "imperfect"]
Candidate = tuple[Family, bool]
# The simplest first. The flag is whether vehicles differ.
CANDIDATES: tuple[Candidate, ...] = (
    ("renewal", False),
    ("power_law", False),
    ("renewal", True),
    ("power_law", True),
    ("imperfect", False),
    ("imperfect", True),
)
# A simpler model is kept unless another's AIC is lower by more than this.
NEAR_TIE = 4.0
# Gains in log-likelihood: a shape other than 1, at 0.5% for each of the two plain families, and
# a past other than the usual.
WEAR_EVIDENCE = 3.94
PAST_EVIDENCE = 3.0
# In mean gaps.
HEAD_STARTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
# Among thousands of failures, a shape this near 1 is found where it means nothing for the shop.
FLAT_SHAPES = (0.9, 1.1)
# Above this, the commonest rate among the vehicles is 0.
WIDE_VARIANCE = 1.0
# The search runs over the level, log shape, logit of the age retained, and log variance of frailty.
BOUNDS = np.array([[-12, 12], np.log(SHAPE_RANGE), [-7, 5], [-9, 2]])
LEVEL, SHAPE, RETAINED, VARIANCE = range(4)


@dataclass(frozen=True)
class RepairFit:
    """`life` is a new part's on a vehicle of average rate. `hazards` are each vehicle's total."""

    family: Family
    life: Weibull
    retained: float  # the share of age that a repair leaves: Kijima's q
    kijima_type: int
    variance: float
    log_likelihood: float
    parameters: int
    # Of log shape and log scale. The first is 0 where a shape of 1 was assumed.
    log_covariance: Floats
    histories: Histories
    hazards: Floats
    unseen_vehicles: float
    point: Floats

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def is_shape_assumed(self) -> bool:
        return bool(self.log_covariance[0, 0] == 0)

    def virtual_ages(self) -> Floats:
        return self.histories.virtual_ages(self.retained, self.kijima_type)


class RepairChoice(NamedTuple):
    """A candidate without a fit has the reason. `hazard` is None where a shape was assumed."""

    histories: Histories
    candidates: dict[Candidate, RepairFit | str]
    chosen: Candidate | None = None
    hazard: Literal["rising", "falling", "constant"] | None = None

    @property
    def fit(self) -> RepairFit | None:
        fit = self.chosen and self.candidates[self.chosen]
        return fit if isinstance(fit, RepairFit) else None


def choose_repair_model(histories: Histories) -> RepairChoice:
    if reason := _why_no_fit(histories):
        return RepairChoice(histories, dict.fromkeys(CANDIDATES, reason))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        fits, steady = _fit_candidates(histories)
    fitted = {key: fit for key in CANDIDATES if isinstance(fit := fits[key], RepairFit)}
    # With no plain model to compare them with, the others' gains would mean nothing.
    if ("renewal", False) not in fitted:
        return RepairChoice(histories, dict.fromkeys(CANDIDATES, fits["renewal", False]))
    least = min(fit.aic for fit in fitted.values())
    chosen = next(key for key, fit in fitted.items() if fit.aic <= least + NEAR_TIE)
    fit = fitted[chosen]
    if fit.is_shape_assumed:
        return RepairChoice(histories, fits, chosen)
    # Vehicles that differ look like parts that fail early, so wear is judged allowing for them.
    with_frailty = fitted.get((fit.family, True), fit)
    shapes = fit.life.shape, with_frailty.life.shape
    # The usual bar is too easily passed by a handful of failures.
    if with_frailty.log_likelihood - steady > WEAR_EVIDENCE * (1 + 4 / histories.failures):
        if min(shapes) > FLAT_SHAPES[1]:
            return RepairChoice(histories, fits, chosen, "rising")
        # So does a vehicle whose rate drifts, which no candidate allows for.
        paired_shape = None if fit.family == "power_law" else shape_from_neighbours(histories)
        if max(*shapes, paired_shape or 0) < FLAT_SHAPES[0]:
            return RepairChoice(histories, fits, chosen, "falling")
    return RepairChoice(histories, fits, chosen, "constant")


def _why_no_fit(histories: Histories) -> str:
    if not histories.lengths.any():
        return "no use on record: the odometers never advance, or the log spans no time"
    if reason := why_too_few(histories.failures):
        return reason
    counts = histories.by_vehicle(histories.is_failure)
    if (counts - histories.is_self_selected).sum() < MIN_EVENTS:
        return (
            "too few: the records name only vehicles that failed, and few of those twice; "
            "add a roster"
        )
    return ""


def _fit_candidates(histories: Histories) -> tuple[dict[Candidate, RepairFit | str], float]:
    """Each candidate, and the best log-likelihood of a hazard that doesn't change with age."""
    as_bad_as_old = Likelihood(histories, is_renewal=False)
    start = np.zeros(4)
    steady = _pair("power_law", as_bad_as_old, [LEVEL], start)
    alike, differing = steady
    if (
        alike.unseen_vehicles
        and differing.variance > WIDE_VARIANCE
        and differing.aic < alike.aic - NEAR_TIE
    ):
        # There is no telling how many such vehicles never failed, so describe those on record.
        nobody = np.zeros(histories.vehicle_count, dtype=bool)
        return _fit_candidates(replace(histories, is_self_selected=nobody))
    whole_lives = int((histories.is_failure & ~histories.is_settled).sum())
    if whole_lives < MIN_EVENTS:
        reason = f"too few: {whole_lives} seen from start to failure, and wear needs {MIN_EVENTS}"
        fits: dict[Candidate, RepairFit | str] = dict.fromkeys(CANDIDATES, reason)
        for differs, fit in zip((False, True), steady, strict=True):
            fits["renewal", differs] = _checked(replace(fit, family="renewal", retained=0.0))
        return fits, 0.0

    as_good_as_new, plain = _likeliest_past(histories)
    renewal = plain, _with_spread(plain, as_good_as_new, [LEVEL, SHAPE])
    power_law = _pair("power_law", as_bad_as_old, [LEVEL, SHAPE], start)
    if plain.histories.past == "new":
        histories = plain.histories
    kijima = []
    # With a shape near 1 at both extremes, age hardly matters, and nor does how it is counted.
    gain = max(renewal[1].log_likelihood, power_law[1].log_likelihood) - steady[1].log_likelihood
    for kijima_type in (1, 2) if gain > WEAR_EVIDENCE else (1,):
        likelihood = Likelihood(histories, False, kijima_type)
        start = _imperfect_start(likelihood, renewal[1], power_law[1])
        kijima.append(_pair("imperfect", likelihood, [LEVEL, SHAPE, RETAINED], start))
    imperfect = [
        max(both, key=lambda fit: fit.log_likelihood) for both in zip(*kijima, strict=True)
    ]
    return {
        (fit.family, differs): _checked(fit)
        for pair in (renewal, power_law, imperfect)
        for differs, fit in zip((False, True), pair, strict=True)
    }, steady[1].log_likelihood


def _likeliest_past(histories: Histories) -> tuple[Likelihood, RepairFit]:
    likelihood = Likelihood(histories, is_renewal=True)
    usual = _fit("renewal", likelihood, [LEVEL, SHAPE], np.zeros(4))
    best, bar = (likelihood, usual), usual.log_likelihood + PAST_EVIDENCE
    is_young = histories.is_leading & ~histories.is_settled
    others: dict[Past, bool] = {
        "new": bool(histories.is_leading.any()),
        "original": bool((histories.is_settled & histories.is_age_known).any()),
        "settled": bool(is_young.any()),
    }
    for past in (past for past, differs in others.items() if differs):
        likelihood = Likelihood(histories.after(past), is_renewal=True)
        fit = _fit("renewal", likelihood, [LEVEL, SHAPE], usual.point)
        if fit.log_likelihood > bar:
            best, bar = (likelihood, fit), fit.log_likelihood
    if best[1].histories.past == "new":
        for share in HEAD_STARTS:
            likelihood = Likelihood(histories.after("new", share * histories.mean_gap), True)
            fit = _fit("renewal", likelihood, [LEVEL, SHAPE], best[1].point)
            if fit.log_likelihood <= best[1].log_likelihood:
                break
            best = likelihood, fit
    return best


def _imperfect_start(likelihood: Likelihood, *neighbours: RepairFit) -> Floats:
    """The likelihood may have a peak near each extreme, so look along the way between them."""
    log_shapes = [fit.point[SHAPE] for fit in neighbours]
    log_shapes.append(1.3 * max(log_shapes, key=abs))
    points = [
        np.array([0, shape, retained, 0]) for retained in (-4, -1.5, 1) for shape in log_shapes
    ]
    return max(points, key=lambda p: likelihood(*_parameters("imperfect", p, False)))


def _pair(
    family: Family, likelihood: Likelihood, free: list[int], start: Floats
) -> tuple[RepairFit, RepairFit]:
    alike = _fit(family, likelihood, free, start)
    return alike, _with_spread(alike, likelihood, free)


def _with_spread(alike: RepairFit, likelihood: Likelihood, free: list[int]) -> RepairFit:
    level, shape, retained, _ = _parameters(alike.family, alike.point, False)
    variance = max((1e-4, 0.01, 0.05, 0.25, 1), key=lambda v: likelihood(level, shape, retained, v))
    if not likelihood(level, shape, retained, variance) > alike.log_likelihood:
        return replace(alike, parameters=alike.parameters + 1)
    start = np.append(alike.point[:VARIANCE], math.log(variance))
    return _fit(alike.family, likelihood, [*free, VARIANCE], start)


def _parameters(family: Family, point: Floats, differs: bool) -> tuple[float, float, float, float]:
    level, log_shape, logit, log_variance = point.tolist()
    retained = 1 / (1 + math.exp(-logit)) if family == "imperfect" else float(family == "power_law")
    return level, math.exp(log_shape), retained, math.exp(log_variance) * differs


def _fit(family: Family, likelihood: Likelihood, free: list[int], start: Floats) -> RepairFit:
    def filled(values: Floats) -> Floats:
        point = start.copy()
        point[free] = values
        return point

    def parameters(values: Floats) -> tuple[float, float, float, float]:
        return _parameters(family, filled(values), VARIANCE in free)

    def logs(values: Floats) -> Floats:
        """Log shape and log scale."""
        level, shape, retained, _ = parameters(values)
        multiplier = likelihood.terms(level, shape, retained).multiplier
        return np.array([math.log(shape), math.log(likelihood.unit) - math.log(multiplier) / shape])

    # `fits` shows the plain renewal model to many digits; the rest are only compared.
    tolerance = 1e-3 if family == "renewal" and VARIANCE not in free else 0.05
    peak, height, hessian = maximise(
        lambda values: likelihood(*parameters(values)), start[free], BOUNDS[free], tolerance
    )
    level, shape, retained, variance = parameters(peak)
    terms = likelihood.terms(level, shape, retained)
    chances = likelihood.chances_of_failing(terms, variance)
    slopes = np.array([logs(peak + 1e-5 * move) - logs(peak) for move in np.eye(len(free))]) / 1e-5
    covariance = np.full((2, 2), np.inf)
    if np.isfinite(hessian).all():
        # Kijima's q or a variance may lie on a flat bound, which says nothing against the fit.
        slack = np.diag([1e-9 if parameter < RETAINED else 0.1 for parameter in free])
        curvatures, axes = np.linalg.eigh(slack - hessian)
        spans = axes.T @ slopes
        covariance = spans.T @ (spans / np.maximum(np.abs(curvatures), 1e-12)[:, None])
    return RepairFit(
        family,
        Weibull(shape, math.exp(float(np.clip(logs(peak)[1], -200, 200)))),
        retained,
        likelihood.kijima_type,
        variance,
        height,
        len(free),
        covariance,
        likelihood.given,
        terms.hazards[: len(likelihood.counts)],
        float((1 / chances - 1).sum()),
        filled(peak),
    )


def _checked(fit: RepairFit) -> RepairFit | str:
    if fit.life.shape > 0.99 * SHAPE_RANGE[1]:
        return ALL_ALIKE
    is_known = (np.diag(fit.log_covariance) <= MAX_LOG_ERROR**2).all()
    is_inside = fit.life.shape > 1.01 * SHAPE_RANGE[0] and abs(fit.point[LEVEL]) < BOUNDS[LEVEL, 1]
    return fit if is_known and is_inside and math.isfinite(fit.aic) else NOT_PINNED_DOWN
