"""Draws of a model's parameters, from its posterior or its prior: summaries and predictions."""

import functools
from collections.abc import Callable, Sequence
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from . import raw
from ._analysis import COLUMNS, described, summarize
from ._arguments import Floats, Seed, natural, one_of, seed_of
from ._calls import ROW_MAJOR, check, create, with_options
from ._errors import UnsupportedError
from ._groups import GroupTerm, Unseen, written
from ._library import Handle
from ._model import Model
from ._prior import Prior
from ._progress import Progress
from ._rows import Effects, Request, Target, target
from ._storage import Stored

_QUANTITIES = {"link": raw.IIDGLM_QUANTITY_LINEAR_PREDICTOR, "response": raw.IIDGLM_QUANTITY_MEAN}


class Sample(Stored):
    """What a `Posterior` and `PriorDraws` share. Each array has a row for each draw."""

    _source: ClassVar[str]
    model: Model
    prior: Prior
    seed: int
    stream: int
    threads: int | None
    # The columns' coefficients, and then each group term's effects.
    _joint: Floats
    dispersion: Floats
    scales: Floats

    @functools.cached_property
    def handle(self) -> Handle:
        """The `iidglm_fit`, for `iidglm.raw`."""
        draws = (*self._joint.shape, self._joint, ROW_MAJOR, self.dispersion, len(self.dispersion))
        fit = create("fit", raw.iidglm_fit_new, self.model.handle, *draws)
        if not self.model.groups:
            return fit
        scales = (*self.scales.shape, self.scales, ROW_MAJOR)
        return create("fit", raw.iidglm_fit_with_scales, fit, *scales)

    @property
    def coefficients(self) -> Floats:
        """The draws of the coefficients of `model.columns`."""
        return self._joint[:, : len(self.model.columns)]

    @property
    def effects(self) -> dict[str, Floats]:
        """For each group term, the draws of the effects of its `levels`."""
        sizes = [len(self.model.columns), *(len(k.levels) for k in self.model.groups.values())]
        return dict(zip(self.model.groups, np.split(self._joint, np.cumsum(sizes), axis=1)[1:]))

    def to_frame(self, *, effects: bool = True) -> pd.DataFrame:
        """The draws, with a column for each coefficient, drawn dispersion, scale and effect."""
        names, blocks = list(self.model.columns), [self.coefficients]
        if self.prior.draws_dispersion:
            names, blocks = [*names, "dispersion"], [*blocks, self.dispersion]
        names += [f"sd({name})" for name in self.model.groups]
        blocks.append(self.scales)
        if one_of(effects, "effects", (True, False)):
            terms = self.model.groups.items()
            names += [f"{name}[{written(label)}]" for name, k in terms for label in k.levels]
            blocks += self.effects.values()
        return pd.DataFrame(np.column_stack(blocks), columns=names, copy=False)

    def summary(self, *, level: float = 0.95, effects: bool = True) -> pd.DataFrame:
        """A row for each parameter, with its mean, sd, median and central interval."""
        draws = self.to_frame(effects=effects)
        return summarize(draws, level=level, threads=self.threads)

    def __repr__(self) -> str:
        model, table = self.model, self.summary(effects=False)[["mean", "sd", "lower", "upper"]]
        terms = "".join(f", {len(k.levels)} levels in {name}" for name, k in model.groups.items())
        lines = [
            *([model.design.formula] if model.design else []),
            f"{model.family} family, {model.link} link, {len(model.x):,} rows{terms}",
            f"{len(self.dispersion):,} exact independent {self._source} draws, with 95% intervals",
            table.to_string(float_format="{:.4g}".format),
        ]
        if not self.prior.draws_dispersion and self.dispersion[0] != 1:
            lines.append(f"The dispersion is held at {self.dispersion[0]:.4g}.")
        return "\n".join(lines)

    def _values(
        self, rows: Target, write: Callable[..., int], which: tuple[int, ...], progress: Progress
    ) -> Floats:
        values = np.empty((len(self.dispersion), rows.complete.sum()))

        def run(options: Handle) -> None:
            check(write(rows.handle, *which, options, ROW_MAJOR, values, values.size), rows.names)

        if rows.handle is not None:
            with_options(run, self.threads, progress)
        return rows.padded(values)

    def predict(
        self,
        new: object = None,
        *,
        scale: Literal["response", "link", "observation"] = "response",
        level: float = 0.95,
        effects: Effects = True,
        unseen: Unseen = "raise",
        groups: Sequence[GroupTerm] | None = None,
        weights: object = None,
        offset: object = None,
        seed: Seed = None,
        stream: int = 0,
        progress: Progress = None,
    ) -> pd.DataFrame:
        """Summarises the mean response, the linear predictor or a new observation of each row.

        `new` is a frame for a formula, and otherwise a design, with its `groups`. Without it the
        rows are the fitted ones. `effects` is whether the group terms count, or the names of those
        that do. A group that the fit has not seen is an error, unless `unseen` is "draw", which
        draws its effect from the population, or "zero".
        """
        observed = one_of(scale, "scale", [*_QUANTITIES, "observation"]) == "observation"
        if weights is not None and not observed:
            raise UnsupportedError("weights change only a prediction with scale='observation'")
        random = seed_of(seed), natural(stream, "stream")
        request = Request(new, groups, weights, offset, effects, unseen, observed)
        rows = target(self.model, self.handle, request, *random)
        values = np.empty((0, len(COLUMNS)))
        if rows.handle is not None:
            summarise = raw.iidglm_fit_predictive_summary if observed else raw.iidglm_fit_summary
            arguments = (rows.handle, *(random if observed else [_QUANTITIES[scale]]))
            table = described(summarise, arguments, level, self.threads, progress, rows.names)
            values = table.to_numpy()
        return pd.DataFrame(rows.padded(values.T).T, rows.index, COLUMNS)

    def predict_draws(
        self,
        new: object = None,
        *,
        scale: Literal["response", "link"] = "response",
        effects: Effects = True,
        unseen: Unseen = "raise",
        groups: Sequence[GroupTerm] | None = None,
        offset: object = None,
        seed: Seed = None,
        stream: int = 0,
        progress: Progress = None,
    ) -> Floats:
        """The draws that `predict` summarises, with a column for each row."""
        quantity = _QUANTITIES[one_of(scale, "scale", _QUANTITIES)]
        request = Request(new, groups, None, offset, effects, unseen)
        rows = target(self.model, self.handle, request, seed_of(seed), natural(stream, "stream"))
        return self._values(rows, raw.iidglm_fit_values, (quantity,), progress)

    def simulate(
        self,
        new: object = None,
        *,
        effects: Effects = True,
        unseen: Unseen = "raise",
        groups: Sequence[GroupTerm] | None = None,
        weights: object = None,
        offset: object = None,
        seed: Seed = None,
        stream: int = 0,
        progress: Progress = None,
    ) -> Floats:
        """A new response for each draw and row, as in `predict`. A binomial one is a proportion."""
        random = seed_of(seed), natural(stream, "stream")
        request = Request(new, groups, weights, offset, effects, unseen, weighted=True)
        rows = target(self.model, self.handle, request, *random)
        return self._values(rows, raw.iidglm_fit_simulate, random, progress)
