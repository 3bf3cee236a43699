# A finished fit, and its cautions.

"""
Draws from a posterior. `coefficients`, `scales` (the group terms' standard deviations) and each
term's matrix of `effects` have a column for each draw, and `dispersion` has a value. `method` names
the envelope, and `cautions` holds the warnings that the fit gave.
"""
struct Posterior <: Draws
    coefficients::Matrix{Float64}
    dispersion::Vector{Float64}
    envelope::Envelope
    sampler::Sampler
    handle::Handle{Raw.iidglm_fit}
    effects::Vector{Matrix{Float64}}
    scales::Matrix{Float64}
    cautions::Vector{String}
    # The first release stored none of these, and a quasi family has no evidence.
    model::Union{Model, Nothing}
    method::Union{Symbol, Nothing}
    mode::Union{Vector{Float64}, Nothing}
    evidence::Union{NamedTuple, Nothing}
end

"""
    posterior(model, prior = weak_prior(model); draws = 10_000, seed, stream, settings...)

Builds an envelope with the `settings` of [`Envelope`](@ref), and draws from it.
"""
function posterior(
    model::Model,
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
    dispersion = Vector{Float64}(undef, draws)
    scales = Matrix{Float64}(undef, envelope.terms, draws)
    joint = rand(sampler, draws; dispersion, scales, progress)
    handle = fit_handle(model, joint, dispersion, scales)
    coefficients, effects = separated(model, joint)
    cautions = [
        pulled(envelope.prior, handle; threads, progress)
        piled(model, envelope.prior, handle)
    ]
    foreach(caution -> @warn(caution), cautions)
    estimated = get(settings, :estimate_dispersion, false)
    if prior !== nothing && unsaid_dispersion(prior, model, estimated) == :held
        push!(cautions, held_caution(model.family))
    end
    return Posterior(
        coefficients,
        dispersion,
        envelope,
        sampler,
        handle,
        effects,
        scales,
        cautions,
        model,
        method_of(envelope),
        posterior_mode(envelope)[1:model.columns],
        has_trait(model.family, Raw.IIDGLM_TRAIT_QUASI) ? nothing : log_evidence(sampler),
    )
end

"Says where a default prior, and not the data, decided a coefficient."
function pulled(prior::Prior, fit::Handle{Raw.iidglm_fit}; settings...)
    cautions = String[]
    prior.is_default || return cautions
    result = analyse(; settings...) do options, out
        Raw.iidglm_fit_check_prior(fit, prior.handle, options, out)
    end
    for (flags, before, after) in (
            (Raw.IIDGLM_FIELD_PULLED, "the default prior pulls", "far from what the data say"),
            (Raw.IIDGLM_FIELD_ALIASED, "the data cannot tell", "from the other columns"),
        )
        found = findall(!iszero, vec(field(result, flags)))
        columns = (length(found) > 1 ? "columns " : "column ") * join(found, ", ", " and ")
        isempty(found) || push!(cautions, "$before $columns $after; consider a prior of your own")
    end
    return cautions
end

"Says which scales pile up against a bound of their prior."
function piled(model::Model, prior::Prior, fit::Handle{Raw.iidglm_fit})
    cautions = String[]
    result = new_result(out -> Raw.iidglm_fit_piled_scales(fit, prior.handle, out))
    bounds = field(result, Raw.IIDGLM_FIELD_SCALE_BOUNDS)
    sides = ("lower" => Raw.IIDGLM_FIELD_AT_LOWER_BOUND, "upper" => Raw.IIDGLM_FIELD_AT_UPPER_BOUND)
    for (j, (side, flags)) in enumerate(sides), k in findall(!iszero, vec(field(result, flags)))
        name = k > length(model.groups) ? "the root of the dispersion" : "the sd of group term $k"
        limit = round(bounds[k, j]; sigdigits = 3)
        push!(cautions, "$name piles up against its prior's $side bound, $limit; widen the bounds")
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
