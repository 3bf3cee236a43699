"""Checks on arguments. C trusts an array to have the size it expects, and ctypes wraps integers."""

import itertools
import numbers
import secrets
from collections.abc import Collection
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import IIDGLMError, InvalidArgumentError, InvalidDataError

T = TypeVar("T")
Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None

_NUMERIC = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}


def natural(value: object, name: str, least: int = 0) -> int:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        whole = int(value)
        if least <= whole < 2**64:
            return whole
    message = f"{name} is {value!r}; it must be an integer from {least} to 2**64 - 1"
    raise InvalidArgumentError(message)


def real(value: object, name: str) -> float:
    if not isinstance(value, numbers.Real):
        raise InvalidArgumentError(f"{name} is {value!r}; it must be a number")
    return float(value)


def one_of(choice: T, name: str, choices: Collection[T]) -> T:
    if choice not in list(choices):
        listed = ", ".join(map(repr, choices))
        raise InvalidArgumentError(f"{name} is {choice!r}; it must be one of {listed}")
    return choice


def instance(value: object, name: str, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}")
    return value


def seed_of(seed: Seed) -> int:
    """An integer is the library's seed itself, as in C. A generator is advanced by one value."""
    if seed is None:
        return secrets.randbits(64)
    if isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**64, dtype=np.uint64))
    return natural(seed, "seed")


def check_shapes(
    shape: tuple[int | None, ...], error: type[IIDGLMError], /, **arrays: NDArray[Any] | None
) -> None:
    """None in `shape` is any length, and an array that is None passes."""
    for name, array in arrays.items():
        found = shape if array is None else np.shape(array)
        if len(found) != len(shape) or any(n not in (None, m) for n, m in zip(shape, found)):
            wanted = str(shape).replace("None", "any")
            raise error(f"{name} has shape {found}; it must have shape {wanted}")


def floats(
    values: object, name: str, *shape: int | None, error: type[IIDGLMError] = InvalidDataError
) -> Floats:
    """A frozen copy in C order, with NaN for what is missing. None in `shape` is any length."""
    try:
        array = np.asarray(values)
    except ValueError as failure:
        raise error(f"{name} is not a rectangular array") from failure
    if array.dtype == object and array.ndim > 0:
        missing = pd.isna(array)
        if all(pd.api.types.infer_dtype([each]) in _NUMERIC for each in _samples(array[~missing])):
            array = np.where(missing, np.nan, array).astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise error(f"{name} must hold real numbers, not values of type {array.dtype}")
    check_shapes(shape, error, **{name: array})
    array = np.array(array, dtype=np.float64, order="C")
    if np.ma.isMaskedArray(values):
        array[np.ma.getmaskarray(values)] = np.nan
    return frozen(array)


def _samples(objects: NDArray[np.object_]) -> Collection[object]:
    """One value of each type."""
    return {type(each): each for each in objects}.values()


def labelled(index: "pd.Index[Any] | None") -> object:
    """What stands in `check_aligned` for an object that had this index."""
    return None if index is None else pd.DataFrame(index=index)


def check_aligned(**parts: object) -> None:
    """Rows are matched by position, which is not what pandas objects in different orders mean."""
    indexes = [(k, v.index) for k, v in parts.items() if isinstance(v, pd.Series | pd.DataFrame)]
    for (before, index), (name, other) in itertools.pairwise(indexes):
        if len(index) == len(other) and not index.equals(other):
            raise InvalidDataError(f"the index of {name} is not that of {before}; pass an array")


def optional_floats(values: object, name: str, rows: int) -> Floats | None:
    return None if values is None else floats(values, name, rows)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The library has its own copy, so a change to this one would be silently ignored."""
    array.setflags(write=False)
    return array
