# Draws from a prior, to see what it says before the data do.

"Draws from a prior, laid out as in a [`Posterior`](@ref). Their predictions are prior predictive."
struct PriorDraws <: Draws
    coefficients::Matrix{Float64}
    dispersion::Vector{Float64}
    effects::Vector{Matrix{Float64}}
    scales::Matrix{Float64}
    model::Model
    handle::Handle{Raw.iidglm_fit}
end

"""
    prior_draws(model, prior = weak_prior(model); draws = 10_000, seed, stream, threads, progress)

Exact, independent draws of every parameter of the model from the prior.
"""
function prior_draws(
    model::Model,
    prior::Union{Prior, Nothing} = nothing;
    draws::Integer = 10_000,
    seed::Integer = rand(UInt64),
    stream::Integer = 0,
    settings...,
)
    draws >= 1 || throw(ArgumentError("draws is $draws; it must be at least 1"))
    given = prior === nothing ? weak_prior(model; settings...) : prior
    joint = Matrix{Float64}(undef, model.columns + effect_count(model), draws)
    dispersion = Vector{Float64}(undef, draws)
    scales = Matrix{Float64}(undef, length(model.groups), draws)
    with_options(; settings...) do options
        status = Raw.iidglm_prior_draw(
            model.handle,
            suited(given, model, false, options).handle,
            draws,
            natural(seed, "seed"),
            natural(stream, "stream"),
            DRAW_PER_COLUMN,
            joint,
            length(joint),
            dispersion,
            scales,
            length(scales),
            options,
        )
        check(status)
    end
    coefficients, effects = separated(model, joint)
    handle = fit_handle(model, joint, dispersion, scales)
    return PriorDraws(coefficients, dispersion, effects, scales, model, handle)
end
