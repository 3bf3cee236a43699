"""Plots. Each takes matplotlib's axes or makes them, and returns them."""

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import raw
from ._analysis import summarize
from ._arguments import Floats, Seed, instance, natural, one_of
from ._errors import InvalidArgumentError, UnsupportedError
from ._labels import written
from ._model import Model
from ._sample import Sample

# More distinct values than this are shown as a distribution function, and not as bars.
_BARS = 25


def _axes(ax: Any, count: int = 1) -> Any:
    if ax is not None:
        if len(axes := np.ravel(ax)) != count:
            raise InvalidArgumentError(f"ax has {len(axes)} axes, and the plot needs {count}")
        return axes
    try:
        pyplot = importlib.import_module("matplotlib.pyplot")
    except ImportError as failure:
        raise ImportError("plots need matplotlib: pip install 'iidglm[plots]'") from failure
    size = (5 * count, 4)
    return pyplot.subplots(1, count, squeeze=False, figsize=size, layout="constrained")[1][0]


def _band(ax: Any, table: pd.DataFrame, label: str | None = None) -> None:
    (line,) = ax.plot(table.index, table["median"], label=label)
    ax.fill_between(table.index, table["lower"], table["upper"], color=line.get_color(), alpha=0.2)
    ax.set_xlabel(table.index.name)


def plot_intervals(
    fit: Sample, names: str | Sequence[str] | None = None, *, level: float = 0.95, ax: Any = None
) -> Any:
    """Medians, with their central half and `level` intervals.

    `names` are parameters, or group terms for their effects. By default they are all but effects.
    """
    draws = instance(fit, "fit", Sample).to_frame(effects=names is not None)
    if names is not None:
        terms = {name: term.draw_names(name) for name, term in fit.model.groups.items()}
        given = [names] if isinstance(names, str) else names
        chosen = [each for name in given for each in terms.get(name, [name])]
        for name in (name for name in chosen if name not in draws):
            one_of(name, "a name", [*fit.model.parameters.names, *terms])
        draws = draws[chosen]
    (ax,), places = _axes(ax), np.arange(draws.shape[1])[::-1]
    for share, width in ((level, 1), (0.5, 3)):
        table = summarize(draws, level=share, threads=fit.threads)
        ax.hlines(places, table["lower"], table["upper"], linewidth=width)
    ax.plot(table["median"], places, "o", color="black", markersize=4)
    ax.set_yticks(places, list(draws.columns), parse_math=False)
    return ax


def _counts(model: Model) -> Floats:
    """How many observations each row stands for."""
    if model.weights is None:
        return np.ones(len(model.y))
    return model.weights if model.has_frequencies else np.sign(model.weights)


def _below(values: Floats, counts: Floats, censored: Floats) -> tuple[Floats, Floats]:
    """The steps of the distribution function: Kaplan and Meier's, where values are censored."""
    side = -1 if (censored < 0).any() else 1
    if (censored * side < 0).any():
        raise UnsupportedError("data censored on both sides have no plot; use simulate()")
    at, place = np.unique(side * values[counts > 0], return_inverse=True)
    events, leaving = (
        np.bincount(place, k[counts > 0]) for k in (counts * (censored == 0), counts)
    )
    beyond = np.cumprod(1 - events / leaving[::-1].cumsum()[::-1])
    return (at, 1 - beyond) if side > 0 else (-at[::-1], np.append(1, beyond[:-1])[::-1])


def plot_predictive(
    fit: Sample, *, curves: int = 50, level: float = 0.95, seed: Seed = None, ax: Any = None
) -> Any:
    """The response against simulations of it.

    A response of few values has their frequencies as bars, with the simulations' intervals. Any
    other has its distribution function, with those of `curves` simulations.
    """
    model = instance(fit, "fit", Sample).model
    simulated, counts = fit.simulate(seed=seed), _counts(model)
    censored = np.zeros(len(model.y)) if model.censored is None else model.censored
    is_discrete = model.has(
        raw.IIDGLM_TRAIT_COUNTS | raw.IIDGLM_TRAIT_TRIALS | raw.IIDGLM_TRAIT_STRATA
    )
    values: Sequence[Any] = model.categories
    if not values and is_discrete and (model.y % 1 == 0).all() and model.y.max() < _BARS:
        values = range(int(model.y.max()) + 1) if not (simulated % 1).any() else ()
    (ax,) = _axes(ax)
    if values:
        frequencies = np.column_stack([(simulated == value) @ counts for value in values])
        table, places = summarize(frequencies, level=level, threads=fit.threads), range(len(values))
        observed = np.bincount(model.y.astype(int), counts, len(values))
        ax.bar(places, observed, color="lightgrey", label="observed")
        ax.vlines(places, table["lower"], table["upper"])
        ax.plot(places, table["median"], "o", label="simulated")
        ax.set_xticks(places, written(values), parse_math=False)
    else:
        for number, each in enumerate(simulated[: natural(curves, "curves", 1)]):
            steps, label = _below(each, counts, 0 * censored), None if number else "simulated"
            ax.step(*steps, where="post", color="C0", alpha=0.2, label=label)
        ax.step(*_below(model.y, counts, censored), where="post", color="black", label="observed")
        if censored.any():
            ax.set_xlim(model.y.min(), model.y.max())
    ax.set(xlabel=model.response, ylabel="frequency" if values else "share at or below")
    ax.legend()
    return ax


def plot_smooths(
    fit: Sample, names: str | Sequence[str] | None = None, *, level: float = 0.95, ax: Any = None
) -> Any:
    """Each spline's curve with its band, on the scale of the link. It returns an array of axes."""
    splines = [
        name
        for name, k in instance(fit, "fit", Sample).model.smooths.items()
        if k.knots is not None
    ]
    chosen = splines if names is None else [names] if isinstance(names, str) else list(names)
    if not chosen:
        raise UnsupportedError("the model has no spline, such as s(x), to plot")
    tables, axes = [fit.smooth(name, level=level) for name in chosen], _axes(ax, len(chosen))
    for each, name, table in zip(axes, chosen, tables):
        _band(each, table)
        each.set_ylabel(name)
    return axes


def plot_survival(
    fit: Sample,
    new: object,
    times: object = None,
    *,
    level: float = 0.95,
    ax: Any = None,
    **rows: Any,
) -> Any:
    """The survival curve of each new row, with its band. Other keywords are as in `predict`."""
    y = instance(fit, "fit", Sample).model.y
    at = np.linspace(min(y.min(), 0), y.max(), 201)[1:] if times is None else times
    table, (ax,) = fit.survival(at, new, level=level, **rows), _axes(ax)
    for start in range(0, len(table), count := np.size(np.asarray(at))):
        curve = table.iloc[start : start + count]
        label = ", ".join(map(str, curve.index[0][:-1]))
        _band(ax, curve.set_axis(curve.index.get_level_values(-1)), label)
    ax.set(ylabel="survival", ylim=(0, 1.02))
    ax.legend()
    return ax
