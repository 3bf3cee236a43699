//! The Cholesky factor of a large dense matrix and its inverse, nearly all in matrix products.
//!
//! A triangle is held column after column, from the diagonal down, wherever `start` puts each.

use super::matrix::{Matrix, View, ViewMut, blocks};
use super::product::{multiply, multiply_add};
use super::simd::{Simd, dispatch};
use crate::error::Result;
use crate::memory;
use crate::runtime::Runtime;

/// Columns that are finished together.
const PANEL: usize = 72;
/// Rows of a panel that are packed together, so that two such strips stay in the first caches.
const STRIP: usize = 48;
/// The rows of the product's kernel.
const STEP: usize = 6;
/// A smaller matrix is factored as fast one column at a time.
pub(crate) const WORTH_BLOCKS: usize = 64;

type StripLine = [f64; STRIP];

#[inline(always)]
fn subtract(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum -= factor * term);
}

/// Factors the square at the top of a panel, whose columns start at these places. Writes minus its rows.
#[inline(always)]
fn factor_top(starts: &[usize], values: &mut [f64], negated: &mut Matrix) {
    for (j, &start) in starts.iter().enumerate() {
        let (head, later) = values.split_at_mut(start + starts.len() - j);
        let end = head.len();
        let reciprocal = head[start].sqrt().recip();
        head[start] = reciprocal;
        let below = &mut head[start + 1..];
        below.iter_mut().for_each(|entry| *entry *= reciprocal);
        for (k, &other) in starts[j + 1..].iter().enumerate() {
            subtract(&mut later[other - end..], below[k], &below[k..]);
            negated[(j + 1 + k, j)] = -below[k];
        }
        negated[(j, j)] = reciprocal;
    }
}

/// Replaces a strip, which has a line for each column of the panel, by the top's inverse times it.
#[inline(always)]
fn solve_strip(negated: &Matrix, strip: &mut [StripLine]) {
    for step in blocks(0..strip.len(), STEP) {
        let (done, rest) = strip.split_at_mut(step.start);
        multiply_add(
            negated.view().block(step.clone(), 0..step.start),
            View::new(done.as_flattened(), step.start, STRIP),
            ViewMut::new(rest.as_flattened_mut(), step.len(), STRIP),
        );
        for (k, j) in step.clone().enumerate() {
            let (mut line, factors) = (rest[k], &negated.row(j)[step.start..]);
            for (earlier, factor) in rest[..k].iter().zip(factors) {
                subtract(&mut line, -factor, earlier);
            }
            line.iter_mut().for_each(|entry| *entry *= factors[k]);
            rest[k] = line;
        }
    }
}

#[inline(always)]
fn factor_kernel<S: Simd>(starts: &[usize], values: &mut [f64], runtime: &Runtime) -> Result<()> {
    let size = starts.len();
    let mut negated = Matrix::zeros(PANEL.min(size), PANEL.min(size))?;
    let strips = size.saturating_sub(PANEL).div_ceil(STRIP);
    let mut packed = memory::filled(strips * PANEL, [0.0; STRIP])?;
    let mut product = [[0.0; STRIP]; STRIP];
    for panel in blocks(0..size, PANEL) {
        factor_top(&starts[panel.clone()], values, &mut negated);
        // Only a whole panel has rows below it.
        let below = || blocks(panel.end..size, STRIP);
        for (rows, strip) in below().zip(packed.chunks_exact_mut(PANEL)) {
            let place = |j: usize| starts[j] + rows.start - j..starts[j] + rows.end - j;
            for (line, j) in strip.iter_mut().zip(panel.clone()) {
                line[..rows.len()].copy_from_slice(&values[place(j)]);
                line[rows.len()..].fill(0.0);
            }
            solve_strip(&negated, strip);
            for (line, j) in strip.iter().zip(panel.clone()) {
                values[place(j)].copy_from_slice(&line[..rows.len()]);
            }
        }
        let strip = |k: usize| View::new(packed[k * PANEL..].as_flattened(), PANEL, STRIP);
        for (a, columns) in below().enumerate() {
            runtime.check()?;
            for (b, rows) in below().enumerate().skip(a) {
                let out = ViewMut::new(product.as_flattened_mut(), STRIP, STRIP);
                multiply(strip(a).t(), strip(b), out);
                for (j, line) in columns.clone().zip(&product) {
                    let first = rows.start.max(j);
                    let column = &mut values[starts[j] + first - j..][..rows.end - first];
                    subtract(column, 1.0, &line[first - rows.start..]);
                }
            }
        }
    }
    Ok(())
}
dispatch!(
    /// Replaces a lower triangle by its factor, with the reciprocals on the diagonal. Where there is
    /// no factor, those are NaN or infinite. The columns start at ascending places.
    pub(crate) fn factor(starts: &[usize], values: &mut [f64], runtime: &Runtime) -> Result<()>
        = factor_kernel
);

/// Writes the lower triangle of `(L L')^-1`, at the places that `L` has in a [`factor`].
///
/// With `Y` the rows below a panel's top times the top's inverse, and `Z` the inverse after the panel,
/// the inverse has `-Z Y` in those rows and the top's own plus `Y' Z Y` above them.
pub(crate) fn invert(
    starts: &[usize],
    factor: &[f64],
    inverse: &mut [f64],
    runtime: &Runtime,
) -> Result<()> {
    let size = starts.len();
    let mut whole = Matrix::zeros(size, size)?;
    for first in (0..size).step_by(PANEL).rev() {
        let (end, width) = (size.min(first + PANEL), PANEL.min(size - first));
        let entry = |i: usize, j: usize| factor[starts[j] + i - j];
        // The transpose of the top's inverse, a row at a time from the last.
        let mut top = Matrix::identity(width)?;
        for j in (0..width).rev() {
            let (row, later) = top.as_mut_slice()[j * width..].split_at_mut(width);
            for (k, other) in later.chunks_exact(width).enumerate() {
                subtract(row, entry(first + j + 1 + k, first + j), other);
            }
            row.iter_mut().for_each(|value| *value *= entry(first + j, first + j));
        }
        let below = Matrix::from_fn(width, size - end, |j, i| -entry(end + i, first + j))?;
        let (mut carried, mut side) = (below.copy()?, Matrix::zeros(width, size - end)?);
        multiply(top.view(), below.view(), carried.view_mut());
        for part in blocks(0..size - end, PANEL) {
            runtime.check()?;
            let known = whole.view().block(end + part.start..end + part.end, end..size);
            multiply_add(carried.view().block(0..width, part), known, side.view_mut());
        }
        for (j, i) in (0..width).flat_map(|j| (end..size).map(move |i| (j, i))) {
            (whole[(first + j, i)], whole[(i, first + j)]) =
                (side[(j, i - end)], side[(j, i - end)]);
        }
        let (turned, mut corner) =
            (Matrix::from_fn(width, width, |i, j| top[(j, i)])?, top.copy()?);
        multiply(top.view(), turned.view(), corner.view_mut());
        multiply_add(carried.view(), whole.view().block(end..size, first..end), corner.view_mut());
        for j in first..end {
            whole.row_mut(j)[first..end].copy_from_slice(corner.row(j - first));
            inverse[starts[j]..][..size - j].copy_from_slice(&whole.row(j)[j..]);
        }
    }
    Ok(())
}
