//! The prior handle.

use super::constants::Layout;
use super::raw;
use super::status::{guard, iidglm_status};
use crate::Prior;
use crate::error::Result;
use crate::model::design::check_columns;
use ndarray::ArrayView2;

/// A prior on the coefficients and the dispersion. Immutable.
pub struct iidglm_prior(pub(super) Prior);

unsafe fn with_normal(
    columns: usize,
    mean: *const f64,
    covariance: *const f64,
    out: *mut *mut iidglm_prior,
    make: impl FnOnce(&[f64], ArrayView2<f64>) -> Result<Prior>,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            check_columns(columns)?;
            let mean = raw::slice(mean, columns, "mean")?;
            make(mean, raw::matrix(covariance, (columns, columns), Layout::RowMajor, "covariance")?)
                .map(iidglm_prior)
        })
    })
}

/// Normal coefficients, with a symmetric positive definite `columns` by `columns` covariance, and a
/// fixed dispersion, which is 1 for binomial and Poisson models.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_normal(
    columns: usize,
    mean: *const f64,
    covariance: *const f64,
    dispersion: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    with_normal(columns, mean, covariance, out, |mean, covariance| {
        Prior::normal(mean, covariance, dispersion)
    })
}

/// The conjugate prior of the Gaussian family: the coefficients have covariance
/// `dispersion * covariance`, and 1/dispersion is Gamma(shape, rate).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_normal_gamma(
    columns: usize,
    mean: *const f64,
    covariance: *const f64,
    shape: f64,
    rate: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    with_normal(columns, mean, covariance, out, |mean, covariance| {
        Prior::normal_gamma(mean, covariance, shape, rate)
    })
}

/// For the Gaussian family: normal coefficients, and an independent Gamma(shape, rate) prior on
/// 1/dispersion. Bounds of 0 and INFINITY leave the dispersion untruncated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_independent_normal_gamma(
    columns: usize,
    mean: *const f64,
    covariance: *const f64,
    shape: f64,
    rate: f64,
    dispersion_lower: f64,
    dispersion_upper: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    with_normal(columns, mean, covariance, out, |mean, covariance| {
        Prior::independent_normal_gamma(
            mean,
            covariance,
            shape,
            rate,
            (dispersion_lower, dispersion_upper),
        )
    })
}

/// For the Gaussian and Gamma families: the coefficients stay as given, and only the dispersion is
/// drawn, under a Gamma(shape, rate) prior on its inverse and within the bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_gamma(
    columns: usize,
    coefficients: *const f64,
    shape: f64,
    rate: f64,
    dispersion_lower: f64,
    dispersion_upper: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            check_columns(columns)?;
            let coefficients = raw::slice(coefficients, columns, "coefficients")?;
            Prior::gamma(coefficients, shape, rate, (dispersion_lower, dispersion_upper))
                .map(iidglm_prior)
        })
    })
}

/// Frees a prior.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_free(prior: *mut iidglm_prior) {
    raw::free(prior);
}
