"""Columns of every common type are read as what they mean, from pandas and from polars."""

import datetime
from decimal import Decimal
from typing import Any

import iidglm
import numpy as np
import pandas as pd
import polars as pl
import pytest
from iidglm import InvalidDataError, MissingDataWarning, Model
from numpy.testing import assert_array_equal
from samples import visits

Y = [1.0, 2.0, 3.0, 4.0]
NUMBERS, FLAGS, WORDS = [3, None, 1, 2], [True, None, False, True], ["b", None, "a", "c"]


def model_of(right: str, column: Any) -> Model:
    """The model of a column whose second value is missing."""
    frame = pl.DataFrame if isinstance(column, pl.Series) else pd.DataFrame
    with pytest.warns(MissingDataWarning, match="1 of 4 rows were left out: v is missing in row 1"):
        model = Model.from_formula(f"y ~ {right}", frame({"y": Y, "v": column}))
    assert_array_equal(model.y, [1, 3, 4])
    return model


@pytest.mark.parametrize(
    "column",
    [
        *(pd.Series(NUMBERS, dtype=kind) for kind in ("Int64", "UInt8", "Float32", float, object)),
        pd.Series([Decimal(3), None, Decimal(1), Decimal(2)]),
        pd.Series([3, np.nan, 1, 2], dtype=pd.SparseDtype(float)),
        *(pl.Series(NUMBERS).cast(kind) for kind in (pl.Int8, pl.UInt64, pl.Int128, pl.Float32)),
        pl.Series(NUMBERS).cast(pl.Decimal(5, 2)),
        pl.Series([3.0, np.nan, 1.0, 2.0]),
    ],
)
def test_numbers(column: Any) -> None:
    assert_array_equal(model_of("v", column).x, [[1, 3], [1, 1], [1, 2]])


@pytest.mark.parametrize(
    "column", [pd.Series(FLAGS, dtype="boolean"), pd.Series(FLAGS), pl.Series(FLAGS)]
)
def test_booleans(column: Any) -> None:
    assert_array_equal(model_of("v", column).x, [[1, 1], [1, 0], [1, 1]])


@pytest.mark.parametrize(
    ("column", "levels"),
    [
        *((pd.Series(WORDS, dtype=kind), "abc") for kind in (object, "string", "category")),
        (pd.Series(WORDS), "abc"),
        (pd.Categorical(WORDS, ["z", "c", "b", "a"]), "cba"),
        (pl.Series(WORDS), "abc"),
        (pl.Series(WORDS, dtype=pl.Categorical), "abc"),
        (pl.Series(WORDS, dtype=pl.Enum(["z", "c", "b", "a"])), "cba"),
    ],
)
def test_categories_keep_their_order_and_lose_unused_levels(column: Any, levels: str) -> None:
    model = model_of("v + (1 | v)", column)
    assert model.columns == ["Intercept", *(f"v[T.{level}]" for level in levels[1:])]
    assert_array_equal(model.x[:, 1:], [[word == k for k in levels[1:]] for word in "bac"])
    assert model.groups["1|v"].levels == list(levels)


LARGE = [2**63 - 1, None, 2**63 - 2, 2**63 - 1]
DAYS = [datetime.date(2020, 1, 2), None, datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)]


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(LARGE, dtype="Int64"),
        pl.Series(LARGE),
        pl.Series([2**64 - 1, None, 2**64 - 2, 2**64 - 1], dtype=pl.UInt64),
        pd.Series(DAYS),
        pl.Series(DAYS),
        pl.Series(FLAGS),
        pd.Series([2.5, None, 1.5, 2.5]),
        pd.Series(["a", None, 1, "a"]),
        pd.Series([(1, 2), None, (1, 1), (1, 2)]),
    ],
)
def test_anything_labels_a_group(column: Any) -> None:
    assert_array_equal(model_of("(1 | v)", column).groups["1|v"].level, [1, 0, 1])


@pytest.mark.parametrize("column", [DAYS, pd.to_timedelta(Y, "s"), ["a", None, 1, 2]])
def test_a_predictor_with_no_plain_meaning_is_refused(column: Any) -> None:
    with pytest.raises(InvalidDataError, match=r"v holds .* categories with C\(v\)"):
        Model.from_formula("y ~ v", pd.DataFrame({"y": Y, "v": column}).dropna())


def test_both_libraries_give_the_same_draws() -> None:
    data = visits()
    frames = [data, pl.DataFrame(data.to_dict("list")), pl.LazyFrame(data.to_dict("list"))]
    fits = [iidglm.glm("y ~ x * kind + (1 | site)", k, "poisson", draws=20, seed=1) for k in frames]
    for fit, frame in zip(fits, frames):
        pd.testing.assert_frame_equal(fit.to_frame(), fits[0].to_frame(), check_exact=True)
        assert_array_equal(fits[0].predict(frame), fit.predict(data))


def test_missing_values() -> None:
    data = visits().assign(unused=np.nan).set_axis([7] * 72)
    data.iloc[5, 1] = np.nan
    weights = np.where(np.arange(72) == 9, np.nan, 1.0 + np.arange(72))
    with pytest.warns(MissingDataWarning, match="2 of 72 rows") as caught:
        fit = iidglm.glm("y ~ scale(x)", data, weights=weights, draws=20, seed=1)
    assert caught[0].filename == __file__
    assert_array_equal(fit.model.weights, np.delete(weights, [5, 9]))
    assert abs(fit.model.x[:, 1].mean()) < 1e-12

    assert list(np.flatnonzero(fit.predict(data)["mean"].isna())) == [5]
    assert list(np.flatnonzero(np.isnan(fit.simulate(data, weights=weights)[0]))) == [5, 9]
    assert fit.predict({"x": [None]}).isna().all(axis=None)
    with pytest.raises(InvalidDataError, match="x is missing in row 7"):
        iidglm.glm("y ~ x", data, missing="raise")
    with pytest.raises(InvalidDataError, match="every row lacks a value: unused is missing"):
        iidglm.glm("y ~ unused", data)


def test_what_is_not_a_table_is_refused() -> None:
    with pytest.raises(TypeError, match="not a ndarray"):
        iidglm.glm("y ~ x", np.ones((2, 2)))
    with pytest.raises(InvalidDataError, match="more than one column named 'x'"):
        iidglm.glm("y ~ x", pd.DataFrame(np.ones((2, 3)), columns=["y", "x", "x"]))
