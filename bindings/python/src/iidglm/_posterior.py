"""A finished fit: its draws, with their cautions, evidence and criteria."""

import functools
from typing import Any, NamedTuple

from . import raw
from ._arguments import Floats, Seed, frozen, natural, seed_of
from ._arviz import exported
from ._calls import create, vector, with_options
from ._checks import cautions
from ._errors import PriorWarning, UnsupportedError, warn
from ._model import has_trait
from ._prior_draws import prior_draws
from ._progress import Progress
from ._rows import Request, target
from ._sample import Sample
from ._sampler import Estimate, Sampler


class Waic(NamedTuple):
    """The widely applicable information criterion, on the deviance scale."""

    waic: float
    standard_error: float
    effective_parameters: float
    pointwise: Floats

    def __repr__(self) -> str:
        parts = ", ".join(f"{name}={value:.6g}" for name, value in zip(self._fields, self[:3]))
        return f"Waic({parts}, pointwise=...)"


class Posterior(Sample):
    """Exact, independent draws, from `glm` or `posterior`. Each array has a row for each draw."""

    _source = "posterior"

    def __init__(self, sampler: Sampler, draws: int, progress: Progress = None) -> None:
        envelope = self.envelope = sampler.envelope
        self.model, self.prior, self.threads = envelope.model, envelope.prior, envelope.threads
        self.seed, self.stream = sampler.seed, sampler.stream
        self.method, self.mode = envelope.method, frozen(envelope.mode)
        drawn = sampler.draw(natural(draws, "draws", 1), progress=progress)
        self._joint, self.dispersion, self.scales, self.candidates = map(frozen, drawn)
        is_quasi = has_trait(self.model.family, raw.IIDGLM_TRAIT_QUASI)
        self._evidence = None if is_quasi else tuple(sampler.log_evidence())
        look = functools.partial(cautions, self.model, self.prior, self.handle)
        self.cautions = with_options(look, envelope.threads, progress)
        for caution in self.cautions:
            warn(caution, PriorWarning)

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *(f"Note: {each}." for each in self.cautions)])

    def log_evidence(self) -> Estimate:
        """log p(y), with every normalising constant, and its Monte Carlo error."""
        if self._evidence is None:
            raise UnsupportedError(f"the {self.model.family} family has no likelihood or evidence")
        return Estimate(*self._evidence)

    def waic(self, *, progress: Progress = None) -> Waic:
        """WAIC, given each row's group effects. Lower is better."""
        self.log_evidence()
        make = functools.partial(create, "result", raw.iidglm_fit_waic, self.handle)
        names = self.model.names
        result = with_options(lambda o: make(o, names=names), self.threads, progress)
        return Waic(
            vector(result, raw.IIDGLM_FIELD_WAIC).item(),
            vector(result, raw.IIDGLM_FIELD_WAIC_ERROR).item(),
            vector(result, raw.IIDGLM_FIELD_EFFECTIVE_PARAMETERS).item(),
            vector(result, raw.IIDGLM_FIELD_POINTWISE),
        )

    def log_likelihood(self, *, progress: Progress = None) -> Floats:
        """The log-likelihood of each draw and fitted row, given the group effects."""
        self.log_evidence()
        rows = target(self.model, self.handle, Request(), 0, 0)
        quantity = raw.IIDGLM_QUANTITY_LOG_LIKELIHOOD
        return self._values(rows, raw.iidglm_fit_values, (quantity,), progress)

    def to_arviz(
        self,
        *,
        log_likelihood: bool = True,
        predictive: bool = True,
        prior: bool = False,
        seed: Seed = None,
    ) -> Any:
        """The draws as one chain, with the response, its log-likelihood and simulations of it.

        `prior` adds as many draws from the prior.
        """
        key = self.seed if seed is None else seed_of(seed)
        samples: dict[str, Sample] = {"posterior": self}
        if prior:
            draws, stream = len(self.dispersion), (self.stream + 1) % 2**64
            samples["prior"] = prior_draws(
                self.model, self.prior, draws=draws, seed=key, stream=stream, threads=self.threads
            )
        simulated = {
            kind: sample.simulate(seed=key, stream=sample.stream)
            for kind, sample in samples.items()
            if predictive
        }
        wanted = log_likelihood and self._evidence is not None
        return exported(self.model, samples, simulated, self.log_likelihood() if wanted else None)
