//! Cross-validation, and the split of a fit's variance.

use super::fields::*;
use super::fit::iidglm_fit;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::raw;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use crate::model::design::check_shape;
use crate::{CrossValidation, memory};

/// Deals `rows` at random into `folds`, and writes each one's `fold`, from 0. Rows with the same
/// `group` stay together; it may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_folds(
    rows: usize,
    group: *const u32,
    folds: usize,
    seed: u64,
    fold: *mut u32,
) -> iidglm_status {
    guard(|| {
        check_shape(rows, 1)?;
        let (group, fold) =
            (raw::optional_slice(group, rows, "group")?, raw::slice_mut(fold, rows, "fold")?);
        let group = group.map_or_else(|| memory::collect(0..rows as u32), memory::copy)?;
        fold.copy_from_slice(&CrossValidation::folds(&group, folds, seed)?);
        Ok(())
    })
}

/// Predicts the rows of each `fold` from `draws` draws given the others, under the one prior. A group
/// with no row among those others is a new one. `options` may be NULL.
///
/// Fields: POINTWISE (each row's log predictive density), their sum ELPD, and its ELPD_ERROR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_cross_validate(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    fold: *const u32,
    rows: usize,
    draws: usize,
    seed: u64,
    stream: u64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        let (fold, options) = (raw::slice(fold, rows, "fold")?, &or_default(options)?);
        let found = CrossValidation::new(model, prior, fold, draws, (seed, stream), options)?;
        Ok(result
            .with(IIDGLM_FIELD_POINTWISE, found.pointwise)
            .with(IIDGLM_FIELD_ELPD, found.elpd)
            .with(IIDGLM_FIELD_ELPD_ERROR, found.standard_error))
    })
}

/// Splits the variance on the scale of the link. `options` may be NULL.
///
/// Fields, with a row for each draw. VARIANCES: that of the columns and smooths; that of a Gaussian
/// response or of the latent variable behind a binary one, or else NaN; and for each term the mean
/// over the observations of what a new group would add, which is 0 for a smooth. GROUP_SD: the root
/// of the sum over the terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_variances(
    fit: *const iidglm_fit,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let found = raw::handle(fit, "fit")?.0.variances(&or_default(options)?)?;
        let mut all = memory::array(found.terms.nrows(), 2 + found.terms.ncols())?;
        for ((draw, column), out) in all.indexed_iter_mut() {
            *out = match column {
                0 => found.fixed[draw],
                1 => found.residual[draw],
                _ => found.terms[(draw, column - 2)],
            };
        }
        Ok(result.with(IIDGLM_FIELD_VARIANCES, all).with(IIDGLM_FIELD_GROUP_SD, found.group_sd))
    })
}
