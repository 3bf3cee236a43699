"""A finished fit: its draws, with their cautions, evidence and criteria."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats, Seed, frozen, natural, one_of, seed_of
from ._arviz import exported
from ._calls import check, texts, vector, with_options
from ._errors import InvalidArgumentError, PriorWarning, UnsupportedError, warn
from ._frames import aligned
from ._groups import GroupTerm
from ._library import Handle
from ._prior_draws import prior_draws
from ._progress import Progress
from ._rows import Request, target
from ._sample import Sample
from ._sampler import Estimate, Sampler

Keep: TypeAlias = bool | Literal["summary"]

_RESIDUALS = {
    kind: getattr(raw, f"IIDGLM_QUANTITY_{kind.upper()}_RESIDUAL")
    for kind in ("response", "pearson", "deviance", "working")
}


def _brief(criterion: Any, numbers: int) -> str:
    parts = [f"{name}={value:.6g}" for name, value in zip(criterion._fields, criterion[:numbers])]
    parts += [f"{name}=..." for name in criterion._fields[numbers:]]
    return f"{type(criterion).__name__}({', '.join(parts)})"


class Waic(NamedTuple):
    """The widely applicable information criterion, on the deviance scale."""

    waic: float
    standard_error: float
    effective_parameters: float
    pointwise: Floats

    def __repr__(self) -> str:
        return _brief(self, 3)


class KFold(NamedTuple):
    """The sum of each row's log density, given the other folds. Higher is better."""

    elpd: float
    standard_error: float
    pointwise: Floats
    fold: NDArray[np.uint32]

    def __repr__(self) -> str:
        return _brief(self, 2)


class Posterior(Sample):
    """Exact, independent draws, from `glm` or `posterior`. Each array has a row for each draw."""

    _source = "posterior"

    def __init__(
        self, sampler: Sampler, draws: int, progress: Progress = None, keep_effects: Keep = True
    ) -> None:
        envelope = self.envelope = sampler.envelope
        self.model, self.prior, self.threads = envelope.model, envelope.prior, envelope.threads
        self.seed, self.stream = sampler.seed, sampler.stream
        self.method, self.mode = envelope.method, frozen(envelope.mode)
        self._draw(sampler, natural(draws, "draws", 1), keep_effects, progress)
        is_quasi = self.model.has(raw.IIDGLM_TRAIT_QUASI)
        self._evidence = None if is_quasi else tuple(sampler.log_evidence())
        parts = (self.handle, self.prior.handle, self.model.labels)
        found = self._result(raw.iidglm_fit_cautions, *parts, progress=progress)
        self.cautions = texts(found, raw.IIDGLM_FIELD_DESCRIPTION)
        for caution, is_warning in zip(self.cautions, vector(found, raw.IIDGLM_FIELD_WARNING)):
            if is_warning:
                warn(caution, PriorWarning)

    def _draw(self, sampler: Sampler, draws: int, keep: Keep, progress: Progress) -> None:
        table, terms = self.model.parameters, self.model.groups
        self._coefficients = np.empty((table.coefficients, draws))
        self._parameters, self.candidates = (
            np.empty((table.others, draws)),
            np.empty(draws, np.uint64),
        )
        # A smooth's effects are few, and its curve is nothing without them.
        kept = terms if keep is True else self.model.smooths
        self._effects = {name: np.empty((terms[name].size, draws)) for name in kept}
        if keep == "summary" and terms:
            self._moments = np.empty((2, sum(term.size for term in terms.values())))
        effects = [self._effects.get(name) for name in terms]
        outputs = (self._coefficients, self._parameters, effects, self._moments, self.candidates)
        sampler._draw_into(*outputs, progress)
        for array in (
            self._coefficients,
            self._parameters,
            self.candidates,
            *self._effects.values(),
        ):
            frozen(array)

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *(f"Note: {each}." for each in self.cautions)])

    def log_evidence(self) -> Estimate:
        """log p(y), with every normalising constant, and its Monte Carlo error."""
        if self._evidence is None:
            raise UnsupportedError(f"the {self.model.family} family has no likelihood or evidence")
        return Estimate(*self._evidence)

    def waic(self, *, progress: Progress = None) -> Waic:
        """WAIC, from `log_likelihood`. Lower is better."""
        self.log_evidence()
        result = self._result(raw.iidglm_fit_waic, self.handle, progress=progress)
        return Waic(
            vector(result, raw.IIDGLM_FIELD_WAIC).item(),
            vector(result, raw.IIDGLM_FIELD_WAIC_ERROR).item(),
            vector(result, raw.IIDGLM_FIELD_EFFECTIVE_PARAMETERS).item(),
            vector(result, raw.IIDGLM_FIELD_POINTWISE),
        )

    def kfold(
        self,
        folds: int = 10,
        *,
        by: object = None,
        draws: int | None = None,
        seed: Seed = None,
        progress: Progress = None,
    ) -> KFold:
        """Cross-validation, which fits the model again without each fold, under the same prior.

        `by` is a column of the formula, or a label for each fitted row. The rows of one label are
        held out together, and predicted as a new group. Give fits one `seed` to compare them.
        """
        self.log_evidence()
        key, fold = (
            self.seed if seed is None else seed_of(seed),
            np.empty(len(self.model.x), np.uint32),
        )
        # The rows of a matched set have one likelihood between them.
        sets = None if self.model.has(raw.IIDGLM_TRAIT_CENSORING) else self.model.strata
        term = sets if by is None else self._labelled(by)
        group = None if term is None else term.level
        check(raw.iidglm_folds(len(fold), group, natural(folds, "folds", 2), key, fold))
        count = self.draws if draws is None else natural(draws, "draws", 1)
        parts = (self.model.handle, self.prior.handle, fold, len(fold), count, key, self.stream)
        result = self._result(raw.iidglm_cross_validate, *parts, progress=progress)
        return KFold(
            vector(result, raw.IIDGLM_FIELD_ELPD).item(),
            vector(result, raw.IIDGLM_FIELD_ELPD_ERROR).item(),
            vector(result, raw.IIDGLM_FIELD_POINTWISE),
            fold,
        )

    def _labelled(self, by: object) -> GroupTerm:
        if isinstance(by, str):
            if self.model.design is None or by not in self.model.design.frame:
                raise InvalidArgumentError(f"the model has no column {by!r}; pass its values as by")
            by = self.model.design.frame[by]
        term = GroupTerm(aligned(by, self.model.index, "by"))
        term.check_rows("by", len(self.model.x))
        return term

    def _of_fitted_rows(self, quantity: int, progress: Progress) -> Floats:
        rows = target(self.model, self.handle, Request(), 0, 0)
        return self._values(rows, raw.iidglm_fit_values, (quantity,), progress)

    def log_likelihood(self, *, integrate: bool = True, progress: Progress = None) -> Floats:
        """The log-likelihood of each draw and fitted row, given the group effects.

        An effect that only one row informs is integrated out, as leaving that row out requires,
        unless `integrate` is false.
        """
        self.log_evidence()
        integrated = raw.IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD
        quantity = integrated if integrate else raw.IIDGLM_QUANTITY_LOG_LIKELIHOOD
        return self._of_fitted_rows(quantity, progress)

    def residuals(
        self,
        kind: Literal["response", "pearson", "deviance", "working"] = "response",
        *,
        progress: Progress = None,
    ) -> Floats:
        """The residual of each draw and fitted row."""
        return self._of_fitted_rows(_RESIDUALS[one_of(kind, "kind", _RESIDUALS)], progress)

    def r_squared(self, *, effects: bool = True, progress: Progress = None) -> Floats:
        """Each draw's variance of the rows' means, over that plus their average variance."""
        values = np.empty(self.draws)
        rows = target(self.model, self.handle, Request(effects=effects), 0, 0)

        def run(options: Handle) -> None:
            check(raw.iidglm_fit_r_squared(rows.handle, options, values, len(values)), rows.names)

        with_options(run, self.threads, progress)
        return values

    def to_arviz(
        self,
        *,
        log_likelihood: bool = True,
        predictive: bool = True,
        prior: bool = False,
        chains: int = 1,
        seed: Seed = None,
    ) -> Any:
        """The draws, with the response, its log-likelihood and simulations of it.

        `prior` adds as many draws from the prior. `chains` cuts the draws into equal parts, since
        ArviZ has no R-hat for one.
        """
        if self.draws % natural(chains, "chains", 1):
            raise InvalidArgumentError(f"chains is {chains}; it must divide the {self.draws} draws")
        key, model = self.seed if seed is None else seed_of(seed), self.model
        samples: dict[str, Sample] = {"posterior": self}
        if prior:
            stream = (self.stream + 1) % 2**64
            samples["prior"] = prior_draws(
                model, self.prior, draws=self.draws, seed=key, stream=stream, threads=self.threads
            )
        has_rows = not model.has(raw.IIDGLM_TRAIT_NO_POINTWISE) and len(self._effects) == len(
            model.groups
        )
        # ArviZ would set times that nothing censors against those that were cut short.
        is_comparable = model.loss is None and (model.censored is None or not model.censored.any())
        simulated = {}
        for kind, sample in samples.items() if predictive and has_rows and is_comparable else ():
            rows = target(model, sample.handle, Request(), 0, 0)
            simulated[kind] = sample._values(
                rows, raw.iidglm_fit_simulate, (key, sample.stream), None
            )
        wanted = log_likelihood and has_rows and self._evidence is not None
        return exported(
            model, samples, simulated, self.log_likelihood() if wanted else None, chains
        )
