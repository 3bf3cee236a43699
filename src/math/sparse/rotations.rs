//! A sparse factor by Givens rotations of the rows, which never forms their cross products.
//!
//! It loses half as many digits as Cholesky's method, at several times the cost. That matters where
//! the data know the sum of an intercept and a group's effect far better than either.

use super::design::SparseDesign;
use super::factor::Factor;
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::memory;
use crate::runtime::Runtime;

/// Rows between two looks at the progress callback.
const CHECK_EVERY: usize = 64;

impl SparseDesign {
    /// Writes a row times `factor` into a vector of zeros, and returns its first coordinate.
    fn scatter(&self, row: usize, factor: f64, vector: &mut [f64]) -> usize {
        self.sparse_row(row).for_each(|(place, value)| vector[place] = factor * value);
        let border = vector[self.levels()..].iter_mut();
        border.zip(self.dense.row(row)).for_each(|(entry, value)| *entry = factor * value);
        self.places[row * self.terms] as usize
    }
}

impl Factor {
    /// As [`Self::set`], for the ridge of these precisions and of `root' root` in the border.
    pub fn set_by_rotations(
        &mut self,
        design: &SparseDesign,
        weights: &[f64],
        (precisions, root): (&[f64], &Matrix),
        runtime: &Runtime,
    ) -> Result<()> {
        let (pattern, mut vector) = (self.pattern.clone(), memory::zeros(self.pattern.size())?);
        self.values.fill(0.0);
        for (j, precision) in precisions.iter().enumerate() {
            self.values[pattern.column(j).start] = precision.sqrt();
        }
        for i in 0..root.rows() {
            vector[precisions.len()..].copy_from_slice(root.row(i));
            self.rotate_in(&mut vector, precisions.len());
        }
        for (i, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            if i % CHECK_EVERY == 0 {
                runtime.check()?;
            }
            let first = design.scatter(i, weight.sqrt(), &mut vector);
            self.rotate_in(&mut vector, first);
        }
        for j in 0..pattern.size() {
            let diagonal = &mut self.values[pattern.column(j).start];
            *diagonal = diagonal.recip();
        }
        Ok(())
    }

    /// Takes in a row that starts at `first`, and leaves zeros in its place.
    fn rotate_in(&mut self, vector: &mut [f64], first: usize) {
        for j in std::iter::successors(Some(first), |&j| self.pattern.parent(j)) {
            let (entry, column) =
                (std::mem::take(&mut vector[j]), &mut self.values[self.pattern.column(j)]);
            let length = (column[0] * column[0] + entry * entry).sqrt();
            if entry == 0.0 || length == 0.0 {
                continue;
            }
            let (cosine, sine) = (column[0] / length, entry / length);
            column[0] = length;
            for (&row, value) in self.pattern.below(j).iter().zip(&mut column[1..]) {
                let other = &mut vector[row as usize];
                (*value, *other) =
                    (cosine * *value + sine * *other, cosine * *other - sine * *value);
            }
        }
    }

    /// Writes `|L^-1 x|^2` for every row `x` of the design, as a sum of squares that cannot cancel.
    pub fn square_lengths(
        &self,
        design: &SparseDesign,
        squares: &mut [f64],
        runtime: &Runtime,
    ) -> Result<()> {
        let mut vector = memory::zeros(self.pattern.size())?;
        for (i, square) in squares.iter_mut().enumerate() {
            if i % CHECK_EVERY == 0 {
                runtime.check()?;
            }
            let first = design.scatter(i, 1.0, &mut vector);
            *square = 0.0;
            for j in std::iter::successors(Some(first), |&j| self.pattern.parent(j)) {
                let column = &self.values[self.pattern.column(j)];
                let solved = std::mem::take(&mut vector[j]) * column[0];
                *square += solved * solved;
                for (&row, value) in self.pattern.below(j).iter().zip(&column[1..]) {
                    vector[row as usize] -= value * solved;
                }
            }
        }
        Ok(())
    }
}
