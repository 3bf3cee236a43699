# A finished fit: summaries, predictions and simulated responses.

"Draws from a posterior: `coefficients` has a column for each, and `dispersion` a value."
struct Posterior
    coefficients::Matrix{Float64}
    dispersion::Vector{Float64}
    envelope::Envelope
    sampler::Sampler
    handle::Handle{Raw.iidglm_fit}
end

"""
    posterior(model, prior = weak_prior(model); draws = 10_000, seed, stream, settings...)

Builds an envelope with the `settings` of [`Envelope`](@ref), and draws from it.
"""
function posterior(
    model::Model,
    prior::Prior = weak_prior(model);
    draws::Integer = 10_000,
    seed::Integer = rand(UInt64),
    stream::Integer = 0,
    progress::Progress = nothing,
    settings...,
)
    draws >= 1 || throw(ArgumentError("draws is $draws; it must be at least 1"))
    envelope = Envelope(model, prior; expected_draws = draws, progress, settings...)
    sampler = Sampler(envelope; seed, stream)
    dispersion = Vector{Float64}(undef, draws)
    coefficients = rand(sampler, draws; dispersion, progress)
    handle = create(Raw.iidglm_fit, Raw.iidglm_fit_free; doubles = length(coefficients)) do out
        Raw.iidglm_fit_new(
            model.handle,
            draws,
            envelope.columns,
            coefficients,
            DRAW_PER_COLUMN,
            dispersion,
            draws,
            out,
        )
    end
    return Posterior(coefficients, dispersion, envelope, sampler, handle)
end

posterior_mode(fit::Posterior) = posterior_mode(fit.envelope)

log_evidence(fit::Posterior) = log_evidence(fit.sampler)

function Base.show(io::IO, fit::Posterior)
    columns, draws = size(fit.coefficients)
    return print(io, "Posterior($draws draws of $columns coefficients)")
end

"The summary that `make(probabilities, options, out)` writes, with a central interval."
function describe(make::Function, level::Real; settings...)
    0 < level < 1 || throw(ArgumentError("level is $level; it must be between 0 and 1"))
    probabilities = Float64[(1 - level) / 2, 0.5, (1 + level) / 2]
    result = analyse((options, out) -> make(probabilities, options, out); settings...)
    quantiles = field(result, Raw.IIDGLM_FIELD_QUANTILES)
    return (
        mean = vec(field(result, Raw.IIDGLM_FIELD_MEAN)),
        sd = vec(field(result, Raw.IIDGLM_FIELD_SD)),
        monte_carlo_error = vec(field(result, Raw.IIDGLM_FIELD_MONTE_CARLO_ERROR)),
        lower = quantiles[:, 1],
        median = quantiles[:, 2],
        upper = quantiles[:, 3],
    )
end

"""
    summarize(fit_or_draws; level = 0.95)

The `mean`, `sd`, `monte_carlo_error`, `lower`, `median` and `upper` of each coefficient, or of each
row of a matrix with a column for each draw. A vector is the draws of one quantity.
"""
function summarize(matrix::AbstractMatrix; level::Real = 0.95, settings...)
    rows, draws = size(matrix)
    values = dense(matrix, "matrix", rows, draws)
    return describe(level; settings...) do probabilities, options, out
        Raw.iidglm_draws_summary(
            draws,
            rows,
            values,
            DRAW_PER_COLUMN,
            probabilities,
            3,
            options,
            out,
        )
    end
end

summarize(draws::AbstractVector; settings...) = summarize(permutedims(draws); settings...)

summarize(fit::Posterior; settings...) = summarize(fit.coefficients; settings...)

const OptionalMatrix = Union{AbstractMatrix, Nothing}

function for_rows(
    fit::Posterior,
    x::OptionalMatrix,
    weights::OptionalVector,
    offset::OptionalVector,
)
    if x === nothing
        weights === nothing && offset === nothing && return fit.handle
        throw(ArgumentError("weights and offset belong to new rows, so they need x"))
    end
    rows, columns = size(x)
    return create(Raw.iidglm_fit, Raw.iidglm_fit_free; doubles = length(x)) do out
        Raw.iidglm_fit_for_rows(
            fit.handle,
            rows,
            columns,
            dense(x, "x", rows, columns),
            Raw.IIDGLM_LAYOUT_COLUMN_MAJOR,
            dense(weights, "weights", rows),
            dense(offset, "offset", rows),
            out,
        )
    end
end

const SCALES = (link = Raw.IIDGLM_QUANTITY_LINEAR_PREDICTOR, response = Raw.IIDGLM_QUANTITY_MEAN)

"""
    predict(fit, [x]; scale = :response, offset, level = 0.95)

Summarises the mean response, or the linear predictor if `scale` is `:link`, for each row of the
data or of `x`. The result is like that of [`summarize`](@ref).
"""
function predict(
    fit::Posterior,
    x::OptionalMatrix = nothing;
    scale::Symbol = :response,
    offset::OptionalVector = nothing,
    level::Real = 0.95,
    settings...,
)
    handle, quantity = for_rows(fit, x, nothing, offset), constant(SCALES, "scale", scale)
    return describe(level; settings...) do probabilities, options, out
        Raw.iidglm_fit_summary(handle, quantity, probabilities, 3, options, out)
    end
end

"""
    simulate(fit, [x]; weights, offset, seed, stream)

Posterior predictive responses for the rows of the data or of `x`, with a column for each draw.
"""
function simulate(
    fit::Posterior,
    x::OptionalMatrix = nothing;
    weights::OptionalVector = nothing,
    offset::OptionalVector = nothing,
    seed::Integer = rand(UInt64),
    stream::Integer = 0,
    settings...,
)
    handle = for_rows(fit, x, weights, offset)
    draws, rows = Ref{Csize_t}(0), Ref{Csize_t}(0)
    check(Raw.iidglm_fit_shape(handle, draws, rows))
    values = Matrix{Float64}(undef, Int(rows[]), Int(draws[]))
    with_options(; settings...) do options
        n, key, part = length(values), natural(seed, "seed"), natural(stream, "stream")
        check(Raw.iidglm_fit_simulate(handle, key, part, options, DRAW_PER_COLUMN, values, n))
    end
    return values
end
