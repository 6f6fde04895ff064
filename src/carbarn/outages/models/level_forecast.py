"""Where a weekly series is heading, by Bayesian averaging over Gaussian processes.

Each candidate is a constant plus short-lived noise, and perhaps a drift, a damped trend, a
yearly season or one past jump, each of a fixed size relative to the noise. The constant and the
noise's scale are integrated out, and candidates are weighted by their marginal likelihood
(Rasmussen and Williams, "Gaussian Processes for Machine Learning", sections 2.7 and 5.4).

Time runs back from the forecast's origin, so one Cholesky factor per candidate serves every
origin of every fleet: a shorter history uses its top left corner.
"""

import itertools
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from carbarn.clean.models import Floats

WEEKS_PER_YEAR = 365.25 / 7
# Older weeks are averaged in longer blocks.
BLOCK_WEEKS = np.array([1] * 28 + [2] * 12 + [4] * 26)
BLOCK_EDGES = np.concatenate([[0], BLOCK_WEEKS.cumsum()])
HISTORY_WEEKS = int(BLOCK_EDGES[-1])
FEWEST_WEEKS = 6
MOST_LEADS = 13

# The options for each component, with their prior weights. Sizes are standard deviations, as
# multiples of the noise's.
NOISE_CORRELATIONS = {0.1: 0.4, 0.35: 0.4, 0.6: 0.2}  # from one week to the next
DRIFT_SIZES = {0.0: 0.7, 1.0: 0.12, 2.2: 0.12, 5.0: 0.06}
DRIFT_WEEKS = 30
# By size and by the weeks for which a slope lasts.
TRENDS = {(0, 1): 0.5, (1.5, 14): 0.05, (4, 14): 0.05, (12, 25): 0.06, (10, 400): 0.12,
          (30, 400): 0.12}  # fmt: skip
SEASON_SIZES = {0.0: 0.5, 1.2: 0.25, 4.0: 0.25}
JUMP_WEEKS_AGO = (2, 3, 4, 5, 7, 9, 11, 14, 17, 21, 26, 32, 40, 48, 60, 76)
JUMP_SIZE = 3.0
JUMP_WEIGHT_PER_WEEK = 0.003
# How much likelier it is that chance alone moves a fleet than its parts' weights would suggest.
STEADY_ODDS = 3.0
# The series seldom moves by much more than this share of itself in eight weeks.
USUAL_MOVE = 0.075
# The share of last week's noise that is carried forward. A purchase should not hang on it.
CARRIED_NOISE = 0.5


@dataclass(frozen=True)
class LevelForecast:
    """A mixture of normals for a week picked at random from the horizon."""

    weights: Floats  # by candidate and lead
    means: Floats
    variances: Floats
    noise_variance: float  # the short-lived part of `variances`


@dataclass(frozen=True)
class _Candidates:
    parts: Floats  # by candidate, the variance of each component
    log_prior: Floats
    is_steady: Floats
    move_variances: Floats  # of the slow components' change over eight weeks
    whitener: NDArray[np.float32]  # inverse Cholesky factors of the blocks' covariance
    half_log_determinants: Floats  # by candidate and number of blocks
    whitened_ones: Floats


def _correlations(lag_weeks: Floats) -> Floats:
    """By component: noises and drift are autoregressive, trends Matérn 3/2, the season periodic."""
    lag = np.abs(lag_weeks)
    angle = 2 * np.pi * lag / WEEKS_PER_YEAR
    harmonics = 0.85 * np.cos(angle) + 0.12 * np.cos(2 * angle) + 0.03 * np.cos(3 * angle)
    distances = [np.sqrt(3) * lag / weeks for _, weeks in TRENDS]
    return np.stack(
        [
            *(correlation**lag for correlation in NOISE_CORRELATIONS),
            np.exp(-lag / DRIFT_WEEKS),
            *((1 + distance) * np.exp(-distance) for distance in distances),
            harmonics * np.exp(-lag / (20 * WEEKS_PER_YEAR)),
        ]
    )


def _block_means(by_week: Floats, axis: int) -> Floats:
    sums = np.moveaxis(np.add.reduceat(by_week, BLOCK_EDGES[:-1], axis=axis), axis, -1)
    return np.asarray(np.moveaxis(sums / BLOCK_WEEKS, -1, axis))


@cache
def _candidates() -> _Candidates:
    sizes, priors, jumps = [], [], []
    for noise, drift, trend, season in itertools.product(
        NOISE_CORRELATIONS, DRIFT_SIZES, TRENDS, SEASON_SIZES
    ):
        noises = [float(option == noise) for option in NOISE_CORRELATIONS]
        trends = [option[0] * (option == trend) for option in TRENDS]
        prior = NOISE_CORRELATIONS[noise] * DRIFT_SIZES[drift] * TRENDS[trend]
        sizes.append([*noises, drift, *trends, season])
        priors.append(prior * SEASON_SIZES[season])
        jumps.append(HISTORY_WEEKS)
        if not (drift or trend[0] or season):
            sizes += [sizes[-1]] * len(JUMP_WEEKS_AGO)
            weight_per_week = JUMP_WEIGHT_PER_WEEK * NOISE_CORRELATIONS[noise]
            priors += list(np.gradient(JUMP_WEEKS_AGO) * weight_per_week)
            jumps += JUMP_WEEKS_AGO
    parts = np.square(sizes)
    weeks = np.arange(HISTORY_WEEKS, dtype=np.float64)
    between_blocks = _block_means(_block_means(_correlations(weeks[:, None] - weeks), 1), 2)
    before_jump = JUMP_SIZE * (BLOCK_EDGES[:-1] >= np.array(jumps)[:, None])
    factor = np.linalg.cholesky(
        np.tensordot(parts, between_blocks, 1) + before_jump[:, :, None] * before_jump[:, None]
    )
    whitener = np.linalg.inv(factor).astype(np.float32)
    slow = slice(len(NOISE_CORRELATIONS), None)
    return _Candidates(
        parts=parts,
        log_prior=np.log(priors),
        is_steady=np.where(parts[:, slow].any(1) | before_jump.any(1), 0.0, 1.0),
        move_variances=2 * parts[:, slow] @ (1 - _correlations(np.array(8.0))[slow]),
        whitener=whitener,
        half_log_determinants=np.log(np.diagonal(factor, axis1=1, axis2=2)).cumsum(1),
        whitened_ones=whitener.sum(2, dtype=np.float64),
    )


@cache
def _leads(horizon_days: int) -> tuple[Floats, Floats]:
    """The weight of each week ahead, and its whitened covariance with the blocks."""
    weeks = -(-horizon_days // 7)
    count = min(weeks, MOST_LEADS)
    leads = np.ceil((np.arange(count) + 0.5) * weeks / count)
    weights = np.minimum(horizon_days - 7 * (leads - 1), 7)
    lags = np.arange(HISTORY_WEEKS, dtype=np.float64)[:, None] + leads
    covariances = _block_means(_correlations(lags), 1)
    covariances[: len(NOISE_CORRELATIONS)] *= CARRIED_NOISE
    candidates = _candidates()
    whitened = candidates.whitener @ np.tensordot(candidates.parts, covariances, 1)
    return weights / weights.sum(), whitened


@lru_cache(maxsize=8)
def _design(blocks: int, missing: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
    """The whitened free parameters, their covariance, and half its inverse's log determinant.

    One is the constant. A missing block gets one of its own, which removes it exactly.
    """
    candidates = _candidates()
    of_missing = candidates.whitener[:, :blocks, list(missing)]
    design = np.concatenate([candidates.whitened_ones[:, :blocks, None], of_missing], axis=2)
    information = design.transpose(0, 2, 1) @ design
    return design, np.linalg.inv(information), np.linalg.slogdet(information)[1] / 2


def forecast_levels(
    weekly: Floats, horizon_days: int, chance_variances: Floats, chance_freedoms: Floats
) -> list[LevelForecast]:
    """Forecast each row of positive weekly values, latest first. All have NaN in the same weeks.

    A row's noise variance is either near its `chance_variances`, known as if from `chance_freedoms`
    observations, or it is unknown: an even mixture of two inverse-gamma priors.
    """
    blocks = int(np.searchsorted(BLOCK_EDGES, weekly.shape[1], side="right")) - 1
    used = weekly[:, : BLOCK_EDGES[blocks]]
    is_known = ~np.isnan(used[0])
    known_weeks = np.add.reduceat(1.0 * is_known, BLOCK_EDGES[:blocks])
    missing = np.flatnonzero(known_weeks < BLOCK_WEEKS[:blocks] / 2)
    if blocks - len(missing) < FEWEST_WEEKS:
        raise ValueError(f"fewer than {FEWEST_WEEKS} recent weeks have records")
    centres = used[:, is_known].mean(1, keepdims=True)
    values = np.add.reduceat(np.where(is_known, used - centres, 0), BLOCK_EDGES[:blocks], axis=1)

    candidates = _candidates()
    # The factors are triangular, so zeros for the blocks before the history change nothing.
    padded = np.zeros((len(BLOCK_WEEKS), len(weekly)), np.float32)
    padded[:blocks] = (values / np.maximum(known_weeks, 1)).T
    # These are by candidate, then by block or free parameter, then by row.
    whitened = candidates.whitener.reshape(-1, len(padded)) @ padded
    whitened = whitened.reshape(-1, *padded.shape)[:, :blocks].astype(np.float64)
    design, uncertainty, half_log_information = _design(blocks, tuple(missing.tolist()))
    projected = design.transpose(0, 2, 1) @ whitened
    fitted = uncertainty @ projected
    residual_squares = np.einsum("cbr,cbr->rc", whitened, whitened) - (fitted * projected).sum(1).T

    # These are by prior, row and candidate.
    prior_freedom = np.stack([chance_freedoms, np.full(len(weekly), 2.0)])[..., None]
    prior_squares = prior_freedom * np.outer([1, 1.3], chance_variances)[..., None]
    freedom = prior_freedom + blocks - len(missing) - 1
    squares = prior_squares + np.maximum(residual_squares, 0)
    noise_variances = squares / (freedom - 2)
    moves = candidates.move_variances * noise_variances / (USUAL_MOVE * centres) ** 2
    log_weights = (
        candidates.log_prior
        + np.log(STEADY_ODDS) * candidates.is_steady * np.array([[[1]], [[0]]])
        - 1.5 * np.log1p(moves)
        + gammaln(freedom / 2)
        - gammaln(prior_freedom / 2)
        + (prior_freedom * np.log(prior_squares) - freedom * np.log(squares)) / 2
        - candidates.half_log_determinants[:, blocks - 1]
        - half_log_information
    )
    joint = np.exp(log_weights - log_weights.max((0, 2), keepdims=True))
    weights = joint.sum(0)
    is_likely = weights > 0.004

    # What a candidate says of the weeks ahead is the same for every row, but for its means.
    some = np.flatnonzero(is_likely.any(0))
    noises = (joint * noise_variances).sum(0)[:, some] / np.maximum(weights[:, some], 1e-300)
    lead_weights, to_leads = _leads(horizon_days)
    to_leads, design, fitted = to_leads[some, :blocks], design[some], fitted[some]
    unexplained = -design.transpose(0, 2, 1) @ to_leads
    unexplained[:, 0] += 1
    relative_variances = (
        candidates.parts[some].sum(1)[:, None]
        - np.einsum("cbl,cbl->cl", to_leads, to_leads)
        + (unexplained * (uncertainty[some] @ unexplained)).sum(1)
    )
    means = fitted[:, :1] + to_leads.transpose(0, 2, 1) @ (whitened[some] - design @ fitted)

    forecasts = []
    for row, likely in enumerate(is_likely[:, some]):
        shares, noise = weights[row, some[likely]], noises[row, likely]
        shares /= shares.sum()
        forecasts.append(
            LevelForecast(
                weights=shares[:, None] * lead_weights,
                means=centres[row] + means[likely, :, row],
                variances=relative_variances[likely] * noise[:, None],
                noise_variance=float(shares @ noise),
            )
        )
    return forecasts
