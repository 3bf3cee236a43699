"""Models: data, a family and a link."""

import copy
import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from . import raw
from ._arguments import check_aligned, check_shapes, floats, instance, one_of, optional_floats
from ._calls import ROW_MAJOR, Names, check, codes, create, name_of, slot
from ._design import Design
from ._errors import InvalidArgumentError, InvalidDataError
from ._frames import Data
from ._groups import GroupTerm
from ._library import Handle
from ._storage import Stored

Weighting: TypeAlias = Literal["precision", "frequency"]

_FAMILIES = codes(raw.IIDGLM_NAMES_FAMILY)
_LINKS = codes(raw.IIDGLM_NAMES_LINK)
_WEIGHTINGS = {
    "precision": raw.IIDGLM_WEIGHTING_PRECISION,
    "frequency": raw.IIDGLM_WEIGHTING_FREQUENCY,
}


def families() -> dict[str, list[str]]:
    """Each family's links, of which the first is the default."""
    return {name: list(_links(code)) for name, code in _FAMILIES.items()}


def _links(family: int) -> Iterator[str]:
    link = slot(np.int32)
    for index in itertools.count():
        check(raw.iidglm_family_link(family, index, link))
        if not link[0]:
            return
        yield name_of(raw.IIDGLM_NAMES_LINK, int(link[0]))


def has_trait(family: str, trait: int) -> bool:
    traits = slot(np.uint32)
    check(raw.iidglm_family_traits(_FAMILIES[one_of(family, "family", _FAMILIES)], traits))
    return bool(traits[0] & trait)


def _distinct(names: Iterable[object], what: str) -> list[str]:
    listed = [str(name) for name in names]
    if (twice := pd.Index(listed).duplicated()).any():
        raise InvalidArgumentError(f"more than one {what} is named {listed[twice.argmax()]!r}")
    return listed


class Model(Stored):
    """The design `x`, with a row for each observation, and the response `y`.

    `x` includes its intercept column, and a frame lends the columns its names. A binomial `y` is
    the proportion of successes, and `weights` are the trials. The arrays are copied.
    """

    def __init__(
        self,
        x: object,
        y: object,
        family: str = "gaussian",
        *,
        link: str | None = None,
        weights: object = None,
        offset: object = None,
        groups: Sequence[GroupTerm] = (),
        weighting: Weighting = "precision",
    ) -> None:
        check_aligned(x=x, y=y, weights=weights, offset=offset)
        self._fill(x, y, family, link, weights, offset, groups, weighting)
        _ = self.handle

    def _fill(
        self,
        x: object,
        y: object,
        family: str,
        link: str | None,
        weights: object,
        offset: object,
        groups: Sequence[GroupTerm],
        weighting: Weighting,
    ) -> None:
        self.family = one_of(family, "family", _FAMILIES)
        self.link = (
            next(_links(_FAMILIES[family])) if link is None else one_of(link, "link", _LINKS)
        )
        self.weighting = one_of(weighting, "weighting", _WEIGHTINGS)
        self.x = floats(x, "x", None, None)
        rows, columns = self.x.shape
        self.y = floats(y, "y", rows)
        self.weights = optional_floats(weights, "weights", rows)
        self.offset = optional_floats(offset, "offset", rows)
        self.columns = _distinct(getattr(x, "columns", (f"x{j}" for j in range(columns))), "column")
        self.index: pd.Index[Any] = x.index if isinstance(x, pd.DataFrame) else pd.RangeIndex(rows)
        terms = [instance(term, "each of groups", GroupTerm) for term in groups]
        names = _distinct((term.name or f"group{k}" for k, term in enumerate(terms)), "group term")
        self.groups = dict(zip(names, terms))
        self.design: Design | None = None

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Data,
        family: str = "gaussian",
        *,
        link: str | None = None,
        weights: object = None,
        offset: object = None,
        weighting: Weighting = "precision",
        missing: Literal["drop", "raise"] = "drop",
        context: Mapping[str, Any] | None = None,
    ) -> "Model":
        """The model that `glm` fits for these arguments."""
        design = Design(instance(formula, "formula", str), context or {}, weights, offset)
        one_of(missing, "missing", ("drop", "raise"))
        has_trials = has_trait(family, raw.IIDGLM_TRAIT_TRIALS)
        rows, y = design.fit_to(data, weights, offset, missing, has_trials)
        x = pd.DataFrame(rows.x, rows.index[rows.complete], design.columns, copy=False)
        model, terms = cls.__new__(cls), list(rows.groups.values())
        model._fill(x, y, family, link, rows.weights, rows.offset, terms, weighting)
        model.design = design
        _ = model.handle
        return model

    def __repr__(self) -> str:
        terms = "".join(f", {len(term.levels)} of {name}" for name, term in self.groups.items())
        return f"Model({self.family}, {len(self.x)} rows, {len(self.columns)} columns{terms})"

    @property
    def width(self) -> int:
        """The coefficients in a draw, group effects included."""
        return len(self.columns) + sum(len(term.levels) for term in self.groups.values())

    @property
    def names(self) -> Names:
        """What messages call the parts of this model."""
        arguments = {}
        if self.design is not None:
            arguments = {"x": "the design", "y": self.design.response, **self.design.expressions}
        return Names(arguments, self.index, self.columns, list(self.groups))

    @functools.cached_property
    def handle(self) -> Handle:
        """The `iidglm_model`, for `iidglm.raw`."""
        rows = (len(self.x),)
        check_shapes(rows, InvalidDataError, y=self.y, weights=self.weights, offset=self.offset)
        for name, term in self.groups.items():
            term.check_rows(name, len(self.x))
        derive = functools.partial(create, "model", names=self.names)
        kind, rest = (_FAMILIES[self.family], _LINKS[self.link]), (self.weights, self.offset)
        handle = derive(
            raw.iidglm_model_new, *kind, *self.x.shape, self.x, ROW_MAJOR, self.y, *rest
        )
        handle = derive(raw.iidglm_model_with_weighting, handle, _WEIGHTINGS[self.weighting])
        for term in self.groups.values():
            parts = (len(term.levels), term.level, term.values, len(term.level))
            handle = derive(raw.iidglm_model_with_groups, handle, *parts)
        return handle

    def replace(
        self, *, y: object = None, weights: object = None, offset: object = None
    ) -> "Model":
        """This model with other parts. The design is shared, and not copied or checked again."""
        if self.design is not None and (weights is not None or offset is not None):
            raise InvalidArgumentError("give a formula's weights or offset to Model.from_formula")
        model, handle = copy.copy(self), self.handle
        for change, name, given in (
            (raw.iidglm_model_with_response, "y", y),
            (raw.iidglm_model_with_weights, "weights", weights),
            (raw.iidglm_model_with_offset, "offset", offset),
        ):
            if given is not None:
                values = floats(given, name, len(self.x))
                handle = create("model", change, handle, values, len(values), names=self.names)
                setattr(model, name, values)
        model.handle = handle
        return model
