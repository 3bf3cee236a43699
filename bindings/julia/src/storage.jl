# Serialisation. An object is stored as its type and one record of plain data, with a `format`.
#
# The first release stored the fields in order instead. None of its first fields is a record, which
# is how the two are told apart. A change to a record needs a new FORMAT, and a method in
# released.jl.

const FORMAT = 2
const Stored = Union{GroupTerm, Smooth, Law, Model, Prior, Envelope, Sampler, Posterior, PriorDraws}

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
    first.format < FORMAT && return migrated(kind, first)
    first.format == FORMAT && return restored(kind, first)
    message = "this $(nameof(kind)) has format $(first.format), but this release reads formats " *
        "up to $FORMAT; update IIDGLM"
    throw(IIDGLMError(Raw.IIDGLM_ERROR_UNSUPPORTED, message))
end

record(object::Union{GroupTerm, Smooth, Draws}) = NamedTuple(
    name => getfield(object, name)
    for name in fieldnames(typeof(object))
    if !(name in (:handle, :dispersion, :scales, :names, :roles))
)

restored(kind::Type{<:Union{GroupTerm, Smooth}}, stored) = kind(stored[fieldnames(kind)]...)

record(law::Law) = (; row = collect(Float64, arguments(law)))

restored(::Type{Law}, (; row)) = Law(row)

record(model::Model) = (; model.family, model.rows, model.columns, model.groups, model.data)

function restored(::Type{Model}, (; family, rows, columns, groups, data))
    data === nothing &&
        return Model(dead(Raw.iidglm_model), family, rows, columns, groups, data, (;))
    haskey(data, :loss) && return Model(data.x, data.loss; data.offset, groups)
    return Model(data.x, data.y, family; groups, Base.structdiff(data, NamedTuple{(:x, :y)})...)
end

function record(prior::Prior)
    is_live(prior.handle) || return (; values = nothing, prior.open, prior.is_default)
    parts = new_result(out -> Raw.iidglm_prior_parts(prior.handle, out))
    return (; values = vec(field(parts, Raw.IIDGLM_FIELD_STORED)), prior.open, prior.is_default)
end

function restored(::Type{Prior}, (; values, open, is_default))
    values === nothing && return Prior(dead(Raw.iidglm_prior), open, is_default)
    handle = new_prior(out -> Raw.iidglm_prior_restore(values, length(values), out))
    return Prior(handle, open, is_default)
end

# An envelope may have taken long to build, and a sampler's place in its stream cannot be read.
record(envelope::Envelope) = (; envelope.columns, envelope.terms, envelope.prior)

function restored(::Type{Envelope}, (; columns, terms, prior))
    return Envelope(dead(Raw.iidglm_envelope), columns, terms, prior, Symbol[])
end

record(sampler::Sampler) = (; sampler.columns, sampler.terms)

function restored(::Type{Sampler}, (; columns, terms))
    return Sampler(dead(Raw.iidglm_sampler), columns, Threads.Atomic{Bool}(true), terms, Symbol[])
end

function restored(kind::Type{<:Draws}, stored::NamedTuple)
    (; model, coefficients, effects, parameters) = stored
    fields = draw_fields(model, vcat(coefficients, effects...), parameters)
    return assembled(kind, (; stored..., fields...))
end
