"""From a formula and a frame to the arrays of a model, and from new rows to the same columns."""

import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._arguments import Floats, check_aligned, floats
from ._calls import shown
from ._columns import Columns
from ._errors import (
    FormulaError,
    InvalidArgumentError,
    InvalidDataError,
    MissingDataWarning,
    UnsupportedError,
    warn,
)
from ._formula import Bar, is_sum, split, terms_of, value_of
from ._frames import Column, Data, Table, is_missing, plain
from ._groups import GroupTerm, combined
from ._storage import Stored


@dataclass
class Rows:
    """The complete rows of some data. `complete` marks them among all, which `index` labels."""

    x: Floats
    weights: Floats | None
    offset: Floats | None
    groups: dict[str, GroupTerm]
    index: "pd.Index[Any]"
    complete: NDArray[np.bool_]


@dataclass
class _Parts:
    """A formula's evaluators. Each holds what it learnt from the fitted rows."""

    response: list[Columns]
    columns: Columns
    offsets: list[Columns]
    bars: list[tuple[Bar, Columns]]
    # The arguments `weights` and `offset`, where they are expressions.
    arguments: dict[str, Columns] = field(default_factory=dict)

    def evaluators(self) -> list[Columns]:
        slopes = [columns for _, columns in self.bars]
        return [*self.response, self.columns, *self.offsets, *slopes, *self.arguments.values()]


def _number(columns: Columns, frame: pd.DataFrame) -> Floats:
    values = columns.evaluate(frame)
    if not columns.is_one_number():
        raise InvalidDataError(f"{', '.join(columns.variables)} must be one number for each row")
    return values[:, 0]


def _term_names(bar: Bar, slopes: Columns) -> list[str]:
    effects = ["1" if name == "Intercept" else name for name in slopes.names]
    return [f"{effect}|{':'.join(bar.group)}" for effect in effects]


def _per_row(values: object, name: str, table: Table) -> Column:
    check_aligned(data=table.index.to_series(), **{name: values})
    return pd.Series(floats(values, name, len(table.index)))


class Design(Stored):
    """A formula, with the rows that it was fitted to. They fix its encoding in any process."""

    def __init__(
        self, formula: str, context: Mapping[str, Any], weights: object, offset: object
    ) -> None:
        self.formula, self.context = formula, dict(context)
        given = {"weights": weights, "offset": offset}
        self.expressions = {name: each for name, each in given.items() if isinstance(each, str)}
        self.arrays = [name for name, each in given.items() if not isinstance(each, str | None)]
        self.available: list[str] = []
        self.frame = pd.DataFrame()

    def _compile(self) -> _Parts:
        def value(expression: str) -> Columns:
            return Columns(value_of(expression, self.available), self.context)

        parts = split(self.formula)
        response, offsets = list(map(value, parts.response)), list(map(value, parts.offsets))
        arguments = {name: value(expression) for name, expression in self.expressions.items()}
        used = [*response, *offsets, *arguments.values()]
        taken = {name for each in used for name in each.variables}
        taken.update(name for bar in parts.bars for name in bar.group)
        others = [name for name in self.available if name not in taken]
        columns = Columns(terms_of(parts.columns, others), self.context)
        bars = [(bar, Columns(terms_of(bar.effects), self.context)) for bar in parts.bars]
        return _Parts(response, columns, offsets, bars, arguments)

    @functools.cached_property
    def _parts(self) -> _Parts:
        parts = self._compile()
        for columns in parts.evaluators():
            columns.evaluate(self.frame)
        return parts

    @property
    def columns(self) -> list[str]:
        return self._parts.columns.names

    @property
    def response(self) -> str:
        expressions = split(self.formula).response
        return expressions[0].strip("`") if len(expressions) == 1 else "successes / trials"

    def fit_to(
        self,
        data: Data,
        weights: object,
        offset: object,
        missing: Literal["drop", "raise"],
        has_trials: bool,
    ) -> tuple[Rows, Floats]:
        """The fitted rows and their response."""
        table = Table(data)
        self.available = table.names
        parts = self._parts = self._compile()
        needed = [name for each in parts.evaluators() for name in each.variables]
        needed = [name for name in needed if name in table.names]
        needed += [name for bar, _ in parts.bars for name in bar.group]
        given = {"weights": weights, "offset": offset}
        arrays = {name: _per_row(given[name], name, table) for name in self.arrays}
        self.frame, complete, lacking = _complete_rows(table, needed, arrays)
        if lacking:
            first = f"{lacking[0]} is missing in row {shown(table.index[int(complete.argmin())])}"
            if not complete.any():
                raise InvalidDataError(f"every row lacks a value: {first}")
            if missing == "raise":
                raise InvalidDataError(f"{first}; fill it in, or pass missing='drop'")
            count = f"{(~complete).sum()} of {len(complete)} rows"
            warn(f"{count} were left out: {first}", MissingDataWarning)
        if not complete.any():
            raise InvalidDataError("the data have no rows")

        values = {name: column.to_numpy()[complete] for name, column in arrays.items()}
        values |= {name: _number(each, self.frame) for name, each in parts.arguments.items()}
        rows = self._rows(self.frame, values, None, table.index, complete)
        if rows.x.shape[1] == 0:
            raise FormulaError("the formula has no column; keep the intercept")
        if self.response in self.columns:
            raise FormulaError(f"the response {self.response} is among the predictors too")
        if len(parts.response) == 1:
            return rows, self._single_response(has_trials)
        if not has_trials:
            raise UnsupportedError("cbind(successes, failures) needs a binomial family")
        successes, trials = self._counts(self.frame)
        rows.weights = trials if rows.weights is None else rows.weights * trials
        return rows, np.divide(successes, trials, out=np.zeros_like(trials), where=trials > 0)

    def _single_response(self, has_trials: bool) -> Floats:
        (response,), name = self._parts.response, self.response
        # statsmodels reads `s + f ~` as two columns, and their sum may well be a valid response.
        if has_trials and name not in self.frame and is_sum(split(self.formula).response[0]):
            raise FormulaError(f"{name} is a sum; write cbind(successes, failures) for counts")
        if name not in self.frame or self.frame[name].dtype != "category":
            return _number(response, self.frame)
        column = self.frame[name]
        if not has_trials:
            raise InvalidDataError(f"{name} holds categories; this family needs numbers")
        # Two declared levels say which is the success, even if only one of them occurs.
        if len(column.cat.categories) != 2:
            column = column.cat.remove_unused_categories()
        if len(column.cat.categories) != 2:
            levels = ", ".join(map(shown, column.cat.categories[:10]))
            raise InvalidDataError(
                f"{name} has the levels {levels}; it needs two, or to be a boolean for success"
            )
        return np.asarray(column.cat.codes, np.float64)

    def _counts(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        """The successes and the trials."""
        counts = [_number(columns, frame) for columns in self._parts.response]
        for columns, count in zip(self._parts.response, counts):
            if count[row := int(count.argmin())] < 0:
                place = f"{columns.names[0]} is {count[row]} in row {shown(frame.index[row])}"
                raise InvalidDataError(f"{place}; successes and failures must be at least 0")
        return counts[0], counts[0] + counts[1]

    def new_rows(
        self, data: Data, given: Mapping[str, object], terms: Collection[str], weighted: bool
    ) -> Rows:
        """New rows with the named terms. `given` stands for the fit's `weights` and `offset`."""
        table, parts = Table(data), self._parts
        arrays: dict[str, Column] = {}
        arguments: dict[str, Columns] = {}
        for name in ("weights", "offset") if weighted else ("offset",):
            if isinstance(argument := given[name], str):
                arguments[name] = Columns(value_of(argument, table.names), self.context)
            elif argument is not None:
                arrays[name] = _per_row(argument, name, table)
            elif name in parts.arguments:
                arguments[name] = parts.arguments[name]
            elif name in self.arrays:
                raise InvalidArgumentError(f"the fit was given {name}, so new rows need {name} too")
        counted = weighted and len(parts.response) == 2 and given["weights"] is None
        bars = [each for each in parts.bars if set(_term_names(*each)) & set(terms)]
        used = [parts.columns, *parts.offsets, *arguments.values(), *(each for _, each in bars)]
        needed = [name for each in used + parts.response * counted for name in each.variables]
        # What the fit took from its context must not be taken from a new column of that name.
        fresh = {name for each in arguments.values() for name in each.variables} - set(self.context)
        needed = [name for name in needed if name in self.frame or name in fresh & set(table.names)]
        needed += [name for bar, _ in bars for name in bar.group]
        if absent := [name for name in dict.fromkeys(needed) if name not in table.names]:
            raise InvalidDataError(
                f"the new data lack {', '.join(absent)}"
                + "; pass the trials as weights" * counted
                + "; effects=False leaves the group terms out" * bool(bars)
            )
        frame, complete, _ = _complete_rows(table, needed, arrays)
        if not complete.any():
            return Rows(np.empty((0, len(self.columns))), None, None, {}, table.index, complete)
        values = {name: column.to_numpy()[complete] for name, column in arrays.items()}
        values |= {name: _number(each, frame) for name, each in arguments.items()}
        if counted:
            values["weights"] = values.get("weights", 1.0) * self._counts(frame)[1]
        return self._rows(frame, values, bars, table.index, complete)

    def _rows(
        self,
        frame: pd.DataFrame,
        values: Mapping[str, Floats],
        bars: list[tuple[Bar, Columns]] | None,
        index: "pd.Index[Any]",
        complete: NDArray[np.bool_],
    ) -> Rows:
        offsets = [_number(each, frame) for each in self._parts.offsets]
        offsets += [values["offset"]] if "offset" in values else []
        groups: dict[str, GroupTerm] = {}
        for bar, slopes in self._parts.bars if bars is None else bars:
            for name, term in _terms(bar, slopes, frame):
                if groups.setdefault(name, term) is not term:
                    raise FormulaError(f"the formula has the group term ({name}) twice")
        x, offset = self._parts.columns.evaluate(frame), np.sum(offsets, 0) if offsets else None
        return Rows(x, values.get("weights"), offset, groups, index, complete)


def _terms(bar: Bar, slopes: Columns, frame: pd.DataFrame) -> list[tuple[str, GroupTerm]]:
    values, group = slopes.evaluate(frame), ":".join(bar.group)
    names = _term_names(bar, slopes)
    if not names:
        raise FormulaError(f"the group term of {group} has no effect; write (1 | {group})")
    if len(names) > 1 and not bar.independent:
        effects = bar.effects.replace("`", "")
        raise UnsupportedError(
            f"({effects} | {group}) asks for correlated effects, which have no exact sampler here; "
            f"({effects} || {group}) makes them independent"
        )
    labels = combined([frame[name] for name in bar.group])
    return [
        (name, GroupTerm(labels, None if name.startswith("1|") else column, name=name))
        for name, column in zip(names, values.T)
    ]


def _complete_rows(
    table: Table, names: Iterable[str], arrays: Mapping[str, Column]
) -> tuple[pd.DataFrame, NDArray[np.bool_], list[str]]:
    """The rows that lack nothing, their mask, and what the first other row lacks."""
    columns = {name: table[name] for name in dict.fromkeys(names)}
    gaps = [(name, is_missing(column)) for name, column in [*columns.items(), *arrays.items()]]
    complete = np.ones(len(table.index), bool)
    for _, gap in gaps:
        complete &= ~gap
    lacking = [name for name, gap in gaps if not complete.all() and gap[complete.argmin()]]
    kept = {name: plain(column[complete]).array for name, column in columns.items()}
    return pd.DataFrame(kept, index=table.index[complete]), complete, lacking
