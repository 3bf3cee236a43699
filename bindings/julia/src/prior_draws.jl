# Draws from a prior, to see what it says before the data do.

"Draws from a prior, laid out as in a [`Posterior`](@ref). Their predictions are prior predictive."
struct PriorDraws <: Draws
    coefficients::Matrix{Float64}
    dispersion::VecOrMat{Float64}
    effects::Vector{Matrix{Float64}}
    scales::Matrix{Float64}
    parameters::Matrix{Float64}
    names::Vector{String}
    roles::Vector{Symbol}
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
    joint = Matrix{Float64}(undef, coefficient_count(model) + effect_count(model), draws)
    parameters = Matrix{Float64}(undef, length(other_parameters(model).roles), draws)
    with_options(; settings...) do options
        status = Raw.iidglm_prior_draw_parameters(
            model.handle,
            suited(prior, model, false, options).handle,
            draws,
            natural(seed, "seed"),
            natural(stream, "stream"),
            DRAW_PER_COLUMN,
            joint,
            length(joint),
            parameters,
            length(parameters),
            options,
        )
        check(status)
    end
    return assembled(PriorDraws, draw_fields(model, joint, parameters))
end
