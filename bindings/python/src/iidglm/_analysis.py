"""Summaries of draws, and the tables that show them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from . import raw
from ._arguments import floats, real
from ._calls import ROW_MAJOR, UNNAMED, Names, create, matrix, vector, with_options
from ._errors import InvalidArgumentError
from ._library import Handle
from ._progress import Progress

COLUMNS = ["mean", "sd", "monte_carlo_error", "lower", "median", "upper"]


def described(
    summarise: Callable[..., int],
    arguments: tuple[Any, ...],
    level: float,
    threads: int | None,
    progress: Progress,
    names: Names = UNNAMED,
) -> pd.DataFrame:
    """The table of `summarise(*arguments, probabilities, length, options, out)`."""
    if not 0 < real(level, "level") < 1:
        raise InvalidArgumentError(f"level is {level}; it must be between 0 and 1")
    at = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])

    def run(options: Handle) -> Handle:
        return create("result", summarise, *arguments, at, len(at), options, names=names)

    result = with_options(run, threads, progress)
    fields = (raw.IIDGLM_FIELD_MEAN, raw.IIDGLM_FIELD_SD, raw.IIDGLM_FIELD_MONTE_CARLO_ERROR)
    values = [
        *(vector(result, name) for name in fields),
        matrix(result, raw.IIDGLM_FIELD_QUANTILES),
    ]
    return pd.DataFrame(np.column_stack(values), columns=COLUMNS)


def summarize(
    draws: object, *, level: float = 0.95, threads: int | None = None, progress: Progress = None
) -> pd.DataFrame:
    """The mean, sd, Monte Carlo error, median and central interval of each column of draws.

    A vector is the draws of one quantity.
    """
    shape = [None] * (1 if np.ndim(draws) == 1 else 2)  # type: ignore[arg-type]
    values = floats(draws, "draws", *shape)
    values = values[:, None] if values.ndim == 1 else values
    arguments = (*values.shape, values, ROW_MAJOR)
    table = described(raw.iidglm_draws_summary, arguments, level, threads, progress)
    return table.set_axis(draws.columns) if isinstance(draws, pd.DataFrame) else table
