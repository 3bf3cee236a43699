"""The calls that go from a model or a formula to a fit, and that compare two fits."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from . import raw
from ._arguments import Seed, instance, natural, one_of, seed_of
from ._calls import check, slot
from ._errors import InvalidArgumentError, InvalidDataError
from ._frames import Data
from ._likelihood import LikelihoodPosterior
from ._model import Family, Model, Weighting
from ._posterior import Keep, Posterior
from ._prior import Correlations, Dispersion, Prior, Priors, Scales, weak_prior, with_laws
from ._progress import Progress
from ._sampler import Envelope, Sampler


def posterior(
    model: Model,
    prior: Prior | None = None,
    *,
    keep_effects: Keep = True,
    draws: int = 4000,
    seed: Seed = None,
    stream: int = 0,
    method: str = "auto",
    max_candidates: float | None = None,
    max_memory: int | None = None,
    device: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Posterior:
    """Builds an `Envelope` for these draws, and makes them. The default prior is `weak_prior`."""
    key, part = seed_of(seed), natural(stream, "stream")
    keep = one_of(keep_effects, "keep_effects", (True, False, "summary"))
    envelope = Envelope(
        model,
        prior,
        method=method,
        expected_draws=natural(draws, "draws", 1),
        max_candidates=max_candidates,
        max_memory=max_memory,
        device=device,
        threads=threads,
        progress=progress,
    )
    return Posterior(
        Sampler(envelope, seed=key, stream=part),
        draws,
        progress,
        keep_effects if keep == "summary" else bool(keep),
    )


def glm(
    formula: str,
    data: Data,
    family: Family = "gaussian",
    *,
    link: str | None = None,
    weights: object = None,
    offset: object = None,
    weighting: Weighting = "precision",
    missing: Literal["drop", "raise"] = "drop",
    context: Mapping[str, Any] | None = None,
    ziformula: str | None = None,
    dispformula: str | None = None,
    prior: Prior | Callable[[Model], Prior] | None = None,
    dispersion: Dispersion = None,
    scales: Scales = None,
    correlations: Correlations = None,
    priors: Priors = None,
    per_scale: bool = False,
    keep_effects: Keep = True,
    draws: int = 4000,
    seed: Seed = None,
    stream: int = 0,
    method: str = "auto",
    max_candidates: float | None = None,
    max_memory: int | None = None,
    device: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Posterior:
    """Exact, independent draws from the posterior of a formula such as "y ~ x + (1 | g)".

    `data` is a pandas or polars frame. `weights` and `offset` are each a column's name, an
    expression of columns, or an array. Rows that lack a value are left out with a warning, unless
    `missing` is "raise". `context` holds any other names that the formula uses.
    `ziformula` gives a hurdle's chance of a zero, and `dispformula` the factor whose levels each
    have a dispersion. `family` may be a function, as in `Model`.

    `priors` maps the names of some parameters to their priors, such as `{"x": normal(0, 1)}`.
    `keep_effects` is False to leave out the group effects' draws, or "summary" to keep only their
    means and standard deviations.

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
        ziformula=ziformula,
        dispformula=dispformula,
    )
    if prior is None:
        prior = weak_prior(
            model, dispersion=dispersion, scales=scales, threads=threads, progress=progress
        )
    if isinstance(prior, Mapping):
        raise TypeError("prior is a whole Prior; priors for some parameters by name are priors=")
    whole = instance(prior(model) if callable(prior) else prior, "prior", Prior)
    return posterior(
        model,
        with_laws(whole, correlations, priors, per_scale),
        keep_effects=keep_effects,
        draws=draws,
        seed=seed,
        stream=stream,
        method=method,
        max_candidates=max_candidates,
        max_memory=max_memory,
        device=device,
        threads=threads,
        progress=progress,
    )


class BayesFactor(NamedTuple):
    """`probability` is that of the first model, at even prior odds."""

    log_factor: float
    standard_error: float
    probability: float


def _check_comparable(first: Model, second: Model) -> None:
    def data(model: Model) -> list[Any]:
        weights = np.ones_like(model.y) if model.weights is None else model.weights
        return [model.y, weights, 0 * model.y if model.censored is None else model.censored]

    if not all(map(np.array_equal, data(first), data(second))):
        raise InvalidDataError("a Bayes factor needs the same responses and weights in both fits")
    discrete = raw.IIDGLM_TRAIT_COUNTS | raw.IIDGLM_TRAIT_TRIALS | raw.IIDGLM_TRAIT_CATEGORIES
    if first.has(discrete) != second.has(discrete) and not first.loss and not second.loss:
        raise InvalidDataError("a Bayes factor cannot set a probability against a density")
    if first.has(raw.IIDGLM_TRAIT_STRATA) or second.has(raw.IIDGLM_TRAIT_STRATA):
        strata = [k.strata.level if k.strata else () for k in (first, second)]
        if first.family != second.family or not np.array_equal(strata[0], strata[1]):
            raise InvalidDataError(
                "a partial likelihood compares only within its family and strata"
            )


def bayes_factor(
    first: Posterior | LikelihoodPosterior, second: Posterior | LikelihoodPosterior
) -> BayesFactor:
    """The evidence for the first fit's model against the second's, on the same responses."""
    fits = {"first": first, "second": second}
    models = [
        instance(k, name, Posterior).model
        for name, k in fits.items()
        if not isinstance(k, LikelihoodPosterior)
    ]
    if len(models) == 2:
        _check_comparable(*models)
    found = [slot(np.float64) for _ in range(3)]
    check(raw.iidglm_bayes_factor(*first.log_evidence(), *second.log_evidence(), *found))
    return BayesFactor(*(float(each[0]) for each in found))
