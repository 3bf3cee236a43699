"""Exact, independent samples from the posterior of a Bayesian generalised linear model."""

from . import raw
from ._analysis import summarize
from ._errors import (
    DeviceError,
    FormulaError,
    IIDGLMError,
    IIDGLMWarning,
    InvalidArgumentError,
    InvalidDataError,
    InvalidPriorError,
    MissingDataWarning,
    NoMaximumLikelihoodError,
    NumericalError,
    OutOfMemoryError,
    PriorWarning,
    TooCostlyError,
    UnsupportedError,
    VersionError,
)
from ._fitting import BayesFactor, bayes_factor, glm, posterior
from ._groups import GroupTerm
from ._model import Model, families
from ._posterior import Posterior, Waic
from ._prior import (
    Prior,
    gamma_prior,
    independent_normal_gamma_prior,
    normal_gamma_prior,
    normal_prior,
    weak_prior,
    zellner_prior,
)
from ._prior_draws import PriorDraws, prior_draws
from ._sample import Sample
from ._sampler import Draws, Envelope, Estimate, Sampler
from ._scales import (
    ScalePrior,
    default_scale,
    exponential_scale,
    fixed_scale,
    gamma_precision_scale,
    half_normal_scale,
    half_t_scale,
)

__version__ = raw.IIDGLM_VERSION
__all__ = [
    "BayesFactor",
    "DeviceError",
    "Draws",
    "Envelope",
    "Estimate",
    "FormulaError",
    "GroupTerm",
    "IIDGLMError",
    "IIDGLMWarning",
    "InvalidArgumentError",
    "InvalidDataError",
    "InvalidPriorError",
    "MissingDataWarning",
    "Model",
    "NoMaximumLikelihoodError",
    "NumericalError",
    "OutOfMemoryError",
    "Posterior",
    "Prior",
    "PriorDraws",
    "PriorWarning",
    "Sample",
    "Sampler",
    "ScalePrior",
    "TooCostlyError",
    "UnsupportedError",
    "VersionError",
    "Waic",
    "bayes_factor",
    "default_scale",
    "exponential_scale",
    "families",
    "fixed_scale",
    "gamma_precision_scale",
    "gamma_prior",
    "glm",
    "half_normal_scale",
    "half_t_scale",
    "independent_normal_gamma_prior",
    "normal_gamma_prior",
    "normal_prior",
    "posterior",
    "prior_draws",
    "raw",
    "summarize",
    "weak_prior",
    "zellner_prior",
]
