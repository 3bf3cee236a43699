"""The library's fit for the rows that a prediction asks about."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from . import raw
from ._arguments import Floats, check_aligned, floats, instance, one_of, optional_floats
from ._calls import ROW_MAJOR, Names, create
from ._design import Rows
from ._errors import InvalidArgumentError, InvalidDataError
from ._groups import GroupTerm, Unseen
from ._library import Handle
from ._model import Model

Effects: TypeAlias = bool | str | Collection[str]


@dataclass(frozen=True)
class Request:
    """The arguments that choose rows. `weighted` says whether the answer depends on weights."""

    new: object = None
    groups: Sequence[GroupTerm] | None = None
    weights: object = None
    offset: object = None
    effects: Effects = True
    unseen: Unseen = "raise"
    weighted: bool = False


@dataclass(frozen=True)
class Target:
    """A fit of the complete rows, or None if there are none."""

    handle: Handle | None
    names: Names
    index: "pd.Index[int]"
    complete: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]

    def padded(self, values: Floats) -> Floats:
        """A column for every row, with NaN for those that lack something."""
        if self.complete.all():
            return values
        whole = np.full((len(values), len(self.complete)), np.nan)
        whole[:, self.complete] = values
        return whole


def _chosen(effects: Effects, model: Model) -> list[str]:
    """The names of the terms whose effects count."""
    if isinstance(effects, bool | np.bool_):
        return list(model.groups) if effects else []
    if not isinstance(effects, Collection):
        raise InvalidArgumentError(
            f"effects is {effects!r}; it must be True, False or terms' names"
        )
    plain = {name.replace(" ", ""): name for name in model.groups}
    named = [effects] if isinstance(effects, str) else effects
    wanted = {plain[one_of(str(name).replace(" ", ""), "a term", plain)] for name in named}
    return [name for name in model.groups if name in wanted]


def _array_rows(model: Model, request: Request, terms: list[str]) -> Rows:
    x, new = floats(request.new, "x", None, len(model.columns)), request.new
    check_aligned(x=new, weights=request.weights, offset=request.offset)
    labels = [str(name) for name in getattr(new, "columns", model.columns)]
    if labels != model.columns and model.columns != [f"x{j}" for j in range(len(labels))]:
        raise InvalidDataError(f"x has the columns {labels}, but the model has {model.columns}")
    given = [instance(term, "each of groups", GroupTerm) for term in request.groups or ()]
    if len(given) != len(terms) or any(k.name not in (None, name) for k, name in zip(given, terms)):
        raise InvalidArgumentError(
            f"groups must hold a GroupTerm for each of {terms}; `effects` chooses the terms"
        )
    for name, term in zip(terms, given):
        term.check_rows(name, len(x))
    if request.weighted and request.weights is None and model.weights is not None:
        raise InvalidArgumentError("the fit was given weights, so new rows need weights too")
    return Rows(
        x,
        optional_floats(request.weights, "weights", len(x)),
        optional_floats(request.offset, "offset", len(x)),
        dict(zip(terms, given)),
        new.index if isinstance(new, pd.DataFrame) else pd.RangeIndex(len(x)),
        np.ones(len(x), bool),
    )


def _new_rows(model: Model, request: Request, terms: list[str]) -> Rows:
    if model.design is None:
        return _array_rows(model, request, terms)
    if request.groups is not None:
        raise InvalidArgumentError("a formula finds its groups in the new data; leave groups out")
    given = {"weights": request.weights, "offset": request.offset}
    return model.design.new_rows(request.new, given, terms, request.weighted)


def target(model: Model, fit: Handle, request: Request, seed: int, stream: int) -> Target:
    terms = _chosen(request.effects, model)
    one_of(request.unseen, "unseen", ("raise", "draw", "zero"))
    if request.new is None:
        if any(each is not None for each in (request.groups, request.weights, request.offset)):
            raise InvalidArgumentError("groups, weights and offset belong to new rows; pass those")
        rows, names, index, complete = None, model.names, model.index, np.ones(len(model.x), bool)
    else:
        rows = _new_rows(model, request, terms)
        index, complete = rows.index, rows.complete
        names = replace(model.names, rows=index[complete])
        if not complete.any():
            return Target(None, names, index, complete)
        parts = (*rows.x.shape, np.ascontiguousarray(rows.x), ROW_MAJOR)
        rest = [k if k is None else np.ascontiguousarray(k) for k in (rows.weights, rows.offset)]
        fit = create("fit", raw.iidglm_fit_for_rows, fit, *parts, *rest, names=names)
    for number, (name, fitted) in enumerate(model.groups.items()):
        if name not in terms:
            fit = create("fit", raw.iidglm_fit_without_term, fit, number)
        elif rows is not None:
            term = rows.groups[name]
            level = term.numbered_as(fitted, name, request.unseen, names)
            levels = (number, level, term.values, len(level), seed, stream)
            fit = create("fit", raw.iidglm_fit_with_levels, fit, *levels, names=names)
    return Target(fit, names, index, complete)
