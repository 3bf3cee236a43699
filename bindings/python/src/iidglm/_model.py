"""Models: data, a family and a link."""

import copy
import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import raw
from ._arguments import (
    Floats,
    check_aligned,
    check_shapes,
    floats,
    frozen,
    instance,
    labelled,
    natural,
    one_of,
    optional_floats,
)
from ._callbacks import RowLoss, model_of_loss
from ._calls import ROW_MAJOR, Names, check, create, shown
from ._design import Design
from ._errors import InvalidArgumentError, InvalidDataError, UnsupportedError
from ._families import CALLBACK, FAMILIES, LINKS, family_named, has_trait, links_of
from ._frames import Data, column_of
from ._groups import GroupTerm
from ._labels import written
from ._library import Handle
from ._parameters import Parameters
from ._response import categories_of
from ._smooths import Smooth
from ._storage import Stored

Weighting: TypeAlias = Literal["precision", "frequency"]
Family: TypeAlias = str | RowLoss

_WEIGHTINGS = {
    "precision": raw.IIDGLM_WEIGHTING_PRECISION,
    "frequency": raw.IIDGLM_WEIGHTING_FREQUENCY,
}
# What the cautions tell a user to change.
_ARGUMENTS = {"PRIOR": "prior", "SCALES": "scales", "DISPERSION": "dispersion"}


def _distinct(names: Iterable[object], what: str) -> list[str]:
    listed = [str(name) for name in names]
    if (twice := pd.Index(listed).duplicated()).any():
        raise InvalidArgumentError(f"more than one {what} is named {listed[twice.argmax()]!r}")
    return listed


class Model(Stored):
    """The design `x`, with a row for each observation, and the response `y`.

    `x` includes its intercept column, and a frame lends the columns its names. A binomial `y` is
    the proportion of successes, and `weights` are the trials. The arrays are copied.

    `censored` is 0 for an event, 1 for a time censored on the right and -1 on the left. `strata`
    and `dispersion_by` label the rows. A hurdle's last `zero_columns` columns and `zero_terms`
    group terms give the logit of the chance of a zero.

    `family` may be a function `loss(eta, y)` of two vectors. It returns minus each row's
    log-likelihood, which must be convex in `eta`, and its first and second derivatives.
    """

    # The labels that `y` numbers from 0, in a family of categories.
    categories: Sequence[Hashable] = ()
    # The label that counts as 1 in a binomial response of categories.
    success: Hashable = None
    censored: Floats | None = None
    strata: GroupTerm | None = None
    dispersion_by: GroupTerm | None = None
    zero_columns = zero_terms = 0
    loss: RowLoss | None = None
    design: Design | None = None

    def __init__(
        self,
        x: object,
        y: object,
        family: Family = "gaussian",
        *,
        link: str | None = None,
        weights: object = None,
        offset: object = None,
        groups: Sequence[GroupTerm] = (),
        weighting: Weighting = "precision",
        censored: object = None,
        strata: object = None,
        dispersion_by: object = None,
        zero_columns: int = 0,
        zero_terms: int = 0,
    ) -> None:
        labels = {"strata": strata, "dispersion_by": dispersion_by}
        terms = [instance(term, "each of groups", GroupTerm) for term in groups]
        indexes = {
            f"the group term {term.name or at!r}": labelled(term.index)
            for at, term in enumerate(terms)
        }
        check_aligned(
            x=x, y=y, weights=weights, offset=offset, censored=censored, **labels, **indexes
        )
        self._set_family(family, link, is_censored=censored is not None)
        self.weighting = one_of(weighting, "weighting", _WEIGHTINGS)
        self.zero_columns = natural(zero_columns, "zero_columns")
        self.zero_terms = natural(zero_terms, "zero_terms")
        self._set_design(x, terms)
        rows = len(self.x)
        if self.has(raw.IIDGLM_TRAIT_CATEGORIES):
            y, self.categories = categories_of(y, self.response, self.family)
        self.y = floats(y, "y", rows)
        self.weights = optional_floats(weights, "weights", rows)
        self.offset = optional_floats(offset, "offset", rows)
        self.censored = optional_floats(censored, "censored", rows)
        self.strata, self.dispersion_by = (
            None if each is None else GroupTerm(each, name=name) for name, each in labels.items()
        )
        _ = self.handle

    def _set_family(self, family: Family, link: str | None, is_censored: bool) -> None:
        self.family = family_named(family)
        if self.family == "gaussian" and is_censored:
            self.family = "censored_gaussian"
        if callable(family):
            self.loss, self.link = family, one_of(link or "identity", "link", ["identity"])
        else:
            self.link = next(links_of(self.family)) if link is None else one_of(link, "link", LINKS)

    def _set_design(self, x: object, terms: Sequence[GroupTerm]) -> None:
        values = floats(x, "x", None, None)
        rows, columns = values.shape
        if self.zero_columns > columns:
            raise InvalidArgumentError(f"zero_columns is {self.zero_columns}, but x has {columns}")
        self.index: pd.Index[Any] = x.index if isinstance(x, pd.DataFrame) else pd.RangeIndex(rows)
        names = _distinct((term.name or f"group{k}" for k, term in enumerate(terms)), "group term")
        self.groups = dict(zip(names, terms))
        for name, term in self.groups.items():
            term.check_rows(name, rows)
        self.x = self.widened(values, self.groups)
        given, at = list(getattr(x, "columns", (f"x{j}" for j in range(columns)))), self._zero_at
        free = [each for name, smooth in self.smooths.items() for each in smooth.free_names(name)]
        self.columns = _distinct([*given[:at], *free, *given[at:]], "column")

    @property
    def smooths(self) -> dict[str, Smooth]:
        return {name: term for name, term in self.groups.items() if isinstance(term, Smooth)}

    @property
    def _zero_at(self) -> int:
        """Where the columns that were given divide: the smooths' free ones come in between."""
        return (
            len(self.x.T) - self.zero_columns - sum(k.free.shape[1] for k in self.smooths.values())
        )

    @property
    def given_columns(self) -> list[str]:
        """The columns, less those that the smooths add."""
        return self.columns[: self._zero_at] + self.columns[len(self.columns) - self.zero_columns :]

    def widened(self, x: Floats, terms: Mapping[str, GroupTerm]) -> Floats:
        """These rows with the free columns of their smooths."""
        free = [instance(terms[name], f"the term {name!r}", Smooth).free for name in self.smooths]
        at = x.shape[1] - self.zero_columns
        return frozen(np.column_stack([x[:, :at], *free, x[:, at:]])) if free else x

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Data,
        family: Family = "gaussian",
        *,
        link: str | None = None,
        weights: object = None,
        offset: object = None,
        weighting: Weighting = "precision",
        missing: Literal["drop", "raise"] = "drop",
        context: Mapping[str, Any] | None = None,
        ziformula: str | None = None,
        dispformula: str | None = None,
    ) -> "Model":
        """The model that `glm` fits for these arguments."""
        design = Design(instance(formula, "formula", str), context or {}, weights, offset)
        design.family = family_named(family)
        design.ziformula = None if ziformula is None else instance(ziformula, "ziformula", str)
        if dispformula is not None:
            design.dispformula = instance(dispformula, "dispformula", str)
        one_of(missing, "missing", ("drop", "raise"))
        rows, outcome = design.fit_to(data, weights, offset, missing)
        is_stratified = has_trait(design.family, raw.IIDGLM_TRAIT_STRATA)
        # Its messages need the formula's names from the start.
        model = cls.__new__(cls)
        model.design, model.success = design, outcome.success
        cls.__init__(
            model,
            pd.DataFrame(rows.x, rows.index[rows.complete], design.columns, copy=False),
            outcome.y,
            family,
            link=link,
            weights=rows.weights,
            offset=rows.offset,
            groups=list(rows.groups.values()),
            weighting=weighting,
            censored=outcome.censored,
            strata=rows.strata if is_stratified else None,
            dispersion_by=None if is_stratified else rows.strata,
            zero_columns=sum(len(each.names) for each in design.parts.zero),
            zero_terms=sum(len(bar.names) for bar in design.parts.bars if bar.is_zero_part),
        )
        return model

    def __repr__(self) -> str:
        terms = "".join(f", {len(term.levels)} of {name}" for name, term in self.groups.items())
        return f"Model({self.family}, {len(self.x)} rows, {len(self.columns)} columns{terms})"

    def has(self, trait: int) -> bool:
        """Whether the family has an `IIDGLM_TRAIT_` of `iidglm.raw`."""
        return has_trait(self.family, trait)

    @property
    def has_frequencies(self) -> bool:
        """Whether a weight counts observations, each of which has the row's response."""
        always = (
            raw.IIDGLM_TRAIT_CATEGORIES | raw.IIDGLM_TRAIT_CENSORING | raw.IIDGLM_TRAIT_ZERO_PART
        )
        is_asked = self.weighting == "frequency" and not self.has(raw.IIDGLM_TRAIT_TRIALS)
        return is_asked or self.has(always)

    @property
    def response(self) -> str:
        return "y" if self.design is None else self.design.response

    @property
    def width(self) -> int:
        """The coefficients in a draw, group effects included."""
        return self.parameters.coefficients + sum(term.size for term in self.groups.values())

    @property
    def names(self) -> Names:
        """What messages call the parts of this model."""
        arguments = {}
        if self.design is not None:
            arguments = {"x": "the design", "y": self.response, **self.design.expressions}
        return Names(arguments, self.index, self.columns, list(self.groups))

    @functools.cached_property
    def labels(self) -> Handle:
        """The `iidglm_labels`, from which the library words names and cautions."""
        labels = create("labels", raw.iidglm_labels_new)

        def put(kind: int, text: str, index: int = 0, part: int = 0) -> None:
            check(raw.iidglm_labels_set(labels, kind, index, part, text.encode(errors="replace")))

        levels = self.dispersion_by.levels if self.dispersion_by else ()
        for kind, texts in (
            (raw.IIDGLM_LABEL_COLUMN, self.columns),
            (raw.IIDGLM_LABEL_TERM, list(self.groups)),
            (raw.IIDGLM_LABEL_CATEGORY, written(self.categories)),
            (raw.IIDGLM_LABEL_DISPERSION_LEVEL, written(levels)),
        ):
            for index, text in enumerate(texts):
                put(kind, text, index)
        for index, (name, term) in enumerate(self.groups.items()):
            if name not in self.smooths:
                effects, group = term.parts(name)
                put(raw.IIDGLM_LABEL_GROUP, group, index)
                for part, effect in enumerate(effects):
                    put(raw.IIDGLM_LABEL_EFFECT, effect, index, part)
        for name, text in _ARGUMENTS.items():
            put(getattr(raw, f"IIDGLM_LABEL_{name}_ARGUMENT"), text)
        return labels

    @functools.cached_property
    def parameters(self) -> Parameters:
        """The names and roles of a draw's coefficients and other parameters."""
        return Parameters(self.handle, None, self.labels)

    @functools.cached_property
    def handle(self) -> Handle:
        """The `iidglm_model`, for `iidglm.raw`."""
        rows, handle = len(self.x), self._rows_handle()

        def add(change: Any, *parts: Any) -> Handle:
            derived = create("model", change, handle, *parts, names=self.names)
            derived.borrowed = handle.borrowed
            return derived

        if self.categories:
            handle = add(raw.iidglm_model_with_categories, len(self.categories))
        if self.censored is not None:
            handle = add(raw.iidglm_model_with_censoring, self._censoring(self.censored), rows)
        if (strata := self.strata) is not None:
            strata.check_rows("strata", rows)
            handle = add(raw.iidglm_model_with_strata, strata.level, rows)
        for number, (name, term) in enumerate(self.groups.items()):
            term.check_rows(name, rows)
            levels = len(term.levels)
            if term.width == 1:
                handle = add(raw.iidglm_model_with_groups, levels, term.level, term.values, rows)
            else:
                values = (rows, term.width, term.values, ROW_MAJOR)
                handle = add(raw.iidglm_model_with_term, term.kind, levels, term.level, *values)
            if term.covariance is not None:
                handle = add(
                    raw.iidglm_model_with_known_covariance, number, levels, term.covariance
                )
        if (by := self.dispersion_by) is not None:
            by.check_rows("dispersion_by", rows)
            handle = add(raw.iidglm_model_with_dispersion_levels, len(by.levels), by.level, rows)
        if self.zero_columns or self.zero_terms:
            handle = add(raw.iidglm_model_with_zero_part, self.zero_columns, self.zero_terms)
        return handle

    def _rows_handle(self) -> Handle:
        arrays = {"weights": self.weights, "offset": self.offset, "censored": self.censored}
        check_shapes((len(self.x),), InvalidDataError, y=self.y, **arrays)
        if self.loss is not None:
            if self.weights is not None:
                raise UnsupportedError("a loss takes no weights; multiply it by them")
            return model_of_loss(self.loss, self.x, self.y, self.offset, self.names)
        new = functools.partial(create, "model", names=self.names)
        kind, design = (FAMILIES[self.family], LINKS[self.link]), (*self.x.shape, self.x, ROW_MAJOR)
        handle = new(raw.iidglm_model_new, *kind, *design, self.y, self.weights, self.offset)
        return new(raw.iidglm_model_with_weighting, handle, _WEIGHTINGS[self.weighting])

    def _censoring(self, censored: Floats) -> NDArray[np.int32]:
        for row in np.flatnonzero(~np.isin(censored, (-1, 0, 1)))[:1]:
            place = f"censored is {censored[row]} in row {shown(self.index[row])}"
            raise InvalidDataError(f"{place}; it must be 0, 1 for the right or -1 for the left")
        sides = [raw.IIDGLM_CENSORING_NONE, raw.IIDGLM_CENSORING_RIGHT, raw.IIDGLM_CENSORING_LEFT]
        return np.take(np.array(sides, np.int32), censored.astype(int))

    def replace(
        self, *, y: object = None, weights: object = None, offset: object = None
    ) -> "Model":
        """This model with other parts. The design is shared, and not copied or checked again."""
        if self.design is not None and (weights is not None or offset is not None):
            raise InvalidArgumentError("give a formula's weights or offset to Model.from_formula")
        indexes = [k.index for k in (y, weights, offset) if isinstance(k, pd.Series)]
        # Labels of another kind say nothing about the order of the model's rows.
        rows = self.index if any(k.isin(self.index).all() for k in indexes) else None
        check_aligned(**{"the model": labelled(rows)}, y=y, weights=weights, offset=offset)
        if self.categories and y is not None:
            y = self._numbered(y)
        model, handle = copy.copy(self), self.handle
        for change, name, given in (
            (raw.iidglm_model_with_response, "y", y),
            (raw.iidglm_model_with_weights, "weights", weights),
            (raw.iidglm_model_with_offset, "offset", offset),
        ):
            if given is not None:
                setattr(model, name, values := floats(given, name, len(self.x)))
                if self.family != CALLBACK:
                    handle = create("model", change, handle, values, len(values), names=self.names)
                    model.handle = handle
        _ = model.handle
        return model

    def _numbered(self, labels: object) -> list[int]:
        numbers, given = {label: at for at, label in enumerate(self.categories)}, column_of(labels)
        for label in (label for label in given.unique() if label not in numbers):
            raise InvalidDataError(f"y has {shown(label)}, which is not among the categories")
        return [numbers[label] for label in given]
