# Models and priors.

# Each family's constant, and its default link.
const FAMILIES = (
    gaussian = (Raw.IIDGLM_FAMILY_GAUSSIAN, :identity),
    binomial = (Raw.IIDGLM_FAMILY_BINOMIAL, :logit),
    poisson = (Raw.IIDGLM_FAMILY_POISSON, :log),
    gamma = (Raw.IIDGLM_FAMILY_GAMMA, :log),
    quasibinomial = (Raw.IIDGLM_FAMILY_QUASIBINOMIAL, :logit),
    quasipoisson = (Raw.IIDGLM_FAMILY_QUASIPOISSON, :log),
)

const LINKS = (
    identity = Raw.IIDGLM_LINK_IDENTITY,
    log = Raw.IIDGLM_LINK_LOG,
    logit = Raw.IIDGLM_LINK_LOGIT,
    probit = Raw.IIDGLM_LINK_PROBIT,
    cloglog = Raw.IIDGLM_LINK_CLOGLOG,
)

const OptionalVector = Union{AbstractVector, Nothing}
const Covariance = Union{AbstractMatrix, UniformScaling}

"""
    Model(x, y, family; link, weights, offset)

The design `x`, with a row for each observation, and the response `y`. A binomial `y` is the
proportion of successes, and `weights` are the trials.
"""
struct Model
    handle::Handle{Raw.iidglm_model}
    family::Symbol
    rows::Int
    columns::Int
end

function Base.show(io::IO, model::Model)
    return print(io, "Model($(model.family), $(model.rows) rows, $(model.columns) columns)")
end

function Model(
    x::AbstractMatrix,
    y::AbstractVector,
    family::Symbol;
    link::Symbol = constant(FAMILIES, "family", family)[2],
    weights::OptionalVector = nothing,
    offset::OptionalVector = nothing,
)
    rows, columns = size(x)
    handle = create(Raw.iidglm_model, Raw.iidglm_model_free; doubles = rows * (columns + 3)) do out
        Raw.iidglm_model_new(
            constant(FAMILIES, "family", family)[1],
            constant(LINKS, "link", link),
            rows,
            columns,
            dense(x, "x", rows, columns),
            Raw.IIDGLM_LAYOUT_COLUMN_MAJOR,
            dense(y, "y", rows),
            dense(weights, "weights", rows),
            dense(offset, "offset", rows),
            out,
        )
    end
    return Model(handle, family, rows, columns)
end

"""
    Model(model; y, weights, offset)

`model` with these parts replaced. The design is shared, and neither copied nor checked again.
"""
function Model(
    model::Model;
    y::OptionalVector = nothing,
    weights::OptionalVector = nothing,
    offset::OptionalVector = nothing,
)
    (; handle, family, rows, columns) = model
    for (change, values, name) in (
            (Raw.iidglm_model_with_response, y, "y"),
            (Raw.iidglm_model_with_weights, weights, "weights"),
            (Raw.iidglm_model_with_offset, offset, "offset"),
        )
        values === nothing && continue
        old = handle
        handle = create(Raw.iidglm_model, Raw.iidglm_model_free; doubles = rows) do out
            change(old, dense(values, name, rows), rows, out)
        end
    end
    return Model(handle, family, rows, columns)
end

"A prior on the coefficients and the dispersion, from one of the `_prior` functions."
struct Prior
    handle::Handle{Raw.iidglm_prior}
end

function new_prior(make::Function, columns::Int = 0)
    return Prior(create(make, Raw.iidglm_prior, Raw.iidglm_prior_free; doubles = 2 * columns^2))
end

function new_prior(make::Function, mean::AbstractVector, covariance::Covariance)
    p = length(mean)
    return new_prior(
        out -> make(p, dense(mean, "mean", p), dense(covariance, "covariance", p, p), out),
        p,
    )
end

"Normal coefficients and a fixed dispersion."
function normal_prior(mean::AbstractVector, covariance::Covariance; dispersion::Real = 1)
    return new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_normal(p, centre, spread, dispersion, out)
    end
end

"Coefficients with covariance `dispersion * covariance`, and a Gamma prior on `1 / dispersion`."
function normal_gamma_prior(mean::AbstractVector, covariance::Covariance; shape::Real, rate::Real)
    return new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_normal_gamma(p, centre, spread, shape, rate, out)
    end
end

"Normal coefficients, and an independent Gamma prior on `1 / dispersion`, which `bounds` limit."
function independent_normal_gamma_prior(
    mean::AbstractVector,
    covariance::Covariance;
    shape::Real,
    rate::Real,
    bounds::Tuple{Real, Real} = (0, Inf),
)
    lower, upper = bounds
    return new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_independent_normal_gamma(p, centre, spread, shape, rate, lower, upper, out)
    end
end

"Fixed coefficients, and a Gamma prior on `1 / dispersion`."
function gamma_prior(
    coefficients::AbstractVector;
    shape::Real,
    rate::Real,
    bounds::Tuple{Real, Real} = (0, Inf),
)
    p = length(coefficients)
    fixed = dense(coefficients, "coefficients", p)
    return new_prior(
        out -> Raw.iidglm_prior_gamma(p, fixed, shape, rate, bounds[1], bounds[2], out),
    )
end

"A weakly informative prior scaled from the predictors. A Gaussian model's dispersion is unknown."
function weak_prior(model::Model)
    calibration = analyse((options, out) -> Raw.iidglm_calibrate_weak(model.handle, options, out))
    kind = if model.family == :gaussian
        Raw.IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA
    else
        Raw.IIDGLM_CALIBRATED_NORMAL
    end
    return new_prior(out -> Raw.iidglm_prior_calibrated(calibration, kind, out), model.columns)
end
