# Models: data, a family and a link.

const WEIGHTINGS = (
    precision = Raw.IIDGLM_WEIGHTING_PRECISION,
    frequency = Raw.IIDGLM_WEIGHTING_FREQUENCY,
)

"""
    Model(x, y, family; link, weights, offset, groups, weighting, dispersion_levels, ...)

The design `x`, with a row for each observation, and the response `y`. A binomial `y` is the
proportion of successes, and `weights` are the trials. `groups` holds [`GroupTerm`](@ref)s.
`dispersion_levels` labels the rows, and gives each label a dispersion of its own.

An ordinal or multinomial `y` holds labels, which `categories` lists in order. `censoring` is `:none`,
`:right` or `:left` for each row, and `strata` labels the rows. In a hurdle model the last
`zero_columns` of `x`, and the last `zero_terms` of `groups`, make the log odds of a zero.
"""
struct Model
    handle::Handle{Raw.iidglm_model}
    family::Symbol
    rows::Int
    columns::Int
    groups::Vector{GroupTerm}
    # What makes the handle again in another process. The first release did not store it.
    data::Union{NamedTuple, Nothing}
    table::NamedTuple
end

function Base.show(io::IO, model::Model)
    (; family, rows, columns, groups) = model
    terms = join(", $(length(term.levels)) levels" for term in groups)
    return print(io, "Model($family, $rows rows, $columns columns$terms)")
end

new_model(make::Function, doubles::Int) = create(
    make,
    Raw.iidglm_model,
    Raw.iidglm_model_free;
    doubles,
)

function Model(
    x::AbstractMatrix,
    y::AbstractVector,
    family::Symbol;
    link::Symbol = default_link(family),
    weights::OptionalVector = nothing,
    offset::OptionalVector = nothing,
    groups::Groups = (),
    weighting::Symbol = :precision,
    dispersion_levels::OptionalVector = nothing,
    categories::OptionalVector = nothing,
    censoring::OptionalVector = nothing,
    strata::OptionalVector = nothing,
    zero_columns::Integer = 0,
    zero_terms::Integer = 0,
)
    (rows, columns), categories = size(x), categories_of(family, y, categories)
    if family == :gaussian && censoring !== nothing
        family = :censored_gaussian
    end
    data = (;
        x = owned(x, "x", rows, columns),
        y = owned_response(y, categories, rows),
        weights = owned(weights, "weights", rows),
        offset = owned(offset, "offset", rows),
        link,
        weighting,
        categories,
        deepcopy((; dispersion_levels, censoring, strata, zero_columns, zero_terms))...,
    )
    handle = new_model(rows * (columns + 3)) do out
        Raw.iidglm_model_new(
            family_code(family),
            code_of(Raw.IIDGLM_NAMES_LINK, "link", link),
            rows,
            columns,
            data.x,
            Raw.IIDGLM_LAYOUT_COLUMN_MAJOR,
            response_of(data.y, categories),
            or_null(data.weights),
            or_null(data.offset),
            out,
        )
    end
    meaning, terms = constant(WEIGHTINGS, "weighting", weighting), terms_of(groups, rows)
    handle = with_terms(derived(handle, Raw.iidglm_model_with_weighting, meaning), terms)
    change!(call, parts...) = handle = derived(handle, call, parts...)
    labels = Pair[]
    if dispersion_levels !== nothing
        (; levels, level) = numbered(dispersion_levels, "dispersion_levels")
        change!(Raw.iidglm_model_with_dispersion_levels, length(levels), level, length(level))
        push!(labels, Raw.IIDGLM_LABEL_DISPERSION_LEVEL => levels)
    end
    if categories !== nothing
        change!(Raw.iidglm_model_with_categories, length(categories))
        push!(labels, Raw.IIDGLM_LABEL_CATEGORY => categories)
    end
    censoring === nothing ||
        change!(Raw.iidglm_model_with_censoring, censoring_codes(censoring), length(censoring))
    strata === nothing ||
        change!(Raw.iidglm_model_with_strata, numbered(strata, "strata").level, length(strata))
    zero = (natural(zero_columns, "zero_columns"), natural(zero_terms, "zero_terms"))
    all(iszero, zero) || change!(Raw.iidglm_model_with_zero_part, zero...)
    return Model(handle, family, rows, columns, terms, data, parameter_table(handle, labels...))
end

function owned_response(y::AbstractVector, categories::OptionalVector, rows::Int)
    categories === nothing && return owned(y, "y", rows)
    length(y) == rows && return collect(y)
    throw(DimensionMismatch("y has $(length(y)) values; x has $rows rows"))
end

function with_terms(handle::Handle{Raw.iidglm_model}, terms::Vector{GroupTerm})
    for (k, term) in enumerate(terms)
        kind = term.shared ? Raw.IIDGLM_TERM_SHARED : Raw.IIDGLM_TERM_CORRELATED
        levels, doubles = length(term.levels), length(term.level) * (1 + width(term))
        parts = (kind, levels, term.level, value_arguments(term)...)
        handle = derived(handle, Raw.iidglm_model_with_term, parts...; doubles)
        term.covariance === nothing && continue
        known = (k - 1, levels, term.covariance)
        handle = derived(handle, Raw.iidglm_model_with_known_covariance, known...)
    end
    return handle
end

"A keyword that the model was made with, or `nothing`."
given(model::Model, name::Symbol) = get(something(model.data, (;)), name, nothing)

# The new handle keeps the old one's memory alive, so it keeps that one's ballast too.
function derived(old::Handle{Raw.iidglm_model}, change::Function, parts...; doubles::Int = 0)
    new = new_model(out -> change(old, parts..., out), doubles)
    return Handle(new.owner, length(old.ballast) > doubles ? old.ballast : new.ballast, old.held)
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
    (; handle, family, rows, columns, groups, data) = model
    for (change, new, name) in (
            (Raw.iidglm_model_with_response, y, :y),
            (Raw.iidglm_model_with_weights, weights, :weights),
            (Raw.iidglm_model_with_offset, offset, :offset),
        )
        new === nothing && continue
        categories = name == :y ? given(model, :categories) : nothing
        values = name == :y ? owned_response(new, categories, rows) : owned(new, String(name), rows)
        handle = derived(handle, change, response_of(values, categories), rows; doubles = rows)
        data = (; data..., name => values)
    end
    return Model(handle, family, rows, columns, groups, data, model.table)
end

effect_count(model::Model) = sum(effect_count, model.groups; init = 0)

coefficient_count(model::Model) = count(==(:coefficient), model.table.roles)

"The `names` and `roles` of a draw's parameters beyond the coefficients and effects."
function other_parameters(model::Model)
    others = model.table.roles .!= :coefficient
    return (names = model.table.names[others], roles = model.table.roles[others])
end
