//! The triangle of a tall matrix for the price of its cross products, where those are accurate enough.

use super::cholesky::Cholesky;
use super::gram::{FMA_COST, ROW_BLOCK, add_cross_products, scratch};
use super::matrix::{Matrix, blocks};
use super::qr::triangle;
use super::vector::add_scaled;
use crate::error::Result;
use crate::runtime::Runtime;
use std::ops::Range;

/// Above this least pivot, a factor of the cross products keeps about ten digits.
const SOUND_PIVOT: f64 = 1e-6;

/// The lower triangle of `A' A`, where `fill` writes a block of rows of `A` to the start of a matrix.
pub(crate) fn filled_cross_products(
    (count, size): (usize, usize),
    fill: impl Fn(Range<usize>, &mut Matrix) + Sync,
    runtime: &Runtime,
) -> Result<Matrix> {
    let share = count.div_ceil(16).max(8 * size).max(4 * ROW_BLOCK);
    let cost = FMA_COST * count as f64 * (size * (size + 30)) as f64;
    let mut sums = runtime.map(cost, count.div_ceil(share).max(1), |part| {
        let mut block = Matrix::zeros(ROW_BLOCK, size)?;
        let (mut sum, mut scratch) = (Matrix::zeros(size, size)?, scratch(block.view())?);
        for rows in blocks(part * share..count.min((part + 1) * share), ROW_BLOCK) {
            runtime.check()?;
            fill(rows.clone(), &mut block);
            let filled = block.view().row_block(0..rows.len());
            add_cross_products(filled, &[1.0; ROW_BLOCK], &mut scratch, &mut sum);
        }
        Ok(sum)
    })?;
    let mut total = sums.remove(0);
    sums.iter().for_each(|sum| add_scaled(total.as_mut_slice(), 1.0, sum.as_slice()));
    Ok(total)
}

/// As [`triangle`], to about ten digits, for columns whose squares are within the range of doubles.
pub(crate) fn quick_triangle(
    shape: (usize, usize),
    fill: impl Fn(usize, &mut [f64]) + Sync,
    runtime: &Runtime,
) -> Result<Cholesky> {
    let by_rows = |rows: Range<usize>, block: &mut Matrix| {
        rows.enumerate().for_each(|(k, i)| fill(i, block.row_mut(k)));
    };
    match Cholesky::new(filled_cross_products(shape, by_rows, runtime)?, runtime)? {
        Ok(factor) if factor.least_pivot > SOUND_PIVOT => Ok(factor),
        _ => triangle(shape, fill, runtime),
    }
}
