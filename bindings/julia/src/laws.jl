# Priors on one parameter: a scale, a term's correlations or a coefficient.

const Bounds = Tuple{Real, Real}
const OPEN = (0, Inf)
const LINE = (-Inf, Inf)

"""
A prior on one parameter, from a `_scale`, `_correlation` or `_coefficient` function. It is cut to
its `bounds`. On a scale, one that is 0 or infinite becomes a wide bound in the model's units.
"""
struct Law
    kind::Int32
    first::Float64
    second::Float64
    bounds::Tuple{Float64, Float64}
end

const ScalePrior = Law

"The weakly informative default, which follows the units of the response and the predictor."
default_scale(; bounds::Bounds = OPEN) = Law(Raw.IIDGLM_SCALE_DEFAULT, 0, 0, bounds)

"The scale is exponential."
function exponential_scale(rate::Real; bounds::Bounds = OPEN)
    return Law(Raw.IIDGLM_SCALE_EXPONENTIAL, rate, 0, bounds)
end

"The scale is the size of `scale` times a t variable."
function half_t_scale(df::Real, scale::Real; bounds::Bounds = OPEN)
    return Law(Raw.IIDGLM_SCALE_HALF_T, df, scale, bounds)
end

"The scale is the size of `scale` times a standard normal variable."
half_normal_scale(scale::Real; bounds::Bounds = OPEN) = half_t_scale(Inf, scale; bounds)

"The inverse square of the scale is Gamma. The bounds are those of the scale."
function gamma_precision_scale(shape::Real, rate::Real; bounds::Bounds = OPEN)
    return Law(Raw.IIDGLM_SCALE_GAMMA_PRECISION, shape, rate, bounds)
end

"The scale is known."
fixed_scale(value::Real) = Law(Raw.IIDGLM_SCALE_FIXED, value, 0, OPEN)

"A term's correlation matrix is LKJ, cut to a least eigenvalue."
function lkj_correlation(shape::Real; least_eigenvalue::Real = 0.01)
    return Law(Raw.IIDGLM_LAW_LKJ, shape, least_eigenvalue, OPEN)
end

"The coefficient keeps the prior that it has, within `bounds`."
bounded_coefficient(lower::Real, upper::Real) = Law(Raw.IIDGLM_SCALE_DEFAULT, 0, 0, (lower, upper))

"The coefficient is normal."
function normal_coefficient(mean::Real, sd::Real; bounds::Bounds = LINE)
    return Law(Raw.IIDGLM_LAW_NORMAL, mean, sd, bounds)
end

"The coefficient has a Laplace distribution."
function laplace_coefficient(location::Real, scale::Real; bounds::Bounds = LINE)
    return Law(Raw.IIDGLM_LAW_LAPLACE, location, scale, bounds)
end

arguments(law::Law) = (law.kind, law.first, law.second, law.bounds...)

"From a row of those arguments."
Law(row::AbstractVector) = Law(row[1], row[2], row[3], (row[4], row[5]))
