# What earlier releases stored, read as today's objects.

# Format 1 held a prior's parts apart. With no `root` the coefficients are fixed.
function migrated(::Type{Prior}, (; parts, open, is_default))
    parts === nothing && return Prior(dead(Raw.iidglm_prior), open, is_default)
    (; mean, root, unit_covariance, dispersion, groups) = parts
    isempty(root) && return gamma_prior(mean; dispersion...)
    if !isempty(unit_covariance)
        return normal_gamma_prior(mean, unit_covariance; dispersion.shape, dispersion.rate)
    end
    handle = rooted(mean, root, dispersion isa Real ? dispersion : 1)
    if dispersion isa Law
        handle = extended(handle, Raw.iidglm_prior_with_dispersion_scale, scale_handle(dispersion))
    elseif dispersion isa NamedTuple
        (; shape, rate, bounds) = dispersion
        handle = extended(handle, Raw.iidglm_prior_with_gamma_precision, shape, rate, bounds...)
    elseif dispersion == :estimated
        handle = extended(handle, Raw.iidglm_prior_with_estimated_dispersion)
    end
    for scale in groups
        handle = extended(handle, Raw.iidglm_prior_with_group_scale, scale_handle(scale))
    end
    return Prior(handle, (; scales = groups, open...), is_default)
end

function scale_handle((; kind, first, second, bounds)::Law)
    return create(Raw.iidglm_scale_prior, Raw.iidglm_scale_prior_free) do out
        Raw.iidglm_scale_prior_new(kind, first, second, bounds[1], bounds[2], out)
    end
end

migrated(::Type{GroupTerm}, term) = GroupTerm(term.levels, term.level, term.values, false, nothing)

function migrated(kind::Type{<:Draws}, stored)
    return restored(kind, (; stored..., parameters = [stored.scales; stored.dispersion']))
end

migrated(kind::Type, stored) = restored(kind, stored)

# The first release stored the fields in order. Each of these is given the first, and `next()` reads
# another.
function unversioned(::Type{Model}, _, next)
    family, rows, columns = next(), next(), next()
    return restored(Model, (; family, rows, columns, groups = GroupTerm[], data = nothing))
end

unversioned(::Type{Prior}, handle, _) = Prior(handle)

function unversioned(::Type{Envelope}, _, next)
    return restored(Envelope, (columns = next(), terms = 0, prior = Prior(dead(Raw.iidglm_prior))))
end

function unversioned(::Type{Sampler}, _, next)
    columns = first([next() for _ in 1:2])
    return restored(Sampler, (; columns, terms = 0))
end

function unversioned(::Type{Posterior}, coefficients, next)
    dispersion, envelope, sampler = [next() for _ in 1:4]
    parameters = permutedims(dispersion)
    unknown = (model = nothing, method = nothing, mode = nothing, evidence = nothing)
    empty = (effects = Matrix{Float64}[], cautions = String[])
    return restored(
        Posterior,
        (; coefficients, parameters, envelope, sampler, unknown..., empty...),
    )
end
