"""Priors on single coefficients, and on the correlations of a term."""

import math
from dataclasses import dataclass

from . import raw
from ._arguments import real
from ._scales import Bounds, as_bounds
from ._storage import Stored

_LINE: Bounds = (-math.inf, math.inf)


@dataclass(frozen=True, repr=False)
class Law(Stored):
    """From `normal`, `laplace`, `bounded` or `lkj`."""

    kind: int
    first: float
    second: float
    bounds: Bounds = _LINE

    def __repr__(self) -> str:
        if not self.kind:
            return f"bounded{self.bounds}"
        names = {raw.IIDGLM_LAW_NORMAL: "normal", raw.IIDGLM_LAW_LAPLACE: "laplace"}
        bounds = f", bounds={self.bounds}" * (self.bounds != _LINE)
        return f"{names.get(self.kind, 'lkj')}({self.first:.6g}, {self.second:.6g}{bounds})"


def normal(mean: float, sd: float, *, bounds: Bounds = _LINE) -> Law:
    """A coefficient is normal, and cut to `bounds`."""
    return Law(raw.IIDGLM_LAW_NORMAL, real(mean, "mean"), real(sd, "sd"), as_bounds(bounds))


def laplace(location: float, scale: float, *, bounds: Bounds = _LINE) -> Law:
    """A coefficient's distance from `location` is exponential with the mean `scale`."""
    numbers = real(location, "location"), real(scale, "scale")
    return Law(raw.IIDGLM_LAW_LAPLACE, *numbers, as_bounds(bounds))


def bounded(lower: float = -math.inf, upper: float = math.inf) -> Law:
    """A coefficient keeps its prior, cut to these bounds."""
    return Law(0, 0.0, 0.0, as_bounds((lower, upper)))


def lkj(shape: float, least_eigenvalue: float = 0.01) -> Law:
    """A correlation matrix has the density `det ** (shape - 1)`, where no eigenvalue is less."""
    return Law(raw.IIDGLM_LAW_LKJ, real(shape, "shape"), real(least_eigenvalue, "least_eigenvalue"))
