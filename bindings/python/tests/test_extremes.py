"""Priors on a scale, and numbers, at their extremes. The truths are closed forms or quadrature."""

import warnings
from typing import Any

import iidglm
import numpy as np
import pytest
from iidglm import GroupTerm, Model, Posterior, normal_prior, posterior
from scipy import special, stats

LOG_SD = np.linspace(-20, 20, 40001)


def one_way(shift: float, variance: float, scale: iidglm.ScalePrior) -> tuple[Posterior, Any]:
    """A fit of 5 groups of 6 with dispersion 1, and its log-likelihood at each of LOG_SD."""
    rng, g = np.random.default_rng(1), np.repeat(np.arange(5), 6)
    y = shift + rng.normal(size=30) + rng.normal(size=5)[g]
    means, t = y.reshape(5, 6).mean(axis=1), 1 + 6 * np.exp(2 * LOG_SD)
    within, between, u = 30 * y.var() - 30 * means.var(), 30 * means.var(), t + 30 * variance
    deviance = within + 4 * np.log(t) + between / t + np.log(u) + 30 * y.mean() ** 2 / u
    prior = normal_prior([0], variance, dispersion=1, scales=scale)
    with warnings.catch_warnings(action="ignore", category=iidglm.PriorWarning):
        fit = posterior(Model(np.ones((30, 1)), y, groups=[GroupTerm(g)]), prior, seed=1, threads=1)
    return fit, -0.5 * (30 * np.log(2 * np.pi) + deviance)


def half_cauchy_median(likelihood: Any) -> float:
    shares = special.softmax(likelihood + LOG_SD + stats.halfcauchy.logpdf(np.exp(LOG_SD)))
    return float(np.exp(LOG_SD[np.searchsorted(shares.cumsum(), 0.5)]))


def test_an_outlier_in_a_slope_does_not_collapse_the_default() -> None:
    rng, g = np.random.default_rng(1), np.repeat(np.arange(20), 20)
    x = rng.normal(size=400)
    y = rng.binomial(1, special.expit(x * rng.normal(size=20)[g] * 1.5))
    x[0] = 999
    fit = iidglm.glm("y ~ (0 + x | g)", {"y": y, "x": x, "g": g}, "binomial", seed=1, threads=1)
    assert 1 < np.median(fit.scales) < 2.25


def test_a_filled_in_bound_hides_no_mode_silently() -> None:
    fit, likelihood = one_way(1000, 1e4, iidglm.half_t_scale(1, 1))
    assert any("bound" in each and "scales" in each for each in fit.cautions)
    fit, _ = one_way(1000, 1e4, iidglm.half_t_scale(1, 1, bounds=(1e-6, 1e6)))
    assert np.median(fit.scales) == pytest.approx(half_cauchy_median(likelihood), rel=0.1)


def test_filled_in_bounds_do_not_inflate_the_evidence_silently() -> None:
    fit, likelihood = one_way(0, 100, iidglm.gamma_precision_scale(1e-3, 1e-3))
    prior = stats.gamma.logpdf(np.exp(-2 * LOG_SD), 1e-3, scale=1e3) + np.log(2) - 2 * LOG_SD
    truth = special.logsumexp(likelihood + prior) + np.log(LOG_SD[1] - LOG_SD[0])
    assert fit.log_evidence().estimate > truth + 1
    assert any("evidence" in each and "bounds" in each for each in fit.cautions)


@pytest.mark.parametrize("bound", [1e70, 1e80])
def test_the_widest_bounds_serve(bound: float) -> None:
    fit, likelihood = one_way(0, 100, iidglm.half_t_scale(1, 1, bounds=(1 / bound, bound)))
    assert np.median(fit.scales) == pytest.approx(half_cauchy_median(likelihood), rel=0.05)


def test_the_automatic_method_draws_what_transport_does() -> None:
    term = GroupTerm([0, 1, 2], [-0.91965368, 2.11670967, -1.32686157])
    y = [2.66946157e7, 1.42075575e8, 1.07353393e7]
    model = Model(np.ones((3, 1)), y, "gamma", offset=[16.49391853] * 3, groups=[term])
    prior = normal_prior([1.49759169], 0.01, dispersion=iidglm.half_normal_scale(0.02))
    envelopes = [
        iidglm.Envelope(model, prior, expected_draws=30, method=method, threads=1)
        for method in ("transport", "auto")
    ]
    scales = [
        iidglm.Sampler(k, seed=at).draw(20_000).scales[:, 0] for at, k in enumerate(envelopes)
    ]
    assert stats.ks_2samp(*scales).pvalue > 1e-4


def test_a_direction_that_only_the_offset_makes_important() -> None:
    x = np.zeros((2, 32))
    x[:, :2] = [[1, 0], [-1, 1]]
    prior = normal_prior(np.zeros(32), np.r_[1e7, 5e-8, np.ones(30)] ** 2)
    fit = posterior(Model(x, [0, 0], "poisson", offset=[20, 20]), prior, draws=20_000, seed=1)
    assert fit.coefficients[:, 1].mean() / 5e-8 == pytest.approx(-24.26, abs=0.05)


@pytest.mark.parametrize(
    ("family", "y", "weight", "dispersion", "truth"),
    [
        ("poisson", 1e9, 1e6, None, -11280593.171003237),
        ("gamma", 3, 1e9, 1e-6, -4.326170659670891),
    ],
)
def test_large_constants_do_not_swamp_the_evidence(
    family: str, y: float, weight: float, dispersion: float | None, truth: float
) -> None:
    prior = normal_prior([0], 100, dispersion=dispersion)
    fit = posterior(Model([[1]], [y], family, weights=[weight]), prior, draws=20_000, seed=1)
    estimate, error = fit.log_evidence()
    assert abs(estimate - truth) < 5 * error + 2e-6 < 0.05
