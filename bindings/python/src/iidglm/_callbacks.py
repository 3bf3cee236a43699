"""A caller's own likelihood, as the C functions that the library calls."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from . import raw
from ._arguments import Floats, floats
from ._calls import ROW_MAJOR, Names, create
from ._errors import InvalidArgumentError
from ._library import Handle, Pointer
from ._progress import listening, on_caller

# From the linear predictors and their responses, to the losses, slopes and curvatures.
RowLoss: TypeAlias = Callable[[Floats, Floats], Any]
# From the coefficients, to the loss and its gradient.
Likelihood: TypeAlias = Callable[[Floats], Any]


def _view(address: int, count: int, kind: Any = ctypes.c_double) -> Any:
    return np.frombuffer((kind * count).from_address(address), kind)


def _parts(answer: Any, shapes: dict[str, tuple[int, ...]]) -> list[Floats]:
    if not isinstance(answer, tuple | list) or len(answer) != len(shapes):
        raise InvalidArgumentError(f"the function must return the tuple ({', '.join(shapes)})")
    found = []
    for (name, shape), part in zip(shapes.items(), answer):
        # One number may stand for every row, as a constant curvature does.
        values = np.full(shape, part) if np.ndim(part) == 0 and name != "gradient" else part
        found.append(floats(values, f"the returned {name}", *shape, error=InvalidArgumentError))
    return found


def model_of_loss(
    loss: RowLoss, x: Floats, y: Floats, offset: Floats | None, names: Names
) -> Handle:
    def call(_: Pointer, count: int, row: Pointer, eta: Pointer, *outputs: Pointer) -> int:
        def work() -> None:
            answer = loss(_view(eta, count).copy(), y[_view(row, count, ctypes.c_uint32)])
            parts = _parts(answer, dict.fromkeys(["loss", "slope", "curvature"], (count,)))
            for output, values in zip(outputs, parts):
                if output:
                    _view(output, count)[:] = values

        return on_caller(work) if count else 0

    callback = raw.iidglm_row_loss(call)
    parts = (*x.shape, x, ROW_MAJOR, offset, callback, None)
    handle = listening(
        lambda _: create("model", raw.iidglm_model_from_loss, *parts, names=names), False
    )
    handle.borrowed = callback
    return handle


def likelihood_callback(loss: Likelihood) -> Pointer:
    def call(_: Pointer, size: int, at: Pointer, value: Pointer, gradient: Pointer) -> int:
        def work() -> None:
            found = _parts(loss(_view(at, size).copy()), {"loss": (), "gradient": (size,)})
            _view(value, 1)[:] = found[0]
            if gradient:
                _view(gradient, size)[:] = found[1]

        return on_caller(work)

    return raw.iidglm_likelihood(call)
