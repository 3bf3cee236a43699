"""Exact, independent samples from the posterior of a Bayesian generalised linear model."""

from . import raw
from ._analysis import summarize
from ._errors import (
    DataWarning,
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
from ._families import families
from ._fitting import BayesFactor, bayes_factor, glm, posterior
from ._groups import GroupTerm
from ._laws import Law, bounded, laplace, lkj, normal
from ._likelihood import LikelihoodPosterior, posterior_from_likelihood
from ._model import Model
from ._plots import plot_intervals, plot_predictive, plot_smooths, plot_survival
from ._posterior import KFold, Posterior, Waic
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
from ._smooths import Smooth

__version__ = raw.IIDGLM_VERSION
__all__ = [
    "BayesFactor",
    "DataWarning",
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
    "KFold",
    "Law",
    "LikelihoodPosterior",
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
    "Smooth",
    "TooCostlyError",
    "UnsupportedError",
    "VersionError",
    "Waic",
    "bayes_factor",
    "bounded",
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
    "laplace",
    "lkj",
    "normal",
    "normal_gamma_prior",
    "normal_prior",
    "plot_intervals",
    "plot_predictive",
    "plot_smooths",
    "plot_survival",
    "posterior",
    "posterior_from_likelihood",
    "prior_draws",
    "raw",
    "summarize",
    "weak_prior",
    "zellner_prior",
]
