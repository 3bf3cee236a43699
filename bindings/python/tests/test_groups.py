"""Group terms: their draws against quadrature, their priors, and prediction with them."""

import pickle
from typing import Any

import iidglm
import numpy as np
import pandas as pd
import pytest
from iidglm import GroupTerm, Model, Posterior, fixed_scale, glm, normal_prior
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_mean, visits
from scipy import stats

DATA = visits()
FORMULA = "y ~ x + offset(log(hours)) + (x || site)"


@pytest.fixture(scope="module")
def fit() -> Posterior:
    return glm(FORMULA, DATA, "poisson", draws=2000, seed=1)


def test_eight_schools_match_quadrature() -> None:
    """The coaching experiments of Rubin (1981)."""
    y, se = np.array([28, 8, -3, 7, -1, 1, 18, 12]), np.array([15, 10, 16, 11, 9, 11, 10, 18])
    scales = 0.01 + (np.arange(4000) + 0.5) * 0.01
    covariances = [100 + np.diag(se**2 + scale**2) for scale in scales]
    density = np.array([stats.multivariate_normal(cov=each).pdf(y) for each in covariances])
    density *= stats.halfnorm.pdf(scales, scale=5) / stats.halfnorm.sf(0.01, scale=5) * 0.01
    shares = density / density.sum()
    effects = (shares * scales**2) @ np.array([np.linalg.solve(each, y) for each in covariances])

    data = {"y": y, "se": se, "school": list("ABCDEFGH")}
    scale = iidglm.half_normal_scale(5, bounds=(0.01, 40.01))
    prior = normal_prior([0], 100, dispersion=1, scales=scale)
    mixed = glm("y ~ (1 | school)", data, weights="se**-2", prior=prior, draws=20_000, seed=1)
    assert_mean(mixed.scales[:, 0], shares @ scales)
    assert_mean(mixed.effects["1|school"], effects)

    pooled = glm("y ~ 1", data, weights="se**-2", prior=normal_prior([0], 100, dispersion=1))
    truth = np.log(density.sum()) - stats.multivariate_normal(cov=100 + np.diag(se**2)).logpdf(y)
    factor = iidglm.bayes_factor(mixed, pooled)
    assert abs(factor.log_factor - truth) < 5 * factor.standard_error + 1e-5
    with pytest.raises(iidglm.InvalidDataError, match="same responses"):
        iidglm.bayes_factor(mixed, glm("se ~ 1", data, draws=10, seed=1))


def test_the_summary_has_a_row_for_each_parameter(fit: Posterior) -> None:
    table = fit.summary()
    assert list(table.index[:5]) == ["Intercept", "x", "sd(1|site)", "sd(x|site)", "1|site[s00]"]
    assert len(table) == 4 + 24 and len(fit.summary(effects=False)) == 4
    assert table.loc["x|site[s11]", "mean"] == pytest.approx(fit.effects["x|site"][:, 11].mean())
    assert_allclose(table["mean"][2:4], fit.scales.mean(axis=0))
    assert max(map(len, repr(fit).splitlines())) <= 80


def test_the_array_interface_gives_the_same_draws(fit: Posterior) -> None:
    x, offset = np.column_stack([np.ones(72), DATA.x]), np.log(DATA.hours)
    groups = [GroupTerm(DATA.site), GroupTerm(list(DATA.site), DATA.x)]
    model = Model(x, DATA.y, "poisson", offset=offset, groups=groups)
    same = iidglm.posterior(model, draws=2000, seed=1)
    assert_array_equal(same.to_frame(), fit.to_frame())
    assert_allclose(same.predict_draws(x, offset=offset, groups=groups), fit.predict_draws())
    for given in (None, groups[:1], groups[::-1]):
        with pytest.raises(iidglm.IIDGLMError, match="group"):
            same.predict(x, offset=offset, groups=given)


def test_prediction_with_and_without_effects(fit: Posterior) -> None:
    new = pd.DataFrame({"x": [2.0, -1.0], "hours": 1, "site": ["s07", "s02"]})
    columns = fit.coefficients @ [[1, 1], [2, -1]]
    intercepts, slopes = (
        fit.effects["1|site"][:, [7, 2]],
        fit.effects["x|site"][:, [7, 2]] * [2, -1],
    )

    def link(data: Any, **settings: Any) -> Any:
        return fit.predict_draws(data, scale="link", **settings)

    assert_allclose(link(new), columns + intercepts + slopes)
    assert_allclose(link(new, effects="x | site"), columns + slopes)
    assert_allclose(link(new.drop(columns="site"), effects=False), columns)
    assert_allclose(link(None, effects=["1|site"]), link(DATA, effects=["1|site"]))
    assert_allclose(link(new.assign(site="far"), unseen="zero"), columns)
    with pytest.raises(iidglm.InvalidDataError, match=r"far. of 1\|site, in row 1, is not in"):
        link(new.assign(site=["s01", "far"]))
    pointwise = stats.poisson.logpmf(DATA.y, fit.predict_draws())
    assert_allclose(fit.log_likelihood(), pointwise)


def test_unseen_groups_are_drawn_from_the_population(fit: Posterior) -> None:
    new = {"x": [0.0] * 4, "hours": [1] * 4, "site": ["far", "near", "far", "s03"]}
    effects = fit.predict_draws(new, scale="link", unseen="draw", seed=2) - fit.coefficients[:, :1]
    assert_array_equal(effects[:, 0], effects[:, 2])
    assert_allclose(effects[:, 3], fit.effects["1|site"][:, 3], atol=1e-12)
    first, second = (effects[:, :2] / fit.scales[:, :1]).T
    assert_mean(np.column_stack([first, first**2, second**2, first * second]), [0, 1, 1, 0])


def test_scale_priors_go_to_their_terms() -> None:
    def scales(given: Any) -> Any:
        return glm(FORMULA, DATA, "poisson", scales=given, draws=5, seed=1).scales

    assert_allclose(scales(fixed_scale(0.3)), np.full((5, 2), 0.3))
    assert_allclose(scales([fixed_scale(0.3), fixed_scale(0.1)]), [[0.3, 0.1]] * 5)
    assert [len(set(each)) for each in scales({"x | site": fixed_scale(0.1)}).T] == [5, 1]
    for law in (iidglm.half_t_scale(3, 1), iidglm.gamma_precision_scale(2, 1)):
        assert len(set(scales([law, fixed_scale(0.1)])[:, 0])) == 5
    for wrong in ([fixed_scale(1)], {"1|town": fixed_scale(1)}):
        with pytest.raises(iidglm.InvalidPriorError, match=r"terms are: '1\|site', 'x\|site'"):
            scales(wrong)
    with pytest.raises(iidglm.InvalidPriorError, match="terms are: none"):
        glm("y ~ x", DATA, scales=fixed_scale(1))
    with pytest.raises(iidglm.InvalidPriorError, match="bounds"):
        iidglm.exponential_scale(1, bounds=(2, 1))
    with pytest.raises(iidglm.InvalidArgumentError, match="give them to prior"):
        glm("y ~ 1", DATA, prior=normal_prior([0], 1), dispersion=2)


def test_prior_draws_follow_the_prior() -> None:
    root, scale = (iidglm.exponential_scale(k, bounds=(1e-6, 50)) for k in (1, 2))
    prior = normal_prior([3, -1], [4, 1], dispersion=root, scales=scale)
    model = Model.from_formula("y ~ x + (1 | site)", DATA)
    drawn = iidglm.prior_draws(model, prior, draws=20_000, seed=1)
    assert_mean(drawn.to_frame(effects=False).to_numpy(), [3, -1, 2, 0.5])
    assert_mean((drawn.effects["1|site"] / drawn.scales) ** 2, 1)
    # The variances of the coefficients, the effect and the noise add up.
    response = drawn.simulate({"x": [2], "site": ["s01"]}, seed=2)
    assert_mean(np.column_stack([response, (response - 1) ** 2]), [1, 4 + 4 + 0.5 + 2])
    assert "prior draws" in repr(drawn)
    assert_array_equal(pickle.loads(pickle.dumps(drawn)).predict(), drawn.predict())


def test_a_posterior_against_a_bound_says_so() -> None:
    narrow = iidglm.default_scale(bounds=(0, 0.1))
    with pytest.warns(iidglm.PriorWarning, match=r"sd\(1\|site\) piles up .* upper bound, 0.1"):
        glm("y ~ x + (1 | site)", DATA, "poisson", scales=narrow, seed=1)


def test_the_two_kinds_of_knot_agree() -> None:
    joint, marginal = (
        glm("y ~ x + (1 | site)", DATA, "poisson", method=method, seed=seed).to_frame()
        for seed, method in enumerate(["transport", "marginal"])
    )
    assert_mean((joint - marginal).to_numpy(), 0)
