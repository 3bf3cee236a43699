# Priors on the coefficients, the dispersion and the group terms.

const Covariance = Union{AbstractMatrix, UniformScaling}
const Dispersion = Union{Real, ScalePrior, Symbol, Nothing}
const Scales = Union{ScalePrior, AbstractVector{ScalePrior}, Tuple{Vararg{ScalePrior}}, Nothing}

"A prior on the coefficients, the dispersion and the group terms, from a `_prior` function."
struct Prior
    handle::Handle{Raw.iidglm_prior}
    # The parts that wait for a model, which the handle lacks. The dispersion may be `:default`, or
    # `:unsaid`, and the scales `nothing` for the defaults.
    open::NamedTuple
    is_default::Bool
end

Prior(handle::Handle{Raw.iidglm_prior}) = Prior(handle, (; scales = nothing), false)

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

"The prior that `change(handle, parts..., out)` writes. It shares the old one's matrices."
function extended(old::Handle{Raw.iidglm_prior}, change::Function, parts...)
    return Handle(new_prior(out -> change(old, parts..., out)).owner, old.ballast)
end

function open_parts(dispersion::Dispersion, scales::Scales)
    if dispersion isa Symbol && dispersion != :default
        throw(ArgumentError("dispersion is :$dispersion; it must be a number, a prior or :default"))
    end
    listed = scales isa Union{ScalePrior, Nothing} ? scales : collect(ScalePrior, scales)
    dispersion isa Union{Real, Nothing} && return (; scales = listed)
    return (; dispersion, scales = listed)
end

"""
    normal_prior(mean, covariance; dispersion, scales)

Normal coefficients. `dispersion` is a number that fixes it, a [`ScalePrior`](@ref) on its square
root, or `:default` for 1, an estimate or draws, as the family needs. Left out, it is 1, but is
drawn in the negative binomial family or with group terms. `scales` is a prior for every group
term's standard deviation, or one for each. Left out, they get the default.
"""
function normal_prior(
    mean::AbstractVector,
    covariance::Covariance;
    dispersion::Dispersion = nothing,
    scales::Scales = nothing,
)
    handle = new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_normal(p, centre, spread, dispersion isa Real ? dispersion : 1, out)
    end
    open = open_parts(dispersion, scales)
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
    scales::Scales = nothing,
)
    lower, upper = bounds
    handle = new_prior(mean, covariance) do p, centre, spread, out
        Raw.iidglm_prior_independent_normal_gamma(p, centre, spread, shape, rate, lower, upper, out)
    end
    return Prior(handle, open_parts(nothing, scales), false)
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
    weak_prior(model; dispersion, scales)

The weakly informative default, scaled from the data. The keywords replace those parts of it, as in
[`normal_prior`](@ref).
"""
function weak_prior(
    model::Model;
    dispersion::Dispersion = nothing,
    scales::Scales = nothing,
    settings...,
)
    handle = with_options(; settings...) do options
        new_prior(out -> Raw.iidglm_prior_default(model.handle, options, out), model.columns)
    end
    dispersion === nothing && scales === nothing && return Prior(handle, (;), true)
    parts = (; parts_of(handle)..., groups = ScalePrior[])
    if dispersion !== nothing
        parts = (; parts..., dispersion = dispersion isa Real ? Float64(dispersion) : 1.0)
    end
    return Prior(handle_of(parts), open_parts(dispersion, scales), true)
end

"""
A prior as plain data. With no `root` the coefficients are fixed. The `dispersion` is a number, a
scale prior, the `shape`, `rate` and `bounds` of a Gamma precision, or `:estimated`.
"""
function parts_of(handle::Handle{Raw.iidglm_prior})
    result = new_result(out -> Raw.iidglm_prior_parts(handle, out))
    part(name) = field(result, name)
    fixed, scale = part(Raw.IIDGLM_FIELD_DISPERSION), part(Raw.IIDGLM_FIELD_DISPERSION_SCALE)
    dispersion = if !isempty(fixed)
        only(fixed)
    elseif !isempty(scale)
        ScalePrior(vec(scale))
    elseif !isempty(part(Raw.IIDGLM_FIELD_SHAPE))
        (
            shape = only(part(Raw.IIDGLM_FIELD_SHAPE)),
            rate = only(part(Raw.IIDGLM_FIELD_RATE)),
            bounds = Tuple(part(Raw.IIDGLM_FIELD_DISPERSION_BOUNDS)),
        )
    else
        :estimated
    end
    return (;
        mean = vec(part(Raw.IIDGLM_FIELD_MEAN)),
        root = part(Raw.IIDGLM_FIELD_ROOT),
        unit_covariance = part(Raw.IIDGLM_FIELD_UNIT_COVARIANCE),
        dispersion,
        groups = ScalePrior[
            ScalePrior(row)
            for row in eachrow(part(Raw.IIDGLM_FIELD_GROUP_SCALES))
        ],
    )
end

"The inverse of [`parts_of`](@ref)."
function handle_of(parts::NamedTuple)
    (; mean, root, unit_covariance, dispersion, groups) = parts
    isempty(root) && return gamma_prior(mean; dispersion...).handle
    if !isempty(unit_covariance)
        return normal_gamma_prior(mean, unit_covariance; dispersion.shape, dispersion.rate).handle
    end
    handle = new_prior(mean, root) do p, centre, spread, out
        fixed, layout = dispersion isa Real ? dispersion : 1, Raw.IIDGLM_LAYOUT_COLUMN_MAJOR
        Raw.iidglm_prior_normal_root(p, centre, spread, layout, fixed, out)
    end
    if dispersion isa ScalePrior
        handle = extended(handle, Raw.iidglm_prior_with_dispersion_scale, settled(dispersion))
    elseif dispersion isa NamedTuple
        (; shape, rate, bounds) = dispersion
        handle = extended(handle, Raw.iidglm_prior_with_gamma_precision, shape, rate, bounds...)
    elseif dispersion == :estimated
        handle = extended(handle, Raw.iidglm_prior_with_estimated_dispersion)
    end
    for scale in groups
        handle = extended(handle, Raw.iidglm_prior_with_group_scale, settled(scale))
    end
    return handle
end

"""
What becomes of a dispersion that `normal_prior` was not told: `:default`, `:held` at 1, or `nothing`
if there is no question. It is held only in the models that the first release held it in.
"""
function unsaid_dispersion(prior::Prior, model::Model, estimated::Bool)
    get(prior.open, :dispersion, nothing) == :unsaid || return nothing
    (estimated || has_trait(model.family, Raw.IIDGLM_TRAIT_UNIT_DISPERSION)) && return nothing
    is_held = isempty(model.groups) && has_trait(model.family, Raw.IIDGLM_TRAIT_SCALED_VARIANCE)
    return is_held ? :held : :default
end

function held_caution(family::Symbol)
    return "normal_prior holds the $family dispersion at 1; pass `dispersion = :default` to " *
        "learn it from the data, or `dispersion = 1` to mean it"
end

function for_each_term(scales::Scales, terms::Int)
    scales === nothing && return fill(default_scale(), terms)
    listed = scales isa ScalePrior ? fill(scales, max(terms, 1)) : scales
    length(listed) == terms && return listed
    throw(DimensionMismatch("scales has $(length(listed)); the model has $terms group terms"))
end

"The prior with the model's defaults for all that it leaves open."
function suited(prior::Prior, model::Model, estimated::Bool, options::Handle)
    handle, dispersion = prior.handle, get(prior.open, :dispersion, nothing)
    if dispersion == :unsaid
        dispersion = unsaid_dispersion(prior, model, estimated)
    end
    if dispersion == :held
        # Once for each family, since a Gibbs sampler comes here at every step.
        @warn held_caution(model.family) maxlog = 1 _id = Symbol(:held_, model.family)
    elseif dispersion == :default
        change = Raw.iidglm_prior_with_default_dispersion
        handle = extended(handle, change, model.handle, options)
    elseif dispersion isa ScalePrior
        scale = settled(dispersion, model, Raw.IIDGLM_TERM_DISPERSION, options)
        handle = extended(handle, Raw.iidglm_prior_with_dispersion_scale, scale)
    end
    if haskey(prior.open, :scales)
        for (k, given) in enumerate(for_each_term(prior.open.scales, length(model.groups)))
            scale = settled(given, model, k - 1, options)
            handle = extended(handle, Raw.iidglm_prior_with_group_scale, scale)
        end
    end
    return Prior(handle, (;), prior.is_default)
end
