"""Smooths: a basis whose penalised part is a group term of one level."""

import copy
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import raw
from ._arguments import Floats, floats, frozen, natural
from ._calls import ROW_MAJOR, Names, check, create, matrix, vector
from ._columns import Columns
from ._errors import FormulaError, InvalidDataError, UnsupportedError
from ._expression import Expression
from ._formula import Call, value_of
from ._groups import GroupTerm

_KNOTS = 10


class Smooth(GroupTerm):
    """The curve `basis @ b`, with the penalty `b @ penalty @ b` over an unknown variance.

    It goes among a model's `groups`. What the penalty leaves free joins the model's columns.
    `centre` makes the curve sum to 0 over the rows, as a model with an intercept needs.
    """

    kind = raw.IIDGLM_TERM_SHARED
    free: Floats
    # A spline's, which a formula needs for new rows.
    knots: Floats | None = None
    variable: str | None = None

    def __init__(
        self, basis: object, penalty: object, *, name: str | None = None, centre: bool = True
    ) -> None:
        values = floats(basis, "basis", None, None)
        square = floats(penalty, "penalty", values.shape[1], values.shape[1])
        parts = (*values.shape, values, ROW_MAJOR, square, 1, bool(centre))
        result = create("result", raw.iidglm_smooth, *parts)
        self.name, self.levels = name, [0]
        self._map = matrix(result, raw.IIDGLM_FIELD_MAP)
        self._is_free = vector(result, raw.IIDGLM_FIELD_TERM) < 0
        if self._is_free.all():
            raise InvalidDataError("the penalty is 0; put the basis among the model's columns")
        self.columns = [str(j + 1) for j in range((~self._is_free).sum())]
        self._read(basis)

    def _read(self, basis: object) -> None:
        mapped = floats(basis, "basis", None, len(self._map)) @ self._map
        self.index = basis.index if isinstance(basis, pd.DataFrame) else None
        self.level = frozen(np.zeros(len(mapped), np.uint32))
        self.free = frozen(mapped[:, self._is_free])
        values = np.ascontiguousarray(mapped[:, ~self._is_free])
        self.values = frozen(values if self.width > 1 else values.ravel())

    def at(self, basis: object) -> "Smooth":
        """The same smooth for the rows of another basis, to predict with."""
        other = copy.copy(self)
        other._read(basis)
        return other

    def along(self, at: object) -> "tuple[Smooth, pd.Index[Any]]":
        """The smooth at these values of a spline's variable or rows of a basis, and their labels."""
        if self.knots is None:
            rows = self if at is None else self.at(at)
            return rows, pd.RangeIndex(len(rows.level)) if rows.index is None else rows.index
        span = np.linspace(self.knots[0], self.knots[-1], 101)
        x = span if at is None else floats(np.atleast_1d(np.asarray(at)), "at", None)
        return self.at(_spline(self.knots, x)[0]), pd.Index(x, name=self.variable)

    def __repr__(self) -> str:
        return f"Smooth({len(self.level)} rows, {len(self._map)} functions, name={self.name!r})"

    def free_names(self, name: str) -> list[str]:
        return [f"{name}.{j + 1}" for j in range(self.free.shape[1])]

    def effect_names(self, name: str) -> list[str]:
        return [name]

    def draw_names(self, name: str) -> list[str]:
        return [f"{name}[{column}]" for column in self.columns]


def _spline(knots: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The basis of the cubic regression spline, and its penalty."""
    parts = (knots, len(knots), np.ascontiguousarray(x), len(x))
    result = create("result", raw.iidglm_spline_basis, *parts)
    return matrix(result, raw.IIDGLM_FIELD_BASIS), matrix(result, raw.IIDGLM_FIELD_PENALTY)


class SmoothCall:
    """A formula's `s(x, k=10, by=f)`, or `s(basis, penalty=matrix)`."""

    def __init__(self, call: Call, columns: Collection[str], context: Mapping[str, Any]) -> None:
        if len(call.arguments) > 1:
            raise UnsupportedError("s() takes one variable; a surface is s(basis, penalty=matrix)")
        given = call.bound(1, "x", "k", "by", "bs", "penalty")
        if (kind := given.get("bs", "'cr'")) != "'cr'":
            advice = "write (1 | g)" if kind == "'re'" else "write s(basis, penalty=matrix)"
            raise UnsupportedError(f"s() has only bs='cr', a cubic spline; for bs={kind}, {advice}")
        if {"k", "penalty"} <= {*given}:
            raise FormulaError("s() takes k for a spline, or penalty for a basis, and not both")
        self._given, self._context = given, context
        self.x = Columns(value_of(given["x"], columns), context)
        self.by = Columns(value_of(given["by"], columns), context) if "by" in given else None
        self.parts = [self.x, *filter(None, [self.by])]
        self.label = f"s({self.x.expressions[0].label})"

    def _setting(self, name: str) -> Any:
        return Expression(self._given[name]).evaluate({}, self._context, {})

    @property
    def names(self) -> list[str]:
        """Of its curves, once it has seen the fitted rows."""
        return [self.label] if self.by is None else [f"{self.label}:{k}" for k in self.by.names]

    def fit_to(self, frame: pd.DataFrame) -> dict[str, Smooth]:
        knots = None
        if "penalty" in self._given:
            basis, penalty = self.x.evaluate(frame), self._setting("penalty")
        else:
            x = np.ascontiguousarray(self.x.number(frame))
            distinct = len(np.unique(x))
            size = natural(self._setting("k"), "k", 3) if "k" in self._given else _KNOTS
            if distinct < (size if "k" in self._given else 3):
                advice = "lower k" if distinct >= 3 else "make it a plain term"
                raise InvalidDataError(f"{self.label} has {distinct} distinct values; {advice}")
            knots = np.empty(min(size, distinct))
            check(raw.iidglm_spline_knots(x, len(x), len(knots), knots), Names({"x": self.label}))
            basis, penalty = _spline(knots, x)
        if self.by is not None:
            self.by.evaluate(frame)
        # A curve that multiplies a number has its own level, which no intercept gives.
        smooth = Smooth(basis, penalty, centre=self.by is None or not self.by.is_one_number())
        smooth.knots, smooth.variable = knots, self.x.expressions[0].label
        return self.at(frame, dict.fromkeys(self.names, smooth))

    def at(self, frame: pd.DataFrame, fitted: Mapping[str, Any]) -> dict[str, Smooth]:
        basis = self._basis(frame, fitted[self.names[0]])
        factors = np.ones((len(frame), 1)) if self.by is None else self.by.evaluate(frame)
        found = {
            name: fitted[name].at(basis * k[:, None]) for name, k in zip(self.names, factors.T)
        }
        for name, smooth in found.items():
            smooth.name = name
        return found

    def _basis(self, frame: pd.DataFrame, fitted: Smooth) -> Floats:
        values = self.x.evaluate(frame)
        return values if fitted.knots is None else _spline(fitted.knots, values[:, 0])[0]
