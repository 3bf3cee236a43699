# Group terms: from labels of any type to the library's numbered levels.

const OptionalVector = Union{AbstractVector, Nothing}

"""
    GroupTerm(labels, [values])

Independent normal effects, one for each distinct label, with one standard deviation. Each row gains
the effect of its label times its entry of `values`; without those the effects are random
intercepts. `levels` lists the labels in the order of the effects: sorted, if they can be.
"""
struct GroupTerm
    levels::Vector
    level::Vector{UInt32}
    values::Union{Vector{Float64}, Nothing}
end

is_absent(label) = ismissing(label) || isnothing(label) || (label isa AbstractFloat && isnan(label))

is_absent(label::Union{Tuple, NamedTuple}) = any(is_absent, label)

function GroupTerm(labels, values::OptionalVector = nothing)
    listed = collect(labels)
    if labels isa AbstractString || !(listed isa AbstractVector)
        throw(DimensionMismatch("labels must be a vector, with one label for each row"))
    end
    bad = findfirst(is_absent, listed)
    bad === nothing || throw(ArgumentError("labels[$bad] is $(repr(listed[bad]))"))
    levels = collect(unique(listed))
    try
        levels = sort(levels)
    catch failure
        failure isa MethodError || rethrow()
    end
    numbers = numbering(levels)
    level = UInt32[numbers[label] for label in listed]
    return GroupTerm(levels, level, owned(values, "values", length(level)))
end

numbering(levels::Vector) = Dict{Any, UInt32}(label => k - 1 for (k, label) in enumerate(levels))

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

"The levels of new rows in the fitted term `number`. Unseen labels are numbered past its last."
function levels_in(fitted::GroupTerm, term::GroupTerm, number::Int, unseen::Symbol)
    if isnothing(fitted.values) != isnothing(term.values)
        needs = isnothing(fitted.values) ? "takes no" : "needs"
        throw(ArgumentError("group term $number $needs values, as in the fit"))
    end
    numbers, seen = numbering(fitted.levels), length(fitted.levels)
    lookup = UInt32[get!(numbers, label, length(numbers)) for label in term.levels]
    level = lookup[term.level .+ 1]
    spellings = Set(length(numbers) > seen ? string.(fitted.levels) : String[])
    for (label, k) in zip(term.levels, lookup)
        k >= seen && string(label) in spellings || continue
        message = "looks like a fitted one, but has another type"
        throw(ArgumentError("the label $(repr(label)) of group term $number $message"))
    end
    unseen == :zero && replace!(k -> k < seen ? k : UInt32(Raw.IIDGLM_LEVEL_NONE), level)
    row = unseen == :error ? findfirst(>=(seen), level) : nothing
    row === nothing && return level
    message = "the label $(repr(term.levels[term.level[row] + 1])) of group term $number, in row " *
        "$row, is not in the fitted data; pass unseen = :draw to draw its effect from the " *
        "population, or unseen = :zero"
    throw(ArgumentError(message))
end
