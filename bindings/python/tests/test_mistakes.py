"""Data as people have them: a likely mistake is named, and ordinary input works."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import iidglm
import numpy as np
import pandas as pd
import pytest
from iidglm import DataWarning, FormulaError, GroupTerm, InvalidDataError, Model, PriorWarning
from numpy.testing import assert_allclose, assert_array_equal
from samples import visits

DATA = visits().assign(flag=np.arange(72) % 5 < 2, g=np.arange(72) // 12)
model = Model.from_formula


def fit(formula: str, data: Any = DATA, family: str = "gaussian", **more: Any) -> iidglm.Posterior:
    return iidglm.glm(formula, data, family, draws=200, seed=1, threads=1, **more)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(kind.map({'a': 1, 'b': 2, 'c': 4}))", DATA.kind.map({"a": 1, "b": 2, "c": 4})),
        ("I(kind > 'a')", DATA.kind != "a"),
        ("exp10(g)", 10**DATA.g),
        ("I(g & 1)", DATA.g % 2),
        ("2:x", 2 * DATA.x),
        ("sqrt(hours)", np.sqrt(DATA.hours)),
        ("center(Q('a b'))", DATA.x - DATA.x.mean()),
        ("I(center(x) * (center(x) > 0))", np.maximum(DATA.x - DATA.x.mean(), 0)),
        ("I(x * z)", DATA.x * DATA.g),
    ],
)
def test_an_expression_has_its_value(term: str, expected: Any) -> None:
    data, context = DATA.assign(**{"a b": DATA.x}), {"z": DATA.g.sample(frac=1, random_state=1)}
    assert_allclose(model(f"y ~ {term}", data, context=context).x[:, 1:].T, [expected])


def test_quoted_names_have_their_own_transforms() -> None:
    data = DATA.assign(**{"cost ($)": 1000 + 100 * DATA.x, "cost (%)": DATA.g})
    x = model("y ~ scale(`cost ($)`) + scale(`cost (%)`)", data).x[:, 1:]
    assert_allclose([x.mean(axis=0), x.std(axis=0, ddof=1)], [[0, 0], [1, 1]], atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "change", "words"),
    [
        ("y ~ x", {"x": DATA.x.round(1).astype(str).where(DATA.g > 0, "?")}, "x holds numbers as"),
        ("y ~ x", {"x": (1000 * DATA.index).map("{:,}".format)}, "x holds numbers as text"),
        ("y ~ kind", {"kind": DATA.kind.where(DATA.flag, DATA.kind + " ")}, "kind has both"),
        ("y ~ (1 | site)", {"site": DATA.site.where(DATA.flag, "S00")}, "site has both"),
        ("y ~ x:flag", {}, r"no column for the rows where flag is false"),
        ("y ~ kind", {"kind": "a"}, "kind has only the level 'a'"),
    ],
)
def test_a_likely_mistake_warns(formula: str, change: dict[str, Any], words: str) -> None:
    with pytest.warns(DataWarning, match=words):
        model(formula, DATA.assign(**change))


def test_asking_for_categories_does_not_warn() -> None:
    assert len(model("y ~ C(n)", DATA.assign(n=DATA.site.str[1:])).columns) == 12
    assert len(model("y ~ x * flag + x:C(flag):hours", DATA).columns) == 6


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("y ~ (1 | g:kind) + (1 | kind:g)", "twice"),
        ("y ~ (1 | g) + (x | g)", "twice"),
        ("y ~ factor(g)", r"write C\("),
        ("y ~ as.factor(g)", r"C\(x\)"),
        ("y ~ ns(x, 3)", r"write cr\("),
        ("y ~ (1 | p | g)", "one bar"),
        ("y | weights(hours) ~ x", "pass weights="),
        ("y ~ s(x):kind", r"by=f"),
    ],
)
def test_other_packages_syntax_says_what_to_write(formula: str, words: str) -> None:
    with pytest.raises(FormulaError, match=words):
        model(formula, DATA)


def test_labels() -> None:
    mixed = DATA.assign(g=[str(g) if at % 2 else g for at, g in enumerate(DATA.g)])
    with pytest.raises(InvalidDataError, match="g has both .* one type"):
        model("y ~ (1 | g)", mixed)
    ids = [None, *(2**60 + int(g) for g in DATA.g[1:])]
    with pytest.warns(iidglm.MissingDataWarning):
        assert len(model("y ~ (1 | id)", {"y": list(DATA.y), "id": ids}).groups["1|id"].levels) == 6
    joined = DATA.assign(a=np.where(DATA.g < 3, "s:t", "s"), b=np.where(DATA.flag, "u", "t:u"))
    assert fit("y ~ ((1 | a:b))", joined).to_frame().columns.is_unique
    other = DATA.sort_values("x")
    with pytest.raises(InvalidDataError, match="index of the group term"):
        Model(other[["x"]], other.y, groups=[GroupTerm(DATA.g)])
    with pytest.raises(InvalidDataError, match="index of the group term"):
        Model(other[["x"]].to_numpy(), other.y, groups=[GroupTerm(DATA.g)])
    with pytest.raises(InvalidDataError, match="index of y is not that of the model"):
        model("y ~ x", DATA).replace(y=other.y)


def test_tables_of_every_shape() -> None:
    numbered = pd.DataFrame(DATA[["x", "g"]].to_numpy()).assign(y=DATA.y.to_numpy())
    assert_array_equal(model("y ~ .", numbered).x[:, 1:], DATA[["x", "g"]])
    stored = io.BytesIO()
    DATA.assign(kind=pd.Categorical(DATA.kind, ["c", "b", "a"])).to_parquet(stored)
    arrow = pd.read_parquet(stored, dtype_backend="pyarrow")
    assert model("y ~ kind", arrow).columns[1:] == ["kind[T.b]", "kind[T.a]"]

    panel = fit("y ~ x + kind + (1 | site)", DATA.set_index(["site", "g"]), "poisson")
    expected = panel.predict_draws()
    assert_allclose(panel.predict_draws(DATA.iloc[7]), expected[:, [7]])
    assert_allclose(panel.predict_draws(DATA[:3].to_dict("records")), expected[:, :3])


def test_an_unseen_level_is_refused_while_another_thread_predicts() -> None:
    inside, done = threading.Event(), threading.Event()

    def hold(values: Any) -> Any:
        if threading.current_thread() is not threading.main_thread():
            inside.set()
            done.wait(60)
        return values

    held = fit("y ~ C(hold(kind))", context={"hold": hold})
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(held.predict_draws, {"kind": ["b"]})
        inside.wait(60)
        with pytest.raises(InvalidDataError, match="typo"):
            held.predict({"kind": ["typo"]})
        done.set()
        assert_allclose(other.result(), held.predict_draws()[:, :1])


def test_the_success_is_shown_and_can_be_named() -> None:
    data = DATA.assign(answer=np.where(DATA.flag, "Yes", "no"), n=DATA.y + 2)
    with pytest.warns(DataWarning, match="success of answer is 'no'"):
        assert "answer == 'no'" in repr(fit("answer ~ x", data, "binomial"))
    assert_array_equal(model("answer['Yes'] ~ x", data, "bernoulli").y, DATA.flag)
    assert_array_equal(model("kind['b'] ~ x", data, "bernoulli").y, DATA.kind == "b")
    with pytest.raises(InvalidDataError, match="and not 'yes'"):
        model("answer['yes'] ~ x", data, "bernoulli")
    for response in ("p(y, n)", "y | trials(n)"):
        counted = model(f"{response} ~ x", data, "binomial")
        assert_allclose(np.array([counted.y, counted.weights]), [data.y / data.n, data.n])
    simulated = fit("p(y, n) ~ x", data, "binomial").simulate({"x": 0, "n": 2}, seed=1)
    assert set(simulated.ravel()) == {0, 0.5, 1}


@pytest.mark.parametrize(
    ("formula", "family", "words"),
    [
        ("y ~ x + (1 | row)", "gaussian", r"1\|row"),
        ("y ~ x + (1 | one)", "poisson", r"1\|one"),
    ],
)
def test_a_term_that_only_the_prior_decides_says_so(formula: str, family: str, words: str) -> None:
    with pytest.warns(PriorWarning, match=words):
        fit(formula, DATA.assign(row=np.arange(72), one=1), family)
