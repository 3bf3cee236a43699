//! The prior handle.

use super::constants::{self, Layout};
use super::fields::*;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::raw;
use super::result::{iidglm_result, report};
use super::scale_prior::{iidglm_scale_prior, table};
use super::status::{guard, iidglm_status};
use crate::Prior;
use crate::error::{ErrorKind, Result, check_finite};
use crate::model::design::check_columns;
use crate::model::lowering::DrawSizes;
use crate::model::prior::{CoefficientPrior, DispersionPrior};
use crate::runtime::Runtime;
use crate::sampler::Output;
use ndarray::ArrayView2;

/// A prior on the coefficients, the dispersion and the scale of each group term. Immutable.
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

/// As iidglm_prior_normal, with the covariance `root` times its transpose. A square root holds a
/// prior on uncentred or nearly collinear predictors to twice the digits of its covariance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_normal_root(
    columns: usize,
    mean: *const f64,
    root: *const f64,
    layout: i32,
    dispersion: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            check_columns(columns)?;
            let mean = raw::slice(mean, columns, "mean")?;
            let root = raw::matrix(root, (columns, columns), constants::layout(layout)?, "root")?;
            Prior::normal_from_root(mean, root, dispersion).map(iidglm_prior)
        })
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

/// Normal coefficients, and an independent Gamma(shape, rate) prior on 1/dispersion:
/// iidglm_prior_normal followed by iidglm_prior_with_gamma_precision.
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

/// Runs the body of an export that makes one prior from another.
pub(super) unsafe fn extend(
    prior: *const iidglm_prior,
    out: *mut *mut iidglm_prior,
    change: impl FnOnce(&Prior) -> Result<Prior>,
) -> iidglm_status {
    guard(|| raw::create(out, || change(&raw::handle(prior, "prior")?.0).map(iidglm_prior)))
}

/// A normal or independent Normal-Gamma prior, with one on the standard deviation of the model's
/// next group term. Group scales go with the model's terms in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_group_scale(
    prior: *const iidglm_prior,
    scale: *const iidglm_scale_prior,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| prior.with_group_scale(&raw::handle(scale, "scale")?.0))
}

/// A normal prior, with one on the square root of the dispersion in place of what it said of that.
/// The Gaussian, Gamma and negative binomial families have a dispersion to draw.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_dispersion_scale(
    prior: *const iidglm_prior,
    scale: *const iidglm_scale_prior,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| prior.with_dispersion_scale(&raw::handle(scale, "scale")?.0))
}

/// A normal prior, with a Gamma(shape, rate) prior on 1/dispersion, for the Gaussian, Gamma and
/// negative binomial families. Bounds of 0 and INFINITY leave the dispersion untruncated. Only a
/// Gaussian model without group terms can be drawn so; any other gets wide bounds, which
/// iidglm_envelope_dispersion_bounds reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_gamma_precision(
    prior: *const iidglm_prior,
    shape: f64,
    rate: f64,
    dispersion_lower: f64,
    dispersion_upper: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    let bounds = (dispersion_lower, dispersion_upper);
    extend(prior, out, |prior| prior.with_gamma_precision(shape, rate, bounds))
}

/// A normal prior, with a quasi family's dispersion held at Pearson's estimate, which
/// iidglm_envelope_dispersion reports.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_estimated_dispersion(
    prior: *const iidglm_prior,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, Prior::with_estimated_dispersion)
}

/// Every part of a prior. A normal part made again from MEAN and ROOT gives the same draws.
///
/// Fields: MEAN. Unless the coefficients are fixed, ROOT, and its square: UNIT_COVARIANCE in the
/// conjugate prior and COVARIANCE in any other. For a fixed dispersion, DISPERSION; for a Gamma
/// precision, SHAPE, RATE and DISPERSION_BOUNDS; for a scale prior, DISPERSION_SCALE; for an
/// estimated dispersion, none of these. With group scales, GROUP_SCALES. STORED holds the whole
/// prior, correlations too, for iidglm_prior_restore.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_parts(
    prior: *const iidglm_prior,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (prior, runtime) = (&raw::handle(prior, "prior")?.0, &Runtime::default());
        let result = result
            .with(IIDGLM_FIELD_MEAN, prior.centre().to_vec())
            .with(IIDGLM_FIELD_STORED, super::stored_prior::stored(prior)?)
            .with(IIDGLM_FIELD_ROOT, prior.root()?)
            .with(
                IIDGLM_FIELD_GROUP_SCALES,
                table(
                    &prior.groups.iter().flat_map(|term| term.scales.clone()).collect::<Vec<_>>(),
                ),
            );
        let result = match &prior.coefficients {
            CoefficientPrior::Normal(normal) => {
                result.with(IIDGLM_FIELD_COVARIANCE, normal.covariance(runtime)?)
            }
            CoefficientPrior::Conjugate(normal) => {
                result.with(IIDGLM_FIELD_UNIT_COVARIANCE, normal.covariance(runtime)?)
            }
            CoefficientPrior::Fixed(_) => result,
        };
        Ok(match prior.dispersion {
            DispersionPrior::Fixed(value) => result.with(IIDGLM_FIELD_DISPERSION, value),
            DispersionPrior::Estimated => result,
            DispersionPrior::Gamma(gamma) => result
                .with(IIDGLM_FIELD_SHAPE, gamma.shape)
                .with(IIDGLM_FIELD_RATE, gamma.rate)
                .with(
                    IIDGLM_FIELD_DISPERSION_BOUNDS,
                    vec![gamma.dispersion_lower, gamma.dispersion_upper],
                ),
            DispersionPrior::Scale(scale) => {
                result.with(IIDGLM_FIELD_DISPERSION_SCALE, table(&[scale]))
            }
        })
    })
}

/// The marginal prior density of one parameter at each of `count` points. Parameters are counted
/// from 0: the columns' coefficients, the dispersion, then each group term's standard deviation.
/// One that is not drawn has no density, and gives IIDGLM_ERROR_UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_density(
    prior: *const iidglm_prior,
    parameter: usize,
    points: *const f64,
    count: usize,
    densities: *mut f64,
) -> iidglm_status {
    guard(|| {
        let density = raw::handle(prior, "prior")?.0.density_by_number(parameter)?;
        write_densities(&*density, points, count, densities)
    })
}

pub(super) unsafe fn write_densities(
    density: &dyn Fn(f64) -> f64,
    points: *const f64,
    count: usize,
    densities: *mut f64,
) -> Result<()> {
    let points = raw::slice(points, count, "points")?;
    check_finite(ErrorKind::InvalidArgument, "points", "entry", points)?;
    let densities = raw::slice_mut(densities, count, "densities")?;
    densities.iter_mut().zip(points).for_each(|(out, &point)| *out = density(point));
    Ok(())
}

/// Exact, independent draws of every parameter of the model from the prior, laid out as by
/// iidglm_sampler_draw_with_scales. A fit of them gives the prior predictive distribution. Only a
/// dispersion that is to be estimated depends on the response. `dispersion`, `scales` and `options`
/// may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_draw(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    draws: usize,
    seed: u64,
    stream: u64,
    layout: i32,
    coefficients: *mut f64,
    coefficients_length: usize,
    dispersion: *mut f64,
    scales: *mut f64,
    scales_length: usize,
    options: *const iidglm_options,
) -> iidglm_status {
    guard(|| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        let (layout, options) = (constants::layout(layout)?, &or_default(options)?);
        let output = |values, length, columns, name| {
            raw::matrix_mut(values, length, (draws, columns), layout, name)
        };
        let sizes = &DrawSizes::of(model);
        let scales = (!scales.is_null())
            .then(|| output(scales, scales_length, sizes.term_parameters, "scales"));
        let output = Output::new(sizes, draws)
            .joint(output(coefficients, coefficients_length, sizes.columns(), "coefficients")?)?
            .dispersion(raw::optional_slice_mut(dispersion, draws, "dispersion")?)?
            .scales(scales.transpose()?)?;
        prior.draw_to(model, output, (seed, stream), options)
    })
}

/// Frees a prior.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_free(prior: *mut iidglm_prior) {
    raw::free(prior);
}
