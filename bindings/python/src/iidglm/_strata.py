"""The labels that `strata()` or a `dispformula` gives the rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ._columns import Columns
from ._errors import UnsupportedError
from ._expression import Expression
from ._labels import combined


class Strata:
    """The combinations of some factors. Each is a column, or an expression made into categories."""

    def __init__(
        self, factors: Sequence[Expression], context: Mapping[str, Any], are_dispersions: bool
    ) -> None:
        self._factors, self._are_dispersions = factors, are_dispersions
        self.name = ":".join(factor.label for factor in factors)
        self.columns = [factor.column for factor in factors if factor.column is not None]
        self.computed = {
            factor: Columns(
                [(factor if _is_coded(factor) else Expression(f"C({factor.label})"),)], context
            )
            for factor in factors
            if factor.column is None
        }

    def labels(self, frame: pd.DataFrame, *, is_fitted: bool = False) -> object:
        labels: list[Any] = [
            self.computed[k].category(frame) if k.column is None else frame[k.column].array
            for k in self._factors
        ]
        for factor, values in zip(self._factors, labels):
            kind = values.categories.dtype.kind if factor.column is None else values.dtype.kind
            if is_fitted and self._are_dispersions and kind in "if" and not _is_coded(factor):
                raise UnsupportedError(
                    f"a dispersion that follows the number {factor.label} is not covered; "
                    f"C({factor.label}) gives each of its values one"
                )
        return combined(labels) if labels else None


def _is_coded(factor: Expression) -> bool:
    return factor.label.startswith("C(")
