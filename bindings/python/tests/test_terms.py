"""Correlated terms, smooths, known covariances and dispersions by level, against other truths."""

import iidglm
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from iidglm import Model, Posterior, Smooth, fixed_scale, glm, normal_prior
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_mean, assert_near, assert_predicts_again
from scipy import interpolate, special, stats


def growth(groups: int) -> pd.DataFrame:
    rng, child, age = np.random.default_rng(1), np.repeat(np.arange(groups), 6), np.arange(6.0)
    effects = rng.multivariate_normal([0, 0], [[9, 1.8], [1.8, 1]], groups)[child]
    data = pd.DataFrame({"child": child + 100, "age": np.tile(age, groups)})
    noise = rng.normal(size=len(data))
    return data.assign(y=80 + effects[:, 0] + (5 + effects[:, 1]) * data.age + noise)


GROWTH = growth(80)


@pytest.fixture(scope="module")
def fit() -> Posterior:
    return glm("y ~ age + (age | child)", GROWTH, draws=1000, seed=1)


def test_a_correlated_slope_agrees_with_statsmodels(fit: Posterior) -> None:
    other = smf.mixedlm("y ~ age", GROWTH, groups="child", re_formula="~age").fit()
    assert_near(fit, other.fe_params, other.bse_fe)
    covariance = fit.covariances()["1+age|child"]
    assert (abs(covariance.mean(axis=0) - other.cov_re) < 0.5 * covariance.std(axis=0)).all(
        axis=None
    )
    own = fit.group_coefficients()["child"]
    assert list(own.columns) == ["Intercept", "age"] and own.index[0] == 100
    assert_allclose(
        own, np.array(list(other.random_effects.values())) + other.fe_params.to_numpy(), atol=0.15
    )
    assert_allclose(fit.group_coefficients(draws=True)["child"][101].mean(), own.loc[101])
    assert_predicts_again(fit, GROWTH)
    assert all(name in repr(fit) for name in ("cor(1,age|child)", "sd(age|child)", "sd(residual)"))
    assert_array_equal(fit.to_frame()["age|child[102]"], fit.effects["1+age|child"][:, 2, 1])
    exported = fit.to_arviz(log_likelihood=False, predictive=False).posterior
    assert_array_equal(exported["age|child"][0], fit.effects["1+age|child"][..., 1])


def test_an_unseen_group_has_the_covariance(fit: Posterior) -> None:
    new = {"age": [0, 4], "child": [1, 1]}
    effects = fit.predict_draws(new, unseen="draw", seed=2) - fit.predict_draws(new, effects=False)
    z = np.array([[1, 0], [1, 4]])
    expected = z @ fit.covariances()["1+age|child"] @ z.T
    assert_mean((effects[:, :, None] * effects[:, None, :] / expected).reshape(-1, 4), 1)


def test_the_variances_and_r_squared(fit: Posterior) -> None:
    z, parts = fit.model.x, fit.variances()
    assert list(parts.columns) == ["fixed", "1+age|child", "residual"]
    assert_allclose(parts["fixed"], (fit.coefficients @ z.T).var(axis=1, ddof=1), rtol=0.003)
    assert_allclose(
        parts["1+age|child"],
        np.einsum("ni,dij,nj->d", z, fit.covariances()["1+age|child"], z) / len(z),
    )
    assert_allclose(parts["residual"], fit.dispersion)
    explained = fit.predict_draws().var(axis=1, ddof=1)
    assert_allclose(fit.r_squared(), explained / (explained + fit.dispersion), rtol=1e-3)
    assert_allclose(fit.residuals(), GROWTH.y.to_numpy() - fit.predict_draws(), atol=1e-10)


def test_a_correlation_matches_quadrature() -> None:
    data, rho = growth(8), np.linspace(-0.99, 0.99, 397)
    x, same = np.column_stack([np.ones(48), data.age]), np.kron(np.eye(8), np.ones((6, 6)))
    logs = [
        stats.multivariate_normal(
            x @ [80, 5], same * (x @ [[9, 3 * r], [3 * r, 1]] @ x.T) + 4 * x @ x.T + np.eye(48)
        ).logpdf(data.y)
        for r in rho
    ]
    law = (1 - rho**2) / (1 - rho**2).sum()
    scales = {"1 + age | child": [fixed_scale(3), fixed_scale(1)]}
    prior = normal_prior([80, 5], 4, dispersion=1, scales=scales, correlations=iidglm.lkj(2))
    found = glm("y ~ age + (age | child)", data, prior=prior, seed=1)
    assert_mean(
        found.to_frame()["cor(1,age|child)"].to_numpy(), special.softmax(logs + np.log(law)) @ rho
    )
    estimate, error = found.log_evidence()
    assert abs(estimate - special.logsumexp(logs, b=law)) < 5 * error + 1e-3
    drawn = iidglm.prior_draws(found.model, found.prior, seed=1).to_frame()["cor(1,age|child)"]
    assert_mean(drawn.to_numpy() ** 2, law @ rho**2)


def test_a_known_covariance_matches_its_formula() -> None:
    rng, kin = np.random.default_rng(1), 0.6 ** abs(np.subtract.outer(range(6), range(6)))
    level = np.resize([3, 0, 1, 5, 4], 20)
    names = np.array(list("fbdace"))
    data = pd.DataFrame({"id": names[level], "y": rng.normal(size=20) + level})
    context = {"A": pd.DataFrame(kin, names, names).sort_index(axis=1)}
    prior = normal_prior([0], 9, dispersion=1, scales=fixed_scale(2))
    found = glm("y ~ (1 | gr(id, cov=A))", data, context=context, prior=prior, seed=1)
    variance = 9 + 4 * kin[level][:, level] + np.eye(20)
    assert_mean(found.effects["1|id"], 4 * kin[:, level] @ np.linalg.solve(variance, data.y))
    estimate, error = found.log_evidence()
    assert abs(estimate - stats.multivariate_normal(cov=variance).logpdf(data.y)) < 5 * error + 1e-6
    assert_predicts_again(found, data)
    assert_allclose(
        found.predict_draws({"id": "d"})[:, 0],
        found.coefficients[:, 0] + found.effects["1|id"][:, 2],
    )
    with pytest.raises(iidglm.InvalidDataError, match="which level each row is"):
        glm("y ~ (1 | gr(id, cov=A))", data, context={"A": kin})


def test_a_dispersion_for_each_level_matches_quadrature() -> None:
    rng, lab = np.random.default_rng(1), np.repeat(["b", "a"], 12)
    data = pd.DataFrame({"lab": lab, "y": rng.normal(0, np.where(lab == "a", 3, 0.5))})
    prior = normal_prior([0, 0], 4, dispersion=iidglm.exponential_scale(1, bounds=(0.01, 20)))
    found = glm("y ~ 0 + lab", data, dispformula="~ lab", prior=prior, seed=1)
    sds = np.linspace(0.1, 20, 1500)
    for name, y in data.groupby("lab").y:
        logs = [stats.multivariate_normal(cov=4 + k**2 * np.eye(12)).logpdf(y) - k for k in sds]
        assert_mean(
            found.to_frame()[f"dispersion({name})"].to_numpy(), special.softmax(logs) @ sds**2
        )
    new = {"lab": ["b", "a"]}
    assert_mean(
        (found.simulate(new, seed=2) - found.predict_draws(new)) ** 2 / found.dispersion[:, ::-1], 1
    )
    assert_predicts_again(found, data)
    assert "sd(residual, a)" in repr(found)
    data = data.assign(n=range(24))
    same = glm("y ~ 0 + lab", data, dispformula="~ I(n < 12)", prior=prior, seed=1)
    assert_array_equal(same.simulate(new | {"n": [0, 99]}, seed=2), found.simulate(new, seed=2))
    for number in ("~ n", "~ sqrt(n)"):
        with pytest.raises(iidglm.UnsupportedError, match="follows the number"):
            glm("y ~ 1", data, dispformula=number)


def curves() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.uniform(2000, 2006, 300), "f": np.resize(["u", "v"], 300)})
    truth = np.where(data.f == "u", np.sin(data.x), 2 + (data.x - 2003) ** 2 / 5)
    return data.assign(truth=truth, y=rng.normal(truth, 0.2))


def test_smooths_find_their_curves() -> None:
    data = curves()
    found = glm("y ~ f + s(x, k=8, by=f)", data, draws=500, seed=1)
    table = found.predict()
    assert (abs(table["mean"] - data.truth) < 4 * table["sd"]).all() and table["sd"].mean() < 0.06
    assert_predicts_again(found, data)
    assert_array_equal(found.predict(effects=False), table)
    at = np.array([1999, 2001.5, 2004])
    whole = found.predict({"x": at, "f": ["u"] * 3})["mean"] - found.coefficients[:, 0].mean()
    assert_allclose(found.smooth("s(x):f[u]", at)["mean"], whole, atol=1e-8)
    axes = iidglm.plot_smooths(found)
    assert_allclose(axes[1].lines[0].get_ydata(), found.smooth("s(x):f[v]")["median"])


def test_a_spline_is_the_natural_cubic_one_with_its_penalty() -> None:
    data = curves()
    model = Model.from_formula("y ~ s(x, k=6)", data)
    smooth, knots = model.smooths["s(x)"], np.quantile(data.x, np.linspace(0, 1, 6))
    assert_allclose(np.asarray(smooth.knots), knots)
    values = np.asarray(smooth.along(knots)[0].values)
    spline = interpolate.CubicSpline(knots, values, bc_type="natural")
    assert_allclose(spline(data.x), np.asarray(smooth.values), atol=1e-8)
    # Independent effects of one variance are a penalty on the squared second derivative.
    bends = spline(np.linspace(knots[0], knots[-1], 20_001), 2)
    penalty = bends.T @ bends
    assert_allclose(penalty / penalty[0, 0], np.eye(4), atol=1e-5)


def test_a_basis_of_ones_own_through_arrays() -> None:
    data = curves().query("f == 'u'")
    basis = np.eye(12)[((data.x - 2000) * 2).astype(int)]
    steps = np.diff(np.eye(12), axis=0)
    smooth = Smooth(basis, steps.T @ steps, name="walk")
    found = iidglm.posterior(Model(np.ones((150, 1)), data.y, groups=[smooth]), draws=500, seed=1)
    means = found.predict(np.ones((12, 1)), groups=[smooth.at(np.eye(12))])
    assert (abs(means["mean"] - np.linalg.pinv(basis) @ data.y) < means["sd"]).all()
