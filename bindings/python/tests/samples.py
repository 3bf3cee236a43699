"""Data and comparisons that the tests share."""

import pickle
from typing import Any

import numpy as np
import pandas as pd
from iidglm import Posterior
from numpy.testing import assert_allclose
from numpy.typing import ArrayLike, NDArray

X = np.column_stack([np.ones(6), [-2, -1, 0, 1, 2, 3]])
COUNTS = np.array([1.0, 0, 2, 4, 7, 12])


def visits() -> pd.DataFrame:
    """Counts at twelve sites, with row labels that are not positions."""
    rng = np.random.default_rng(1)
    site, x, hours = np.arange(72) % 12, rng.normal(size=72), rng.integers(1, 4, 72)
    mean = hours * np.exp(0.5 + 0.4 * x + rng.normal(0, 0.6, 12)[site])
    columns = {
        "y": rng.poisson(mean),
        "x": x,
        "hours": hours,
        "site": [f"s{k:02}" for k in site],
        "kind": np.array(["b", "a", "c"])[np.arange(72) // 24],
    }
    return pd.DataFrame(columns, index=np.arange(100, 172))


def assert_mean(draws: NDArray[np.float64], truth: ArrayLike) -> None:
    """The means of independent draws are within five standard errors of the truth."""
    error = draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - np.asarray(truth)), 5 * error)


def assert_near(fit: Posterior, estimates: Any, errors: Any, names: Any = None) -> None:
    """The posterior is where a classical fit is, and as wide, as it is with many rows."""
    table = fit.summary(effects=False)
    table = table[: len(estimates)] if names is None else table.loc[names]
    assert_allclose((table["mean"].to_numpy() - np.asarray(estimates)) / errors, 0, atol=0.35)
    assert_allclose(table["sd"], errors, rtol=0.15)


def assert_predicts_again(fit: Posterior, data: pd.DataFrame, scale: Any = "response") -> None:
    """Some fitted rows, in another order, give the same as new rows, also after a pickle."""
    rows, again = [len(data) - 1, 3, len(data) // 2], pickle.loads(pickle.dumps(fit))
    expected = fit.predict_draws(scale=scale)[:, rows]
    assert_allclose(again.predict_draws(data.iloc[rows], scale=scale), expected, 1e-9, 1e-9)
    assert repr(again) == repr(fit)
