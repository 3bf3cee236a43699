//! Summaries of any matrix of draws: coefficients, dispersions, or functions of them.

use super::constants::{self, Layout};
use super::fields::*;
use super::fit::iidglm_fit;
use super::options::{iidglm_options, or_default};
use super::raw;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use crate::error::Result;
use crate::{DirectionalTail, Fit, Options, Summary, Tails};

fn describe(result: iidglm_result, summary: Summary) -> iidglm_result {
    result
        .with(IIDGLM_FIELD_MEAN, summary.mean)
        .with(IIDGLM_FIELD_SD, summary.sd)
        .with(IIDGLM_FIELD_MONTE_CARLO_ERROR, summary.monte_carlo_error)
        .with(IIDGLM_FIELD_QUANTILES, summary.quantiles)
}

/// Runs the body of an export that summarises something of a fit.
pub(super) unsafe fn of_fit(
    fit: *const iidglm_fit,
    (probabilities, length): (*const f64, usize),
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
    summarise: impl FnOnce(&Fit, &[f64], &Options) -> Result<Summary>,
) -> iidglm_status {
    report(out, |result| {
        let fit = &raw::handle(fit, "fit")?.0;
        let probabilities = raw::slice(probabilities, length, "probabilities")?;
        Ok(describe(result, summarise(fit, probabilities, &or_default(options)?)?))
    })
}

/// Summarises each column of the `draws` by `columns` matrix `values`. The quantiles at
/// `(1 - level) / 2` and `(1 + level) / 2` make a central interval. `probabilities` may be NULL
/// if there are none, and `options` may be NULL.
///
/// Fields: MEAN, SD and MONTE_CARLO_ERROR (both NaN for one draw), and QUANTILES (`columns` by
/// probabilities, interpolated as R does by default).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_draws_summary(
    draws: usize,
    columns: usize,
    values: *const f64,
    layout: i32,
    probabilities: *const f64,
    probabilities_length: usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let values = raw::matrix(values, (draws, columns), constants::layout(layout)?, "values")?;
        let probabilities = raw::slice(probabilities, probabilities_length, "probabilities")?;
        Ok(describe(result, Summary::new(values, probabilities, &or_default(options)?)?))
    })
}

/// The `columns` by `columns` covariance of at least two draws. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_draws_covariance(
    draws: usize,
    columns: usize,
    values: *const f64,
    layout: i32,
    options: *const iidglm_options,
    covariance: *mut f64,
    covariance_length: usize,
) -> iidglm_status {
    guard(|| {
        let values = raw::matrix(values, (draws, columns), constants::layout(layout)?, "values")?;
        let shape = (columns, columns);
        raw::matrix_mut(covariance, covariance_length, shape, Layout::RowMajor, "covariance")?
            .assign(&crate::covariance(values, &or_default(options)?)?);
        Ok(())
    })
}

/// Compares each column with its entry of `reference`, such as the prior mean or the null model.
///
/// Fields: TAIL_PROBABILITY (the lesser of the shares of draws at most and at least the
/// reference) and its MONTE_CARLO_ERROR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_draws_tails(
    draws: usize,
    columns: usize,
    values: *const f64,
    layout: i32,
    reference: *const f64,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let values = raw::matrix(values, (draws, columns), constants::layout(layout)?, "values")?;
        let tails = Tails::new(values, raw::slice(reference, columns, "reference")?)?;
        Ok(result
            .with(IIDGLM_FIELD_TAIL_PROBABILITY, tails.probability)
            .with(IIDGLM_FIELD_MONTE_CARLO_ERROR, tails.monte_carlo_error))
    })
}

/// Compares the draws with the point `reference`, in coordinates where it is the origin and their
/// covariance is the identity. It needs more draws than columns. `options` may be NULL.
///
/// Fields: WHITENED (the draws in those coordinates), SHIFT (their mean), DISTANCE (its length),
/// IN_TAIL (per draw: whether its projection on the shift is negative), TAIL_PROBABILITY (the
/// share of such draws) and its MONTE_CARLO_ERROR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_draws_directional_tail(
    draws: usize,
    columns: usize,
    values: *const f64,
    layout: i32,
    reference: *const f64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let values = raw::matrix(values, (draws, columns), constants::layout(layout)?, "values")?;
        let reference = raw::slice(reference, columns, "reference")?;
        let tail = DirectionalTail::new(values, reference, &or_default(options)?)?;
        let in_tail = crate::memory::collect(tail.in_tail.into_iter().map(f64::from))?;
        Ok(result
            .with(IIDGLM_FIELD_WHITENED, tail.whitened)
            .with(IIDGLM_FIELD_SHIFT, tail.shift)
            .with(IIDGLM_FIELD_DISTANCE, tail.distance)
            .with(IIDGLM_FIELD_IN_TAIL, in_tail)
            .with(IIDGLM_FIELD_TAIL_PROBABILITY, tail.probability)
            .with(IIDGLM_FIELD_MONTE_CARLO_ERROR, tail.monte_carlo_error))
    })
}
