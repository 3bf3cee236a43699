"""Draws of a model's parameters, from its posterior or its prior: summaries and predictions."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import raw
from ._analysis import COLUMNS, described, summarize
from ._arguments import Floats, Seed, floats, frozen, natural, one_of, seed_of
from ._calls import COLUMN_MAJOR, ROW_MAJOR, check, create, matrix, shown, with_options
from ._errors import InvalidArgumentError, UnsupportedError
from ._groups import GroupTerm, Unseen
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
    # These have a column for each draw, since the library reads the effects in place, and each
    # one's draws together.
    _coefficients: Floats
    _parameters: Floats
    _effects: dict[str, Floats]
    # The mean and the sd of every effect, if only they were kept.
    _moments: Floats | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if state["format"] == 1:
            joint, *others = (vars(self).pop(name) for name in ("_joint", "scales", "dispersion"))
            self._hold(np.ascontiguousarray(joint.T), np.column_stack(others).T.copy(), is_old=True)
        for effects in self._effects.values():
            frozen(effects)

    def _hold(self, joint: Floats, parameters: Floats, *, is_old: bool = False) -> None:
        """`joint` has the coefficients, and then each term's effects."""
        first = len(self.model.columns) if is_old else self.model.parameters.coefficients
        ends = np.cumsum([first, *(term.size for term in self.model.groups.values())])
        self._coefficients, *effects = np.split(frozen(joint), ends[:-1])
        self._effects, self._parameters = dict(zip(self.model.groups, effects)), frozen(parameters)

    @functools.cached_property
    def handle(self) -> Handle:
        """The `iidglm_fit`, for `iidglm.raw`."""
        parts = [k for each in (self._coefficients, self._parameters) for k in (each, each.size)]
        model = self.model.handle
        fit = create("fit", raw.iidglm_fit_from_draws, model, self.draws, *parts, COLUMN_MAJOR)
        for term, name in enumerate(self.model.groups):
            if (effects := self._effects.get(name)) is not None:
                given = (term, effects, effects.size, COLUMN_MAJOR)
                fit = create("fit", raw.iidglm_fit_with_effects, fit, *given)
        fit.borrowed = model.borrowed, *self._effects.values()
        return fit

    @property
    def draws(self) -> int:
        """How many there are."""
        return int(self._parameters.shape[1])

    def _with_role(self, role: int, term: int | None = None) -> Floats:
        return frozen(self._parameters[self.model.parameters.among_others(role, term)]).T

    @property
    def coefficients(self) -> Floats:
        """The draws of the coefficients of `model.columns`; multinomial ones, category by category."""
        return self._coefficients.T

    @property
    def dispersion(self) -> Floats:
        """A vector, or a column for each level of a `dispformula`."""
        values = self._with_role(raw.IIDGLM_ROLE_DISPERSION)
        return values[:, 0] if self.model.dispersion_by is None else values

    @property
    def scales(self) -> Floats:
        """The standard deviations of the group terms' effects."""
        return self._with_role(raw.IIDGLM_ROLE_SD)

    @property
    def effects(self) -> dict[str, Floats]:
        """For each term, the draws of the effects of its `levels`.

        A correlated term has a third axis, for its `columns`.
        """
        if len(self._effects) < len(self.model.groups):
            raise UnsupportedError("the effects' draws were left out; fit with keep_effects=True")
        found = {name: values.T for name, values in self._effects.items()}
        for name, term in self.model.groups.items():
            if term.width > 1 and name not in self.model.smooths:
                found[name] = found[name].reshape(self.draws, -1, term.width)
        return found

    def covariances(self) -> dict[str, Floats]:
        """For each group term, the draws of the covariance matrix of one level's effects."""
        table, found = self.model.parameters, {}
        for term, name in enumerate(self.model.groups):
            sds = self._with_role(raw.IIDGLM_ROLE_SD, term)
            found[name] = sds[:, :, None] * sds[:, None, :]
            i, j = table.parts[table.rows(raw.IIDGLM_ROLE_CORRELATION, term)].T
            found[name][:, i, j] *= self._with_role(raw.IIDGLM_ROLE_CORRELATION, term)
            found[name][:, j, i] = found[name][:, i, j]
        return found

    def group_coefficients(self, *, draws: bool = False) -> dict[str, pd.DataFrame]:
        """Each group's own coefficients, as lme4's `coef` gives: the common ones plus its effects.

        For each grouping factor, a frame of the means, with a row for each level. With `draws`, it
        has a row for each draw, and a column for each level and coefficient.
        """

        def kept(values: Floats) -> Floats:
            return values if draws else values.mean(axis=1, keepdims=True)

        common = dict(zip(self.model.parameters.names, kept(self._coefficients)[:, None, :]))
        own: dict[str, tuple[GroupTerm, dict[str, Floats]]] = {}
        for name in (name for name in self.effects if name not in self.model.smooths):
            term = self.model.groups[name]
            effects, group = term.parts(name)
            first, sums = own.setdefault(group, (term, dict(common)))
            if first.levels != term.levels:
                raise UnsupportedError(f"the terms of {group} have different levels")
            for at, effect in enumerate(effects):
                column = {"1": "Intercept", "zi_1": "zi_Intercept"}.get(effect, effect)
                sums[column] = sums.get(column, 0) + kept(self._effects[name][at :: term.width])
        found = {}
        for group, (term, sums) in own.items():
            levels = pd.Index(term.levels, name=group, tupleize_cols=False)
            values = np.stack(np.broadcast_arrays(*sums.values()), axis=1)
            if draws:
                columns = pd.MultiIndex.from_product([levels, list(sums)])
                found[group] = pd.DataFrame(values.reshape(len(columns), -1).T, columns=columns)
            else:
                found[group] = pd.DataFrame(values[..., 0], levels, list(sums))
        return found

    def to_frame(self, *, effects: bool = True) -> pd.DataFrame:
        """The draws, with a column for each coefficient, other parameter and effect.

        A dispersion that is not drawn is left out.
        """
        table = self.model.parameters
        is_shown = (table.roles != raw.IIDGLM_ROLE_DISPERSION) | self._draws_dispersion
        rows = [row for row in np.argsort(table.terms >= 0, kind="stable") if is_shown[row]]
        names = [table.names[row] for row in rows]
        blocks = [np.vstack([self._coefficients, self._parameters])[rows]]
        if one_of(effects, "effects", (True, False)):
            names += [k for name in self._effects for k in self.model.groups[name].draw_names(name)]
            blocks += self._effects.values()
        return pd.DataFrame(np.vstack(blocks).T, columns=names, copy=False)

    @property
    def _draws_dispersion(self) -> bool:
        return self.prior.draws_dispersion or bool(np.ptp(self.dispersion))

    def summary(self, *, level: float = 0.95, effects: bool = True) -> pd.DataFrame:
        """A row for each parameter, with its mean, sd, median and central interval."""
        tables = [summarize(self.to_frame(effects=False), level=level, threads=self.threads)]
        if not one_of(effects, "effects", (True, False)):
            return tables[0]
        names = {name: term.draw_names(name) for name, term in self.model.groups.items()}
        ends = np.cumsum([0, *map(len, names.values())])
        for term, (name, index) in enumerate(names.items()):
            if name in self._effects:
                summarise = raw.iidglm_fit_effects_summary
                table = described(summarise, (self.handle, term), level, self.threads, False)
                tables.append(table.set_axis(index))
            elif self._moments is not None:
                moments = self._moments[:, ends[term] : ends[term + 1]]
                tables.append(pd.DataFrame(moments.T, index, ["mean", "sd"]))
        return pd.concat(tables)

    def __repr__(self) -> str:
        model, draws = self.model, self.to_frame(effects=False)
        if model.has(raw.IIDGLM_TRAIT_NORMAL) and self._draws_dispersion:
            for row in model.parameters.rows(raw.IIDGLM_ROLE_DISPERSION):
                name = model.parameters.names[row]
                level = name.removeprefix("dispersion").replace("(", ", ", 1) or ")"
                draws[f"sd(residual{level}"] = np.sqrt(
                    self._parameters[row - len(self._coefficients)]
                )
        table = summarize(draws, threads=self.threads)[["mean", "sd", "lower", "upper"]]
        groups = {name: term for name, term in model.groups.items() if name not in model.smooths}
        terms = "".join(f", {len(term.levels)} levels in {name}" for name, term in groups.items())
        link = f", {model.link} link" * (model.loss is None)
        lines = [
            *([model.design.formula] if model.design else []),
            f"{model.family} family{link}, {len(model.x):,} rows{terms}",
            f"{self.draws:,} exact independent {self._source} draws, with 95% intervals",
            table.to_string(float_format="{:.4g}".format),
        ]
        if model.success is not None:
            lines.append(f"A success is {model.response} == {shown(model.success)}.")
        if model.categories and not model.has(raw.IIDGLM_TRAIT_ORDERED):
            lines.append(f"The reference category is {shown(model.categories[0])}.")
        if not self._draws_dispersion and self.dispersion.flat[0] != 1:
            lines.append(f"The dispersion is held at {self.dispersion.flat[0]:.4g}.")
        return "\n".join(lines)

    def _result(self, make: Callable[..., int], *parts: Any, progress: Progress) -> Handle:
        """The result of `make(*parts, options, out)`."""
        names = self.model.names
        return with_options(
            lambda o: create("result", make, *parts, o, names=names), self.threads, progress
        )

    def variances(self, *, progress: Progress = None) -> pd.DataFrame:
        """The draws of the variance of the linear predictor's fixed part, and of each group term's.

        The residual variance joins them in a Gaussian model, and the latent one in a binary model.
        """
        result = self._result(raw.iidglm_fit_variances, self.handle, progress=progress)
        names = ["fixed", "residual", *self.model.groups]
        frame = pd.DataFrame(matrix(result, raw.IIDGLM_FIELD_VARIANCES), columns=names)
        terms = [name for name in self.model.groups if name not in self.model.smooths]
        return frame[["fixed", *terms, "residual"]].dropna(axis=1, how="all")

    def _values(
        self,
        rows: Target,
        write: Callable[..., int],
        which: tuple[Any, ...],
        progress: Progress,
        *inner: int,
    ) -> Floats:
        """Draws by rows, and by categories or times if `inner` counts those."""
        values = np.empty((self.draws, *inner, rows.complete.sum()))

        def run(options: Handle) -> None:
            check(write(rows.handle, *which, options, ROW_MAJOR, values, values.size), rows.names)

        if rows.handle is not None:
            with_options(run, self.threads, progress)
        return np.moveaxis(rows.padded(values), -1, 1)

    def _by_row(
        self, values: Floats, rows: Target, inner: "pd.Index[Any]", level: float
    ) -> pd.DataFrame:
        """The summary of draws by rows by `inner`."""
        outer = rows.index.repeat(len(inner))
        levels = [outer.get_level_values(at) for at in range(outer.nlevels)]
        index = pd.MultiIndex.from_arrays([*levels, inner[np.arange(len(outer)) % len(inner)]])
        table = np.full((len(index), len(COLUMNS)), np.nan)
        if rows.complete.any():
            flat = values[:, rows.complete].reshape(self.draws, -1)
            table[rows.complete.repeat(len(inner))] = summarize(
                flat, level=level, threads=self.threads
            )
        return pd.DataFrame(table, index, COLUMNS)

    def _probabilities(self, rows: Target, progress: Progress) -> Floats:
        count = len(self.model.categories)
        return self._values(rows, raw.iidglm_fit_probabilities, (), progress, count)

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
        strata: object = None,
        seed: Seed = None,
        stream: int = 0,
        progress: Progress = None,
    ) -> pd.DataFrame:
        """Summarises the mean response, the linear predictor or a new observation of each row.

        In a family of categories, the response is each category's probability.

        `new` is a frame for a formula, and otherwise a design, with its `groups`, and as `strata`
        the labels of its strata or dispersions. Without it the rows are the fitted ones. `effects`
        is whether the group terms count, or the names of those that do; smooths always do. A group
        that the fit has not seen is an error, unless `unseen` is "draw", which draws its effect
        from the population, or "zero".
        """
        observed = one_of(scale, "scale", [*_QUANTITIES, "observation"]) == "observation"
        if weights is not None and not observed:
            raise UnsupportedError("weights change only a prediction with scale='observation'")
        if observed and self.model.categories:
            raise UnsupportedError("categories have no mean or interval; simulate() draws them")
        random = seed_of(seed), natural(stream, "stream")
        request = Request(new, groups, weights, offset, strata, effects, unseen, scale)
        rows = target(self.model, self.handle, request, *random)
        if self.model.categories and scale == "response":
            labels = pd.Index([*self.model.categories], tupleize_cols=False)
            labels = pd.CategoricalIndex(labels, labels, name=self.model.response)
            return self._by_row(self._probabilities(rows, progress), rows, labels, level)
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
        strata: object = None,
        seed: Seed = None,
        stream: int = 0,
        progress: Progress = None,
    ) -> Floats:
        """The draws that `predict` summarises: draws by rows, and by categories if there are any."""
        quantity = _QUANTITIES[one_of(scale, "scale", _QUANTITIES)]
        request = Request(new, groups, None, offset, strata, effects, unseen, scale)
        rows = target(self.model, self.handle, request, seed_of(seed), natural(stream, "stream"))
        if self.model.categories and scale == "response":
            return self._probabilities(rows, progress)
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
        strata: object = None,
        seed: Seed = None,
        stream: int = 0,
        progress: Progress = None,
    ) -> NDArray[Any]:
        """A new response for each draw and row, as in `predict`.

        A binomial one is a proportion, a category is its label, and a time is not censored.
        """
        random = seed_of(seed), natural(stream, "stream")
        request = Request(new, groups, weights, offset, strata, effects, unseen, "observation")
        rows = target(self.model, self.handle, request, *random)
        values = self._values(rows, raw.iidglm_fit_simulate, random, progress)
        if not self.model.categories:
            return values
        labels = pd.Series([*self.model.categories, *[np.nan] * (not rows.complete.all())])
        return np.asarray(labels.to_numpy()[np.nan_to_num(values, nan=-1).astype(int)])

    def _survival(
        self, times: object, request: Request, seed: Seed, progress: Progress
    ) -> tuple[Floats, Target, Floats]:
        at, key = floats(np.atleast_1d(np.asarray(times)), "times", None), seed_of(seed)
        if not len(at):
            raise InvalidArgumentError("times is empty")
        rows = target(self.model, self.handle, request, key, 0)
        which = (at, len(at), key)
        return self._values(rows, raw.iidglm_fit_survival, which, progress, len(at)), rows, at

    def survival_draws(
        self,
        times: object,
        new: object = None,
        *,
        seed: Seed = None,
        progress: Progress = None,
        **rows: Any,
    ) -> Floats:
        """The chance of outliving each time: draws by rows by times. Keywords are as in `predict`."""
        return self._survival(times, Request(new, scale="survival", **rows), seed, progress)[0]

    def survival(
        self,
        times: object,
        new: object = None,
        *,
        level: float = 0.95,
        seed: Seed = None,
        progress: Progress = None,
        **rows: Any,
    ) -> pd.DataFrame:
        """The summary of `survival_draws`, for each row and time."""
        values, found, at = self._survival(
            times, Request(new, scale="survival", **rows), seed, progress
        )
        return self._by_row(values, found, pd.Index(at, name="time"), level)

    def smooth(self, name: str, at: object = None, *, level: float = 0.95) -> pd.DataFrame:
        """The summary of one smooth's curve, on the scale of the link.

        `at` holds values of a spline's variable, by default across its range, or rows of a basis.
        """
        smooths = {key.replace(" ", ""): key for key in self.model.smooths}
        name = smooths[one_of(str(name).replace(" ", ""), "the smooth", smooths)]
        rows, index = self.model.smooths[name].along(at)
        known = dict(zip(self.model.columns, self._coefficients))
        free = np.array([known[each] for each in rows.free_names(name)]).reshape(-1, self.draws)
        curves = (
            rows.free @ free + np.asarray(rows.values).reshape(-1, rows.width) @ self._effects[name]
        )
        return summarize(curves.T, level=level, threads=self.threads).set_axis(index)
