//! Comparison of models, and the influence of rows.

use super::fields::*;
use super::fit::iidglm_fit;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::raw;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use crate::{BayesFactor, DevianceStep, Evidence, Influence, memory};

/// The deviance information criterion and its parts. `options` may be NULL.
///
/// Fields: LOG_LIKELIHOOD and DEVIANCE (one per draw; the deviance is not divided by the
/// dispersion), D_BAR, D_AT_MEAN, EFFECTIVE_PARAMETERS (pD, their difference) and DIC. The last
/// four are of IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_dic(
    fit: *const iidglm_fit,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let dic = raw::handle(fit, "fit")?.0.dic(&or_default(options)?)?;
        Ok(result
            .with(IIDGLM_FIELD_LOG_LIKELIHOOD, dic.log_likelihood)
            .with(IIDGLM_FIELD_DEVIANCE, dic.deviance)
            .with(IIDGLM_FIELD_D_BAR, dic.d_bar)
            .with(IIDGLM_FIELD_D_AT_MEAN, dic.d_at_mean)
            .with(IIDGLM_FIELD_EFFECTIVE_PARAMETERS, dic.effective_parameters)
            .with(IIDGLM_FIELD_DIC, dic.value))
    })
}

/// The widely applicable information criterion, on the deviance scale, from at least two draws.
/// It is of IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD. `options` may be NULL.
///
/// Fields: WAIC, WAIC_ERROR, EFFECTIVE_PARAMETERS and POINTWISE (one per row).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_waic(
    fit: *const iidglm_fit,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let waic = raw::handle(fit, "fit")?.0.waic(&or_default(options)?)?;
        Ok(result
            .with(IIDGLM_FIELD_WAIC, waic.value)
            .with(IIDGLM_FIELD_WAIC_ERROR, waic.standard_error)
            .with(IIDGLM_FIELD_EFFECTIVE_PARAMETERS, waic.effective_parameters)
            .with(IIDGLM_FIELD_POINTWISE, waic.pointwise))
    })
}

/// Writes the Bayesian R squared of each draw: the variance of the observations' means, over that
/// plus the average of their variances under the model. A binomial observation is its count of
/// successes. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_r_squared(
    fit: *const iidglm_fit,
    options: *const iidglm_options,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let r_squared = raw::handle(fit, "fit")?.0.r_squared(&or_default(options)?)?;
        raw::fill(values, values_length, "values", &r_squared)
    })
}

/// The sequential analysis of deviance. `terms` gives each column's term, from 0 to the number of
/// columns, as the "assign" attribute of R's model matrix does. Step k, from 0 to the last term,
/// takes `draws` draws from the model with the terms up to k, under the prior given that the other
/// coefficients are 0. `options` may be NULL.
///
/// Fields, one value per step: DEVIANCE (its posterior mean), DEVIANCE_DROP, EFFECTIVE_PARAMETERS
/// (pD), RESIDUAL_DF (observations less pD), DIC, DISTANCE and TAIL_PROBABILITY (the directional
/// tail against the prior mean), LOG_EVIDENCE and LOG_EVIDENCE_ERROR. What a step lacks is NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_analysis_of_deviance(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    terms: *const usize,
    terms_length: usize,
    draws: usize,
    seed: u64,
    stream: u64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        let (terms, options) = (raw::slice(terms, terms_length, "terms")?, &or_default(options)?);
        let steps =
            crate::analysis_of_deviance(model, prior, terms, draws, (seed, stream), options)?;
        let each = |get: fn(&DevianceStep) -> Option<f64>| -> Vec<f64> {
            steps.iter().map(|step| get(step).unwrap_or(f64::NAN)).collect()
        };
        Ok(result
            .with(IIDGLM_FIELD_DEVIANCE, each(|step| Some(step.deviance)))
            .with(IIDGLM_FIELD_DEVIANCE_DROP, each(|step| step.deviance_drop))
            .with(IIDGLM_FIELD_EFFECTIVE_PARAMETERS, each(|step| Some(step.effective_parameters)))
            .with(IIDGLM_FIELD_RESIDUAL_DF, each(|step| Some(step.residual_df)))
            .with(IIDGLM_FIELD_DIC, each(|step| Some(step.dic)))
            .with(IIDGLM_FIELD_DISTANCE, each(|step| step.distance))
            .with(IIDGLM_FIELD_TAIL_PROBABILITY, each(|step| step.tail_probability))
            .with(IIDGLM_FIELD_LOG_EVIDENCE, each(|step| Some(step.evidence?.estimate)))
            .with(
                IIDGLM_FIELD_LOG_EVIDENCE_ERROR,
                each(|step| Some(step.evidence?.standard_error)),
            ))
    })
}

/// The log Bayes factor of a first model against a second for the same response, from their log
/// evidences and the independent errors of those. `probability` is that of the first model at even
/// prior odds. It and `standard_error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_bayes_factor(
    first: f64,
    first_error: f64,
    second: f64,
    second_error: f64,
    log_factor: *mut f64,
    standard_error: *mut f64,
    probability: *mut f64,
) -> iidglm_status {
    guard(|| {
        let factor = BayesFactor::new(
            Evidence { estimate: first, standard_error: first_error },
            Evidence { estimate: second, standard_error: second_error },
        )?;
        raw::put(log_factor, "log_factor", factor.log_factor)?;
        raw::put_optional(standard_error, "standard_error", factor.standard_error)?;
        raw::put_optional(probability, "probability", factor.probability)
    })
}

/// The influence of each row, from the weighted least squares step at `mode` and `dispersion`, as
/// an envelope reports them, with the prior as further observations. Under a flat prior these are
/// the measures of R's `glm` and `lm`. `options` may be NULL.
///
/// Fields, one value per row: HAT, DELETED_SIGMA, DFFITS, COVARIANCE_RATIO, COOKS_DISTANCE,
/// DEVIANCE_RESIDUALS, PEARSON_RESIDUALS, STANDARDISED, STANDARDISED_PEARSON, STUDENTISED and
/// WORKING_WEIGHTS. Rows by columns: DFBETA and DFBETAS. Rows by columns + 4: INFLUENTIAL, for
/// DFBETAS, DFFITS, COVARIANCE_RATIO, COOKS_DISTANCE and HAT in that order. Also PRIOR_WEIGHT (per
/// coefficient), RESIDUAL_DF, and DISPERSION (1 or Pearson's estimate, which scales the measures).
/// Unless the coefficients are fixed, PRIOR_ROWS, their PENALTY, and the step's INVERSE_ROOT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_influence(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    mode: *const f64,
    mode_length: usize,
    dispersion: f64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        let mode = raw::slice(mode, mode_length, "mode")?;
        let influence = Influence::new(model, prior, mode, dispersion, &or_default(options)?)?;
        let mut flags = memory::array(model.rows(), model.columns() + 4)?;
        flags.zip_mut_with(&influence.influential, |out, &flag| *out = flag.into());
        Ok(result
            .with(IIDGLM_FIELD_PRIOR_ROWS, influence.prior_rows)
            .with(IIDGLM_FIELD_INVERSE_ROOT, influence.inverse_root)
            .with(IIDGLM_FIELD_PENALTY, influence.penalty)
            .with(IIDGLM_FIELD_HAT, influence.hat)
            .with(IIDGLM_FIELD_DELETED_SIGMA, influence.deleted_sigma)
            .with(IIDGLM_FIELD_DFFITS, influence.dffits)
            .with(IIDGLM_FIELD_COVARIANCE_RATIO, influence.covariance_ratio)
            .with(IIDGLM_FIELD_COOKS_DISTANCE, influence.cooks_distance)
            .with(IIDGLM_FIELD_DEVIANCE_RESIDUALS, influence.deviance_residuals)
            .with(IIDGLM_FIELD_PEARSON_RESIDUALS, influence.pearson_residuals)
            .with(IIDGLM_FIELD_STANDARDISED, influence.standardised)
            .with(IIDGLM_FIELD_STANDARDISED_PEARSON, influence.standardised_pearson)
            .with(IIDGLM_FIELD_STUDENTISED, influence.studentised)
            .with(IIDGLM_FIELD_WORKING_WEIGHTS, influence.working_weights)
            .with(IIDGLM_FIELD_DFBETA, influence.dfbeta)
            .with(IIDGLM_FIELD_DFBETAS, influence.dfbetas)
            .with(IIDGLM_FIELD_INFLUENTIAL, flags)
            .with(IIDGLM_FIELD_PRIOR_WEIGHT, influence.prior_weights)
            .with(IIDGLM_FIELD_RESIDUAL_DF, influence.residual_df)
            .with(IIDGLM_FIELD_DISPERSION, influence.dispersion))
    })
}
