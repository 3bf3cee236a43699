# A finished fit, and its cautions.

"""
Draws from a posterior. `coefficients`, each term's matrix of `effects` and the other `parameters`
have a column for each draw. The last have `names` and `roles`; `scales` repeats those whose role is
`:sd`, and `dispersion` those of its role. `method` names the envelope, and `cautions` holds what the
fit warned of or noted.
"""
struct Posterior <: Draws
    coefficients::Matrix{Float64}
    dispersion::VecOrMat{Float64}
    envelope::Envelope
    sampler::Sampler
    handle::Handle{Raw.iidglm_fit}
    effects::Vector{Matrix{Float64}}
    scales::Matrix{Float64}
    parameters::Matrix{Float64}
    names::Vector{String}
    roles::Vector{Symbol}
    cautions::Vector{String}
    # The first release stored none of these, and a quasi family has no evidence.
    model::Union{Model, Nothing}
    method::Union{Symbol, Nothing}
    mode::Union{Vector{Float64}, Nothing}
    evidence::Union{NamedTuple, Nothing}
end

"""
    posterior(model, prior = weak_prior(model); draws = 10_000, seed, stream, settings...)
    posterior(loss, prior; draws = 10_000, seed, stream, settings...)

Builds an envelope with the `settings` of [`Envelope`](@ref), and draws from it.
"""
function posterior(
    model::Union{Model, Function},
    prior::Union{Prior, Nothing} = nothing;
    draws::Integer = 10_000,
    seed::Integer = rand(UInt64),
    stream::Integer = 0,
    threads::Integer = 0,
    progress::Progress = nothing,
    settings...,
)
    draws >= 1 || throw(ArgumentError("draws is $draws; it must be at least 1"))
    envelope = Envelope(model, prior; expected_draws = draws, threads, progress, settings...)
    sampler = Sampler(envelope; seed, stream)
    parameters = Matrix{Float64}(undef, length(envelope.roles), draws)
    joint = rand(sampler, draws; parameters, progress)
    fields = draw_fields(model isa Model ? model : nothing, joint, parameters)
    cautions, is_quasi = String[], false
    if model isa Model
        cautions = cautioned(fields.handle, envelope.prior; threads, progress)
        if prior !== nothing && is_held(prior, model, get(settings, :estimate_dispersion, false))
            push!(cautions, held_caution(model.family))
        end
        is_quasi = has_trait(model.family, Raw.IIDGLM_TRAIT_QUASI)
    end
    method, mode = method_of(envelope), posterior_mode(envelope)[axes(fields.coefficients, 1)]
    evidence = is_quasi ? nothing : log_evidence(sampler)
    return assembled(Posterior, (; fields..., envelope, sampler, cautions, method, mode, evidence))
end

"The library's cautions about a fit, with a warning for each that deserves one."
function cautioned(fit::Handle{Raw.iidglm_fit}, prior::Prior; settings...)
    labels = new_labels(
        Raw.IIDGLM_LABEL_PRIOR_ARGUMENT => ["prior"],
        Raw.IIDGLM_LABEL_SCALES_ARGUMENT => ["scales"],
        Raw.IIDGLM_LABEL_DISPERSION_ARGUMENT => ["dispersion"],
    )
    result = analyse(; settings...) do options, out
        Raw.iidglm_fit_cautions(fit, prior.handle, labels, options, out)
    end
    cautions = texts(result, Raw.IIDGLM_FIELD_DESCRIPTION)
    for (caution, warning) in zip(cautions, field(result, Raw.IIDGLM_FIELD_WARNING))
        iszero(warning) || @warn caution
    end
    return cautions
end

function posterior_mode(fit::Posterior)
    return fit.mode === nothing ? posterior_mode(fit.envelope) : copy(fit.mode)
end

function Base.show(io::IO, ::MIME"text/plain", fit::Posterior)
    show(io, fit)
    return foreach(caution -> print(io, "\nNote: ", caution, "."), fit.cautions)
end
