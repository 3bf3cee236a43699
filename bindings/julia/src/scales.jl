# Priors on a scale: a group term's standard deviation, or the square root of the dispersion.

const Bounds = Tuple{Real, Real}
const OPEN = (0, Inf)

"""
A prior on a scale, from one of the `_scale` functions. It is cut to its `bounds`, of which one that
is 0 or infinite becomes a wide bound in the model's units.
"""
struct ScalePrior
    kind::Int32
    first::Float64
    second::Float64
    bounds::Tuple{Float64, Float64}
end

"The weakly informative default, which follows the units of the response and the predictor."
default_scale(; bounds::Bounds = OPEN) = ScalePrior(Raw.IIDGLM_SCALE_DEFAULT, 0, 0, bounds)

"The scale is exponential."
function exponential_scale(rate::Real; bounds::Bounds = OPEN)
    return ScalePrior(Raw.IIDGLM_SCALE_EXPONENTIAL, rate, 0, bounds)
end

"The scale is the size of `scale` times a t variable."
function half_t_scale(df::Real, scale::Real; bounds::Bounds = OPEN)
    return ScalePrior(Raw.IIDGLM_SCALE_HALF_T, df, scale, bounds)
end

"The scale is the size of `scale` times a standard normal variable."
half_normal_scale(scale::Real; bounds::Bounds = OPEN) = half_t_scale(Inf, scale; bounds)

"The inverse square of the scale is Gamma. The bounds are those of the scale."
function gamma_precision_scale(shape::Real, rate::Real; bounds::Bounds = OPEN)
    return ScalePrior(Raw.IIDGLM_SCALE_GAMMA_PRECISION, shape, rate, bounds)
end

"The scale is known."
fixed_scale(value::Real) = ScalePrior(Raw.IIDGLM_SCALE_FIXED, value, 0, OPEN)

arguments(scale::ScalePrior) = (scale.kind, scale.first, scale.second, scale.bounds...)

"From a row of those arguments."
ScalePrior(row::AbstractVector) = ScalePrior(row[1], row[2], row[3], (row[4], row[5]))

new_scale(make::Function) = create(make, Raw.iidglm_scale_prior, Raw.iidglm_scale_prior_free)

"The handle of a prior that needs nothing from a model."
function settled(scale::ScalePrior)
    kind, first, second, lower, upper = arguments(scale)
    return new_scale(out -> Raw.iidglm_scale_prior_new(kind, first, second, lower, upper, out))
end

"The handle of the prior for a term, counted from 0, or the dispersion, with defaults filled in."
function settled(scale::ScalePrior, model::Model, term::Integer, options::Handle)
    kind, first, second, lower, upper = arguments(scale)
    return new_scale() do out
        Raw.iidglm_scale_prior_for(
            model.handle,
            term,
            kind,
            first,
            second,
            lower,
            upper,
            options,
            out,
        )
    end
end
