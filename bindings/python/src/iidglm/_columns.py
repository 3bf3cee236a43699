"""Evaluates a sum of terms on a frame, and again with the same encoding on new rows."""

import ast
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from formulaic import FactorValues, ModelSpec, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms import C

from ._arguments import Floats
from ._calls import shown
from ._errors import FormulaError, InvalidDataError
from ._expression import Categories, Expression, Memory
from ._formula import Terms
from ._frames import Column, aligned, conformed, frame_of, is_missing, kind_of, plain, stacked
from ._labels import doubts_about, factorised

# The change in a column, over its largest size, that a sum in another order can make.
_ROUNDING = 1e-12


class Variable:
    """One factor. The first rows that it sees fix its levels, centres and knots."""

    def __init__(self, expression: Expression, context: Mapping[str, Any]) -> None:
        self.expression, self.label, self._context = expression, expression.label, context
        self._memory: Memory = {}
        # "categories", "booleans" or "numbers", once it has seen the fitted rows.
        self.kind = ""
        self.levels: list[Hashable] = []
        self.doubts: list[str] = []

    def raw(self, frame: pd.DataFrame) -> Any:
        """What the expression gives, in the rows' order."""
        names = [name for name in self.expression.variables if name in frame]
        columns = {name: self._operand(frame[name]) for name in names}
        try:
            value = self.expression.evaluate(columns, self._context, self._memory)
        except FormulaError:
            # Indexing and operations on bits need the integers as they were.
            whole = {name: frame[name] for name in names if frame[name].dtype.kind == "i"}
            if not whole or not self.expression.has(ast.Subscript, ast.BitAnd):
                raise
            value = self.expression.evaluate(columns | whole, self._context, self._memory)
        return aligned(value, frame.index, self.label)

    def _operand(self, column: Column) -> Column:
        expression = self.expression
        if "cat" in expression.attributes and column.dtype == object:
            return column.astype("category")
        if column.dtype.kind != "i" or expression.column is not None:
            return column
        # Powers and products of integers would wrap around, and floats would merge long labels.
        is_long = max(-int(column.min()), int(column.max())) > 2**53
        return column if is_long and not expression.has(ast.Mult, ast.Pow) else column.astype(float)

    def encodable(self, frame: pd.DataFrame) -> Any:
        """The value as formulaic encodes it."""
        value, coding = self.raw(frame), None
        if isinstance(value, Categories):
            value, coding = aligned(value.data, frame.index, self.label), value
        if isinstance(value, FactorValues) and coding:
            value = value.__wrapped__
        if isinstance(value, FactorValues | dict) or np.ndim(value) == 2:
            self._is("numbers")
            return value
        if np.ndim(value) == 1 and len(value) != len(frame) or callable(value):
            raise FormulaError(f"{self.label} does not give one value for each row")
        column = pd.Series(getattr(value, "array", value), frame.index)
        for row in np.flatnonzero(is_missing(column))[:1]:
            place = f"{self.label} is NaN in row {shown(frame.index[row])}"
            raise InvalidDataError(f"{place}; it must be finite")
        column = plain(column)
        if coding is None and column.dtype.kind in "bif":
            self._is("booleans" if column.dtype.kind == "b" else "numbers")
            return column.to_numpy(np.float64)
        is_labels = coding is not None or kind_of(column) == "text" or column.dtype == "category"
        if not is_labels and (self.expression.is_name or column.dtype.kind in "mMc"):
            raise InvalidDataError(
                f"{self.label} holds {pd.api.types.infer_dtype(column)} values; make it "
                f"numbers, or categories with C({self.label})"
            )
        return self._coded(column, coding)

    def _is(self, kind: str) -> None:
        self.kind = self.kind or kind
        if (kind == "categories") != (self.kind == "categories"):
            raise FormulaError(f"{self.label} holds {kind}, but the fitted data had {self.kind}")

    def _coded(self, column: Column, coding: Categories | None) -> Any:
        name = self.expression.column or self.label
        level, found = factorised(column)
        if not self.kind:
            declared = column.cat.categories if column.dtype == "category" else found
            self.levels = list(
                declared if coding is None or coding.levels is None else coding.levels
            )
            is_chosen = coding is not None or column.dtype == "category"
            self.doubts += doubts_about(name, self.levels, is_chosen)
            if len(self.levels) == 1:
                self.doubts.append(f"{name} has only the level {shown(self.levels[0])}")
        numbers = {label: at for at, label in enumerate(self.levels)}
        codes = np.array([numbers.get(label, -1) for label in found])[level]
        self._is("categories")
        for row in np.flatnonzero(codes < 0)[:1]:
            place = f"{name} is {shown(column.iloc[row])} in row {shown(column.index[row])}"
            raise InvalidDataError(f"{place}, which is not a level: it is not in the fitted data")
        levels, coding = pd.Index(self.levels, tupleize_cols=False), coding or Categories(None)
        values = pd.Series(pd.Categorical.from_codes(codes, levels))
        return C(values, coding.contrasts, spans_intercept=coding.spans_intercept)


class Columns:
    """Columns of numbers, which a fitted row given again has unchanged."""

    def __init__(self, terms: Terms, context: Mapping[str, Any]) -> None:
        self._context = context
        self._factors = {self._key(k): Variable(k, context) for term in terms for k in term}
        self._terms = [[self._key(factor) for factor in term] for term in terms]
        self.expressions = [factor.expression for factor in self._factors.values()]
        self.variables = list(dict.fromkeys(k for each in self.expressions for k in each.variables))
        self.names: list[str] = []
        self._first: pd.DataFrame | None = None
        # The fitted rows' values, where an expression may read more than its own row.
        self._expected: Floats | None = None

    @staticmethod
    def _key(factor: Expression) -> str:
        return f"`{factor.label}`" if factor.label in ("1", "Intercept") else factor.label

    def is_one_number(self) -> bool:
        return len(self.names) == 1 and all(k.kind != "categories" for k in self._factors.values())

    def number(self, frame: pd.DataFrame) -> Floats:
        """The one column of a single term."""
        values = self.evaluate(frame)
        if not self.is_one_number():
            raise InvalidDataError(f"{self.expressions[0].label} must be one number for each row")
        return values[:, 0]

    def category(self, frame: pd.DataFrame) -> Any:
        """The labels of a single factor, without an intercept."""
        codes, (factor,) = self.evaluate(frame).argmax(axis=1), self._factors.values()
        return pd.Categorical.from_codes(codes, pd.Index(factor.levels, tupleize_cols=False))

    def doubts(self) -> Iterator[str]:
        """The likely mistakes that the fitted rows showed."""
        for key, factor in self._factors.items():
            yield from factor.doubts
            for term in self._terms:
                rest = {*term} - {key}
                if factor.kind == "booleans" and key in term and not self._spans(rest, key):
                    yield (
                        f"{':'.join(term)} has no column for the rows where {key} is false, unlike "
                        f"in R and statsmodels; write C({key}) for both, or I(1 * {key}) for this"
                    )

    def _spans(self, factors: set[str], without: str) -> bool:
        """Whether a term without that factor spans the product of these."""
        return any(
            all(self._factors[extra].kind == "categories" for extra in {*term} - factors)
            for term in self._terms
            if without not in term and factors <= {*term}
        )

    def evaluate(self, frame: pd.DataFrame) -> Floats:
        """`frame` has nothing missing, and its index holds the user's labels."""
        if self._first is None:
            first = frame[[name for name in self.variables if name in frame]].copy()
            for name in first.select_dtypes("category"):
                first[name] = first[name].cat.remove_unused_categories()
            values = self._values(first)
            if any(each.may_mix_rows(first.columns, self._context) for each in self.expressions):
                self._expected = values
            self._first = first
            return values
        first, expected = self._first, self._expected
        bare = {each.column for each in self.expressions}
        errors = {name: InvalidDataError if name in bare else FormulaError for name in first}
        typed = {k: conformed(frame[k], first[k], k, errors[k]) for k in first.columns}
        new = frame_of(typed, frame.index)
        if expected is None:
            return self._values(new)
        if new.equals(first):
            return expected
        return self._among(first, new, expected)

    def _among(self, first: pd.DataFrame, new: pd.DataFrame, expected: Floats) -> Floats:
        """The new rows' values, between the fitted rows and the same in reverse.

        Alone, new rows would give `x - x.mean()` their own mean. Only the second copy shows what
        depends on the rows before, like `x.cumsum()`.
        """
        advice = (
            "make it a column of the data, or use center() or scale(), which remember the fit's"
        )
        rows = len(first)
        for each in self.expressions:
            if "index" in each.attributes:
                raise FormulaError(f"{each.label} depends on the other rows' labels; {advice}")
            for name in {*each.operands} - {*first}:
                if isinstance(self._context.get(name), pd.Series | pd.DataFrame):
                    raise FormulaError(f"{each.label} reads the fitted rows of {name}; {advice}")
        values = self._values(stacked(first, new, first[::-1]))
        limit = _ROUNDING * np.abs(expected).max(axis=0)
        moved = np.maximum(abs(values[:rows] - expected), abs(values[::-1][:rows] - expected))
        for column in np.flatnonzero((moved > limit).any(axis=0)):
            raise FormulaError(
                f"{self.names[column]} depends on the other rows, so it has no value for new ones; "
                + advice
            )
        return values[rows:-rows]

    def _factor(self, key: str) -> Factor:
        """A number in a product, as in `2:x`, scales it."""
        is_number = isinstance(self._factors[key].expression.tree, ast.Constant)
        return Factor(key, eval_method="literal" if is_number and key[0] != "`" else "lookup")

    def _values(self, frame: pd.DataFrame) -> Floats:
        known = {key: factor.encodable(frame) for key, factor in self._factors.items()}
        one = [Factor("1", eval_method="literal")]
        terms = [Term([self._factor(key) for key in each] or one) for each in self._terms]
        spec = ModelSpec(formula=SimpleFormula(terms), output="numpy", na_action="ignore")
        try:
            with np.errstate(all="ignore"):
                built = spec.get_model_matrix(pd.DataFrame(index=range(len(frame))), known)
            values, names = np.asarray(built, np.float64), list(built.model_spec.column_names)
        except (FormulaicError, TypeError, ValueError) as failure:
            raise FormulaError(f"cannot evaluate {spec.formula}: {failure}") from failure
        if len(values) != len(frame):
            raise FormulaError(f"{spec.formula} does not give one value for each row")
        if self._first is not None and names != self.names:
            raise FormulaError(f"{spec.formula} has other columns for new rows than it had")
        for row, column in np.argwhere(~np.isfinite(values))[:1]:
            value = str(values[row, column]).replace("nan", "NaN")
            place = f"{names[column]} is {value} in row {shown(frame.index[row])}"
            raise InvalidDataError(f"{place}; it must be finite")
        self.names = names
        return values
