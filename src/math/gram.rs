//! Passes over a tall matrix: weighted cross products, and a change of basis.

use super::matrix::{Matrix, View, ViewMut, blocks};
use super::product::{multiply, multiply_add, strip_width};
use super::simd::{Float, Lanes, Simd, dispatch};
use super::vector::add_scaled;
pub(crate) use crate::costs::FMA_COST;
use crate::error::Result;
use crate::runtime::Runtime;
use std::ops::Range;

/// Rows handled at a time, so that they stay in cache.
pub(crate) const ROW_BLOCK: usize = 96;
/// The most partial sums of [`cross_products`].
pub(crate) const MOST_PARTS: usize = 32;

#[inline(always)]
fn scale_rows_kernel<S: Simd, T: Float>(rows: View<T>, weights: &[T], out: &mut Matrix<T>) {
    let (lanes, length) = (T::Vector::<S>::LANES, rows.columns());
    // The last vector overlaps the one before, since a partial vector is slower.
    let last = length.saturating_sub(lanes);
    for at in (0..length).step_by(lanes) {
        let (at, count) = (at.min(last), lanes.min(length));
        let (rows, stride) = (rows.block(0..weights.len(), at..at + count), out.columns());
        let lines = out.as_mut_slice().chunks_exact_mut(stride);
        for (i, (line, &weight)) in lines.zip(weights).enumerate() {
            let scaled = T::Vector::<S>::load(rows.row(i)) * Lanes::splat(weight);
            scaled.store(&mut line[at..at + lanes]);
        }
    }
}
dispatch!(fn scale_rows<T: Float>(rows: View<T>, weights: &[T], out: &mut Matrix<T>) = scale_rows_kernel);

/// Working space for [`add_cross_products`].
pub(crate) fn scratch<T: Float>(rows: View<T>) -> Result<Matrix<T>> {
    Matrix::zeros(ROW_BLOCK.min(rows.rows()), rows.columns().next_multiple_of(64 / size_of::<T>()))
}

/// Adds `rows' diag(weights) rows` to the lower triangle of `sum`, for one block of rows. Entries
/// above the diagonal become meaningless.
pub(crate) fn add_cross_products<T: Float>(
    rows: View<T>,
    weights: &[T],
    scratch: &mut Matrix<T>,
    sum: &mut Matrix<T>,
) {
    let (count, size) = (rows.rows(), rows.columns());
    scale_rows(rows, &weights[..count], scratch);
    for strip in blocks(0..size, strip_width::<T>()) {
        let left = rows.t().row_block(strip.start..size);
        let right = scratch.view().block(0..count, strip.clone());
        multiply_add(left, right, sum.view_mut().block(strip.start..size, strip));
    }
}

/// A tall matrix that is read [`ROW_BLOCK`] rows at a time, or fewer.
pub(crate) trait Blocks {
    fn read(&mut self, rows: Range<usize>) -> View<'_>;
}

impl Blocks for View<'_> {
    fn read(&mut self, rows: Range<usize>) -> View<'_> {
        self.row_block(rows)
    }
}

/// The lower triangle of `rows' diag(weights) rows`, the same for any number of threads.
pub(crate) fn cross_products(rows: View, weights: &[f64], runtime: &Runtime) -> Result<Matrix> {
    cross_products_of([rows.rows(), rows.columns()], || Ok(rows), weights, runtime)
}

/// As [`cross_products`], for a matrix of this shape of which `open` makes a reader.
pub(crate) fn cross_products_of<B: Blocks>(
    [count, size]: [usize; 2],
    open: impl Fn() -> Result<B> + Sync,
    weights: &[f64],
    runtime: &Runtime,
) -> Result<Matrix> {
    // The partial sums take at most an eighth of the rows' own memory.
    let share = count.div_ceil(MOST_PARTS).max(8 * size).max(4 * ROW_BLOCK);
    let cost = FMA_COST * count as f64 * (size * size) as f64;
    let mut parts = runtime.map(cost, count.div_ceil(share).max(1), |part| {
        let (mut sum, mut rows) = (Matrix::zeros(size, size)?, open()?);
        let mut scratch = scratch(rows.read(0..count.min(ROW_BLOCK)))?;
        for block in blocks(part * share..count.min((part + 1) * share), ROW_BLOCK) {
            runtime.check()?;
            add_cross_products(rows.read(block.clone()), &weights[block], &mut scratch, &mut sum);
        }
        Ok(sum)
    })?;
    let mut sum = parts.swap_remove(0);
    for part in parts {
        add_scaled(sum.as_mut_slice(), 1.0, part.as_slice());
    }
    Ok(sum)
}

/// Copies the lower triangle over the upper one.
pub(crate) fn symmetrise(matrix: &mut Matrix) {
    for i in 0..matrix.rows() {
        for j in 0..i {
            matrix[(j, i)] = matrix[(i, j)];
        }
    }
}

/// `out = rows * upper`, where `upper` is upper triangular.
pub(crate) fn multiply_upper(rows: View, upper: &Matrix, out: &mut [f64]) {
    let (count, size) = (rows.rows(), rows.columns());
    for strip in blocks(0..size, strip_width::<f64>()) {
        let right = upper.view().block(0..strip.end, strip.clone());
        let left = rows.block(0..count, 0..strip.end);
        multiply(left, right, ViewMut::new(out, count, size).block(0..count, strip));
    }
}

/// Replaces `rows` by `rows * upper`, where `upper` is upper triangular.
pub(crate) fn change_basis(rows: &mut Matrix, upper: &Matrix, runtime: &Runtime) -> Result<()> {
    let (count, size) = (rows.rows(), rows.columns());
    runtime.for_each(
        FMA_COST * count as f64 * (size * size) as f64,
        rows.as_mut_slice().chunks_mut(ROW_BLOCK * size),
        || Matrix::zeros(ROW_BLOCK.min(count), size),
        |old, block| {
            old.as_mut_slice()[..block.len()].copy_from_slice(block);
            multiply_upper(old.view().row_block(0..block.len() / size), upper, block);
            Ok(())
        },
    )
}
