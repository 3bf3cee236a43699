//! A sparse factor by Givens rotations of the rows, which never forms their cross products.
//!
//! It loses half as many digits as Cholesky's method, at several times the cost. That matters where
//! the data know the sum of an intercept and a group's effect far better than either.

use super::design::SparseDesign;
use super::factor::Factor;
use super::ridge::Run;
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
        self.sparse_row(row).next().map_or(0, |first| first.0)
    }

    /// The weighted least squares of a target on this design: a bound from above on the design's
    /// rank, and one from below on the sum of squares that it leaves.
    ///
    /// Where the rank is short, rounding leaves pivots that count as columns, which only widens the span.
    pub fn least_squares(
        &self,
        weights: &[f64],
        target: &[f64],
        runtime: &Runtime,
    ) -> Result<(usize, f64)> {
        let (pattern, zeros) = (&self.pattern, || memory::zeros(self.pattern.size()));
        let mut factor =
            Factor { pattern: pattern.clone(), values: memory::zeros(pattern.entries())? };
        let (mut vector, mut explained, mut squares) = (zeros()?, zeros()?, 0.0);
        for (i, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            if i % CHECK_EVERY == 0 {
                runtime.check()?;
            }
            let (first, mut left) =
                (self.scatter(i, weight.sqrt(), &mut vector), weight.sqrt() * target[i]);
            factor.rotate_in(&mut vector, first, |j, cosine, sine| {
                (explained[j], left) =
                    (cosine * explained[j] + sine * left, cosine * left - sine * explained[j]);
            });
            squares += left * left;
        }
        let pivots = (0..pattern.size()).filter(|&j| factor.values[pattern.column(j).start] != 0.0);
        Ok((pivots.count(), squares))
    }
}

impl Factor {
    /// As [`Self::set`], for the ridge of these roots and of `root' root` after them.
    pub fn set_by_rotations(
        &mut self,
        design: &SparseDesign,
        weights: &[f64],
        (roots, root): (&[Run], &Matrix),
        runtime: &Runtime,
    ) -> Result<()> {
        let (pattern, mut vector) = (self.pattern.clone(), memory::zeros(self.pattern.size())?);
        self.values.fill(0.0);
        for run in roots {
            run.each_entry(&pattern, |place, value| self.values[place] = value);
        }
        let effects = pattern.size() - root.columns();
        for i in 0..root.rows() {
            vector[effects..].copy_from_slice(root.row(i));
            self.rotate_in(&mut vector, effects, |_, _, _| ());
        }
        for (i, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            if i % CHECK_EVERY == 0 {
                runtime.check()?;
            }
            let first = design.scatter(i, weight.sqrt(), &mut vector);
            self.rotate_in(&mut vector, first, |_, _, _| ());
        }
        for j in 0..pattern.size() {
            let diagonal = &mut self.values[pattern.column(j).start];
            *diagonal = diagonal.recip();
        }
        Ok(())
    }

    /// Takes in a row that starts at `first`, and leaves zeros in its place. `follow` hears
    /// each rotation's column, cosine and sine.
    fn rotate_in(
        &mut self,
        vector: &mut [f64],
        first: usize,
        mut follow: impl FnMut(usize, f64, f64),
    ) {
        for j in std::iter::successors(Some(first), |&j| self.pattern.parent(j)) {
            let (entry, column) =
                (std::mem::take(&mut vector[j]), &mut self.values[self.pattern.column(j)]);
            let length = (column[0] * column[0] + entry * entry).sqrt();
            if entry == 0.0 || length == 0.0 {
                continue;
            }
            let (cosine, sine) = (column[0] / length, entry / length);
            column[0] = length;
            follow(j, cosine, sine);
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
