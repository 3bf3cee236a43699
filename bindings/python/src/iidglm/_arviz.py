"""Export to ArviZ."""

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats
from ._errors import UnsupportedError
from ._groups import written
from ._model import Model, has_trait
from ._sample import Sample


def _observations(model: Model) -> tuple[NDArray[np.intp], Floats]:
    """The row of each observation that `loo` should leave out, and how many share that row."""
    weights = np.ones(len(model.y)) if model.weights is None else model.weights
    counts = (weights > 0).astype(np.intp)
    if model.weighting == "frequency" and not has_trait(model.family, raw.IIDGLM_TRAIT_TRIALS):
        counts = weights.astype(np.intp)
        if (counts != weights).any():
            raise UnsupportedError("ArviZ needs whole frequency weights, to count the observations")
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, counts[rows].astype(np.float64)


def _variable(name: str) -> str:
    # A slash would be a path in xarray's trees and in netCDF.
    return name.replace("/", "\N{DIVISION SLASH}")


def _parameters(sample: Sample) -> dict[str, Floats]:
    draws, effects = sample.to_frame(effects=False), sample.effects
    named = {_variable(str(name)): draws.iloc[:, j].to_numpy() for j, name in enumerate(draws)}
    named |= {_variable(name): values for name, values in effects.items()}
    if len(named) != draws.shape[1] + len(effects):
        raise UnsupportedError("two parameters have one name; rename a column")
    return named


def exported(
    model: Model,
    samples: Mapping[str, Sample],
    simulated: Mapping[str, Floats],
    log_likelihood: Floats | None,
) -> Any:
    """The keys of `samples` and `simulated` are "posterior" and "prior"."""
    try:
        arviz = importlib.import_module("arviz")
    except ImportError as failure:
        raise ImportError("to_arviz needs ArviZ: pip install 'iidglm[arviz]'") from failure
    rows, shares = _observations(model)
    response = "y" if model.design is None else _variable(model.design.response)
    labels = model.index[rows]
    is_plain = labels.is_unique and labels.nlevels == 1
    coords: dict[str, Any] = {"observation": np.asarray(labels) if is_plain else range(len(rows))}
    dims = {response: ["observation"]}
    for name, term in model.groups.items():
        variable = _variable(name)
        dims[variable] = [f"{variable} level"]
        coords[f"{variable} level"] = [written(label) for label in term.levels]

    groups = {kind: _parameters(sample) for kind, sample in samples.items()}
    if log_likelihood is not None:
        groups["log_likelihood"] = {response: log_likelihood[:, rows] / shares}
    for kind, values in simulated.items():
        groups[f"{kind}_predictive"] = {response: values[:, rows]}
    groups = {kind: {k: v[None] for k, v in group.items()} for kind, group in groups.items()}
    groups["observed_data"] = {response: model.y[rows]}
    coords = {name: list(values) for name, values in coords.items()}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)
