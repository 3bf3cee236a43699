# Predictions and simulated responses, for the fitted rows or new ones.

const OptionalRows = Union{AbstractVecOrMat, Nothing}
const Effects = Union{Integer, AbstractVector{<:Integer}}
const SCALES = (link = Raw.IIDGLM_QUANTITY_LINEAR_PREDICTOR, response = Raw.IIDGLM_QUANTITY_MEAN)
const UNSEEN = (
    error = Raw.IIDGLM_UNSEEN_REFUSE,
    draw = Raw.IIDGLM_UNSEEN_DRAW,
    zero = Raw.IIDGLM_UNSEEN_ZERO,
)

"The numbers of the terms whose effects count. Smooths are left out only by number."
function chosen(effects::Effects, groups::Vector{GroupTerm})
    effects isa Bool && return findall(term -> effects || is_smooth(term), groups)
    terms = length(groups)
    if eltype(effects) == Bool || !all(in(1:terms), effects) || !issorted(effects; lt = <=)
        message = "it must be true, false or rising numbers of the $terms group terms"
        throw(ArgumentError("effects is $effects; $message"))
    end
    return [effects...]
end

"New rows' labels for the model's keyword `name`, numbered as the fitted rows' were."
function as_fitted(model::Model, name::Symbol, labels::AbstractVector)
    fitted = given(model, name)
    fitted === nothing && throw(ArgumentError("the model has no $name"))
    # A conditional logit has no parameter for a set, so new sets are as good as fitted ones.
    levels = model.family == :conditional_logit ? nothing : numbered(fitted, String(name)).levels
    return numbered(labels, String(name), levels).level
end

function for_design(fit::Draws, x::AbstractMatrix, weights::OptionalVector, offset::OptionalVector)
    rows, columns = size(x)
    handle = new_fit(length(x)) do out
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
    return holding(handle, fit.handle.held)
end

"""
The handle for the rows that the keywords describe, the `seed` and `stream`, and the other keywords.
"""
function for_rows(
    fit::Draws,
    x::OptionalRows,
    weights::OptionalVector;
    offset::OptionalVector = nothing,
    groups::Union{Groups, Nothing} = nothing,
    dispersion_levels::OptionalVector = nothing,
    strata::OptionalVector = nothing,
    effects::Effects = true,
    unseen::Symbol = :error,
    seed::Union{Integer, Nothing} = nothing,
    stream::Integer = 0,
    settings...,
)
    model, policy = model_of(fit), constant(UNSEEN, "unseen", unseen)
    x = x isa AbstractVector ? permutedims(x) : x
    # A call that draws nothing must leave Julia's generator alone.
    key = seed !== nothing ? natural(seed, "seed") : unseen == :draw ? rand(UInt64) : UInt64(0)
    random, kept = (key, natural(stream, "stream")), chosen(effects, model.groups)
    if x === nothing && !all(isnothing, (weights, offset, groups, dispersion_levels, strata))
        throw(ArgumentError("weights, offset and labels belong to new rows, so they need x"))
    end
    handle = x === nothing ? fit.handle : for_design(fit, x, weights, offset)
    for number in setdiff(eachindex(fit.effects), kept)
        handle = altered(handle, Raw.iidglm_fit_without_term, number - 1)
    end
    x === nothing && return handle, random, settings
    terms = terms_of(something(groups, ()), size(x, 1))
    if length(terms) != length(kept)
        message = "new rows need $(length(kept)), or `effects` to say which terms count"
        throw(ArgumentError("groups has $(length(terms)) terms; $message"))
    end
    for (number, term) in zip(kept, terms)
        level = levels_in(model.groups[number], term, number, policy)
        parts = (number - 1, level, value_arguments(term)..., random...)
        handle = altered(handle, Raw.iidglm_fit_with_term_rows, parts...)
    end
    if dispersion_levels !== nothing
        level = as_fitted(model, :dispersion_levels, dispersion_levels)
        handle = altered(handle, Raw.iidglm_fit_with_dispersion_levels, level, length(level))
    end
    if strata !== nothing
        level = as_fitted(model, :strata, strata)
        handle = altered(handle, Raw.iidglm_fit_with_strata, level, length(level))
    end
    return handle, random, settings
end

"The matrix of rows by draws that `write(handle, which..., options, layout, values, length)` fills."
function row_values(write::Function, handle::Handle, which...; count::Int = 1, settings...)
    draws, rows = Ref{Csize_t}(0), Ref{Csize_t}(0)
    check(Raw.iidglm_fit_shape(handle, draws, rows))
    values = Matrix{Float64}(undef, Int(rows[]) * count, Int(draws[]))
    with_options(; settings...) do options
        check(write(handle, which..., options, DRAW_PER_COLUMN, values, length(values)))
    end
    return values
end

"""
    predict(fit, [x]; scale = :response, offset, level = 0.95, groups, effects, unseen, seed)

Summarises the mean response, or the linear predictor if `scale` is `:link`, for each row of the
data or of `x`, of which a vector is one row. The result is like that of [`summarize`](@ref).

`effects` is whether the group terms count, or the numbers of those that do, and new rows have a
`GroupTerm` in `groups` for each that does. A label that the fit has not seen is an error, unless
`unseen` is `:draw`, which draws its effect from the population, or `:zero`.
"""
function predict(
    fit::Draws,
    x::OptionalRows = nothing;
    scale::Symbol = :response,
    level::Real = 0.95,
    keywords...,
)
    handle, _, settings = for_rows(fit, x, nothing; keywords...)
    quantity = constant(SCALES, "scale", scale)
    return describe(level; settings...) do probabilities, options, out
        Raw.iidglm_fit_summary(handle, quantity, probabilities, 3, options, out)
    end
end

"The draws that [`predict`](@ref) summarises, as a matrix of rows by draws."
function predict_draws(
    fit::Draws,
    x::OptionalRows = nothing;
    scale::Symbol = :response,
    keywords...,
)
    handle, _, settings = for_rows(fit, x, nothing; keywords...)
    return row_values(Raw.iidglm_fit_values, handle, constant(SCALES, "scale", scale); settings...)
end

"Whether there are weights, each of which is a row's trials or precision, and not a count of such rows."
function weights_shape_a_row((; family, data)::Model)
    any(!=(1), something(get(data, :weights, nothing), ())) || return false
    has_trait(family, Raw.IIDGLM_TRAIT_TRIALS) && return true
    return data.weighting == :precision && has_trait(family, Raw.IIDGLM_TRAIT_SCALED_VARIANCE)
end

"""
    simulate(fit, [x]; weights, offset, groups, dispersion_levels, effects, unseen, seed, stream)

Predictive responses for the rows of the data or of `x`, with a column for each draw. The
keywords on groups are those of [`predict`](@ref).
"""
function simulate(
    fit::Draws,
    x::OptionalRows = nothing;
    weights::OptionalVector = nothing,
    seed::Integer = rand(UInt64),
    keywords...,
)
    handle, random, settings = for_rows(fit, x, weights; seed, keywords...)
    if x !== nothing && weights === nothing && weights_shape_a_row(fit.model)
        @warn "the fit has weights, but the new rows have none, so each gets 1; pass `weights`"
    end
    values = row_values(Raw.iidglm_fit_simulate, handle, random...; settings...)
    categories = given(fit.model, :categories)
    return categories === nothing ? values : categories[Int.(values) .+ 1]
end
