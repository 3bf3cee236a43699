"""A caller's own likelihood."""

import gc
import pickle
import threading
from typing import Any

import iidglm
import numpy as np
import pytest
from iidglm import glm, normal_prior, posterior_from_likelihood
from numpy.testing import assert_allclose
from samples import assert_mean, visits
from scipy import special, stats

DATA = visits().assign(busy=lambda data: data.y > 3)
PRIOR, X = normal_prior([0, 0], 4), np.column_stack([np.ones(72), DATA.x])


def logit(eta: Any, y: Any) -> Any:
    chance = special.expit(eta)
    return np.logaddexp(0, eta) - y * eta, chance - y, chance * (1 - chance)


def whole_logit(coefficients: Any) -> Any:
    loss, slope, _ = logit(X @ coefficients, DATA.busy.to_numpy())
    return loss.sum(), slope @ X


def assert_same(first: Any, second: Any) -> None:
    one, other = (each.to_frame().to_numpy() for each in (first, second))
    assert_mean(np.hstack([one - other, one**2 - other**2]), 0)
    factor = iidglm.bayes_factor(first, second)
    assert abs(factor.log_factor) < 5 * factor.standard_error < 0.2


@pytest.mark.parametrize("formula", ["busy ~ x", "busy ~ x + offset(log(hours)) + (1 | site)"])
def test_a_rows_logit_agrees_with_the_built_in_one(formula: str) -> None:
    prior = normal_prior([0, 0], 4, scales=iidglm.half_normal_scale(1) if "|" in formula else None)
    own = glm(formula, DATA, logit, prior=prior, draws=2000, seed=1)
    assert_same(own, glm(formula, DATA, "binomial", prior=prior, draws=2000, seed=2))
    own = pickle.loads(pickle.dumps(own))
    eta = own.predict_draws(DATA, scale="link")
    gc.collect()
    assert_allclose(own.log_likelihood(), -logit(eta, DATA.busy.to_numpy())[0])


def test_a_whole_logit_agrees_with_the_built_in_one() -> None:
    own = posterior_from_likelihood(whole_logit, PRIOR, names=["a", "b"], draws=2000, seed=1)
    assert_same(own, glm("busy ~ x", DATA, "binomial", prior=PRIOR, draws=2000, seed=2))
    assert list(pickle.loads(pickle.dumps(own)).summary().index) == ["a", "b"]


def test_infinity_is_a_wall() -> None:
    def loss(at: Any) -> Any:
        return at[0] if at[0] > 0 else np.inf, [1.0]

    fit = posterior_from_likelihood(loss, normal_prior([0], 1), start=[1], seed=1)
    assert (
        stats.kstest(fit.coefficients[:, 0], stats.truncnorm(1, np.inf, loc=-1).cdf).pvalue > 1e-4
    )


def draw(kind: str, change: Any) -> Any:
    """A logit whose function's answers pass through `change`."""
    if kind == "rows":
        return glm("busy ~ x", DATA, lambda *at: change(logit(*at)), prior=PRIOR, draws=200, seed=1)
    return posterior_from_likelihood(lambda at: change(whole_logit(at)), PRIOR, draws=200, seed=1)


@pytest.mark.parametrize("kind", ["rows", "whole"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda parts: [-each for each in parts], "convex"),
        (lambda parts: [np.nan * each for each in parts], "NaN"),
        (lambda parts: parts[0], "must return the tuple"),
        (lambda parts: [np.ones((3, 3)) for _ in parts], "returned loss has shape"),
    ],
)
def test_a_bad_function_is_refused(kind: str, change: Any, words: str) -> None:
    with pytest.raises(iidglm.IIDGLMError, match=words):
        draw(kind, change)


@pytest.mark.parametrize("kind", ["rows", "whole"])
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_it_runs_on_the_calling_thread_and_raises_its_own(kind: str, error: Any) -> None:
    threads: list[int] = []
    last = None

    def counted(parts: Any) -> Any:
        threads.append(threading.get_ident())
        if len(threads) == last:
            raise error
        return parts

    draw(kind, counted)
    assert set(threads) == {threading.get_ident()}
    for last in (1, len(threads) // 2, len(threads)):
        threads.clear()
        with pytest.raises(error):
            draw(kind, counted)
        assert len(threads) == last
