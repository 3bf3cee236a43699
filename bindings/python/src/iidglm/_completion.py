"""Finds the parameter that each of a user's priors is for. The library fills in the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from . import raw
from ._arguments import instance
from ._calls import create, with_options
from ._errors import InvalidPriorError
from ._laws import Law
from ._model import Model
from ._parameters import Parameters
from ._prior import Prior, read_prior, weak_prior
from ._progress import Progress
from ._scales import ScalePrior, default_scale, from_row

Given = Iterator[tuple[int, Law | ScalePrior]]


def _plain(name: object) -> str:
    return str(name).replace(" ", "")


def _for_each(given: Any, argument: str, terms: list[str], what: str) -> list[Any]:
    """From one for all, one for each in order, or some by name. None stands for the default."""
    listed, is_one = ", ".join(map(repr, terms)) or "none", isinstance(given, ScalePrior | Law)
    if given is None or isinstance(given, Mapping):
        named = {_plain(name): each for name, each in (given or {}).items()}
        chosen = [named.pop(_plain(name), None) for name in terms]
        for name in named:
            raise InvalidPriorError(f"{argument} names {name!r}, but the {what} are: {listed}")
        return chosen
    chosen = [given] * max(len(terms), 1) if is_one else list(given)
    if len(chosen) != len(terms):
        raise InvalidPriorError(f"{argument} has {len(chosen)}, but the {what} are: {listed}")
    return chosen


def _of_terms(prior: Prior, model: Model) -> Given:
    table, terms = model.parameters, list(model.groups)
    for term, scales in enumerate(_for_each(prior.scales, "scales", terms, "group terms")):
        rows = table.rows(raw.IIDGLM_ROLE_SD, term)
        each = _for_each(scales, "scales", [table.names[k] for k in rows], "term's deviations")
        yield from ((row, scale) for row, scale in zip(rows, each) if scale is not None)
    rows_of = {name: table.rows(raw.IIDGLM_ROLE_CORRELATION, k) for k, name in enumerate(terms)}
    wide = [name for name in terms if len(rows_of[name])]
    for name, law in zip(
        wide, _for_each(prior.correlations, "correlations", wide, "correlated terms")
    ):
        if law is not None:
            yield rows_of[name][0], law


def _by_name(prior: Prior, model: Model) -> Given:
    names = model.parameters.names
    for row, law in enumerate(_for_each(prior.priors, "priors", names, "parameters")):
        if law is not None:
            yield row, law


def _given(prior: Prior, model: Model) -> np.ndarray[Any, np.dtype[np.float64]]:
    """The rows that iidglm_prior_complete takes. A prior by name outranks the others."""
    laws = dict(_of_terms(prior, model))
    if isinstance(prior.dispersion, ScalePrior) and prior.stored is None:
        laws |= dict.fromkeys(model.parameters.rows(raw.IIDGLM_ROLE_DISPERSION), prior.dispersion)
    laws |= dict(_by_name(prior, model))
    for row, law in laws.items():
        role = model.parameters.roles[row]
        is_scale = role in (raw.IIDGLM_ROLE_SD, raw.IIDGLM_ROLE_DISPERSION)
        if isinstance(law, ScalePrior) != is_scale:
            kinds = (
                "lkj()"
                if role == raw.IIDGLM_ROLE_CORRELATION
                else "normal(), laplace() or bounded()"
            )
            kinds = "a prior on a scale, such as half_normal_scale()" if is_scale else kinds
            raise InvalidPriorError(f"{model.parameters.names[row]} takes {kinds}, not {law}")
    rows = [(row, law.kind, law.first, law.second, *law.bounds) for row, law in laws.items()]
    return np.array(rows[: 0 if prior.is_complete else None], np.float64).reshape(-1, 6)


def _check_columns(prior: Prior, model: Model) -> None:
    table = model.parameters
    added = [*table.rows(raw.IIDGLM_ROLE_THRESHOLD), *table.rows(raw.IIDGLM_ROLE_SCALE)]
    names = table.names[: table.coefficients]
    for wanted in (names, names + [table.names[row] for row in added]):
        if len(prior.mean) == len(wanted) and prior.columns in (None, tuple(wanted)):
            return
    has = prior.columns or f"{len(prior.mean)} coefficients"
    raise InvalidPriorError(
        f"the prior is for {has}, but the columns are {names}; priors= takes some of them by name"
    )


def _scales(table: Parameters, term: int) -> ScalePrior | tuple[ScalePrior, ...]:
    rows = table.rows(raw.IIDGLM_ROLE_SD, term)
    if table.is_orthogonalised[rows].any():
        return default_scale()
    scales = tuple(from_row(table.laws[row]) for row in rows)
    return scales if len(scales) > 1 else scales[0]


def suited(given: Prior | None, model: Model, threads: int | None, progress: Progress) -> Prior:
    """The prior with the model's defaults for all that it leaves open."""
    if given is None:
        given = weak_prior(model, threads=threads, progress=progress)
    prior = instance(given, "prior", Prior)
    _check_columns(prior, model)
    laws = _given(prior, model)
    flags = raw.IIDGLM_COMPLETE_DISPERSION * (prior.dispersion is None)
    flags |= raw.IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS * prior.is_default
    flags |= raw.IIDGLM_COMPLETE_PER_SCALE * prior.per_scale
    parts = (raw.iidglm_prior_complete, model.handle, prior.base(), laws, len(laws), flags)
    handle = with_options(
        lambda o: create("prior", *parts, o, names=model.names), threads, progress
    )
    found, table = read_prior(handle), Parameters(model.handle, handle, model.labels)
    filled = replace(
        prior,
        mean=found.mean,
        root=found.root,
        dispersion=found.dispersion,
        scales=tuple(_scales(table, term) for term in range(len(model.groups))) or None,
        columns=prior.columns if len(found.mean) == len(prior.mean) else None,
    )
    return filled.held_as(handle, is_complete=True)
