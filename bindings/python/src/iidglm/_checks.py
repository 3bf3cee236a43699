"""What a fit must tell its user: where the prior, and not the data, decided the answer."""

from . import raw
from ._calls import create, matrix, vector
from ._library import Handle
from ._model import Model
from ._prior import Prior


def cautions(model: Model, prior: Prior, fit: Handle, options: Handle) -> list[str]:
    found = []
    if prior.is_default:
        parts = (raw.iidglm_fit_check_prior, fit, prior.handle, options)
        result = create("result", *parts, names=model.names)
        for flags, message in (
            (raw.IIDGLM_FIELD_PULLED, "the default prior pulls {} far from what the data say"),
            (raw.IIDGLM_FIELD_ALIASED, "the data cannot tell {} from the other columns"),
        ):
            if named := [name for name, flag in zip(model.columns, vector(result, flags)) if flag]:
                found.append(f"{message.format(', '.join(named))}; consider a prior of your own")
    if model.groups or prior.draws_dispersion:
        result = create("result", raw.iidglm_fit_piled_scales, fit, prior.handle)
        scales = [*(f"sd({name})" for name in model.groups), "the root of the dispersion"]
        bounds = matrix(result, raw.IIDGLM_FIELD_SCALE_BOUNDS)
        sides = {"lower": raw.IIDGLM_FIELD_AT_LOWER_BOUND, "upper": raw.IIDGLM_FIELD_AT_UPPER_BOUND}
        for (side, flags), limits in zip(sides.items(), bounds.T):
            found += [
                f"{name} piles up against its prior's {side} bound, {limit:.3g}; widen the bounds"
                for name, flag, limit in zip(scales, vector(result, flags), limits)
                if flag
            ]
    return found
