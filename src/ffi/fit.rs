//! The fit handle: predictions, residuals and simulated responses.

use super::constants::{self, decoder};
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::result::iidglm_result;
use super::status::{guard, iidglm_status};
use super::{raw, summary};
use crate::error::Result;
use crate::{Fit, Quantity, Residual};

/// The linear predictor, offset included.
pub const IIDGLM_QUANTITY_LINEAR_PREDICTOR: i32 = 1;
/// The mean of the response.
pub const IIDGLM_QUANTITY_MEAN: i32 = 2;
/// The log-likelihood with every constant. A quasi family has `-deviance / (2 dispersion)`.
pub const IIDGLM_QUANTITY_LOG_LIKELIHOOD: i32 = 3;
/// The signed root of the row's deviance.
pub const IIDGLM_QUANTITY_DEVIANCE_RESIDUAL: i32 = 4;
/// `(y - mean) sqrt(weight / V(mean))`, for the family's variance function V.
pub const IIDGLM_QUANTITY_PEARSON_RESIDUAL: i32 = 5;
/// `y - mean`.
pub const IIDGLM_QUANTITY_RESPONSE_RESIDUAL: i32 = 6;
/// `y - mean` over the slope of the mean in the linear predictor.
pub const IIDGLM_QUANTITY_WORKING_RESIDUAL: i32 = 7;
/// The log-likelihood with any effect that only this row informs integrated out, if the fit has its
/// scales. It is the one for criteria that leave a row out.
pub const IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD: i32 = 8;

decoder!(quantity -> Quantity {
    IIDGLM_QUANTITY_LINEAR_PREDICTOR => Quantity::LinearPredictor,
    IIDGLM_QUANTITY_MEAN => Quantity::Mean,
    IIDGLM_QUANTITY_LOG_LIKELIHOOD => Quantity::LogLikelihood,
    IIDGLM_QUANTITY_INTEGRATED_LOG_LIKELIHOOD => Quantity::IntegratedLogLikelihood,
    IIDGLM_QUANTITY_DEVIANCE_RESIDUAL => Quantity::Residual(Residual::Deviance),
    IIDGLM_QUANTITY_PEARSON_RESIDUAL => Quantity::Residual(Residual::Pearson),
    IIDGLM_QUANTITY_RESPONSE_RESIDUAL => Quantity::Residual(Residual::Response),
    IIDGLM_QUANTITY_WORKING_RESIDUAL => Quantity::Residual(Residual::Working),
});

decoder!(residual -> Residual {
    IIDGLM_QUANTITY_DEVIANCE_RESIDUAL => Residual::Deviance,
    IIDGLM_QUANTITY_PEARSON_RESIDUAL => Residual::Pearson,
    IIDGLM_QUANTITY_RESPONSE_RESIDUAL => Residual::Response,
    IIDGLM_QUANTITY_WORKING_RESIDUAL => Residual::Working,
});

/// A model with draws of its parameters. Immutable.
pub struct iidglm_fit(pub(super) Fit);

/// Makes a fit from the `draws` by `columns` matrix `coefficients`, and one dispersion for all
/// draws or one for each. The mode, as a single draw, gives values at the mode. With group terms,
/// `columns` counts the effects too, which follow the coefficients of the design.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_new(
    model: *const iidglm_model,
    draws: usize,
    columns: usize,
    coefficients: *const f64,
    layout: i32,
    dispersion: *const f64,
    dispersion_length: usize,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (model, layout) = (&raw::handle(model, "model")?.0, constants::layout(layout)?);
            let coefficients = raw::matrix(coefficients, (draws, columns), layout, "coefficients")?;
            let dispersion = raw::slice(dispersion, dispersion_length, "dispersion")?;
            Fit::new(model, coefficients, dispersion).map(iidglm_fit)
        })
    })
}

/// Makes a fit with the same draws for the new `rows` by `columns` design `x`. It has no response,
/// so it predicts and simulates only. `weights` and `offset` hold a value for each new row.
/// `weights` may be NULL for 1, and `offset` may be NULL only if the model's offset is all 0.
/// Each group term then needs iidglm_fit_with_levels or iidglm_fit_without_term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_for_rows(
    fit: *const iidglm_fit,
    rows: usize,
    columns: usize,
    x: *const f64,
    layout: i32,
    weights: *const f64,
    offset: *const f64,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let fit = &raw::handle(fit, "fit")?.0;
            let x = raw::matrix(x, (rows, columns), constants::layout(layout)?, "x")?;
            let weights = raw::optional_slice(weights, rows, "weights")?;
            fit.for_rows(x, weights, raw::optional_slice(offset, rows, "offset")?).map(iidglm_fit)
        })
    })
}

/// The numbers of draws and of rows. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_shape(
    fit: *const iidglm_fit,
    draws: *mut usize,
    rows: *mut usize,
) -> iidglm_status {
    guard(|| {
        let fit = &raw::handle(fit, "fit")?.0;
        raw::put_optional(draws, "draws", fit.draws())?;
        raw::put_optional(rows, "rows", fit.rows())
    })
}

unsafe fn write_values(
    fit: *const iidglm_fit,
    quantity: Quantity,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> Result<()> {
    let (fit, layout) = (&raw::handle(fit, "fit")?.0, constants::layout(layout)?);
    let out = raw::matrix_mut(values, values_length, (fit.draws(), fit.rows()), layout, "values")?;
    fit.values_into(quantity, &or_default(options)?, out)
}

/// Writes an IIDGLM_QUANTITY_ to the draws by rows matrix `values`. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_values(
    fit: *const iidglm_fit,
    quantity: i32,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| write_values(fit, self::quantity(quantity)?, options, layout, values, values_length))
}

/// Writes a posterior predictive response for each draw and row; a binomial one is a proportion.
/// They are independent of a sampler with the same seed and stream. `options` may be NULL.
/// A row of weight 0 that cannot be simulated gets NaN, so that it does not fail the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_simulate(
    fit: *const iidglm_fit,
    seed: u64,
    stream: u64,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    let quantity = Quantity::Simulated { seed, stream };
    guard(|| write_values(fit, quantity, options, layout, values, values_length))
}

/// What iidglm_draws_summary gives for the matrix of iidglm_fit_values, which is never held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_summary(
    fit: *const iidglm_fit,
    quantity: i32,
    probabilities: *const f64,
    probabilities_length: usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    summary::of_fit(fit, (probabilities, probabilities_length), options, out, |fit, at, options| {
        fit.summary(self::quantity(quantity)?, at, options)
    })
}

/// What iidglm_draws_summary gives for the matrix of iidglm_fit_simulate, which is never held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_predictive_summary(
    fit: *const iidglm_fit,
    seed: u64,
    stream: u64,
    probabilities: *const f64,
    probabilities_length: usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    summary::of_fit(fit, (probabilities, probabilities_length), options, out, |fit, at, options| {
        fit.summary(Quantity::Simulated { seed, stream }, at, options)
    })
}

/// Writes residuals of the draws by rows matrix `responses`, such as simulated ones, in place of
/// those of the data. `residual` is an IIDGLM_QUANTITY_ that ends in _RESIDUAL, and `layout` serves
/// both matrices. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_residuals_of(
    fit: *const iidglm_fit,
    residual: i32,
    responses: *const f64,
    responses_length: usize,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let (fit, layout) = (&raw::handle(fit, "fit")?.0, constants::layout(layout)?);
        let shape @ (draws, rows) = (fit.draws(), fit.rows());
        crate::error::ensure!(
            draws.checked_mul(rows) == Some(responses_length),
            InvalidArgument("responses_length"),
            "is {responses_length}, but the fit has {draws} draws of {rows} rows"
        );
        fit.residuals_of(
            self::residual(residual)?,
            raw::matrix(responses, shape, layout, "responses")?,
            &or_default(options)?,
            raw::matrix_mut(values, values_length, shape, layout, "values")?,
        )
    })
}

/// As iidglm_fit_simulate, around the given `draws` by `rows` matrix `means`, which has a row for
/// each draw of the fit. `weights` holds one value for each of the `rows`, or is NULL for 1.
/// `layout` serves both matrices. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_simulate_around(
    fit: *const iidglm_fit,
    draws: usize,
    rows: usize,
    means: *const f64,
    weights: *const f64,
    seed: u64,
    stream: u64,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let (fit, layout) = (&raw::handle(fit, "fit")?.0, constants::layout(layout)?);
        fit.simulate_around(
            raw::matrix(means, (draws, rows), layout, "means")?,
            raw::optional_slice(weights, rows, "weights")?,
            (seed, stream),
            &or_default(options)?,
            raw::matrix_mut(values, values_length, (draws, rows), layout, "values")?,
        )
    })
}

/// Frees a fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_free(fit: *mut iidglm_fit) {
    raw::free(fit);
}
