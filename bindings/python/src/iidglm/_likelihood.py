"""Draws from a posterior whose whole likelihood is the caller's function."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from . import raw
from ._analysis import summarize
from ._arguments import Floats, Seed, frozen, instance, natural, optional_floats, real, seed_of
from ._callbacks import Likelihood, likelihood_callback
from ._calls import ROW_MAJOR, Names, check, create, slot, with_options
from ._errors import InvalidArgumentError, InvalidPriorError
from ._library import Handle, Pointer
from ._prior import Prior
from ._progress import Progress, lent, listening
from ._sampler import Estimate
from ._storage import Stored


class LikelihoodPosterior(Stored):
    """Exact, independent draws, from `posterior_from_likelihood`."""

    columns: list[str]
    coefficients: Floats
    candidates: np.ndarray[tuple[int, ...], np.dtype[np.uint64]]
    prior: Prior
    seed: int
    _evidence: tuple[float, float]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.coefficients, columns=self.columns)

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """A row for each coefficient, with its mean, sd, median and central interval."""
        return summarize(self.to_frame(), level=level)

    def log_evidence(self) -> Estimate:
        """log p(y), with the constants that the function includes, and its Monte Carlo error."""
        return Estimate(*self._evidence)

    def __repr__(self) -> str:
        table = self.summary()[["mean", "sd", "lower", "upper"]]
        head = f"{len(self.coefficients):,} exact independent posterior draws, with 95% intervals"
        return f"{head}\n{table.to_string(float_format='{:.4g}'.format)}"


def posterior_from_likelihood(
    loss: Likelihood,
    prior: Prior,
    *,
    start: object = None,
    names: Sequence[str] | None = None,
    draws: int = 4000,
    seed: Seed = None,
    stream: int = 0,
    max_candidates: float | None = None,
    progress: Progress = None,
) -> LikelihoodPosterior:
    """Draws under a `normal_prior`, where `loss(coefficients)` returns `(value, gradient)`.

    The value is minus the log-likelihood, and must be convex. It may be infinite, but not at
    `start`, which by default is the prior's mean.
    """
    fit, count = LikelihoodPosterior(), natural(draws, "draws", 1)
    fit.prior, fit.seed = instance(prior, "prior", Prior), seed_of(seed)
    if prior.dispersion is not None or prior.scales or prior.priors or prior.correlations:
        raise InvalidPriorError("a whole likelihood takes normal_prior(mean, covariance) alone")
    size = len(prior.mean)
    fit.columns = list(map(str, names or prior.columns or (f"x{j}" for j in range(size))))
    if len({*fit.columns}) != size or prior.columns not in (None, tuple(fit.columns)):
        raise InvalidArgumentError(f"names must name the prior's {size} coefficients, in its order")
    callback, first = likelihood_callback(loss), optional_floats(start, "start", size)
    random, named = (fit.seed, natural(stream, "stream")), Names(columns=fit.columns)
    values, candidates = np.empty((count, size)), np.empty(count, np.uint64)

    def build(options: Handle) -> Handle:
        check(raw.iidglm_options_set_expected_draws(options, count))
        if max_candidates is not None:
            limit = real(max_candidates, "max_candidates")
            check(raw.iidglm_options_set_max_candidates(options, limit))
        parts = (raw.iidglm_envelope_from_likelihood, callback, None, first, prior.handle, options)
        envelope = create("envelope", *parts, names=named)
        sampler = create("sampler", raw.iidglm_sampler_new, envelope, *random)
        sampler.borrowed = callback
        return sampler

    def draw(report: Pointer) -> None:
        with lent(raw.iidglm_sampler_set_progress, sampler, report):
            outputs = (values, values.size, None, candidates)
            check(raw.iidglm_sampler_draw(sampler, count, ROW_MAJOR, *outputs), named)

    sampler = with_options(build, 1, progress)
    listening(draw, progress)
    estimate, error = slot(np.float64), slot(np.float64)
    check(raw.iidglm_sampler_log_evidence(sampler, estimate, error))
    fit.coefficients, fit.candidates = frozen(values), frozen(candidates)
    fit._evidence = estimate.item(), error.item()
    return fit
