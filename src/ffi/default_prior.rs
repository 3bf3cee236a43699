//! The default prior, its parts, and the check of a fit against it.

use super::fields::*;
use super::fit::iidglm_fit;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::{extend, iidglm_prior};
use super::raw;
use super::result::{iidglm_result, report};
use super::scale_prior::{self, iidglm_scale_prior};
use super::status::{guard, iidglm_status};
use crate::error::ensure;
use crate::{Prior, ScalePrior};

/// In iidglm_scale_prior_for, the default kind and its parameters.
pub const IIDGLM_SCALE_DEFAULT: i32 = 0;
/// In iidglm_scale_prior_for, the square root of the dispersion in place of a group term.
pub const IIDGLM_TERM_DISPERSION: i32 = -1;

/// A weakly informative prior on every parameter of the model, in the units of its data: the normal
/// part of iidglm_calibrate_weak, the rule of iidglm_prior_with_default_dispersion, and the default
/// of iidglm_scale_prior_for on each group term. iidglm_prior_parts reads it. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_default(
    model: *const iidglm_model,
    options: *const iidglm_options,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            Prior::default_for(&raw::handle(model, "model")?.0, &or_default(options)?)
                .map(iidglm_prior)
        })
    })
}

/// A normal prior, with the default for the model's dispersion. That is 1 in the binomial and
/// Poisson families, Pearson's estimate in the quasi families, a Gamma precision worth one
/// observation in a Gaussian model without group terms, and otherwise the default of
/// iidglm_scale_prior_for. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_default_dispersion(
    prior: *const iidglm_prior,
    model: *const iidglm_model,
    options: *const iidglm_options,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| {
        prior.with_default_dispersion(&raw::handle(model, "model")?.0, &or_default(options)?)
    })
}

/// As iidglm_scale_prior_new, with defaults in the units of the data, for the model's group term
/// `term`, counted from 0, or for IIDGLM_TERM_DISPERSION. A `lower` of 0 and an `upper` of INFINITY
/// are replaced by wide bounds. IIDGLM_SCALE_DEFAULT gives a weakly informative exponential prior,
/// and then `first` and `second` are not read. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_scale_prior_for(
    model: *const iidglm_model,
    term: i32,
    kind: i32,
    first: f64,
    second: f64,
    lower: f64,
    upper: f64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_scale_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (model, options) = (&raw::handle(model, "model")?.0, &or_default(options)?);
            ensure!(
                term >= IIDGLM_TERM_DISPERSION,
                InvalidArgument("term"),
                "is {term}; it must count a group term from 0, or be IIDGLM_TERM_DISPERSION"
            );
            let law = match kind {
                IIDGLM_SCALE_DEFAULT => None,
                _ => Some(scale_prior::kind(kind)?(first, second)),
            };
            let term = usize::try_from(term).ok();
            ScalePrior::for_model(model, term, law, (lower, upper), options).map(iidglm_scale_prior)
        })
    })
}

/// Says which coefficients a normal prior pulled far from what the data say. It is meant for every
/// fit under the default prior, and costs about as much as that prior. `options` may be NULL.
///
/// Fields, one value per column: PULL (the posterior mean less the estimate without the prior, in
/// posterior standard deviations), PULLED (1 where that is clearly beyond 1) and ALIASED (1 where
/// the earlier columns span this one, so that only the prior separates their effects).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_check_prior(
    fit: *const iidglm_fit,
    prior: *const iidglm_prior,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (fit, prior) = (&raw::handle(fit, "fit")?.0, &raw::handle(prior, "prior")?.0);
        let found = fit.prior_pull(prior, &or_default(options)?)?;
        let flags = |flags: Vec<bool>| flags.into_iter().map(f64::from).collect::<Vec<_>>();
        Ok(result
            .with(IIDGLM_FIELD_PULL, found.pull)
            .with(IIDGLM_FIELD_PULLED, flags(found.pulled))
            .with(IIDGLM_FIELD_ALIASED, flags(found.aliased)))
    })
}
