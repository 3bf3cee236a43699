//! The weighted cross products of a sparse design, held on its factor's pattern.

use super::design::{SparseDesign, add_lanes};
use super::lanes::{LANES, Pack, vectorised};
use super::pattern::Pattern;
use super::ridge::add_border;
use crate::error::Result;
use crate::math::gram::cross_products;
use crate::math::vector::dot;
use crate::memory;
use crate::runtime::Runtime;
use std::sync::Arc;

pub(crate) struct Gram {
    pattern: Arc<Pattern>,
    pub(super) values: Vec<f64>,
}

impl SparseDesign {
    /// Adds `design' diag(weights) design` to a matrix on the pattern.
    pub(super) fn add_products(
        &self,
        weights: &[f64],
        sums: &mut [[f64; 1]],
        runtime: &Runtime,
    ) -> Result<()> {
        vectorised(
            #[inline(always)]
            || self.add_sparse_products(0..self.rows(), weights.as_chunks().0, sums),
        );
        add_border(&cross_products(self.dense.view(), weights, runtime)?, &self.pattern, sums);
        Ok(())
    }
}

impl Gram {
    pub fn new(design: &SparseDesign, weights: &[f64], runtime: &Runtime) -> Result<Self> {
        let mut values = memory::zeros(design.pattern.entries())?;
        design.add_products(weights, values.as_chunks_mut().0, runtime)?;
        Ok(Self { pattern: design.pattern.clone(), values })
    }

    /// An entry whose row and column are joined by every coordinate between them.
    pub fn near_diagonal(&self, i: usize, j: usize) -> f64 {
        self.values[self.pattern.column(i.min(j)).start + i.abs_diff(j)]
    }

    /// `x' G x`, and the same of the diagonal alone.
    pub fn form(&self, x: &[f64]) -> [f64; 2] {
        let (mut across, mut squares) = (0.0, 0.0);
        for (j, own) in x.iter().enumerate() {
            let column = &self.values[self.pattern.column(j)];
            let below = self.pattern.below(j).iter().zip(&column[1..]);
            squares += column[0] * own * own;
            across += own
                * match j >= self.pattern.dense {
                    true => dot(&column[1..], &x[j + 1..]),
                    false => below.map(|(&row, entry)| entry * x[row as usize]).sum(),
                };
        }
        [squares + 2.0 * across, squares]
    }

    /// Writes this matrix times each lane's vector.
    pub fn apply(&self, vector: &[Pack], image: &mut [Pack]) {
        vectorised(
            #[inline(always)]
            || {
                image.fill([0.0; LANES]);
                for (j, own) in vector.iter().enumerate() {
                    let (column, mut sum) = (&self.values[self.pattern.column(j)], image[j]);
                    add_lanes(&mut sum, column[0], own);
                    for (&row, &entry) in self.pattern.below(j).iter().zip(&column[1..]) {
                        add_lanes(&mut sum, entry, &vector[row as usize]);
                        add_lanes(&mut image[row as usize], entry, own);
                    }
                    image[j] = sum;
                }
            },
        );
    }
}
