"""Priors by name, cross-validation, leaving effects out, and plots."""

import pickle
from dataclasses import replace
from typing import Any

import iidglm
import numpy as np
import pytest
from iidglm import InvalidPriorError, fixed_scale, glm, normal_prior
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_mean, visits
from scipy import special, stats

DATA = visits()


def test_a_prior_by_name_leaves_the_rest_their_defaults() -> None:
    priors: Any = {"x": iidglm.normal(2, 0.01), "sd(1 | site)": fixed_scale(0.3)}
    fit = glm("y ~ x + hours + (1 | site)", DATA, "poisson", priors=priors, draws=10, seed=1)
    drawn, default = (
        iidglm.prior_draws(fit.model, k, seed=1).to_frame() for k in (fit.prior, None)
    )
    assert_mean(np.column_stack([drawn["x"], (drawn["x"] - 2) ** 2]), [2, 1e-4])
    assert drawn["hours"].std() == pytest.approx(default["hours"].std(), rel=0.06)
    assert_allclose(fit.scales, 0.3)
    again = iidglm.posterior(fit.model, pickle.loads(pickle.dumps(fit.prior)), draws=10, seed=1)
    assert_array_equal(again.to_frame(), fit.to_frame())
    with pytest.raises(InvalidPriorError, match="names 'z', but the parameters are: 'Intercept'"):
        glm("y ~ x", DATA, priors={"z": iidglm.normal(0, 1)})
    with pytest.raises(InvalidPriorError, match="x takes normal"):
        glm("y ~ x", DATA, priors={"x": fixed_scale(1)})


def test_a_changed_copy_of_a_fits_prior_counts() -> None:
    fit = glm("y ~ x + (1 | site)", DATA, "poisson", draws=10, seed=1)
    assert_allclose(
        iidglm.posterior(fit.model, replace(fit.prior, scales=fixed_scale(2))).scales, 2
    )


@pytest.mark.parametrize(
    ("law", "density"),
    [
        (iidglm.laplace(0.3, 0.1), stats.laplace(0.3, 0.1)),
        (iidglm.bounded(upper=0.5), stats.truncnorm(-np.inf, 0.5)),
        (iidglm.normal(1, 2, bounds=(0.6, 1)), stats.truncnorm(-0.2, 0, 1, 2)),
    ],
)
def test_kinks_and_bounds_match_quadrature(law: iidglm.Law, density: Any) -> None:
    data, slope = DATA[:12], (np.arange(-30_000, 30_000) + 0.5) / 10_000
    logs = stats.poisson.logpmf(data.y.to_numpy(), np.exp(np.outer(slope, data.x))).sum(axis=1)
    logs += density.logpdf(slope)
    fit = glm("y ~ 0 + x", data, "poisson", prior=normal_prior([0], 1), priors={"x": law}, seed=1)
    assert_mean(fit.coefficients, special.softmax(logs) @ slope)
    estimate, error = fit.log_evidence()
    assert abs(estimate - special.logsumexp(logs) - np.log(1e-4)) < 5 * error + 1e-4


@pytest.mark.parametrize("by", [None, "site"])
def test_kfold_matches_its_formula(by: str | None) -> None:
    prior = normal_prior([0, 0], 25, dispersion=16, scales=fixed_scale(2))
    fit = glm("y ~ x + (1 | site)", DATA, prior=prior, seed=1)
    found, x, site = fit.kfold(4, by=by), fit.model.x, fit.model.groups["1|site"].level
    assert (len({*zip(site, found.fold)}) == 12) == (by is not None)
    joint, y = 25 * x @ x.T + 4 * (site[:, None] == site) + 16 * np.eye(72), fit.model.y
    for out in (found.fold == k for k in range(4)):
        gain = np.linalg.solve(joint[~out][:, ~out], joint[~out][:, out]).T
        variance = np.diag(joint[out][:, out] - gain @ joint[~out][:, out])
        truth = stats.norm.logpdf(y[out], gain @ y[~out], np.sqrt(variance))
        assert_allclose(found.pointwise[out], truth, rtol=0.03)
    assert found.elpd == pytest.approx(found.pointwise.sum())


def test_an_effect_of_one_row_is_integrated_out() -> None:
    prior = normal_prior([0, 0], 25, dispersion=9, scales=fixed_scale(2))
    fit = glm("y ~ x + (1 | row)", DATA.assign(row=range(72)), prior=prior, draws=50, seed=1)
    assert_allclose(
        fit.log_likelihood(), stats.norm.logpdf(DATA.y, fit.predict_draws(effects=False), 13**0.5)
    )
    assert_allclose(
        fit.log_likelihood(integrate=False), stats.norm.logpdf(DATA.y, fit.predict_draws(), 3)
    )


def test_effects_can_be_left_out() -> None:
    keeps: list[Any] = [True, "summary", False]
    whole, brief, none = (
        glm("y ~ x + (1 | site)", DATA, "poisson", keep_effects=k, draws=300, seed=1) for k in keeps
    )
    assert_allclose(brief.summary()[["mean", "sd"]], whole.summary()[["mean", "sd"]])
    assert_array_equal(none.summary(), whole.summary(effects=False))
    assert_array_equal(none.predict(DATA, effects=False), whole.predict(DATA, effects=False))
    for needs in (none.predict, none.waic, none.group_coefficients):
        with pytest.raises(iidglm.IIDGLMError, match="effects"):
            needs()


def test_an_envelope_keeps_to_its_memory() -> None:
    with pytest.raises(iidglm.TooCostlyError, match="memory"):
        glm("y ~ x + (1 | site)", DATA, "poisson", max_memory=1)


def test_plots_show_the_fits_numbers() -> None:
    fit = glm("y ~ x + (1 | site)", DATA, "poisson", draws=200, seed=1)
    ax, table = (
        iidglm.plot_intervals(fit, ["x", "1|site"]),
        fit.summary().drop(["Intercept", "sd(1|site)"]),
    )
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.index)
    assert_allclose(np.array(ax.collections[0].get_segments())[..., 0], table[["lower", "upper"]])
    x, y = iidglm.plot_predictive(glm("x ~ 1", DATA, draws=200, seed=1)).lines[-1].get_data()
    assert_allclose([x, y], [np.sort(DATA.x), np.arange(1, 73) / 72])
    with pytest.raises(iidglm.InvalidArgumentError, match="a name is 'z'"):
        iidglm.plot_intervals(fit, "z")
