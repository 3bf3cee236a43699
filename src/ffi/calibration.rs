//! Priors calibrated from the data, and the maximum-likelihood fit behind them.

use super::constants::decoder;
use super::fields::*;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::raw;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use crate::error::{Result, ensure, error};
use crate::{Calibration, MaximumLikelihood, Prior, Source, Zellner};
use ndarray::ArrayView2;

/// The prior's share of the information, between 0 and 1: one value, or one per coefficient.
pub const IIDGLM_ZELLNER_WEIGHT: i32 = 1;
/// Two values: the weight used when none is set, below 14 coefficients (0.01) and from 14 (0.05).
pub const IIDGLM_ZELLNER_DEFAULT_WEIGHTS: i32 = 2;
/// The observations that the prior is worth. It overrides a single weight.
pub const IIDGLM_ZELLNER_PRIOR_SAMPLE_SIZE: i32 = 3;
/// Prior standard deviations: one value, or one per coefficient. They override any weight.
pub const IIDGLM_ZELLNER_SD: i32 = 4;
/// The prior mean of each coefficient. It overrides the sources.
pub const IIDGLM_ZELLNER_MEAN: i32 = 5;
/// A dispersion to use in place of the estimate.
pub const IIDGLM_ZELLNER_DISPERSION: i32 = 6;
/// Degrees of freedom added to the prior on the precision: at least 0, and 1 by default.
pub const IIDGLM_ZELLNER_EXTRA_DF: i32 = 7;
/// The observations that the data are worth, in place of the count that the weighting implies.
pub const IIDGLM_ZELLNER_SAMPLE_SIZE: i32 = 8;
/// A square prior covariance per unit of dispersion, in place of the Zellner form.
pub const IIDGLM_ZELLNER_UNIT_COVARIANCE: i32 = 9;
/// Coefficients to use in place of the maximum-likelihood estimate.
pub const IIDGLM_ZELLNER_ESTIMATE: i32 = 10;

/// The prior mean comes from the model with only an intercept. The default.
pub const IIDGLM_SOURCE_NULL_MODEL: i32 = 1;
/// The prior mean comes from the maximum-likelihood fit.
pub const IIDGLM_SOURCE_FULL_MODEL: i32 = 2;

/// As iidglm_prior_normal makes.
pub const IIDGLM_CALIBRATED_NORMAL: i32 = 1;
/// As iidglm_prior_normal_gamma makes.
pub const IIDGLM_CALIBRATED_NORMAL_GAMMA: i32 = 2;
/// As iidglm_prior_independent_normal_gamma makes, untruncated.
pub const IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA: i32 = 3;
/// As iidglm_prior_gamma makes, untruncated.
pub const IIDGLM_CALIBRATED_GAMMA: i32 = 4;

type Change = fn(Zellner, &[f64]) -> Result<Zellner>;
type Constructor = fn(&Calibration) -> Result<Prior>;

fn exactly<const N: usize>(values: &[f64]) -> Result<[f64; N]> {
    values.try_into().map_err(|_| {
        error!(InvalidArgument("values_length"), "is {}; this setting takes {N}", values.len())
    })
}

fn square(values: &[f64]) -> Result<ArrayView2<'_, f64>> {
    let (length, side) = (values.len(), values.len().isqrt());
    ensure!(
        side * side == length,
        InvalidArgument("values_length"),
        "is {length}; it must be a square"
    );
    Ok(ArrayView2::from_shape((side, side), values).expect("a square"))
}

decoder!(setting -> Change {
    IIDGLM_ZELLNER_WEIGHT => |old, new| Ok(old.weights(new)),
    IIDGLM_ZELLNER_DEFAULT_WEIGHTS => |old, new| exactly(new).map(|[a, b]| old.default_weights(a, b)),
    IIDGLM_ZELLNER_PRIOR_SAMPLE_SIZE => |old, new| exactly(new).map(|[n]| old.prior_sample_size(n)),
    IIDGLM_ZELLNER_SD => |old, new| Ok(old.sd(new)),
    IIDGLM_ZELLNER_MEAN => |old, new| Ok(old.mean(new)),
    IIDGLM_ZELLNER_DISPERSION => |old, new| exactly(new).map(|[value]| old.dispersion(value)),
    IIDGLM_ZELLNER_EXTRA_DF => |old, new| exactly(new).map(|[k]| old.extra_df(k)),
    IIDGLM_ZELLNER_SAMPLE_SIZE => |old, new| exactly(new).map(|[n]| old.sample_size(n)),
    IIDGLM_ZELLNER_UNIT_COVARIANCE => |old, new| old.unit_covariance(square(new)?),
    IIDGLM_ZELLNER_ESTIMATE => |old, new| Ok(old.estimate(new)),
});

decoder!(source -> Source {
    IIDGLM_SOURCE_NULL_MODEL => Source::NullModel,
    IIDGLM_SOURCE_FULL_MODEL => Source::FullModel,
});

decoder!(kind -> Constructor {
    IIDGLM_CALIBRATED_NORMAL => Calibration::normal,
    IIDGLM_CALIBRATED_NORMAL_GAMMA => Calibration::normal_gamma,
    IIDGLM_CALIBRATED_INDEPENDENT_NORMAL_GAMMA => Calibration::independent_normal_gamma,
    IIDGLM_CALIBRATED_GAMMA => Calibration::gamma,
});

/// Settings for iidglm_calibrate_zellner.
pub struct iidglm_zellner(Zellner);

/// Makes settings with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_zellner_new(out: *mut *mut iidglm_zellner) -> iidglm_status {
    guard(|| raw::create(out, || Ok(iidglm_zellner(Zellner::default()))))
}

/// Sets an IIDGLM_ZELLNER_ setting. The values are checked when they are used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_zellner_set(
    zellner: *mut iidglm_zellner,
    setting: i32,
    values: *const f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let zellner = &mut raw::handle_mut(zellner, "zellner")?.0;
        let values = raw::slice(values, values_length, "values")?;
        crate::memory::probe(size_of_val(values))?;
        *zellner = self::setting(setting)?(zellner.clone(), values)?;
        Ok(())
    })
}

/// The IIDGLM_SOURCE_ of the prior mean of the intercept (the first constant column that is not
/// zero), and of the other coefficients, which the null model puts at 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_zellner_set_sources(
    zellner: *mut iidglm_zellner,
    intercept: i32,
    effects: i32,
) -> iidglm_status {
    guard(|| {
        let zellner = &mut raw::handle_mut(zellner, "zellner")?.0;
        *zellner = zellner.clone().sources(source(intercept)?, source(effects)?);
        Ok(())
    })
}

/// Frees settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_zellner_free(zellner: *mut iidglm_zellner) {
    raw::free(zellner);
}

fn describe(mut result: iidglm_result, calibration: Calibration) -> Result<iidglm_result> {
    crate::memory::probe(3 * calibration.covariance.len() * size_of::<f64>())?;
    result.calibration = Some(calibration.clone());
    Ok(result
        .with(IIDGLM_FIELD_ROOT, calibration.root.as_deref().cloned())
        .with(IIDGLM_FIELD_MEAN, calibration.mean)
        .with(IIDGLM_FIELD_COVARIANCE, calibration.covariance)
        .with(IIDGLM_FIELD_DISPERSION, calibration.dispersion)
        .with(IIDGLM_FIELD_COEFFICIENTS, calibration.coefficients)
        .with(IIDGLM_FIELD_SAMPLE_SIZE, calibration.sample_size)
        .with(IIDGLM_FIELD_PRIOR_WEIGHT, calibration.weights)
        .with(IIDGLM_FIELD_PRIOR_SAMPLE_SIZE, calibration.prior_sample_size)
        .with(IIDGLM_FIELD_UNIT_COVARIANCE, calibration.unit_covariance)
        .with(IIDGLM_FIELD_SHAPE, calibration.shape)
        .with(IIDGLM_FIELD_INDEPENDENT_SHAPE, calibration.independent_shape)
        .with(IIDGLM_FIELD_RATE, calibration.rate)
        .with(IIDGLM_FIELD_FIXED_RATE, calibration.fixed_rate))
}

/// Calibrates a prior whose covariance is a multiple of that of the maximum-likelihood estimate.
/// Without that estimate it fails with IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD and names the columns.
/// `zellner` and `options` may be NULL.
///
/// Fields: MEAN, COVARIANCE, DISPERSION, COEFFICIENTS (to hold fixed under the Gamma prior),
/// SAMPLE_SIZE, PRIOR_WEIGHT (per coefficient) and PRIOR_SAMPLE_SIZE. The Gaussian, Gamma and
/// negative binomial families add SHAPE, INDEPENDENT_SHAPE and RATE; the first two FIXED_RATE; and the
/// Gaussian UNIT_COVARIANCE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_calibrate_zellner(
    model: *const iidglm_model,
    zellner: *const iidglm_zellner,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (model, default) = (&raw::handle(model, "model")?.0, Zellner::default());
        let zellner = raw::optional_handle(zellner, "zellner")?.map_or(&default, |given| &given.0);
        describe(result, Calibration::zellner(model, zellner, &or_default(options)?)?)
    })
}

/// Calibrates a weakly informative prior from the spread of the predictors. It needs no
/// maximum-likelihood fit. iidglm_prior_default has the same normal part, takes group terms, and
/// costs less. `options` may be NULL.
///
/// Fields: those of iidglm_calibrate_zellner, but for PRIOR_WEIGHT and PRIOR_SAMPLE_SIZE; and ROOT,
/// which holds the covariance to more digits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_calibrate_weak(
    model: *const iidglm_model,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        describe(result, Calibration::weak(&raw::handle(model, "model")?.0, &or_default(options)?)?)
    })
}

/// Makes the prior of an IIDGLM_CALIBRATED_ kind from the result of a calibration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_calibrated(
    result: *const iidglm_result,
    kind: i32,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let calibration =
                raw::handle(result, "result")?.calibration.as_ref().ok_or_else(|| {
                    error!(InvalidArgument, "result must come from an iidglm_calibrate_ function")
                })?;
            self::kind(kind)?(calibration).map(iidglm_prior)
        })
    })
}

/// The moments of a prior, ignoring any bounds on a Gamma precision. One that does not exist is
/// infinite, and those of a dispersion that is yet to be estimated are NaN.
///
/// Fields: MEAN and SD of the coefficients, DISPERSION_MOMENTS and PRECISION_MOMENTS (each a mean
/// then a standard deviation), and DISPERSION (the inverse of the mean precision).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_moments(
    prior: *const iidglm_prior,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let moments = raw::handle(prior, "prior")?.0.moments();
        Ok(result
            .with(IIDGLM_FIELD_MEAN, moments.mean)
            .with(IIDGLM_FIELD_SD, moments.sd)
            .with(IIDGLM_FIELD_DISPERSION_MOMENTS, moments.dispersion.to_vec())
            .with(IIDGLM_FIELD_PRECISION_MOMENTS, moments.precision.to_vec())
            .with(IIDGLM_FIELD_DISPERSION, moments.precision[0].recip()))
    })
}

/// For each coefficient, the distance from the prior mean to the maximum-likelihood estimate over
/// the sum of the half-widths of their normal intervals at `level`. Above 1 the intervals do not
/// meet, and the prior conflicts with the data. With group terms, or dispersions by level, the estimate
/// is the posterior under a nearly flat prior on the coefficients. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_conflict(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    level: f64,
    options: *const iidglm_options,
    ratios: *mut f64,
    ratios_length: usize,
) -> iidglm_status {
    guard(|| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        let values = prior.conflict(model, level, &or_default(options)?)?;
        raw::fill(ratios, ratios_length, "ratios", &values)
    })
}

/// The maximum-likelihood fit, or IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD. `options` may be NULL.
///
/// Fields: COEFFICIENTS, SD, COVARIANCE, its inverse INFORMATION, DISPERSION (1, the likeliest in
/// the negative binomial family, or Pearson's estimate, which is NaN without residual degrees of
/// freedom), DEVIANCE and RESIDUAL_DF.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_maximum_likelihood(
    model: *const iidglm_model,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let fit = MaximumLikelihood::new(&raw::handle(model, "model")?.0, &or_default(options)?)?;
        Ok(result
            .with(IIDGLM_FIELD_COEFFICIENTS, fit.coefficients)
            .with(IIDGLM_FIELD_SD, fit.standard_errors)
            .with(IIDGLM_FIELD_COVARIANCE, fit.covariance)
            .with(IIDGLM_FIELD_INFORMATION, fit.information)
            .with(IIDGLM_FIELD_DISPERSION, fit.dispersion)
            .with(IIDGLM_FIELD_DEVIANCE, fit.deviance)
            .with(IIDGLM_FIELD_RESIDUAL_DF, fit.residual_df))
    })
}

/// Writes 1 for each column that IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD would name, and 0 for the
/// others. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_unidentified_columns(
    model: *const iidglm_model,
    options: *const iidglm_options,
    flags: *mut i32,
    flags_length: usize,
) -> iidglm_status {
    guard(|| {
        let model = &raw::handle(model, "model")?.0;
        let mut values = vec![0; model.columns()];
        for column in model.unidentified_columns(&or_default(options)?)? {
            values[column] = 1;
        }
        raw::fill(flags, flags_length, "flags", &values)
    })
}

/// The coefficients of the null model: the intercept, if there is one, fitted alone with the
/// offset, and 0 elsewhere. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_null_coefficients(
    model: *const iidglm_model,
    options: *const iidglm_options,
    coefficients: *mut f64,
    coefficients_length: usize,
) -> iidglm_status {
    guard(|| {
        let values = raw::handle(model, "model")?.0.null_coefficients(&or_default(options)?)?;
        raw::fill(coefficients, coefficients_length, "coefficients", &values)
    })
}
