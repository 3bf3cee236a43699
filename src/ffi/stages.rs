//! The grid's pipeline, one stage at a time.

use super::envelope::iidglm_envelope;
use super::fields::*;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::error::Result;
use crate::memory;
use crate::{Centring, GridSize, GridTransforms, StandardModel};

/// The middle tangent point of a grid.
pub const IIDGLM_FIELD_CENTRE: i32 = 100;
/// The curvature of a standard model's loss along each coordinate.
pub const IIDGLM_FIELD_DATA_PRECISION: i32 = 101;
/// A design matrix.
pub const IIDGLM_FIELD_DESIGN: i32 = 102;
/// An offset.
pub const IIDGLM_FIELD_OFFSET: i32 = 103;
/// The part of a prior's precision that is counted with the likelihood.
pub const IIDGLM_FIELD_MOVED_PRECISION: i32 = 104;
/// From theta to the coefficients less their prior mean.
pub const IIDGLM_FIELD_TRANSFORM: i32 = 105;
/// The transform's first factor, which makes the Hessian the identity.
pub const IIDGLM_FIELD_WHITENING: i32 = 106;
/// Its second: a rotation to the axes of the prior, and their scaling.
pub const IIDGLM_FIELD_ROTATION: i32 = 107;
/// Each cell's interval in each coordinate: -1 below the cuts, 0 between them and 1 above them.
pub const IIDGLM_FIELD_REGIONS: i32 = 108;
/// Each cell's tangent point.
pub const IIDGLM_FIELD_TANGENT_POINTS: i32 = 109;
/// The gradient of a loss at each point.
pub const IIDGLM_FIELD_GRADIENTS: i32 = 110;
/// A loss at each point.
pub const IIDGLM_FIELD_LOSSES: i32 = 111;
/// The constant of each tangent plane, `constant + gradient . theta`.
pub const IIDGLM_FIELD_CONSTANTS: i32 = 112;
/// The log of the probability that a candidate comes from each cell.
pub const IIDGLM_FIELD_LOG_PROBABILITIES: i32 = 113;
/// The lower end of each middle interval, or -INFINITY where there is one point.
pub const IIDGLM_FIELD_LOWER_CUTS: i32 = 114;
/// The upper end of each middle interval, or INFINITY where there is one point.
pub const IIDGLM_FIELD_UPPER_CUTS: i32 = 115;
/// The posterior mean of the weighted sum of squared residuals, given a dispersion.
pub const IIDGLM_FIELD_EXPECTED_SQUARES: i32 = 116;
/// The least weighted sum of squared residuals.
pub const IIDGLM_FIELD_LEAST_SQUARES: i32 = 117;

/// A posterior in standard form. The prior of theta is N(0, I), and the rest of the original prior
/// is counted with the likelihood. Its loss is the negative log-likelihood plus
/// `(theta - moved_mean)' moved_precision (theta - moved_mean) / 2`. Its centre and data precision
/// only place the grid, and any values give exact draws. Immutable.
pub struct iidglm_standard_model(StandardModel, Option<GridTransforms>);

unsafe fn standard<'a>(standard: *const iidglm_standard_model) -> Result<&'a StandardModel> {
    Ok(&raw::handle(standard, "standard")?.0)
}

/// Standardises a posterior under a normal prior with a fixed dispersion. `mode` is a point near its
/// mode, and `hessian` is roughly the Hessian of its negative log density there, columns by
/// columns. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_new(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    mode: *const f64,
    hessian: *const f64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_standard_model,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
            let (size, layout) = (model.columns(), constants::Layout::RowMajor);
            let mode = raw::slice(mode, size, "mode")?;
            let hessian = raw::matrix(hessian, (size, size), layout, "hessian")?;
            let (standard, transforms) =
                StandardModel::standardise(model, prior, (mode, hessian), &or_default(options)?)?;
            Ok(iidglm_standard_model(standard, Some(transforms)))
        })
    })
}

/// A standard model from its parts. The coefficients of `model` are theta. Each vector has a value
/// for each of its columns, and `moved_precision` is symmetric and positive semidefinite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_from_parts(
    model: *const iidglm_model,
    dispersion: f64,
    centre: *const f64,
    data_precision: *const f64,
    moved_mean: *const f64,
    moved_precision: *const f64,
    out: *mut *mut iidglm_standard_model,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let model = &raw::handle(model, "model")?.0;
            let (size, layout) = (model.columns(), constants::Layout::RowMajor);
            let place = (
                raw::slice(centre, size, "centre")?,
                raw::slice(data_precision, size, "data_precision")?,
            );
            let moved = (
                raw::slice(moved_mean, size, "moved_mean")?,
                raw::matrix(moved_precision, (size, size), layout, "moved_precision")?,
            );
            Ok(iidglm_standard_model(StandardModel::new(model, dispersion, place, moved)?, None))
        })
    })
}

/// The fields CENTRE, DATA_PRECISION, DESIGN, OFFSET, MEAN (the moved mean) and MOVED_PRECISION.
/// One from iidglm_standard_model_new also has TRANSFORM, which is WHITENING times ROTATION: the
/// coefficients are their prior mean plus TRANSFORM theta.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_parts(
    standard: *const iidglm_standard_model,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let iidglm_standard_model(standard, transforms) = raw::handle(standard, "standard")?;
        let (model, transforms) = (standard.model(), transforms.as_ref());
        let mut design = memory::array(model.rows(), model.columns())?;
        design.indexed_iter_mut().for_each(|(at, entry)| *entry = model.x()[at]);
        Ok(result
            .with(IIDGLM_FIELD_CENTRE, standard.centre.clone())
            .with(IIDGLM_FIELD_DATA_PRECISION, standard.data_precision.clone())
            .with(IIDGLM_FIELD_DESIGN, design)
            .with(IIDGLM_FIELD_OFFSET, memory::copy(&model.offset)?)
            .with(IIDGLM_FIELD_MEAN, standard.moved_mean.clone())
            .with(IIDGLM_FIELD_MOVED_PRECISION, standard.moved_precision.clone())
            .with(IIDGLM_FIELD_TRANSFORM, transforms.map(|all| all.transform.clone()))
            .with(IIDGLM_FIELD_WHITENING, transforms.map(|all| all.whitening.clone()))
            .with(IIDGLM_FIELD_ROTATION, transforms.map(|all| all.rotation.clone())))
    })
}

/// The whole prior of theta. With the standard model's own design and offset, it gives the same
/// posterior to iidglm_envelope_new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_prior(
    standard: *const iidglm_standard_model,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| raw::create(out, || self::standard(standard)?.prior().map(iidglm_prior)))
}

/// Sizes a grid by the sizing rule, expected draws, memory budget and device of `options`, which may
/// be NULL. For each of `columns` coordinates, `points` gets 1 or 3, and `widths` the distance from
/// the centre to an outer tangent point. `candidates` gets the candidates per draw of a Gaussian
/// likelihood. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_grid_plan(
    columns: usize,
    data_precision: *const f64,
    options: *const iidglm_options,
    points: *mut usize,
    widths: *mut f64,
    candidates: *mut f64,
) -> iidglm_status {
    guard(|| {
        crate::model::design::check_columns(columns)?;
        let data_precision = raw::slice(data_precision, columns, "data_precision")?;
        let size = GridSize::new(data_precision, &or_default(options)?)?;
        if !points.is_null() {
            raw::fill(points, columns, "points", &size.points)?;
        }
        if !widths.is_null() {
            raw::fill(widths, columns, "widths", &size.widths)?;
        }
        raw::put_optional(candidates, "candidates", size.candidates)
    })
}

/// The fields LOSSES and GRADIENTS at each row of `points`, which is `count` by columns. It runs on
/// the device and threads of `options`, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_loss(
    standard: *const iidglm_standard_model,
    count: usize,
    points: *const f64,
    layout: i32,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (standard, layout) = (self::standard(standard)?, constants::layout(layout)?);
        let points = raw::matrix(points, (count, standard.centre.len()), layout, "points")?;
        let loss = standard.loss(points, &or_default(options)?)?;
        Ok(result
            .with(IIDGLM_FIELD_LOSSES, loss.values)
            .with(IIDGLM_FIELD_GRADIENTS, loss.gradients))
    })
}

/// Builds the grid with 1 or 3 `points` in each coordinate. Its draws are theta, and its evidence is
/// that of the model that was standardised. Fails with IIDGLM_ERROR_TOO_COSTLY if the centre or the
/// data precision is too rough for affordable draws. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_envelope(
    standard: *const iidglm_standard_model,
    points: *const usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_envelope,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let standard = self::standard(standard)?;
            let points = raw::slice(points, standard.centre.len(), "points")?;
            standard.envelope(points, &or_default(options)?).map(iidglm_envelope)
        })
    })
}

/// Every cell of that grid, however costly its draws, with the coordinates in the model's order:
/// the fields REGIONS, TANGENT_POINTS, GRADIENTS, LOSSES, CONSTANTS and LOG_PROBABILITIES with a row
/// for each cell, and LOWER_CUTS and UPPER_CUTS. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_cells(
    standard: *const iidglm_standard_model,
    points: *const usize,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let standard = self::standard(standard)?;
        let points = raw::slice(points, standard.centre.len(), "points")?;
        let all = standard.cells(points, &or_default(options)?)?;
        let mut regions = memory::array(all.cells.regions.nrows(), points.len())?;
        regions.zip_mut_with(&all.cells.regions, |out, &region| *out = region.into());
        Ok(result
            .with(IIDGLM_FIELD_REGIONS, regions)
            .with(IIDGLM_FIELD_TANGENT_POINTS, all.cells.tangent_points)
            .with(IIDGLM_FIELD_GRADIENTS, all.cells.gradients)
            .with(IIDGLM_FIELD_LOSSES, all.cells.values)
            .with(IIDGLM_FIELD_CONSTANTS, all.cells.constants)
            .with(IIDGLM_FIELD_LOG_PROBABILITIES, all.cells.log_probabilities)
            .with(IIDGLM_FIELD_LOWER_CUTS, all.lower_cuts)
            .with(IIDGLM_FIELD_UPPER_CUTS, all.upper_cuts))
    })
}

/// The centring stage, for a Gaussian model under the independent Normal-Gamma prior. Its fields are
/// DISPERSION, at which the joint grid is built; EXPECTED_SQUARES given that; LEAST_SQUARES; and
/// SHAPE, the prior's plus half the observations. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_dispersion_centre(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (model, prior) = (raw::handle(model, "model")?, raw::handle(prior, "prior")?);
        let centring = Centring::new(&model.0, &prior.0, &or_default(options)?)?;
        Ok(result
            .with(IIDGLM_FIELD_DISPERSION, centring.dispersion)
            .with(IIDGLM_FIELD_EXPECTED_SQUARES, centring.expected_squares)
            .with(IIDGLM_FIELD_LEAST_SQUARES, centring.least_squares)
            .with(IIDGLM_FIELD_SHAPE, centring.shape))
    })
}

/// The dispersion stage: the joint grid of a Gaussian model's theta and dispersion, with a
/// Gamma(`shape`, `rate`) prior on the precision in place of the fixed dispersion. If `options` has
/// a dispersion percentile, a bound of 0 or INFINITY moves to that percentile of the dispersion
/// that `expected_squares` imply. The upper bound must end up finite.
///
/// Its bound needs axes in which the data precision is exactly diagonal, so it finds its own. The
/// iidglm_grid_ functions report in those, and the draws are theta.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_joint_envelope(
    standard: *const iidglm_standard_model,
    shape: f64,
    rate: f64,
    dispersion_lower: f64,
    dispersion_upper: f64,
    expected_squares: f64,
    options: *const iidglm_options,
    out: *mut *mut iidglm_envelope,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (standard, options) = (self::standard(standard)?, or_default(options)?);
            let bounds = (dispersion_lower, dispersion_upper);
            standard
                .joint_envelope((shape, rate), bounds, expected_squares, &options)
                .map(iidglm_envelope)
        })
    })
}

/// Frees a standard model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_standard_model_free(standard: *mut iidglm_standard_model) {
    raw::free(standard);
}
