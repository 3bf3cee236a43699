"""Group terms: from labels of any type to the library's numbered levels."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import raw
from ._arguments import check_aligned, check_shapes, frozen, optional_floats
from ._calls import Names, shown
from ._errors import InvalidDataError
from ._frames import column_of, is_missing
from ._storage import Stored

Unseen: TypeAlias = Literal["raise", "draw", "zero"]


def factorised(labels: object) -> tuple[NDArray[np.intp], list[Hashable]]:
    """Each row's level, and the labels that occur: in a categorical's order, or else sorted."""
    column = column_of(labels)
    try:
        level, found = pd.factorize(column, sort=True)
    except TypeError:
        level, found = pd.factorize(column)
    return level, found.tolist()


def combined(columns: Sequence[object]) -> object:
    """One label for each row: a tuple, if there are several columns."""
    if len(columns) == 1:
        return columns[0]
    levels, labels = zip(*map(factorised, columns))
    present, level = np.unique(np.column_stack(levels), axis=0, return_inverse=True)
    tuples = [tuple(names[at] for names, at in zip(labels, row)) for row in present]
    return pd.Categorical.from_codes(level.ravel(), pd.Index(tuples, tupleize_cols=False))


def written(label: object) -> str:
    return ":".join(map(str, label)) if isinstance(label, tuple) else str(label)


class GroupTerm(Stored):
    """Independent normal effects, one for each distinct label, with one standard deviation.

    Each row gains the effect of its label times its entry of `values`. Without `values` the effects
    are random intercepts. `levels` lists the labels in the order of the effects.
    """

    def __init__(self, labels: object, values: object = None, *, name: str | None = None) -> None:
        if not isinstance(labels, list | tuple) and np.ndim(labels) != 1:  # type: ignore[arg-type]
            raise InvalidDataError("labels must be a sequence, with one label for each row")
        if (missing := is_missing(column_of(labels))).any():
            raise InvalidDataError(f"labels is missing in row {missing.argmax()}")
        check_aligned(labels=labels, values=values)
        level, self.levels = factorised(labels)
        self.level: NDArray[np.uint32] = frozen(level.astype(np.uint32))
        self.values = optional_floats(values, "values", len(level))
        self.name = name

    def __repr__(self) -> str:
        return f"GroupTerm({len(self.level)} rows, {len(self.levels)} levels, name={self.name!r})"

    def check_rows(self, name: str, rows: int) -> None:
        if len(self.level) != rows:
            message = f"the group term {name!r} has {len(self.level)} labels, but x has {rows} rows"
            raise InvalidDataError(message)
        check_shapes((rows,), InvalidDataError, level=self.level, values=self.values)

    def numbered_as(
        self, fitted: "GroupTerm", name: str, unseen: Unseen, names: Names
    ) -> NDArray[np.uint32]:
        """These rows' levels in a fitted term. Unseen labels are numbered past its last."""
        if (self.values is None) != (fitted.values is None):
            needs = "takes no" if fitted.values is None else "needs"
            raise InvalidDataError(f"the group term {name!r} {needs} values, as in the fit")
        seen = len(fitted.levels)
        numbers: dict[Any, int] = {label: at for at, label in enumerate(fitted.levels)}
        lookup = [numbers.setdefault(label, len(numbers)) for label in self.levels]
        level = np.array(lookup, np.uint32)[self.level]
        spellings = set(map(written, fitted.levels)) if len(numbers) > seen else set()
        for label in list(numbers)[seen:]:
            if written(label) in spellings:
                raise InvalidDataError(
                    f"the group {shown(label)} of {name!r} looks like a fitted one, but has another "
                    "type; give the labels the type that they had in the fitted data"
                )
        if unseen == "zero":
            level[level >= seen] = raw.IIDGLM_LEVEL_NONE
        if unseen == "raise" and len(numbers) > seen:
            row = int(np.argmax(level >= seen))
            raise InvalidDataError(
                f"the group {shown(self.levels[self.level[row]])} of {name!r}, in row "
                f"{shown(names.rows[row] if len(names.rows) else row)}, is not in the fitted data; "
                "pass unseen='draw' to draw its effect from the population, or unseen='zero'"
            )
        return level
