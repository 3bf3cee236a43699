"""What every call into the library needs: errors in the user's names, handles, options, results."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats, natural
from ._errors import error_for
from ._library import Handle, Pointer
from ._progress import Progress, lent, listening

T = TypeVar("T")
ROW_MAJOR, COLUMN_MAJOR = raw.IIDGLM_LAYOUT_ROW_MAJOR, raw.IIDGLM_LAYOUT_COLUMN_MAJOR

if raw.iidglm_check_version(*map(int, raw.IIDGLM_VERSION.split("."))) != raw.IIDGLM_OK:
    raise ImportError((raw.iidglm_last_error() or b"").decode())


@dataclass(frozen=True)
class Names:
    """What the user calls the parts of a model. Without a name, a part is numbered from 0."""

    arguments: Mapping[str, str] = field(default_factory=dict)
    rows: Any = ()
    columns: Sequence[str] = ()
    terms: Sequence[str] = ()

    def of(self, kind: int, number: int, written: str) -> str:
        """What replaces a mention in a message, where the library numbers things from 1."""
        if kind == raw.IIDGLM_MENTION_ARGUMENT:
            return self.arguments.get(written, written)
        labels = {raw.IIDGLM_MENTION_ROW: self.rows, raw.IIDGLM_MENTION_COLUMN: self.columns}
        known = labels.get(kind, self.terms)
        return shown(known[number - 1]) if 0 < number <= len(known) else str(number - 1)


UNNAMED = Names()


def shown(label: object) -> str:
    """A label as the user would write it."""
    if isinstance(label, tuple):
        return f"({', '.join(map(shown, label))})"
    if isinstance(label, str):
        return repr(str(label))
    return str(label)


def slot(kind: Any) -> NDArray[Any]:
    """Room for one number that the library writes."""
    return np.zeros(1, kind)


def _last_error(names: Names) -> str:
    message, end = raw.iidglm_last_error() or b"", 0
    pieces: list[str] = []
    kind, number, start, length = slot(np.int32), slot(np.uintp), slot(np.uintp), slot(np.uintp)
    while not raw.iidglm_last_error_mention(len(pieces), kind, number, start, length) and kind[0]:
        before, first = message[end : int(start[0])].decode(), int(start[0])
        end = first + int(length[0])
        pieces.append(before + names.of(int(kind[0]), int(number[0]), message[first:end].decode()))
    return "".join(pieces) + message[end:].decode()


def check(status: int, names: Names = UNNAMED) -> None:
    """Raises the failure of a call that this thread has just made."""
    if status != raw.IIDGLM_OK:
        raise error_for(status, _last_error(names))


def create(kind: str, make: Callable[..., int], *arguments: Any, names: Names = UNNAMED) -> Handle:
    """Owns the `iidglm_KIND` that `make(*arguments, out)` writes."""
    out = ctypes.c_void_p()
    check(make(*arguments, ctypes.byref(out)), names)
    return Handle(f"iidglm_{kind}", out.value)


def with_options(call: Callable[[Handle], T], threads: int | None, progress: Progress) -> T:
    """Runs `call(options)` so that it can be interrupted."""
    options = create("options", raw.iidglm_options_new)
    check(raw.iidglm_options_set_threads(options, thread_count(threads)))

    def run(callback: Pointer) -> T:
        with lent(raw.iidglm_options_set_progress, options, callback):
            return call(options)

    return listening(run, progress)


def thread_count(threads: int | None) -> int:
    return 0 if threads is None else natural(threads, "threads")


def matrix(result: Handle, name: int) -> Floats:
    """A field of a result, which is empty if the result lacks it."""
    rows, columns = slot(np.uintp), slot(np.uintp)
    check(raw.iidglm_result_shape(result, name, rows, columns))
    values = np.empty((rows[0], columns[0]))
    if values.size:
        check(raw.iidglm_result_get(result, name, ROW_MAJOR, values, values.size))
    return values


def vector(result: Handle, name: int) -> Floats:
    return matrix(result, name).ravel()


def texts(result: Handle, name: int) -> list[str]:
    """A field of a result that holds text."""
    count, text, found = slot(np.uintp), ctypes.c_char_p(), []
    check(raw.iidglm_result_shape(result, name, count, slot(np.uintp)))
    for index in range(count[0]):
        check(raw.iidglm_result_text(result, name, index, ctypes.byref(text)))
        found.append((text.value or b"").decode())
    return found


def codes(kind: int) -> dict[str, int]:
    """The library's names of an `IIDGLM_NAMES_` kind."""
    count, code, name = slot(np.uintp), slot(np.int32), ctypes.c_char_p()
    check(raw.iidglm_names_count(kind, count))
    found = {}
    for index in range(count[0]):
        check(raw.iidglm_names_entry(kind, index, code, ctypes.byref(name)))
        found[(name.value or b"").decode()] = int(code[0])
    return found


def name_of(kind: int, code: int) -> str:
    name = ctypes.c_char_p()
    check(raw.iidglm_name_of(kind, code, ctypes.byref(name)))
    return (name.value or b"").decode()
