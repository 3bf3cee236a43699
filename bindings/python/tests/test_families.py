"""Ordinal, survival, categorical and hurdle models, and the links, beside statsmodels and SciPy."""

from typing import Any

import iidglm
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from iidglm import InvalidDataError, Model, UnsupportedError, glm
from numpy.testing import assert_allclose, assert_array_equal
from samples import assert_mean, assert_near, assert_predicts_again
from scipy import optimize, special, stats
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.discrete.truncated_model import TruncatedLFPoisson
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.numdiff import approx_hess

ROWS, RNG = 600, np.random.default_rng(1)
DATA = pd.DataFrame({"age": RNG.normal(50, 10, ROWS), "arm": RNG.choice(["a", "b"], ROWS)})
DATA = DATA.assign(site=np.arange(ROWS) % 6).set_axis(np.arange(ROWS) + 1000)
X = np.column_stack([np.ones(ROWS), DATA.age, DATA.arm == "b"])
ETA = X @ [-2.5, 0.05, -0.6]
GRADE = np.digitize(ETA + RNG.logistic(size=ROWS), [-1, 0, 1.5])
LABELS = ["none", "mild", "bad", "worst"]
DATA["grade"] = pd.Categorical.from_codes(GRADE, pd.Index(LABELS), ordered=True)
LIFE, END = np.exp(4 + ETA / 2) * RNG.weibull(1.5, ROWS), RNG.uniform(20, 200, ROWS)
DATA["time"], DATA["event"] = np.ceil(np.minimum(LIFE, END)), LIFE < END
DATA["count"] = RNG.poisson(np.exp(1 + ETA / 2)) * (RNG.random(ROWS) < 0.5 + 0.2 * X[:, 2])


def fit(formula: str, family: str, data: Any = DATA, **more: Any) -> iidglm.Posterior:
    return glm(formula, data, family, draws=1000, seed=1, **more)


def test_cumulative() -> None:
    found, model = (
        fit("grade ~ age + arm", "cumulative"),
        OrderedModel(GRADE, X[:, 1:], distr="logit"),
    )
    other = model.fit(method="newton", disp=False)
    assert_near(found, other.params[:3], other.bse[:3])
    draws = found.to_frame()
    assert list(draws.columns) == ["age", "arm[T.b]", "none|mild", "mild|bad", "bad|worst"]
    first = draws.iloc[0].to_numpy()
    theirs = np.r_[first[:3], np.log(np.diff(first[2:]))]
    assert_allclose(found.log_likelihood()[0], model.loglikeobs(theirs))
    chances = found.predict_draws()
    assert_allclose(chances[0], model.predict(theirs))
    assert found.predict().loc[(1003, "bad"), "mean"] == pytest.approx(chances[:, 3, 2].mean())
    assert_predicts_again(found, DATA)
    simulated = found.simulate(seed=2)
    assert_mean((simulated == "mild").mean(axis=1) - chances[..., 1].mean(axis=1), 0)
    assert_array_equal(
        np.array(LABELS)[found.model.replace(y=simulated[0]).y.astype(int)], simulated[0]
    )
    assert (
        found.predict({"age": [None, 50], "arm": "a"})["mean"].isna().tolist()
        == [True] * 4 + [False] * 4
    )
    assert [bar.get_height() for bar in iidglm.plot_predictive(found).patches] == list(
        np.bincount(GRADE)
    )
    assert found.to_arviz().observed_data["grade"].dtype.kind == "i"


def test_stopping_ratio() -> None:
    found = fit("grade ~ age + arm", "stopping_ratio", link="cloglog")
    row, step = np.nonzero(GRADE[:, None] >= np.arange(3))
    x = np.column_stack([-X[row, 1:], np.eye(3)[step]])
    other = sm.GLM(GRADE[row] == step, x, sm.families.Binomial(sm.families.links.CLogLog())).fit()
    assert_near(found, other.params, other.bse)
    assert_predicts_again(found, DATA)


def test_categories_as_people_have_them() -> None:
    with pytest.raises(InvalidDataError, match="no order but the alphabet's"):
        fit("grade ~ age", "cumulative", DATA.astype({"grade": str}))
    rated = fit("rating ~ 1 + (1 | site)", "cumulative", DATA.assign(rating=2 * GRADE + 1)[:120])
    assert set(rated.simulate(seed=1).ravel()) == {1, 3, 5, 7} and "3|5" in rated.to_frame()
    with pytest.warns(iidglm.DataWarning, match="each of the 30 values of age"):
        Model.from_formula("age ~ arm", DATA[:30], "multinomial")
    with pytest.warns(iidglm.IIDGLMWarning, match="bad"):
        fit("grade ~ age", "cumulative", DATA[DATA.grade != "bad"])


def test_multinomial() -> None:
    found, model = fit("grade ~ age + arm", "multinomial"), sm.MNLogit(GRADE, X)
    other = model.fit(disp=False)
    assert_near(found, other.params.T.ravel(), other.bse.T.ravel())
    theirs = found.coefficients[0].reshape(3, 3).T
    assert_allclose(found.predict_draws()[0], model.predict(theirs))
    assert found.log_likelihood()[0].sum() == pytest.approx(model.loglike(theirs))
    assert found.to_frame().columns.is_unique and "reference category is 'none'" in repr(found)
    assert_predicts_again(found, DATA)


LAWS = {
    "weibull": lambda eta, scale: stats.weibull_min(1 / scale, scale=np.exp(eta)),
    "exponential": lambda eta: stats.expon(scale=np.exp(eta)),
    "lognormal": lambda eta, scale: stats.lognorm(scale, scale=np.exp(eta)),
    "loglogistic": lambda eta, scale: stats.fisk(1 / scale, scale=np.exp(eta)),
    "gaussian": stats.norm,
}


@pytest.mark.parametrize(
    ("family", "side"), [*((name, "right") for name in LAWS), ("weibull", "left")]
)
def test_survival_times(family: str, side: str) -> None:
    def law(point: Any) -> Any:
        return LAWS[family](X @ point[:3], *point[3:])

    def logs(point: Any) -> Any:
        tail = law(point).logsf if side == "right" else law(point).logcdf
        return np.where(DATA.event, law(point).logpdf(DATA.time), tail(DATA.time))

    found = fit(f"Surv(time, event, type='{side}') ~ age + arm", family)
    draws = found.to_frame().to_numpy()
    assert_allclose(found.log_likelihood()[0], logs(draws[0]))
    best = optimize.minimize(lambda at: -logs(at).sum(), draws.mean(axis=0), method="Nelder-Mead").x
    assert_near(
        found, best, np.sqrt(np.diag(np.linalg.inv(-approx_hess(best, lambda at: logs(at).sum()))))
    )
    assert_allclose(found.survival_draws([30, 90], DATA)[0].T, law(draws[0]).sf([[30], [90]]))
    assert_predicts_again(found, DATA)


def test_cox() -> None:
    found = fit("Surv(time, event) ~ age + arm + strata(site)", "cox")
    other = sm.PHReg(
        DATA.time.to_numpy(),
        X[:, 1:],
        DATA.event.to_numpy(),
        strata=DATA.site.to_numpy(),
        ties="efron",
    ).fit()
    assert_near(found, other.params, other.bse)
    assert_predicts_again(found, DATA, "link")
    new = DATA.iloc[[4, 1]]
    assert_allclose(
        found.survival_draws([40], new, seed=2), found.survival_draws([40], seed=2)[:, [4, 1]]
    )
    hazard = other.baseline_cumulative_hazard_function[4](40.5) * np.exp(X[4, 1:] @ other.params)
    curve = found.survival([40.5], new, seed=2).iloc[0]
    assert abs(curve["mean"] - np.exp(-hazard)) < 0.5 * curve["sd"]
    assert len(iidglm.plot_survival(found, new).lines) == 2
    with pytest.raises(InvalidDataError, match="site"):
        found.survival([40], new.assign(site=9))
    with pytest.raises(UnsupportedError, match="(?i)cox"):
        found.log_likelihood()
    assert list(found.to_arviz().posterior) == ["age", "arm[T.b]"]


def test_the_predictive_check_of_censored_times_is_kaplan_and_meiers() -> None:
    x, y = iidglm.plot_predictive(fit("Surv(time, event) ~ age", "weibull")).lines[-1].get_data()
    other = sm.SurvfuncRight(DATA.time, DATA.event)
    assert_allclose(1 - y[np.isin(x, other.surv_times)], other.surv_prob, atol=1e-12)


def test_conditional_logit() -> None:
    sets, utility = (
        np.arange(ROWS) // 3,
        (ETA + np.random.default_rng(2).gumbel(size=ROWS)).reshape(-1, 3),
    )
    data = DATA.assign(set=sets, case=(utility == utility.max(axis=1, keepdims=True)).ravel())
    found = fit("case ~ age + arm + strata(set)", "conditional_logit", data)
    model = ConditionalLogit(1 * data.case.to_numpy(), X[:, 1:], groups=sets)
    other = model.fit(disp=False)
    assert_near(found, other.params, other.bse)
    assert found.log_likelihood()[0].sum() == pytest.approx(model.loglike(found.coefficients[0]))
    assert not np.ptp(found.kfold(2, draws=50).fold.reshape(-1, 3), axis=1).any()
    assert_allclose(found.predict_draws(data[3:6].assign(set=999)), found.predict_draws()[:, 3:6])


def test_hurdle_and_truncated_counts() -> None:
    y, some = DATA["count"].to_numpy(), DATA["count"] > 0
    counts = TruncatedLFPoisson(y[some], X[some]).fit(method="newton", disp=False)
    zeros = sm.Logit(y == 0, X[:, [0, 2]]).fit(disp=False)
    assert_near(
        fit("count ~ age + arm", "truncated_poisson", DATA[some]), counts.params, counts.bse
    )
    found = fit("count ~ age + arm", "hurdle_poisson", ziformula="~ arm")
    assert found.model.columns[3:] == ["zi_Intercept", "zi_arm[T.b]"]
    assert_near(found, np.r_[counts.params, zeros.params], np.r_[counts.bse, zeros.bse])
    rate, zero = np.exp(X @ found.coefficients[0, :3]), X[:, [0, 2]] @ found.coefficients[0, 3:]
    assert_allclose(found.predict_draws()[0], special.expit(-zero) * rate / -np.expm1(-rate))
    assert_predicts_again(found, DATA)
    mixed = fit("count ~ s(age, k=4)", "hurdle_poisson", DATA[:150], ziformula="~ arm + (1 | site)")
    assert list(mixed.effects) == ["s(age)", "zi_1|site"]
    assert_predicts_again(mixed, DATA[:150])


@pytest.mark.filterwarnings("ignore:The .* link function does not respect")
@pytest.mark.parametrize(
    ("family", "link", "theirs"),
    [
        ("gamma", "inverse", sm.families.links.InversePower()),
        ("poisson", "identity", sm.families.links.Identity()),
        ("poisson", "sqrt", sm.families.links.Sqrt()),
        ("binomial", "log", sm.families.links.Log()),
    ],
)
def test_links_with_a_wall(family: str, link: str, theirs: Any) -> None:
    rng, mean = np.random.default_rng(2), theirs.inverse(ETA / 3 + (-1.2 if link == "log" else 2))
    draws = {
        "gamma": rng.gamma(4, mean / 4),
        "poisson": rng.poisson(mean),
        "binomial": rng.random(ROWS) < mean,
    }
    data = DATA.assign(y=1.0 * np.asarray(draws[family]))
    other = smf.glm(
        "y ~ arm + age", data, family=getattr(sm.families, family.title())(theirs)
    ).fit()
    found = fit("y ~ arm + age", family, data, link=link)
    assert_near(found, other.params, other.bse)
    assert_predicts_again(found, data)


@pytest.mark.parametrize(
    ("formula", "family", "more", "words"),
    [
        ("Surv(age, time, event) ~ arm", "weibull", {}, "late entry"),
        ("Surv(time, event, type='interval') ~ arm", "weibull", {}, "interval censoring"),
        ("Surv(time, event) ~ arm", "poisson", {}, "censor"),
        ("Surv(time, site) ~ arm", "weibull", {}, "site must be true for an event"),
        ("Surv(time - 1, event) ~ arm", "weibull", {}, r"time - 1 is 0"),
        ("Surv(time, event & False) ~ arm", "cox", {}, "event"),
        ("Surv(time, event) ~ strata(arm)", "weibull", {}, "strata.* is for cox"),
        ("Surv(time, event) ~ age", "weibull", {"priors": {"age": iidglm.normal(0, 1)}}, "scale"),
        ("count ~ age", "poisson", {"ziformula": "~ 1"}, "zero inflation"),
        ("count ~ age", "poisson", {"dispformula": "~ arm"}, "dispformula is for"),
        ("grade ~ (1 | site)", "multinomial", {}, "group term"),
        ("Surv(time, event) ~ (1 | site)", "cox", {}, "add a predictor"),
        ("event ~ age", "conditional_logit", {}, "strat"),
    ],
)
def test_what_is_not_covered_is_refused(formula: str, family: str, more: Any, words: str) -> None:
    with pytest.raises(iidglm.IIDGLMError, match=words):
        fit(formula, family, **more)


def test_arrays_give_the_formulas_draws() -> None:
    model = Model(X[:, 1:], DATA.time, "cox", censored=~DATA.event, strata=DATA.site)
    same = iidglm.posterior(model, draws=1000, seed=1)
    found = fit("Surv(time, event) ~ age + arm + strata(site)", "cox")
    assert_array_equal(
        same.survival_draws([40], X[:2, 1:], strata=[0, 1], seed=1),
        found.survival_draws([40], DATA[:2], seed=1),
    )
