"""ArviZ reads a fit rightly."""

import importlib
from pathlib import Path

import iidglm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import COUNTS, X, assert_mean, visits
from scipy import stats

arviz = importlib.import_module("arviz")


def test_summaries_and_plots(tmp_path: Path) -> None:
    fit = iidglm.glm("y ~ I(x / 2) + (1 | site)", visits(), "poisson", draws=200, seed=1)
    exported = fit.to_arviz()
    table = arviz.summary(exported, kind="stats", round_to="none")
    assert list(table.index[2:]) == list(fit.summary().index[2:])
    assert_allclose(table["mean"], fit.summary()["mean"])
    assert_array_equal(
        exported.log_likelihood["y"].sel(observation=103)[0], fit.log_likelihood()[:, 3]
    )
    assert len(arviz.plot_forest(exported)[0].get_yticklabels()) == len(table)
    assert arviz.plot_ppc(exported, num_pp_samples=5).get_lines()
    exported.to_netcdf(tmp_path / "fit.nc")


def test_chains_counts_and_awkward_names() -> None:
    data = visits().rename(columns={"x": "draw"})
    fit = iidglm.glm("y ~ draw + (1 | site)", data, "poisson", draws=400, seed=1)
    exported = fit.to_arviz(chains=4)
    assert_array_equal(exported.posterior["draw_"], fit.coefficients[:, 1].reshape(4, 100))
    assert not arviz.summary(exported).isna().any(axis=None)
    assert (
        exported.observed_data["y"].dtype.kind
        == exported.posterior_predictive["y"].dtype.kind
        == "i"
    )
    with pytest.raises(iidglm.InvalidArgumentError, match="divide"):
        fit.to_arviz(chains=3)


def test_the_prior_goes_along_when_asked() -> None:
    prior = iidglm.normal_prior([5, 0], 1, dispersion=4)
    exported = iidglm.glm("y ~ x", visits(), prior=prior, seed=1).to_arviz(prior=True)
    assert_mean(exported.prior["Intercept"].to_numpy()[0], 5)
    assert_mean(exported.prior_predictive["y"].to_numpy()[0], 5)


def test_loo_matches_leaving_each_row_out() -> None:
    data = visits()
    prior = iidglm.normal_prior([0, 0], 100, dispersion=25)
    fit = iidglm.glm("y ~ x", data, prior=prior, seed=1)
    precision = np.linalg.inv(100 * fit.model.x @ fit.model.x.T + 25 * np.eye(72))
    errors, variances = precision @ data.y / np.diag(precision), 1 / np.diag(precision)
    truth = stats.norm.logpdf(errors, scale=np.sqrt(variances)).sum()
    assert arviz.loo(fit.to_arviz()).elpd_loo == pytest.approx(truth, abs=0.2)


def test_a_frequency_weight_is_that_many_observations() -> None:
    counts = np.array([2, 0, 1, 3, 1, 1])
    fit = iidglm.posterior(iidglm.Model(X, COUNTS, weights=counts, weighting="frequency"), seed=1)
    x, y = np.repeat(X, counts, axis=0), np.repeat(COUNTS, counts)
    truth = stats.norm.logpdf(y, fit.coefficients @ x.T, np.sqrt(fit.dispersion)[:, None])
    assert_allclose(fit.to_arviz().log_likelihood["y"][0], truth)
