"""Group terms: from labels of any type to the library's numbered levels."""

import ctypes
from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats, check_aligned, check_shapes, floats, frozen
from ._calls import Names, check, shown
from ._errors import DataWarning, InvalidDataError, warn
from ._frames import column_of, is_missing
from ._labels import check_one_type, factorised, spelled, written
from ._storage import Stored

Unseen: TypeAlias = Literal["raise", "draw", "zero"]
UNSEEN = {
    "raise": raw.IIDGLM_UNSEEN_REFUSE,
    "draw": raw.IIDGLM_UNSEEN_DRAW,
    "zero": raw.IIDGLM_UNSEEN_ZERO,
}
_ADVICE = "pass unseen='draw' to draw its effect from the population, or unseen='zero'"


class GroupTerm(Stored):
    """Normal effects for each distinct label. `levels` lists the labels in the effects' order.

    Each row gains the effect of its label times its entry of `values`. Without `values` the effects
    are random intercepts. A matrix gives each label correlated effects, one for each column.
    `covariance` is known up to a scale: a frame whose index and columns are the levels, which need
    not all have rows.
    """

    kind = raw.IIDGLM_TERM_CORRELATED
    # The names of a level's effects where it has several, and of what it is a level of.
    columns: Sequence[str] = ()
    group: str | None = None
    covariance: Floats | None = None
    # The labels of the rows, to check against those of the design.
    index: "pd.Index[Any] | None" = None

    def __init__(
        self,
        labels: object,
        values: object = None,
        *,
        name: str | None = None,
        covariance: object = None,
    ) -> None:
        if not isinstance(labels, list | tuple) and np.ndim(labels) != 1:  # type: ignore[arg-type]
            raise InvalidDataError("labels must be a sequence, with one label for each row")
        if (missing := is_missing(column_of(labels))).any():
            raise InvalidDataError(f"{name or 'labels'} is missing in row {missing.argmax()}")
        check_aligned(labels=labels, values=values)
        level, self.levels = factorised(labels)
        check_one_type(name or "labels", self.levels)
        self.name, self.values = name, None
        self.index = next((k.index for k in (labels, values) if isinstance(k, _LABELLED)), None)
        if covariance is not None:
            level = self._related_by(covariance)[level]
        self.level: NDArray[np.uint32] = frozen(level.astype(np.uint32))
        if values is not None:
            shape = [len(level), None][: 2 if np.ndim(values) == 2 else 1]  # type: ignore[arg-type]
            array = floats(values, "values", *shape)
            self.values = array[:, 0] if array.shape[1:] == (1,) else array
            if self.values.ndim == 2:
                self.columns = list(map(str, getattr(values, "columns", range(array.shape[1]))))

    def _related_by(self, covariance: object) -> NDArray[np.intp]:
        """Takes the covariance's labels for the levels, and gives each label's place among them."""
        if not isinstance(covariance, pd.DataFrame) or not covariance.index.is_unique:
            raise InvalidDataError(
                "a known covariance must say which level each row is: pass "
                "pd.DataFrame(matrix, index=levels, columns=levels), with each level once"
            )
        labels: list[Hashable] = covariance.index.tolist()
        # A file's header is read as text, even where its index is read as numbers.
        header = {str(label): at for at, label in enumerate(covariance.columns)}
        if len(header) != covariance.shape[1] or {*header} != {*map(str, labels)}:
            raise InvalidDataError("a known covariance needs the same labels in index and columns")
        places = {label: at for at, label in enumerate(labels)}
        for label in (label for label in self.levels if label not in places):
            raise InvalidDataError(f"the group {shown(label)} is not in the covariance's index")
        square = covariance.iloc[:, [header[str(label)] for label in labels]]
        self.covariance = floats(square, "covariance", len(labels), len(labels))
        found, self.levels = np.array([places[label] for label in self.levels]), labels
        return found

    def __repr__(self) -> str:
        return f"GroupTerm({len(self.level)} rows, {len(self.levels)} levels, name={self.name!r})"

    @property
    def width(self) -> int:
        """The effects of each level."""
        return len(self.columns) or 1

    @property
    def size(self) -> int:
        """The effects of all levels."""
        return len(self.levels) * self.width

    def parts(self, name: str) -> tuple[list[str], str]:
        """What a level's effects are called in a term of this name, and what it is a level of."""
        group = self.group or name.rpartition("|")[2]
        unnamed = "1" if self.values is None else name
        effect = name.removesuffix(f"|{group}") if name != group else unnamed
        return list(self.columns) or [effect], group

    def effect_names(self, name: str) -> list[str]:
        """As in the names of draws."""
        return [f"{column}|{self.parts(name)[1]}" for column in self.columns] or [name]

    def draw_names(self, name: str) -> list[str]:
        effects = self.effect_names(name)
        return [f"{effect}[{label}]" for label in written(self.levels) for effect in effects]

    def check_rows(self, name: str, rows: int) -> None:
        if len(self.level) != rows:
            message = f"the group term {name!r} has {len(self.level)} labels, but x has {rows} rows"
            raise InvalidDataError(message)
        shape = (rows, self.width) if self.width > 1 else (rows,)
        check_shapes(shape, InvalidDataError, values=self.values)
        check_shapes((rows,), InvalidDataError, level=self.level)
        check_shapes((len(self.levels),) * 2, InvalidDataError, covariance=self.covariance)

    def numbered_as(
        self, fitted: "GroupTerm", name: str, unseen: Unseen, names: Names, advice: str = _ADVICE
    ) -> NDArray[np.uint32]:
        """These rows' levels in a fitted term. Unseen labels are numbered past its last."""
        if (self.values is None, self.width) != (fitted.values is None, fitted.width):
            needs = "takes no" if fitted.values is None else f"needs {fitted.width} column(s) of"
            raise InvalidDataError(f"the group term {name!r} {needs} values, as in the fit")
        numbered = list(map(str, range(self.width)))
        if self.columns != fitted.columns and numbered not in (self.columns, fitted.columns):
            raise InvalidDataError(f"the group term {name!r} needs the columns {fitted.columns}")
        places = {label: at for at, label in enumerate(fitted.levels)}
        matched = np.array([places.get(k, raw.IIDGLM_LEVEL_NONE) for k in self.levels], np.uint32)
        if (matched != raw.IIDGLM_LEVEL_NONE).all():
            return matched[self.level]
        seen, labels = written(fitted.levels), written(self.levels)
        alike = {spelled(label): at for at, label in enumerate(fitted.levels)}
        for new in np.flatnonzero(matched == raw.IIDGLM_LEVEL_NONE):
            if (old := alike.get(spelled(label := self.levels[new]))) is None:
                continue
            if not isinstance(label, str) or not isinstance(fitted.levels[old], str):
                labels[new] = seen[old]
            elif unseen != "raise":
                warn(f"the new group {label!r} of {name!r} is much like {seen[old]!r}", DataWarning)
        first = np.zeros(len(labels), np.intp)
        first[self.level[::-1]] = np.arange(len(self.level))[::-1]
        level = np.empty_like(matched)
        texts = (_c_texts(seen), len(seen), _c_texts(labels), len(labels))
        rule = (matched, UNSEEN[unseen], advice.encode(), level)
        check(raw.iidglm_number_levels(name.encode(), *texts, *rule), Names(rows=names.rows[first]))
        return level[self.level]


_LABELLED = (pd.Series, pd.DataFrame)


def _c_texts(texts: Sequence[str]) -> Any:
    return (ctypes.c_char_p * len(texts))(*(each.encode(errors="replace") for each in texts))
