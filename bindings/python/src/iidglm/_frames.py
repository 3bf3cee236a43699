"""Reads the columns of a pandas or polars frame as plain numbers, booleans, text and categories."""

import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._calls import shown
from ._errors import IIDGLMError, InvalidDataError

# A pandas or polars frame, a mapping from names to columns, or rows that are mappings.
Data: TypeAlias = Any
Column: TypeAlias = "pd.Series[Any]"

_KINDS = {
    **dict.fromkeys(["boolean", "integer", "floating", "mixed-integer-float"], "numbers"),
    **dict.fromkeys(["datetime64", "datetime", "date"], "dates"),
    **dict.fromkeys(["timedelta64", "timedelta"], "durations"),
    "string": "text",
    "bytes": "text",
}


def _is_polars(value: object, kind: str) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(value, getattr(polars, kind))


def column_of(values: Any) -> Column:
    """Any sequence as a series numbered from 0. From polars this needs no Arrow."""
    if _is_polars(values, "Series"):
        kind = str(values.dtype.base_type())
        if kind == "Enum":
            levels = values.dtype.categories.to_list()
            return pd.Series(pd.Categorical(values.to_list(), levels, ordered=True))
        # NumPy has no 128-bit integers, and none that can be missing.
        whole = values.dtype.is_integer() and "128" not in kind and not values.null_count()
        if values.dtype.is_float() or whole:
            return pd.Series(values.to_numpy())
        return pd.Series(values.to_list(), dtype=object)
    if isinstance(values, list | tuple):
        # Inference would turn integers beside a None into floats, which large labels do not survive.
        return pd.Series(values, dtype=object)
    if np.ma.isMaskedArray(values):
        return pd.Series(values.tolist(), dtype=object)
    column = pd.Series(values).reset_index(drop=True)
    if hasattr(getattr(column.dtype, "pyarrow_dtype", None), "index_type"):
        return pd.Series(column.array.__arrow_array__().to_pandas())  # type: ignore[attr-defined]
    return column


def _framed(data: Mapping[Any, Any]) -> pd.DataFrame:
    """pandas would read a list with a gap as floats, and join series of different indexes."""
    index = next((each.index for each in data.values() if isinstance(each, pd.Series)), None)
    has_lists = not all(
        isinstance(k, pd.Series) or pd.api.types.is_scalar(k) for k in data.values()
    )
    columns = {}
    for name, values in data.items():
        if isinstance(values, pd.Series) and has_lists and not values.index.equals(index):
            raise InvalidDataError(f"the index of {name} is not that of the other columns")
        is_kept = isinstance(values, pd.Series | Mapping) or pd.api.types.is_scalar(values)
        columns[name] = values if is_kept else column_of(values).array
    if all(map(pd.api.types.is_scalar, data.values())):
        return pd.DataFrame(columns, index=[0])
    return pd.DataFrame(columns)


class Table:
    """A frame, of which only the columns that are asked for are converted."""

    def __init__(self, data: Data) -> None:
        if _is_polars(data, "LazyFrame"):
            data = data.collect()
        if isinstance(data, pd.Series):
            data = _framed(data.to_dict()).set_axis([0 if data.name is None else data.name])
        if isinstance(data, list | tuple) and data and all(isinstance(k, Mapping) for k in data):
            data = {name: [row.get(name) for row in data] for each in data for name in each}
        if isinstance(data, Mapping):
            try:
                data = _framed(data)
            except ValueError as failure:
                raise InvalidDataError(f"data is not a table: {failure}") from failure
        if not isinstance(data, pd.DataFrame) and not _is_polars(data, "DataFrame"):
            kinds = "a pandas or polars DataFrame, or a mapping from names to columns"
            raise TypeError(f"data must be {kinds}, not a {type(data).__name__}")
        self._data = data
        self.columns = list(map(str, data.columns))
        self.index: pd.Index[Any] = getattr(data, "index", pd.RangeIndex(len(data)))
        # Columns from elsewhere: the index's named levels, and the caller's vectors.
        self.others = {
            name: column_of(self.index.get_level_values(at))
            for at, name in enumerate(self.index.names)
            if isinstance(name, str)
        }

    def __contains__(self, name: object) -> bool:
        return name in self.columns or name in self.others

    def __getitem__(self, name: str) -> Column:
        if self.columns.count(name) == 1:
            return column_of(self._data[self._data.columns[self.columns.index(name)]])
        if name in self.columns or name not in self.others:
            count = "more than one column" if name in self.columns else "no column"
            raise InvalidDataError(f"the data have {count} named {name!r}")
        return self.others[name]

    def adopt(self, name: str, values: object) -> None:
        """Makes a column of a vector that has a value for each row."""
        if isinstance(values, pd.Series):
            if len(values) == len(self.index) or self.index.isin(values.index).all():
                self.others[name] = column_of(aligned(values, self.index, name))
        elif isinstance(values, list | tuple | np.ndarray) or _is_polars(values, "Series"):
            shape = np.shape(np.asarray(values, object))
            if shape == (len(self.index),):
                self.others[name] = column_of(values)


def aligned(values: Any, index: "pd.Index[Any]", name: str) -> Any:
    """A pandas object with its rows in the order of these labels, or anything else as it is."""
    if type(values) not in (pd.Series, pd.DataFrame) or values.index.equals(index):
        return values
    if not (values.index.is_unique and index.is_unique and index.isin(values.index).all()):
        raise InvalidDataError(f"the index of {name} is not that of the data; pass an array")
    return values.reindex(index)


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
    if _KINDS.get(kind) == "text":
        return column.astype(object)
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.astype(object)
    if _KINDS.get(kind) == "dates":
        return pd.to_datetime(column)
    return pd.to_timedelta(column) if _KINDS.get(kind) == "durations" else column


def _values(column: Column) -> Column:
    """Without its categories."""
    return plain(column.astype(object)) if column.dtype == "category" else column


def kind_of(column: Column) -> str:
    """What a plain column's values are, in a user's words."""
    values = pd.Series(column.cat.categories) if column.dtype == "category" else column
    kind = pd.api.types.infer_dtype(values)
    return _KINDS.get(kind, f"{kind} values")


def conformed(new: Column, fitted: Column, name: str, error: type[IIDGLMError]) -> Column:
    """New values in the type of the fitted ones, so that an expression reads them alike."""
    had, has, values, like = kind_of(fitted), kind_of(new), _values(new), _values(fitted[:1])
    if (had, has) == ("dates", "text"):
        try:
            values, has = pd.to_datetime(values, format="ISO8601"), had
        except ValueError:
            pass
    if had != has and not had.startswith("mixed"):
        has = "categories" if has == "text" and had == "numbers" else has
        raise error(f"{name} holds {has}, but the fitted data had {had}")
    if had == "dates" and like.dt.tz != values.dt.tz:
        if like.dt.tz is None or values.dt.tz is None:
            raise error(f"{name} needs a time zone in both the new and the fitted data, or neither")
        values = values.dt.tz_convert(like.dt.tz)
    if values.dtype != like.dtype and had in ("numbers", "dates", "durations"):
        # Only where nothing is lost: half way between two counts is a fair question.
        is_finite = values.dtype.kind != "f" or (values.abs() < 2**63).all()
        if is_finite and ((cast := values.astype(like.dtype)) == values).all():
            values = cast
    if not isinstance(fitted.dtype, pd.CategoricalDtype):
        return values
    levels = fitted.cat.categories
    unseen = values[~values.isin(levels)]
    if len(unseen) and fitted.cat.ordered:
        place = f"{name} is {shown(unseen.iloc[0])} in row {shown(unseen.index[0])}"
        raise InvalidDataError(f"{place}, which is not a level: it is not in the fitted data")
    levels = levels.append(pd.Index(unseen.unique())) if len(unseen) else levels
    return values.astype(pd.CategoricalDtype(levels, fitted.cat.ordered))


def stacked(*frames: pd.DataFrame) -> pd.DataFrame:
    """The rows of all. The second has the categories of the others, and perhaps more."""
    types = {name: kind for name, kind in frames[1].dtypes.items() if kind == "category"}
    for name, kind in frames[0].dtypes.items():
        if kind != frames[1][name].dtype and kind.kind in "bif":
            types[name] = np.dtype(np.float64)
    return pd.concat([frame.astype(types) for frame in frames])


def frame_of(columns: Mapping[str, Column], index: "pd.Index[Any]") -> pd.DataFrame:
    """These columns by position. pandas would infer a type of its own for objects."""
    typed = {name: column.set_axis(range(len(index))) for name, column in columns.items()}
    return pd.DataFrame(typed, pd.RangeIndex(len(index))).set_axis(index)


def is_missing(column: Column) -> np.ndarray[Any, np.dtype[np.bool_]]:
    missing = column.isna().to_numpy()
    if column.dtype.kind == "f":
        # A nullable or Arrow column can hold NaN apart from its own mark.
        missing = missing | np.isnan(column.to_numpy(np.float64, na_value=np.nan))
    return missing
