"""Reads the columns of a pandas or polars frame as plain numbers, booleans and categories."""

import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._errors import InvalidDataError

# A pandas or polars frame, or a mapping from names to columns.
Data: TypeAlias = Any
Column: TypeAlias = "pd.Series[Any]"


def _is_polars(value: object, kind: str) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(value, getattr(polars, kind))


def column_of(values: Any) -> Column:
    """Any sequence as a series numbered from 0. From polars this needs no Arrow."""
    if _is_polars(values, "Series"):
        kind = str(values.dtype.base_type())
        if kind == "Enum":
            return pd.Series(pd.Categorical(values.to_list(), values.dtype.categories.to_list()))
        # NumPy has no 128-bit integers, and none that can be missing.
        whole = values.dtype.is_integer() and "128" not in kind and not values.null_count()
        if values.dtype.is_float() or whole:
            return pd.Series(values.to_numpy())
        return pd.Series(values.to_list(), dtype=object)
    if isinstance(values, list | tuple):
        # Inference would turn integers beside a None into floats, which large labels do not survive.
        return pd.Series(values, dtype=object)
    return pd.Series(values).reset_index(drop=True)


class Table:
    """A frame, of which only the columns that are asked for are converted."""

    def __init__(self, data: Data) -> None:
        if _is_polars(data, "LazyFrame"):
            data = data.collect()
        if isinstance(data, Mapping):
            try:
                is_row = all(map(pd.api.types.is_scalar, data.values()))
                data = pd.DataFrame([dict(data)] if is_row else dict(data))
            except ValueError as failure:
                raise InvalidDataError(f"data is not a table: {failure}") from failure
        if not isinstance(data, pd.DataFrame) and not _is_polars(data, "DataFrame"):
            kinds = "a pandas or polars DataFrame, or a mapping from names to columns"
            raise TypeError(f"data must be {kinds}, not a {type(data).__name__}")
        self._data = data
        self.names = [name for name in data.columns if isinstance(name, str)]
        self.index: pd.Index[Any] = getattr(data, "index", pd.RangeIndex(len(data)))

    def __getitem__(self, name: str) -> Column:
        if self.names.count(name) != 1:
            count = "no column" if name not in self.names else "more than one column"
            raise InvalidDataError(f"the data have {count} named {name!r}")
        return column_of(self._data[name])


def plain(column: Column) -> Column:
    """A column with nothing missing, in the NumPy type or the categories that its values mean."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    kind = pd.api.types.infer_dtype(column) if len(column) else "empty"
    if kind == "boolean":
        return column.astype(bool)
    if kind == "integer":
        fits = -(2**63) <= int(column.min()) and int(column.max()) < 2**63
        return column.astype(np.int64 if fits else object)
    if kind in ("floating", "mixed-integer-float", "decimal"):
        return column.astype(np.float64)
    if kind in ("string", "bytes"):
        return column.astype(object).astype("category")
    if kind in ("date", "datetime"):
        return pd.to_datetime(column)
    return pd.to_timedelta(column) if kind == "timedelta" else column


def is_missing(column: Column) -> np.ndarray[Any, np.dtype[np.bool_]]:
    missing = column.isna().to_numpy()
    if column.dtype.kind == "f":
        # A nullable or Arrow column can hold NaN apart from its own mark.
        missing = missing | np.isnan(column.to_numpy(np.float64, na_value=np.nan))
    return missing
