# Priors on the coefficients, the dispersion and the group terms.

const Covariance = Union{AbstractMatrix, UniformScaling}
const Dispersion = Union{Real, Law, Symbol, Nothing}
const Laws = Union{Law, AbstractVector{Law}, Tuple{Vararg{Law}}, Nothing}

"A prior on the coefficients, the dispersion and the group terms, from a `_prior` function."
struct Prior
    handle::Handle{Raw.iidglm_prior}
    # The parts that wait for a model, and none once it is complete. The dispersion may be
    # `:default` or `:unsaid`, and the others `nothing` for the defaults.
    open::NamedTuple
    is_default::Bool
end

Prior(handle::Handle{Raw.iidglm_prior}) = Prior(handle, open_parts(nothing), false)

Base.show(io::IO, prior::Prior) = print(io, prior.is_default ? "Prior(default)" : "Prior()")

function new_prior(make::Function, columns::Int = 0)
    return create(make, Raw.iidglm_prior, Raw.iidglm_prior_free; doubles = 2 * columns^2)
end

function new_prior(make::Function, mean::AbstractVector, covariance::Covariance)
    p = length(mean)
    return new_prior(
        out -> make(p, dense(mean, "mean", p), dense(covariance, "covariance", p, p), out),
        p,
    )
end

"The prior that `change(handle, parts..., out)` writes."
function extended(old::Handle{Raw.iidglm_prior}, change::Function, parts...)
    return new_prior(out -> change(old, parts..., out))
end

"The normal prior whose covariance is `root * root'`."
function rooted(mean::Vector{Float64}, root::Matrix{Float64}, dispersion::Real)
    return new_prior(mean, root) do p, centre, spread, out
        layout = Raw.IIDGLM_LAYOUT_COLUMN_MAJOR
        Raw.iidglm_prior_normal_root(p, centre, spread, layout, dispersion, out)
    end
end

function open_parts(
    dispersion::Dispersion;
    scales::Laws = nothing,
    correlations::Laws = nothing,
    coefficients::Union{Pair, AbstractDict, AbstractVector, Tuple} = (),
    per_scale::Bool = false,
)
    if dispersion isa Symbol && dispersion != :default
        throw(ArgumentError("dispersion is :$dispersion; it must be a number, a prior or :default"))
    end
    pairs = Pair{Int, Law}[(coefficients isa Pair ? (coefficients,) : coefficients)...]
    parts = deepcopy((; scales, correlations, coefficients = pairs, per_scale))
    return dispersion isa Union{Real, Nothing} ? parts : (; dispersion, parts...)
end

"""
    normal_prior(mean, covariance; dispersion, scales, correlations, coefficients)

Normal coefficients. `dispersion` is a number that fixes it, a prior on its square
root, or `:default` for 1, an estimate or draws, as the family needs. Left out, it is 1, but is
drawn in the negative binomial family or with group terms. `scales` is a prior for every group
standard deviation, or one for each, and `correlations` for every correlated term, or one for each.
Left out, they get the default. `coefficients` holds pairs such as `2 => laplace_coefficient(0, 1)`.
`per_scale` says that a survival model's prior is meant for the coefficients over its scale.
"""
function normal_prior(
    mean::AbstractVector,
    covariance::Covariance;
    dispersion::Dispersion = nothing,
    parts...,
)
    handle = new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_normal(p, centre, spread, dispersion isa Real ? dispersion : 1, out)
    end
    open = open_parts(dispersion; parts...)
    return Prior(handle, dispersion === nothing ? (; dispersion = :unsaid, open...) : open, false)
end

"Coefficients with covariance `dispersion * covariance`, and a Gamma prior on `1 / dispersion`."
function normal_gamma_prior(mean::AbstractVector, covariance::Covariance; shape::Real, rate::Real)
    handle = new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_normal_gamma(p, centre, spread, shape, rate, out)
    end
    return Prior(handle)
end

"Normal coefficients, and an independent Gamma prior on `1 / dispersion`, which `bounds` limit."
function independent_normal_gamma_prior(
    mean::AbstractVector,
    covariance::Covariance;
    shape::Real,
    rate::Real,
    bounds::Bounds = OPEN,
    parts...,
)
    lower, upper = bounds
    handle = new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_independent_normal_gamma(p, centre, spread, shape, rate, lower, upper, out)
    end
    return Prior(handle, open_parts(nothing; parts...), false)
end

"Fixed coefficients, and a Gamma prior on `1 / dispersion`."
function gamma_prior(coefficients::AbstractVector; shape::Real, rate::Real, bounds::Bounds = OPEN)
    p = length(coefficients)
    fixed = dense(coefficients, "coefficients", p)
    handle = new_prior(
        out -> Raw.iidglm_prior_gamma(p, fixed, shape, rate, bounds[1], bounds[2], out),
    )
    return Prior(handle)
end

"""
    weak_prior(model; dispersion, scales, correlations, coefficients)

The weakly informative default, scaled from the data. The keywords replace those parts of it, as in
[`normal_prior`](@ref).
"""
function weak_prior(
    model::Model;
    dispersion::Dispersion = nothing,
    threads::Integer = 0,
    progress::Progress = nothing,
    parts...,
)
    default = with_options(options -> suited(nothing, model, false, options); threads, progress)
    dispersion === nothing && isempty(parts) && return default
    handle = default.handle
    if dispersion isa Real
        numbers = new_result(out -> Raw.iidglm_prior_parts(default.handle, out))
        mean, root = field(numbers, Raw.IIDGLM_FIELD_MEAN), field(numbers, Raw.IIDGLM_FIELD_ROOT)
        handle = rooted(vec(mean), root, dispersion)
    end
    return Prior(handle, open_parts(dispersion; parts...), true)
end

"Each of `rows` with its law, from one for all or one for each."
function dealt(laws::Laws, rows::Vector{Int}, name::String, what::String)
    laws === nothing && return Pair{Int, Law}[]
    listed = laws isa Law ? fill(laws, max(length(rows), 1)) : collect(laws)
    length(listed) == length(rows) && return rows .=> listed
    throw(DimensionMismatch("$name has $(length(listed)); the model has $(length(rows)) $what"))
end

"The library's completion of `base` by the `open` parts and then the defaults."
function completed(base, open::NamedTuple, flags::Integer, is_default::Bool, model::Model, options)
    part, rows = name -> get(open, name, nothing), role -> findall(==(role), model.table.roles)
    correlated = unique(row -> model.table.terms[row], rows(:correlation))
    coefficients, dispersion = get(open, :coefficients, Pair{Int, Law}[]), part(:dispersion)
    if !all(in(rows(:coefficient)), first.(coefficients))
        throw(ArgumentError("coefficients must be numbered from 1 to $(coefficient_count(model))"))
    end
    laws = [
        coefficients
        dealt(part(:scales), rows(:sd), "scales", "standard deviations of group terms")
        dealt(part(:correlations), correlated, "correlations", "correlated terms")
        dealt(dispersion isa Law ? dispersion : nothing, rows(:dispersion), "dispersion", "")
    ]
    table = Float64[number for (row, law) in laws for number in (row - 1, arguments(law)...)]
    flags |= get(open, :per_scale, false) * Raw.IIDGLM_COMPLETE_PER_SCALE
    handle = new_prior(model.columns) do out
        Raw.iidglm_prior_complete(model.handle, base, table, length(laws), flags, options, out)
    end
    return Prior(handle, (;), is_default)
end

"Whether a dispersion that `normal_prior` was not told stays at 1, as the first release held it."
function is_held(prior::Prior, model::Model, estimated::Bool)
    get(prior.open, :dispersion, nothing) == :unsaid && !estimated || return false
    by_level = count(==(:dispersion), model.table.roles) > 1
    isempty(model.groups) && !by_level || return false
    return has_trait(model.family, Raw.IIDGLM_TRAIT_SCALED_VARIANCE)
end

function held_caution(family::Symbol)
    return "normal_prior holds the $family dispersion at 1; pass `dispersion = :default` to " *
        "learn it from the data, or `dispersion = 1` to mean it"
end

suited(::Nothing, model::Model, ::Bool, options::Handle) = completed(
    C_NULL,
    (;),
    0,
    true,
    model,
    options,
)

"The prior with the model's defaults for all that it leaves open."
function suited(prior::Prior, model::Model, estimated::Bool, options::Handle)
    isempty(prior.open) && return prior
    flags = prior.is_default * Raw.IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS
    if is_held(prior, model, estimated)
        # Once for each family, since a Gibbs sampler comes here at every step.
        @warn held_caution(model.family) maxlog = 1 _id = Symbol(:held_, model.family)
    elseif haskey(prior.open, :dispersion) && !(estimated && prior.open.dispersion == :unsaid)
        flags |= Raw.IIDGLM_COMPLETE_DISPERSION
    end
    return completed(prior.handle, prior.open, flags, prior.is_default, model, options)
end
