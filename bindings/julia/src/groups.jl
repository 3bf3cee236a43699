# Group terms: from labels of any type to the library's numbered levels.

const OptionalVector = Union{AbstractVector, Nothing}

"""
    GroupTerm(labels, [values]; shared = false, covariance, levels)

Normal effects for each distinct label. Each row gains the effects of its label times its row of
`values`; without those the effects are random intercepts. The columns of a matrix have correlated
effects, or independent ones with one standard deviation if they are `shared`.

`levels` lists the labels in the order of the effects: by default sorted, if they can be. A known
`covariance` among them, as of a pedigree, needs the `levels` of its rows.
"""
struct GroupTerm
    levels::Vector
    level::Vector{UInt32}
    values::Union{VecOrMat{Float64}, Nothing}
    shared::Bool
    covariance::Union{Matrix{Float64}, Nothing}
end

is_absent(label) = ismissing(label) || isnothing(label) || (label isa AbstractFloat && isnan(label))

is_absent(label::Union{Tuple, NamedTuple}) = any(is_absent, label)

# `isequal` tells -0.0, which rounding gives, from 0.0.
canonical(label) = label isa AbstractFloat && iszero(label) ? zero(label) : label

canonical(label::Union{Tuple, NamedTuple}) = map(canonical, label)

spelled(label) = string(label isa AbstractFloat && isinteger(label) ? BigInt(label) : label)

spelled(label::Union{Tuple, NamedTuple}) = join(map(spelled, Tuple(label)), ":")

numbering(levels::Vector) = Dict{Any, UInt32}(label => k - 1 for (k, label) in enumerate(levels))

"The distinct `levels` of some labels, unless they are given, and each label's `level` from 0."
function numbered(labels, name::String, levels::OptionalVector = nothing)
    listed = map(canonical, collect(labels))
    if labels isa AbstractString || !(listed isa AbstractVector)
        throw(DimensionMismatch("$name must be a vector, with one label for each row"))
    end
    bad = findfirst(is_absent, listed)
    bad === nothing || throw(ArgumentError("$name[$bad] is $(repr(listed[bad]))"))
    levels = levels === nothing ? sorted(collect(unique(listed))) : map(canonical, collect(levels))
    allunique(levels) || throw(ArgumentError("the levels of $name must be distinct"))
    numbers = numbering(levels)
    bad = findfirst(label -> !haskey(numbers, label), listed)
    bad === nothing || throw(ArgumentError("$name[$bad] is $(repr(listed[bad])), an unknown level"))
    return (; levels, level = UInt32[numbers[label] for label in listed])
end

function sorted(levels::Vector)
    try
        return sort(levels)
    catch failure
        failure isa MethodError || rethrow()
        return levels
    end
end

function GroupTerm(
    labels,
    values::Union{AbstractVecOrMat, Nothing} = nothing;
    shared::Bool = false,
    covariance::Union{AbstractMatrix, Nothing} = nothing,
    levels::OptionalVector = nothing,
)
    if covariance !== nothing && levels === nothing
        throw(ArgumentError("covariance needs `levels`, the label of each of its rows"))
    end
    (; levels, level) = numbered(labels, "labels", levels)
    shape = values isa AbstractMatrix ? (length(level), size(values, 2)) : size(level)
    known = owned(covariance, "covariance", length(levels), length(levels))
    return GroupTerm(levels, level, owned(values, "values", shape...), shared, known)
end

width(term::GroupTerm) = term.values === nothing ? 1 : size(term.values, 2)

effect_count(term::GroupTerm) = length(term.levels) * width(term)

"The `rows, width, values, layout` that the library takes."
function value_arguments(term::GroupTerm)
    values = term.values === nothing ? ones(length(term.level)) : term.values
    return length(term.level), width(term), values, Raw.IIDGLM_LAYOUT_COLUMN_MAJOR
end

function Base.show(io::IO, term::GroupTerm)
    return print(io, "GroupTerm($(length(term.level)) rows, $(length(term.levels)) levels)")
end

const Groups = Union{GroupTerm, AbstractVector, Tuple}

function terms_of(groups::Groups, rows::Int)
    terms = collect(Any, groups isa GroupTerm ? (groups,) : groups)
    for (k, term) in enumerate(terms)
        term isa GroupTerm || throw(ArgumentError("groups[$k] must be a GroupTerm(labels)"))
        count = length(term.level)
        count == rows || throw(DimensionMismatch("groups[$k] has $count labels; x has $rows rows"))
    end
    return Vector{GroupTerm}(terms)
end

"The levels of new rows in the fitted term `number`. `unseen` is an `IIDGLM_UNSEEN_` constant."
function levels_in(fitted::GroupTerm, term::GroupTerm, number::Int, unseen::Integer)
    if isnothing(fitted.values) != isnothing(term.values)
        needs = isnothing(fitted.values) ? "takes no" : "needs"
        throw(ArgumentError("group term $number $needs values, as in the fit"))
    end
    numbers, places = numbering(fitted.levels), term.level .+ 1
    matched = UInt32[get(numbers, label, Raw.IIDGLM_LEVEL_NONE) for label in term.levels][places]
    level = similar(matched)
    # Beside numbers, "2.0" is a spelling of 2.
    is_mixed = all(isa.(fitted.levels, Real)) != all(isa.(term.levels, Real))
    spell(label) = spelled(is_mixed ? something(tryparse(Float64, string(label)), label) : label)
    advice = "pass unseen = :draw to draw its effect from the population, or unseen = :zero"
    status = Raw.iidglm_number_levels(
        "group term $number",
        spell.(fitted.levels),
        length(fitted.levels),
        spell.(term.levels)[places],
        length(places),
        matched,
        unseen,
        advice,
        level,
    )
    status == Raw.IIDGLM_OK || throw(ArgumentError(unsafe_string(Raw.iidglm_last_error())))
    return level
end
