# Responses that are categories or censored times, and what is predicted of them.

const CENSORINGS = (
    none = Raw.IIDGLM_CENSORING_NONE,
    right = Raw.IIDGLM_CENSORING_RIGHT,
    left = Raw.IIDGLM_CENSORING_LEFT,
)

"The `categories` of a response, in order, or `nothing` if the family has none."
function categories_of(family::Symbol, y::AbstractVector, listed::OptionalVector)
    if !has_trait(family, Raw.IIDGLM_TRAIT_CATEGORIES)
        listed === nothing && return nothing
        throw(ArgumentError("the $family family takes no categories"))
    end
    (; levels) = numbered(y, "y", listed)
    # The order of the alphabet is seldom the one that is meant.
    is_ordered = has_trait(family, Raw.IIDGLM_TRAIT_ORDERED)
    if is_ordered && listed === nothing && !all(level -> level isa Real, levels)
        throw(ArgumentError("y is not numbers, so list its `categories` from lowest to highest"))
    end
    return levels
end

"The response as the library takes it."
response_of(y::Vector, ::Nothing) = y

response_of(y::Vector, categories::Vector) = Float64.(numbered(y, "y", categories).level)

function censoring_codes(censoring::AbstractVector)
    if !all(side -> side isa Symbol, censoring)
        throw(ArgumentError("censoring must hold :none for an event, and else :right or :left"))
    end
    return Int32[constant(CENSORINGS, "censoring", side) for side in censoring]
end

"As [`row_values`](@ref), with `count` values for each row."
function row_tables(write::Function, count::Int, handle::Handle, which...; settings...)
    values = row_values(write, handle, which...; count, settings...)
    return reshape(values, size(values, 1) ÷ count, count, size(values, 2))
end

"""
    category_probabilities(fit, [x]; offset, groups, effects, unseen, seed)

The chance of each category, in order, as rows by categories by draws. A hurdle model's are
zero and positive. The keywords are those of [`predict`](@ref).
"""
function category_probabilities(fit::Draws, x::OptionalRows = nothing; keywords...)
    handle, _, settings = for_rows(fit, x, nothing; keywords...)
    count = Ref{Csize_t}(0)
    check(Raw.iidglm_model_coefficients(fit.model.handle, C_NULL, C_NULL, count))
    return row_tables(Raw.iidglm_fit_probabilities, max(Int(count[]), 1), handle; settings...)
end

"""
    survival_curves(fit, times, [x]; offset, groups, strata, effects, unseen, seed)

The chance of lasting beyond each time, as rows by times by draws. `seed` draws a Cox model's
baseline hazard. The other keywords are those of [`predict`](@ref).
"""
function survival_curves(
    fit::Draws,
    times::AbstractVector,
    x::OptionalRows = nothing;
    seed::Integer = rand(UInt64),
    keywords...,
)
    isempty(times) && throw(ArgumentError("times is empty"))
    handle, (key, _), settings = for_rows(fit, x, nothing; seed, keywords...)
    points = (dense(times, "times", length(times)), length(times), key)
    return row_tables(Raw.iidglm_fit_survival, length(times), handle, points...; settings...)
end
