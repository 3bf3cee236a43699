"""Finds the library, and says how Python's values cross into C."""

import ctypes
import ctypes.util
import functools
import os
import sys
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any] | None
Pointer: TypeAlias = Any


def library_name(platform: str) -> str:
    """What Cargo calls the shared library on a `sys.platform`."""
    return {"win32": "iidglm.dll", "darwin": "libiidglm.dylib"}.get(platform, "libiidglm.so")


def library_path() -> str:
    """The library named by IIDGLM_LIBRARY, else the package's own, else the installed one."""
    if named := os.environ.get("IIDGLM_LIBRARY"):
        return named
    own = Path(__file__).with_name(library_name(sys.platform))
    return str(own) if own.exists() else ctypes.util.find_library("iidglm") or own.name


@functools.cache
def library() -> ctypes.CDLL:
    """The loaded library. ctypes releases the GIL for every call into it."""
    path = library_path()
    try:
        return ctypes.CDLL(path)
    except OSError as failure:
        advice = "install the package with pip, or set IIDGLM_LIBRARY"
        raise ImportError(f"cannot load {path} ({failure}); {advice}") from failure


@functools.cache
def bind(name: str, result: Any, *parameters: Any) -> Callable[..., Any]:
    function = library()[name]
    function.restype, function.argtypes = result, parameters
    return function


class Handle:
    """An object of the library, such as an "iidglm_model". It is freed with its last reference."""

    # What the object points to and does not own: arrays, or a callback.
    borrowed: Any = None

    def __init__(self, kind: str, address: int | None) -> None:
        self.kind = kind
        self.pointer = ctypes.c_void_p(address)
        free = weakref.finalize(self, bind(f"{kind}_free", None, ctypes.c_void_p), self.pointer)
        # At exit a daemon thread may still be inside a call that uses the handle.
        free.atexit = False

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"an {self.kind} lives in one process; pickle the object that holds it")


@functools.cache
def handle_of(kind: str) -> type:
    """A ctypes parameter that takes only a handle of this kind."""

    class Parameter:
        @staticmethod
        def from_param(handle: object) -> ctypes.c_void_p | None:
            if handle is None:
                return None
            if isinstance(handle, Handle) and handle.kind == kind:
                return handle.pointer
            raise TypeError(f"expected a handle of an {kind}")

    return Parameter


@functools.cache
def array_of(element: Any) -> type:
    """A ctypes parameter that takes only an array that C can read as such elements."""
    dtype = np.dtype(element)

    class Parameter:
        @staticmethod
        def from_param(array: object) -> ctypes.c_void_p | None:
            if array is None:
                return None
            if isinstance(array, np.ndarray) and array.dtype == dtype:
                flags = array.flags
                if flags.c_contiguous and flags.aligned:
                    return ctypes.c_void_p(array.ctypes.data)
            raise TypeError(f"expected a C-contiguous NumPy array of {dtype}")

    return Parameter
