# Serialisation. An object is stored as its type and one record of plain data, with a `format`.
#
# The first release stored the fields in order instead. None of its first fields is a record, which
# is how the two are told apart. A change to a record needs a new FORMAT and a way to read the old.

const FORMAT = 1
const Stored = Union{GroupTerm, ScalePrior, Model, Prior, Envelope, Sampler, Posterior, PriorDraws}

function Serialization.serialize(stream::AbstractSerializer, object::Stored)
    Serialization.serialize_type(stream, typeof(object))
    return Serialization.serialize(stream, (; format = FORMAT, record(object)...))
end

for kind in Base.uniontypes(Stored)
    @eval Serialization.deserialize(stream::AbstractSerializer, ::Type{$kind}) = opened(
        stream,
        $kind,
    )
end

function opened(stream::AbstractSerializer, kind::Type)
    first = Serialization.deserialize(stream)
    first isa NamedTuple || return unversioned(kind, first, () -> Serialization.deserialize(stream))
    first.format <= FORMAT && return restored(kind, first)
    message = "this $(nameof(kind)) has format $(first.format), but this release reads formats " *
        "up to $FORMAT; update IIDGLM"
    throw(IIDGLMError(Raw.IIDGLM_ERROR_UNSUPPORTED, message))
end

record(term::GroupTerm) = (; term.levels, term.level, term.values)

restored(::Type{GroupTerm}, (; levels, level, values)) = GroupTerm(levels, level, values)

record(scale::ScalePrior) = (; row = collect(Float64, arguments(scale)))

restored(::Type{ScalePrior}, (; row)) = ScalePrior(row)

record(model::Model) = (; model.family, model.rows, model.columns, model.groups, model.data)

function restored(::Type{Model}, (; family, rows, columns, groups, data))
    data === nothing && return Model(dead(Raw.iidglm_model), family, rows, columns, groups, data)
    (; x, y, link, weights, offset, weighting) = data
    return Model(x, y, family; link, weights, offset, groups, weighting)
end

function record(prior::Prior)
    parts = is_live(prior.handle) ? parts_of(prior.handle) : nothing
    return (; parts, prior.open, prior.is_default)
end

function restored(::Type{Prior}, (; parts, open, is_default))
    return Prior(parts === nothing ? dead(Raw.iidglm_prior) : handle_of(parts), open, is_default)
end

# An envelope may have taken long to build, and a sampler's place in its stream cannot be read.
record(envelope::Envelope) = (; envelope.columns, envelope.terms, envelope.prior)

function restored(::Type{Envelope}, (; columns, terms, prior))
    return Envelope(dead(Raw.iidglm_envelope), columns, terms, prior)
end

record(sampler::Sampler) = (; sampler.columns, sampler.terms)

function restored(::Type{Sampler}, (; columns, terms))
    return Sampler(dead(Raw.iidglm_sampler), columns, Threads.Atomic{Bool}(true), terms)
end

function record(fit::Draws)
    names = filter(!=(:handle), fieldnames(typeof(fit)))
    return NamedTuple{names}(getfield.((fit,), names))
end

function restored(kind::Type{<:Draws}, stored::NamedTuple)
    (; model, coefficients, effects, dispersion, scales) = stored
    handle = if model === nothing
        dead(Raw.iidglm_fit)
    else
        fit_handle(model, vcat(coefficients, effects...), dispersion, scales)
    end
    return kind(getfield.(((; stored..., handle),), fieldnames(kind))...)
end

# Each of these is given the first stored field, and `next()` reads another.
unversioned(::Type{Model}, handle, next) = Model(
    handle,
    next(),
    next(),
    next(),
    GroupTerm[],
    nothing,
)

unversioned(::Type{Prior}, handle, _) = Prior(handle)

unversioned(::Type{Envelope}, handle, next) = Envelope(
    handle,
    next(),
    0,
    Prior(dead(Raw.iidglm_prior)),
)

unversioned(::Type{Sampler}, handle, next) = Sampler(handle, next(), next(), 0)

function unversioned(::Type{Posterior}, coefficients, next)
    released = (coefficients, next(), next(), next(), next())
    no_groups = (Matrix{Float64}[], zeros(0, size(coefficients, 2)))
    return Posterior(released..., no_groups..., String[], nothing, nothing, nothing, nothing)
end
