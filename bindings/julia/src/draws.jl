# What draws from a posterior and from a prior share: their handle, layout and summaries.

"Has the fields that [`draw_fields`](@ref) gives."
abstract type Draws end

function Base.show(io::IO, fit::Draws)
    columns, draws = size(fit.coefficients)
    terms = isempty(fit.effects) ? "" : " and $(sum(size.(fit.effects, 1))) group effects"
    return print(io, nameof(typeof(fit)), "($draws draws of $columns coefficients$terms)")
end

function model_of(fit::Draws)
    fit.model === nothing || return fit.model
    message = "this fit has no rows: it is of a whole loss, or was deserialised from the first release"
    throw(IIDGLMError(Raw.IIDGLM_ERROR_NULL_POINTER, message))
end

new_fit(make::Function, doubles::Int) = create(make, Raw.iidglm_fit, Raw.iidglm_fit_free; doubles)

"The fit that `change(handle, parts..., out)` writes. It shares the old one's draws."
function altered(old::Handle{Raw.iidglm_fit}, change::Function, parts...)
    return Handle(new_fit(out -> change(old, parts..., out), 0).owner, old.ballast, old.held)
end

"The fields of some draws. `joint` holds the coefficients and then the effects."
function draw_fields(model::Model, joint::Matrix{Float64}, parameters::Matrix{Float64})
    (; names, roles), draws = other_parameters(model), size(joint, 2)
    others = dense(parameters, "parameters", length(roles), draws)
    handle = new_fit(length(joint)) do out
        Raw.iidglm_fit_from_draws(
            model.handle,
            draws,
            joint,
            length(joint),
            others,
            length(others),
            DRAW_PER_COLUMN,
            out,
        )
    end
    ends = cumsum(Int[coefficient_count(model); effect_count.(model.groups)])
    effects = Matrix{Float64}[joint[(ends[k] + 1):ends[k + 1], :] for k in eachindex(model.groups)]
    coefficients = isempty(effects) ? joint : joint[1:ends[1], :]
    return (; model, handle = holding(
        handle,
        model.handle.held,
    ), coefficients, effects, parameters, names, roles)
end

# A loss of all the coefficients has no model, and the first release stored none.
function draw_fields(model::Nothing, coefficients::Matrix{Float64}, parameters::Matrix{Float64})
    others = (effects = Matrix{Float64}[], names = ["dispersion"], roles = [:dispersion])
    return (; model, handle = dead(Raw.iidglm_fit), coefficients, parameters, others...)
end

"Draws from their fields. `dispersion` and `scales` are rows of the `parameters`."
function assembled(kind::Type{<:Draws}, fields::NamedTuple)
    (; parameters, roles) = fields
    parts = (dispersion = dispersion_of(parameters, roles), scales = scales_of(parameters, roles))
    return kind((; fields..., parts...)[fieldnames(kind)]...)
end

"The summary that `make(probabilities, options, out)` writes, with a central interval."
function describe(make::Function, level::Real; settings...)
    0 < level < 1 || throw(ArgumentError("level is $level; it must be between 0 and 1"))
    probabilities = Float64[(1 - level) / 2, 0.5, (1 + level) / 2]
    result = analyse((options, out) -> make(probabilities, options, out); settings...)
    quantiles = field(result, Raw.IIDGLM_FIELD_QUANTILES)
    return (
        mean = vec(field(result, Raw.IIDGLM_FIELD_MEAN)),
        sd = vec(field(result, Raw.IIDGLM_FIELD_SD)),
        monte_carlo_error = vec(field(result, Raw.IIDGLM_FIELD_MONTE_CARLO_ERROR)),
        lower = quantiles[:, 1],
        median = quantiles[:, 2],
        upper = quantiles[:, 3],
    )
end

"""
    summarize(fit_or_draws; level = 0.95)

The `mean`, `sd`, `monte_carlo_error`, `lower`, `median` and `upper` of each coefficient, or of each
row of a matrix with a column for each draw. A vector is the draws of one quantity, and an array
of three dimensions gives matrices.
"""
function summarize(matrix::AbstractMatrix; level::Real = 0.95, settings...)
    rows, draws = size(matrix)
    values = dense(matrix, "matrix", rows, draws)
    return describe(level; settings...) do probabilities, options, out
        Raw.iidglm_draws_summary(
            draws,
            rows,
            values,
            DRAW_PER_COLUMN,
            probabilities,
            3,
            options,
            out,
        )
    end
end

function summarize(tables::AbstractArray{<:Any, 3}; settings...)
    table = summarize(reshape(tables, :, size(tables, 3)); settings...)
    return map(column -> reshape(column, size(tables)[1:2]), table)
end

summarize(draws::AbstractVector; settings...) = summarize(permutedims(draws); settings...)

summarize(fit::Draws; settings...) = summarize(fit.coefficients; settings...)
