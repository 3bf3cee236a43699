//! Cholesky factors of `design' diag(weights) design + ridge`.

use super::design::SparseDesign;
use super::gram::Gram;
use super::lanes::vectorised;
use super::pattern::Pattern;
use super::ridge::Ridge;
use crate::error::Result;
use crate::math::blocked;
use crate::math::matrix::blocks;
use crate::math::simd::Float;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::runtime::Runtime;
use std::ops::Range;
use std::sync::Arc;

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
        ridge.write(pattern, sums);
        design.add_products(weights, sums, runtime)?;
        self.eliminate(diagonal, runtime)
    }

    /// As [`Self::set`], for a multiple of some cross products.
    pub fn set_from(
        &mut self,
        (gram, multiple, ridge): (&Gram, f64, &Ridge),
        diagonal: &mut [f64],
        runtime: &Runtime,
    ) -> Result<f64> {
        ridge.write::<1>(&self.pattern, self.values.as_chunks_mut().0);
        add_scaled(&mut self.values, multiple, &gram.values);
        self.eliminate(diagonal, runtime)
    }

    fn eliminate(&mut self, diagonal: &mut [f64], runtime: &Runtime) -> Result<f64> {
        let (pattern, sums) = (&*self.pattern, self.values.as_chunks_mut().0);
        let pivot = |sums: &[[f64; 1]], j: usize| sums[pattern.column(j).start][0];
        diagonal.iter_mut().enumerate().for_each(|(j, entry)| *entry = pivot(sums, j));
        in_stretches(pattern, runtime, |columns| {
            vectorised(
                #[inline(always)]
                || eliminate_columns(pattern, columns.start..columns.end.min(pattern.dense), sums),
            )
        })?;
        if pattern.dense < pattern.size() {
            blocked::factor(pattern.dense_starts(), sums.as_flattened_mut(), runtime)?;
        }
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
pub(super) fn sum_of_logs(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, product) = values.fold((0.0, 1.0), |(sum, product), value| match product * value {
        next @ 1e-200..1e200 => (sum, next),
        _ => (sum + f64::ln(product) + value.ln(), 1.0),
    });
    sum + f64::ln(product)
}

/// Runs `work` over all columns in order, in stretches short enough to cancel between.
pub(super) fn in_stretches(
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
pub(super) fn subtract_product<const W: usize>(
    sum: &mut [f64; W],
    first: &[f64; W],
    second: &[f64; W],
) {
    for lane in 0..W {
        sum[lane] -= first[lane] * second[lane];
    }
}

/// Finishes these columns of the factor, and takes their part from the later ones.
#[inline(always)]
pub(super) fn eliminate_columns<const W: usize>(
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
