"""Priors on a scale: a group term's standard deviation, or the square root of the dispersion."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from . import raw
from ._arguments import real
from ._calls import create
from ._errors import InvalidPriorError
from ._library import Handle
from ._storage import Stored

Bounds: TypeAlias = tuple[float, float]
OPEN: Bounds = (0.0, math.inf)

_WRITTEN = {
    raw.IIDGLM_SCALE_DEFAULT: "default_scale(bounds={2})",
    raw.IIDGLM_SCALE_EXPONENTIAL: "exponential_scale({0}, bounds={2})",
    raw.IIDGLM_SCALE_HALF_T: "half_t_scale({0}, {1}, bounds={2})",
    raw.IIDGLM_SCALE_GAMMA_PRECISION: "gamma_precision_scale({0}, {1}, bounds={2})",
    raw.IIDGLM_SCALE_FIXED: "fixed_scale({0})",
}


def as_bounds(bounds: Bounds) -> Bounds:
    if np.shape(bounds) != (2,):
        raise InvalidPriorError(f"bounds is {bounds!r}; it must be a pair (lower, upper)")
    return real(bounds[0], "the lower bound"), real(bounds[1], "the upper bound")


@dataclass(frozen=True, repr=False)
class ScalePrior(Stored):
    """A prior on a scale, from one of the `_scale` functions.

    It is cut to `bounds`. One that is 0 or infinite becomes a wide bound in the model's units.
    """

    kind: int
    first: float
    second: float
    bounds: Bounds

    def __repr__(self) -> str:
        numbers = [f"{each:.6g}" for each in (self.first, self.second, *self.bounds)]
        return _WRITTEN[self.kind].format(*numbers[:2], f"({numbers[2]}, {numbers[3]})")

    @property
    def is_fixed(self) -> bool:
        return self.kind == raw.IIDGLM_SCALE_FIXED

    @property
    def is_settled(self) -> bool:
        """Whether it needs nothing from a model."""
        closed = self.bounds[0] != OPEN[0] and self.bounds[1] != OPEN[1]
        return self.is_fixed or (closed and self.kind != raw.IIDGLM_SCALE_DEFAULT)

    def handle(self) -> Handle:
        parts = (self.kind, self.first, self.second, *self.bounds)
        return create("scale_prior", raw.iidglm_scale_prior_new, *parts)


def from_row(row: Iterable[float]) -> ScalePrior:
    """From the arguments of iidglm_scale_prior_new."""
    kind, first, second, lower, upper = map(float, row)
    return ScalePrior(int(kind), first, second, (lower, upper))


def _new(kind: int, bounds: Bounds, **numbers: float) -> ScalePrior:
    first, second, *_ = *(real(value, name) for name, value in numbers.items()), 0.0, 0.0
    prior = ScalePrior(kind, first, second, as_bounds(bounds))
    if prior.is_settled:
        prior.handle()
    return prior


def default_scale(*, bounds: Bounds = OPEN) -> ScalePrior:
    """The weakly informative default, which follows the units of the response and the predictor."""
    return _new(raw.IIDGLM_SCALE_DEFAULT, bounds)


def exponential_scale(rate: float, *, bounds: Bounds = OPEN) -> ScalePrior:
    """The scale is exponential."""
    return _new(raw.IIDGLM_SCALE_EXPONENTIAL, bounds, rate=rate)


def half_t_scale(df: float, scale: float, *, bounds: Bounds = OPEN) -> ScalePrior:
    """The scale is the size of `scale` times a t variable."""
    return _new(raw.IIDGLM_SCALE_HALF_T, bounds, df=df, scale=scale)


def half_normal_scale(scale: float, *, bounds: Bounds = OPEN) -> ScalePrior:
    """The scale is the size of `scale` times a standard normal variable."""
    return half_t_scale(math.inf, scale, bounds=bounds)


def gamma_precision_scale(shape: float, rate: float, *, bounds: Bounds = OPEN) -> ScalePrior:
    """The inverse square of the scale is Gamma. The bounds are those of the scale."""
    return _new(raw.IIDGLM_SCALE_GAMMA_PRECISION, bounds, shape=shape, rate=rate)


def fixed_scale(value: float) -> ScalePrior:
    """The scale is known."""
    return _new(raw.IIDGLM_SCALE_FIXED, OPEN, value=value)
