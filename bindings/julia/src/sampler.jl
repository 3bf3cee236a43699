# Envelopes, samplers, and their methods of `rand` and `rand!`.

# A Julia matrix with a column for each draw is the library's row-major draws by values.
const DRAW_PER_COLUMN = Raw.IIDGLM_LAYOUT_ROW_MAJOR

"""
    Envelope(model, [prior]; method, expected_draws, max_candidates, estimate_dispersion, ...)

Everything needed to draw from one posterior. Any number of tasks may share it. Its `columns` count
the group effects too, and its `prior` has every default filled in. `max_candidates` for one draw is
the cost at which it is refused. `method` is `:auto`, `:grid`, `:transport`, `:tall` (many rows per
column) or `:marginal` (many small groups). `memory` is its budget in bytes. It also takes
`threads` and `progress`.
"""
struct Envelope
    handle::Handle{Raw.iidglm_envelope}
    columns::Int
    terms::Int
    prior::Prior
    roles::Vector{Symbol}
end

Base.show(io::IO, envelope::Envelope) = print(io, "Envelope($(envelope.columns) coefficients)")

new_envelope(make::Function, doubles::Int) = create(
    make,
    Raw.iidglm_envelope,
    Raw.iidglm_envelope_free;
    doubles,
)

function with_envelope_options(
    call::Function;
    method::Symbol = :auto,
    expected_draws::Integer = 10_000,
    max_candidates::Union{Real, Nothing} = nothing,
    memory::Union{Real, Nothing} = nothing,
    estimate_dispersion::Bool = false,
    settings...,
)
    draws = natural(expected_draws, "expected_draws")
    return with_options(; settings...) do options
        code = code_of(Raw.IIDGLM_NAMES_REQUESTED_METHOD, "method", method)
        check(Raw.iidglm_options_set_method(options, code))
        check(Raw.iidglm_options_set_expected_draws(options, draws))
        check(Raw.iidglm_options_set_estimate_dispersion(options, estimate_dispersion))
        max_candidates === nothing ||
            check(Raw.iidglm_options_set_max_candidates(options, max_candidates))
        memory === nothing ||
            check(Raw.iidglm_options_set_memory(options, natural(round(Int, memory), "memory")))
        call(options)
    end
end

function Envelope(model::Model, prior::Union{Prior, Nothing} = nothing; settings...)
    # The whitened design in two precisions, each row's map, and a few square matrices.
    doubles = model.rows * (2 * model.columns + 100) + 4 * model.columns^2
    return with_envelope_options(; settings...) do options
        whole = suited(prior, model, get(settings, :estimate_dispersion, false), options)
        handle = new_envelope(doubles) do out
            Raw.iidglm_envelope_new(model.handle, whole.handle, options, out)
        end
        columns, (; roles) = coefficient_count(model) + effect_count(model), other_parameters(model)
        Envelope(holding(handle, model.handle.held), columns, length(model.groups), whole, roles)
    end
end

function method_of(envelope::Envelope)
    method = Ref{Int32}(0)
    check(Raw.iidglm_envelope_method(envelope.handle, method))
    return name_of(Raw.IIDGLM_NAMES_METHOD, method[])
end

"The coefficients at the posterior mode."
function posterior_mode(envelope::Envelope)
    mode = Vector{Float64}(undef, envelope.columns)
    check(Raw.iidglm_envelope_mode(envelope.handle, mode, length(mode)))
    return mode
end

"""
    Sampler(envelope; seed = rand(UInt64), stream = 0)

One random stream of draws. Different streams of one seed are independent.
"""
struct Sampler
    handle::Handle{Raw.iidglm_sampler}
    columns::Int
    idle::Threads.Atomic{Bool}
    terms::Int
    roles::Vector{Symbol}
end

Base.show(io::IO, sampler::Sampler) = print(io, "Sampler($(sampler.columns) coefficients)")

function Sampler(envelope::Envelope; seed::Integer = rand(UInt64), stream::Integer = 0)
    handle = create(Raw.iidglm_sampler, Raw.iidglm_sampler_free) do out
        Raw.iidglm_sampler_new(
            envelope.handle,
            natural(seed, "seed"),
            natural(stream, "stream"),
            out,
        )
    end
    (; columns, terms, roles) = envelope
    return Sampler(
        holding(handle, envelope.handle.held),
        columns,
        Threads.Atomic{Bool}(true),
        terms,
        roles,
    )
end

# A copy shares the stream, so it must share the flag that guards the stream too.
Base.deepcopy_internal(sampler::Sampler, ::IdDict) = sampler

function exclusively(use::Function, sampler::Sampler)
    if !Threads.atomic_xchg!(sampler.idle, false)
        throw(ArgumentError("the sampler is in use; give each task a stream of its own"))
    end
    try
        return use()
    finally
        sampler.idle[] = true
    end
end

"""
    rand!(sampler, coefficients; parameters, dispersion, scales, progress)

Fills a vector with the next draw, or a matrix with a draw in each column: the columns' coefficients
and then each group term's effects. `parameters`, `dispersion` and `scales` are arrays to receive
those fields of a [`Posterior`](@ref).
"""
function Random.rand!(
    sampler::Sampler,
    coefficients::VecOrMat{Float64};
    parameters::Union{Matrix{Float64}, Nothing} = nothing,
    dispersion::Union{VecOrMat{Float64}, Nothing} = nothing,
    scales::Union{Matrix{Float64}, Nothing} = nothing,
    progress::Progress = nothing,
)
    rows, draws = size(coefficients, 1), size(coefficients, 2)
    if rows != sampler.columns
        throw(DimensionMismatch("coefficients has $rows rows; it must have $(sampler.columns)"))
    end
    (; handle, roles) = sampler
    others = Matrix{Float64}(undef, length(roles), draws)
    fields = (
        (parameters, "parameters", (all, _) -> all),
        (dispersion, "dispersion", dispersion_of),
    )
    wanted = filter(!isnothing ∘ first, (fields..., (scales, "scales", scales_of)))
    foreach(((out, name, part),) -> dense(out, name, size(part(others, roles))...), wanted)
    outputs = filter(!isempty, (coefficients, first.(wanted)...))
    allunique(pointer.(outputs)) || throw(ArgumentError("the outputs must be different arrays"))
    exclusively(sampler) do
        listening(Raw.iidglm_sampler_set_progress, handle, progress) do
            status = Raw.iidglm_sampler_draw_parameters(
                handle,
                draws,
                DRAW_PER_COLUMN,
                coefficients,
                length(coefficients),
                others,
                length(others),
                C_NULL,
            )
            check(status)
        end
    end
    foreach(((out, _, part),) -> copyto!(out, part(others, roles)), wanted)
    return coefficients
end

# A view, or an array of another type, is filled from a copy.
function Random.rand!(sampler::Sampler, coefficients::AbstractVecOrMat; settings...)
    drawn = rand!(sampler, Array{Float64}(undef, size(coefficients)); settings...)
    return copyto!(coefficients, drawn)
end

Base.rand(sampler::Sampler) = rand!(sampler, Vector{Float64}(undef, sampler.columns))

function Base.rand(sampler::Sampler, draws::Integer; settings...)
    coefficients = Matrix{Float64}(undef, sampler.columns, natural(draws, "draws"))
    return rand!(sampler, coefficients; settings...)
end

# An envelope acts as a distribution: each call takes a new seed from a Julia generator.
seeded(rng::AbstractRNG, envelope::Envelope) = Sampler(envelope; seed = rand(rng, UInt64))

Base.rand(rng::AbstractRNG, envelope::Envelope) = rand(seeded(rng, envelope))

function Base.rand(rng::AbstractRNG, envelope::Envelope, draws::Integer)
    return rand(seeded(rng, envelope), draws)
end

Base.rand(envelope::Envelope, draws::Integer) = rand(Sampler(envelope), draws)

function Random.rand!(rng::AbstractRNG, envelope::Envelope, coefficients::AbstractVecOrMat)
    return rand!(seeded(rng, envelope), coefficients)
end

function Random.rand!(envelope::Envelope, coefficients::AbstractVecOrMat)
    return rand!(Sampler(envelope), coefficients)
end

"The `estimate` of log p(y) from the candidates tried so far, and its `standard_error`."
function log_evidence(sampler::Sampler)
    estimate, standard_error = Ref{Cdouble}(0), Ref{Cdouble}(0)
    exclusively(sampler) do
        check(Raw.iidglm_sampler_log_evidence(sampler.handle, estimate, standard_error))
    end
    return (estimate = estimate[], standard_error = standard_error[])
end
