# The library's names and roles of a model's parameters. No other file lists their kinds.

"The library's words for the arguments and the labels, as `kind => texts`."
function new_labels(words::Pair...)
    labels = create(Raw.iidglm_labels_new, Raw.iidglm_labels, Raw.iidglm_labels_free)
    for (kind, texts) in words, (k, text) in enumerate(texts)
        check(Raw.iidglm_labels_set(labels, kind, k - 1, 0, string(text)))
    end
    return labels
end

"The `names`, `roles` and `terms` (0 for none) of the coefficients and then the other parameters."
function parameter_table(model::Handle{Raw.iidglm_model}, labels::Pair...)
    result = new_result(
        out -> Raw.iidglm_model_parameters(model, C_NULL, new_labels(labels...), out),
    )
    roles = Dict(reverse.(entries(Raw.IIDGLM_NAMES_ROLE)))
    return (
        names = texts(result, Raw.IIDGLM_FIELD_NAME),
        roles = Symbol[roles[Int32(role)] for role in vec(field(result, Raw.IIDGLM_FIELD_ROLE))],
        terms = Int.(vec(field(result, Raw.IIDGLM_FIELD_TERM))) .+ 1,
    )
end

"The draws of the dispersion: a vector, or a matrix if it differs by level."
function dispersion_of(parameters::Matrix{Float64}, roles::Vector{Symbol})
    rows = findall(==(:dispersion), roles)
    return parameters[length(rows) == 1 ? only(rows) : rows, :]
end

scales_of(parameters::Matrix{Float64}, roles::Vector{Symbol}) = parameters[roles .== :sd, :]
