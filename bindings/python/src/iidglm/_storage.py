"""Pickles. They hold plain data and a format, and handles are made again when they are needed."""

import functools
from typing import Any

import numpy as np

from ._arguments import frozen
from ._errors import VersionError

FORMAT = 2


class Stored:
    """Pickles its attributes, less the cached properties.

    The attributes' names and meanings are the format, as are the class's module and name. A change
    to them needs a new FORMAT, and a migration in `__setstate__`. An attribute that an earlier
    format lacks has its old meaning as a default of the class.
    """

    def __getstate__(self) -> dict[str, Any]:
        def kept(name: str) -> bool:
            return not isinstance(getattr(type(self), name, None), functools.cached_property)

        return {"format": FORMAT} | {name: vars(self)[name] for name in filter(kept, vars(self))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise VersionError(
                f"this {type(self).__name__} has format {state['format']}, but this release reads "
                f"formats up to {FORMAT}; update iidglm"
            )
        for name, value in state.items():
            if name != "format":
                vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value
