"""The array interface, against closed forms and quadrature."""

import copy
import ctypes
from typing import Any

import iidglm
import numpy as np
import pandas as pd
import pytest
from iidglm import Envelope, InvalidArgumentError, Model, Sampler, normal_prior, posterior, raw
from numpy.testing import assert_allclose, assert_array_equal
from samples import COUNTS, X, assert_mean
from scipy import stats

PRIOR = normal_prior([0, 0], 4)
MODEL = Model(X, COUNTS, "poisson")


def test_a_gaussian_posterior_matches_its_formula() -> None:
    covariance = np.linalg.inv(X.T @ X + np.eye(2) / 4)
    mean = covariance @ X.T @ COUNTS
    prior = normal_prior([0, 0], [4, 4], dispersion=1)
    fit = posterior(Model(X, COUNTS), prior, draws=40_000, seed=1)
    assert_mean(fit.coefficients, mean)
    assert_allclose(fit.mode, mean)
    assert_allclose(fit.summary()["sd"], np.sqrt(np.diag(covariance)), rtol=0.02)
    evidence = stats.multivariate_normal(cov=4 * X @ X.T + np.eye(6)).logpdf(COUNTS)
    assert fit.log_evidence().estimate == pytest.approx(evidence)
    assert fit.method == "closed_form"

    pointwise = stats.norm.logpdf(COUNTS, fit.coefficients @ X.T)
    assert_allclose(fit.log_likelihood(), pointwise)
    rows = np.log(np.exp(pointwise).mean(axis=0)) - pointwise.var(axis=0, ddof=1)
    assert fit.waic().waic == pytest.approx(-2 * rows.sum())


@pytest.mark.parametrize("family", ["negative_binomial", "gamma"])
def test_a_drawn_dispersion_matches_quadrature(family: str) -> None:
    y, level, root = COUNTS + 1, np.linspace(-3, 7, 600)[:, None], np.linspace(0.1, 3, 1161)
    mean, size = np.exp(level), root**-2
    if family == "gamma":
        logs = sum(stats.gamma.logpdf(each, size, scale=mean / size) for each in y)
    else:
        logs = sum(stats.nbinom.logpmf(each, size, size / (size + mean)) for each in y)
    density = np.exp(logs - root) / (np.exp(-0.1) - np.exp(-3)) * stats.norm.pdf(level, 0, 2)
    density[:, [0, -1]] /= 2
    mass = density.sum()
    prior = normal_prior([0], 4, dispersion=iidglm.exponential_scale(1, bounds=(0.1, 3)))
    fit = posterior(Model(X[:, :1], y, family), prior, draws=20_000, seed=1)
    assert_mean(fit.coefficients[:, 0], (level * density).sum() / mass)
    assert_mean(fit.dispersion, (root**2 * density).sum() / mass)
    estimate, error = fit.log_evidence()
    assert abs(estimate - np.log(mass * (10 / 599) * 0.0025)) < 5 * error + 1e-4


@pytest.mark.parametrize(
    ("family", "link"),
    [
        ("gaussian", "identity"),
        *((name, "log") for name in ("poisson", "quasipoisson", "negative_binomial", "gamma")),
        *(
            (name, k)
            for name in ("binomial", "quasibinomial")
            for k in ("logit", "probit", "cloglog")
        ),
    ],
)
def test_the_default_finds_the_truth_in_each_plain_family(family: str, link: str) -> None:
    assert link in iidglm.families()[family]
    rng = np.random.default_rng(1)
    x = np.column_stack([np.ones(400), rng.normal(size=400)])
    eta = x @ [0.5, 0.3]
    means = {
        "identity": eta,
        "log": np.exp(eta),
        "logit": stats.logistic.cdf(eta),
        "probit": stats.norm.cdf(eta),
        "cloglog": -np.expm1(-np.exp(eta)),
    }
    mean, trials = means[link], None
    if family == "gaussian":
        y = rng.normal(mean)
    elif family == "gamma":
        y = rng.gamma(2, mean / 2)
    elif link == "log":
        y = rng.poisson(mean * (1 if family == "poisson" else rng.gamma(2, 0.5, 400)))
    else:
        y, trials = rng.binomial(10, mean) / 10, np.full(400, 10)
    fit = posterior(Model(x, y, family, link=link, weights=trials), draws=500, seed=1)
    table = fit.summary()
    assert (abs(table["mean"][:2] - [0.5, 0.3]) < 4 * table["sd"][:2]).all()
    assert ("dispersion" in table.index) == (family in ("gaussian", "gamma", "negative_binomial"))
    if family == "quasipoisson":
        assert 1.4 < fit.dispersion[0] < 2.4
        for refused in (fit.waic, fit.log_evidence, fit.log_likelihood):
            with pytest.raises(iidglm.UnsupportedError, match="no likelihood"):
                refused()


def test_every_prior() -> None:
    model = Model(X, COUNTS)
    covariance = np.linalg.inv(X.T @ X + np.eye(2))
    mean = covariance @ X.T @ COUNTS
    fit = posterior(model, iidglm.normal_gamma_prior([0, 0], 1, shape=2, rate=3), seed=1)
    assert_mean(fit.coefficients, mean)
    assert_mean(1 / fit.dispersion, 5 / (3 + COUNTS @ (COUNTS - X @ mean) / 2))

    fit = posterior(model, iidglm.gamma_prior([3, 2], shape=2, rate=3), seed=1)
    assert_mean(1 / fit.dispersion, 5 / (3 + ((COUNTS - X @ [3, 2]) ** 2).sum() / 2))

    prior = iidglm.independent_normal_gamma_prior([0, 0], 9, shape=2, rate=3, bounds=(2, 9))
    with pytest.warns(
        iidglm.PriorWarning, match="dispersion piles up .* (lower bound, 1.41|upper bound, 3);"
    ):
        drawn = posterior(model, prior, draws=100, seed=1).dispersion
    assert len(set(drawn)) == 100 and 2 <= drawn.min() and drawn.max() <= 9

    zellner = iidglm.zellner_prior(model, "normal_gamma", weight=0.2, mean=[0, 0])
    assert_mean(posterior(model, zellner, seed=1).coefficients, 0.8 * np.linalg.pinv(X) @ COUNTS)
    assert len(set(posterior(model, PRIOR, draws=100, seed=1).dispersion)) == 100


def test_the_fit_says_when_the_default_prior_decides() -> None:
    x = np.column_stack([np.ones(20), np.arange(20)])
    with pytest.warns(iidglm.PriorWarning, match="pulls .*x1"):
        fit = posterior(Model(x, x[:, 1] > 9, "binomial"), seed=1)
    assert "pulls" in repr(fit)
    assert posterior(fit.model, normal_prior([0, 0], 1), seed=1).cautions == []


def test_seeds_and_streams() -> None:
    def drawn(**settings: Any) -> Any:
        return Sampler(envelope, **settings).draw(10).coefficients

    envelope = Envelope(MODEL, PRIOR)
    sampler, rng = Sampler(envelope, seed=4), np.random.default_rng(5)
    parts = [sampler.draw(count).coefficients for count in (1, 0, 9)]
    assert_array_equal(np.vstack(parts), drawn(seed=np.int64(4)))
    assert_array_equal(drawn(seed=rng), drawn(seed=np.random.default_rng(5)))
    others = [drawn(seed=4), drawn(seed=4, stream=1), drawn(seed=rng), drawn(seed=rng)]
    assert len({each[0, 0] for each in [*others, drawn(), drawn()]}) == 6


@pytest.mark.parametrize("method", ["grid", "transport", "tall"])
def test_a_method_is_used_by_name(method: str) -> None:
    x = np.column_stack([np.ones(5000), np.random.default_rng(1).normal(size=5000)])
    assert Envelope(Model(x, np.arange(5000) % 3, "poisson"), PRIOR, method=method).method == method


def test_any_array_goes_in_and_is_copied() -> None:
    x, y = np.asfortranarray(X, np.float32), np.repeat(COUNTS, 2)[::2]
    model = Model(x, y, "poisson")
    x[:], y[:] = 0, 0
    assert_array_equal(model.x, X)
    assert_array_equal(Envelope(model, PRIOR).mode, Envelope(MODEL, PRIOR).mode)
    parts = {"weights": np.arange(1, 7), "offset": np.full(6, 0.5)}
    afresh = Model(X, COUNTS[::-1], "poisson", weights=parts["weights"], offset=parts["offset"])
    assert_array_equal(Envelope(model.replace(y=COUNTS[::-1], **parts)).mode, Envelope(afresh).mode)


def test_pandas_objects_in_different_orders_are_refused() -> None:
    x, y = pd.DataFrame(X), pd.Series(COUNTS)
    assert_array_equal(Model(x[::-1], y[::-1]).y, COUNTS[::-1])
    with pytest.raises(iidglm.InvalidDataError, match="index of y is not that of x"):
        Model(x, y[::-1])


def test_prediction() -> None:
    fit = posterior(MODEL, PRIOR, seed=6)
    mean = np.exp(fit.coefficients @ X.T)
    assert_allclose(fit.predict_draws(X, offset=np.full(6, np.log(2))), 2 * mean)
    assert_allclose(fit.predict(level=0.5)["upper"], np.quantile(mean, 0.75, axis=0))
    assert_allclose(fit.predict(scale="link")["mean"], np.log(mean).mean(axis=0))
    simulated = fit.simulate(seed=7)
    assert_mean(simulated - mean, np.zeros(6))
    assert_allclose(fit.predict(scale="observation", seed=7)["sd"], simulated.std(axis=0, ddof=1))
    for ignored in ({"offset": np.ones(6)}, {"weights": np.ones(6)}, {"effects": "g"}):
        with pytest.raises(iidglm.IIDGLMError):
            fit.predict(**ignored)


@pytest.mark.parametrize(
    ("y", "words"),
    [
        (-COUNTS, "y is -1.0 in row 0"),
        ([1, None, 1, 1, 1, 1], "y is NaN in row 1"),
        (np.ma.masked_equal(COUNTS, 2), "y is NaN in row 2"),
        (COUNTS[:5], r"shape \(5,\); it must have shape \(6,\)"),
        (list("123456"), "real numbers"),
        (np.array(list("123456"), object), "real numbers"),
        (COUNTS + 1j, "real numbers"),
    ],
)
def test_bad_data(y: Any, words: str) -> None:
    with pytest.raises(iidglm.InvalidDataError, match=words) as caught:
        Model(X, y, "poisson")
    assert caught.value.status == raw.IIDGLM_ERROR_INVALID_DATA


@pytest.mark.parametrize(
    "settings",
    [
        *({name: -1} for name in ("draws", "seed", "stream", "threads", "device")),
        {"seed": 2**64},
        {"draws": 2.5},
        {"draws": 0},
        {"method": "closed_form"},
        {"progress": "yes"},
    ],
)
def test_bad_settings(settings: dict[str, Any]) -> None:
    with pytest.raises(InvalidArgumentError, match=f"^{next(iter(settings))} is "):
        posterior(MODEL, PRIOR, **settings)


def test_each_cause_has_its_exception() -> None:
    with pytest.raises(InvalidArgumentError, match="'negative_binomial'"):
        Model(X, COUNTS, "cauchy")
    with pytest.raises(iidglm.UnsupportedError, match="logit"):
        Model(X, COUNTS, "poisson", link="logit")
    with pytest.raises(iidglm.InvalidPriorError, match="positive definite"):
        normal_prior([0, 0], [[1, 2], [2, 1]])
    with pytest.raises(iidglm.InvalidPriorError, match="x0"):
        posterior(MODEL, normal_prior([0], 1))
    with pytest.raises(iidglm.TooCostlyError):
        posterior(Model(X, COUNTS > 3, "binomial"), normal_prior([0, 0], 1e4), max_candidates=1)


def test_parts_that_were_set_by_hand_are_measured_before_c_reads_them() -> None:
    with pytest.raises(iidglm.InvalidPriorError, match=r"root has shape \(1, 1\)"):
        posterior(MODEL, iidglm.Prior(np.zeros(2), root=np.ones((1, 1))))
    term, model = iidglm.GroupTerm(COUNTS), copy.copy(MODEL)
    term.values = model.y = np.ones(2)
    with pytest.raises(iidglm.InvalidDataError, match=r"values has shape \(2,\)"):
        Model(X, COUNTS, groups=[term])
    with pytest.raises(iidglm.InvalidDataError, match=r"y has shape \(2,\)"):
        posterior(model)


def test_the_raw_layer_checks_its_pointers() -> None:
    rows = np.zeros(1, np.uintp)
    assert raw.iidglm_model_shape(MODEL.handle, rows, None) == raw.IIDGLM_OK and rows[0] == 6
    for handle, array in ((PRIOR.handle, rows), (MODEL.handle, np.zeros(1, np.int8))):
        with pytest.raises(ctypes.ArgumentError):
            raw.iidglm_model_shape(handle, array, None)
