"""The calls that go from a model or a formula to a fit, and that compare two fits."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from . import raw
from ._arguments import Seed, instance, natural, seed_of
from ._calls import check, slot
from ._errors import InvalidArgumentError, InvalidDataError
from ._frames import Data
from ._model import Model, Weighting, has_trait
from ._posterior import Posterior
from ._prior import Dispersion, Prior, Scales, weak_prior
from ._progress import Progress
from ._sampler import Envelope, Sampler


def posterior(
    model: Model,
    prior: Prior | None = None,
    *,
    draws: int = 4000,
    seed: Seed = None,
    stream: int = 0,
    method: str = "auto",
    max_candidates: float | None = None,
    device: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Posterior:
    """Builds an `Envelope` for these draws, and makes them. The default prior is `weak_prior`."""
    key, part = seed_of(seed), natural(stream, "stream")
    envelope = Envelope(
        model,
        prior,
        method=method,
        expected_draws=natural(draws, "draws", 1),
        max_candidates=max_candidates,
        device=device,
        threads=threads,
        progress=progress,
    )
    return Posterior(Sampler(envelope, seed=key, stream=part), draws, progress)


def glm(
    formula: str,
    data: Data,
    family: str = "gaussian",
    *,
    link: str | None = None,
    weights: object = None,
    offset: object = None,
    weighting: Weighting = "precision",
    missing: Literal["drop", "raise"] = "drop",
    context: Mapping[str, Any] | None = None,
    prior: Prior | Callable[[Model], Prior] | None = None,
    dispersion: Dispersion = None,
    scales: Scales = None,
    draws: int = 4000,
    seed: Seed = None,
    stream: int = 0,
    method: str = "auto",
    max_candidates: float | None = None,
    device: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Posterior:
    """Exact, independent draws from the posterior of a formula such as "y ~ x + (1 | g)".

    `data` is a pandas or polars frame. `weights` and `offset` are each a column's name, an
    expression of columns, or an array. Rows that lack a value are left out with a warning, unless
    `missing` is "raise". `context` holds any other names that the formula uses.

    `prior` may be a function of the model. Without it, `dispersion` and `scales` change those parts
    of `weak_prior`. `progress` is True for a bar, False for none, or a function of the stage, the
    units done and their total. By default a slow stage shows a bar on a terminal.

    `method` is "auto", "grid", "transport", "tall" (many rows per column) or "marginal" (many small
    groups). Each gives exact draws.
    """
    if prior is not None and (dispersion is not None or scales is not None):
        raise InvalidArgumentError("dispersion and scales change the default; give them to prior")
    model = Model.from_formula(
        formula,
        data,
        family,
        link=link,
        weights=weights,
        offset=offset,
        weighting=weighting,
        missing=missing,
        context=context,
    )
    if prior is None:
        prior = weak_prior(
            model, dispersion=dispersion, scales=scales, threads=threads, progress=progress
        )
    return posterior(
        model,
        instance(prior(model) if callable(prior) else prior, "prior", Prior),
        draws=draws,
        seed=seed,
        stream=stream,
        method=method,
        max_candidates=max_candidates,
        device=device,
        threads=threads,
        progress=progress,
    )


class BayesFactor(NamedTuple):
    """`probability` is that of the first model, at even prior odds."""

    log_factor: float
    standard_error: float
    probability: float


def bayes_factor(first: Posterior, second: Posterior) -> BayesFactor:
    """The evidence for the first fit's model against the second's, on the same responses."""
    models = instance(first, "first", Posterior).model, instance(second, "second", Posterior).model
    weights = [np.ones_like(k.y) if k.weights is None else k.weights for k in models]
    if not np.array_equal(models[0].y, models[1].y) or not np.array_equal(weights[0], weights[1]):
        raise InvalidDataError("a Bayes factor needs the same responses and weights in both fits")
    discrete = raw.IIDGLM_TRAIT_COUNTS | raw.IIDGLM_TRAIT_TRIALS
    if has_trait(models[0].family, discrete) != has_trait(models[1].family, discrete):
        raise InvalidDataError("a Bayes factor cannot set a probability against a density")
    found = [slot(np.float64) for _ in range(3)]
    check(raw.iidglm_bayes_factor(*first.log_evidence(), *second.log_evidence(), *found))
    return BayesFactor(*(float(each[0]) for each in found))
