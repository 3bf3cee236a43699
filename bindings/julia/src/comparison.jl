# Comparing fits: the evidence, Bayes factors and WAIC.

function check_likelihood(model::Union{Model, Nothing})
    model !== nothing && has_trait(model.family, Raw.IIDGLM_TRAIT_QUASI) || return nothing
    message = "the $(model.family) family has no likelihood or evidence"
    throw(IIDGLMError(Raw.IIDGLM_ERROR_UNSUPPORTED, message))
end

function log_evidence(fit::Posterior)
    check_likelihood(fit.model)
    is_live(fit.sampler.handle) || fit.evidence === nothing || return fit.evidence
    return log_evidence(fit.sampler)
end

"""
The log-likelihood of each fitted row, with a column for each draw. It is given the group effects,
but for any that only one row informs, which is integrated out.
"""
function pointwise_log_likelihood(fit::Posterior; settings...)
    check_likelihood(model_of(fit))
    quantity = Raw.IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD
    return row_values(Raw.iidglm_fit_values, fit.handle, quantity; settings...)
end

"""
The widely applicable information criterion, on the deviance scale, of that log-likelihood:
`waic`, its `standard_error`, the `effective_parameters`, and each row's part in `pointwise`.
"""
function waic(fit::Posterior; settings...)
    check_likelihood(model_of(fit))
    result = analyse((options, out) -> Raw.iidglm_fit_waic(fit.handle, options, out); settings...)
    return (
        waic = only(field(result, Raw.IIDGLM_FIELD_WAIC)),
        standard_error = only(field(result, Raw.IIDGLM_FIELD_WAIC_ERROR)),
        effective_parameters = only(field(result, Raw.IIDGLM_FIELD_EFFECTIVE_PARAMETERS)),
        pointwise = vec(field(result, Raw.IIDGLM_FIELD_POINTWISE)),
    )
end

# Only its caller knows which responses a loss is of.
check_comparable(_, _) = nothing

function check_comparable(first::Model, second::Model)
    :callback in (first.family, second.family) && return nothing
    observed(model) = (
        given(model, :y),
        something(given(model, :weights), ones(model.rows)),
        something(given(model, :censoring), fill(:none, model.rows)),
    )
    if observed(first) != observed(second)
        throw(ArgumentError("a Bayes factor needs the same responses and weights in both fits"))
    end
    discrete = Raw.IIDGLM_TRAIT_COUNTS | Raw.IIDGLM_TRAIT_TRIALS | Raw.IIDGLM_TRAIT_CATEGORIES
    if has_trait(first.family, discrete) != has_trait(second.family, discrete)
        throw(ArgumentError("a Bayes factor cannot set a probability against a density"))
    end
    partial(model) = has_trait(model.family, Raw.IIDGLM_TRAIT_STRATA) &&
        numbered(something(given(model, :strata), ones(model.rows)), "strata").level
    if partial(first) != partial(second)
        throw(ArgumentError("a partial likelihood compares only with one of the same strata"))
    end
    return nothing
end

"""
    bayes_factor(first, second)

The `log_factor` of the first fit's model against the second's, its `standard_error`, and the
`probability` of the first at even prior odds. The responses and weights must be the same.
"""
function bayes_factor(first::Posterior, second::Posterior)
    one, other = log_evidence(first), log_evidence(second)
    check_comparable(first.model, second.model)
    log_factor, error, probability = Ref{Cdouble}(0), Ref{Cdouble}(0), Ref{Cdouble}(0)
    check(Raw.iidglm_bayes_factor(
        one[1],
        one[2],
        other[1],
        other[2],
        log_factor,
        error,
        probability,
    ))
    return (log_factor = log_factor[], standard_error = error[], probability = probability[])
end
