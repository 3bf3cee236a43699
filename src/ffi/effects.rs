//! A fit's group effects and scales.

use super::fields::*;
use super::fit::iidglm_fit;
use super::options::iidglm_options;
use super::prior::iidglm_prior;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use super::{constants, raw, summary};
use crate::error::Result;
use crate::{Fit, ScaleBounds};
use ndarray::Array2;

/// The level, in iidglm_fit_with_levels, of a row that has no effect of the term.
pub const IIDGLM_LEVEL_NONE: u32 = 4294967295;
const _: () = assert!(IIDGLM_LEVEL_NONE == Fit::NO_LEVEL);

unsafe fn derive(
    fit: *const iidglm_fit,
    out: *mut *mut iidglm_fit,
    change: impl FnOnce(&Fit) -> Result<Fit>,
) -> iidglm_status {
    guard(|| raw::create(out, || change(&raw::handle(fit, "fit")?.0).map(iidglm_fit)))
}

/// Makes a fit that also has the `draws` by `terms` matrix `scales`, with the group terms'
/// standard deviations and correlations, as iidglm_sampler_draw_with_scales writes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_with_scales(
    fit: *const iidglm_fit,
    draws: usize,
    terms: usize,
    scales: *const f64,
    layout: i32,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    derive(fit, out, |fit| {
        fit.with_scales(raw::matrix(scales, (draws, terms), constants::layout(layout)?, "scales")?)
    })
}

/// Makes a fit whose `rows` have these levels and values in a group term, counted from 0. `values`
/// may be NULL for 1, unless the term was fitted with others. IIDGLM_LEVEL_NONE gives a row no effect.
///
/// Any other level past those that were fitted is a group that has not been seen. In each draw its
/// effect is normal with that draw's scale, so the fit needs iidglm_fit_with_scales. The effect
/// depends only on the seed, the stream, the term and the level, and all the level's rows share it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_with_levels(
    fit: *const iidglm_fit,
    term: usize,
    level: *const u32,
    values: *const f64,
    rows: usize,
    seed: u64,
    stream: u64,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    derive(fit, out, |fit| {
        let values = raw::optional_slice(values, rows, "values")?;
        fit.with_levels(term, raw::slice(level, rows, "level")?, values, (seed, stream))
    })
}

/// As iidglm_fit_with_levels, for a term of any width. `values` is `rows` by `width`. An unseen
/// group's effects have each draw's covariance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_with_term_rows(
    fit: *const iidglm_fit,
    term: usize,
    level: *const u32,
    rows: usize,
    width: usize,
    values: *const f64,
    layout: i32,
    seed: u64,
    stream: u64,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    derive(fit, out, |fit| {
        let values = raw::matrix(values, (rows, width), constants::layout(layout)?, "values")?;
        fit.with_term_rows(term, raw::slice(level, rows, "level")?, values, (seed, stream))
    })
}

/// Makes a fit whose `rows` have these levels, in a model with a dispersion for each. New rows need
/// that to be simulated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_with_dispersion_levels(
    fit: *const iidglm_fit,
    level: *const u32,
    rows: usize,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    derive(fit, out, |fit| fit.with_dispersion_levels(raw::slice(level, rows, "level")?))
}

/// Makes a fit that reads a group term's effects from the caller's matrix of draws by effects. Unlike
/// any other input it is NOT copied: it must stay valid and unchanged while this fit, or any made
/// from it, is in use, though not while they are freed. IIDGLM_LAYOUT_COLUMN_MAJOR is the faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_with_effects(
    fit: *const iidglm_fit,
    term: usize,
    effects: *const f64,
    effects_length: usize,
    layout: i32,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    derive(fit, out, |fit| {
        let shape @ (draws, columns) = fit.effects_shape(term)?;
        crate::error::ensure!(
            draws.checked_mul(columns) == Some(effects_length),
            InvalidArgument("effects_length"),
            "is {effects_length}, but the term has {draws} draws of {columns} effects"
        );
        // The view's lifetime is the caller's promise above. Dropping it reads nothing.
        fit.with_effects(
            term,
            raw::matrix(effects, shape, constants::layout(layout)?, "effects")?.into(),
        )
    })
}

/// Makes a fit in which every effect of a group term, counted from 0, is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_without_term(
    fit: *const iidglm_fit,
    term: usize,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    derive(fit, out, |fit| fit.without_term(term))
}

/// What iidglm_draws_summary gives for the effects of a group term, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_effects_summary(
    fit: *const iidglm_fit,
    term: usize,
    probabilities: *const f64,
    probabilities_length: usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    summary::of_fit(fit, (probabilities, probabilities_length), options, out, |fit, at, options| {
        fit.effects_summary(term, at, options)
    })
}

/// What iidglm_draws_summary gives for the scales of iidglm_fit_with_scales.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_scales_summary(
    fit: *const iidglm_fit,
    probabilities: *const f64,
    probabilities_length: usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    summary::of_fit(fit, (probabilities, probabilities_length), options, out, Fit::scales_summary)
}

/// Whether the draws of each scale pile up against a bound of the prior that they were drawn under.
/// The bound then shapes the posterior, and should be moved. A fit with group terms needs
/// iidglm_fit_with_scales.
///
/// Fields, with a row for each term's standard deviation and then for the root of each dispersion:
/// AT_LOWER_BOUND, AT_UPPER_BOUND, and SCALE_BOUNDS (two columns, equal for a fixed scale).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_piled_scales(
    fit: *const iidglm_fit,
    prior: *const iidglm_prior,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let scales = raw::handle(fit, "fit")?.0.piled_scales(&raw::handle(prior, "prior")?.0)?;
        let flags = |get: fn(&ScaleBounds) -> bool| -> Vec<f64> {
            scales.iter().map(|scale| get(scale).into()).collect()
        };
        let bound = |(k, side): (usize, usize)| <[f64; 2]>::from(scales[k].bounds)[side];
        Ok(result
            .with(IIDGLM_FIELD_AT_LOWER_BOUND, flags(|scale| scale.at_lower))
            .with(IIDGLM_FIELD_AT_UPPER_BOUND, flags(|scale| scale.at_upper))
            .with(IIDGLM_FIELD_SCALE_BOUNDS, Array2::from_shape_fn((scales.len(), 2), bound)))
    })
}
