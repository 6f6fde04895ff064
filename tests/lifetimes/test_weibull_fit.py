import numpy as np
import pandas as pd
import pytest
from lifelines import (
    KaplanMeierFitter,
    LogLogisticFitter,
    LogNormalFitter,
    NelsonAalenFitter,
    WeibullFitter,
)
from scipy import integrate, stats

from carbarn.lifetimes.models import life_checks
from carbarn.lifetimes.models.lifetimes import Lifetimes
from carbarn.lifetimes.models.significance import constant_hazard_p_value, difference_p_values
from carbarn.lifetimes.models.survival_curves import goodness_of_fit, survival_curve
from carbarn.lifetimes.models.weibull import Weibull
from carbarn.lifetimes.models.weibull_fit import fit_weibull
from carbarn.lifetimes.models.whole_days import recorded_ticks


def fit_weibulls(samples):
    return list(map(fit_weibull, samples))


def censored_sample(seed, shape=1.5, scale=100.0, size=200, window=2.5):
    rng = np.random.default_rng(seed)
    lives, limits = scale * rng.weibull(shape, size), rng.uniform(0, window * scale, size)
    return Lifetimes(np.minimum(lives, limits), lives <= limits)


def test_a_batch_equals_lifelines_in_estimates_errors_and_likelihood():
    cases = [(0.4, 0.2), (1.0, 9.0), (2.5, 1000.0), (7.0, 30.0)]
    samples = [censored_sample(seed, *case) for seed, case in enumerate(cases)]
    for sample, fit in zip(samples, fit_weibulls(samples), strict=True):
        peer = WeibullFitter().fit(sample.lengths, sample.is_event)
        estimates = np.array([fit.model.shape, fit.model.scale])
        assert estimates == pytest.approx([peer.rho_, peer.lambda_], rel=2e-4)
        assert fit.log_covariance * np.outer(estimates, estimates) == pytest.approx(
            peer.variance_matrix_.loc[["rho_", "lambda_"], ["rho_", "lambda_"]].to_numpy(), rel=5e-3
        )
        assert fit.log_likelihood == pytest.approx(peer.log_likelihood_, abs=1e-4)


def test_ties_collapsed_into_counts_change_nothing():
    lengths = np.ceil(censored_sample(1).lengths / 10)
    values, counts = np.unique(lengths, return_counts=True)
    whole = fit_weibull(Lifetimes(lengths, True))
    collapsed = fit_weibull(Lifetimes(values, True, counts))
    assert collapsed.model.shape == pytest.approx(whole.model.shape)
    assert collapsed.log_covariance == pytest.approx(whole.log_covariance)


def test_textbook_values(real_data):
    shocks = pd.read_csv(real_data / "textbook/shock_absorbers.csv")
    fans = pd.read_csv(real_data / "textbook/generator_fans.csv")
    fits = fit_weibulls(
        [Lifetimes(shocks.miles, shocks.event == "Failure"), Lifetimes(fans.hours, fans.status)]
    )
    assert [(fit.model.shape, fit.model.scale) for fit in fits] == [
        pytest.approx((3.16047, 27718.7), rel=1e-5),
        pytest.approx((1.05845, 26296.8), rel=1e-5),
    ]


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        (Lifetimes([], []), "no records"),
        (Lifetimes(np.arange(1, 50), False), "all censored"),
        (Lifetimes([7.0] * 40, True), "same length"),
        (Lifetimes(100 + np.arange(40) / 1000, True), "same length"),
        (Lifetimes(np.arange(1, 50), np.arange(1, 50) == 49), "too few"),
        (Lifetimes([0] * 90 + [1] * 10, True, is_whole_days=True), "too coarse"),
        (Lifetimes([0, 1, 2, 3, 4, 5], True), "resolution"),
    ],
)
def test_degenerate_samples_get_a_reason_and_spare_their_batch(sample, reason):
    refused, fitted = fit_weibulls([sample, censored_sample(0)])
    assert reason in refused
    assert fitted.model.shape == pytest.approx(fit_weibull(censored_sample(0)).model.shape)


@pytest.mark.parametrize(
    "sample",
    [
        censored_sample(3, shape=2, size=600, window=0.27),
        Lifetimes(np.geomspace(1, 1e6, 40), True),
    ],
    ids=["a dozen failures among hundreds", "six orders of magnitude"],
)
def test_awkward_samples_match_scipy(sample):
    data = stats.CensoredData.right_censored(sample.lengths, ~sample.is_event)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    model = fit_weibull(sample).model
    assert (model.shape, model.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_timed_zeros_do_not_drag_the_shape_down():
    rng = np.random.default_rng(4)
    starts = rng.uniform(size=20_000)
    ticks = np.floor(starts + 12 * rng.weibull(1.3, starts.size))
    assert (ticks == 0).sum() > 100
    model = fit_weibull(Lifetimes(ticks, True, tick=1.0)).model
    assert (model.shape, model.scale) == pytest.approx((1.3, 12), rel=0.02)


@pytest.mark.parametrize("model", [Weibull(0.56, 3.5), Weibull(1.2, 9.7), Weibull(9, 60)])
def test_whole_day_probabilities_equal_their_integrals(model):
    exactly, longer = recorded_ticks(model, 80)
    for day in (0, 1, 20, 70):
        assert longer[day] == pytest.approx(integrate.quad(model.survival, day, day + 1)[0])
    assert exactly.min() > 0
    assert exactly.sum() + longer[-1] == pytest.approx(1)


def test_bounds_hold_the_truth_95_times_in_100():
    fits = fit_weibulls([censored_sample(seed) for seed in range(1000)])
    shapes = np.mean([fit.shape_bounds[0] < 1.5 < fit.shape_bounds[1] for fit in fits])
    scales = np.mean([fit.scale_bounds[0] < 100 < fit.scale_bounds[1] for fit in fits])
    assert (shapes, scales) == pytest.approx((0.95, 0.95), abs=0.02)


def test_wald_tests_raise_false_alarms_1_time_in_20():
    fits = fit_weibulls([censored_sample(seed, shape=1.0) for seed in range(1000)])
    alarms = np.array([constant_hazard_p_value(fit) for fit in fits]) < 0.05
    pairs = np.array([difference_p_values(*fits[i : i + 2]) for i in range(0, 1000, 2)]) < 0.05
    assert [alarms.mean(), *pairs.mean(axis=0)] == pytest.approx([0.05] * 4, abs=0.025)
    assert difference_p_values(fits[0], fit_weibull(censored_sample(0, shape=2)))[2] < 1e-6


def test_curves_equal_lifelines():
    sample = censored_sample(6)
    curve = survival_curve(sample)
    kaplan_meier = KaplanMeierFitter().fit(sample.lengths, sample.is_event)
    nelson_aalen = NelsonAalenFitter(nelson_aalen_smoothing=False)
    nelson_aalen.fit(sample.lengths, sample.is_event)
    assert curve.survival == pytest.approx(kaplan_meier.predict(curve.ages).to_numpy())
    assert curve.cumulative_hazard == pytest.approx(nelson_aalen.predict(curve.ages).to_numpy())
    assert np.column_stack(curve.bounds())[:-1] == pytest.approx(
        kaplan_meier.confidence_interval_.loc[curve.ages].to_numpy()[:-1]
    )


def verdict(sample):
    return goodness_of_fit(fit_weibull(sample), survival_curve(sample))[1]


@pytest.mark.parametrize("window", [0.7, 2.5, 100])
def test_true_weibulls_are_seldom_faulted(window):
    verdicts = [verdict(censored_sample(seed, window=window)) for seed in range(300)]
    assert verdicts.count("good") > 270
    assert verdicts.count("poor") <= 3


def test_two_humps_are_a_poor_fit():
    rng = np.random.default_rng(7)
    assert verdict(Lifetimes(rng.weibull(5, 400) * rng.choice([1, 20], 400), True)) == "poor"


def test_rival_likelihoods_equal_lifelines():
    sample = censored_sample(8)
    for ours, peer in [
        (life_checks.log_normal_likelihood, LogNormalFitter()),
        (life_checks.log_logistic_likelihood, LogLogisticFitter()),
    ]:
        peer.fit(sample.lengths, sample.is_event)
        assert ours(sample) == pytest.approx(peer.log_likelihood_, abs=1e-3)


def test_moments_fit_matches_the_moments_and_chi_square_matches_scipy():
    lives = 7000 * np.random.default_rng(9).weibull(0.83, 300)
    model = life_checks.fit_by_moments(lives)
    peer = stats.weibull_min(model.shape, scale=model.scale)
    assert (peer.mean(), peer.var()) == pytest.approx((lives.mean(), lives.var(ddof=1)))
    statistic, freedom, p_value = life_checks.chi_square_test(lives, model)
    observed, _ = np.histogram(peer.cdf(lives), np.linspace(0, 1, freedom + 4))
    assert (statistic, p_value) == pytest.approx(tuple(stats.chisquare(observed, ddof=2)))


@pytest.mark.parametrize("shape", [0.7, 3.0])
def test_trend_test_is_calibrated_under_renewal_and_sees_worsening(shape):
    rng = np.random.default_rng(10)

    def z(shrink):
        lives = rng.weibull(shape, (40, 30)) * shrink ** np.arange(30)
        is_seen = lives.cumsum(axis=1) < 6
        return life_checks.trend_z(np.nonzero(is_seen)[0], lives[is_seen], is_seen[is_seen])

    assert np.mean([abs(z(1.0)) > 1.96 for _ in range(600)]) == pytest.approx(0.05, abs=0.025)
    assert z(0.85) > 3
