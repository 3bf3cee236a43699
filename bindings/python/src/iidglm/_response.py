"""Reads what stands before a formula's tilde."""

import ast
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import raw
from ._arguments import Floats
from ._calls import shown
from ._columns import Columns, Variable
from ._errors import DataWarning, FormulaError, InvalidDataError, UnsupportedError, warn
from ._expression import Categories, parsed
from ._families import has_trait, those_with
from ._formula import Call, call_of, value_of
from ._frames import Column, column_of, is_missing, kind_of, plain
from ._labels import doubts_about, factorised

# More fractions than this are measurements.
_MANY_CATEGORIES = 20

_ADDITIONS = {
    "weights": "pass weights=",
    "se": "pass weights='se**-2' and dispersion=1",
    "cens": "write Surv(time, event)",
    "rate": "add offset(log(exposure))",
    "trunc": "the family truncated_poisson leaves out zeros, and no other is truncated",
}


@dataclass
class Outcome:
    y: object
    trials: Floats | None = None
    censored: Floats | None = None
    # What a binomial response of categories counts as 1.
    success: Hashable = None


def categories_of(values: object, name: str, family: str) -> tuple[Floats, list[Hashable]]:
    """Each row's category, and their labels."""
    column = column_of(values)
    for row in np.flatnonzero(is_missing(column))[:1]:
        raise InvalidDataError(f"{name} is missing in row {row}")
    level, labels = factorised(column := plain(column))
    is_declared = column.dtype == "category"
    if is_declared:
        level, labels = np.asarray(column.cat.codes, np.intp), column.cat.categories.tolist()
    is_ordered = is_declared and (
        column.cat.ordered or not pd.Index(labels).is_monotonic_increasing
    )
    if has_trait(family, raw.IIDGLM_TRAIT_ORDERED) and kind_of(column) == "text" and not is_ordered:
        raise InvalidDataError(
            f"{name} has no order but the alphabet's; make it pd.Categorical(values, "
            "categories=[lowest, ..., highest], ordered=True)"
        )
    for doubt in doubts_about(name, labels, is_chosen=True):
        warn(doubt, DataWarning)
    if column.dtype.kind == "f" and len(labels) > _MANY_CATEGORIES and (column % 1).any():
        advice = "if that is meant, make it a pd.Categorical"
        warn(f"each of the {len(labels)} values of {name} is a category; {advice}", DataWarning)
    return level.astype(np.float64), labels


def _call(text: str, columns: Collection[str], own: Collection[str]) -> Call:
    """The response as a call of cbind, p, Surv or level, or of nothing."""
    if text in columns:
        return Call("", (text,), {})
    if call := call_of(text, {"cbind", "p", "prop", "proportion", "Surv"} - {*own}):
        return call if call.function in ("cbind", "Surv") else call._replace(function="p")
    match parsed(text):
        case ast.Subscript(value, ast.Constant(label)) if ast.unparse(value).strip("`") in columns:
            return Call("level", (ast.unparse(value), repr(label)), {})
        case ast.BinOp(left, ast.BitOr(), ast.Call(ast.Name("trials"), [trials])):
            return Call("p", (ast.unparse(left), ast.unparse(trials)), {})
        case ast.BinOp(_, ast.BitOr(), ast.Call(ast.Name(name))) if name in _ADDITIONS:
            raise FormulaError(f"| {name}() is brms's; {_ADDITIONS[name]}")
    return Call("", (text,), {})


class Response:
    """`y`, `y['yes']`, `cbind(successes, failures)`, `p(successes, trials)` or `Surv(time, event)`."""

    def __init__(
        self, text: str, columns: Collection[str], own: Collection[str], context: Mapping[str, Any]
    ) -> None:
        call = _call(text, columns, own)
        self._form, self._setting, texts = call.function, None, list(call.arguments)
        self.has_trials = self._form in ("cbind", "p")
        if self.has_trials:
            second = "failures" if self._form == "cbind" else "trials"
            texts = [call.bound(2, "successes", second)[k] for k in ("successes", second)]
        elif self._form == "level":
            self._setting = ast.literal_eval(texts.pop())
        elif self._form == "Surv":
            self._setting = call.keywords.get("type", "right").strip("'")
            count = len(texts) + len({*call.keywords} - {"type"})
            if count > 2 or self._setting not in ("right", "left"):
                raise UnsupportedError(
                    "interval censoring and late entry are not covered; Surv(time, event) censors "
                    "on the right, or with type='left' on the left"
                )
            given = call.bound(1, "time", "event", "type")
            texts = [given[name] for name in ("time", "event") if name in given]
        terms = [value_of(each, columns) for each in texts]
        self.parts = [Columns(each, context) for each in terms]
        self.name = "successes / trials" if self.has_trials else texts[0].strip("`")
        self._first = Variable(terms[0][0][0], context)

    def read(self, frame: pd.DataFrame, family: str) -> Outcome:
        is_binomial = has_trait(family, raw.IIDGLM_TRAIT_TRIALS)
        if self._form == "Surv":
            return self._times(frame)
        if self.has_trials:
            if not is_binomial:
                raise UnsupportedError(f"{self._form}() of counts needs a binomial family")
            successes, trials = self._counts(frame)
            share = np.divide(successes, trials, out=np.zeros_like(trials), where=trials > 0)
            return Outcome(share, trials)
        value, tree = self._first.raw(frame), self._first.expression.tree
        if isinstance(value, Categories):
            value = pd.Categorical(value.data, value.levels, ordered=value.levels is not None)
        if has_trait(family, raw.IIDGLM_TRAIT_CATEGORIES) and not self._form:
            return Outcome(getattr(value, "array", value))
        # statsmodels reads `s + f ~` as two columns, and their sum may well be a valid response.
        if is_binomial and isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add):
            raise FormulaError(f"{self.name} is a sum; write cbind(successes, failures) for counts")
        column = column_of(value) if np.ndim(value) == 1 else pd.Series()
        if not self._form and column.dtype != "category" and kind_of(column) != "text":
            return Outcome(self.parts[0].number(frame))
        # The other family with strata has a case in each.
        has_cases = has_trait(family, raw.IIDGLM_TRAIT_STRATA)
        if not is_binomial and (not has_cases or has_trait(family, raw.IIDGLM_TRAIT_CENSORING)):
            advice = "".join(doubts_about(self.name, factorised(column)[1], is_chosen=False))
            raise InvalidDataError(
                f"{self.name} holds categories, and the {family} family needs numbers; "
                + (advice or f"these take categories: {those_with(raw.IIDGLM_TRAIT_CATEGORIES)}")
            )
        for row in np.flatnonzero(is_missing(column))[:1]:
            raise InvalidDataError(f"{self.name} is NaN in row {shown(frame.index[row])}")
        success = self._success(column.astype("category"), column.dtype == "category")
        return Outcome((column.astype(object) == success).to_numpy(), success=success)

    def _success(self, column: Column, is_declared: bool) -> Hashable:
        levels: list[Hashable] = list(column.cat.categories)
        # Two declared levels say which is the success, even if only one of them occurs.
        if len(levels) != 2 and not self._form:
            levels = list(column.cat.remove_unused_categories().cat.categories)
        listed = f"{self.name} has the levels {', '.join(map(shown, levels[:10]))}"
        if self._form and self._setting not in levels:
            raise InvalidDataError(f"{listed}, and not {shown(self._setting)}")
        if not self._form and len(levels) != 2:
            choice = f"{self.name}[{shown(levels[-1])}]"
            raise InvalidDataError(f"{listed}; it needs two, or the success named, as in {choice}")
        doubts = list(doubts_about(self.name, levels, is_chosen=True))
        if not (self._form or is_declared) and str(levels[0]).lower() > str(levels[1]).lower():
            doubts.append(
                f"the success of {self.name} is {shown(levels[1])}, as capitals sort first; "
                f"write {self.name}[{shown(levels[0])}] for the other"
            )
        for doubt in doubts:
            warn(doubt, DataWarning)
        return self._setting if self._form else levels[1]

    @property
    def trial_parts(self) -> list[Columns]:
        """What `trials` reads."""
        return self.parts[1:] if self._form == "p" else self.parts

    def trials(self, frame: pd.DataFrame) -> Floats:
        return self.parts[1].number(frame) if self._form == "p" else self._counts(frame)[1]

    def _counts(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        """The successes and the trials."""
        first, second = (part.number(frame) for part in self.parts)
        names = [part.names[0] for part in self.parts]
        if self._form == "p":
            second, names[1] = second - first, f"{names[1]} less {names[0]}"
        for name, count in zip(names, (first, second)):
            if count[row := int(count.argmin())] < 0:
                place = f"{name} is {count[row]} in row {shown(frame.index[row])}"
                raise InvalidDataError(f"{place}; successes and failures must be at least 0")
        return first, first + second

    def _times(self, frame: pd.DataFrame) -> Outcome:
        time, *events = (part.number(frame) for part in self.parts)
        event = events[0] if events else np.ones_like(time)
        # R's other coding is 1 for censored and 2 for an event.
        event = event - (event.max() == 2)
        if not np.isin(event, (0, 1)).all():
            name = self.parts[1].names[0]
            raise InvalidDataError(
                f"{name} must be true for an event, or be coded 0 and 1, or 1 and 2; "
                f"name the event, as in Surv({self.name}, {name} == 2)"
            )
        return Outcome(time, censored=(1 - event) * (-1 if self._setting == "left" else 1))
