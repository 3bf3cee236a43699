"""Export to ArviZ."""

import importlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats
from ._errors import UnsupportedError
from ._labels import written
from ._model import Model
from ._sample import Sample


def _observations(model: Model) -> tuple[NDArray[np.intp], Floats]:
    """The row of each observation that `loo` should leave out, and how many share that row."""
    weights = np.ones(len(model.y)) if model.weights is None else model.weights
    counts = (weights > 0).astype(np.intp)
    if model.has_frequencies:
        counts = weights.astype(np.intp)
        if (counts != weights).any():
            raise UnsupportedError("ArviZ needs whole frequency weights, to count the observations")
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, counts[rows].astype(np.float64)


class _Variables:
    """Gives each name one that xarray and netCDF can hold, and that no other has."""

    def __init__(self) -> None:
        self._taken = {"chain", "draw", "sample", "observation"}
        self._given: dict[tuple[str, str], str] = {}

    def __call__(self, kind: str, name: str) -> str:
        if (kind, name) not in self._given:
            # A slash would be a path.
            variable = name.replace("/", "\N{DIVISION SLASH}")
            while variable in self._taken:
                variable += "_"
            self._taken.add(variable)
            self._given[kind, name] = variable
        return self._given[kind, name]


def _effects(sample: Sample) -> Iterator[tuple[str, list[str], Floats]]:
    """Each kind of effect: its name, its levels and its draws."""
    for name, values in sample._effects.items():
        term = sample.model.groups[name]
        names = term.effect_names(name)
        levels = list(term.columns) if name in sample.model.smooths else written(term.levels)
        for at, effect in enumerate(names):
            yield effect, levels, values[at :: len(names)].T


def exported(
    model: Model,
    samples: Mapping[str, Sample],
    simulated: Mapping[str, Floats],
    log_likelihood: Floats | None,
    chains: int,
) -> Any:
    """The keys of `samples` and `simulated` are "posterior" and "prior"."""
    try:
        arviz = importlib.import_module("arviz")
    except ImportError as failure:
        raise ImportError("to_arviz needs ArviZ: pip install 'iidglm[arviz]'") from failure
    rows, shares = _observations(model)
    variable = _Variables()
    response, labels = variable("response", model.response), model.index[rows]
    is_plain = labels.is_unique and labels.nlevels == 1
    coords: dict[str, Any] = {"observation": np.asarray(labels) if is_plain else range(len(rows))}
    dims = {response: ["observation"]}
    groups: dict[str, dict[str, Any]] = {}
    for kind, sample in samples.items():
        draws = sample.to_frame(effects=False)
        if not draws.columns.is_unique:
            raise UnsupportedError("two parameters have one name; rename a column")
        groups[kind] = {
            variable("parameter", name): draws[name].to_numpy() for name in draws.columns
        }
        for name, levels, values in _effects(sample):
            effect, level = variable("effect", name), variable("level", f"{name} level")
            groups[kind][effect], dims[effect], coords[level] = values, [level], levels
    if log_likelihood is not None:
        groups["log_likelihood"] = {response: log_likelihood[:, rows] / shares}

    # ArviZ tells counts from measurements by their type.
    traits = raw.IIDGLM_TRAIT_COUNTS | raw.IIDGLM_TRAIT_TRIALS | raw.IIDGLM_TRAIT_CATEGORIES
    is_whole = model.has(traits) and all(map(_are_whole, [model.y, *simulated.values()]))
    dtype = np.int64 if is_whole else np.float64
    for kind, values in simulated.items():
        groups[f"{kind}_predictive"] = {response: values[:, rows].astype(dtype)}
    for group in groups.values():
        group.update({name: k.reshape(chains, -1, *k.shape[1:]) for name, k in group.items()})
    groups["observed_data"] = {response: model.y[rows].astype(dtype)}
    coords = {name: list(values) for name, values in coords.items()}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, coords=coords, dims=dims)
    return arviz.from_dict(groups, coords=coords, dims=dims)


def _are_whole(values: Floats) -> bool:
    return bool((np.abs(values) < 2**63).all() and (values % 1 == 0).all())
