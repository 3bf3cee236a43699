"""Priors on the coefficients, the dispersion and the group terms."""

import functools
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from . import raw
from ._arguments import Floats, check_shapes, floats, frozen, instance, one_of, real
from ._calls import ROW_MAJOR, check, create, matrix, vector, with_options
from ._errors import InvalidPriorError
from ._laws import Law
from ._library import Handle
from ._model import Model
from ._progress import Progress
from ._scales import OPEN, Bounds, ScalePrior, as_bounds, from_row
from ._storage import Stored

Dispersion: TypeAlias = float | ScalePrior | None
# One for all of a term's standard deviations, or one for each.
TermScales: TypeAlias = ScalePrior | Sequence[ScalePrior]
Scales: TypeAlias = ScalePrior | Sequence[TermScales] | Mapping[str, TermScales] | None
Correlations: TypeAlias = Law | Mapping[str, Law] | None
Priors: TypeAlias = Mapping[str, Law | ScalePrior] | None


@dataclass(frozen=True)
class GammaPrecision(Stored):
    """A Gamma prior on the inverse of the dispersion. The bounds are those of the dispersion."""

    shape: float
    rate: float
    bounds: Bounds


@dataclass(frozen=True, eq=False, repr=False)
class Prior(Stored):
    """A prior, from one of the `_prior` functions. An envelope's has every default filled in.

    The coefficients have the `mean` and the covariance `root @ root.T`, or in the conjugate prior
    the dispersion times `unit_covariance`. With neither, they are fixed.
    """

    mean: Floats
    root: Floats | None = None
    unit_covariance: Floats | None = None
    dispersion: Dispersion | GammaPrecision | Literal["estimated"] = None
    scales: Scales = None
    # The names that came with the values, if any.
    columns: tuple[str, ...] | None = None
    is_default: bool = False
    correlations: Correlations = None
    priors: Priors = None
    per_scale: bool = False
    # The library's form, which knows more: which bounds it filled in, for one. A complete one
    # includes the scales and the priors by name. `dataclasses.replace` drops both fields.
    stored: Floats | None = field(default=None, init=False)
    is_complete: bool = field(default=False, init=False)

    def held_as(self, handle: Handle, *, is_complete: bool) -> "Prior":
        parts = create("result", raw.iidglm_prior_parts, handle)
        stored = frozen(vector(parts, raw.IIDGLM_FIELD_STORED))
        vars(self).update(stored=stored, is_complete=is_complete)
        return self

    def __repr__(self) -> str:
        scales = f", scales={self.scales}" if self.scales else ""
        scales += f", correlations={self.correlations}" if self.correlations else ""
        scales += f", priors={self.priors}" if self.priors else ""
        return f"Prior({len(self.mean)} coefficients, dispersion={self.dispersion}{scales})"

    @property
    def draws_dispersion(self) -> bool:
        if isinstance(self.dispersion, ScalePrior):
            return not self.dispersion.is_fixed
        return isinstance(self.dispersion, GammaPrecision)

    @functools.cached_property
    def handle(self) -> Handle:
        """The `iidglm_prior`, for `iidglm.raw`. Unless it is complete, it lacks what needs a model."""
        new, handle, dispersion = functools.partial(create, "prior"), self.base(), self.dispersion
        if isinstance(dispersion, ScalePrior) and dispersion.is_settled and self.stored is None:
            handle = new(raw.iidglm_prior_with_dispersion_scale, handle, dispersion.handle())
        scales = self.scales if isinstance(self.scales, tuple) and not self.is_complete else ()
        settled = [each for each in scales if isinstance(each, ScalePrior) and each.is_settled]
        for scale in settled if len(settled) == len(scales) else ():
            handle = new(raw.iidglm_prior_with_group_scale, handle, scale.handle())
        return handle

    def base(self) -> Handle:
        """What the library is to complete."""
        new, dispersion = functools.partial(create, "prior"), self.dispersion
        if self.stored is not None:
            return new(raw.iidglm_prior_restore, self.stored, len(self.stored))
        size, squares = len(self.mean), {"root": self.root, "unit_covariance": self.unit_covariance}
        check_shapes((size,), InvalidPriorError, mean=self.mean)
        check_shapes((size, size), InvalidPriorError, **squares)
        centre = (size, self.mean)
        if self.root is None:
            gamma = instance(dispersion, "dispersion", GammaPrecision)
            if self.unit_covariance is None:
                return new(raw.iidglm_prior_gamma, *centre, gamma.shape, gamma.rate, *gamma.bounds)
            parts = (self.unit_covariance, gamma.shape, gamma.rate)
            return new(raw.iidglm_prior_normal_gamma, *centre, *parts)
        fixed = dispersion if isinstance(dispersion, float) else 1.0
        handle = new(raw.iidglm_prior_normal_root, *centre, self.root, ROW_MAJOR, fixed)
        if isinstance(dispersion, GammaPrecision):
            law = (dispersion.shape, dispersion.rate, *dispersion.bounds)
            handle = new(raw.iidglm_prior_with_gamma_precision, handle, *law)
        elif dispersion == "estimated":
            handle = new(raw.iidglm_prior_with_estimated_dispersion, handle)
        return handle


def read_prior(handle: Handle) -> Prior:
    """The parts of a prior that the library made."""
    parts = create("result", raw.iidglm_prior_parts, handle)

    def part(name: int) -> Floats | None:
        values = matrix(parts, name)
        return frozen(values) if values.size else None

    dispersion: Dispersion | GammaPrecision | Literal["estimated"] = "estimated"
    if (fixed := part(raw.IIDGLM_FIELD_DISPERSION)) is not None:
        dispersion = fixed.item()
    elif (row := part(raw.IIDGLM_FIELD_DISPERSION_SCALE)) is not None:
        dispersion = from_row(row[0])
    elif (shape := part(raw.IIDGLM_FIELD_SHAPE)) is not None:
        lower, upper = vector(parts, raw.IIDGLM_FIELD_DISPERSION_BOUNDS).tolist()
        rate = vector(parts, raw.IIDGLM_FIELD_RATE).item()
        dispersion = GammaPrecision(shape.item(), rate, (lower, upper))
    mean = frozen(vector(parts, raw.IIDGLM_FIELD_MEAN))
    root = part(raw.IIDGLM_FIELD_ROOT) if len(mean) else np.empty((0, 0))
    unit_covariance = part(raw.IIDGLM_FIELD_UNIT_COVARIANCE)
    return Prior(
        mean,
        root if unit_covariance is None else None,
        unit_covariance,
        dispersion,
    )


def _checked(prior: Prior, *labelled: object) -> Prior:
    """The prior, with the names of any pandas objects that its values came from."""
    axes = [k for each in labelled if isinstance(each, pd.Series | pd.DataFrame) for k in each.axes]
    names = {tuple(map(str, axis)) for axis in axes if not isinstance(axis, pd.RangeIndex)}
    if len(names) > 1:
        raise InvalidPriorError(f"the prior's parts have different names: {sorted(names)}")
    prior = replace(prior, columns=names.pop()) if names else prior
    _ = prior.handle
    return prior


def _square(covariance: object, size: int) -> Floats:
    """A matrix, from itself, its diagonal or one variance."""
    shape = [size] * min(np.ndim(np.asarray(covariance, object)), 2)
    values = floats(covariance, "covariance", *shape, error=InvalidPriorError)
    return values if values.ndim == 2 else frozen(np.diag(np.broadcast_to(values, size)))


def _mean(mean: object, name: str = "mean") -> Floats:
    if isinstance(mean, Mapping) or np.isscalar(mean):
        raise InvalidPriorError(
            f"{name} is {mean!r}; it must list a value for each column, in order"
        )
    return floats(mean, name, None, error=InvalidPriorError)


def _dispersion(dispersion: Dispersion) -> Dispersion:
    if dispersion is None or isinstance(dispersion, ScalePrior):
        return dispersion
    return real(dispersion, "dispersion")


def _term_scales(scales: TermScales) -> TermScales:
    if isinstance(scales, list | tuple):
        return tuple(instance(each, "each of scales", ScalePrior) for each in scales)
    return instance(scales, "each of scales", ScalePrior)


def _scales(scales: Scales) -> Scales:
    if scales is None or isinstance(scales, ScalePrior):
        return scales
    if isinstance(scales, Mapping):
        return {name: _term_scales(scales[name]) for name in scales}
    if isinstance(scales, numbers.Real):
        raise InvalidPriorError(f"scales must be priors; a known one is fixed_scale({scales})")
    listed = scales if isinstance(scales, Sequence) else [scales]
    return tuple(map(_term_scales, listed))


def with_laws(prior: Prior, correlations: Correlations, priors: Priors, per_scale: bool) -> Prior:
    """The prior with these additions."""
    if correlations is None and priors is None and not per_scale:
        return prior
    if not isinstance(priors, Mapping | None):
        raise TypeError("priors maps parameters' names to priors; a whole Prior is passed as prior")
    for name, law in (priors or {}).items():
        if not isinstance(law, Law | ScalePrior):
            raise TypeError(f"priors[{name!r}] must come from normal(), laplace() or the like")
    for each in correlations.values() if isinstance(correlations, Mapping) else [correlations]:
        if each is not None and (not isinstance(each, Law) or each.kind != raw.IIDGLM_LAW_LKJ):
            raise InvalidPriorError(f"correlations has {each!r}; it takes lkj(shape)")
    changed = replace(
        prior,
        correlations=correlations or prior.correlations,
        priors={**(prior.priors or {}), **(priors or {})} or None,
        per_scale=bool(per_scale) or prior.per_scale,
    )
    is_open = prior.stored is not None and not prior.is_complete
    return changed.held_as(prior.base(), is_complete=False) if is_open else changed


def _gamma(shape: float, rate: float, bounds: Bounds) -> GammaPrecision:
    return GammaPrecision(real(shape, "shape"), real(rate, "rate"), as_bounds(bounds))


def normal_prior(
    mean: object,
    covariance: object,
    *,
    dispersion: Dispersion = None,
    scales: Scales = None,
    correlations: Correlations = None,
    priors: Priors = None,
    per_scale: bool = False,
) -> Prior:
    """Normal coefficients. `covariance` is a matrix, its diagonal, or one variance for all.

    `dispersion` is a number that fixes it, or a prior on its square root. By default it is 1,
    estimated or drawn, as the family needs. `scales` holds the priors on the group terms' standard
    deviations: one for all, one for each in order, or some by name. The rest get the default.
    `correlations` is an `lkj` for all correlated terms, or for some by name. `priors` maps any
    parameters' names to their own priors.

    Where a family has a `scale`, priors are on the coefficients over that scale. `per_scale` says
    that this is what was meant.
    """
    centre = _mean(mean)
    parts = (len(centre), centre, _square(covariance, len(centre)), 1.0)
    prior = read_prior(create("prior", raw.iidglm_prior_normal, *parts))
    prior = replace(prior, dispersion=_dispersion(dispersion), scales=_scales(scales))
    return _checked(with_laws(prior, correlations, priors, per_scale), mean, covariance)


def normal_gamma_prior(mean: object, covariance: object, *, shape: float, rate: float) -> Prior:
    """Coefficients with covariance `dispersion * covariance`, and a Gamma `1 / dispersion`."""
    centre, gamma = _mean(mean), _gamma(shape, rate, OPEN)
    return _checked(Prior(centre, None, _square(covariance, len(centre)), gamma), mean, covariance)


def independent_normal_gamma_prior(
    mean: object,
    covariance: object,
    *,
    shape: float,
    rate: float,
    bounds: Bounds = OPEN,
    scales: Scales = None,
) -> Prior:
    """Normal coefficients, and an independent Gamma `1 / dispersion`, which `bounds` limit."""
    normal = normal_prior(mean, covariance, scales=scales)
    return _checked(replace(normal, dispersion=_gamma(shape, rate, bounds)))


def gamma_prior(coefficients: object, *, shape: float, rate: float, bounds: Bounds = OPEN) -> Prior:
    """Fixed coefficients, and a Gamma prior on `1 / dispersion`."""
    fixed = _mean(coefficients, "coefficients")
    return _checked(Prior(fixed, dispersion=_gamma(shape, rate, bounds)), coefficients)


def weak_prior(
    model: Model,
    *,
    dispersion: Dispersion = None,
    scales: Scales = None,
    correlations: Correlations = None,
    priors: Priors = None,
    per_scale: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> Prior:
    """The weakly informative default, scaled from the data. See `normal_prior` for the rest."""
    parts, names = (raw.iidglm_prior_default, instance(model, "model", Model).handle), model.names
    handle = with_options(lambda o: create("prior", *parts, o, names=names), threads, progress)
    prior = replace(read_prior(handle), scales=_scales(scales), is_default=True)
    if dispersion is None:
        prior = prior.held_as(handle, is_complete=False)
    else:
        prior = _checked(replace(prior, dispersion=_dispersion(dispersion)))
    return with_laws(prior, correlations, priors, per_scale)


_KINDS = {
    "normal": raw.IIDGLM_CALIBRATED_NORMAL,
    "normal_gamma": raw.IIDGLM_CALIBRATED_NORMAL_GAMMA,
    "independent_normal_gamma": raw.IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA,
    "gamma": raw.IIDGLM_CALIBRATED_GAMMA,
}


def zellner_prior(
    model: Model,
    kind: str = "normal",
    *,
    weight: object = None,
    prior_sample_size: float | None = None,
    sd: object = None,
    mean: object = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Prior:
    """A prior of this `kind`, whose covariance is a multiple of the maximum-likelihood estimate's.

    Its strength is one of `weight` (its share of the information), `prior_sample_size` and `sd`.
    A "normal" prior leaves the dispersion to the default of `normal_prior`.
    """
    strengths = {"weight": weight, "prior_sample_size": prior_sample_size, "sd": sd}
    given = {name: value for name, value in strengths.items() if value is not None}
    if len(given) > 1:
        raise InvalidPriorError(f"{' and '.join(given)} each set the prior's strength; give one")
    settings, names = create("zellner", raw.iidglm_zellner_new), model.names
    for name, value in (given if mean is None else given | {"mean": mean}).items():
        values, code = (
            _mean(np.atleast_1d(np.asarray(value)), name),
            f"IIDGLM_ZELLNER_{name.upper()}",
        )
        check(raw.iidglm_zellner_set(settings, getattr(raw, code), values, len(values)))
    parts = (raw.iidglm_calibrate_zellner, model.handle, settings)
    found = with_options(lambda o: create("result", *parts, o, names=names), threads, progress)
    code_of_kind = _KINDS[one_of(kind, "kind", _KINDS)]
    prior = read_prior(create("prior", raw.iidglm_prior_calibrated, found, code_of_kind))
    return _checked(
        replace(prior, dispersion=None) if kind == "normal" else prior, mean, sd, weight
    )
