"""The library's fit for the rows that a prediction asks about."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from . import raw
from ._arguments import Floats, check_aligned, floats, instance, labelled, one_of, optional_floats
from ._calls import ROW_MAJOR, Names, create
from ._design import Rows
from ._errors import InvalidArgumentError, InvalidDataError
from ._groups import UNSEEN, GroupTerm, Unseen
from ._library import Handle
from ._model import Model

Effects: TypeAlias = bool | str | Collection[str]


@dataclass(frozen=True)
class Request:
    """The arguments that choose rows. `scale` says what is asked of them."""

    new: object = None
    groups: Sequence[GroupTerm] | None = None
    weights: object = None
    offset: object = None
    strata: object = None
    effects: Effects = True
    unseen: Unseen = "raise"
    scale: str = "link"

    @property
    def weighted(self) -> bool:
        return self.scale == "observation"

    def reads_strata(self, model: Model) -> bool:
        """Whether the answer depends on the rows' strata or dispersions."""
        if model.dispersion_by is not None:
            return self.weighted
        return model.strata is not None and self.scale != "link"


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
        whole = np.full((*values.shape[:-1], len(self.complete)), np.nan)
        whole[..., self.complete] = values
        return whole


def _chosen(effects: Effects, model: Model) -> list[str]:
    """The names of the terms whose effects count."""
    if isinstance(effects, bool | np.bool_):
        return list(model.groups) if effects else list(model.smooths)
    if not isinstance(effects, Collection):
        raise InvalidArgumentError(
            f"effects is {effects!r}; it must be True, False or terms' names"
        )
    plain = {name.replace(" ", ""): name for name in model.groups}
    named = [effects] if isinstance(effects, str) else effects
    wanted = {plain[one_of(str(name).replace(" ", ""), "a term", plain)] for name in named}
    return [name for name in model.groups if name in wanted or name in model.smooths]


def _array_rows(model: Model, request: Request, terms: list[str]) -> Rows:
    x, new = floats(request.new, "x", None, len(model.given_columns)), request.new
    check_aligned(x=new, weights=request.weights, offset=request.offset, strata=request.strata)
    columns = model.given_columns
    labels = [str(name) for name in getattr(new, "columns", columns)]
    if labels != columns and columns != [f"x{j}" for j in range(len(labels))]:
        raise InvalidDataError(f"x has the columns {labels}, but the model has {columns}")
    if (request.strata is not None) != request.reads_strata(model):
        needs = "needs the new rows' labels as" if request.strata is None else "does not depend on"
        raise InvalidArgumentError(f"this prediction {needs} strata")
    given = [instance(term, "each of groups", GroupTerm) for term in request.groups or ()]
    if len(given) != len(terms) or any(k.name not in (None, name) for k, name in zip(given, terms)):
        raise InvalidArgumentError(
            f"groups must hold a GroupTerm for each of {terms}; `effects` chooses the terms"
        )
    for name, term in zip(terms, given):
        term.check_rows(name, len(x))
        check_aligned(
            x=new, offset=request.offset, **{f"the group term {name!r}": labelled(term.index)}
        )
    if request.weighted and request.weights is None and model.weights is not None:
        raise InvalidArgumentError("the fit was given weights, so new rows need weights too")
    return Rows(
        x,
        new.index if isinstance(new, pd.DataFrame) else pd.RangeIndex(len(x)),
        np.ones(len(x), bool),
        optional_floats(request.weights, "weights", len(x)),
        optional_floats(request.offset, "offset", len(x)),
        dict(zip(terms, given)),
        request.strata,
    )


def _new_rows(model: Model, request: Request, terms: list[str]) -> Rows:
    if model.design is None:
        return _array_rows(model, request, terms)
    if request.groups is not None or request.strata is not None:
        raise InvalidArgumentError(
            "a formula finds groups and strata in the new data; leave them out"
        )
    model.design.check_against(model.x)
    given = {"weights": request.weights, "offset": request.offset}
    fitted = {name: model.groups[name] for name in terms}
    return model.design.new_rows(
        request.new, given, fitted, request.weighted, request.reads_strata(model)
    )


def _with_strata(model: Model, fit: Handle, labels: object, names: Names) -> Handle:
    term, fitted = GroupTerm(labels, name="strata"), model.strata or model.dispersion_by
    name = "strata" if model.design is None else model.design.parts.strata.name
    term.check_rows(name, len(names.rows))
    level = term.level
    # Matched sets share no parameter, so new ones need not have been seen.
    if fitted is not None and (model.dispersion_by or model.has(raw.IIDGLM_TRAIT_CENSORING)):
        level = term.numbered_as(
            fitted, name, "raise", names, "only the fitted ones can be predicted"
        )
    add = raw.iidglm_fit_with_strata if model.strata else raw.iidglm_fit_with_dispersion_levels
    return create("fit", add, fit, level, len(level), names=names)


def target(model: Model, fit: Handle, request: Request, seed: int, stream: int) -> Target:
    terms = _chosen(request.effects, model)
    one_of(request.unseen, "unseen", UNSEEN)
    if request.new is None:
        if any(
            k is not None for k in (request.groups, request.weights, request.offset, request.strata)
        ):
            raise InvalidArgumentError(
                "groups, weights, offset and strata belong to new rows; pass those"
            )
        rows, names, index, complete = None, model.names, model.index, np.ones(len(model.x), bool)
    else:
        rows = _new_rows(model, request, terms)
        index, complete = rows.index, rows.complete
        names = replace(model.names, rows=index[complete])
        if not complete.any():
            return Target(None, names, index, complete)
        x = np.ascontiguousarray(model.widened(rows.x, rows.groups))
        rest = [k if k is None else np.ascontiguousarray(k) for k in (rows.weights, rows.offset)]
        fit = create(
            "fit", raw.iidglm_fit_for_rows, fit, *x.shape, x, ROW_MAJOR, *rest, names=names
        )
        if rows.strata is not None:
            fit = _with_strata(model, fit, rows.strata, names)
    for number, (name, fitted) in enumerate(model.groups.items()):
        if name not in terms:
            fit = create("fit", raw.iidglm_fit_without_term, fit, number)
        elif rows is not None:
            term = rows.groups[name]
            level = term.numbered_as(fitted, name, request.unseen, names)
            values = np.ones(len(level)) if term.values is None else term.values
            parts = (number, level, len(level), term.width, values, ROW_MAJOR, seed, stream)
            fit = create("fit", raw.iidglm_fit_with_term_rows, fit, *parts, names=names)
    return Target(fit, names, index, complete)
