"""From a formula and a frame to the arrays of a model, and from new rows to the same columns."""

import contextlib
import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats, check_aligned, floats
from ._calls import shown
from ._columns import Columns
from ._errors import (
    DataWarning,
    FormulaError,
    InvalidArgumentError,
    InvalidDataError,
    MissingDataWarning,
    warn,
)
from ._families import has_trait
from ._formula import value_of
from ._frames import Column, Data, Table, conformed, frame_of, is_missing, plain
from ._groups import GroupTerm
from ._labels import doubts_about
from ._response import Outcome
from ._storage import Stored
from ._terms import Parts


@dataclass
class Rows:
    """The complete rows of some data. `complete` marks them among all, which `index` labels.

    `x` lacks the smooths' free columns.
    """

    x: Floats
    index: "pd.Index[Any]"
    complete: NDArray[np.bool_]
    weights: Floats | None = None
    offset: Floats | None = None
    groups: dict[str, GroupTerm] = field(default_factory=dict)
    strata: object = None


def _per_row(values: object, name: str, table: Table) -> Column:
    check_aligned(data=table.index.to_series(), **{name: values})
    return pd.Series(floats(values, name, len(table.index)))


class Design(Stored):
    """A formula, with the rows that it was fitted to. They fix its encoding in any process."""

    # Format 1 had only families with an intercept, and no other formula.
    family = "gaussian"
    ziformula: str | None = None
    dispformula: str | None = None
    _is_old = False

    def __init__(
        self, formula: str, context: Mapping[str, Any], weights: object, offset: object
    ) -> None:
        self.formula, self.context = formula, dict(context)
        given = {"weights": weights, "offset": offset}
        self.expressions = {name: each for name, each in given.items() if isinstance(each, str)}
        self.arrays = [name for name, each in given.items() if not isinstance(each, str | None)]
        self.available: list[str] = []
        self.frame = pd.DataFrame()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._is_old = self._is_old or state["format"] == 1

    def check_against(self, x: Floats) -> None:
        """The release that wrote format 1 misread some formulas, whose draws are for its columns."""
        if self._is_old:
            again = self.parts.x(self.frame)
            if again.shape != x.shape or (abs(again - x) > 1e-9 * abs(x).max(axis=0)).any():
                raise FormulaError(f"an earlier release misread {self.formula}; fit it again")

    def _compile(self) -> Parts:
        others = (self.ziformula, self.dispformula, self.expressions)
        return Parts(self.formula, self.family, *others, self.available, self.context)

    @functools.cached_property
    def parts(self) -> Parts:
        parts = self._compile()
        for columns in parts.predictors() + parts.response.parts * parts.response.has_trials:
            columns.evaluate(self.frame)
        return parts

    @property
    def columns(self) -> list[str]:
        return self.parts.column_names()

    @functools.cached_property
    def response(self) -> str:
        return self._compile().response.name

    def fit_to(
        self, data: Data, weights: object, offset: object, missing: Literal["drop", "raise"]
    ) -> tuple[Rows, Outcome]:
        """The fitted rows and their response."""
        table = self._table(data)
        self.available = table.columns
        parts = self.parts = self._compile()
        read = [k for each in parts.response.parts + parts.predictors() for k in each.expressions]
        labels = [*parts.strata.columns, *(name for bar in parts.bars for name in bar.group)]
        for name in {*labels, *(name for each in read for name in each.operands)} & {*self.context}:
            table.adopt(name, self.context[name])
        needed = [name for each in read for name in each.variables if name in table] + labels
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
        values |= {name: each.number(self.frame) for name, each in parts.arguments.items()}
        rows = self._rows(self.frame, values, table.index, complete)
        rows.groups = parts.fitted_terms(self.frame)
        rows.strata = parts.strata.labels(self.frame, is_fitted=True)
        if any(factor.label == self.response for factor in parts.columns.expressions):
            raise FormulaError(f"the response {self.response} is among the predictors too")
        if not rows.x.size and not parts.smooths:
            self._check_no_columns(bool(rows.groups))
        outcome = parts.response.read(self.frame, self.family)
        if outcome.trials is not None:
            rows.weights = outcome.trials * (1 if rows.weights is None else rows.weights)
        doubts = list(parts.doubts())
        for name in dict.fromkeys(labels):
            doubts += doubts_about(name, self.frame[name].unique().tolist(), is_chosen=True)
        for doubt in dict.fromkeys(doubts):
            warn(doubt, DataWarning)
        return rows, outcome

    def _check_no_columns(self, has_terms: bool) -> None:
        if not has_trait(self.family, raw.IIDGLM_TRAIT_NO_INTERCEPT):
            held = ", and hold it at 0 with priors={'Intercept': normal(0, 1e-8)}" * has_terms
            raise FormulaError(f"the formula has no column; keep the intercept{held}")
        if not has_trait(self.family, raw.IIDGLM_TRAIT_ORDERED):
            raise FormulaError(f"the {self.family} family has no intercept; add a predictor")

    def _table(self, data: Data) -> Table:
        table = Table(data)
        table.others = {k: level for k, level in table.others.items() if k not in self.context}
        return table

    def new_rows(
        self,
        data: Data,
        given: Mapping[str, object],
        terms: Mapping[str, GroupTerm],
        weighted: bool,
        stratified: bool,
    ) -> Rows:
        """New rows for these fitted terms. `given` stands for the fit's `weights` and `offset`."""
        table, parts = self._table(data), self.parts
        arrays: dict[str, Column] = {}
        arguments: dict[str, Columns] = {}
        for name in ("weights", "offset") if weighted else ("offset",):
            if isinstance(argument := given[name], str):
                arguments[name] = Columns(value_of(argument, table.columns), self.context)
            elif argument is not None:
                arrays[name] = _per_row(argument, name, table)
            elif name in parts.arguments:
                arguments[name] = parts.arguments[name]
            elif name in self.arrays:
                raise InvalidArgumentError(f"the fit was given {name}, so new rows need {name} too")
        counted = weighted and parts.response.has_trials and given["weights"] is None
        bars = [bar for bar in parts.bars if {*bar.names} & {*terms}]
        used = [*parts.fixed(), *arguments.values(), *(bar.slopes for bar in bars)]
        used += parts.strata.computed.values() if stratified else ()
        needed = [
            name for each in used + parts.response.trial_parts * counted for name in each.variables
        ]
        # What the fit took from its context must not be taken from a new column of that name.
        fresh = {name for each in arguments.values() for name in each.variables} - set(self.context)
        needed = [name for name in needed if name in self.frame or name in fresh and name in table]
        labels = [*parts.strata.columns * stratified, *(name for bar in bars for name in bar.group)]
        needed = list(dict.fromkeys(needed + labels))
        self._lend_context(table, needed)
        if absent := [name for name in needed if name not in table]:
            raise InvalidDataError(
                f"the new data lack {', '.join(absent)}"
                + "; pass the trials as weights" * counted
                + "; effects=False leaves the group terms out" * bool(bars)
            )
        frame, complete, _ = _complete_rows(table, needed, arrays)
        if not complete.any():
            return Rows(np.empty((0, 0)), table.index, complete)
        for name in labels:
            # A new group may have a label of any type.
            with contextlib.suppress(InvalidDataError):
                frame[name] = conformed(frame[name], self.frame[name], name, InvalidDataError)
        values = {name: column.to_numpy()[complete] for name, column in arrays.items()}
        values |= {name: each.number(frame) for name, each in arguments.items()}
        if counted:
            values["weights"] = values.get("weights", 1.0) * parts.response.trials(frame)
        rows = self._rows(frame, values, table.index, complete)
        for bar in bars:
            rows.groups |= bar.terms(frame)
        for smooth in parts.smooths:
            rows.groups |= smooth.at(frame, terms)
        rows.strata = parts.strata.labels(frame) if stratified else None
        return rows

    def _lend_context(self, table: Table, needed: Collection[str]) -> None:
        """A vector of the context belongs to the fitted rows, so it serves only those again."""
        lent = [name for name in needed if name not in table and name in self.context]
        if lent and table.index.equals(self.frame.index):
            own = [name for name in self.frame.columns if name in table]
            if own and _complete_rows(table, own, {})[0].equals(self.frame[own]):
                table.others |= {name: self.frame[name].reset_index(drop=True) for name in lent}

    def _rows(
        self,
        frame: pd.DataFrame,
        values: Mapping[str, Floats],
        index: "pd.Index[Any]",
        complete: NDArray[np.bool_],
    ) -> Rows:
        offsets = [each.number(frame) for each in self.parts.offsets]
        offsets += [values["offset"]] if "offset" in values else []
        offset = np.sum(offsets, 0) if offsets else None
        return Rows(self.parts.x(frame), index, complete, values.get("weights"), offset)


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
    kept = {name: plain(column[complete]) for name, column in columns.items()}
    return frame_of(kept, table.index[complete]), complete, lacking
