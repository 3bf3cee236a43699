//! Cholesky factors of `design' diag(weights) design + ridge`, one at a time or several on lanes.

use super::design::{Ridge, SparseDesign};
use super::pattern::Pattern;
use crate::error::Result;
use crate::math::gram::cross_products;
use crate::math::matrix::blocks;
use crate::math::simd::{Float, Simd, dispatch};
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;
use std::sync::Arc;

/// The matrices that [`Factors`] holds.
pub(crate) const LANES: usize = 8;
/// Multiply-adds between two looks at the progress callback.
const CHECK_EVERY: usize = 4_000_000;

/// A lower-triangular `L`. Each diagonal entry is held as its reciprocal.
pub(crate) struct Factor<T = f64> {
    pub(super) pattern: Arc<Pattern>,
    pub(super) values: Vec<T>,
}

impl Factor {
    pub fn identity(pattern: &Arc<Pattern>) -> Result<Self> {
        let mut values = memory::zeros(pattern.entries())?;
        (0..pattern.size()).for_each(|j| values[pattern.column(j).start] = 1.0);
        Ok(Self { pattern: pattern.clone(), values })
    }

    /// Factors the matrix, and writes its diagonal. Returns the least share of a diagonal entry that
    /// is left in its pivot, which is 0 if rounding leaves no factor.
    pub fn set(
        &mut self,
        design: &SparseDesign,
        (weights, ridge): (&[f64], &Ridge),
        diagonal: &mut [f64],
        runtime: &Runtime,
    ) -> Result<f64> {
        let (pattern, sums) = (&*self.pattern, self.values.as_chunks_mut().0);
        start_from(pattern, ridge, sums);
        add_products(design, 0..design.rows(), weights.as_chunks().0, sums);
        let border = cross_products(design.dense.view(), weights, runtime)?;
        for j in 0..border.rows() {
            let column = &mut sums[pattern.column(design.levels() + j)];
            column.iter_mut().zip(j..).for_each(|([sum], i)| *sum += border[(i, j)]);
        }
        let pivot = |sums: &[[f64; 1]], j: usize| sums[pattern.column(j).start][0];
        diagonal.iter_mut().enumerate().for_each(|(j, entry)| *entry = pivot(sums, j));
        in_stretches(pattern, runtime, |columns| eliminate(pattern, columns, sums))?;
        let shares =
            diagonal.iter().enumerate().map(|(j, own)| (pivot(sums, j).powi(2) * own).recip());
        Ok(shares.fold(1.0, |least, share| if share > 0.0 { share.min(least) } else { 0.0 }))
    }

    /// `log det L`, half the log determinant of the matrix.
    pub fn log_determinant(&self) -> f64 {
        let reciprocals =
            (0..self.pattern.size()).map(|j| self.values[self.pattern.column(j).start]);
        -sum_of_logs(reciprocals)
    }

    /// A copy, in either precision.
    pub fn copy<T: Float>(&self) -> Result<Factor<T>> {
        let values = memory::collect(self.values.iter().map(|&value| T::from_f64(value)))?;
        Ok(Factor { pattern: self.pattern.clone(), values })
    }
}

/// The log of a product, with one logarithm for as many factors as the range of doubles allows.
fn sum_of_logs(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, product) = values.fold((0.0, 1.0), |(sum, product), value| match product * value {
        next @ 1e-200..1e200 => (sum, next),
        _ => (sum + f64::ln(product) + value.ln(), 1.0),
    });
    sum + f64::ln(product)
}

/// [`LANES`] matrices of one design and ridge, under different weights.
pub(crate) struct Factors {
    pattern: Arc<Pattern>,
    values: Vec<[f64; LANES]>,
}

impl Factors {
    pub fn new(pattern: &Arc<Pattern>) -> Result<Self> {
        Ok(Self {
            pattern: pattern.clone(),
            values: memory::filled(pattern.entries(), [0.0; LANES])?,
        })
    }

    /// Whether these are matrices of the design's pattern.
    pub fn suit(&self, design: &SparseDesign) -> bool {
        Arc::ptr_eq(&self.pattern, &design.pattern)
    }

    /// Sets every matrix to the ridge.
    pub fn start(&mut self, ridge: &Ridge) {
        start_from(&self.pattern, ridge, &mut self.values);
    }

    /// Adds the cross products of some rows, given a tile of their weights.
    pub fn add(&mut self, design: &SparseDesign, rows: Range<usize>, weights: &[f64]) {
        add_products_on_lanes(design, rows, weights.as_chunks().0, &mut self.values);
    }

    /// Replaces the matrices by their factors. One that has none is left with NaN.
    pub fn factor(&mut self, runtime: &Runtime) -> Result<()> {
        let Self { pattern, values } = self;
        in_stretches(pattern, runtime, |columns| eliminate_on_lanes(pattern, columns, values))
    }

    /// See [`Factor::log_determinant`].
    pub fn log_determinant(&self, lane: usize) -> f64 {
        let columns = 0..self.pattern.size();
        -sum_of_logs(columns.map(|j| self.values[self.pattern.column(j).start][lane]))
    }

    /// Copies out one factor.
    pub fn extract(&self, lane: usize, factor: &mut Factor) {
        factor.values.iter_mut().zip(&self.values).for_each(|(value, lanes)| *value = lanes[lane]);
    }
}

fn start_from<const W: usize>(pattern: &Pattern, ridge: &Ridge, sums: &mut [[f64; W]]) {
    sums.fill([0.0; W]);
    for (j, &precision) in ridge.levels.iter().enumerate() {
        sums[pattern.column(j).start] = [precision; W];
    }
    for j in 0..ridge.border.rows() {
        let column = &mut sums[pattern.column(ridge.levels.len() + j)];
        column.iter_mut().zip(j..).for_each(|(sum, i)| *sum = [ridge.border[(i, j)]; W]);
    }
}

/// Runs `work` over all columns in order, in stretches short enough to cancel between.
fn in_stretches(
    pattern: &Pattern,
    runtime: &Runtime,
    mut work: impl FnMut(Range<usize>),
) -> Result<()> {
    let stretch = (CHECK_EVERY as f64 / pattern.longest_path).ceil() as usize;
    blocks(0..pattern.size(), stretch).try_for_each(|columns| {
        work(columns);
        runtime.check()
    })
}

#[inline(always)]
fn subtract_product<const W: usize>(sum: &mut [f64; W], first: &[f64; W], second: &[f64; W]) {
    for lane in 0..W {
        sum[lane] -= first[lane] * second[lane];
    }
}

/// Finishes these columns of the factor, and takes their part from the later ones.
#[inline(always)]
fn eliminate_columns<const W: usize>(
    pattern: &Pattern,
    columns: Range<usize>,
    values: &mut [[f64; W]],
) {
    for j in columns {
        let Range { start, end } = pattern.column(j);
        let (head, later) = values.split_at_mut(end);
        let reciprocal = head[start].map(|pivot| pivot.sqrt().recip());
        head[start] = reciprocal;
        let (below, rows) = (&mut head[start + 1..], pattern.below(j));
        for entry in &mut *below {
            (0..W).for_each(|lane| entry[lane] *= reciprocal[lane]);
        }
        for (first, &k) in rows.iter().enumerate() {
            let (entries, factor) = (pattern.column(k as usize), below[first]);
            let target = &mut later[entries.start - end..entries.end - end];
            if target.len() == rows.len() - first {
                for (sum, entry) in target.iter_mut().zip(&below[first..]) {
                    subtract_product(sum, entry, &factor);
                }
            } else {
                for (&row, entry) in rows[first..].iter().zip(&below[first..]) {
                    subtract_product(&mut target[pattern.place(row, k as usize)], entry, &factor);
                }
            }
        }
    }
}

// The compiler turns the arrays of these kernels into the instruction set's vectors.

#[inline(always)]
fn eliminate_kernel<S: Simd>(pattern: &Pattern, columns: Range<usize>, values: &mut [[f64; 1]]) {
    eliminate_columns(pattern, columns, values);
}
dispatch!(fn eliminate(
    pattern: &Pattern, columns: Range<usize>, values: &mut [[f64; 1]],
) = eliminate_kernel);

#[inline(always)]
fn lanes_kernel<S: Simd>(pattern: &Pattern, columns: Range<usize>, values: &mut [[f64; LANES]]) {
    eliminate_columns(pattern, columns, values);
}
dispatch!(fn eliminate_on_lanes(
    pattern: &Pattern, columns: Range<usize>, values: &mut [[f64; LANES]],
) = lanes_kernel);

#[inline(always)]
fn products_kernel<S: Simd>(
    design: &SparseDesign,
    rows: Range<usize>,
    weights: &[[f64; 1]],
    sums: &mut [[f64; 1]],
) {
    design.add_sparse_products(rows, weights, sums);
}
dispatch!(fn add_products(
    design: &SparseDesign, rows: Range<usize>, weights: &[[f64; 1]], sums: &mut [[f64; 1]],
) = products_kernel);

#[inline(always)]
fn lane_products_kernel<S: Simd>(
    design: &SparseDesign,
    rows: Range<usize>,
    weights: &[[f64; LANES]],
    sums: &mut [[f64; LANES]],
) {
    design.add_sparse_products(rows.clone(), weights, sums);
    design.add_border_products(rows, weights, sums);
}
dispatch!(fn add_products_on_lanes(
    design: &SparseDesign, rows: Range<usize>, weights: &[[f64; LANES]], sums: &mut [[f64; LANES]],
) = lane_products_kernel);
