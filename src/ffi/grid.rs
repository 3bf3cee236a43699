//! The grid's options, and its stages for inspection.

use super::constants::{self, decoder};
use super::envelope::iidglm_envelope;
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default, set};
use super::raw;
use super::status::{guard, iidglm_status};
use crate::error::Result;
use crate::{GridDimensions, GridSizing, GridTransforms, GridView};
use ndarray::Array2;

/// Three points in each dimension where one would cost over 2/sqrt(pi) times the candidates.
pub const IIDGLM_SIZING_THRESHOLD: i32 = 1;
/// The fewest cells plus candidates for the expected draws, within the memory budget. The default.
pub const IIDGLM_SIZING_COST_OPTIMAL: i32 = 2;
/// Three points in every dimension.
pub const IIDGLM_SIZING_THREE_POINTS: i32 = 3;
/// One cell, with its tangent at the mode.
pub const IIDGLM_SIZING_ONE_POINT: i32 = 4;

/// The prior mean of the coefficients, which are `origin + transform theta`.
pub const IIDGLM_GRID_VECTOR_ORIGIN: i32 = 1;
/// The posterior mode of theta, which is the middle tangent point.
pub const IIDGLM_GRID_VECTOR_MODE: i32 = 2;
/// The curvature of the negative log-likelihood at the mode.
pub const IIDGLM_GRID_VECTOR_DATA_PRECISION: i32 = 3;
/// The distance from the mode to each outer tangent point, or 0 where there is one point.
pub const IIDGLM_GRID_VECTOR_WIDTHS: i32 = 4;
/// The lower end of the middle interval, or -INFINITY where there is one point.
pub const IIDGLM_GRID_VECTOR_LOWER_CUTS: i32 = 5;
/// The upper end of the middle interval, or INFINITY where there is one point.
pub const IIDGLM_GRID_VECTOR_UPPER_CUTS: i32 = 6;

/// From theta to the coefficients less the origin: the whitening times the rotation.
pub const IIDGLM_GRID_MATRIX_TRANSFORM: i32 = 1;
/// The inverse of the transform.
pub const IIDGLM_GRID_MATRIX_INVERSE_TRANSFORM: i32 = 2;
/// The first step, to coordinates with unit posterior precision at the mode.
pub const IIDGLM_GRID_MATRIX_WHITENING: i32 = 3;
/// The second step: a rotation to the axes of the prior, and their scaling.
pub const IIDGLM_GRID_MATRIX_ROTATION: i32 = 4;
/// The prior precision of theta less the identity. It is only a margin for rounding.
pub const IIDGLM_GRID_MATRIX_MOVED_PRECISION: i32 = 5;

decoder!(sizing -> GridSizing {
    IIDGLM_SIZING_THRESHOLD => GridSizing::Threshold,
    IIDGLM_SIZING_COST_OPTIMAL => GridSizing::CostOptimal,
    IIDGLM_SIZING_THREE_POINTS => GridSizing::ThreePoints,
    IIDGLM_SIZING_ONE_POINT => GridSizing::OnePoint,
});

decoder!(vector -> fn(GridView, GridDimensions) -> Result<Vec<f64>> {
    IIDGLM_GRID_VECTOR_ORIGIN => |grid, _| Ok(grid.transforms()?.origin),
    IIDGLM_GRID_VECTOR_MODE => |_, all| Ok(all.mode),
    IIDGLM_GRID_VECTOR_DATA_PRECISION => |_, all| Ok(all.data_precision),
    IIDGLM_GRID_VECTOR_WIDTHS => |_, all| Ok(all.widths),
    IIDGLM_GRID_VECTOR_LOWER_CUTS => |_, all| Ok(all.lower_cuts),
    IIDGLM_GRID_VECTOR_UPPER_CUTS => |_, all| Ok(all.upper_cuts),
});

decoder!(matrix -> fn(GridTransforms) -> Array2<f64> {
    IIDGLM_GRID_MATRIX_TRANSFORM => |all| all.transform,
    IIDGLM_GRID_MATRIX_INVERSE_TRANSFORM => |all| all.inverse_transform,
    IIDGLM_GRID_MATRIX_WHITENING => |all| all.whitening,
    IIDGLM_GRID_MATRIX_ROTATION => |all| all.rotation,
    IIDGLM_GRID_MATRIX_MOVED_PRECISION => |all| all.moved_precision,
});

/// The rule, an IIDGLM_SIZING_ constant, that gives each dimension of a grid one point or three.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_grid_sizing(
    options: *mut iidglm_options,
    sizing: i32,
) -> iidglm_status {
    set(options, |options| Ok(options.grid_sizing(self::sizing(sizing)?)))
}

/// The most bytes for a grid's cells, 1 GiB by default. A cell needs 12. A larger grid is refused
/// with IIDGLM_ERROR_TOO_COSTLY before anything is allocated for it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_grid_memory(
    options: *mut iidglm_options,
    bytes: u64,
) -> iidglm_status {
    set(options, |options| Ok(options.grid_memory(bytes)))
}

/// The number of cells, and the points (1 or 3) in each dimension. Either output may be NULL.
///
/// The iidglm_grid_ functions fail with IIDGLM_ERROR_UNSUPPORTED unless the envelope's method is
/// IIDGLM_METHOD_GRID. They speak of the standard form, in which the prior of theta is N(0, I) and
/// the likelihood has diagonal curvature at the mode. It has a dimension for each coefficient,
/// sorted from the one that the data inform most.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_grid_size(
    envelope: *const iidglm_envelope,
    cells: *mut usize,
    points: *mut usize,
    points_length: usize,
) -> iidglm_status {
    guard(|| {
        let grid = raw::handle(envelope, "envelope")?.0.grid()?;
        if !points.is_null() {
            raw::fill(points, points_length, "points", &grid.dimensions().points)?;
        }
        raw::put_optional(cells, "cells", grid.cell_count())
    })
}

/// The vector named by an IIDGLM_GRID_VECTOR_ constant, with a value for each dimension.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_grid_vector(
    envelope: *const iidglm_envelope,
    vector: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let (grid, pick) = (raw::handle(envelope, "envelope")?.0.grid()?, self::vector(vector)?);
        raw::fill(values, values_length, "values", &pick(grid, grid.dimensions())?)
    })
}

/// The square matrix named by an IIDGLM_GRID_MATRIX_ constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_grid_matrix(
    envelope: *const iidglm_envelope,
    matrix: i32,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let (grid, pick) = (raw::handle(envelope, "envelope")?.0.grid()?, self::matrix(matrix)?);
        let (matrix, layout) = (pick(grid.transforms()?), constants::layout(layout)?);
        raw::matrix_mut(values, values_length, matrix.dim(), layout, "values")?.assign(&matrix);
        Ok(())
    })
}

/// `count` cells from number `first`. Cells are numbered from 0, and the first dimension changes
/// fastest. They are computed afresh, on the device and threads of `options`, which may be NULL.
///
/// `regions`, `tangent_points` and `gradients` are `count` by columns, and each has
/// `matrices_length` elements. A region is -1 below the cuts, 0 between them and 1 above them.
/// The other outputs hold `count` values: the negative log-likelihood at the tangent point, the
/// constant of its tangent plane `constant + gradient . theta`, and the log of the probability
/// that a candidate comes from the cell. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_grid_cells(
    envelope: *const iidglm_envelope,
    options: *const iidglm_options,
    first: usize,
    count: usize,
    layout: i32,
    regions: *mut f64,
    tangent_points: *mut f64,
    gradients: *mut f64,
    matrices_length: usize,
    values: *mut f64,
    constants: *mut f64,
    log_probabilities: *mut f64,
) -> iidglm_status {
    guard(|| {
        let envelope = &raw::handle(envelope, "envelope")?.0;
        let (grid, range) = (envelope.grid()?, first..first.saturating_add(count));
        grid.check_range(&range)?;
        let (shape, layout) = ((count, envelope.columns()), constants::layout(layout)?);
        let matrix = |out: *mut f64| {
            let view = || raw::matrix_mut(out, matrices_length, shape, layout, "matrices");
            (!out.is_null()).then(view).transpose()
        };
        let (regions, matrices) = (matrix(regions)?, [matrix(tangent_points)?, matrix(gradients)?]);
        let cells = grid.cells(range, &or_default(options)?)?;
        if let Some(mut out) = regions {
            out.zip_mut_with(&cells.regions, |out, &region| *out = region.into());
        }
        for (out, source) in matrices.into_iter().zip([&cells.tangent_points, &cells.gradients]) {
            out.into_iter().for_each(|mut out| out.assign(source));
        }
        let vectors = [
            (values, "values", &cells.values),
            (constants, "constants", &cells.constants),
            (log_probabilities, "log_probabilities", &cells.log_probabilities),
        ];
        let mut wanted = vectors.into_iter().filter(|entry| !entry.0.is_null());
        wanted.try_for_each(|(out, name, source)| raw::fill(out, count, name, source))
    })
}

/// The negative log-likelihood, with every constant, and its gradient at each row of `points`, which
/// is `count` by the model's columns. It runs on the device and threads of `options`, which may be
/// NULL. `values` holds `count` values, and `gradients` has the shape and layout of `points`; either
/// may be NULL. A value that overflows is INFINITY, and its gradient has no meaning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_negative_log_likelihood(
    model: *const iidglm_model,
    options: *const iidglm_options,
    dispersion: f64,
    count: usize,
    points: *const f64,
    layout: i32,
    values: *mut f64,
    gradients: *mut f64,
    gradients_length: usize,
) -> iidglm_status {
    guard(|| {
        let (model, layout) = (&raw::handle(model, "model")?.0, constants::layout(layout)?);
        let shape = (count, model.columns());
        let view = || raw::matrix_mut(gradients, gradients_length, shape, layout, "gradients");
        let gradients = (!gradients.is_null()).then(view).transpose()?;
        let points = raw::matrix(points, shape, layout, "points")?;
        let found = model.negative_log_likelihood(points, dispersion, &or_default(options)?)?;
        gradients.into_iter().for_each(|mut out| out.assign(&found.gradients));
        if values.is_null() { Ok(()) } else { raw::fill(values, count, "values", &found.values) }
    })
}
