"""Evaluates one right-hand side on a frame, and again with the same encoding on new rows."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor

from ._arguments import Floats
from ._calls import shown
from ._errors import FormulaError, InvalidDataError
from ._formula import column_named, may_mix_rows, variables

# The change in a column, over its largest size, that a sum in another order can make.
_ROUNDING = 1e-12


class Columns:
    """Columns of numbers. The first rows that it sees fix its levels, centres and knots."""

    def __init__(self, terms: SimpleFormula, context: Mapping[str, Any]) -> None:
        self.variables = variables(terms)
        self._spec = ModelSpec(formula=terms, output="numpy")
        self._context = {"pd": pd, **context}
        self._factors = [factor for term in terms for factor in term.factors]
        # The first rows and their values, where an expression may read more than its own row.
        self._first: tuple[pd.DataFrame, Floats] | None = None

    @property
    def names(self) -> list[str]:
        return list(self._spec.column_names)

    def is_one_number(self) -> bool:
        kinds = [kind for kind, _ in self._spec.encoder_state.values()]
        return len(self.names) == 1 and Factor.Kind.CATEGORICAL not in kinds

    def evaluate(self, frame: pd.DataFrame) -> Floats:
        """`frame` has nothing missing, and its index holds the user's labels."""
        data = self._typed(frame)
        if self._spec.structure is None:
            values, self._spec = self._values(data, frame.index)
            if any(map(may_mix_rows, self._factors)):
                self._first = data, values
            return values
        if self._first is None:
            return self._values(data, frame.index)[0]
        # Alone, new rows would give `x - x.mean()` their own mean without a word.
        first, expected = self._first
        labels = pd.Index([*range(len(first)), *frame.index], tupleize_cols=False)
        values, _ = self._values(_stacked(first, data), labels)
        moved = np.abs(values[: len(first)] - expected) > _ROUNDING * np.abs(expected).max(axis=0)
        for column in np.flatnonzero(moved.any(axis=0)):
            raise FormulaError(
                f"{self.names[column]} depends on the other rows, so it has no value for new ones; "
                "make it a column of the data, or use center() or scale(), which remember the fit's"
            )
        return values[len(first) :]

    def _values(self, data: pd.DataFrame, labels: "pd.Index[Any]") -> tuple[Floats, ModelSpec]:
        # formulaic writes to a specification's state, even when it then fails.
        spec = self._spec.update(
            encoder_state=copy.deepcopy(self._spec.encoder_state),
            transform_state=copy.deepcopy(self._spec.transform_state),
        )
        undefined: set[int] = set()
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("error", DataMismatchWarning)
                built = spec.get_model_matrix(data, self._context, drop_rows=undefined)
            values = np.asarray(built, np.float64)
        except DataMismatchWarning as failure:
            levels = str(failure).partition("{")[2].rpartition("}")[0]
            raise InvalidDataError(f"the levels {levels} are not in the fitted data") from None
        except (FormulaicError, TypeError, ValueError) as failure:
            raise FormulaError(f"cannot evaluate {self._spec.formula}: {failure}") from failure
        if undefined:
            raise InvalidDataError(self._undefined(data, min(undefined), labels))
        if len(values) != len(data):
            raise FormulaError(f"{self._spec.formula} does not give one value for each row")
        for row, column in np.argwhere(~np.isfinite(values))[:1]:
            name = built.model_spec.column_names[column]
            place = f"{name} is {values[row, column]} in row {shown(labels[row])}"
            raise InvalidDataError(f"{place}; it must be finite")
        return values, built.model_spec

    def _undefined(self, data: pd.DataFrame, row: int, labels: "pd.Index[Any]") -> str:
        """Names the factor that is NaN in a row where the data are not."""
        for factor in self._factors:
            rows: set[int] = set()
            if factor.eval_method is Factor.EvalMethod.PYTHON:
                state = copy.deepcopy(self._spec.transform_state)
                alone = ModelSpec.from_spec(f"0 + {{{factor.expr}}}", transform_state=state)
                with warnings.catch_warnings(action="ignore"):
                    alone.get_model_matrix(data, self._context, drop_rows=rows)
            if row in rows:
                return f"{factor.expr} is NaN in row {shown(labels[row])}; it must be finite"
        return f"{self._spec.formula} is NaN in row {shown(labels[row])}; it must be finite"

    def _typed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The variables as formulaic needs them, once their types and levels are checked."""
        data = {name: frame[name] for name in self.variables if name in frame}
        whole = set()
        for factor in self._factors:
            if (name := column_named(factor)) not in data:
                continue
            kind, state = self._spec.encoder_state.get(factor.expr, (None, {}))
            if kind is Factor.Kind.NUMERICAL and data[name].dtype == "category":
                raise InvalidDataError(f"{name} holds categories, but the fitted data had numbers")
            if "categories" in state:
                _check_levels(name, data[name], state["categories"])
            if factor.eval_method is Factor.EvalMethod.PYTHON:
                whole.add(name)
            elif "categories" in state:
                data[name] = data[name].astype("category")
            elif data[name].dtype.kind not in "bif" and data[name].dtype != "category":
                found = pd.api.types.infer_dtype(data[name])
                raise InvalidDataError(
                    f"{name} holds {found} values; make it numbers, or categories with C({name})"
                )
        for name, column in data.items():
            if isinstance(column.dtype, pd.CategoricalDtype):
                data[name] = column.cat.remove_unused_categories()
            elif column.dtype.kind == "i" and name not in whole:
                # Powers and products of integers would wrap around without a word.
                data[name] = column.astype(np.float64)
        arrays = {name: column.array for name, column in data.items()}
        return pd.DataFrame(arrays, index=pd.RangeIndex(len(frame)))


def _stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The rows of both, in the types of the first as far as the values allow."""
    both = pd.concat([first, second], ignore_index=True)
    for name, column in first.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = column.cat.categories.append(pd.Index(second[name].astype(object))).unique()
            both[name] = pd.Categorical(both[name].astype(object), levels, column.cat.ordered)
        elif both[name].dtype == object and {column.dtype.kind, second[name].dtype.kind} < {*"bif"}:
            both[name] = both[name].astype(np.float64)
    return both


def _check_levels(name: str, column: "pd.Series[Any]", levels: list[Any]) -> None:
    if not (known := column.isin(levels)).all():
        row = int(known.to_numpy().argmin())
        raise InvalidDataError(
            f"{name} is {shown(column.iloc[row])} in row {shown(column.index[row])}, which is not "
            "a level of the fitted data"
        )
