"""A fitted row that is given again predicts the same, or is refused by name.

The formulas and the types of the columns are generated from a seed.
"""

import pickle
import warnings
from collections.abc import Callable
from typing import Any

import iidglm
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

ROWS = 48
NUMBERS = ["a", "b", "`c ($)`", "`c (%)`", "n"]
LABELS = ["s", "t", "n", "flag", "day"]

# Each keeps what it learnt from the fitted rows, so a refusal of it is a failure.
OF_NUMBERS = [
    *(
        "{0}",
        "log({0})",
        "sqrt({0})",
        "center({0})",
        "scale({0})",
        "I({0} ** 2)",
        "exp10({0} / 99)",
    ),
    *("poly({0}, 2)", "bs({0}, df=4)", "cr({0}, df=3)", "I({0} > 2)", "{0}:{1}", "C({0} > 2)"),
    *("I(center({0}) * (center({0}) > 0))", "I(scale({0}) * scale({1}))", "scale(log({0}))"),
    *("center(center({0}) ** 2)", "np.where({0} > 2, {1}, 0)", "np.clip({0}, 1, 3)", "twice({0})"),
    *("pd.cut({0}, [0, 2, 1e4])", "offset(center({0}))", "(0 + scale({0}) | g)"),
]
OF_LABELS = [
    *("C({0})", "C({0}, Sum)", "C({0}, Helmert)", "C({0}):a", "(1 | {0})", "(1 | {0}:g)"),
    *("C({0}.astype(str))", "I({0} == {0}.min())"),
]
OF_TEXT = [
    *(
        "s",
        "s * t",
        "flag",
        "C(s + t)",
        "I(s == t)",
        "I(s > 'hi')",
        "I(s.str.len())",
        "C(s.str[0])",
    ),
    *("I(s.map({'lo': 1, 'mid': 2, 'hi': 4}))", "C(s, Treatment('mid'))", "I(s.isin(['lo']))"),
    *("I(~flag)", "I(day.dt.day)", "C(s.where(flag, 'other'))"),
]
# Each reads the other rows.
MIXING = [
    *("I({0} - {0}.mean())", "I({0} / {0}.max())", "I({0}.rank())", "np.cumsum({0})"),
    *("I({0}.diff().fillna(0))", "pd.qcut({0}, 2, False)", "pd.cut({0}, 3, labels=False)"),
    *("I({0}.groupby(g).transform('mean'))", "np.sort({0})", "I({0} > np.median({0}))"),
    *("I({0} * np.arange(len({0})))", "demean({0})", "I({0} - {0}.iloc[0])", "I({0} * outside)"),
    *("I(pd.factorize(s)[0] * {0})", "I(s.astype('category').cat.codes * {0})"),
    "I({0} * {0}.index)",
    *("I({0} - sum({0}) / len({0}))", "I({0}.shift(1, fill_value=0))", "I({0} * {0}.size)"),
]
TYPES: dict[str, list[Any]] = {
    "a": [float, "Float64", "double[pyarrow]", object],
    "n": [int, float, "Int8", "uint16", "int32[pyarrow]", object],
    "flag": [bool, "boolean", "bool[pyarrow]", object],
    "s": [object, "string", "string[pyarrow]"],
    "g": [int, float, "category", "Int64"],
    "day": ["datetime64[s]", "datetime64[ns]", object],
}
# Types that a new row may come in, although the fitted ones did not.
OTHER_TYPES: dict[str, list[Any]] = {
    "flag": [int, float],
    "s": ["category"],
    "n": ["category"],
    "day": [str],
}
CONTAINERS: list[Callable[[pd.DataFrame], Any]] = [
    lambda frame: frame,
    lambda frame: frame.reset_index(drop=True)[frame.columns[::-1]],
    lambda frame: frame.to_dict("list"),
    lambda frame: frame.to_dict("records"),
    lambda frame: frame.set_index("g"),
    lambda frame: pl.DataFrame(frame.to_dict("list")),
]


def table(rng: np.random.Generator) -> pd.DataFrame:
    def cycle(values: Any) -> Any:
        return rng.permutation(np.resize(values, ROWS))

    columns = {name: rng.uniform(1, 4, ROWS) for name in ("y", "a", "b", "c (%)")} | {
        "c ($)": rng.uniform(1, 400, ROWS),
        "n": cycle([1, 2, 3, 5, 8]),
        "flag": cycle([True, False]),
        "s": cycle(["lo", "mid", "hi"]),
        "t": cycle(["lo", "no"]),
        "g": cycle([10, 2, 33, 4]),
        "day": cycle(pd.date_range("2020-01-01", periods=3)),
    }
    return pd.DataFrame(columns, index=rng.permutation(ROWS) + 100)


def pick(rng: np.random.Generator, choices: list[Any]) -> Any:
    return choices[rng.integers(len(choices))]


def fitted(formula: str, data: pd.DataFrame) -> iidglm.PriorDraws:
    """Draws from a prior give every column a say, and cost no fit."""
    context = {"twice": lambda x: 2 * x, "demean": lambda x: x - x.mean()}
    context |= {"outside": np.arange(1.0, ROWS + 1)}  # type: ignore[dict-item]
    with warnings.catch_warnings(action="ignore", category=iidglm.DataWarning):
        model = iidglm.Model.from_formula(formula, data, context=context)
    scales = iidglm.fixed_scale(1) if model.groups else None
    prior = iidglm.normal_prior(np.zeros(len(model.columns)), 1, dispersion=1, scales=scales)
    return iidglm.prior_draws(model, prior, draws=3, seed=1, threads=1)


def check(seed: int, term: str, may_refuse: bool) -> None:
    rng = np.random.default_rng(seed)
    original = table(rng)
    data = original.astype({name: pick(rng, kinds) for name, kinds in TYPES.items()})
    formula = f"y ~ {term} + {pick(rng, OF_TEXT)}"
    fit = fitted(formula, data)
    if seed % 2 and "twice" not in term and "demean" not in term:
        assert fit.model.design is not None
        fit.model.design.context.pop("twice"), fit.model.design.context.pop("demean")
        fit = pickle.loads(pickle.dumps(fit))
    expected = fit.predict_draws(scale="link")
    assert_allclose(fit.predict_draws(data, scale="link"), expected, 1e-9, 1e-9, err_msg=formula)
    for count in (1, 5, ROWS):
        rows = rng.permutation(ROWS)[:count]
        types = {k: pick(rng, kinds + OTHER_TYPES.get(k, [])) for k, kinds in TYPES.items()}
        new = pick(rng, CONTAINERS)(original.iloc[rows].astype(types))
        try:
            found = fit.predict_draws(new, scale="link", unseen="zero")
        except iidglm.IIDGLMError as failure:
            named = ("depends on the other rows", "lack outside")
            assert may_refuse and any(k in str(failure) for k in named), (formula, types, failure)
        else:
            assert_allclose(found, expected[:, rows], 1e-9, 1e-9, err_msg=f"{formula}, {types}")


@pytest.mark.parametrize("seed", range(2 * len(OF_NUMBERS + OF_LABELS)))
def test_a_term_of_one_row_predicts_the_same(seed: int) -> None:
    rng, term = np.random.default_rng(seed), (OF_NUMBERS + OF_LABELS)[seed // 2]
    names = rng.permutation(NUMBERS if term in OF_NUMBERS else LABELS)
    check(seed, term.format(*names), may_refuse=False)


@pytest.mark.parametrize("seed", range(2 * len(MIXING)))
def test_a_term_of_many_rows_predicts_the_same_or_is_refused(seed: int) -> None:
    name = pick(np.random.default_rng(seed), NUMBERS)
    check(seed, MIXING[seed // 2].format(name), may_refuse=True)
