"""A formula means what it does in R, or is refused by name."""

from typing import Any

import iidglm
import numpy as np
import pandas as pd
import pytest
from iidglm import FormulaError, InvalidDataError, Model, UnsupportedError
from numpy.testing import assert_allclose, assert_array_equal
from samples import visits

DATA = visits()


@pytest.mark.parametrize(
    ("right", "columns", "terms"),
    [
        ("x + (1 | site)", ["Intercept", "x"], ["1|site"]),
        ("(1|site)", ["Intercept"], ["1|site"]),
        ("(1 | site) + x - 1", ["x"], ["1|site"]),
        ("-1 + x + (0 + x | site)", ["x"], ["x|site"]),
        ("0 + kind + (x - 1 | site)", ["kind[a]", "kind[b]", "kind[c]"], ["x|site"]),
        ("(x | site)", ["Intercept"], ["1+x|site"]),
        ("s(x, k=5)", ["Intercept", "s(x).1"], ["s(x)"]),
        ("(x || site)", ["Intercept"], ["1|site", "x|site"]),
        ("(1 | kind/site)", ["Intercept"], ["1|kind", "1|kind:site"]),
        ("(1 | kind:site) + (1 | C(hours))", ["Intercept"], ["1|kind:site", "1|hours"]),
        ("(x + hours)**2", ["Intercept", "x", "hours", "x:hours"], []),
        ("I((x > 0) | (hours > 2))", ["Intercept", "I((x > 0) | (hours > 2))"], []),
        (". - kind + offset(log(hours)) + (1 | site)", ["Intercept", "x"], ["1|site"]),
    ],
)
def test_columns_and_terms(right: str, columns: list[str], terms: list[str]) -> None:
    model = Model.from_formula(f"y ~{right}", DATA, "poisson")
    assert (model.columns, list(model.groups)) == (columns, terms)


def test_nested_groups_and_slopes_hold_the_right_rows() -> None:
    groups = Model.from_formula("y ~ (1 | kind/site) + (0 + x | site)", DATA).groups
    nested = groups["1|kind:site"]
    assert [nested.levels[k] for k in nested.level] == list(zip(DATA.kind, DATA.site))
    assert nested.values is None
    assert_array_equal(groups["x|site"].values, DATA.x)


@pytest.mark.parametrize(
    ("formula", "error", "words"),
    [
        ("y ~ x + 1 | site", FormulaError, "brackets of its own"),
        ("y ~ x:(1 | site)", FormulaError, "brackets of its own"),
        ("y ~ x - (1 | site)", FormulaError, "brackets of its own"),
        ("y ~ (1 | site) + (x || site)", FormulaError, "twice"),
        ("y ~ (0 | site)", FormulaError, "no effect"),
        ("y ~ (1 | log(hours))", FormulaError, "must be a column"),
        ("y ~ (1 | town)", InvalidDataError, "no column named 'town'"),
        ("y ~ z", FormulaError, "`z` is not present"),
        ("y ~ x * offset(hours)", FormulaError, "term of its own"),
        ("y ~ I(hours^2)", FormulaError, r"a power is \*\*"),
        ("y ~ x + x**2", FormulaError, r"its square is I\(x\*\*2\)"),
        ("y ~ log(hours)^2", FormulaError, "changes nothing"),
        ("y ~ x + y", FormulaError, "among the predictors"),
        ("y ~ x + 2", FormulaError, r"^[^\x1b]*$"),
        ("y ~ (x", FormulaError, "brackets"),
        ("y ~ x +", FormulaError, "lacks a term"),
        ("y ~ 0", FormulaError, "no column"),
        ("y ~ 0 + (1 | site)", FormulaError, "hold it at 0 with priors="),
        ("~ x", FormulaError, "response ~ terms"),
        ("cbind(y, hours) ~ x", UnsupportedError, "binomial"),
        ("kind ~ x", InvalidDataError, "kind holds categories"),
        ("y ~ offset(kind)", InvalidDataError, "kind must be one number"),
        ("y ~ log(hours - 1)", InvalidDataError, r"log\(hours - 1\) is -inf in row 1\d\d"),
        ("y ~ x + np.sqrt(x)", InvalidDataError, r"np.sqrt\(x\) is NaN in row 1\d\d"),
        ("y ~ pd.cut(hours, [1, 2, 3])", InvalidDataError, r"is NaN in row 1\d\d"),
    ],
)
def test_refusals(formula: str, error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        Model.from_formula(formula, DATA, "poisson")


def test_the_librarys_messages_use_the_users_names() -> None:
    data = DATA.rename(columns={"y": "seen"}).assign(w=1.0)
    data.loc[103, "x"] = np.nan
    data.loc[110, "seen"], data.loc[120, "w"] = -1, -2
    dropping = pytest.warns(iidglm.MissingDataWarning)
    with dropping, pytest.raises(InvalidDataError, match=r"^seen is -1.0 in row 110;"):
        iidglm.glm("seen ~ x", data, "poisson")
    with pytest.raises(InvalidDataError, match=r"^w is -2.0 in row 120;"):
        iidglm.glm("seen ~ 1", data, weights="w")
    with pytest.raises(iidglm.NoMaximumLikelihoodError, match=r"'I\(2 \* x\)' is aliased"):
        iidglm.glm("y ~ x + I(2 * x)", DATA, prior=iidglm.zellner_prior)


def test_offsets_add_and_weights_come_in_any_form() -> None:
    hours = DATA.hours.to_numpy()
    for given in ("hours", "`hours` + 0", hours, DATA.hours, list(hours)):
        model = Model.from_formula("y ~ offset(x)", DATA, weights=given, offset=given)
        assert_array_equal(model.weights, hours)
        assert_array_equal(model.offset, DATA.x + hours)
    with pytest.raises(InvalidDataError, match="index of weights"):
        Model.from_formula("y ~ x", DATA, weights=DATA.hours.sort_values())


def test_any_name_can_be_a_column() -> None:
    data = DATA.rename(columns={"y": "n.seen", "x": "scale", "hours": "on call", "site": "a b"})
    formula = "n.seen ~ scale + log(`on call`) + offset(`on call`) + (1 | `a b`)"
    model = Model.from_formula(formula, data, weights="on call")
    assert_allclose(model.x[:, 1:], np.column_stack([DATA.x, np.log(DATA.hours)]))
    assert_array_equal(model.y, DATA.y)
    assert_array_equal(model.offset, model.weights)


def test_integers_do_not_wrap() -> None:
    data = pd.DataFrame(
        {"y": [1, 2], "a": np.array([100, 120], np.int8), "t": [2 * 10**9, 3 * 10**9]}
    )
    model = Model.from_formula("y ~ 0 + I(a * a) + I(t ** 3) + C(a)", data)
    assert_allclose(model.x[:, :2], [[1e4, 8e27], [14400, 27e27]])
    assert model.columns[2:] == ["C(a)[100]", "C(a)[120]"]


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        ([True, False, True], [1, 0, 1]),
        (["yes", "no", "yes"], [1, 0, 1]),
        (pd.Categorical(["b", "a", "b"], ["b", "a"]), [0, 1, 0]),
        (pd.Categorical(["yes"] * 3, ["no", "yes"]), [1, 1, 1]),
    ],
)
def test_binary_responses(response: Any, expected: list[int]) -> None:
    assert_array_equal(Model.from_formula("r ~ 1", {"r": response}, "binomial").y, expected)


def test_a_response_whose_success_is_unclear_is_refused() -> None:
    for response in (["yes"] * 3, ["a", "b", "c"]):
        with pytest.raises(InvalidDataError, match="needs two"):
            Model.from_formula("r ~ 1", {"r": response}, "binomial")


def test_successes_and_failures() -> None:
    data = {"s": [1, 0, 3], "n": [4, 0, 3]}
    model = Model.from_formula("cbind(s, n - s) ~ 1", data, "binomial")
    assert_array_equal([model.y, model.weights], [[0.25, 0, 1], [4, 0, 3]])
    with pytest.raises(FormulaError, match="write cbind"):
        Model.from_formula("s + f ~ 1", {"s": [1, 0], "f": [0, 1]}, "binomial")
    with pytest.raises(InvalidDataError, match="s - n is -3.0 in row 0"):
        Model.from_formula("cbind(s, s - n) ~ 1", data, "binomial")


def test_new_rows_are_encoded_as_the_fitted_ones() -> None:
    formula = "y ~ poly(x, 2) + scale(hours) + kind + twice(hours > 1) + offset(log(hours))"
    context = {"twice": lambda flag: 2.0 * flag}
    fit = iidglm.glm(formula, DATA, "poisson", context=context, draws=50, seed=1)
    some = DATA.iloc[[70, 3]].drop(columns="y")
    pd.testing.assert_frame_equal(fit.predict(some), fit.predict().loc[some.index])
    with pytest.raises(InvalidDataError, match="kind is 'z' in row 170, which is not a level"):
        fit.predict(some.assign(kind="z"))
    with pytest.raises(InvalidDataError, match="lack hours"):
        fit.predict(some.drop(columns="hours"))
    with pytest.raises(FormulaError, match="hours"):
        fit.predict(some.assign(hours="many"))


def test_new_rows_need_not_repeat_a_type_and_cannot_hide_the_context() -> None:
    data = DATA.astype({"hours": "category"})
    fit = iidglm.glm("y ~ hours + I(k * x)", data, context={"k": 2}, draws=5, seed=1)
    assert_allclose(fit.predict_draws(DATA.assign(k=9)), fit.predict_draws())


def test_a_refused_prediction_leaves_the_fit_as_it_was() -> None:
    fit = iidglm.glm("y ~ x + I(hours)", DATA, draws=5, seed=1)
    with pytest.raises(
        InvalidDataError, match="x holds categories, but the fitted data had numbers"
    ):
        fit.predict({"x": "1", "hours": 1})
    with pytest.raises(FormulaError):
        fit.predict({"x": 1, "hours": "1"})
    assert_allclose(fit.predict_draws(DATA), fit.predict_draws())


@pytest.mark.parametrize("term", ["I(x - x.mean())", "I(x / np.std(x))", "pd.qcut(x, 3, False)"])
def test_new_rows_cannot_change_a_statistic_of_the_fitted_ones(term: str) -> None:
    fit = iidglm.glm(f"y ~ {term}", DATA, draws=5, seed=1)
    assert_allclose(fit.predict_draws(DATA), fit.predict_draws())
    with pytest.raises(FormulaError, match="depends on the other rows"):
        fit.predict({"x": np.arange(9.0)})


def test_days_since_the_first_are_counted_from_the_fitted_data() -> None:
    data = DATA.assign(day=pd.date_range("2020-01-01", periods=72), busy=DATA.hours > 1)
    fit = iidglm.glm("y ~ kind + busy + {(day - day.min()).dt.days}", data, draws=5, seed=1)
    new = {"kind": "c", "busy": 1, "day": pd.Timestamp("2020-04-10")}
    assert_allclose(fit.predict_draws(new)[:, 0], fit.coefficients @ [1, 0, 1, 1, 100])


def test_a_label_of_another_type_is_not_taken_for_a_new_group() -> None:
    fit = iidglm.glm("y ~ (1 | hours)", DATA, "poisson", draws=5, seed=1)
    assert_array_equal(fit.predict({"hours": 2.0}), fit.predict({"hours": 2}))
    with pytest.raises(InvalidDataError, match="2. of .* has another type"):
        fit.predict({"hours": "2"}, unseen="draw")


def test_a_prior_with_names_must_have_the_columns_order() -> None:
    variances = pd.Series({"x": 1e-12, "Intercept": 100})
    with pytest.raises(iidglm.InvalidPriorError, match="the columns are"):
        iidglm.glm("y ~ x", DATA, prior=iidglm.normal_prior([0, 0], variances))
    fit = iidglm.glm("y ~ x", DATA, prior=iidglm.normal_prior([0, 0], variances[::-1]), seed=1)
    assert abs(fit.coefficients[:, 1]).max() < 1e-5


def test_an_unseen_level_of_an_expression_is_refused() -> None:
    fit = iidglm.glm("y ~ C(hours // 2)", DATA, draws=5, seed=1)
    with pytest.raises(InvalidDataError, match="not in the fitted data"):
        fit.predict({"hours": [9]})


def test_new_rows_never_lose_an_offset_or_trials() -> None:
    fit = iidglm.glm("y ~ x", DATA, "poisson", offset=np.log(DATA.hours), draws=50, seed=1)
    with pytest.raises(iidglm.InvalidArgumentError, match="need offset"):
        fit.predict(DATA)
    assert_allclose(fit.predict_draws(DATA, offset="log(hours)"), fit.predict_draws())

    fit = iidglm.glm("cbind(y, hours) ~ x", DATA, "binomial", draws=50, seed=1)
    assert_array_equal(fit.simulate(DATA, seed=2), fit.simulate(seed=2))
    with pytest.raises(InvalidDataError, match="pass the trials as weights"):
        fit.simulate(DATA[["x"]])
    assert set(fit.simulate({"x": [-1]}, weights=[2], seed=2).ravel()) == {0, 0.5, 1}
