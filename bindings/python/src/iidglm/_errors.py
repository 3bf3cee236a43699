"""The exceptions and warnings, one for each cause."""

import os
import sys
import warnings
from types import FrameType

from . import raw


class IIDGLMError(Exception):
    """Any failure. `status` is an `IIDGLM_ERROR_` constant of `iidglm.raw`."""

    status: int = raw.IIDGLM_ERROR_INTERNAL


class InvalidArgumentError(IIDGLMError, ValueError):
    """A size, name or option is out of range."""

    status = raw.IIDGLM_ERROR_INVALID_ARGUMENT


class FormulaError(InvalidArgumentError):
    """The formula cannot be read or evaluated."""


class VersionError(InvalidArgumentError):
    """A pickle comes from a later release."""


class InvalidDataError(IIDGLMError, ValueError):
    """The predictors, response, groups, weights or offset cannot be used."""

    status = raw.IIDGLM_ERROR_INVALID_DATA


class InvalidPriorError(IIDGLMError, ValueError):
    """The prior is malformed or does not suit the model."""

    status = raw.IIDGLM_ERROR_INVALID_PRIOR


class UnsupportedError(IIDGLMError, ValueError):
    """The request has no meaning for this family, prior or envelope."""

    status = raw.IIDGLM_ERROR_UNSUPPORTED


class TooCostlyError(IIDGLMError):
    """Exact draws would take too much time or memory."""

    status = raw.IIDGLM_ERROR_TOO_COSTLY


class OutOfMemoryError(IIDGLMError, MemoryError):
    """An allocation failed."""

    status = raw.IIDGLM_ERROR_OUT_OF_MEMORY


class NumericalError(IIDGLMError, ArithmeticError):
    """The problem lies beyond the range or precision of doubles."""

    status = raw.IIDGLM_ERROR_NUMERICAL


class DeviceError(IIDGLMError):
    """OpenCL is missing or failed."""

    status = raw.IIDGLM_ERROR_DEVICE


class NoMaximumLikelihoodError(IIDGLMError):
    """The request needs a maximum-likelihood fit, and the model has none."""

    status = raw.IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD


class IIDGLMWarning(UserWarning):
    """Any warning."""


class MissingDataWarning(IIDGLMWarning):
    """Rows with missing values were left out of a fit."""


class DataWarning(IIDGLMWarning):
    """A column or a term is probably not read as was meant."""


class PriorWarning(IIDGLMWarning):
    """The prior, and not the data, decides part of the answer."""


_BY_STATUS = {kind.status: kind for kind in IIDGLMError.__subclasses__()}


def error_for(status: int, message: str) -> IIDGLMError:
    failure = _BY_STATUS.get(status, IIDGLMError)(message)
    failure.status = status
    return failure


def warn(message: str, category: type[IIDGLMWarning]) -> None:
    """Warns at the first line outside the package."""
    frame: FrameType | None = sys._getframe()
    level, package = 1, os.path.dirname(__file__) + os.sep
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
